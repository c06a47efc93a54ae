"""Signs that a table is not the matrix it seems to be. A strong one is an error, a weak one a warning."""

from __future__ import annotations

import re

from qlc.grammar.readers.tables.counters import question_first_column
from qlc.grammar.readers.tables.grid import Grid, Row
from qlc.grammar.readers.tables.headings import Parts
from qlc.model.diagnostics.limits import counted

_TOTAL = re.compile(r"(grand |sub)?totals?:?|summe:?|sum:?|gesamt|average|mean", re.I)
_TRIPLET_TITLES = re.compile(r"(i|r|rows?|from|source),(j|c|cols?|columns?|to|target),[^,k]+", re.I)
_SPLIT_THOUSANDS = re.compile(r"(?:^|\n)-?[1-9]\d{0,2}\n0\d\d(?!\d)")
_SAMPLED_ROWS = 100


def question_layout(
    grid: Grid, parts: Parts, titles: list[list[str]], columns: range, has_index: bool
) -> None:
    """`titles` has each header that lines up with the columns and any row labels."""
    if grid.file.options.header is None:
        for header, texts in zip(parts.headers, titles, strict=False):
            _question_titles(grid, header, texts)
        if parts.headers and not titles:
            _question_width(grid, parts.headers[0], columns)
    if grid.file.options.index is None:
        question_first_column(grid, parts.data, columns, titles[0][has_index] if titles else None, has_index)
        if not has_index:
            _question_columns(grid, parts.data, columns)
    if not titles and grid.file.options.empty is None:
        _question_last_column(grid, parts.data, columns)


def _question_last_column(grid: Grid, data: list[Row], columns: range) -> None:
    """Rows may simply end with a delimiter, unless one more column would make the matrix square."""
    leaves_square = len(data) == len(columns) + 1 > 2
    if leaves_square and grid.delimiter and all(row.cells[columns.stop :] == [""] for row in data):
        grid.file.warn("an empty last column was passed over; if it holds zeros, add `empty = 0` to `load`")


def _question_width(grid: Grid, header: Row, columns: range) -> None:
    count = sum(map(bool, header.cells))
    if count > 1 and grid.delimiter != " ":
        grid.file.warn(
            f"line {header.line} has {count} titles, but the rows have {counted(len(columns), 'cell')}"
        )


def _question_columns(grid: Grid, data: list[Row], columns: range) -> None:
    if len(columns) == 3 and _lists_entries(data, columns):
        grid.file.warn(
            'this was read as a matrix of 3 columns; for a list of entries, add `format = "entries"`'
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
        raise grid.error(message, header, hint=f'if it is, add `format = "entries"` to `load`; {hint}')
    if len(titles) > 2 and _TOTAL.fullmatch(titles[-1]):
        raise grid.error("the last column looks like a total", header, hint=hint)


def _lists_entries(data: list[Row], columns: range) -> bool:
    """Whether the first two columns could be the positions of a square matrix's entries."""
    pairs = {tuple(row.cells[columns.start : columns.start + 2]) for row in data}
    rows = {row for row, _ in pairs}
    is_square = rows == {column for _, column in pairs} and all(map(str.isdigit, rows))
    return is_square and len(pairs) == len(data) > max(3, len(rows))
