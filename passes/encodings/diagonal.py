"""A smooth real diagonal on a grid of any size.

    <j, 0| U |j, 0> = sin(angle(j)) = f(j) / alpha

Registers: the index, split by axes, and one flag.
Circuit: one rotation of the flag, whose angle is a short sum of parities of the index's bits.
"""

from __future__ import annotations

from functools import lru_cache, partial

import numpy as np

from qlc.ir.builder import Builder
from qlc.model.arrays import Array
from qlc.model.smooth.fields import grid_of, listings, sampler, value_range
from qlc.model.smooth.operators import Diagonal
from qlc.model.smooth.taylor import Taylor
from qlc.passes.algebra import Encoding, Error, Operator
from qlc.passes.synthesis.arithmetic import grid_widths, split_index
from qlc.passes.synthesis.multiplexors import multiplex_terms
from qlc.passes.synthesis.smooth_angles import SMOOTH_PEAK, arcsine, smooth_terms


@lru_cache(maxsize=4)
def smooth_diagonal(matrix: Diagonal) -> Operator | None:
    """Encode the diagonal within its tolerance. Give None if it has none, or is complex or too rough."""
    low, high, twist = value_range(matrix.field)
    if twist or not matrix.tolerance:
        return None
    sizes = grid_of(matrix.field) or (matrix.field.size,)
    alpha = max(-low, high, matrix.tolerance) / SMOOTH_PEAK

    def angle(indices: list[Taylor], is_listed: bool) -> tuple[Taylor, Array]:
        allowed = np.asarray(matrix.tolerance / alpha)
        for k, size in zip(indices, sizes, strict=True):
            allowed = np.where(k.centre - k.spread < size, allowed, np.inf)
        values = sampler(matrix.field, sizes, is_listed=is_listed)(indices)
        return 2 * arcsine(values * (1 / alpha)), 2 * allowed

    for is_listed in listings(matrix.field, sizes):
        function = partial(angle, is_listed=is_listed)
        if terms := smooth_terms(function, grid_widths(sizes), is_listed=is_listed):
            c, split = Builder("smooth_diagonal"), split_index(sizes)
            index, flag = c.register(split.width), c.qubit()
            multiplex_terms(c, "y", terms.weights, index, flag)
            c.x(flag)
            encoding, error = Encoding.on(c.block(), index, split), Error(matrix.tolerance)
            fields = {"shape": matrix.shape, "meaning": lambda: matrix, "name": "banded", "queries": 1}
            return Operator.built(encoding, alpha, error=error, **fields)
    return None
