"""Irrational functions of exact numbers, to 300 bits."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cache
from typing import Any

from qlc.grammar.plain import numbers
from qlc.grammar.plain.numbers import ROUNDING, UNDERFLOW, Number
from qlc.grammar.plain.work import LeftToRounding, OutOfReach

_TRIGONOMETRIC = ("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh")
NAMES = (*_TRIGONOMETRIC, "exp", "sqrt", "log", "log2", "log10")

_BITS = 300
# A library's function is good to a few units in the last place.
_LIBRARY_ROUNDING = 8 * ROUNDING
_BASES = {"log2": 2, "log10": 10}


@cache
def _mpmath() -> Any:
    from mpmath import MPContext

    context = MPContext()
    context.prec = _BITS
    return context


def pi() -> Number:
    return numbers.rounded(_fraction(+_mpmath().pi), 0, 0.0)


def apply(name: str, a: Number) -> Number:
    """The slack is the most that the function moves within the argument's own slack."""
    if exact := _exact_value(name, a):
        return exact
    a, mp = a.as_double(), _mpmath()
    if a.slack > 0.1 and name in _TRIGONOMETRIC:
        raise LeftToRounding
    real, imag = (mp.mpf(part.numerator) / part.denominator for part in (a.real, a.imag))
    point = mp.mpc(real, imag) if imag else real
    steps = (1, -1, 1j, -1j) if imag else (1, -1)
    value = _value(name, point)
    moved = max(abs(_value(name, point + step * a.slack) - value) for step in steps) if a.slack else 0
    slack = float(moved + _LIBRARY_ROUNDING * abs(value)) + UNDERFLOW
    return numbers.rounded(_fraction(value.real), _fraction(value.imag), slack)


def power(base: Number, exponent: Number) -> Number:
    if exponent.real.denominator == 1 and not (exponent.imag or exponent.slack):
        return numbers.whole_power(base if exponent.is_integer else base.as_double(), int(exponent.real))
    if not (base.real or base.imag or base.slack):
        return base.as_double()
    return apply("exp", numbers.multiply(exponent, apply("log", base)))


def _exact_value(name: str, a: Number) -> Number | None:
    """Doubles give some roots, logarithms and values at zero exactly, so a condition may rest on them."""
    if a.imag or a.slack or a.real < 0:
        return None
    if name == "sqrt":
        root = Fraction(math.isqrt(a.real.numerator), math.isqrt(a.real.denominator))
        return None if root**2 != a.real else Number(root.numerator if a.is_integer else root)
    if name in ("log", *_BASES):
        exponent = round(math.log(a.real, _BASES[name])) if name in _BASES and a.real else 0
        return Number(Fraction(exponent)) if Fraction(_BASES.get(name, 1)) ** exponent == a.real else None
    return None if a.real or name == "acos" else Number(Fraction(int(name in ("exp", "cos", "cosh"))))


def _value(name: str, point: Any) -> Any:
    mp = _mpmath()
    value = mp.log(point, _BASES[name]) if name in _BASES else getattr(mp, name)(point)
    if not abs(value) < 1e308:
        raise OutOfReach(f"`{name}` has no finite value there")
    # On the cut beyond 1 the language takes the upper side, as C does, and mpmath the lower.
    return value.conjugate() if name in ("asin", "acos") and not point.imag and point.real > 1 else value


def _fraction(value: Any) -> Fraction:
    if abs(value) < UNDERFLOW:
        return Fraction(0)
    mantissa, exponent = value.man_exp
    return Fraction(int(mantissa) * (-1 if value < 0 else 1)) * Fraction(2) ** int(exponent)
