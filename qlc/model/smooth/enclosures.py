"""What is proved about a formula's values on each cell of a mesh: a Taylor model, and an interval.

Both hold the values as the language computes them, rounding included, and each tightens the other. The model
follows smooth changes, and the interval is exact at a cell's edges. Callers work under
`np.errstate(all="ignore")`.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from qlc.model.arithmetic import EXACT_IN_DOUBLES, Scalar
from qlc.model.arrays import Array
from qlc.model.smooth.intervals import EPSILON, NOT_REAL, Interval
from qlc.model.smooth.points import Numbers
from qlc.model.smooth.taylor import Taylor, where

UNKNOWN = Taylor({0: np.nan}, np.nan)


class Enclosure(NamedTuple):
    """The model is NaN on a cell that may hold a point with no value. The interval is for real cells."""

    model: Taylor
    interval: Interval

    @classmethod
    def of_number(cls, value: Scalar) -> Enclosure:
        exact = cls.of_values(double := Numbers.of(value).doubles()[()])
        is_rounded = double.item() != value
        return exact.around_long_integers() if is_rounded else exact

    @classmethod
    def of_values(cls, values: Any) -> Enclosure:
        real = np.where(np.imag(values) == 0, np.real(values), np.nan)
        return cls(Taylor.of(values), Interval(real, real))

    @classmethod
    def of_index(cls, index: Taylor) -> Enclosure:
        # From 2^52 on, a cell's middle has been rounded to a whole number, and may then have moved a step.
        is_rounded = (np.abs(index.centre) >= EXACT_IN_DOUBLES / 2 - 2) & (index.spread > 0)
        index = Taylor(index.terms, index.slack + np.where(is_rounded, 0.5, 0), index.order)
        return cls(index, Interval(index.centre - index.spread, index.centre + index.spread))

    @property
    def is_bounded(self) -> Any:
        return np.isfinite(self.model.reach)

    def unless(self, condition: Any, other: Enclosure) -> Enclosure:
        """Take `other` on the cells where the condition holds."""
        if not np.any(condition):
            return self
        return Enclosure(
            where(condition, other.model, self.model), self.interval.unless(condition, other.interval)
        )

    def with_values(self, cells: Array, values: Array) -> Enclosure:
        """Give each chosen cell its one value."""
        spread_out = np.zeros(cells.shape, values.dtype)
        spread_out[cells] = values
        return self.unless(cells, Enclosure.of_values(spread_out))

    def around_long_integers(self) -> Enclosure:
        """Allow for integers past 2^53, which are exact in the language and were rounded here."""
        is_long = self.interval.reach >= EXACT_IN_DOUBLES
        if not np.any(is_long):
            return self
        margin = np.where(is_long, 2 * EPSILON * self.model.reach, 0)
        ends = (
            np.where(np.abs(end) >= EXACT_IN_DOUBLES, wider, end)
            for end, wider in zip(self.interval, self.interval.widened(2 * EPSILON), strict=True)
        )
        return Enclosure(self.model + Taylor({0: 0.0}, margin), Interval(*ends))

    def tightened(self, is_whole: bool) -> Enclosure:
        """Let the model narrow the interval, and let the interval replace a model that says less."""
        model, is_real = self.model, self.interval.is_real
        centre = np.real(model.centre)
        low = np.fmax(self.interval.low, np.where(self.is_bounded, centre - model.spread, np.nan))
        high = np.fmin(self.interval.high, np.where(self.is_bounded, centre + model.spread, np.nan))
        interval = Interval(np.ceil(low), np.floor(high)) if is_whole else Interval(low, high)
        interval = interval.unless(~is_real, NOT_REAL)
        half = np.where(low == high, 0, interval.high / 2 - interval.low / 2)
        radius = np.where(interval.low == interval.high, 0, half + EPSILON * interval.reach + 1e-320)
        is_better = np.isfinite(radius) & ~(self.is_bounded & (model.slack < radius))
        if np.any(is_better):
            model = where(is_better, Taylor({0: interval.low + half}, radius), model)
        found = Enclosure(model, interval)
        return found.unless(~found.is_bounded, NO_VALUE).retyped()

    def retyped(self) -> Enclosure:
        """Make the model's coefficients complex exactly if some cell may be, and drop terms that are zero."""
        model = self.model
        if np.all(self.interval.is_real | ~self.is_bounded):
            model = model if model.is_real else model.mapped(np.real)
        elif model.is_real:
            model = model.mapped(lambda values: values + 0j)
        terms = {term: values for term, values in model.terms.items() if not term or np.any(values)}
        if len(terms) < len(model.terms):
            model = Taylor(terms, model.slack, model.order)
        return Enclosure(model, self.interval)


NO_VALUE = Enclosure(UNKNOWN, NOT_REAL)
