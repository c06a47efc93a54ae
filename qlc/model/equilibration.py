"""Scalings of rows and columns. They keep a matrix's rank, which rounding hides if sizes differ widely."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qlc.model.arrays import Array
from qlc.model.matrices import Explicit

# Rows or columns whose sizes differ by fewer binary digits than this hide next to nothing.
_LEAST_BITS = 8
_SWEEPS = 30
_LARGEST_EXPONENT = 1000


class Scaling(NamedTuple):
    """Factors for each row and column. They are powers of two, so they change no digit."""

    rows: Array
    columns: Array

    def of(self, matrix: Explicit) -> Explicit:
        """Return the scaled matrix."""
        values = matrix.values * self.rows[matrix.rows] * self.columns[matrix.columns]
        return Explicit(matrix.shape, matrix.rows, matrix.columns, values)

    @property
    def keeps_unknowns(self) -> bool:
        """Whether it scales the rows alone."""
        return bool((self.columns == 1).all())


def equilibrations(matrix: Explicit) -> Iterator[Scaling]:
    """Yield scalings that even the sizes out: of the rows, of the columns, and of both.

    There are none if the sizes are even already.
    """
    logs = np.log2(np.maximum(np.abs(matrix.values), np.finfo(float).tiny))
    if not len(logs) or np.ptp(logs) < _LEAST_BITS:
        return
    (height, width), rows, columns = matrix.shape, matrix.rows, matrix.columns
    by_row, by_column = _largest(rows, logs, height), _largest(columns, logs, width)
    has_uneven_rows, has_uneven_columns = np.ptp(by_row) >= _LEAST_BITS, np.ptp(by_column) >= _LEAST_BITS
    if has_uneven_rows:
        yield _dividing_by(by_row, np.zeros(width))
    if has_uneven_columns:
        yield _dividing_by(np.zeros(height), by_column)
    if has_uneven_rows or has_uneven_columns:
        # Least squares on the logarithms undoes a scaling of both sides (Curtis and Reid, 1972).
        for _ in range(_SWEEPS):
            by_column = _mean(columns, logs - by_row[rows], width)
            by_row = _mean(rows, logs - by_column[columns], height)
        by_row = _largest(rows, logs - by_column[columns], height)
        yield _dividing_by(by_row, _largest(columns, logs - by_row[rows], width))


def _largest(lines: Array, logs: Array, count: int) -> Array:
    """An empty line takes the largest of all."""
    largest = np.full(count, -np.inf)
    np.maximum.at(largest, lines, logs)
    return np.where(np.isfinite(largest), largest, logs.max())


def _mean(lines: Array, logs: Array, count: int) -> Array:
    return np.asarray(np.bincount(lines, logs, count) / np.maximum(1, np.bincount(lines, minlength=count)))


def _dividing_by(*logs: Array) -> Scaling:
    return Scaling(*(2.0 ** -np.round(each).clip(-_LARGEST_EXPONENT, _LARGEST_EXPONENT) for each in logs))
