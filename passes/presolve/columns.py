"""Reordering and scaling the unknowns. Scaling costs amplitude at the end, so there are half measures."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from qlc.model.arrays import Array
from qlc.model.matrices import Explicit
from qlc.passes.presolve.rows import Equations, equilibrated, largest_by

_POWERS = (1.0, 0.5)
_SWEEPS = 10
_STEP = "scaled the unknowns"
# A smaller matrix is cheap in any order, and one with longer rows has no narrow band.
_LEAST_RENUMBERED_ROWS, _MOST_BANDS = 64, 17


def renumbered(equations: Equations) -> Equations | None:
    """Number the unknowns so that neighbours are near, if few bands are then left (Cuthill and McKee)."""
    matrix, size = equations.matrix, equations.matrix.shape[0]
    if equations.vector is None or matrix.shape[1] != size or size < _LEAST_RENUMBERED_ROWS:
        return None
    if matrix.longest_row > _MOST_BANDS or _bands(matrix) <= 2 * matrix.longest_row:
        return None
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    order = reverse_cuthill_mckee(replace(matrix, values=np.ones(matrix.entry_count)).to_scipy())
    places = np.argsort(order)
    moved = Explicit.from_triplets(matrix.shape, places[matrix.rows], places[matrix.columns], matrix.values)
    if _bands(moved) > min(_MOST_BANDS, _bands(matrix) / 2):
        return None
    steps = (*equations.steps, "renumbered the unknowns into a band")
    return Equations(moved, equations.vector[order], None, steps=steps, order=order.astype(np.int64))


def _bands(matrix: Explicit) -> int:
    return len(np.unique(matrix.rows - matrix.columns))


def to_unit_diagonal(equations: Equations) -> Iterator[Equations]:
    """Scale both sides of a definite matrix alike, which keeps it definite (Jacobi's preconditioner).

    Each connected part has a free factor on either side. They leave it a largest scale and diagonal of 1.
    """
    diagonal, parts = np.abs(equations.matrix.diagonal()), equations.parts
    assert parts is not None

    def at_most_one(values: Array) -> Array:
        return np.asarray(values / largest_by(parts, values, len(parts))[parts])

    for power in _POWERS:
        scales = at_most_one(diagonal ** (-power / 2))
        row_scales = at_most_one(diagonal * scales**2) / (diagonal * scales)
        both = _with_columns_scaled(equations, scales).with_rows_scaled(row_scales, "")
        yield both._replace(steps=(*equations.steps, "scaled the rows and the unknowns alike"))


def balanced(equations: Equations, may_scale_rows: bool) -> Iterator[Equations]:
    """Scale columns to one length, and rows too if that is allowed (Sinkhorn and Knopp's iteration)."""
    matrix, (height, width) = equations.matrix, equations.matrix.shape
    squares, rows = np.abs(matrix.values) ** 2, np.ones(height)
    for _ in range(_SWEEPS if may_scale_rows else 1):
        columns = _reciprocal(np.bincount(matrix.columns, squares * rows[matrix.rows], width))
        rows = _reciprocal(np.bincount(matrix.rows, squares * columns[matrix.columns], height))
    for power in _POWERS:
        scaled = _with_columns_scaled(equations, columns ** (power / 2))
        yield equilibrated(scaled) if may_scale_rows else scaled


def _reciprocal(sums: Array) -> Array:
    return np.asarray(1 / np.where(sums == 0, 1, sums))


def _with_columns_scaled(equations: Equations, scales: Array) -> Equations:
    matrix = replace(equations.matrix, values=equations.matrix.values * scales[equations.matrix.columns])
    return equations._replace(matrix=matrix, column_scales=scales, steps=(*equations.steps, _STEP))
