"""Sums of sin(n step x) over odd n that are near a multiple of 1/x.

With y = sin(step x) such a sum is an odd Chebyshev series in y, and 1/x is step / arcsin(y). So the shortest
polynomial for 1/y, times a short one for y / arcsin(y), gives the weights. It evolves for about half as long
as the Gaussian-smoothed integral of Childs, Kothari and Somma, and its grid stays coarse at any precision.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev

from qlc.model.arrays import Array
from qlc.passes.polynomials import chebyshev, fitting, inverse, series
from qlc.passes.polynomials.fitting import Reciprocal

# The largest step times the largest eigenvalue. At pi / 2 the sum folds back on itself.
WIDEST_ANGLE = 1.2
_WIDEST_FITTED_ANGLE = 1.5
_ARCSINE_SHARE = 0.05
# Fits are tried at these multiples of the step that the closed form needs.
_FITTED_STEPS = (0.9, 1.0, 1.15, 1.35)


class Sines(NamedTuple):
    """A sum of sines, as a `polynomial` in sin(step x) whose coefficients' sizes add up to 1."""

    polynomial: Reciprocal
    step: float

    @property
    def bits(self) -> int:
        """The bits of an index that tells every time, with its sign."""
        return self.polynomial.degree.bit_length()

    @property
    def gain(self) -> float:
        """The factor for which the sum is near gain / x."""
        return self.polynomial.gain / self.step

    @property
    def weights(self) -> Array:
        """The weights of sin(step x), sin(3 step x), and so on."""
        odd = self.polynomial.coefficients[1::2]
        return np.asarray(odd * (-1.0) ** np.arange(len(odd)))

    @property
    def mean_time(self) -> float:
        return self.step * float(np.abs(self.weights) @ np.arange(1, self.polynomial.degree + 1, 2))

    def at(self, x: Array) -> Array:
        return self.polynomial.at(np.sin(self.step * x))


@dataclass(frozen=True)
class SineSearch:
    """The search for a sum that holds for gap <= |x| <= top, and filters out |x| <= dropped."""

    dropped: float
    gap: float
    top: float
    tolerance: float

    @property
    def rough_degree(self) -> int:
        dropped, gap, _ = self._mapped(WIDEST_ANGLE / self.top)
        if dropped:
            return inverse.filtered_degree(dropped, gap, self.tolerance)
        return inverse.inverse_degree(gap, self.tolerance)

    def candidates(self) -> Iterator[Sines]:
        """The best sum for each of the shortest indices. A longer one evolves for less, in more pieces."""
        coarsest = self._closed_form(WIDEST_ANGLE / self.top)
        for bits in range(max(1, coarsest.bits - 1), coarsest.bits + 2):
            found = [*self._fits(bits), *([self._filling(bits, coarsest)] if bits >= coarsest.bits else [])]
            if found:
                yield min(found, key=lambda each: each.step * 2**each.bits / each.gain**2)

    def _mapped(self, step: float) -> tuple[float, float, float]:
        return math.sin(step * self.dropped), math.sin(step * self.gap), math.sin(step * self.top)

    def _closed_form(self, step: float) -> Sines:
        dropped, gap, top = self._mapped(step)
        factor, factor_error = _arcsine_factor(top, _ARCSINE_SHARE * self.tolerance)
        rest = (self.tolerance - factor_error) / (1 + factor_error)
        plain = inverse.filtered_inverse(dropped, gap, rest) if dropped else inverse.closed_form(gap, rest)
        product: Array = np.polynomial.chebyshev.chebmul(plain.coefficients, factor)
        error = plain.error + factor_error * (1 + plain.error)
        return Sines(series.unit_sum(Reciprocal(product, plain.gain, error)), step)

    def _filling(self, bits: int, best: Sines) -> Sines:
        """Find about the least step for which the closed form fits the index. Its degree goes as 1 / step."""
        for _ in range(3):
            finer = self._closed_form(best.step * (best.polynomial.degree + 2) / (2**bits + 1))
            if finer.bits > bits:
                finer = self._closed_form((best.step + 3 * finer.step) / 4)
            if finer.bits > bits:
                break
            best = finer
        return best

    def _fits(self, bits: int) -> Iterator[Sines]:
        if 2**bits > series.MOST_FITTED_DEGREE or self.dropped or self.tolerance < fitting.FINEST_TOLERANCE:
            return
        needed = math.asin(math.tanh(math.acosh(1 / self.tolerance) / 2**bits)) / self.gap
        for step in sorted({min(share * needed, _WIDEST_FITTED_ANGLE / self.top) for share in _FITTED_STEPS}):
            if found := series.lightest(2**bits - 1, self._mapped(step)[1:], self.tolerance, np.arcsin):
                yield Sines(found, step)


def _arcsine_factor(top: float, tolerance: float) -> tuple[Array, float]:
    """An even series near y / arcsin(y) for |y| <= top, and its relative error."""

    def factor(squares: Array) -> Array:
        return np.asarray(np.sinc(np.arcsin(np.sqrt(squares)) / np.pi))

    squares = np.linspace(0, top**2, 1000)
    for degree in count():
        fit = Chebyshev.interpolate(factor, degree, domain=(0, top**2))
        error = float(np.abs(fit(squares) / factor(squares) - 1).max())
        if error <= max(tolerance, 1e-14):
            break
    return chebyshev.parity_part(chebyshev.interpolate(lambda y: fit(y**2), 2 * degree), 0), error
