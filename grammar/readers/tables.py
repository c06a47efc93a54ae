"""From the cells of a text table or a sheet to a matrix. What is unclear is asked, never guessed."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from typing import NamedTuple, Protocol

import numpy as np

from qlc.grammar.readers import cells
from qlc.grammar.readers.files import DataFile
from qlc.grammar.text import shortened
from qlc.model.arrays import Array
from qlc.model.diagnostics import QlcError
from qlc.model.matrices import Explicit, Matrix

_PLAIN = re.compile(r"[-+0-9.eE\n]*")


class Row(NamedTuple):
    line: int
    cells: list[str]


class Table(ABC):
    def __init__(self, file: DataFile, rows: list[Row], delimiter: str) -> None:
        self.file, self.options, self.rows, self.delimiter = file, file.options, rows, delimiter

    @abstractmethod
    def error(
        self, message: str, row: Row, column: int | None = None, hint: str | None = None
    ) -> QlcError: ...

    def matrix(self) -> Matrix:
        from qlc.grammar.readers.layout import find_numbers

        rows, columns = find_numbers(self)
        flat = [cell for row in rows for cell in row.cells[columns.start : columns.stop]]
        if self.options.empty is not None:
            flat = [cell or "0" for cell in flat]

        def error(position: int, message: str, hint: str | None = None) -> QlcError:
            row, column = divmod(position, len(columns))
            return self.error(message, rows[row], columns[column], hint)

        values = _numbers(flat, self._decimal_mark(flat, error), error)
        if not (is_finite := np.isfinite(values)).all():
            raise error(int(is_finite.argmin()), "this number is too large for a double")
        return Explicit.from_dense(values.reshape(len(rows), len(columns)))

    def _decimal_mark(self, flat: list[str], error: _Locator) -> str:
        """The decimal mark under which every cell is a number."""
        if self.options.decimal:
            return self.options.decimal
        has_comma = any("," in cell for cell in flat)
        if not has_comma and self.delimiter != ";":
            return "."
        marked = [(at, cell) for at, cell in enumerate(flat) if "," in cell or "." in cell]
        for _, cell in marked:
            marks = [mark for mark in ".," if cells.number(cell, mark) is not None]
            if len(marks) == 1:
                return marks[0]
        unclear = [(at, cell) for at, cell in marked if cells.is_number(cell)]
        # Semicolons separate cells where commas mark decimals.
        if not unclear or (self.delimiter == ";" and not any("." in cell for _, cell in unclear)):
            return "," if has_comma else "."
        at, cell = unclear[0]
        message = f"in `{shortened(cell)}` the mark could be for decimals or for thousands"
        raise error(at, message, 'add `decimal = "."` or `decimal = ","` to `load`')


class _Locator(Protocol):
    def __call__(self, position: int, message: str, hint: str | None = None) -> QlcError: ...


def _numbers(flat: list[str], decimal: str, error: _Locator) -> Array:
    joined = "\n".join(flat)
    if decimal == ",":
        joined = joined.replace(".", "?").replace(",", ".")
    if _PLAIN.fullmatch(joined):
        try:
            return np.fromiter(map(float, flat if decimal == "." else joined.split("\n")), float, len(flat))
        except ValueError:
            pass  # The careful path finds the cell at fault.
    values = np.empty(len(flat), complex)
    for position, cell in enumerate(flat):
        value = cells.number(cell, decimal)
        if value is None:
            raise error(position, *_complaint(cell, decimal))
        values[position] = value
    return values


def _complaint(cell: str, decimal: str) -> tuple[str, str | None]:
    shown = f"`{shortened(cell)}`"
    if not cell:
        return "this cell is empty", "if empty cells mean zero, add `empty = 0` to `load`"
    if cells.is_missing(cell):
        return f"{shown} is not a finite number", None
    if cells.is_number(cell):
        return (
            f"{shown} is not a number with `{decimal}` as the decimal mark",
            "use one decimal mark throughout",
        )
    return (
        f"{shown} is not a number",
        "to pass over text, `load` takes `skip = 2`, `header = true` and `index = true`",
    )
