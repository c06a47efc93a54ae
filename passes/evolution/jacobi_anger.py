"""The rotations of generalised signal processing for exp(-i tau x), one query for each degree.

With x = cos t and z = exp(it), let f(z) be the Jacobi-Anger series cut at an even degree K and scaled
below 1, and let g complete it: |f|^2 + |g|^2 = 1 and g(-z) = conj g(z). Then with D = diag(1, z),

    D^-1 V_K diag(z, 1/z) ... V_1 diag(z, 1/z) V_0 D

takes |+> to f |+> and |-> to conj(f) |->, apart from a leak of size |g| into the other. The method is
that of Berry, Motlagh, Pantaleoni and Wiebe (arXiv:2401.10321). This g has roots on both sides of the unit
circle, which makes peeling off the V unstable, so it is done with hundreds of digits.
"""

from __future__ import annotations

import math
from decimal import Decimal, localcontext
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from qlc.ir.gates import Unitary
from qlc.model.arrays import Array
from qlc.model.diagnostics import CompilerBug
from qlc.passes.evolution.wide import Wide

# The work grows faster than the square of tau, so longer evolutions repeat a series.
LONGEST = 40.0

_HEADROOM = 1.1
_MOST_REFINEMENTS = 60


class Series(NamedTuple):
    """The series f of this degree, such that f / amplitude is within `tail` of exp(-i tau x)."""

    tau: float
    degree: int
    tail: float

    @classmethod
    def within(cls, tau: float, tail: float) -> Series:
        """Find the shortest series with this tail, for 0 < tau <= LONGEST."""
        tails = 2 * np.cumsum(np.abs(_bessel(tau))[::-1])[::-1]
        degree = next(degree for degree in range(2, len(tails), 2) if tails[degree + 1] <= min(tail, 0.2))
        return cls(tau, degree, float(tails[degree + 1]))

    @property
    def shortfall(self) -> float:
        """How far the amplitude is below 1."""
        return _HEADROOM * self.tail

    @property
    def leak(self) -> float:
        return math.sqrt(2 * (self.shortfall + self.tail))

    def rotations(self) -> list[Unitary]:
        """Compute the rotations V_0 to V_K."""
        with localcontext(prec=40 + 2 * self.degree - 4 * round(math.log10(self.tail))):
            even, odd = self._parts()
            g = _completion(even, odd)
            return _peeled(Wide(even - g.imag, g.real)[::2], Wide(g.imag, -odd - g.real)[1::2].padded(1, 0))

    def _parts(self) -> tuple[Array, Array]:
        """f = even - i odd, as the coefficients of z^-K to z^K."""
        orders = np.abs(np.arange(-self.degree, self.degree + 1))
        signed = np.array([value * (-1) ** (k // 2) for k, value in enumerate(_bessel(self.tau))])
        coefficients = signed[orders] * (1 - Decimal(self.shortfall))
        return coefficients * (1 - orders % 2), coefficients * (orders % 2)


@lru_cache(maxsize=64)
def _bessel(tau: float) -> Array:
    """J_0, J_1, ... by Miller's backward recurrence, far past any degree in use."""
    with localcontext(prec=100):
        values = [Decimal(0), Decimal(1)]
        for k in range(int(tau) + 200, 0, -1):
            values.append(2 * k / Decimal(tau) * values[-1] - values[-2])
        values.reverse()
        total = 2 * sum(values[::2]) - values[0]
        return np.array([value / total for value in values])


def _completion(even: Array, odd: Array) -> Wide:
    """The product of (z - r)(conj r + 1/z) over the roots r^2 of 1 - |f|^2 in the disc, rescaled."""
    missing = -(np.convolve(even, even) + np.convolve(odd, odd))[::2]
    degree = len(missing) // 2
    missing[degree] += 1
    roots, g = _inner_roots(missing), Wide.of(np.ones(1))
    for k in range(degree):
        root = roots[k]
        g = (
            (g * root.conjugate()).padded(2, 0)
            + g.scaled(1 - root.squared_size).padded(1, 1)
            - (g * root).padded(0, 2)
        )
    return g.scaled((missing[degree] / g.squared_size.sum()).sqrt())


def _inner_roots(coefficients: Array) -> Wide:
    """The square roots of a palindromic polynomial's roots in the unit disc, refined by Aberth's method."""
    half = coefficients[len(coefficients) // 2 :]
    chebyshev = (half / half[0]).astype(float) * np.where(np.arange(len(half)), 2, 1)
    cosines = np.polynomial.chebyshev.chebroots(chebyshev).astype(complex)
    # A slight turn lets two real guesses become a complex pair.
    roots = Wide.of((1 + 1e-9j) / np.sqrt(cosines + np.sqrt(cosines - 1) * np.sqrt(cosines + 1)))
    for _ in range(_MOST_REFINEMENTS):
        squares, value, slope = roots * roots, Wide(0, 0), Wide(0, 0)
        for coefficient in coefficients:
            slope, value = slope * squares + value, value * squares + Wide(coefficient, 0)
        step = value / ((slope * roots).scaled(2) - value * _repulsion(roots))
        roots = _folded(roots - step)
        # The error left is about the square of the step.
        if 1 + (step.squared_size / roots.squared_size).max() == 1:
            break
    return roots


def _repulsion(roots: Wide) -> Wide:
    """For each r, the sum of 1 / (r - s) over the other roots s: with r come -r, 1/r and -1/r."""
    r = roots.real.astype(float) + 1j * roots.imag.astype(float)
    apart = np.subtract.outer(r**2, np.concatenate([r**2, r**-2]))
    np.fill_diagonal(apart, np.inf)
    return Wide.of(1 / r + 2 * r * (1 / apart).sum(axis=1))


def _folded(roots: Wide) -> Wide:
    """Replace each root r by whichever of r and 1/r is in the unit disc."""
    sizes = np.array([max(size, 1) for size in roots.squared_size], object)
    return Wide(roots.real / sizes, np.where(sizes > 1, -roots.imag, roots.imag) / sizes)


def _peeled(upper: Wide, lower: Wide) -> list[Unitary]:
    """Peel off the rotations. Each turns the top coefficients of the first column into (1, 0)."""
    rotations: list[Unitary] = []
    while len(upper.real):
        scale = 1 / (upper[-1].squared_size + lower[-1].squared_size).sqrt()
        a, c = upper[-1].scaled(scale), lower[-1].scaled(scale)
        rotations.append((complex(a), -complex(c).conjugate(), complex(c), complex(a).conjugate()))
        upper, lower = a.conjugate() * upper + c.conjugate() * lower, a * lower - c * upper
        if (upper[0] if len(upper.real) > 1 else upper[0] - Wide(1, 0)).squared_size > 1e-36:
            raise CompilerBug("the rotations of an evolution miss its series")
        upper, lower = upper[1:], lower[:-1]
    return rotations[::-1]
