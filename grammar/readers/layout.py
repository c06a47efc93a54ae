"""Where the numbers are in a table: below its title and header, beside its row labels."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from qlc.grammar.readers import cells
from qlc.grammar.values import counted
from qlc.model.diagnostics import QlcError

if TYPE_CHECKING:
    from qlc.grammar.readers.tables import Row, Table

_INDEX_TITLE = re.compile(r"|#|index|idx|id|row|rows|no\.?|nr\.?|name|label|node|bus|unnamed: 0", re.I)
_TOTAL = re.compile(r"(grand |sub)?totals?:?|summe:?|sum:?|gesamt|average|mean", re.I)
_TRIPLET_TITLES = re.compile(r"(i|r|rows?|from|source),(j|c|cols?|columns?|to|target),[^,k]+", re.I)
_MOST_TITLE_ROWS = 1000


def find_numbers(table: Table) -> tuple[list[Row], range]:
    """The rows and columns that hold the matrix. Each returned row reaches to the last column."""
    filled = [k for k, row in enumerate(table.rows) if any(row.cells)]
    if not filled:
        raise QlcError(f"`{table.file.name}` holds no numbers")
    rows = [table.rows[k] for k in filled]
    start = _first_data_row(table, rows)
    above, data = rows[:start], rows[start:]
    if table.options.header and not above:
        above, data = data[:1], data[1:]
    if not data:
        raise QlcError(f"`{table.file.name}` holds no numbers")
    if table.options.empty is not None:
        data = [
            row for row in table.rows[: filled[-1] + 1] if row.line >= data[0].line and len(row.cells) > 0
        ]
    header = above[-1] if above else None
    if table.options.header is None and _is_numeric_header(data):
        header, data = data[0], data[1:]
    columns = _filled_columns(table, data, header)
    titles = _titles(header, data, columns)
    if table.options.column is not None:
        return data, _chosen_column(table, titles, columns)
    has_index = _has_index(data, columns, titles) if table.options.index is None else table.options.index
    if has_index:
        _refuse_totals(table, data, columns)
        columns = columns[1:]
        if not columns:
            raise QlcError(f"`{table.file.name}` holds no numbers beside its first column")
    if header and titles and table.options.header is None:
        _check_titles(table, header, titles)
    if header is None and table.options.header is None:
        _question_count(table, data, columns, "header")
    if not has_index and table.options.index is None:
        _question_count(table, data, columns, "index")
    return data, columns


def _first_data_row(table: Table, rows: list[Row]) -> int:
    """Rows of text come first. One that may be damaged data is not passed over."""
    last = _trimmed(rows[-1].cells)
    is_labelled = len(last) > 1 and cells.is_label(last[0]) and not cells.is_label(last[-1])
    for position, row in enumerate(rows[:_MOST_TITLE_ROWS]):
        texts = [cell for cell in row.cells[:200] if cell]
        labels = [cells.is_label(cell) for cell in texts]
        if table.options.header is False and len(_trimmed(row.cells)) == len(last):
            return position
        if not any(labels) or (is_labelled and len(texts) > 1 and not any(labels[1:])):
            return position
        is_words = all(label or _is_harmless(cell) for label, cell in zip(labels, texts, strict=True))
        is_title = len(_trimmed(row.cells)) != len(last) and (labels[0] or 2 * sum(labels) >= len(labels))
        is_prose = table.delimiter == " " and sum(labels) >= max(2, len(labels) / 2)
        if not (is_words or is_title or is_prose):
            return position
    return min(len(rows), _MOST_TITLE_ROWS)


def _is_harmless(cell: str) -> bool:
    """Among labels, `i` and `j` are labels too, and so is punctuation."""
    return cell in ("i", "j", "I", "J") or not any(map(str.isalnum, cell))


def _trimmed(texts: list[str]) -> list[str]:
    filled = [k for k, text in enumerate(texts) if text]
    return texts[filled[0] : filled[-1] + 1] if filled else []


def _is_numeric_header(data: list[Row]) -> bool:
    """Numbers head the columns if their corner is blank or a title, with row labels below it."""
    if len(data) < 2:
        return False
    first, second = data[0].cells, data[1].cells
    left = next((k for k, cell in enumerate(second) if cell), 0)
    below = [row.cells[left] if left < len(row.cells) else "" for row in data[1:]]
    if len(first) == len(second) - 1 and first[0]:  # As R writes it, and pandas prints it.
        return len(first) > 1 and _counts(first) and (_counts(below) or all(map(cells.is_label, below)))
    if len(first) <= left + 1 or not _INDEX_TITLE.fullmatch(first[left]):
        return False
    is_titled = bool(first[left]) or _counts(_trimmed(first))
    return all(map(cells.is_label, below)) or (_counts(below) and is_titled)


def _filled_columns(table: Table, data: list[Row], header: Row | None) -> range:
    """Without the empty columns at either side. Rows that lack only those are padded."""
    width = max(len(row.cells) for row in data)
    is_filled = lambda k: any(len(row.cells) > k and row.cells[k] for row in data)  # noqa: E731
    start, stop = 0, width
    keeps_empty = table.options.empty is not None and table.delimiter != "sheet"
    while not keeps_empty and start < width - 1 and not is_filled(start) and not _is_titled(header, start):
        start += 1
    while (
        not keeps_empty and stop > start + 1 and not is_filled(stop - 1) and not _is_titled(header, stop - 1)
    ):
        stop -= 1
    for row in data:
        if len(row.cells) < stop:
            raise _ragged(table, row, data, stop)
    return range(start, stop)


def _is_titled(header: Row | None, column: int) -> bool:
    return bool(
        header and len(_trimmed(header.cells)) > 1 and header.cells[column : column + 1] not in ([], [""])
    )


def _ragged(table: Table, short: Row, data: list[Row], width: int) -> QlcError:
    long = next(row for row in data if len(row.cells) >= width)
    odd, usual = (
        (long, short) if 2 * sum(len(row.cells) >= width for row in data) < len(data) else (short, long)
    )
    hint = None
    if table.delimiter == "," and width == 2:
        hint = 'if the commas mark decimals, add `decimal = ","` to `load`'
    elif odd is data[0]:
        hint = f"if it is no part of the matrix, add `skip = {odd.line}` to `load`"
    message = f"this line has {counted(len(odd.cells), 'cell')}, but line {usual.line} has {len(usual.cells)}"
    return table.error(message, odd, hint=hint)


def _titles(header: Row | None, data: list[Row], columns: range) -> list[str]:
    """One for each column, or none if the header does not line up."""
    if header is None:
        return []
    texts = header.cells
    if len(texts) == len(data[0].cells) - 1 and (len(texts) > 1 or _counts([row.cells[0] for row in data])):
        texts = ["", *texts]
    titles = texts[columns.start : columns.stop]
    return titles if len(titles) == len(columns) and all(titles[1:]) else []


def _has_index(data: list[Row], columns: range, titles: list[str]) -> bool:
    first = [row.cells[columns.start] for row in data]
    if len(columns) < 2:
        return False
    if cells.is_label(first[0]) and all(
        cells.is_label(cell) or cell in ("i", "j", "I", "J") for cell in first
    ):
        return True
    is_whole = all(cell.isdigit() for cell in first)
    return (
        bool(titles)
        and bool(_INDEX_TITLE.fullmatch(titles[0]))
        and is_whole
        and len(set(first)) == len(first)
    )


def _chosen_column(table: Table, titles: list[str], columns: range) -> range:
    wanted = table.options.column
    if isinstance(wanted, str):
        if not titles:
            raise QlcError(
                f"`{table.file.name}` has no column titles", hint="give the column's number, from 0"
            )
        if titles.count(wanted) > 1:
            raise QlcError(
                f"`{table.file.name}` has several columns `{wanted}`", hint="give its number, from 0"
            )
        wanted = titles.index(table.file.choose(titles, "column", wanted))
    if wanted is None or wanted >= len(columns):
        raise QlcError(f"`{table.file.name}` has {counted(len(columns), 'column')}", hint="they count from 0")
    return columns[wanted : wanted + 1]


def _refuse_totals(table: Table, data: list[Row], columns: range) -> None:
    if _TOTAL.fullmatch(data[-1].cells[columns.start]):
        raise table.error(
            "this row looks like a total, not a part of the matrix", data[-1], hint="remove or rename it"
        )


def _check_titles(table: Table, header: Row, titles: list[str]) -> None:
    hint = "if these columns are the matrix itself, add `header = true` to `load`"
    if len(titles) == 3 and _TRIPLET_TITLES.fullmatch(",".join(titles)):
        message = "this looks like a list of entries by row and column"
        raise table.error(message, header, hint=f"save it in Matrix Market format; {hint}")
    if len(titles) > 2 and _TOTAL.fullmatch(titles[-1]):
        raise table.error("the last column looks like a total", header, hint=hint)


def _question_count(table: Table, data: list[Row], columns: range, option: str) -> None:
    """A first row or column that counts 0, 1, 2 may be data, or the labels that pandas writes."""
    is_header = option == "header"
    line = (
        data[0].cells[columns.start : columns.stop]
        if is_header
        else [row.cells[columns.start] for row in data]
    )
    others = (len(data) if is_header else len(columns)) - 1
    if not others or not _counts(line):
        return
    rest = [
        cell
        for row in data[is_header:][:100]
        for cell in row.cells[columns.start + (not is_header) : columns.stop]
    ]
    stands_out = not any(cell.lstrip("-").isdigit() for cell in rest)
    leaves_square = others == len(line)
    if len(line) == 1:
        is_doubtful = is_header and line == ["0"] and all(map(_is_python_float, rest))
        is_unclear = False
    else:
        is_square = others + 1 == len(line)
        is_unclear = (leaves_square and (len(line) > 2 or stands_out)) or (
            is_header and stands_out and not is_square
        )
        is_unclear &= stands_out or line[0] == "0"
        is_doubtful = (stands_out and (is_header or len(line) > 2)) or (
            leaves_square and (len(line) > 2 or line[0] == "0")
        )
        is_doubtful |= len(line) > 3 and not is_square
    part = "row" if is_header else "column"
    counts = f"the first {part} ({', '.join(line[:3])}{', ...' if len(line) > 3 else ''})"
    if is_unclear:
        hint = f"add `{option} = true` to `load` if it does, or `{option} = false` if it is data"
        raise table.error(
            f"{counts} may only number the {'columns' if is_header else 'rows'}", data[0], hint=hint
        )
    if is_doubtful:
        advice = f"add `{option} = true` to `load` if it holds labels, or `{option} = false` if this is right"
        table.file.warnings.append(f"{table.file.name}: {counts} was read as data; {advice}")


def _counts(texts: list[str]) -> bool:
    return texts[:1] in (["0"], ["1"]) and all(text == str(k) for k, text in enumerate(texts, int(texts[0])))


def _is_python_float(cell: str) -> bool:
    value = cells.number(cell, ".")
    return value is not None and repr(value.real) == cell
