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
    found = proven
    if proven.hermitian:
        low, high = _lanczos(sparse, "SA"), _lanczos(sparse, "LA")
        if low is not None and abs(low[0]) > _ZERO * proven.largest:
            found = found._replace(low=max(found.low, low[0] - _MARGIN * abs(low[0])))
        if high is not None and abs(high[0]) > _ZERO * proven.largest:
            found = found._replace(high=min(found.high, high[0] + _MARGIN * abs(high[0])))
    elif (top := _lanczos(gram, "LA")) is not None:
        found = found._replace(largest=min(found.largest, np.sqrt(top[0]) * (1 + _MARGIN)))
    found = found.tightened()
    is_invertible = found.smallest > _ZERO * found.largest
    if not with_smallest or (is_invertible and found.hermitian):
        return found, not is_invertible
    smallest, has_zero = _smallest_nonzero(sparse, gram, found.largest)
    return found._replace(
        smallest=max(found.smallest, smallest * (1 - _MARGIN))
    ), has_zero and not is_invertible


def _smallest_nonzero(sparse: Any, gram: Any, largest: float) -> tuple[float, bool]:
    """A zero is confirmed on the matrix itself, so that a tiny singular value is never taken for one."""
    inverse, count = None, 1
    while count <= min(_MOST_ZEROS, gram.shape[0] - 2):
        vectors = None if inverse else _lanczos(gram, "SA", count, vectors=True)
        if vectors is None and gram.shape[0] <= _MOST_FACTORED_ROWS:
            inverse = inverse or _shifted_inverse(sparse, (_ZERO * largest) ** 2)
            vectors = _lanczos(inverse, "LM", count, vectors=True)
        if vectors is None:
            break
        values = np.linalg.svd(sparse @ vectors, compute_uv=False)
        if (nonzero := values[values > 1e-4 * _ZERO * largest]).size:
            return float(nonzero.min()), nonzero.size < count
        count *= 4
    return 0.0, True


def _shifted_inverse(sparse: Any, shift: float) -> Any:
    gram = sparse.conj().T @ sparse
    factors = splu((gram + shift * identity(gram.shape[0])).tocsc())
    return LinearOperator(gram.shape, factors.solve, dtype=gram.dtype)


def _lanczos(operator: Any, which: str, count: int = 1, vectors: bool = False) -> Array | None:
    start = np.random.default_rng(0).normal(size=operator.shape[0]).astype(operator.dtype)
    size = min(operator.shape[0], max(40, 2 * count + 1))
    try:
        found = eigsh(operator, count, which=which, v0=start, ncv=size, tol=_TOLERANCE, maxiter=_RESTARTS)
    except ArpackError:
        return None
    return np.asarray(found[vectors])
