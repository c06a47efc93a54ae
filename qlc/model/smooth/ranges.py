"""Proved bounds on a formula's values over a whole grid, and whether they are real."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from qlc.model.arrays import Array
from qlc.model.smooth.entries import no_value_at
from qlc.model.smooth.evaluation import enclosure_on
from qlc.model.smooth.formulas import Formula
from qlc.model.smooth.pieces import order_for
from qlc.model.smooth.taylor import Taylor

ValueRange = tuple[float, float, float]
"""The least and the largest real part, and the largest size of an imaginary part."""

_FIRST_CELLS, _MOST_OPEN_CELLS = 1 << 14, 1 << 12


class _Cells(NamedTuple):
    """Boxes of indices. Both arrays have a row for each axis, and a column for each box."""

    starts: Array
    widths: Array

    @classmethod
    def covering(cls, sizes: tuple[int, ...]) -> _Cells:
        count = round(_FIRST_CELLS ** (1 / len(sizes)))
        edges = [np.unique(np.linspace(0, n, count).round()) for n in sizes]
        starts = np.array(np.meshgrid(*(each[:-1] for each in edges))).reshape(len(sizes), -1)
        return cls(starts, np.array(np.meshgrid(*map(np.diff, edges))).reshape(len(sizes), -1))

    def chosen(self, mask: Array) -> _Cells:
        return _Cells(self.starts[:, mask], self.widths[:, mask])

    def halved(self, axis: int) -> _Cells:
        first = np.where(np.arange(len(self.starts))[:, None] == axis, self.widths // 2, 0)
        lower = np.where(np.arange(len(self.starts))[:, None] == axis, first, self.widths)
        both = _Cells(np.hstack([self.starts, self.starts + first]), np.hstack([lower, self.widths - first]))
        return both.chosen(both.widths[axis] > 0)


class _Bounds(NamedTuple):
    """For each cell. A cell is open if it is unbounded, or if it is not known whether it is real."""

    cells: _Cells
    low: Array
    high: Array
    imaginary: Array
    is_open: Array

    @property
    def open_points(self) -> float:
        return float(self.cells.widths.prod(axis=0)[self.is_open].sum())

    def over(self, mask: Array) -> ValueRange:
        low, high = self.low[mask].min(initial=math.inf), self.high[mask].max(initial=-math.inf)
        return float(low), float(high), float(self.imaginary[mask].max(initial=0))


def bounds_on_grid(formula: Formula, sizes: tuple[int, ...]) -> tuple[ValueRange, bool]:
    """Return the bounds, and whether they are finite and rightly tell a real formula from a complex one."""
    found, bounds = [], _bounds(formula, _Cells.covering(sizes), is_complex=False)
    while 0 < bounds.is_open.sum() <= _MOST_OPEN_CELLS:
        found.append(bounds.over(~bounds.is_open))
        cells, is_complex = bounds.cells.chosen(bounds.is_open), any(each[2] for each in found)
        if (is_point := (cells.widths == 1).all(axis=0)).any():
            raise no_value_at(cells.starts[:, is_point.argmax()].astype(int).tolist(), formula)
        widest_first = sorted(range(len(sizes)), key=lambda axis: -cells.widths[axis].max())
        axes = [axis for axis in widest_first if cells.widths[axis].max() > 1]
        trials = (_bounds(formula, cells.halved(axis), is_complex) for axis in axes)
        bounds = min(trials, key=lambda each: each.open_points)
    lows, highs, imaginary = np.array([*found, bounds.over(np.ones_like(bounds.is_open))]).T
    return (float(lows.min()), float(highs.max()), float(imaginary.max())), not bounds.is_open.any()


def _bounds(formula: Formula, cells: _Cells, is_complex: bool) -> _Bounds:
    """`is_complex` says that a complex value has been found elsewhere."""
    order = order_for(len(cells.starts))
    found = enclosure_on(
        formula, [Taylor.over(axis, *row, order) for axis, row in enumerate(zip(*cells, strict=True))]
    )
    real, imaginary, is_real = (
        found.model.mapped(np.real),
        found.model.mapped(np.imag),
        found.interval.is_real,
    )
    with np.errstate(all="ignore"):
        is_known = is_real | is_complex | np.any(imaginary.least_size > 0)
        columns = (
            np.where(is_real, found.interval.low, real.centre - real.spread),
            np.where(is_real, found.interval.high, real.centre + real.spread),
            np.where(is_real, 0, imaginary.reach),
            ~(found.is_bounded & is_known),
        )
    return _Bounds(cells, *(np.broadcast_to(each, cells.starts.shape[1]) for each in columns))
