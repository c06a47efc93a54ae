"""Functions of a matrix by dense algebra. They say what an operator should be, and never shape a gate."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from qlc.model.arrays import Array
from qlc.model.matrices import Explicit, Matrix


def of_eigenvalues(matrix: Matrix, function: Callable[[Array], Array]) -> Explicit:
    """f(A), for a Hermitian A."""
    values, basis = np.linalg.eigh(matrix.dense())
    return Explicit.from_dense(basis * function(values) @ basis.conj().T)


def of_singular_values(matrix: Matrix, function: Callable[[Array], Array], cutoff: float = 0.0) -> Explicit:
    """U f(S) V^H, where A = U S V^H has only the singular values above `cutoff`."""
    left, values, right = np.linalg.svd(matrix.dense(), full_matrices=False)
    is_kept = values > cutoff
    return Explicit.from_dense(left[:, is_kept] * function(values[is_kept]) @ right[is_kept])


def exponential(matrix: Matrix, time: complex = 1, *, is_integral: bool = False) -> Explicit:
    """exp(A time), or the integral of exp(A time s) over s from 0 to 1."""
    from scipy.linalg import expm

    size = matrix.shape[0]
    top = np.hstack([time * matrix.dense(), np.eye(size)])
    both = expm(np.vstack([top, np.zeros_like(top)]))[:size]
    return Explicit.from_dense(both[:, size:] if is_integral else both[:, :size])


def pseudo_inverse(matrix: Matrix, cutoff: float) -> Explicit:
    """The inverse of A on its singular values above `cutoff`."""
    return of_singular_values(matrix, np.reciprocal, cutoff).adjoint()
