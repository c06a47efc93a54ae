"""Cheap ceilings on the least singular value, which can refute a promise or rule a rewrite out."""

from __future__ import annotations

import math

import numpy as np

from qlc.model.matrices import Explicit, Matrix
from qlc.model.windows import neighbourhood, rows_of
from qlc.passes.analysis.lanczos import Lanczos, random_vectors

_WINDOW_ROWS = 400
_LONGEST_ROW = 64
# Directions that the window's rows barely span would carry rounding from the null space.
_WELL_SPANNED = 1e-8
_STEPS, _SQUARES_ROUNDING = 40, 1e-12


def least_singular_value_ceiling(matrix: Matrix) -> float:
    """The least nonzero singular value is at most this.

    A combination v of rows has no part in the null space, so |A v| / |v| is such a ceiling. This is the least
    over the rows near the matrix's first, middle and last ones.
    """
    adjoint, height = matrix.adjoint(), matrix.shape[0]
    if max(matrix.longest_row, adjoint.longest_row) > _LONGEST_ROW:
        return math.inf
    ceiling = math.inf
    for seed in {0, height // 2, height - 1}:
        near = neighbourhood(matrix, [seed], _WINDOW_ROWS, _WINDOW_ROWS)[0][:_WINDOW_ROWS]
        rows, columns = rows_of(matrix, near)
        if 0 < len(columns) <= 4 * _WINDOW_ROWS:
            _, sizes, spanned = np.linalg.svd(rows.dense(), full_matrices=False)
            images = spanned[sizes > _WELL_SPANNED * sizes[0]] @ rows_of(adjoint, columns)[0].dense()
            ceiling = min(ceiling, float(np.linalg.svd(images, compute_uv=False)[-1]))
    return ceiling


def iterated_ceiling(matrix: Explicit) -> float:
    """Return a ceiling on a square matrix's least singular value, from a few steps of Lanczos iteration."""
    adjoint, start = matrix.adjoint(), random_vectors(matrix.shape[1], 1, matrix.values.dtype)[:, 0]
    nodes, _ = Lanczos(lambda vector: adjoint.apply(matrix.apply(vector)), start).ritz(_STEPS)
    return math.sqrt(max(nodes[0], _SQUARES_ROUNDING * nodes[-1]))
