"""Seeing a listed matrix as a Kronecker product, or as constant bands and a few more entries."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from qlc.model.composites import Kron, Sum
from qlc.model.matrices import Explicit
from qlc.model.stencils import banded
from qlc.passes.analysis.structure import simplified

_FACTOR_ROUNDING = 4e-15
# A smaller matrix is cheap as a table, and a larger one is slow to search.
_SIZES = range(8, 1 << 20)
_MOST_BANDS = 32


def as_composites(matrix: Explicit) -> Iterator[Kron | Sum]:
    """Forms that equal the matrix to rounding."""
    size = matrix.shape[0]
    if matrix.shape[1] != size or size not in _SIZES or matrix.entry_count < size:
        return
    divisors = [k for k in range(2, math.isqrt(size) + 1) if size % k == 0]
    splits = (_as_kron(matrix, inner) for k in reversed(divisors) for inner in (k, size // k))
    yield from filter(None, [next(filter(None, splits), None), _as_bands_and_rest(matrix)])


def _as_kron(matrix: Explicit, inner: int) -> Kron | None:
    """The largest entry's block is the right factor, and its place in every block gives the left one."""
    block_rows, rows = np.divmod(matrix.rows, inner)
    block_columns, columns = np.divmod(matrix.columns, inner)
    pivot = np.abs(matrix.values).argmax()
    in_block = (block_rows == block_rows[pivot]) & (block_columns == block_columns[pivot])
    in_place = (rows == rows[pivot]) & (columns == columns[pivot])
    if np.count_nonzero(in_block) * np.count_nonzero(in_place) != matrix.entry_count:
        return None
    outer, ratios = matrix.shape[0] // inner, matrix.values[in_block] / matrix.values[pivot]
    left = Explicit((outer, outer), block_rows[in_place], block_columns[in_place], matrix.values[in_place])
    right = Explicit((inner, inner), rows[in_block], columns[in_block], ratios)
    noise = _FACTOR_ROUNDING * abs(matrix.values[pivot])
    if np.abs(matrix.plus(left.kron(right).scaled(-1)).values).max(initial=0) > noise:
        return None
    return Kron(simplified(left, noise)[0], simplified(right, _FACTOR_ROUNDING)[0])


def _as_bands_and_rest(matrix: Explicit) -> Sum | None:
    """Split off the bands that one value mostly fills, if few entries are then left."""
    size, offsets = matrix.shape[0], matrix.columns - matrix.rows
    distinct, counts = np.unique(offsets, return_counts=True)
    bands = {}
    for offset in distinct[2 * counts > size][:_MOST_BANDS].tolist():
        values, repeats = np.unique(matrix.values[offsets == offset], return_counts=True)
        if 2 * repeats.max() > size:
            bands[offset] = values[repeats.argmax()].item()
    if not bands:
        return None
    rest = matrix.plus(banded(size, bands).scaled(-1).entries())
    return Sum((banded(size, bands), rest)) if 0 < 4 * rest.entry_count < size else None
