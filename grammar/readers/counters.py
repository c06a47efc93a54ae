"""A first row or column that counts 0, 1, 2 may be data, or the labels that pandas writes."""

from __future__ import annotations

from qlc.grammar.readers import cells
from qlc.grammar.readers.grid import Grid, Row

_SAMPLED_ROWS = 100


def counts(texts: list[str]) -> bool:
    return texts[:1] in (["0"], ["1"]) and all(text == str(k) for k, text in enumerate(texts, int(texts[0])))


def question_first_row(grid: Grid, data: list[Row], columns: range) -> None:
    first, *rest = (row.cells[columns.start : columns.stop] for row in data[:_SAMPLED_ROWS])
    if not rest or not counts(first):
        return
    others = [cell for row in rest for cell in row]
    if len(first) == 1:
        if first == ["0"] and all(map(_is_python_float, others)):
            _warn(grid, "row", "header", first)
    elif len(data) == len(first):
        if _stands_out(others) and len(first) > 2:
            _warn(grid, "row", "header", first)
    elif _stands_out(others) or (len(data) == len(first) + 1 > 3 and first[0] == "0"):
        _ask(grid, "row", "header", first, data[0])
    elif len(first) > 3 or (len(data) == len(first) + 1 and (len(first) > 2 or first[0] == "0")):
        _warn(grid, "row", "header", first)


def question_first_column(grid: Grid, data: list[Row], columns: range) -> None:
    """More lenient than for a row: a least-squares matrix often has a column that counts."""
    first = [row.cells[columns.start] for row in data]
    if len(columns) < 2 or len(first) < 2 or not counts(first):
        return
    stands_out = _stands_out(
        [cell for row in data[:_SAMPLED_ROWS] for cell in row.cells[columns[1] : columns.stop]]
    )
    leaves_square = len(columns) == len(first) + 1
    if leaves_square and (stands_out or len(first) > 2):
        _ask(grid, "column", "index", first, data[0])
    elif leaves_square or (len(first) > 2 and (stands_out or len(columns) != len(first))):
        _warn(grid, "column", "index", first)


def _stands_out(others: list[str]) -> bool:
    """Whether the count is all that is written as whole numbers."""
    return not any(cell.lstrip("-").isdigit() for cell in others)


def _is_python_float(cell: str) -> bool:
    value = cells.number(cell, ".")
    return value is not None and repr(value.real) == cell


def _ask(grid: Grid, part: str, option: str, texts: list[str], row: Row) -> None:
    hint = f"add `{option} = true` to `load` if it holds labels, or `{option} = false` if it holds data"
    raise grid.error(f"the first {part} ({_listed(texts)}) may be labels, not data", row, hint=hint)


def _warn(grid: Grid, part: str, option: str, texts: list[str]) -> None:
    advice = f"add `{option} = true` to `load` if it holds labels, or `{option} = false` if this is right"
    grid.file.warn(f"the first {part} ({_listed(texts)}) was read as data; {advice}")


def _listed(texts: list[str]) -> str:
    return ", ".join(texts[:3]) + (", ..." if len(texts) > 3 else "")
