"""The stages of `vtaa` as polynomials: which singular values stop at each, and how they are inverted."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qlc.model.arrays import Array
from qlc.passes.polynomials import chebyshev, inverse
from qlc.passes.polynomials.fitting import Reciprocal
from qlc.passes.polynomials.steps import step_polynomial
from qlc.passes.solvers.degrees import PHASE_SHARE, odd_degree
from qlc.passes.systems.system import LinearSystem

# A round of amplification triples the cost so far, so each stage may cost about three times the one before.
_RATIO = 3
_EARLY_STOP_SHARE = 0.2
# A larger ripple also lets too much run on past its stage.
_MOST_RIPPLE = 0.02


@dataclass(frozen=True)
class Stages:
    """Stage j inverts down to edges[j], and hardly stops anything smaller. Values are in units of `alpha`.

    The relative error is then at most that of an inverse, plus the chance of stopping early.
    """

    system: LinearSystem
    alpha: float

    @cached_property
    def edges(self) -> list[float]:
        spectrum = self.system.spectrum
        count = max(1, math.ceil(math.log(spectrum.kappa, _RATIO) - 1e-6))
        gap = min(1, spectrum.smallest / self.alpha)
        return [gap * spectrum.kappa ** (k / count) for k in reversed(range(count))]

    @property
    def tolerance(self) -> float:
        return self.system.tolerance * (1 - PHASE_SHARE) / (1 + self.system.leak)

    @property
    def longest_degree(self) -> int:
        """An estimate of the last inverse's degree, known before any polynomial is."""
        return odd_degree(self.system, self.alpha, self._inverse_tolerance)

    @cached_property
    def stops(self) -> list[Array]:
        """The amplitude of stopping at each stage but the last."""
        return [step_polynomial(edge, _RATIO * edge, self._ripple) for edge in self.edges[:-1]]

    @cached_property
    def inverses(self) -> list[Reciprocal]:
        """Each stage's inverse polynomial. They share one gain, so that the stages' parts add up to x."""
        tolerance, dropped = self._inverse_tolerance, self.system.spectrum.dropped / self.alpha
        found = [inverse.closed_form(edge, tolerance) for edge in self.edges[: -1 if dropped else None]]
        found += [inverse.filtered_inverse(dropped, self.edges[-1], tolerance)] if dropped else []
        gain = min(each.gain for each in found)
        return [Reciprocal(each.coefficients * gain / each.gain, gain, each.error) for each in found]

    @property
    def gain(self) -> float:
        return self.inverses[0].gain

    @property
    def error(self) -> float:
        return max(each.error for each in self.inverses) + self._early_stops

    def good(self, values: Array) -> Array:
        """The chance of not having failed, for each value (a row) by the end of each stage (a column)."""
        solved, columns = 0 * values, []
        for stopped, running, amplitude in self._outcomes(values):
            solved = solved + stopped * amplitude**2
            columns.append(solved + running)
        return np.column_stack(columns)

    def response(self, values: Array) -> Array:
        """The amplitude of success once the stopping flags are uncomputed, without any amplification."""
        return np.asarray(sum(stopped * amplitude for stopped, _, amplitude in self._outcomes(values)))

    def _outcomes(self, values: Array) -> Iterator[tuple[Array, Array, Array]]:
        """Yield for each stage the chances of stopping and of running on, and the inverse's amplitude."""
        running = np.ones(len(values))
        for stop, polynomial in zip([*self.stops, np.ones(1)], self.inverses, strict=True):
            stopped = running * chebyshev.evaluate(stop, values) ** 2
            running = running - stopped
            yield stopped, running, polynomial.at(values)

    @property
    def _ripple(self) -> float:
        return min(_MOST_RIPPLE, math.sqrt(_EARLY_STOP_SHARE * self.tolerance / len(self.edges)))

    @property
    def _early_stops(self) -> float:
        return (len(self.edges) - 1) * self._ripple**2

    @property
    def _inverse_tolerance(self) -> float:
        return self.tolerance - self._early_stops
