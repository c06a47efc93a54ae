"""Polynomials of both parities near a multiple of 1 / (x - pole), on a band that lies above the pole."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qlc.model.arrays import Array
from qlc.passes.polynomials import chebyshev, fitting, inverse
from qlc.passes.polynomials.fitting import Price, Reciprocal

_MOST_FITTED_DEGREE = 320
# A narrower band, as a share of the gap, would lose its digits.
_NARROWEST = 1e-4
_POLE_ROUNDING = 1e-14


class Candidate(NamedTuple):
    """A degree and gain to expect from `build`, known without building."""

    degree: int
    gain: float
    build: Callable[[Price], Reciprocal | None]


@dataclass(frozen=True)
class Resolvent:
    pole: float
    low: float
    high: float
    tolerance: float

    @property
    def gap(self) -> float:
        return self.low - self.pole

    def forecasts(self, must_vanish: bool = False) -> list[Candidate]:
        """List the candidates. With `must_vanish`, list only the one that is zero at the pole."""
        vanishing = self._squared() if self.pole <= -1 + _POLE_ROUNDING else self._odd()
        if must_vanish:
            return [vanishing]
        options = [self._interpolant(self.low, self.high), vanishing]
        if self.high < 1:
            options.append(self._interpolant(self.low, 1))
        fit = self._fit(options[0])
        if fit.degree <= _MOST_FITTED_DEGREE and self.tolerance >= fitting.FINEST_TOLERANCE:
            options.append(fit)
        return [option for option in options if option.gain > 0]

    def _interpolant(self, low: float, high: float) -> Candidate:
        """Use Chebyshev's residual on the band. Its degree is least, but growth outside may cost gain."""
        high = max(high, low + _NARROWEST * self.gap)
        root_gap = math.sqrt(self.gap / (high - self.pole))
        # A constant would make no query, and so solve nothing.
        order = max(2, inverse.residual_order(root_gap, self.tolerance))
        error = inverse.residual_size(root_gap, order)

        def function(x: Array) -> Array:
            x = np.where(np.abs(x - self.pole) < 1e-7 * self.gap, self.pole + 1e-7 * self.gap, x)
            y = (high + low - 2 * x) / (high - low)
            with np.errstate(all="ignore"):
                ratio = np.cos(order * np.arccos(y + 0j)).real * error
                return np.asarray((1 - ratio) / (x - self.pole))

        ends = np.abs(function(np.array([-1.0, 1.0])))
        largest = max(float(ends.max()), 1 / self.gap)
        # Rounding swamps an interpolant that grows much beyond its band.
        return _interpolating(function, order - 1, 1 / largest if largest < 100 / self.gap else 0, error)

    def _squared(self) -> Candidate:
        """The square of the odd inverse polynomial of sqrt(x - pole). It falls off towards the pole."""
        span = 1 - self.pole
        root_gap = math.sqrt(self.gap / span)
        order = inverse.residual_order(root_gap, self.tolerance / (2 + self.tolerance))
        error = (1 + inverse.residual_size(root_gap, order)) ** 2 - 1

        def function(x: Array) -> Array:
            root = inverse.near_inverse(np.sqrt(np.abs(x - self.pole) / span), root_gap, order)
            return np.asarray(root * root / span)

        gain = inverse.typical_gain(self.tolerance / 2) ** 2 * self.gap
        return _interpolating(function, 2 * order - 1, gain, error)

    def _odd(self) -> Candidate:
        """The odd inverse polynomial of x - pole: long, but bounded wherever the pole is."""
        span = 1 + abs(self.pole)
        gap = self.gap / span
        order = inverse.residual_order(gap, self.tolerance)

        def function(x: Array) -> Array:
            return inverse.near_inverse((x - self.pole) / span, gap, order) / span

        gain = inverse.typical_gain(self.tolerance) * self.gap / 2
        return _interpolating(function, 2 * order - 1, gain, inverse.residual_size(gap, order))

    def _fit(self, shortest: Candidate) -> Candidate:
        """Use a linear programme. At 0.01 it costs least near the degree 4.2 / (gap in arccos x)."""
        periods = math.sqrt(max(0, 1 - self.low**2)) / self.gap
        bounding = periods * (1.9 + math.log(1 / self.tolerance) / 2)
        overshoots = shortest.gain < 0.7 * self.gap
        start = max(shortest.degree + 1, math.ceil(bounding)) if overshoots else max(shortest.degree, 1)
        # A fit of that degree has about 0.8 of the best gain.
        gain = max(shortest.gain * 1.01, 0.8 * self.gap)
        band = self.low, max(self.high, self.low + _NARROWEST * self.gap)

        def build(price: Price) -> Reciprocal | None:
            return fitting.cheapest(
                lambda degree: fitting.fitted(degree, self.pole, band, self.tolerance, odd=False),
                range(max(1, shortest.degree), 2 * start + 8),
                start,
                min(self.gap, 1.15 * gain),
                price,
            )

        return Candidate(start, gain, build)


def _interpolating(function: Callable[[Array], Array], degree: int, gain: float, error: float) -> Candidate:
    return Candidate(degree, gain, lambda _: fitting.bounded(chebyshev.interpolate(function, degree), error))
