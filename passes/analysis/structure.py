"""Finding stencils and Pauli sums in a matrix given entry by entry, and tidying it within an allowance."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import combinations, pairwise, product

import numpy as np

from qlc.model.algebra import add
from qlc.model.arrays import Array, is_power_of_two, qubits_for, summed_by, walsh_transform
from qlc.model.composites import Sum
from qlc.model.matrices import Explicit, Matrix
from qlc.model.paulis import POWERS_OF_I, Pauli, PauliSum
from qlc.model.stencils import Axis, Stencil
from qlc.passes.analysis.bounds import bounds, is_hermitian, schur_bound

_MOST_OFFSETS = 128
_MOST_PAULI_WORK = 1 << 22
_MOST_LISTED_ENTRIES = 1 << 18
# Rounding may have moved a matrix of size 1 this far from the structure that was meant.
ENTRY_ROUNDING = 1e-14


def simplified(matrix: Matrix, allowance: float = ENTRY_ROUNDING) -> tuple[Matrix, float]:
    """A matrix that is cheaper to encode, and a bound on its distance, which is at most `allowance`."""
    if isinstance(matrix, Stencil | PauliSum):
        return _hermitian_part(matrix, allowance)
    if not isinstance(matrix, Explicit) and max(matrix.entry_count, *matrix.shape) > _MOST_LISTED_ENTRIES:
        return matrix, 0.0
    tidy, spent = _hermitian_part(matrix.entries(), allowance)
    listed, dropped = _without_small_entries(tidy.entries(), (allowance - spent) / 2)
    spent += dropped
    for guess in _structured_forms(listed, allowance - spent):
        # A fit takes each band's value from one entry, which can cost a Hermitian matrix its symmetry.
        found = _hermitian_part(guess, math.inf)[0] if is_hermitian(listed) else guess
        if (distance := _distance(found.entries(), listed)) <= allowance - spent:
            return found, spent + distance
    # A composite keeps its parts, unless listing it has changed it or shown it to be Hermitian.
    is_as_good = spent <= 1e-3 * allowance and is_hermitian(matrix) == is_hermitian(listed)
    return (matrix if is_as_good and not isinstance(matrix, Explicit) else listed), spent


def as_pauli_sum(matrix: Explicit, allowance: float = 0.0) -> PauliSum | None:
    """The matrix padded with zeros, less terms that total under `allowance`. None if it is too large."""
    qubits = qubits_for(max(matrix.shape))
    masks, groups = np.unique(matrix.rows ^ matrix.columns, return_inverse=True)
    if len(masks) << qubits > _MOST_PAULI_WORK:
        return None
    table = np.zeros((len(masks), 1 << qubits), matrix.values.dtype)
    table[groups, matrix.columns] = matrix.values
    turns = np.bitwise_count(masks[:, None] & np.arange(1 << qubits)) % 4
    weights = walsh_transform(table) / (1 << qubits) * np.conj(POWERS_OF_I)[turns]
    noise = 1e-15 * np.abs(matrix.values).max(initial=0)
    real, imaginary = (np.where(np.abs(part) > noise, part, 0) for part in (weights.real, weights.imag))
    weights = real + 1j * imaginary
    kept = np.nonzero(np.abs(weights) > _largest_droppable(np.abs(weights).ravel(), allowance))
    if len(kept[0]) > _MOST_PAULI_WORK >> 6:
        return None
    strings = map(Pauli, masks[kept[0]].tolist(), kept[1].tolist())
    return PauliSum(qubits, dict(zip(strings, weights[kept].tolist(), strict=True)))


def _largest_droppable(sizes: Array, allowance: float) -> float:
    """Find the level below which sizes total at most `allowance`. Equal sizes go together."""
    levels, counts = np.unique(sizes, return_counts=True)
    return float(levels[np.cumsum(levels * counts) <= allowance].max(initial=0))


def _distance(first: Explicit, second: Explicit) -> float:
    return schur_bound(first.plus(second.scaled(-1)))


def _hermitian_part(matrix: Matrix, allowance: float) -> tuple[Matrix, float]:
    if matrix.shape[0] != matrix.shape[1]:
        return matrix, 0.0
    half, mirrored = matrix.scaled(0.5), matrix.adjoint().scaled(0.5)
    skew = add(half, mirrored.scaled(-1))
    distance = schur_bound(skew) if isinstance(skew, Explicit) else skew.entry_count and bounds(skew).largest
    return (add(half, mirrored), distance) if 0 < distance <= allowance else (matrix, 0.0)


def _without_small_entries(matrix: Explicit, allowance: float) -> tuple[Explicit, float]:
    sizes = np.abs(matrix.values)
    for threshold in allowance / 4.0 ** np.arange(8):
        is_small = sizes <= threshold
        if not is_small.any():
            break
        if (distance := schur_bound(matrix.where(is_small))) <= allowance:
            return matrix.where(~is_small), distance
    return matrix, 0.0


def _structured_forms(matrix: Explicit, allowance: float) -> Iterator[Matrix]:
    """Yield guesses at the structure, the cheapest first. The caller checks each against the entries."""
    size = matrix.shape[0]
    if matrix.shape[1] != size or size > 4 * matrix.entry_count:
        return
    on_diagonal = matrix.rows == matrix.columns
    diagonal, rest = matrix.where(on_diagonal), matrix.where(~on_diagonal)
    stencils = [found for grid in _grids(rest) if (found := _fitted(rest, grid, allowance))]
    for stencil in stencils:
        yield from _with_centres(stencil, matrix.row(0).get(0, 0))
    paulis = as_pauli_sum(matrix, allowance) if is_power_of_two(size) and size > 4 else None
    if paulis and len(paulis.terms) <= min(size, 4 * paulis.qubits**2):
        yield paulis
    yield from (Sum((stencil, diagonal)) for stencil in stencils if stencil.terms)


def _grids(matrix: Explicit) -> Iterator[tuple[int, ...]]:
    """Sizes of up to three axes. An axis' stride shows as an offset, give or take a diagonal neighbour."""
    size, offsets = matrix.shape[0], set(np.abs(matrix.columns - matrix.rows).tolist())
    if len(offsets) > _MOST_OFFSETS:
        return
    near = {offset + step for offset in offsets for step in (-1, 0, 1)}
    strides = sorted((stride for stride in near if 1 < stride < size and size % stride == 0), reverse=True)
    for count in range(3):
        for chosen in combinations(strides, count):
            steps = list(pairwise((size, *chosen, 1)))
            if not any(outer % inner for outer, inner in steps):
                yield tuple(outer // inner for outer, inner in steps)


def _fitted(matrix: Explicit, sizes: tuple[int, ...], allowance: float) -> Stencil | None:
    """The stencil of fewest terms on this grid whose bands are full and constant."""
    steps = np.array(np.unravel_index(matrix.columns, sizes)) - np.unravel_index(matrix.rows, sizes)
    spans = [2 * size - 1 for size in sizes]
    codes = np.ravel_multi_index(tuple(steps + np.array(sizes)[:, None] - 1), spans)
    _, firsts, groups, counts = np.unique(codes, return_index=True, return_inverse=True, return_counts=True)
    offsets, values = steps[:, firsts].T, matrix.values[firsts]
    is_full = (np.prod(sizes - np.abs(offsets), axis=1) == counts).all()
    if not is_full or (np.abs(matrix.values - values[groups]) > allowance).any():
        return None
    if (matrix.values != values[groups]).any():
        values = summed_by(groups, matrix.values, len(firsts)) / counts
    fits = []
    choices = ((Axis(size, "none"), Axis(size, "cyclic")) for size in sizes)
    for axes in product(*choices):
        keys = (tuple(map(Axis.reduced, axes, key)) for key in offsets.tolist())
        terms = dict(zip(keys, values.tolist(), strict=True))
        stencil = Stencil.of(axes, terms.items())  # type: ignore[arg-type]
        is_plain = all(axis.wrap == "none" for axis in axes)
        if is_plain or (len(terms) < len(values) and _distance(stencil.entries(), matrix) <= allowance):
            fits.append(stencil)
    best = min(fits, key=lambda stencil: len(stencil.terms))
    return best if len(best.terms) <= max(2, 2 * math.isqrt(matrix.shape[0]) + 4) else None


def _with_centres(stencil: Stencil, corner: complex) -> Iterator[Stencil]:
    """Yield the stencil with each choice of mirrors. A mirror adds its step to the diagonal's ends."""
    still = (0,) * len(stencil.axes)
    mirrorable = {}
    for k, axis in enumerate(stencil.axes):
        up, down = ((*still[:k], step, *still[k + 1 :]) for step in (1, -1))
        moving = {offsets for offsets in stencil.terms if offsets[k]}
        if axis.wrap == "none" and moving == {up, down} and stencil.terms[up] == stencil.terms[down]:
            mirrorable[k] = stencil.terms[up]
    for count in range(len(mirrorable) + 1):
        for chosen in combinations(mirrorable, count):
            axes = [Axis(axis.size, "mirror") if k in chosen else axis for k, axis in enumerate(stencil.axes)]
            centre = corner - sum(mirrorable[k] for k in chosen)
            yield Stencil.of(axes, [*stencil.terms.items(), (still, centre)])
