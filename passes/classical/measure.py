"""How b's weight is spread over the spectrum. Every prediction about a solver is a mean over that."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from qlc.model.arrays import Array
from qlc.model.diagnostics.limits import DENSE_DIMENSION
from qlc.model.matrices import Matrix
from qlc.model.vectors import Vector
from qlc.model.windows import Window, whole_system, window
from qlc.passes.analysis import routes
from qlc.passes.analysis.lanczos import Lanczos
from qlc.passes.analysis.spectrum import Spectrum
from qlc.passes.classical.products import moving_part

# Products with an entry that quadrature may take: some seconds if the promise needs it, and else far less.
NEEDED_WORK, PREDICTING_WORK = 2e9, 5e7
# The nodes of a longer rule take too much memory to find.
_MOST_STEPS = 2500
# A vector on a few eigenvalues exhausts its Krylov space in this many steps, whatever the gap.
_HOPEFUL_STEPS = 48
_MOST_WINDOW_ROWS = 200_000
# A row of a window costs about what this many entries of a product do.
_WINDOW_ROW_WORK = 10_000


class Measure(NamedTuple):
    """A unit vector's weight on each eigenvalue of a Hermitian matrix, or singular value of any other.

    Its part outside the range has the value 0.
    """

    values: Array
    weights: Array


def spectral_measure(
    matrix: Matrix, vector: Vector, spectrum: Spectrum, most_work: float, *, for_steps: bool = False
) -> Measure | None:
    """Find b's weights: exactly for a small matrix, else by Gauss quadrature within `most_work`.

    The quadrature integrates 1/x and the filter. With `for_steps` it also resolves steps as sharp as the gap.
    """
    matrix, vector = moving_part(matrix, vector)
    vector = vector.scaled(1 / vector.norm)
    steps = _krylov_steps(spectrum, for_steps)
    if routes.is_small(matrix):
        is_quick = routes.is_worth_iterating(matrix) and 2 * steps < matrix.shape[0]
        if is_quick and spectrum.invertible and not for_steps and (whole := whole_system(matrix, vector)):
            return _quadrature(whole, spectrum.hermitian, steps, steps)
        return _dense_measure(matrix.dense(), vector.dense(), spectrum.hermitian)
    for tried in dict.fromkeys((min(steps, _MOST_STEPS), min(steps, _HOPEFUL_STEPS))):
        if (listed := _listed(matrix, vector, tried, most_work)) is None:
            continue
        if listed.is_whole and routes.is_small(listed.matrix):
            return _dense_measure(listed.matrix.dense(), listed.vector, spectrum.hermitian)
        found = _quadrature(listed, spectrum.hermitian, tried if tried == steps else _HOPEFUL_STEPS, steps)
        if found:
            return found
        break
    if spectrum.dropped and max(matrix.shape) <= DENSE_DIMENSION.value:
        return _dense_measure(matrix.dense(), vector.dense(), spectrum.hermitian)
    return None


def series_norm(
    matrix: Matrix, vector: Vector, centre: complex, degree: int, most_work: float
) -> float | None:
    """The norm of the sum of (1 - A / centre)^k b / centre up to k = degree, for a unit b."""
    if (listed := _listed(matrix, vector.scaled(1 / vector.norm), degree + 1, most_work)) is None:
        return None
    total = listed.vector / centre
    for _ in range(degree):
        total = total + (listed.vector - listed.matrix.apply(total)) / centre
    return float(np.linalg.norm(total))


def _dense_measure(matrix: Array, vector: Array, hermitian: bool) -> Measure:
    if hermitian:
        values, basis = np.linalg.eigh(matrix)
    else:
        basis, values, _ = np.linalg.svd(matrix, full_matrices=False)
    inside = basis.conj().T @ vector
    outside = np.linalg.norm(vector - basis @ inside)
    return Measure(np.append(values, 0), np.abs(np.append(inside, outside)) ** 2)


def _krylov_steps(spectrum: Spectrum, for_steps: bool) -> int:
    """Count the products that quadrature needs, by Chebyshev's rate. Weights err by tolerance^2."""
    tolerance = 1e-3 if spectrum.invertible else 1e-7
    if spectrum.sign and not spectrum.dropped and not for_steps:
        rate = math.sqrt(spectrum.kappa) / 2
    else:
        rate = spectrum.largest / (spectrum.smallest - spectrum.dropped)
    return math.ceil(min(1e18, rate * math.log(2 / tolerance))) + 4


def _listed(matrix: Matrix, vector: Vector, steps: int, most_work: float) -> Window | None:
    """The part that `steps` products reach, or all of the system if that is quicker."""
    rows = round(min(_MOST_WINDOW_ROWS, most_work / _WINDOW_ROW_WORK, matrix.shape[0] // 100))
    if near := window(matrix, vector, steps, rows):
        return near
    return whole_system(matrix, vector) if steps * matrix.entry_count <= most_work else None


def _quadrature(listed: Window, hermitian: bool, steps: int, needed: int) -> Measure | None:
    """Lanczos on the matrix, or on its product with its adjoint. Too few steps count only if they exhaust."""
    matrix = listed.matrix
    if hermitian:
        lanczos = Lanczos(matrix.apply, listed.vector)
    else:
        adjoint = matrix.adjoint()
        lanczos = Lanczos(lambda vector: matrix.apply(adjoint.apply(vector)), listed.vector)
    nodes, weights = lanczos.ritz(steps if hermitian else (steps + 1) // 2)
    if steps < needed and not lanczos.is_exhausted:
        return None
    return Measure(nodes if hermitian else np.sqrt(np.abs(nodes)), weights)
