"""Least-norm solutions of large listed systems, with SciPy. Singular values up to `level` count as zero."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy.sparse import block_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import cg, lsmr, splu

from qlc.model.arrays import Array
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.limits import DENSE_DIMENSION
from qlc.model.factoring import factoring_cost

MOST_ENTRIES = 4_000_000
_MOST_BLOCK_ROWS = 64
_QUICK_STEPS, _MOST_STEPS, _MOST_PROJECTED_ENTRIES = 1500, 400_000, 1 << 26
_RESIDUAL = 1e-13
# In products with an entry: a step's work on each row of its vectors, and the cubed rows of an SVD in one.
_VECTOR_WORK, _DENSE_SPEED = 6, 5
_LSMR_GAVE_UP = (3, 6, 7)


def largest_singular_value(matrix: Any, is_sharp: bool) -> float:
    """By Golub-Kahan steps from a random vector. The rank needs it only roughly, and a filter sharply."""
    right = np.random.default_rng(1).normal(size=matrix.shape[1])
    right, left, adjoint, bands = right / np.linalg.norm(right), 0, matrix.conj().T, [0.0]
    for _ in range(300 if is_sharp else 20):
        left = matrix @ right - bands[-1] * left
        bands.append(float(np.linalg.norm(left)))
        left = left / (bands[-1] or 1)
        right = adjoint @ left - bands[-1] * right
        bands.append(float(np.linalg.norm(right)))
        right = right / (bands[-1] or 1)
        if min(bands[-2:]) <= 1e-12 * max(bands):
            break
    return float(np.linalg.eigvalsh(np.diag(bands[1:], -1))[-1])


def by_blocks(matrix: Any, vector: Array, level: float, is_filtered: bool, most_work: float) -> Array:
    """Small diagonal blocks by dense algebra, and the rest together."""
    height = matrix.shape[0]
    pattern = abs(matrix)
    count, labels = connected_components(block_array([[None, pattern], [pattern.T, None]]), directed=False)
    sides = labels[:height], labels[height:]
    shapes = np.stack([np.bincount(side, minlength=count) for side in sides], axis=1)
    orders = [np.argsort(side, kind="stable") for side in sides]
    is_reached = (np.bincount(sides[0], vector != 0, count) > 0) & (shapes.min(axis=1) > 0)
    is_small = shapes.max(axis=1) <= _MOST_BLOCK_ROWS
    found = np.zeros(matrix.shape[1], matrix.dtype)

    def members(is_chosen: Array) -> list[Array]:
        return [order[is_chosen[side[order]]] for side, order in zip(sides, orders, strict=True)]

    for tall, wide in np.unique(shapes[is_reached & is_small], axis=0):
        rows, columns = members(is_reached & (shapes == (tall, wide)).all(axis=1))
        entries, stack = matrix[rows][:, columns].tocoo(), np.zeros((len(rows), wide), matrix.dtype)
        stack[entries.row, entries.col % wide] = entries.data
        found[columns] = _dense(stack.reshape(-1, tall, wide), vector[rows].reshape(-1, tall), level).ravel()
    rows, columns = map(np.sort, members(is_reached & ~is_small))
    if len(rows):
        found[columns] = _connected(matrix[rows][:, columns], vector[rows], level, is_filtered, most_work)
    return found


def by_krylov(matrix: Any, vector: Array, products: int) -> Array | None:
    """None if so many products do not converge. Both methods stay in the row space, so the norm is least."""
    if matrix.shape[0] == matrix.shape[1] and not (matrix - matrix.conj().T).count_nonzero():
        with np.errstate(all="ignore"):
            found, steps_in_vain = cg(matrix, vector, rtol=_RESIDUAL / 10, maxiter=products)
            # Even the exact x, once rounded, leaves a residual in proportion to |A| |x|.
            rounding = 0 if steps_in_vain else _RESIDUAL / 10 * abs(matrix).max() * np.linalg.norm(found)
            size = np.linalg.norm(vector)
            if np.linalg.norm(matrix @ found - vector) <= min(_RESIDUAL * size + rounding, 1e-8 * size):
                return np.asarray(found)
    found, stop = lsmr(matrix, vector, atol=1e-15, btol=1e-15, conlim=0, maxiter=products // 2)[:2]
    return None if stop in _LSMR_GAVE_UP else np.asarray(found)


def by_projection(matrix: Any, vector: Array, level: float, most_steps: int) -> Array | None:
    """The filtered answer in ever larger Krylov spaces. None if it has not settled."""
    adjoint, basis, earlier = matrix.conj().T, np.zeros((matrix.shape[1], 0), matrix.dtype), None
    direction = adjoint @ vector
    for step in range(1, min(most_steps, _MOST_PROJECTED_ENTRIES // max(matrix.shape)) + 1):
        size = np.linalg.norm(direction)
        for _ in range(2):
            direction = direction - basis @ (basis.conj().T @ direction)
        is_exhausted = np.linalg.norm(direction) <= _RESIDUAL * size
        if not is_exhausted:
            basis = np.column_stack([basis, direction / np.linalg.norm(direction)])
            direction = adjoint @ (matrix @ basis[:, -1])
        if is_exhausted or step % (8 if step < 128 else 64) == 0:
            found = basis @ _dense(matrix @ basis, vector, level)
            change = np.inf if earlier is None else np.linalg.norm(found - earlier)
            if is_exhausted or change < 1e-11 * np.linalg.norm(found):
                return np.asarray(found)
            earlier = found
    return None


def _dense(stack: Array, vectors: Array, level: float) -> Array:
    left, values, right = np.linalg.svd(stack, full_matrices=False)
    parts = np.einsum("...ij,...i->...j", left.conj(), vectors) / np.where(values > level, values, np.inf)
    return np.asarray(np.einsum("...ji,...j->...i", right.conj(), parts))


def _connected(matrix: Any, vector: Array, level: float, is_filtered: bool, most_work: float) -> Array:
    """The quickest route that is sure of its answer."""
    can_be_dense = max(matrix.shape) <= min(DENSE_DIMENSION.value, (_DENSE_SPEED * most_work) ** (1 / 3))
    most_steps = int(min(_MOST_STEPS, most_work / (matrix.nnz + _VECTOR_WORK * matrix.shape[0])))
    quick_steps = min(_QUICK_STEPS, most_steps)
    if is_filtered:
        # Each step is made orthogonal to all those before it.
        projected_steps = int(min(quick_steps, math.sqrt(most_work / matrix.shape[1])))
        found = None if can_be_dense else by_projection(matrix, vector, level, projected_steps)
    elif (found := by_krylov(matrix, vector, quick_steps)) is None:
        found = by_factors(matrix, vector, level, most_work)
        if found is None and not can_be_dense and most_steps > quick_steps:
            found = by_krylov(matrix, vector, most_steps)
    # A longer answer has inverted something that counts as zero.
    if found is not None and np.linalg.norm(found) * level < np.linalg.norm(vector) / 1000 ** (
        not is_filtered
    ):
        return found
    if can_be_dense:
        return _dense(matrix.toarray(), vector, level)
    if found is not None and np.linalg.norm(found) * level < np.linalg.norm(vector):
        return found
    raise QlcError(
        "the classical solver did not converge on this large system, so there is nothing to compare"
    )


def by_factors(matrix: Any, vector: Array, level: float, most_work: float) -> Array | None:
    """None unless the matrix is square and affordable, with no singular value near the level."""
    if matrix.shape[0] != matrix.shape[1] or factoring_cost(matrix, True).likely_work > 4 * most_work:
        return None
    try:
        factors = splu(matrix.tocsc())
    except RuntimeError:
        return None
    probe = np.random.default_rng(1).normal(size=len(vector)).astype(matrix.dtype)
    for side in "NHNH":
        probe = factors.solve(probe / np.linalg.norm(probe), side)
    return np.asarray(factors.solve(vector)) if 2 * level * np.linalg.norm(probe) < 1 else None
