"""Where the numbers are in a table: below its title and header, beside its row labels."""

from __future__ import annotations

import re

from qlc.grammar.readers import cells, doubts
from qlc.grammar.readers.counters import counts
from qlc.grammar.readers.grid import Grid, Row
from qlc.grammar.values import counted
from qlc.model.diagnostics import QlcError

_INDEX_TITLE = re.compile(r"|#|index|idx|id|row|rows|no\.?|nr\.?|name|label|node|bus|unnamed: 0", re.I)
_UNITS = ("i", "j", "I", "J")  # Imaginary units, or labels.
_MOST_TITLE_ROWS = 1000


def find_numbers(grid: Grid) -> tuple[list[Row], range]:
    """The rows and columns that hold the matrix. Each returned row reaches to the last column."""
    options = grid.file.options
    header, data = _header_and_data(grid)
    columns = _filled_columns(grid, data, header)
    titles = _titles(header, data, columns)
    has_index = _has_index(data, columns, titles) if options.index is None else options.index
    if has_index:
        doubts.question_last_row(grid, data[-1], columns)
    if options.column is not None:
        return data, _chosen_column(grid, titles, columns)
    columns = columns[has_index:]
    if not columns:
        raise QlcError(f"`{grid.file.name}` holds no numbers beside its first column")
    if options.header is None:
        doubts.question_header(grid, header, titles, data, columns)
    if options.index is None and not has_index:
        doubts.question_columns(grid, data, columns)
    return data, columns


def _header_and_data(grid: Grid) -> tuple[Row | None, list[Row]]:
    options = grid.file.options
    rows = [row for row in grid.rows if any(row.cells)]
    _refuse_common_factor(grid, rows[:3])
    start = _first_data_row(grid, rows) if rows else 0
    if options.header:
        start += not (0 < start < len(rows) and _spans(rows[start - 1], rows[-1]))
    elif options.header is None:
        start += _is_numeric_header(rows[start:])
    if start >= len(rows):
        hint = "a number with a unit or other text is not read" if rows else None
        raise QlcError(f"`{grid.file.name}` holds no numbers", hint=hint)
    header, data = rows[start - 1] if start else None, rows[start:]
    if options.empty is not None:  # Then a row of empty cells is a row of zeros.
        is_sheet = grid.delimiter is None
        first = data[0].line if is_sheet else header.line + 1 if header else 0
        data = [row for row in grid.rows if first <= row.line and not (is_sheet and row.line > rows[-1].line)]
    return header, data


def _refuse_common_factor(grid: Grid, rows: list[Row]) -> None:
    for row in rows:
        if re.fullmatch(r"1\.0e[-+][0-9]+ ?\*", factor := " ".join(row.cells).strip()):
            hint = f"write `{factor} load(..., skip = {row.line})`"
            raise grid.error("MATLAB printed this factor for all the entries below", row, hint=hint)


def _spans(header: Row, row: Row) -> bool:
    """Whether `header` has a title for each cell of `row`, except perhaps for its label."""
    width = len(_trimmed(row.cells))
    return len(_trimmed(header.cells)) >= width - (width > 2)


def _first_data_row(grid: Grid, rows: list[Row]) -> int:
    """Rows of text come first. One that may be damaged data is not passed over."""
    last = _trimmed(rows[-1].cells)
    is_labelled = cells.is_label(last[0]) and any(map(_is_value, last[1:3]))
    for position, row in enumerate(rows[:_MOST_TITLE_ROWS]):
        texts = [cell for cell in row.cells[:200] if cell]
        is_as_wide = len(_trimmed(row.cells)) == len(last)
        begins_as_data = any(map(_is_value, texts[: 1 + is_labelled]))
        is_forced = is_as_wide and grid.file.options.header is False
        if begins_as_data or is_forced or not _is_text(texts, is_as_wide, grid.delimiter):
            return position
    return min(len(rows), _MOST_TITLE_ROWS)


def _is_text(texts: list[str], is_as_wide: bool, delimiter: str | None) -> bool:
    """A title may have numbers in it, unless it lines up with the data."""
    labels = [cells.is_label(cell) for cell in texts]
    if not any(labels):
        return len(set(texts)) > 1 and set(texts) <= set(_UNITS)
    is_words = all(label or _is_harmless(cell) for label, cell in zip(labels, texts, strict=True))
    is_prose = delimiter == " " and sum(labels) >= max(2, len(labels) / 2)
    return is_words or is_prose or (labels[0] and not is_as_wide)


def _is_value(cell: str) -> bool:
    return cell not in _UNITS and cells.is_number(cell)


def _is_harmless(cell: str) -> bool:
    """Among labels, `i` and `j` are labels too, and so is punctuation."""
    return cell in _UNITS or not any(map(str.isalnum, cell))


def _extent(texts: list[str]) -> range:
    """From the first filled cell to the last."""
    if texts and texts[0] and texts[-1]:
        return range(len(texts))
    filled = [k for k, text in enumerate(texts) if text]
    return range(filled[0], filled[-1] + 1) if filled else range(0)


def _trimmed(texts: list[str]) -> list[str]:
    extent = _extent(texts)
    return texts[extent.start : extent.stop]


def _is_numeric_header(data: list[Row]) -> bool:
    """Numbers head the columns if their corner is blank or a title, with row labels below it."""
    if len(data) < 2:
        return False
    first, second = data[0].cells, data[1].cells
    left = next((k for k, cell in enumerate(second) if cell), 0)
    below = [row.cells[left] if left < len(row.cells) else "" for row in data[1:]]
    if len(first) == len(second) - 1 and first[0]:  # As R writes it, and pandas prints it.
        return len(first) > 1 and counts(first) and (counts(below) or all(map(cells.is_label, below)))
    if len(first) <= left + 1 or not _INDEX_TITLE.fullmatch(first[left]):
        return False
    is_titled = bool(first[left]) or counts(_trimmed(first))
    return all(map(cells.is_label, below)) or (counts(below) and is_titled)


def _filled_columns(grid: Grid, data: list[Row], header: Row | None) -> range:
    """Without the columns at either side that have neither entries nor a title."""
    start, stop = 0, max(len(row.cells) for row in data)
    if grid.file.options.empty is None or grid.delimiter is None:
        titled = [header] if header and len(_trimmed(header.cells)) > 1 else []
        extents = [extent for row in titled + data if (extent := _extent(row.cells))]
        start, stop = (
            min(extent.start for extent in extents),
            min(stop, max(extent.stop for extent in extents)),
        )
    for row in data:
        if len(row.cells) < stop:
            raise _ragged(grid, row, data, stop)
    return range(start, stop)


def _ragged(grid: Grid, short: Row, data: list[Row], width: int) -> QlcError:
    long = next(row for row in data if len(row.cells) >= width)
    odd, usual = (
        (long, short) if 2 * sum(len(row.cells) >= width for row in data) < len(data) else (short, long)
    )
    hint = None
    if grid.delimiter == "," and width == 2:
        hint = 'if the commas mark decimals, add `decimal = ","` to `load`'
    elif odd is data[0]:
        hint = f"if it is no part of the matrix, add `skip = {odd.line}` to `load`"
    message = f"this line has {counted(len(odd.cells), 'cell')}, but line {usual.line} has {len(usual.cells)}"
    return grid.error(message, odd, hint=hint)


def _titles(header: Row | None, data: list[Row], columns: range) -> list[str]:
    """One for each column, or none if the header does not line up."""
    if header is None:
        return []
    texts = header.cells
    is_short = len(texts) == len(data[0].cells) - 1
    first = [row.cells[0] for row in data] if is_short else []
    # R gives the row labels no title. A heading with as many words must not pass for that.
    if is_short and (cells.is_label(first[0]) or (counts(first) and _are_numbered(texts))):
        texts = ["", *texts]
    titles = texts[columns.start : columns.stop]
    return titles if len(titles) == len(columns) and all(titles[1:]) else []


def _are_numbered(titles: list[str]) -> bool:
    return len(titles) > 1 and all(title[-1:].isdigit() for title in titles)


def _has_index(data: list[Row], columns: range, titles: list[str]) -> bool:
    first = [row.cells[columns.start] for row in data]
    if len(columns) < 2:
        return False
    if cells.is_label(first[0]) and all(cells.is_label(cell) or cell in _UNITS for cell in first):
        return True
    is_whole = all(cell.isdigit() for cell in first)
    return (
        bool(titles)
        and bool(_INDEX_TITLE.fullmatch(titles[0]))
        and is_whole
        and len(set(first)) == len(first)
    )


def _chosen_column(grid: Grid, titles: list[str], columns: range) -> range:
    wanted = grid.file.options.column
    if isinstance(wanted, str):
        if not titles:
            raise QlcError(
                f"`{grid.file.name}` has no column titles", hint="give the column's number, from 0"
            )
        if titles.count(wanted) > 1:
            raise QlcError(
                f"`{grid.file.name}` has several columns `{wanted}`", hint="give its number, from 0"
            )
        wanted = titles.index(grid.file.choose(titles, "column", wanted))
    if wanted is None or wanted >= len(columns):
        raise QlcError(f"`{grid.file.name}` has {counted(len(columns), 'column')}", hint="they count from 0")
    return columns[wanted : wanted + 1]
