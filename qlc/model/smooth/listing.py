"""Listing a formula's entries, with a refusal that names the first point that has no value."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from qlc.model.arrays import Array
from qlc.model.diagnostics.work import spend, tallied
from qlc.model.smooth import points
from qlc.model.smooth.entries import no_value_at
from qlc.model.smooth.evaluation import BLOCK_POINTS, in_blocks, values_at, values_on_grid
from qlc.model.smooth.formulas import Formula

# Up to these a formula's norm and range come from its entries.
QUICKLY_LISTED, _QUICK_STEPS = 1 << 21, 4_000_000
# For storing an entry, and for the passes over it that check it and take its norm.
_STEPS_PER_ENTRY = 0.15


def coordinates(index: int, sizes: Sequence[int]) -> list[int]:
    return [index // math.prod(sizes[k + 1 :]) % size for k, size in enumerate(sizes)]


@lru_cache(maxsize=2)
def listed(formula: Formula, sizes: tuple[int, ...]) -> Array:
    spend(_STEPS_PER_ENTRY * math.prod(sizes))
    return values_on_grid(formula, sizes).ravel()


@lru_cache(maxsize=8)
def is_quickly_listed(formula: Formula, sizes: tuple[int, ...]) -> bool:
    """Judge by the size, and by what a coarser grid costs, since long integers make some entries dear."""
    size = math.prod(sizes)
    if not 4 * BLOCK_POINTS < size <= QUICKLY_LISTED:
        return size <= QUICKLY_LISTED
    stride = math.ceil((size / BLOCK_POINTS) ** (1 / len(sizes)))
    sample = np.ix_(*(np.arange(n - 1, -1, -stride) for n in sizes))
    with tallied() as tally:
        sampled = values_at(formula, sample).size
    return tally.steps * size / sampled <= _QUICK_STEPS


def applied_to_entries(operation: str, operands: Sequence[Array]) -> Array:
    """Apply an operation entry by entry. An operand of one entry stands for a number."""

    def on_block(block: tuple[slice, ...]) -> points.Numbers:
        parts = (each[block] if len(each) > 1 else each for each in operands)
        return points.applied(operation, *(points.Numbers(_narrowed(each)) for each in parts))

    spend(_STEPS_PER_ENTRY * (size := max(map(len, operands))))
    values = in_blocks((size,), on_block)
    if (is_missing := np.isnan(values)).any():
        raise no_value_at([int(is_missing.argmax())])
    return values


def _narrowed(values: Array) -> Array:
    return values.real if np.iscomplexobj(values) and not values.imag.any() else values
