"""The ends of a large sparse matrix's spectrum, by SciPy's iterative solvers and with a safety margin."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.sparse import identity
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh, splu

from qlc.model.arrays import Array
from qlc.model.diagnostics.progress import report_progress
from qlc.model.matrices import Explicit
from qlc.passes.analysis.bounds import Bounds

# Lanczos approaches each end from inside. The margin is ten times its tolerance.
_TOLERANCE = 1e-3
_MARGIN = 1e-2
_FINEST = 1e-14
_RESTARTS = 300

_MOST_FACTORED_ROWS = 20_000
_MOST_ZEROS = 64

# Squaring halves the digits, so a singular value below this share of the largest cannot be told from zero.
_ZERO = 1e-7


def refined(matrix: Explicit, proven: Bounds, with_smallest: bool) -> tuple[Bounds, bool]:
    """Tighter bounds, `smallest` being on the nonzero singular values, and whether any is zero.

    `smallest` stays 0 if it could not be found.
    """
    report_progress("bounding the spectrum")
    sparse = matrix.to_scipy()
    if sparse.shape[0] < sparse.shape[1]:
        sparse = sparse.conj().T
    adjoint = sparse.conj().T.tocsr()
    gram = LinearOperator((sparse.shape[1],) * 2, lambda v: adjoint @ (sparse @ v), dtype=sparse.dtype)
    found, size = proven, proven.largest
    if proven.hermitian:
        if low := _lowest(sparse, size):
            found = found._replace(low=max(found.low, _with_margin(low[0][0], size)))
        if high := _lowest(-sparse, size):
            found = found._replace(high=min(found.high, -_with_margin(high[0][0], size)))
    elif top := _lowest(-gram, size**2):
        found = found._replace(largest=min(size, np.sqrt(-_with_margin(top[0][0], size**2))))
    found = found.tightened()
    is_invertible = found.smallest > _ZERO * found.largest
    if not with_smallest or (is_invertible and found.hermitian):
        return found, not is_invertible
    smallest, has_zero = _smallest_nonzero(sparse, gram, found.largest)
    return found._replace(
        smallest=max(found.smallest, smallest * (1 - _MARGIN))
    ), has_zero and not is_invertible


def _with_margin(lowest: float, size: float) -> float:
    return lowest - _MARGIN * abs(lowest) - 10 * _FINEST * size


def _smallest_nonzero(sparse: Any, gram: Any, largest: float) -> tuple[float, bool]:
    """A zero is confirmed on the matrix itself, so that a tiny singular value is never taken for one."""
    inverse, count, shift = None, 1, (_ZERO * largest) ** 2
    while count <= min(_MOST_ZEROS, gram.shape[0] - 2):
        found = None if inverse else _lowest(gram, largest**2, count)
        if found is None and gram.shape[0] <= _MOST_FACTORED_ROWS:
            inverse = inverse or _shifted_inverse(sparse, shift)
            found = _lowest(-inverse, 0, count)
        if found is None:
            break
        values = np.linalg.svd(sparse @ found[1], compute_uv=False)
        if (nonzero := values[values > 1e-4 * _ZERO * largest]).size:
            return float(nonzero.min()) * (nonzero.min() > _ZERO * largest), nonzero.size < count
        count *= 2
    return 0.0, True


def _shifted_inverse(sparse: Any, shift: float) -> Any:
    gram = sparse.conj().T @ sparse
    factors = splu((gram + shift * identity(gram.shape[0])).tocsc())
    return LinearOperator(gram.shape, factors.solve, dtype=gram.dtype)


def _lowest(operator: Any, size: float, count: int = 1) -> tuple[Array, Array] | None:
    """The lowest eigenvalues and their vectors, for an operator of norm at most `size`.

    ARPACK first multiplies its start by the operator, which would hide a null space. So the operator is
    shifted away from zero, and the tolerance tightened until it is small beside the values themselves.
    """
    shifted = LinearOperator(operator.shape, lambda v: operator @ v + 2 * size * v, dtype=operator.dtype)
    start = np.random.default_rng(0).normal(size=operator.shape[0]).astype(operator.dtype)
    tolerance, room = _TOLERANCE / 30, min(operator.shape[0], max(40, 2 * count + 1))
    while True:
        try:
            values, vectors = eigsh(
                shifted, count, which="SA", v0=start, ncv=room, tol=tolerance, maxiter=_RESTARTS
            )
        except ArpackError:
            return None
        least = float(np.abs(values - 2 * size).min())
        needed = max(_FINEST, _TOLERANCE * least / (3 * size or least))
        if tolerance <= needed:
            return values - 2 * size, vectors
        tolerance = max(_FINEST, min(needed, tolerance) / 10)
