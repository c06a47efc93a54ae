"""Numbers and arrays that come from outside the expressions: literals, files and the caller's values."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from qlc.grammar.plain.arrays import ROW, Matrix, Terms, Vector
from qlc.grammar.plain.numbers import Number
from qlc.grammar.plain.operators import Value
from qlc.grammar.plain.work import OutOfReach, Work

# NumPy compares about this many indices in the time of one step.
_SCANNED_PER_STEP = 10_000


class Triplets(NamedTuple):
    """A sparse matrix: three arrays with an item for each entry."""

    shape: tuple[int, int]
    rows: Any
    columns: Any
    values: Any


def from_data(work: Work, data: object) -> Value:
    if isinstance(data, str | Number | Vector | Matrix):
        return data
    if isinstance(data, int | float | complex):
        return Number.of(data)
    if isinstance(data, Triplets):
        return _from_triplets(work, data)
    if not isinstance(data, np.ndarray):
        raise OutOfReach("it uses data that the plain meaning was not given")
    if data.ndim == 1:
        return Vector(work, len(data), lambda index: Number.of(data[index].item()))
    rows, columns = np.nonzero(data)
    return _from_triplets(work, Triplets((len(data), len(data.T)), rows, columns, data[rows, columns]))


def _from_triplets(work: Work, data: Triplets) -> Matrix:
    def terms(side: int, index: int) -> Terms:
        along, across = (data.rows, data.columns) if side == ROW else (data.columns, data.rows)
        work.spend(len(along) // _SCANNED_PER_STEP)
        found = np.flatnonzero(along == index)
        return zip(across[found].tolist(), map(Number.of, data.values[found].tolist()), strict=True)

    return Matrix(work, data.shape, terms)
