"""QR and singular value decompositions.

Most of a chain's matrices are so small that NumPy's checks take longer than the arithmetic, so those go
straight to LAPACK. Large ones stay with NumPy, since SciPy's threads would compete with NumPy's.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy.linalg import lapack, svd

from qlc.interpreter.circuit import Amplitudes

_SMALL_ENTRIES = 1024


def orthonormal_columns(matrix: Amplitudes) -> tuple[Amplitudes, Amplitudes]:
    """Q and R, for a matrix with more rows than columns."""
    if matrix.size > _SMALL_ENTRIES:
        basis, rest = np.linalg.qr(matrix)
        return basis, rest
    packed, scales, _, _ = lapack.zgeqrf(matrix)
    return lapack.zungqr(packed, scales)[0], packed[: len(scales)] * _upper_triangle(len(scales))


def singular_rows(matrix: Amplitudes) -> tuple[np.ndarray, Amplitudes]:
    """The singular values, and the right singular vectors as rows."""
    if matrix.size <= _SMALL_ENTRIES:
        _, values, rows, failure = lapack.zgesdd(matrix, full_matrices=False)
        if not failure:
            return values, rows
    if len(matrix) > 2 * matrix.shape[1]:
        matrix = np.asarray(np.linalg.qr(matrix, mode="r"))
    try:
        return np.linalg.svd(matrix, full_matrices=False)[1:]
    except np.linalg.LinAlgError:
        _, values, rows = svd(matrix, full_matrices=False, lapack_driver="gesvd")
        return values, rows


@lru_cache
def _upper_triangle(side: int) -> Amplitudes:
    return np.triu(np.ones((side, side), np.complex128))
