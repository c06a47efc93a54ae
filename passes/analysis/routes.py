"""Choosing how to take a matrix's census. Its size decides how long that takes, and not what is found."""

from __future__ import annotations

from functools import lru_cache, partial

import numpy as np

from qlc.model.composites import Kron
from qlc.model.diagnostics.limits import DENSE_DIMENSION
from qlc.model.matrices import Explicit, Matrix
from qlc.model.stencils import Stencil, banded
from qlc.passes.analysis.bounds import bounds, is_hermitian
from qlc.passes.analysis.census import BlockCensus, Census, DiagonalBlock, ListedCensus, rank_cutoff
from qlc.passes.analysis.grid_census import GridCensus, RepeatedGridCensus, unit_hops

# Dense algebra on this many rows takes under a second.
ALWAYS_DENSE = 1024
_LEAST_ITERATED_ROWS = 600
MOST_LISTED_ENTRIES = 2_000_000
_MOST_LISTED_VALUES = 1 << 22


def is_small(matrix: Matrix) -> bool:
    """Whether dense linear algebra is quick."""
    return min(matrix.shape) <= ALWAYS_DENSE and matrix.shape[0] * matrix.shape[1] <= 4 * ALWAYS_DENSE**2


def is_worth_iterating(matrix: Matrix) -> bool:
    """Say whether it is so large and sparse that iteration may be far quicker than dense algebra."""
    rows = min(matrix.shape)
    return isinstance(matrix, Explicit) and rows >= _LEAST_ITERATED_ROWS and 20 * matrix.entry_count < rows**2


def is_listable(matrix: Matrix) -> bool:
    return isinstance(matrix, Explicit) or max(matrix.entry_count, *matrix.shape) <= MOST_LISTED_ENTRIES


@lru_cache(maxsize=8)
def quick_census(matrix: Matrix) -> Census | None:
    """Take the census from the matrix's structure, or densely if it is small. Otherwise give None."""
    if isinstance(matrix, Stencil) and (hops := unit_hops(matrix)) is not None:
        return GridCensus(matrix, hops)
    if is_small(matrix):
        is_slow = is_worth_iterating(matrix) and not is_hermitian(matrix)
        return _by_ends(matrix.entries()) if is_slow else dense_census(matrix)
    if isinstance(matrix, Kron):
        return _of_kron(matrix, thorough=False)
    return _of_stencil(matrix) if isinstance(matrix, Stencil) else None


@lru_cache(maxsize=8)
def thorough_census(matrix: Matrix) -> Census | None:
    """Take the census from the entries: block by block, and by factoring where that is affordable."""
    if not is_listable(matrix):
        return _of_kron(matrix, thorough=True) if isinstance(matrix, Kron) else None
    from qlc.passes.analysis.components import split_components

    listed = matrix.entries()
    hermitian = is_hermitian(listed)
    stacks, large = split_components(listed, hermitian, ALWAYS_DENSE)
    found = [*(ListedCensus.of_dense(stack, hermitian) for stack in stacks), *map(_of_connected, large)]
    blocks = [DiagonalBlock(census) for census in found if census]
    return BlockCensus(blocks, hermitian) if len(blocks) == len(found) else None


def dense_census(matrix: Matrix) -> ListedCensus:
    dense = matrix.dense()
    return ListedCensus.of_dense(dense, np.array_equal(dense, dense.conj().T))


def _by_ends(matrix: Explicit) -> Census:
    from qlc.passes.analysis.ends import ends_census

    whole = partial(dense_census, matrix)
    return ends_census(matrix.to_scipy(), is_hermitian(matrix), whole) or whole()


def _of_connected(matrix: Explicit) -> Census | None:
    from qlc.model.factoring import factoring_cost
    from qlc.passes.analysis.inertia import InertiaCensus

    sparse, rows = matrix.to_scipy(), min(matrix.shape)
    cost = factoring_cost(sparse, is_hermitian(matrix))
    # Where the factors fill in, several sparse factorisations take longer than one dense decomposition.
    if ALWAYS_DENSE < max(matrix.shape) <= DENSE_DIMENSION.value and cost.work > max(1e8, rows**3 / 30):
        return _by_ends(matrix)
    return InertiaCensus(sparse, bounds(matrix), 2 * ALWAYS_DENSE) if cost.is_affordable() else None


def _of_stencil(stencil: Stencil) -> Census | None:
    """Take a stencil's census. An idle axis repeats the spectrum, and on a torus that is the symbol."""
    if stencil.is_scalar or len(stencil.moving) < len(stencil.axes):
        core = banded(1, {0: stencil.centre}) if stencil.is_scalar else stencil.on_axes(stencil.moving)
        census, copies = quick_census(core), stencil.shape[0] // core.shape[0]
        return census and BlockCensus([DiagonalBlock(census, copies=copies)], stencil.is_hermitian)
    if stencil.shape[0] > _MOST_LISTED_VALUES or any(axis.wrap != "cyclic" for axis in stencil.axes):
        return None
    row = np.zeros([axis.size for axis in stencil.axes], complex)
    for offsets, value in stencil.terms.items():
        row[offsets] = value
    symbol = np.fft.fftn(row).ravel()
    return ListedCensus(symbol.real if stencil.is_hermitian else np.abs(symbol), stencil.is_hermitian)


def _of_kron(matrix: Kron, thorough: bool) -> Census | None:
    """Take the census in the simpler factor's basis, where each block is a multiple of the other factor."""
    simpler, other = sorted((matrix.left, matrix.right), key=_distinct_values)
    inner = quick_census(other) or (thorough_census(other) if thorough else None)
    if inner is None or not (is_small(simpler) or _is_scalar(simpler)):
        return None
    if isinstance(simpler, Stencil) and simpler.is_scalar:
        is_real = not simpler.centre.imag
        factor = simpler.centre.real if is_real else abs(simpler.centre)
        blocks = [DiagonalBlock(inner, factor, simpler.shape[0])]
    else:
        outer = dense_census(simpler)
        is_real, blocks = bool(outer.interval), [DiagonalBlock(inner, each) for each in outer.values.tolist()]
    kind = RepeatedGridCensus if isinstance(inner, GridCensus) else BlockCensus
    census = kind(blocks, hermitian=is_real and inner.interval is not None)
    census.rounding += rank_cutoff(simpler.shape) * census.largest / 2
    return census


def _is_scalar(matrix: Matrix) -> bool:
    return isinstance(matrix, Stencil) and matrix.is_scalar


def _distinct_values(matrix: Matrix) -> int:
    return 1 if _is_scalar(matrix) else min(matrix.shape)
