"""Which columns hold the matrix: those between the row labels and the notes, or the chosen ones."""

from __future__ import annotations

import re
from collections.abc import Sequence

from qlc.grammar.readers.files import titles_like
from qlc.grammar.readers.tables import cells, counters, doubts, passed_rows
from qlc.grammar.readers.tables.cells import IMAGINARY_UNITS, counts
from qlc.grammar.readers.tables.grid import Grid, Row
from qlc.grammar.readers.tables.headings import Parts, split_rows
from qlc.grammar.text import shortened
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.limits import TABLE_CELLS, counted

_NOTES_TITLE = re.compile(r".*\b(note|comment|remark|description|source|status|info)s?\b.*", re.I)


def find_numbers(grid: Grid) -> tuple[list[Row], Sequence[int]]:
    """The rows and columns that hold the matrix."""
    options, parts = grid.file.options, split_rows(grid)
    filled = _filled_columns(grid, parts)
    numeric = _without_notes(parts.data, filled)
    _refuse_ragged(grid, parts.data, numeric.stop)
    titles = [found for header in parts.headers if (found := _titles(header, parts.data, filled, numeric))]
    has_index = _has_index(grid, parts.data, numeric, titles) if options.index is None else options.index
    if has_index:
        doubts.question_last_row(grid, parts.data[-1], numeric)
    columns = numeric[has_index:]
    passed_rows.question(grid, parts, numeric)
    if not titles and columns:
        counters.question_first_row(grid, parts.data, columns)
    if options.column is not None:
        TABLE_CELLS.check(len(parts.data) * len(options.column), f"these columns of `{grid.file.name}` have")
        return parts.data, [_chosen_column(grid, wanted, titles, filled) for wanted in options.column]
    if not columns:
        raise QlcError(f"`{grid.file.name}` holds no numbers beside its first column")
    _question_notes(grid, parts, range(numeric.stop, filled.stop))
    doubts.question_layout(grid, parts, [each[: len(numeric)] for each in titles], columns, has_index)
    return parts.data, columns


def _filled_columns(grid: Grid, parts: Parts) -> range:
    """Without the columns at either side that have neither entries nor a title."""
    width = max(len(row.cells) for row in parts.data)
    if grid.file.options.empty is not None and grid.delimiter is not None:
        return range(width)
    titled = [header for header in parts.headers if len(header.extent) > 1]
    extents = [extent for row in titled + parts.data if (extent := row.extent)]
    return range(min(extent.start for extent in extents), min(width, max(extent.stop for extent in extents)))


def _without_notes(data: list[Row], columns: range) -> range:
    """Notes follow the last number, and hold mostly words. One row alone shows too little."""
    stop = columns.start
    for row in data:
        later = reversed(range(stop, min(len(row.cells), columns.stop)))
        stop = next((k + 1 for k in later if cells.is_number(row.cells[k])), stop)
        if stop == columns.stop:
            return columns
    notes = [text for row in data for text in row.cells[stop : columns.stop] if text]
    beside = [text for row in data if (text := row.cell(stop))]
    are_notes = _are_words(notes) and (not beside or _are_words(beside))
    return range(columns.start, stop) if are_notes and stop > columns.start and len(data) > 1 else columns


def _are_words(texts: list[str]) -> bool:
    """More words than damaged numbers. `n/a` and `-` could be either."""
    wordy = sum(map(cells.is_wordy_number, texts))
    return sum(cells.is_label(text) and not cells.is_wordy_number(text) for text in texts) >= max(1, wordy)


def _question_notes(grid: Grid, parts: Parts, notes: range) -> None:
    """Text under any other title may be a quantity that was not written in figures."""
    for row in parts.data if notes else ():
        for column, text in enumerate(row.within(notes), notes.start):
            if text and not any(_NOTES_TITLE.fullmatch(header.cell(column)[:80]) for header in parts.headers):
                found = f"the text after the numbers, such as `{shortened(text)}` on line {row.line}"
                grid.file.warn(f"{found}, was read as notes; `column` in `load` picks the columns to read")
                return


def _refuse_ragged(grid: Grid, data: list[Row], width: int) -> None:
    short = next((row for row in data if len(row.cells) < width), None)
    if short is None:
        return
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
    raise grid.error(message, odd, hint=hint)


def _titles(header: Row, data: list[Row], filled: range, numeric: range) -> list[str]:
    """One for each column, or none if the header does not line up. Notes need no title."""
    texts = header.cells
    is_short = len(texts) == len(data[0].cells) - 1 and (filled == numeric or len(texts) != numeric.stop)
    first = [row.cells[0] for row in data] if is_short else []
    # R gives the row labels no title. A heading with as many words must not pass for that.
    if is_short and (cells.is_label(first[0]) or (counts(first) and _are_numbered(texts))):
        texts = ["", *texts]
    titles = texts[filled.start : filled.stop]
    return titles if len(titles) >= len(numeric) and all(titles[1 : len(numeric)]) else []


def _are_numbered(titles: list[str]) -> bool:
    return len(titles) > 1 and all(title[-1:].isdigit() for title in titles)


def _has_index(grid: Grid, data: list[Row], columns: range, titles: list[list[str]]) -> bool:
    if len(columns) < 2:
        return False
    first = [row.cells[columns.start] for row in data]
    if cells.is_label(first[0]) and all(cells.is_label(cell) or cell in IMAGINARY_UNITS for cell in first):
        return True
    is_text = not any(not cell or cells.is_number(cell) or cells.is_missing(cell) for cell in first)
    if all(map(cells.is_date, first)) or (is_text and 2 * sum(map(cells.is_label, first)) > len(first)):
        return True
    is_titled = [cells.is_index_title(each[0]) for each in titles]
    if not (any(is_titled) and all(map(str.isdigit, first)) and len(set(first)) == len(first)):
        return False
    if not is_titled[0] and grid.file.options.column is None:
        advice = "add `index = false` to `load` if it holds data, or `index = true` if this is right"
        grid.file.warn(
            f"the column `{shortened(titles[0][0])}` has no unit, and was read as labels; {advice}"
        )
    return True


def _chosen_column(grid: Grid, wanted: str | int, titles: list[list[str]], columns: range) -> int:
    name = grid.file.name
    if isinstance(wanted, str):
        if not titles:
            raise QlcError(f"`{name}` has no column titles", hint="give the column's number, from 0")
        known = next((each for each in reversed(titles) if each.count(wanted) == 1), None)
        known = known or next((each for each in reversed(titles) if titles_like(wanted, each)), titles[0])
        if len(found := titles_like(wanted, known)) > 1:
            raise QlcError(f"`{name}` has several columns `{wanted}`", hint="give its number, from 0")
        wanted = known.index(grid.file.choose(known, "column", found[0] if found else wanted))
    if wanted >= len(columns):
        raise QlcError(f"`{name}` has {counted(len(columns), 'column')}", hint="they count from 0")
    return columns[wanted]
