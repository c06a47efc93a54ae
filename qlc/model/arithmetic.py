"""What the language's operators and functions do to single numbers. Integers stay exact.

This defines the arithmetic of vectors and formulas too: each of their entries has the value found here.
"""

from __future__ import annotations

import cmath
import math
import operator
from collections.abc import Callable
from typing import Any

from qlc.model.diagnostics.limits import INTEGER_BITS

Scalar = int | float | complex

# Doubles hold every whole number up to here.
EXACT_IN_DOUBLES = 1 << 53
_SURELY_SHORT = 1 << 64


def checked(value: Any) -> Scalar:
    """Return the value, as a real number if its imaginary part is zero. Raise if it is out of bounds."""
    if isinstance(value, int):
        if not -_SURELY_SHORT < value < _SURELY_SHORT:
            INTEGER_BITS.check(value.bit_length(), "this integer has")
        return value + 0
    if not cmath.isfinite(value):
        raise OverflowError
    return complex(value) if value.imag else float(value.real)


def _divide(left: Scalar, right: Scalar) -> Scalar:
    if isinstance(left, int) and isinstance(right, int) and left % right == 0:
        return left // right
    return left / right


def _power(base: Scalar, exponent: Scalar) -> Any:
    if isinstance(base, int) and isinstance(exponent, int) and exponent > 0 and abs(base) > 1:
        INTEGER_BITS.check(exponent * (base.bit_length() - 1), "this power would have at least")
    return base**exponent


def _sqrt(value: Scalar) -> Scalar:
    if isinstance(value, int) and value >= 0 and math.isqrt(value) ** 2 == value:
        return math.isqrt(value)
    return cmath.sqrt(value)


def _real_or_complex(name: str) -> Callable[[Any], Any]:
    real, general = getattr(math, name), getattr(cmath, name)

    def function(value: Scalar) -> Any:
        try:
            return general(value) if isinstance(value, complex) else real(value)
        except ValueError:
            return general(value)

    return function


COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": _divide,
    "^": _power,
    "//": operator.floordiv,
    "%": operator.mod,
    **COMPARISONS,
}

ANALYTIC = ("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "exp", "log", "log10")
FUNCTIONS: dict[str, Callable[[Any], Any]] = {
    **{name: _real_or_complex(name) for name in ANALYTIC},
    "sqrt": _sqrt,
    "log2": math.log2,
    "abs": abs,
    "floor": math.floor,
    "ceil": math.ceil,
    "real": operator.attrgetter("real"),
    "imag": operator.attrgetter("imag"),
}
