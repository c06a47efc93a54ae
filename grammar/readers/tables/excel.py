"""Excel workbooks, through openpyxl."""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from qlc.grammar.readers.files import DataFile, damage_reported, open_archive, titles_like
from qlc.grammar.readers.tables.cells import is_number
from qlc.grammar.readers.tables.entries import matrix_of
from qlc.grammar.readers.tables.grid import Grid, Row
from qlc.grammar.text import with_plain_symbols
from qlc.model.diagnostics import QlcError, missing_extra
from qlc.model.diagnostics.limits import TABLE_CELLS, TABLE_ROWS, WORKBOOK_BYTES, counted
from qlc.model.matrices import Matrix


@dataclass
class _Sheet(Grid):
    title: str

    def error(self, message: str, row: Row, column: int | None = None, hint: str | None = None) -> QlcError:
        from openpyxl.utils import get_column_letter

        place = f"row {row.line}" if column is None else f"cell {get_column_letter(column + 1)}{row.line}"
        return QlcError(f"`{self.file.name}`, sheet `{self.title}`, {place}: {message}", hint=hint)


def read(file: DataFile) -> Matrix:
    WORKBOOK_BYTES.check(
        sum(part.file_size for part in open_archive(file).infolist()), f"`{file.name}` expands to"
    )
    with damage_reported(file.name, ".xlsx"), warnings.catch_warnings(action="ignore"):
        book = _workbook(file, data_only=False)
        title = _chosen_title(file, book)
        sheet = _Sheet(file, _rows(file, book[title]), None, {}, title)
        if any(cell.startswith("=") for row in sheet.rows for cell in row.cells):
            _put_results(sheet, _rows(file, _workbook(file, data_only=True)[title]))
    return matrix_of(sheet)


def _workbook(file: DataFile, data_only: bool) -> Any:
    try:
        from openpyxl import load_workbook
    except ImportError:
        raise missing_extra("reading .xlsx", "xlsx") from None
    book = load_workbook(io.BytesIO(file.data), read_only=True, data_only=data_only, keep_links=False)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # Many writers record a wrong extent.
    return book


def _chosen_title(file: DataFile, book: Any) -> str:
    titles: list[str] = [sheet.title for sheet in book.worksheets]
    wanted = file.options.sheet
    if isinstance(wanted, int):
        if wanted >= len(titles):
            raise QlcError(f"`{file.name}` has {counted(len(titles), 'sheet')}", hint="they count from 0")
        return titles[wanted]
    if wanted is None and len(titles) > 1:
        titles = [
            sheet.title
            for sheet in book.worksheets
            if sheet.sheet_state == "visible" and _has_numbers(file, sheet)
        ]
    found = [] if wanted is None else titles_like(wanted, titles)
    return file.choose(titles, "sheet", found[0] if len(found) == 1 else wanted)


def _has_numbers(file: DataFile, sheet: Any) -> bool:
    return any(is_number(cell) for row in _ragged_rows(file, sheet) for cell in row.cells)


def _rows(file: DataFile, sheet: Any) -> list[Row]:
    """All of one length."""
    rows = list(_ragged_rows(file, sheet))[file.options.skip or 0 :]
    width = max((len(row.cells) for row in rows), default=0)
    TABLE_CELLS.check(width * len(rows), f"`{file.name}` has")
    for row in rows:
        row.cells.extend([""] * (width - len(row.cells)))
    return rows


def _ragged_rows(file: DataFile, sheet: Any) -> Iterator[Row]:
    count, most_cells, most_rows = 0, TABLE_CELLS.value, TABLE_ROWS.value
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        count += len(values)
        if count > most_cells or line > most_rows:
            TABLE_CELLS.check(count, f"`{file.name}` has at least")
            TABLE_ROWS.check(line, f"`{file.name}` has at least")
        yield Row(line, [_text(value) for value in values])


def _text(value: object) -> str:
    """Numbers are written without a decimal mark, so that they mean the same under either."""
    if value is None:
        return ""
    if isinstance(value, float) and math.isfinite(value):
        sign, digits, exponent = Decimal(repr(value)).as_tuple()
        return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"
    if type(value).__name__.endswith("Formula"):
        return "="
    return with_plain_symbols(str(value)).strip()


def _put_results(sheet: _Sheet, results: list[Row]) -> None:
    """Replace each formula with the value that the spreadsheet last computed for it."""
    for row, result in zip(sheet.rows, results, strict=True):
        for column, cell in enumerate(row.cells):
            if cell.startswith("="):
                if not result.cells[column]:
                    hint = "open the workbook in a spreadsheet program and save it again"
                    raise sheet.error("this formula has no saved value", row, column, hint)
                row.cells[column] = result.cells[column]
