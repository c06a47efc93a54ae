"""The solution's norm by a sparse factorisation, where quadrature would take too many steps."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy.sparse import eye_array
from scipy.sparse.linalg import splu

from qlc.model.arrays import Array
from qlc.model.factoring import QUICK_WORK, factoring_cost
from qlc.model.matrices import Matrix
from qlc.model.vectors import Vector
from qlc.passes.analysis import routes
from qlc.passes.analysis.spectrum import Spectrum
from qlc.passes.classical.measure import NEEDED_WORK, Measure, spectral_measure

# Each pass shrinks the part in range by this share, and leaves the kernel's.
_SHIFT, _PASSES = 1e-3, 6
# Past this condition number of the matrix that is factored, the shift is lost in rounding.
_MOST_KAPPA = 1e11


def lumped_measure(matrix: Matrix, vector: Vector, spectrum: Spectrum, is_needed: bool) -> Measure | None:
    """Return values that give the solution's norm and the weight in range, and perhaps nothing finer.

    A slow factorisation is made only if the promise needs the norm, and not for a prediction.
    """
    if spectrum.dropped or not routes.is_listable(matrix) or max(matrix.shape) > routes.MOST_LISTED_ENTRIES:
        return None
    sparse, unit = matrix.entries().to_scipy(), vector.dense() / vector.norm
    sparse = sparse.astype(np.result_type(sparse.dtype, unit))
    is_direct = spectrum.invertible or bool(spectrum.sign)
    power = 1 if is_direct else 2
    if not (cost := factoring_cost(sparse.T, is_direct)).is_affordable():
        return None
    if cost.likely_work > QUICK_WORK and not is_needed:
        return spectral_measure(matrix, vector, spectrum, NEEDED_WORK / 4)
    if spectrum.invertible:
        size, inside, outside = np.linalg.norm(splu(sparse.tocsc()).solve(unit)), 1.0, 0.0
    elif spectrum.kappa**power > _MOST_KAPPA:
        return None
    else:
        definite = spectrum.sign * sparse if is_direct else sparse @ sparse.conj().T
        solved, kernel = _least_norm(definite, unit, _SHIFT * spectrum.smallest**power)
        size = np.linalg.norm(solved if is_direct else sparse.conj().T @ solved)
        inside, outside = (float(np.linalg.norm(part)) ** 2 for part in (unit - kernel, kernel))
    value = np.clip(math.sqrt(inside) / (size or 1), spectrum.smallest, spectrum.largest)
    is_negative = spectrum.interval and -spectrum.interval[0] > spectrum.interval[1]
    return Measure(np.array([-value if is_negative else value, 0]), np.array([inside, outside]))


def _least_norm(semidefinite: Any, vector: Array, shift: float) -> tuple[Array, Array]:
    """The least-norm solution and the vector's part in the kernel, by iterated Tikhonov regularisation."""
    solve = splu((semidefinite + shift * eye_array(len(vector))).tocsc()).solve

    def in_kernel(start: Array) -> Array:
        for _ in range(_PASSES):
            start = start - solve(semidefinite @ start)
        return start

    kernel = in_kernel(vector)
    solved = solve(vector - kernel)
    solved = solved + shift * solve(solved)
    return solved - in_kernel(solved), kernel
