"""Proved bounds on a spectrum, from a matrix's structure and whatever its size."""

from __future__ import annotations

import cmath
import math
from collections import Counter
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from qlc.model.arrays import Array, summed_by
from qlc.model.composites import Kron, Product, Sum
from qlc.model.matrices import Explicit, Matrix
from qlc.model.paulis import Pauli, PauliSum, anticommuting_groups, group_norm
from qlc.model.smooth.fields import value_range
from qlc.model.smooth.operators import Diagonal, Diffusion
from qlc.model.stencils import Stencil
from qlc.passes.analysis.grid_census import GridCensus, unit_hops

_SYMBOL_SAMPLES = 1 << 16
_MOST_FACTOR_ROWS = 256


class Bounds(NamedTuple):
    """Singular values lie in [smallest, largest], and the Hermitian part's eigenvalues in [low, high]."""

    smallest: float
    largest: float
    low: float
    high: float
    hermitian: bool

    def tightened(self) -> Bounds:
        largest = min(self.largest, max(-self.low, self.high)) if self.hermitian else self.largest
        low, high = max(self.low, -largest), min(self.high, largest)
        return Bounds(max(self.smallest, low, -high, 0), largest, low, high, self.hermitian)


def bounds(matrix: Matrix) -> Bounds:
    match matrix:
        case Stencil():
            found = _of_stencil(matrix)
        case PauliSum():
            found = _of_pauli_sum(matrix)
        case Sum(terms):
            found = _of_sum([bounds(term) for term in terms])
            found = found._replace(hermitian=found.hermitian or _mirrors_itself(matrix))
        case Product(left, right):
            first, second = bounds(left), bounds(right)
            largest = first.largest * second.largest
            is_square = len({*left.shape, *right.shape}) == 1
            smallest = first.smallest * second.smallest if is_square else 0.0
            found = Bounds(smallest, largest, -largest, largest, _mirrors_itself(matrix))
        case Kron(left, right):
            found = _of_kron(bounds(left), bounds(right))
        case Diagonal(field):
            low, high, twist = value_range(field)
            found = Bounds(0, math.hypot(max(-low, high), twist), low, high, not twist)
        case Diffusion(_, field, factor):
            plain, (low, high, _) = bounds(matrix.laplacian), value_range(field)
            ends = [factor.real * c * end for c in (low, high) for end in (plain.low, plain.high)]
            largest = abs(factor) * max(-low, high) * plain.high
            found = Bounds(0, largest, min(ends), max(ends), not factor.imag)
        case _:
            found = _of_entries(matrix.entries())
    return found.tightened()


def schur_bound(matrix: Explicit, balance: Array | None = None) -> float:
    """The geometric mean of the largest absolute row sum and column sum, which bounds the norm.

    With `balance` w, row i counts entry j as w_j / w_i times its size, and each column likewise.
    """
    sizes, tilts = np.abs(matrix.values), schur_tilts(matrix, balance)
    sums = (
        np.bincount(np.unique(index, return_inverse=True)[1], tilted)
        for index, tilted in ((matrix.rows, sizes * tilts), (matrix.columns, sizes / tilts))
    )
    return math.prod(math.sqrt(each.max(initial=0)) for each in sums)


def least_schur_bound(matrix: Explicit, balance: Array | None) -> tuple[float, Array | None]:
    """The lower of the bounds with and without `balance`, and the weights that give it."""
    plain = schur_bound(matrix)
    if balance is not None and (balanced := schur_bound(matrix, balance)) < plain:
        return balanced, balance
    return plain, None


def schur_tilts(matrix: Explicit, balance: Array | None) -> Array | float:
    return 1.0 if balance is None else balance[matrix.columns] / balance[matrix.rows]


def is_hermitian(matrix: Matrix) -> bool:
    """Say whether the matrix is exactly Hermitian. A large sum or product may be so without being seen."""
    match matrix:
        case Stencil():
            return matrix.is_hermitian
        case Explicit():
            mirrored = matrix.adjoint()
            ours, theirs = ((each.rows, each.columns, each.values) for each in (matrix, mirrored))
            return matrix.shape == mirrored.shape and all(map(np.array_equal, ours, theirs))
    return bounds(matrix).hermitian


def _mirrors_itself(matrix: Matrix) -> bool:
    """Say whether the matrix is written like its adjoint, as B + adjoint(B) and adjoint(B) * B are."""
    return _form(matrix) == _form(matrix.adjoint())


def _form(matrix: Matrix) -> Hashable:
    """Make a key that is equal for matrices that are written alike, up to the order of their terms."""
    match matrix:
        case Stencil(axes, terms):
            return axes, frozenset(terms.items())
        case PauliSum(qubits, strings):
            return qubits, frozenset(strings.items())
        case Sum(parts):
            return frozenset(Counter(map(_form, parts)).items())
        case Product(left, right) | Kron(left, right):
            return type(matrix), _form(left), _form(right)
        case Diagonal(field):
            return field
        case Diffusion(axes, field, factor):
            return axes, field, factor
    listed = matrix.entries()
    return listed.shape, *((array + 0).tobytes() for array in (listed.rows, listed.columns, listed.values))


def _of_stencil(stencil: Stencil) -> Bounds:
    """Bound a stencil. As a corner of a circulant, its numerical range is in the hull of its symbol."""
    centre, hermitian = stencil.centre, is_hermitian(stencil)
    if (hops := unit_hops(stencil)) is not None:
        low, high = GridCensus(stencil, hops).interval or (0, 0)
        return Bounds(0, math.inf, low, high, True)
    radius = sum(map(abs, stencil.terms.values())) - abs(centre)
    values, linear_margin, margin = _symbol(stencil)
    directions = np.exp(-1j * (np.arange(16) * np.pi / 8 + cmath.phase(centre)))
    smallest = max(float((values * direction).real.min()) for direction in directions) - margin
    if all(axis.wrap == "cyclic" for axis in stencil.axes):
        smallest = max(smallest, float(np.abs(values).min()) - linear_margin)
    return Bounds(
        max(smallest, abs(centre) - radius),
        min(float(np.abs(values).max()) + margin, abs(centre) + radius),
        max(float(values.real.min()) - margin, centre.real - radius),
        min(float(values.real.max()) + margin, centre.real + radius),
        hermitian,
    )


def _symbol(stencil: Stencil) -> tuple[Array, float, float]:
    """Samples of the symbol, how far it may stray between them, and how far its extremes may."""
    moving = stencil.moving
    points = int(_SYMBOL_SAMPLES ** (1 / len(moving))) if moving else 1
    grid = np.zeros((points,) * len(moving), complex)
    linear = quadratic = 0.0
    for offsets, value in stencil.terms.items():
        grid[tuple(offsets[k] % points for k in moving)] += value
        angle = math.pi * min(sum(map(abs, offsets)), 2**100) / points
        linear, quadratic = linear + abs(value) * angle, quadratic + abs(value) * angle**2 / 2
    return np.ravel(np.fft.fftn(grid) if moving else grid), linear, quadratic


def _of_pauli_sum(matrix: PauliSum) -> Bounds:
    centre = matrix.terms.get(Pauli(), 0)
    others = {string: value for string, value in matrix.terms.items() if string != Pauli()}
    norms = [group_norm(group) for group in anticommuting_groups(others)]
    radius = sum(norms)
    smallest = 2 * max([abs(centre), *norms]) - abs(centre) - radius
    hermitian = not any(value.imag for value in matrix.terms.values())
    return Bounds(smallest, abs(centre) + radius, centre.real - radius, centre.real + radius, hermitian)


def _of_sum(terms: list[Bounds]) -> Bounds:
    """Bound a sum by Weyl's inequalities."""
    largest = sum(term.largest for term in terms)
    smallest = max(term.smallest + term.largest - largest for term in terms)
    low, high = sum(term.low for term in terms), sum(term.high for term in terms)
    return Bounds(smallest, largest, low, high, all(term.hermitian for term in terms))


def _of_kron(left: Bounds, right: Bounds) -> Bounds:
    largest = left.largest * right.largest
    corners = [a * b for a in (left.low, left.high) for b in (right.low, right.high)]
    ends = (min(corners), max(corners)) if left.hermitian or right.hermitian else (-largest, largest)
    return Bounds(left.smallest * right.smallest, largest, *ends, left.hermitian and right.hermitian)


def _of_entries(matrix: Explicit) -> Bounds:
    """Bound a listed matrix: exactly if it is small, and else by Gershgorin's discs."""
    height, width = matrix.shape
    largest = schur_bound(matrix)
    if height != width:
        return Bounds(0, largest, -largest, largest, False)
    if height <= _MOST_FACTOR_ROWS:
        dense = matrix.dense()
        singular = np.linalg.svd(dense, compute_uv=False)
        real = np.linalg.eigvalsh(dense + dense.conj().T) / 2
        return Bounds(singular[-1], singular[0], real[0], real[-1], is_hermitian(matrix))
    doubled = matrix.plus(matrix.adjoint())
    busy, rows = np.unique(doubled.rows, return_inverse=True)
    count, on_diagonal = len(busy) + (len(busy) < height), doubled.rows == doubled.columns
    centres = summed_by(rows, np.where(on_diagonal, doubled.values.real, 0), count) / 2
    radii = summed_by(rows, np.where(on_diagonal, 0, np.abs(doubled.values)), count) / 2
    ends = (centres - radii).min(), (centres + radii).max()
    return Bounds(_dominance(matrix), largest, *ends, is_hermitian(matrix))


def _dominance(matrix: Explicit) -> float:
    """Johnson's bound on the least singular value: |a_ii| less the mean of its row's and column's others."""
    size, sizes = matrix.shape[0], np.abs(matrix.values)
    if size > matrix.entry_count:
        return 0.0
    signed = np.where(matrix.rows == matrix.columns, sizes, -sizes)
    margins = np.bincount(matrix.rows, signed, size) + np.bincount(matrix.columns, signed, size)
    return float(margins.min() / 2)
