"""Limits on input and work. The environment variable QLC_MAX_<NAME> raises one."""

from __future__ import annotations

import os
from typing import NamedTuple

from qlc.model.diagnostics import QlcError, Span


class LimitError(QlcError):
    """The input is past a limit."""


class TooWide(QlcError):
    """A circuit has `width` qubits, where the device or the option `max_qubits` allows only `available`."""

    def __init__(self, message: str, width: int = 0, available: int = 0, hint: str | None = None) -> None:
        super().__init__(message, hint=hint)
        self.width, self.available = width, available


class Limit(NamedTuple):
    name: str
    default: int
    unit: str

    @property
    def variable(self) -> str:
        return f"QLC_MAX_{self.name.upper()}"

    @property
    def value(self) -> int:
        text = os.environ.get(self.variable)
        if text is None:
            return self.default
        try:
            return int(float(text))
        except (ValueError, OverflowError):
            raise QlcError(f"{self.variable} must be a number, not `{text}`") from None

    def check(self, amount: float, subject: str, span: Span | None = None, hint: str | None = None) -> None:
        """Refuse when `subject` (as in "the file has") comes to more than the limit."""
        if amount > self.value:
            remedy = f"raise the limit with the environment variable {self.variable}"
            raise LimitError(
                f"{subject} {figure(amount)} {self.unit}, past the limit of {figure(self.value)}",
                span,
                hint=f"{hint}; or {remedy}" if hint else remedy,
            )


def figure(amount: float) -> str:
    """A count for people: whole while it is short, rounded when it is not."""
    if amount < 1e15:
        return f"{round(amount):,}"
    return f"{amount:.3g}" if amount < 1e300 else "over 1e300"


def counted(amount: float, one: str, many: str = "") -> str:
    """As in "1 qubit" and "2 qubits"."""
    return f"1 {one}" if amount == 1 else f"{figure(amount)} {many or one + 's'}"


FILE_BYTES = Limit("file_bytes", 500_000_000, "bytes")
NESTING = Limit("nesting", 100, "levels of nesting")
INTEGER_BITS = Limit("integer_bits", 4096, "bits")
COMPREHENSION = Limit("comprehension", 1_100_000, "items")
DENSE_DIMENSION = Limit("dense_dimension", 4096, "rows")
ENTRIES = Limit("entries", 20_000_000, "entries")
PREDICTION = Limit("prediction", 1_000_000_000, "products with an entry")
DEGREE = Limit("degree", 200_000, "queries")
CLOCK_BITS = Limit("clock_bits", 17, "qubits")
COUNTED_GATES = Limit("counted_gates", 1_000_000, "gates")
UNROLLED_GATES = Limit("unrolled_gates", 20_000_000, "gates")
SOURCE_BYTES = Limit("source_bytes", 30_000_000, "bytes")
SOURCE_TOKENS = Limit("source_tokens", 1_000_000, "tokens")
SIZE_BITS = Limit("size_bits", 1000, "index bits")
FACTORS = Limit("factors", 1000, "separate factors and terms")
EVALUATION = Limit("evaluation", 25_000_000, "steps")
DATA_BYTES = Limit("data_bytes", 150_000_000, "bytes")
TABLE_ROWS = Limit("table_rows", 1_100_000, "lines")
TABLE_CELLS = Limit("table_cells", 4_500_000, "cells")
WORKBOOK_BYTES = Limit("workbook_bytes", 60_000_000, "bytes")
