"""The two ends of a spectrum, found by iteration and proved by Cholesky's factorisation.

If M - t has a Cholesky factor, then M has no eigenvalue below t. Two such factorisations take a tenth of the
time of a singular value decomposition.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import get_lapack_funcs

from qlc.passes.analysis.census import Census, Gap, Interval, rank_cutoff
from qlc.passes.analysis.lanczos import Lanczos, random_vectors

# An end has settled when more steps move it by less than this share. Its bound lies ten times as far out.
_SETTLED = 1e-8
_STEPS = (48, 96, 192, 384, 768)
# Below this share of the highest eigenvalue, rounding costs the lowest too many digits.
_LEAST_RATIO = 1e-6


class EndsCensus(Census):
    """A census that knows the extreme singular values, and asks `whole` about any between them."""

    def __init__(self, count: int, ends: Interval, sign: int, whole: Callable[[], Census]) -> None:
        self._count, (self._smallest, self.largest), self._find_whole = count, ends, whole
        self.attained, self.rounding = self.largest, 0.0
        self.interval = {0: None, 1: ends, -1: (-ends[1], -ends[0])}[sign]

    def gap_at(self, level: float) -> Gap | None:
        if level < self._smallest:
            return Gap(self._count, 0.0, self._smallest)
        gap = self._whole.gap_at(level)
        return gap and gap._replace(above=gap.above - self._whole.rounding)

    @cached_property
    def _whole(self) -> Census:
        return self._find_whole()


def ends_census(sparse: Any, hermitian: bool, whole: Callable[[], Census]) -> Census | None:
    """Return None for a matrix that is indefinite, singular or badly conditioned."""
    if hermitian:
        sign = 1 if sparse.diagonal().real.sum() > 0 else -1
        ends = _definite_ends(sign * sparse)
    else:
        tall = sparse if sparse.shape[0] >= sparse.shape[1] else sparse.conj().T
        sign, squares = 0, _definite_ends((tall.conj().T @ tall).tocsr())
        ends = squares and (math.sqrt(squares[0]), math.sqrt(squares[1]))
    return ends and EndsCensus(min(sparse.shape), ends, sign, whole)


def _definite_ends(hermitian: Any) -> Interval | None:
    if (settled := _settled_ends(hermitian)) is None:
        return None
    low, high = settled[0] * (1 - 10 * _SETTLED), settled[1] * (1 + 10 * _SETTLED)
    if not (_lies_above(hermitian, low) and _lies_above(-hermitian, -high)):
        return None
    rounding = rank_cutoff(hermitian.shape) * high
    return low - rounding, high + rounding


def _settled_ends(hermitian: Any) -> Interval | None:
    lanczos = Lanczos(hermitian.dot, random_vectors(hermitian.shape[0], 1, hermitian.dtype)[:, 0])
    earlier = np.full(2, np.inf)
    for steps in (each for each in _STEPS if 2 * each < hermitian.shape[0]):
        ends = lanczos.ritz(steps)[0][[0, -1]]
        if ends[0] < _LEAST_RATIO * ends[1]:
            return None
        if (np.abs(ends - earlier) < _SETTLED * ends).all():
            return float(ends[0]), float(ends[1])
        earlier = ends
    return None


def _lies_above(hermitian: Any, level: float) -> bool:
    shifted = hermitian.toarray(order="F")
    shifted[np.diag_indices_from(shifted)] -= level
    (cholesky,) = get_lapack_funcs(["potrf"], [shifted])
    return bool(cholesky(shifted, lower=True, overwrite_a=True, clean=False)[1] == 0)
