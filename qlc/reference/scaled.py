"""Solving after a scaling, where rows or columns of very unequal size would hide some of the rank."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from qlc.model.arrays import Array
from qlc.model.equilibration import Scaling, equilibrations
from qlc.model.matrices import Explicit

_RESIDUAL = 1e-12


def scaled_inverse(matrix: Explicit, cutoff: float) -> Array | None:
    """Return the pseudo-inverse if a scaling that does not change it shows the rank to be full."""
    for scaling in equilibrations(matrix):
        if _keeps_answer(scaling, matrix):
            left, values, right = np.linalg.svd(scaling.of(matrix).dense(), full_matrices=False)
            if values[-1] > cutoff * values[0]:
                inverse = right.conj().T / values @ left.conj().T
                return np.asarray(scaling.columns[:, None] * inverse * scaling.rows)
    return None


def scaled_solution(
    matrix: Explicit,
    vector: Array,
    least_norm: Callable[[Explicit, Array], Array | None],
    if_regular: Callable[[Explicit, Array], Array | None],
) -> Array | None:
    """Return x if a scaling makes the matrix regular, or if scaled rows can all be met."""
    scalings = list(equilibrations(matrix))
    for scaling in scalings:
        if (found := if_regular(scaling.of(matrix), scaling.rows * vector)) is not None:
            return np.asarray(scaling.columns * found)
    if not scalings or not scalings[0].keeps_unknowns:
        return None
    scaled, right_side = scalings[0].of(matrix), scalings[0].rows * vector
    if (found := least_norm(scaled, right_side)) is None:
        return None
    size = np.linalg.norm(right_side) + np.linalg.norm(found)
    return found if np.linalg.norm(scaled.apply(found) - right_side) <= _RESIDUAL * size else None


def _keeps_answer(scaling: Scaling, matrix: Explicit) -> bool:
    """Scaled rows change a least-squares fit, and scaled columns change which solution is shortest."""
    height, width = matrix.shape
    return height == width or (scaling.keeps_unknowns if height < width else bool((scaling.rows == 1).all()))
