"""Telling, before its costly analysis, that a system with scaled unknowns cannot win.

With the same pattern of entries, a success costs about alpha / s queries, times a power of the scale |b| / s,
where s is the least singular value. A few steps of iteration bound s from above, and so that cost from below.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from qlc.model.arrays import norm
from qlc.model.matrices import Explicit
from qlc.model.options import Options
from qlc.passes.analysis.bounds import schur_bound
from qlc.passes.analysis.evidence import iterated_ceiling
from qlc.passes.analysis.routes import is_worth_iterating
from qlc.passes.presolve.rewrite import Rewrite
from qlc.passes.presolve.rows import Equations, is_dominant

# The model is good to about this factor.
_MODEL_ACCURACY = 1.3
# With no more bands than this, scaling may uncover a stencil, which is far cheaper to encode.
_MOST_STRUCTURED_BANDS = 128


def is_hopeless(offer: Equations, rivals: Sequence[Rewrite]) -> bool:
    """Say whether a rival that has been analysed is sure to be cheaper."""
    matrix, options = offer.matrix, rivals[0].original.options
    if offer.column_scales is None or offer.vector is None or offer.parts is not None:
        return False
    if not is_worth_iterating(matrix) or matrix.shape[0] != matrix.shape[1]:
        return False
    if len(np.unique(matrix.rows - matrix.columns)) <= _MOST_STRUCTURED_BANDS:
        return False
    stretch = norm(offer.vector) * float(np.abs(offer.column_scales).max())
    least = _effort(matrix, iterated_ceiling(matrix), stretch, options)
    return any(
        _MODEL_ACCURACY * _effort(rival, each.system.spectrum.smallest, each.stretch, options) < least
        for each in rivals
        if each.system.spectrum.invertible and _is_as_suited(rival := each.system.matrix.entries(), matrix)
    )


def _is_as_suited(rival: Explicit, matrix: Explicit) -> bool:
    """Say whether the rival suits a series as well. The model does not price a dominant diagonal."""
    return is_dominant(rival) or not is_dominant(matrix)


def _effort(matrix: Explicit, smallest: float, stretch: float, options: Options) -> float:
    is_amplified = options.norm != "unknown" or options.amplify == "fixed_point"
    scale = stretch / smallest
    return schur_bound(matrix) / smallest * (scale if is_amplified else scale * scale)
