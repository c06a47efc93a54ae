"""Exact numbers. Each knows how far the same arithmetic in doubles may rightly stray from it."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from qlc.grammar.plain.work import LeftToRounding, OutOfReach

Rational = int | Fraction

ROUNDING = 2.0**-53
UNDERFLOW = 2.0**-1070
# A longer fraction is cut to half as many bits, which still span the squares of the finest grid's steps.
_MOST_BITS = 5000
_MOST_INTEGER_BITS = 1 << 16


class Number(NamedTuple):
    """`real` is an `int` for the language's integers, and a `Fraction` for what the language rounds."""

    real: Rational
    imag: Rational = 0
    slack: float = 0.0

    @classmethod
    def of(cls, value: complex) -> Number:
        """A double stands for the shortest decimal that gives it, as it was most likely typed."""
        if isinstance(value, int):
            return cls(value)
        real, imag = (int(x) if x.is_integer() else Fraction(repr(x)) for x in (value.real, value.imag))
        return rounded(real, imag, 0.0)

    def __complex__(self) -> complex:
        return complex(self.real.numerator / self.real.denominator, self.imag)

    @property
    def size(self) -> float:
        return abs(complex(self))

    @property
    def is_integer(self) -> bool:
        return type(self.real) is int

    def as_double(self) -> Number:
        return _as_double(self.real) if type(self.real) is int else self

    def negated(self) -> Number:
        return Number(-self.real, -self.imag, self.slack)

    def conjugate(self) -> Number:
        return Number(self.real, -self.imag, self.slack)

    def whole(self) -> int:
        """A size or an index."""
        nearest = round(self.real)
        if self.slack > 0.25 or not -self.slack <= self.real - nearest <= self.slack:
            raise LeftToRounding
        return nearest


ZERO, ONE = Number(0), Number(1)


def rounded(real: Rational, imag: Rational, slack: float) -> Number:
    """The result of an operation in doubles, whose operands' errors come to `slack`."""
    numerator, denominator = real.as_integer_ratio()
    double = numerator / denominator
    if slack or imag or double.as_integer_ratio() != (numerator, denominator):
        slack += ROUNDING * (3 * math.hypot(double, imag) if imag else abs(double)) + UNDERFLOW
    if not math.isfinite(slack):
        raise LeftToRounding
    return Number(_shortened(real), _shortened(imag) if imag else 0, slack)


@lru_cache(maxsize=256)
def _as_double(integer: int) -> Number:
    return rounded(integer, 0, 0.0)


def _shortened(value: Rational) -> Fraction:
    if value.denominator.bit_length() <= _MOST_BITS:
        return value if type(value) is Fraction else Fraction(value)
    unit = 1 << _MOST_BITS // 2
    return Fraction(round(value * unit), unit)


def add(a: Number, b: Number) -> Number:
    if a.is_integer and b.is_integer:
        return Number(a.real + b.real)
    a, b = a.as_double(), b.as_double()
    return rounded(a.real + b.real, a.imag + b.imag, a.slack + b.slack)


def subtract(a: Number, b: Number) -> Number:
    return add(a, b.negated())


def multiply(a: Number, b: Number) -> Number:
    if a.is_integer and b.is_integer:
        if (product := a.real * b.real).numerator.bit_length() > _MOST_INTEGER_BITS:
            raise OutOfReach("its integers are too long")
        return Number(product)
    a, b = a.as_double(), b.as_double()
    slack = (a.slack and a.slack * (b.size + b.slack)) + (b.slack and b.slack * a.size)
    if not (a.imag or b.imag):
        return rounded(a.real * b.real, 0, slack)
    slack += ROUNDING * a.size * b.size
    return rounded(a.real * b.real - a.imag * b.imag, a.real * b.imag + a.imag * b.real, slack)


def divide(a: Number, b: Number) -> Number:
    if a.is_integer and b.is_integer and b.real:
        return Number(a.real // b.real) if a.real % b.real == 0 else rounded(Fraction(a.real, b.real), 0, 0.0)
    a, b = a.as_double(), b.as_double()
    if b.size <= 2 * b.slack:
        raise LeftToRounding
    slack = (a.slack + a.size / b.size * b.slack) / (b.size - b.slack)
    if not (a.imag or b.imag):
        return rounded(Fraction(a.real) / b.real, 0, slack)
    square, slack = Fraction(b.real**2 + b.imag**2), slack + 4 * ROUNDING * a.size / b.size
    real, imag = a.real * b.real + a.imag * b.imag, a.imag * b.real - a.real * b.imag
    return rounded(real / square, imag / square, slack)


def whole_power(base: Number, exponent: int) -> Number:
    result, base = ONE, divide(ONE, base).as_double() if exponent < 0 else base
    for bit in f"{abs(exponent):b}":
        result = multiply(result, result)
        result = multiply(result, base) if bit == "1" else result
    return result


def floor(a: Number) -> Number:
    if a.slack and math.floor(a.real - Fraction(a.slack)) != math.floor(a.real + Fraction(a.slack)):
        raise LeftToRounding
    return Number(math.floor(a.real))


def floor_divide(a: Number, b: Number) -> Number:
    if a.is_integer and b.is_integer and b.real:
        return Number(a.real // b.real)
    return floor(divide(a, b)).as_double()


def remainder(a: Number, b: Number) -> Number:
    return subtract(a, multiply(floor_divide(a, b), b))


def compare(a: Number, b: Number) -> int:
    """-1, 0 or 1 as `a` is below, at or above `b`. Complex numbers that differ may give either sign."""
    real, imag, slack = a.real - b.real, a.imag - b.imag, a.slack + b.slack
    if slack and -slack <= real <= slack and -slack <= imag <= slack:
        # Equal numbers that were each rounded once are the same double.
        is_one_double = max(a.slack, b.slack) <= ROUNDING * a.size + UNDERFLOW
        if real or imag or a.is_integer or b.is_integer or not is_one_double:
            raise LeftToRounding
    return -1 if real < 0 else 1 if real or imag else 0
