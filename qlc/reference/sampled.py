"""A vector's entries at chosen places, however long it is."""

from __future__ import annotations

import numpy as np

from qlc.model.arrays import Array
from qlc.model.smooth.evaluation import values_at
from qlc.model.smooth.fields import FormulaVector
from qlc.model.vectors import DenseVector, KronVector, UniformVector, Vector
from qlc.model.windows import Entries


def entries_at(vector: Vector, indices: Array) -> Array:
    match vector:
        case UniformVector():
            return np.full(len(indices), vector.value)
        case KronVector(left, right):
            return np.multiply(
                entries_at(left, indices // right.size), entries_at(right, indices % right.size)
            )
        case DenseVector():
            return vector.values[indices.astype(np.int64)]
        case FormulaVector():
            return vector.factor * values_at(vector.formula, grid_point(indices, vector.sizes))
    return Entries.of(vector).at(indices)


def grid_point(indices: Array, sizes: tuple[int, ...]) -> list[Array]:
    """Each axis' part of flat indices, the most significant first."""
    parts = []
    for size in sizes[:0:-1]:
        parts.append(indices % size)
        indices = indices // size
    return [indices, *parts[::-1]]


def flat_indices(parts: list[Array], sizes: tuple[int, ...]) -> Array:
    """The flat index of every combination of the axes' indices, in rising order."""
    indices = np.zeros(1, np.int64)
    for part, size in zip(parts, sizes, strict=True):
        indices = (indices[:, None] * size + part).ravel()
    return indices
