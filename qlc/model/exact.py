"""Complex numbers with rational parts, for sums whose terms differ by more than a double's 53 bits."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

Rational = int | Fraction

# Repeated products would grow without end. This many bits still span the whole range of doubles.
_MOST_BITS = 4400


@dataclass(frozen=True, slots=True)
class Exact:
    real: Rational = 0
    imag: Rational = 0

    @classmethod
    def of(cls, value: complex | Exact) -> Exact:
        return value if isinstance(value, Exact) else cls(_rational(value.real), _rational(value.imag))

    def __add__(self, other: Exact) -> Exact:
        return Exact(_shortened(self.real + other.real), _shortened(self.imag + other.imag))

    def __neg__(self) -> Exact:
        return Exact(-self.real, -self.imag)

    def __mul__(self, other: Exact) -> Exact:
        if not (self.imag or other.imag):
            return Exact(_shortened(self.real * other.real))
        real = self.real * other.real - self.imag * other.imag
        return Exact(_shortened(real), _shortened(self.real * other.imag + self.imag * other.real))

    def __complex__(self) -> complex:
        return complex(_rounded(self.real), _rounded(self.imag))

    @property
    def rounded(self) -> complex:
        """The nearest double, as a float if the number is real."""
        return complex(self) if self.imag else _rounded(self.real)

    def conjugate(self) -> Exact:
        return Exact(self.real, -self.imag)

    def reciprocal(self) -> Exact:
        return self.conjugate() * Exact(1 / Fraction(self.real**2 + self.imag**2))


def _rational(value: float) -> Rational:
    return int(value) if value == int(value) else Fraction(float(value))


def _rounded(value: Rational) -> float:
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def _shortened(value: Rational) -> Rational:
    if value.denominator.bit_length() <= _MOST_BITS:
        return value
    unit = 1 << _MOST_BITS // 2
    return Fraction(round(value * unit), unit)
