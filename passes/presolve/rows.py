"""Row operations on a listed system. None of them changes the solutions of a consistent one."""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

import numpy as np

from qlc.model.arrays import Array
from qlc.model.matrices import Explicit

# Entries that should mirror each other may differ by this share, through rounding in the file.
_MIRROR_TOLERANCE = 1e-6
# A smaller matrix is encoded as a dense table, in any order.
_LEAST_MATCHED_ROWS = 8
_LARGEST_SCALE = 1e100

MOVED = "moved known values to the right-hand side"


class Equations(NamedTuple):
    """A system after some `steps`, in words. `row_scales` is None once they are more than a scaling.

    The user's x is `column_scales` times its solution. `vector` is None for `input(n)`. `parts` labels
    the connected parts of a matrix that is known to be Hermitian. Unknown k is the user's `order[k]`.
    """

    matrix: Explicit
    vector: Array | None
    row_scales: Array | None
    column_scales: Array | None = None
    steps: tuple[str, ...] = ()
    parts: Array | None = None
    order: Array | None = None

    def with_rows_scaled(self, scales: Array, step: str) -> Equations:
        matrix = self.matrix
        values = matrix.values * scales[matrix.rows]
        return self._replace(
            matrix=Explicit.from_triplets(matrix.shape, matrix.rows, matrix.columns, values),
            vector=None if self.vector is None else self.vector * scales,
            row_scales=None if self.row_scales is None else self.row_scales * scales,
            steps=(*self.steps, step) if step else self.steps,
        )


def row_sums(matrix: Explicit, power: int = 1) -> Array:
    return np.bincount(matrix.rows, np.abs(matrix.values) ** power, matrix.shape[0])


def is_dominant(matrix: Explicit) -> bool:
    """Whether no row's other entries outweigh its diagonal one."""
    return bool((row_sums(matrix) <= (2 + _MIRROR_TOLERANCE) * np.abs(matrix.diagonal())).all())


def reordered(equations: Equations) -> Equations | None:
    """Put each row where its dominant entry, the one that outweighs the rest, is on the diagonal.

    Failing that, fill a diagonal that has gaps by the matching of largest product (Duff and Koster, 2001).
    """
    matrix, size = equations.matrix, equations.matrix.shape[0]
    if equations.vector is None or size != matrix.shape[1] or is_dominant(matrix):
        return None
    is_largest = 2 * np.abs(matrix.values) >= row_sums(matrix)[matrix.rows] * (1 - _MIRROR_TOLERANCE)
    places, unmoved = np.full(size, -1), np.arange(size)
    places[matrix.rows[is_largest]] = matrix.columns[is_largest]
    if not np.array_equal(np.sort(places), unmoved):
        is_worth_matching = size > _LEAST_MATCHED_ROWS and not matrix.diagonal().all()
        places = _heaviest_matching(matrix) if is_worth_matching else unmoved
    if np.array_equal(places, unmoved):
        return None
    moved = Explicit.from_triplets(matrix.shape, places[matrix.rows], matrix.columns, matrix.values)
    steps = (*equations.steps, "reordered the rows")
    return Equations(moved, equations.vector[np.argsort(places)], None, steps=steps)


def _heaviest_matching(matrix: Explicit) -> Array:
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    logs = np.log(np.abs(matrix.values))
    # Whole numbers, since SciPy's auction can cycle on sums that differ only by rounding.
    costs = Explicit(matrix.shape, matrix.rows, matrix.columns, 1 + np.round(64 * (logs.max() - logs)))
    try:
        return np.asarray(min_weight_full_bipartite_matching(costs.to_scipy())[1], np.int64)
    except ValueError:
        return np.arange(matrix.shape[0])


def with_known_values_moved(equations: Equations) -> Equations | None:
    """A row with one entry gives its unknown, whose terms in other rows then go to the right-hand side.

    It runs once. Repeating it would solve a triangular system classically.
    """
    matrix, vector = equations.matrix, equations.vector
    lone = np.flatnonzero(np.bincount(matrix.rows, minlength=matrix.shape[0])[matrix.rows] == 1)
    is_moved = np.isin(matrix.columns, matrix.columns[lone])
    is_moved[lone] = False
    if vector is None or not is_moved.any():
        return None
    known = np.zeros(matrix.shape[1], np.result_type(vector, matrix.values))
    known[matrix.columns[lone]] = vector[matrix.rows[lone]] / matrix.values[lone]
    rest = vector - matrix.where(is_moved).apply(known)
    return equations._replace(
        matrix=matrix.where(~is_moved), vector=rest, row_scales=None, steps=(*equations.steps, MOVED)
    )


def equilibrated(equations: Equations) -> Equations:
    """Scale rows to one length, which is within sqrt(n) of the best scaling (van der Sluis, 1969).

    A dominant matrix gets a unit diagonal instead, which leaves less for `series` to encode.
    """
    matrix = equations.matrix
    if matrix.shape[0] == matrix.shape[1] and is_dominant(matrix):
        sizes = matrix.diagonal()
    else:
        sizes = np.sqrt(row_sums(matrix, 2))
    return equations.with_rows_scaled(1 / np.where(sizes == 0, 1, sizes), "scaled the rows")


def symmetrised(equations: Equations) -> Equations | None:
    """The scaling of rows that makes the matrix Hermitian, if there is one.

    Each connected part has a factor of its own, which makes its largest entry 1 and its diagonal positive.
    """
    matrix, mirrored = equations.matrix, equations.matrix.adjoint()
    pairs = (matrix.rows, mirrored.rows), (matrix.columns, mirrored.columns)
    if matrix.shape != mirrored.shape or not all(np.array_equal(*pair) for pair in pairs):
        return None
    if (found := _mirroring_scales(matrix, mirrored)) is None:
        return None
    scales, parts = found
    values = scales[matrix.rows] * matrix.values
    mismatch = np.abs(values - scales[matrix.columns].conj() * mirrored.values)
    if (mismatch > _MIRROR_TOLERANCE * np.abs(values)).any():
        return None
    largest = largest_by(parts[matrix.rows], np.abs(values), len(scales))
    scales = scales / np.where(largest == 0, 1, largest)[parts]
    step = "" if np.allclose(scales, scales[0], _MIRROR_TOLERANCE, 0) else "scaled the rows for symmetry"
    return equations.with_rows_scaled(scales, step)._replace(parts=parts)


def largest_by(labels: Array, values: Array, count: int) -> Array:
    largest = np.zeros(count)
    np.maximum.at(largest, labels, values)
    return largest


def _mirroring_scales(matrix: Explicit, mirrored: Explicit) -> tuple[Array, Array] | None:
    """r with r_i a_ij = conj(r_j a_ji) along a spanning forest, and the root of each row's tree."""
    size, diagonal = matrix.shape[0], matrix.diagonal()
    starts = np.searchsorted(matrix.rows, np.arange(size + 1)).tolist()
    columns, ratios = matrix.columns.tolist(), (matrix.values / mirrored.values).tolist()
    scales: list[complex] = [0] * size
    roots = list(range(size))
    for root in np.argsort(-np.abs(diagonal), kind="stable").tolist():
        if scales[root]:
            continue
        scales[root], queue = abs(diagonal[root]) / diagonal[root] if diagonal[root] else 1.0, deque([root])
        while queue:
            row = queue.popleft()
            for k in range(starts[row], starts[row + 1]):
                if not scales[column := columns[k]]:
                    scales[column], roots[column] = (scales[row] * ratios[k]).conjugate(), root
                    if not 1 / _LARGEST_SCALE < abs(scales[column]) < _LARGEST_SCALE:
                        return None
                    queue.append(column)
    return np.array(scales), np.array(roots)
