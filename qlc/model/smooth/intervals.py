"""The least and the largest value that an operation on doubles can give, cell by cell.

Rounding is monotone. So where an operation is monotone too, its rounded results at the operands' ends bound
all its rounded results in between, and no margin is needed. That is what decides `k < n / 2` on a cell that
ends just there. Both ends are NaN where the result may be complex, and infinite where nothing else is known.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

EPSILON = 2.0**-52
# Library functions are not quite monotone, and NumPy's may differ from the C library's.
_LIBRARY_ERROR = 8 * EPSILON
# Below this, floor division of doubles is exact.
_EXACT_QUOTIENT = 2.0**50


class Interval(NamedTuple):
    low: Any
    high: Any

    @property
    def is_real(self) -> Any:
        return self.low <= self.high

    @property
    def holds_zero(self) -> Any:
        return (self.low <= 0) & (self.high >= 0)

    @property
    def reach(self) -> Any:
        return np.maximum(-self.low, self.high)

    def widened(self, share: Any) -> Interval:
        """Move each end outwards by this share of its size."""
        return Interval(
            self.low * (1 - share * np.sign(self.low)), self.high * (1 + share * np.sign(self.high))
        )

    def unless(self, condition: Any, other: Interval) -> Interval:
        """Take `other` on the cells where the condition holds."""
        return Interval(np.where(condition, other.low, self.low), np.where(condition, other.high, self.high))


ANY_REAL, NOT_REAL = Interval(-np.inf, np.inf), Interval(np.nan, np.nan)


def hull(*values: Any) -> Interval:
    return Interval(reduce(np.minimum, values), reduce(np.maximum, values))


def _at_corners(function: Callable[[Any, Any], Any], u: Interval, v: Interval) -> Interval:
    return hull(*(function(left, right) for left in u for right in v))


def _quotient(u: Interval, v: Interval) -> Interval:
    return _at_corners(np.divide, u, v).unless(v.holds_zero, ANY_REAL)


def _floor_quotient(u: Interval, v: Interval) -> Interval:
    found = _at_corners(np.floor_divide, u, v).unless(v.holds_zero, ANY_REAL)
    return found.unless(found.reach >= _EXACT_QUOTIENT, found.widened(4 * EPSILON))


def _remainder(u: Interval, v: Interval) -> Interval:
    """Within one period the remainder is linear in both operands."""
    periods = _floor_quotient(u, v)
    found = hull(0.0, *v).unless(periods.low == periods.high, _at_corners(np.remainder, u, v))
    return found.unless(v.holds_zero, ANY_REAL).unless(~u.is_real, NOT_REAL)


def _power(u: Interval, v: Interval) -> Interval:
    is_whole = (v.low == v.high) & (v.low % 1 == 0)
    found = _at_corners(np.float_power, u, v)
    found = found.widened(np.where(is_whole, 0, _LIBRARY_ERROR))
    found = found.unless(u.holds_zero & (v.high > 0), hull(0.0, *found))
    found = found.unless(u.holds_zero & (v.low < 0), ANY_REAL)
    return found.unless(~(u.is_real & v.is_real & (is_whole | (u.low >= 0))), NOT_REAL)


def _monotone(function: Callable[[Any], Any], error: float, u: Interval) -> Interval:
    """Outside its real domain a function gives NaN."""
    return hull(function(u.low), function(u.high)).widened(error)


def _size(u: Interval) -> Interval:
    found = Interval(np.maximum(0, np.maximum(u.low, -u.high)), u.reach)
    return found.unless(~u.is_real, Interval(0.0, np.inf))


def _within(bound: float, u: Interval) -> Interval:
    return Interval(-bound, bound).unless(~u.is_real, NOT_REAL)


_MONOTONE = {"exp": np.exp, "log": np.log, "log2": np.log2, "log10": np.log10, "sinh": np.sinh}
_MONOTONE |= {"tanh": np.tanh, "asin": np.arcsin, "acos": np.arccos, "atan": np.arctan}

ON_INTERVALS: dict[str, Callable[..., Interval]] = {
    "+": lambda u, v: Interval(u.low + v.low, u.high + v.high),
    "-": lambda u, v: Interval(u.low - v.high, u.high - v.low),
    "*": partial(_at_corners, np.multiply),
    "square": lambda u: _monotone(np.square, 0, _size(u)).unless(~u.is_real, NOT_REAL),
    "/": _quotient,
    "//": _floor_quotient,
    "%": _remainder,
    "^": _power,
    "max": lambda u, v: Interval(*map(np.maximum, u, v)),
    "min": lambda u, v: Interval(*map(np.minimum, u, v)),
    **{name: partial(_monotone, function, _LIBRARY_ERROR) for name, function in _MONOTONE.items()},
    **{name: partial(_monotone, getattr(np, name), 0) for name in ("sqrt", "floor", "ceil")},
    "cosh": lambda u: _monotone(np.cosh, _LIBRARY_ERROR, _size(u)).unless(~u.is_real, NOT_REAL),
    "sin": partial(_within, 1.0),
    "cos": partial(_within, 1.0),
    "tan": partial(_within, np.inf),
    "abs": _size,
    "real": lambda u: u.unless(~u.is_real, ANY_REAL),
    "imag": lambda u: ANY_REAL.unless(u.is_real, Interval(0.0, 0.0)),
    "conjugate": lambda u: u,
    "double": lambda u: u,
}
