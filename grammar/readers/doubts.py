"""Signs that a table is not the matrix it seems to be. A strong one is an error, a weak one a warning."""

from __future__ import annotations

import re
from itertools import pairwise

from qlc.grammar.readers.counters import question_first_column, question_first_row
from qlc.grammar.readers.grid import Grid, Row

_TOTAL = re.compile(r"(grand |sub)?totals?:?|summe:?|sum:?|gesamt|average|mean", re.I)
_TRIPLET_TITLES = re.compile(r"(i|r|rows?|from|source),(j|c|cols?|columns?|to|target),[^,k]+", re.I)
_ENDS_WITH_VALUE = re.compile(r"[\s~<>=][-+]?\d+([.,]\d+)?\s*$")
_SPLIT_THOUSANDS = re.compile(r"(?:^|\n)-?[1-9]\d{0,2}\n0\d\d(?!\d)")
_SAMPLED_ROWS = 100


def question_header(
    grid: Grid, header: Row | None, titles: list[str], data: list[Row], columns: range
) -> None:
    if header and titles:
        _question_titles(grid, header, titles)
    else:
        question_first_row(grid, data, columns)
    if header is None:
        return
    count = sum(map(bool, header.cells))
    if not titles and count > 1 and grid.delimiter != " ":
        grid.file.warn(f"line {header.line} has {count} titles, but the rows have {len(columns)} cells")
    if len(columns) == 1 and _ENDS_WITH_VALUE.search(" ".join(header.cells)[-80:]):
        grid.file.warn(f"line {header.line} was read as a title, not as an entry")


def question_columns(grid: Grid, data: list[Row], columns: range) -> None:
    question_first_column(grid, data, columns)
    if len(columns) == 1:
        _question_gaps(grid, data)
    if len(columns) == 3 and _lists_entries(data, columns):
        grid.file.warn(
            "this was read as a matrix of 3 columns; save a list of entries in Matrix Market format"
        )
    if grid.delimiter in (",", " "):
        for row in data[:_SAMPLED_ROWS]:
            if _SPLIT_THOUSANDS.search("\n".join(row.cells[:_SAMPLED_ROWS])):
                grid.file.warn(
                    f"on line {row.line}, a mark that may separate thousands was read as ending a cell"
                )
                break


def question_last_row(grid: Grid, row: Row, columns: range) -> None:
    if _TOTAL.fullmatch(row.cells[columns.start]):
        raise grid.error(
            "this row looks like a total, not a part of the matrix", row, hint="remove or rename it"
        )


def _question_titles(grid: Grid, header: Row, titles: list[str]) -> None:
    hint = "if these columns are the matrix itself, add `header = true` to `load`"
    if len(titles) == 3 and _TRIPLET_TITLES.fullmatch(",".join(titles)):
        message = "this looks like a list of entries by row and column"
        raise grid.error(message, header, hint=f"save it in Matrix Market format; {hint}")
    if len(titles) > 2 and _TOTAL.fullmatch(titles[-1]):
        raise grid.error("the last column looks like a total", header, hint=hint)


def _question_gaps(grid: Grid, data: list[Row]) -> None:
    """In one column, a missing entry looks like a blank line."""
    steps = [below.line - above.line for above, below in pairwise(data)]
    if len(set(steps)) > 1:
        grid.file.warn(f"line {data[steps.index(max(steps))].line + 1} has no entry and was passed over")


def _lists_entries(data: list[Row], columns: range) -> bool:
    """Whether the first two columns could be the positions of a square matrix's entries."""
    pairs = {tuple(row.cells[columns.start : columns.start + 2]) for row in data}
    rows = {row for row, _ in pairs}
    is_square = rows == {column for _, column in pairs} and all(map(str.isdigit, rows))
    return is_square and len(pairs) == len(data) > max(3, len(rows))
