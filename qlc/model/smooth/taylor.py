"""Taylor models (Berz and Makino): on each cell of a mesh, a polynomial and a proved bound on the rest.

Every variable runs over [-1, 1] on its cell. Arrays hold one value for each cell, and broadcast. Where
nothing is known the bound is infinite or NaN, so callers work under `np.errstate(all="ignore")`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np

# A monomial is a number whose hexadecimal digits are its powers, so that multiplying adds.
_DIGIT = 16


def monomial(axis: int) -> int:
    return int(_DIGIT**axis)


@cache
def powers(term: int, axes: int = 16) -> tuple[int, ...]:
    return tuple(term // monomial(axis) % _DIGIT for axis in range(axes))


@cache
def _degree(term: int) -> int:
    return sum(powers(term))


@dataclass(frozen=True, eq=False)
class Taylor:
    """The function is within `slack` of the sum of `terms`. Products keep degrees up to `order`."""

    terms: Mapping[int, Any]
    slack: Any = 0.0
    order: int = 0

    # An array on the left must leave the arithmetic to this class.
    __array_ufunc__ = None

    @classmethod
    def of(cls, value: Any) -> Taylor:
        return value if isinstance(value, Taylor) else cls({0: value})

    @classmethod
    def over(cls, axis: int, starts: Any, widths: Any, order: int) -> Taylor:
        """The index along an axis, on cells of `widths` whole numbers from `starts`."""
        half = (widths - 1) / 2
        return cls({0: starts + half, monomial(axis): half}, 0.0, order) if np.any(half) else cls({0: starts})

    @property
    def centre(self) -> Any:
        return self.terms[0]

    @cached_property
    def spread(self) -> Any:
        """How far the function may be from `centre`."""
        return sum((np.abs(value) for term, value in self.terms.items() if term), self.slack)

    @cached_property
    def reach(self) -> Any:
        """How far the function may be from zero."""
        return np.abs(self.centre) + self.spread

    @property
    def is_exact(self) -> bool:
        return len(self.terms) == 1 and not np.any(self.slack)

    @property
    def is_real(self) -> bool:
        return not any(map(np.iscomplexobj, self.terms.values()))

    @property
    def least_size(self) -> Any:
        return np.fmax(np.abs(self.centre) - self.spread, 0)

    def mapped(self, linear: Callable[[Any], Any]) -> Taylor:
        """By a map of the coefficients that makes nothing larger, such as the real part."""
        return Taylor({term: linear(value) for term, value in self.terms.items()}, self.slack, self.order)

    def __add__(self, other: Any) -> Taylor:
        other = Taylor.of(other)
        terms = {**self.terms, **{term: self.terms.get(term, 0) + v for term, v in other.terms.items()}}
        return Taylor(terms, self.slack + other.slack, max(self.order, other.order))

    def __neg__(self) -> Taylor:
        return self.mapped(np.negative)

    def __sub__(self, other: Any) -> Taylor:
        return self + -Taylor.of(other)

    def __rsub__(self, other: Any) -> Taylor:
        return Taylor.of(other) + -self

    def __mul__(self, other: Any) -> Taylor:
        other = Taylor.of(other)
        order = max(self.order, other.order)
        terms: dict[int, Any] = {}
        for first, left in self.terms.items():
            for second, right in other.terms.items():
                if _degree(first + second) <= order:
                    terms[first + second] = terms.get(first + second, 0) + left * right
        if self.is_exact and other.is_exact:
            return Taylor(terms)
        mine, theirs = self._sizes, other._sizes
        dropped = sum(a * b for i, a in mine.items() for j, b in theirs.items() if i + j > order)
        slack = self.slack * (sum(theirs.values()) + other.slack) + other.slack * sum(mine.values())
        return Taylor(terms, dropped + slack, order)

    __radd__, __rmul__ = __add__, __mul__

    @cached_property
    def _sizes(self) -> dict[int, Any]:
        """The total size of the terms of each degree."""
        sizes: dict[int, Any] = {}
        for term, value in self.terms.items():
            sizes[_degree(term)] = sizes.get(_degree(term), 0) + np.abs(value)
        return sizes

    def _series(self, coefficients: Sequence[Any], tail: Any, unit: Any = 1.0) -> Taylor:
        """A power series in (self - centre) / unit, whose later terms total at most `tail`."""
        step, total = Taylor({**self.terms, 0: 0.0}, self.slack, self.order) * (1 / unit), Taylor.of(0.0)
        for coefficient in reversed(coefficients):
            total = total * step + coefficient
        return Taylor(total.terms, total.slack + tail, self.order)

    def or_disc(self, centre: Any, radius: Any) -> Taylor:
        """A disc that also holds the function takes over where it says more."""
        is_worse = ~(np.asarray(self.slack) <= radius) | ~np.isfinite(self.spread + self.centre)
        return where(is_worse, Taylor({0: centre}, radius), self)


def where(condition: Any, first: Any, second: Any) -> Taylor:
    """Cell by cell."""
    first, second = Taylor.of(first), Taylor.of(second)
    terms = {
        term: np.where(condition, first.terms.get(term, 0), second.terms.get(term, 0))
        for term in {*first.terms, *second.terms}
    }
    return Taylor(terms, np.where(condition, first.slack, second.slack), max(first.order, second.order))


def exp(u: Taylor) -> Taylor:
    if u.is_exact:
        return Taylor.of(np.exp(u.centre))
    count, most = u.order + 1, np.exp(np.real(u.centre) + u.spread)
    coefficients = [np.exp(u.centre) / math.factorial(k) for k in range(count)]
    return u._series(coefficients, most * u.spread**count / math.factorial(count)).or_disc(0.0, most)


def sin(u: Taylor, quarter_turns: int = 0) -> Taylor:
    cycle, count = (np.sin, np.cos), u.order + 1
    if u.is_exact:
        return Taylor.of(cycle[quarter_turns](u.centre))
    most = 1.0 if u.is_real else np.cosh(np.abs(np.imag(u.centre)) + u.spread)
    values = [each(u.centre) for each in cycle]
    turns = range(quarter_turns, quarter_turns + count)
    coefficients = [values[t % 2] * (-1) ** (t // 2) / math.factorial(k) for k, t in enumerate(turns)]
    return u._series(coefficients, most * u.spread**count / math.factorial(count)).or_disc(0.0, most)


def cos(u: Taylor) -> Taylor:
    return sin(u, 1)


def log(u: Taylor) -> Taylor:
    if u.is_exact:
        return Taylor.of(np.emath.log(u.centre))
    count, ratio = u.order + 1, _reach(u, has_cut=True)
    coefficients = [np.emath.log(u.centre), *(-((-1) ** k) / k for k in range(1, count))]
    return u._series(coefficients, ratio**count / count / (1 - ratio), u.centre)


def power(u: Taylor, exponent: float) -> Taylor:
    is_whole = float(exponent).is_integer()
    value = np.float_power(u.centre, exponent) if is_whole else np.emath.power(u.centre, exponent)
    if u.is_exact:
        return Taylor.of(value)
    if is_whole and 0 <= exponent <= u.order:
        return math.prod([u] * int(exponent), start=Taylor.of(1.0))
    count, ratio = u.order + 1, _reach(u, has_cut=not is_whole)
    binomials = np.cumprod([1.0, *((exponent - k) / (k + 1) for k in range(count))])
    growth = (1 + np.sign(exponent - count) * ratio) ** (exponent - count)
    tail = np.abs(value * binomials[-1]) * ratio**count * growth
    found = u._series([value * each for each in binomials[:-1]], tail, u.centre)
    return found.or_disc(0.0, (np.abs(u.centre) + u.spread) ** exponent) if exponent > 0 else found


def asin(u: Taylor) -> Taylor:
    """For real values between -1 and 1."""
    if u.is_exact:
        return Taylor.of(np.arcsin(u.centre))
    # The derivative y = (1 - x^2)^(-1/2) has (1 - x^2) y' = x y, and its terms grow with |x|.
    count, series = u.order + 1, []
    for x in u.centre, np.abs(u.centre) + u.spread:
        slopes = [0.0, (1 - x * x) ** -0.5]
        for k in range(1, count):
            slopes.append(((2 * k - 1) * x * slopes[-1] + (k - 1) * slopes[-2]) / (k * (1 - x * x)))
        series.append([np.arcsin(x), *(each / k for k, each in enumerate(slopes[1:], 1))])
    return u._series(series[0][:count], series[1][count] * u.spread**count)


def _reach(u: Taylor, has_cut: bool) -> Any:
    """The spread over the centre's size. NaN where the cell may hold zero, or cross the negative axis."""
    ratio = u.spread / np.abs(u.centre)
    is_cut = has_cut and not u.is_real and (np.real(u.centre) < 0) & (np.abs(np.imag(u.centre)) <= u.spread)
    return np.where((ratio >= 1) | is_cut, np.nan, ratio)
