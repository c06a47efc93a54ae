"""Classical answers. They check circuits and predict their success; no gate is made from them."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from qlc.model.arrays import Array, norm
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.limits import DENSE_DIMENSION, ENTRIES
from qlc.model.matrices import LARGEST_LISTED_INDEX, Explicit, Matrix
from qlc.model.vectors import Vector
from qlc.passes.analysis.spectrum import Spectrum, is_small

_MOST_WINDOW_ROWS = 200_000
_MOST_LANCZOS_STEPS = 1500


class Entries(NamedTuple):
    """A vector that is zero, or too small to matter, away from the rising `indices`."""

    indices: Array
    values: Array


class Measure(NamedTuple):
    """A unit vector's weight on each eigenvalue of a Hermitian matrix, or singular value of any other."""

    values: Array
    weights: Array


class _Listed(NamedTuple):
    matrix: Explicit
    vector: Array
    columns: Array


def index_array(indices: list[int]) -> Array:
    return np.array(indices, np.int64 if max(indices, default=0) < LARGEST_LISTED_INDEX else object)


def vector_entries(vector: Vector) -> Entries:
    if vector.entry_count * 16 > vector.size:
        return Entries(np.arange(len(values := vector.dense())), values)
    entries = vector.nonzeros()
    return Entries(index_array(list(entries)), np.array(list(entries.values())))


def solution(matrix: Matrix, vector: Vector, spectrum: Spectrum) -> Entries:
    """pinv(matrix) vector, without the singular values that `spectrum` filters out."""
    if _takes_dense_algebra(matrix, spectrum):
        cutoff = (spectrum.smallest + spectrum.dropped) / 2 / spectrum.largest
        return Entries(
            np.arange(matrix.shape[1]), np.linalg.pinv(matrix.dense(), rcond=cutoff) @ vector.dense()
        )
    if spectrum.dropped:
        raise QlcError("this matrix is too large to compute the answer filtered by `kappa` classically")
    from scipy.sparse.linalg import cg, lsmr

    steps = _krylov_steps(spectrum, 1e-12)
    listed = _listed(matrix, vector, steps)
    kind = np.result_type(listed.matrix.values, listed.vector)
    sparse, right_side = listed.matrix.to_scipy().astype(kind), listed.vector.astype(kind)
    if spectrum.definite:
        values, failed = cg(sparse, right_side, rtol=1e-13, maxiter=10 * steps)
    else:
        values, stop = lsmr(sparse, right_side, atol=1e-14, btol=1e-14, conlim=0, maxiter=10 * steps)[:2]
        failed = stop == 7
    if failed:
        raise QlcError("the classical solver did not converge", hint="is `sigma_min` a true lower bound?")
    return Entries(listed.columns, values)


def evolution(matrix: Matrix, vector: Vector, time: float, spread: float) -> Entries:
    """exp(-i matrix time) vector, for a Hermitian matrix whose eigenvalues span `spread`."""
    if is_small(matrix):
        values, basis = np.linalg.eigh(matrix.dense())
        evolved = basis @ (np.exp(-1j * time * values) * (basis.conj().T @ vector.dense()))
        return Entries(np.arange(vector.size), evolved)
    from scipy.sparse.linalg import expm_multiply

    listed = _listed(matrix, vector, math.ceil(abs(time) * spread * 0.7) + 20)
    return Entries(listed.columns, expm_multiply(-1j * time * listed.matrix.to_scipy(), listed.vector + 0j))


def spectral_measure(matrix: Matrix, vector: Vector, spectrum: Spectrum, most_work: float) -> Measure | None:
    """Exact for a small matrix, by Gauss quadrature for a large one, and None past `most_work` products."""
    vector = vector.scaled(1 / vector.norm)
    if _takes_dense_algebra(matrix, spectrum):
        if spectrum.hermitian:
            values, basis = np.linalg.eigh(matrix.dense())
        else:
            basis, values, _ = np.linalg.svd(matrix.dense(), full_matrices=False)
        return Measure(values, np.abs(basis.conj().T @ vector.dense()) ** 2)
    steps = _krylov_steps(spectrum, 1e-3)
    is_local = vector.entry_count * steps < min(matrix.shape[0] // 100, _MOST_WINDOW_ROWS)
    if steps > _MOST_LANCZOS_STEPS or (steps * matrix.entry_count > most_work and not is_local):
        return None
    try:
        listed = _listed(matrix, vector, steps, most_rows=round(most_work / 10_000))
    except QlcError:
        return None
    return _gauss_quadrature(listed.matrix, listed.vector, steps, spectrum.hermitian)


def _takes_dense_algebra(matrix: Matrix, spectrum: Spectrum) -> bool:
    """Where that is quick, or where only it can filter singular values out."""
    return is_small(matrix) or bool(spectrum.dropped and max(matrix.shape) <= DENSE_DIMENSION.value)


def _krylov_steps(spectrum: Spectrum, tolerance: float) -> int:
    """Products with the matrix or its adjoint that reach `tolerance`, by Chebyshev's rate."""
    rate = math.sqrt(spectrum.kappa) / 2 if spectrum.definite else spectrum.kappa
    return math.ceil(rate * math.log(2 / tolerance)) + 4


def _gauss_quadrature(matrix: Explicit, start: Array, steps: int, hermitian: bool) -> Measure:
    """Lanczos on the matrix, or on its product with its adjoint."""
    adjoint = None if hermitian else matrix.adjoint()
    previous, current, couplings = 0 * start, start, [0.0]
    diagonal: list[float] = []
    while len(diagonal) < (steps if hermitian else steps // 2 + 1):
        image = matrix.apply(adjoint.apply(current) if adjoint else current)
        diagonal.append(float(np.vdot(current, image).real))
        image = image - diagonal[-1] * current - couplings[-1] * previous
        couplings.append(norm(image))
        if couplings[-1] < 1e-12:
            break
        previous, current = current, image / couplings[-1]
    values, basis = np.linalg.eigh(np.diag(diagonal) + np.diag(couplings[1:-1], -1))
    return Measure(values if hermitian else np.sqrt(np.abs(values)), basis[0] ** 2)


def _listed(matrix: Matrix, vector: Vector, steps: int, most_rows: int = _MOST_WINDOW_ROWS) -> _Listed:
    """The system entry by entry: all of it, or the part that `steps` products reach from the vector."""
    is_listable = max(matrix.entry_count, *matrix.shape) <= ENTRIES.value
    # A row of the window costs about what listing a hundred entries does.
    most_rows = min(most_rows, matrix.entry_count // 100) if is_listable else most_rows
    is_local = vector.entry_count * steps < min(matrix.shape[0] // 100, most_rows)
    if is_local and (window := _window(matrix, vector.nonzeros(), steps, most_rows)):
        return window
    if not is_listable:
        raise QlcError(
            f"a system of {matrix.shape[1]:,} unknowns with this vector is too large to solve classically"
        )
    return _Listed(matrix.entries(), vector.dense(), np.arange(matrix.shape[1]))


def _window(matrix: Matrix, entries: dict[int, complex], steps: int, most_rows: int) -> _Listed | None:
    adjoint, (height, width) = matrix.adjoint(), matrix.shape
    reached, frontier, rows = set(entries), set(entries), {}
    for _ in range(steps + 1):
        rows.update({index: matrix.row(index) for index in frontier if index < height})
        neighbours = [rows.get(k, {}) for k in frontier] + [adjoint.row(k) for k in frontier if k < width]
        frontier = set().union(*neighbours) - reached
        reached |= frontier
        if len(reached) > most_rows:
            return None
    indices = sorted(reached - frontier)
    place = {index: k for k, index in enumerate(indices)}
    triplets = [
        (place[i], place[j], value) for i, row in rows.items() for j, value in row.items() if j in place
    ]
    parts = zip(*triplets, strict=True) if triplets else ([], [], [])
    listed = Explicit.from_triplets((len(indices),) * 2, *parts)
    return _Listed(listed, np.array([entries.get(index, 0) for index in indices]), index_array(indices))
