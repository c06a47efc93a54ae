"""The spectrum of a Kronecker sum of Hermitian tridiagonals, in closed form and at any size.

An eigenvalue is `floor` plus, for each axis, 4 |hop| sin^2(angle / 2), where the angles are evenly spaced
between 0 and pi. Measuring from the floor keeps every digit of the smallest ones, however fine the grid.
"""

from __future__ import annotations

import cmath
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from qlc.model.arrays import Array
from qlc.model.exact import Exact
from qlc.model.stencils import Axis, Stencil
from qlc.passes.analysis.census import EPSILON, BlockCensus, Census, DiagonalBlock, Gap, rank_cutoff

# All axes but the longest are listed, as far as they reach the level that is asked about.
_MOST_LISTED_SUMS = 1 << 22
# An eigenvalue may count as zero up to these shares of the lowest mode's: if the entries came rounded, or
# if a negative shift cancels it.
_ROUNDED_SHARE, _RESONANT_SHARE = 1e-2, 1e-9


class AngleRun(NamedTuple):
    """The values height * sin^2(angle / 2), for `length` angles (first + k) * step."""

    height: float
    first: float
    step: float
    length: int

    def at(self, k: Array) -> Array:
        return np.asarray(self.height * np.sin((self.first + k) * (self.step / 2)) ** 2)

    def count_up_to(self, level: Array) -> Array:
        angle = 2 * np.arcsin(np.sqrt(np.clip(level / self.height, 0, 1)))
        count = np.clip(np.floor(angle / self.step - self.first) + 1, 0, float(self.length))
        # The arcsine's rounding can be off by one.
        count += (count < self.length) & (self.at(count) <= level)
        return np.asarray(count - ((count > 0) & (self.at(count - 1) > level)))


def unit_hops(stencil: Stencil) -> list[complex] | None:
    """Each axis' coefficient for one step up, if the stencil is Hermitian and has no other kind of step."""
    if any(sum(map(abs, offsets)) > 1 for offsets in stencil.terms) or not stencil.is_hermitian:
        return None
    return [stencil.terms.get(tuple(step), 0) for step in np.eye(len(stencil.axes), dtype=int).tolist()]


def angle_runs(axis: Axis, hop: complex) -> list[AngleRun]:
    size, height = axis.size, 4 * abs(hop)
    if axis.wrap == "none":
        return [AngleRun(height, 1, math.pi / (size + 1), size)]
    if axis.wrap == "mirror":
        return [AngleRun(height, float(hop.real > 0), math.pi / size, size)]
    if size == 2:
        # The steps up and down are one term.
        return [AngleRun(height / 2, 0, math.pi, 2)]
    # Round a ring the angles are those of -hop times each root of unity, folded into [0, pi].
    first = cmath.phase(-hop) / math.tau * size % 1 if hop.imag else size % 2 / 2 if hop.real > 0 else 0.0
    rising = size // 2 + (first <= size % 2 / 2)
    step = math.tau / size
    return [AngleRun(height, first, step, rising), AngleRun(height, 1 - first, step, size - rising)]


class GridCensus(Census):
    """A grid's census. The matrix is `sign` times one whose centre is not negative."""

    def __init__(self, stencil: Stencil, hops: list[complex]) -> None:
        self.sign = -1 if stencil.centre.real < 0 else 1
        moving = sorted(((a, hop) for a, hop in zip(stencil.axes, hops, strict=True) if hop), key=_size)
        self._axes = [angle_runs(axis, self.sign * hop) for axis, hop in moving]
        self._size, self._copies = stencil.shape[0], stencil.shape[0] // math.prod(map(_size, moving))
        self._is_rounded = stencil.is_rounded or any(hop.real and hop.imag for hop in hops)
        self.floor = _floor(stencil, self._is_rounded)
        low, high = (self.floor + sum(end(_ends(runs)) for runs in self._axes) for end in (min, max))
        self.interval = (low, high) if self.sign > 0 else (-high, -low)
        self.largest = self.attained = max(-low, high)
        self.rounding = 16 * EPSILON * max(0, -self.floor)

    def zero_level(self, shape: tuple[int, int]) -> float:
        """Judge zeros by the grid's lowest mode, so that refining the grid makes nothing vanish."""
        usual = super().zero_level(shape)
        step = min((runs[0].height * math.sin(runs[0].step / 2) ** 2 for runs in self._axes), default=0)
        if self._is_rounded:
            level = _ROUNDED_SHARE * step
        elif self.floor < 0:
            level = _RESONANT_SHARE * min(step, -self.floor)
        else:
            level = 8 * EPSILON * step
        return min(usual, level + self.rounding, self.floor if self.floor >= 0 else math.inf)

    def gap_at(self, level: float) -> Gap | None:
        upper, lower = self._eigenvalue_gap(level), self._eigenvalue_gap(-level - 1e-300)
        if upper is None or lower is None:
            return None
        dropped = lower.kept - upper.kept
        below = max(abs(upper.below), abs(lower.above)) if dropped else 0.0
        above = min(upper.above, -lower.below)
        # Where even the next mode is lost in the entries' rounding, a cancelled one need not be zero.
        shape, is_cancelled = (self._size, self._size), dropped and self.floor < 0
        if is_cancelled and below <= self.zero_level(shape) and above < super().zero_level(shape):
            return None
        return Gap(self._size - dropped, below, above)

    def _eigenvalue_gap(self, level: float) -> Gap | None:
        """Do as `gap_at`, for the eigenvalues with their signs."""
        room, sums = level - self.floor, np.zeros(1)
        if not self._axes:
            return Gap(self._size, -math.inf, self.floor) if room < 0 else Gap(0, self.floor, math.inf)
        for runs in self._axes[:-1]:
            # One value past the level is kept, since it may be the nearest above.
            counts = [min(run.length, int(run.count_up_to(np.array(room))) + 1) for run in runs]
            if len(sums) * sum(counts) > _MOST_LISTED_SUMS:
                return None
            values = [run.at(np.arange(count)) for run, count in zip(runs, counts, strict=True)]
            sums = np.add.outer(sums, np.concatenate(values)).ravel()
        reached, below, above = 0, -math.inf, math.inf
        for run in self._axes[-1]:
            counts_at = run.count_up_to(room - sums)
            reached += int(counts_at.sum())
            below = (sums + run.at(counts_at - 1))[counts_at > 0].max(initial=below)
            above = (sums + run.at(counts_at))[counts_at < run.length].min(initial=above)
        return Gap(self._size - reached * self._copies, float(self.floor + below), float(self.floor + above))


class RepeatedGridCensus(BlockCensus):
    """The census of a Kronecker product with a grid, whose lowest modes count however fine it is."""

    def __init__(self, blocks: list[DiagonalBlock], hermitian: bool) -> None:
        self._grid, self._factor = blocks[0].census, max(abs(block.factor) for block in blocks)
        least = rank_cutoff((len(blocks), 1)) * self._factor
        kept = [each if abs(each.factor) > least else each._replace(factor=0) for each in blocks]
        super().__init__(kept, hermitian)

    def zero_level(self, shape: tuple[int, int]) -> float:
        return self._factor * self._grid.zero_level(shape)


def _floor(stencil: Stencil, is_rounded: bool) -> float:
    """The size of the centre, less the sizes of all steps."""
    total = Fraction(0)
    for offsets, value in stencil.exact.items():
        size = abs(Fraction(abs(complex(value)) if value.real and value.imag else value.real + value.imag))
        total += -size if any(offsets) else size
    floor = complex(Exact(total)).real
    return 0.0 if is_rounded and abs(floor) <= 4 * EPSILON * abs(stencil.centre) else floor


def _size(moving: tuple[Axis, complex]) -> int:
    return moving[0].size


def _ends(runs: list[AngleRun]) -> list[float]:
    return [value for run in runs for value in run.at(np.array([0, run.length - 1.0])).tolist()]
