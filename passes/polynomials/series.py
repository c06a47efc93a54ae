"""Odd Chebyshev series near a reciprocal, for linear combinations of unitaries.

Such a circuit divides by the total size of the coefficients, so here that total is 1.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from qlc.model.arrays import Array
from qlc.passes.polynomials import chebyshev, fitting, inverse
from qlc.passes.polynomials.fitting import Price, Reciprocal
from qlc.passes.polynomials.linear_programme import maximise

Band = tuple[float, float]
Denominator = Callable[[Array], Array]

# The gain over the gap, at a precision near 0.01.
TYPICAL_GAIN = 0.55
MOST_FITTED_DEGREE = 64

_OVERSAMPLING = 16
# What the samples can miss of an error's peak, with room to spare.
_BETWEEN_SAMPLES = 1.01


def unit_sum(series: Reciprocal) -> Reciprocal:
    total = float(np.abs(series.coefficients).sum())
    return Reciprocal(series.coefficients / total, series.gain / total, series.error)


def sampled(coefficients: Array, band: Band) -> tuple[Array, Array]:
    """Points that cover the band, its ends among them, and the series' values there."""
    count = chebyshev.fast_size(max(1024, _OVERSAMPLING * len(coefficients)))
    points, ends = chebyshev.nodes(count), np.array(band)
    inside = (band[0] < points) & (points < band[1])
    at_ends = chebyshev.basis(ends, np.arange(len(coefficients))) @ coefficients
    values = chebyshev.values_at_nodes(coefficients, count)[inside]
    return np.concatenate([points[inside], ends]), np.concatenate([values, at_ends])


def judged(coefficients: Array, band: Band, denominator: Denominator = np.asarray) -> Reciprocal:
    """The multiple of 1 / denominator(x) that a series is nearest to on the band, and how near."""
    points, values = sampled(coefficients, band)
    ratios = values * denominator(points)
    gain = float(ratios.max() + ratios.min()) / 2
    error = _BETWEEN_SAMPLES * float(np.ptp(ratios)) / 2 / gain if gain > 0 else np.inf
    return Reciprocal(coefficients, gain, error)


def lightest(
    degree: int, band: Band, tolerance: float, denominator: Denominator = np.asarray
) -> Reciprocal | None:
    """Find the series of this degree with the most gain, or None if none meets the tolerance."""
    degrees = np.arange(1, degree + 1, 2)
    count = len(degrees)
    points = np.sqrt(chebyshev.nodes(8 * count, band[0] ** 2, band[1] ** 2))
    sizes = denominator(points)
    slack = tolerance / chebyshev.between_nodes(8) / _BETWEEN_SAMPLES**2
    products = chebyshev.basis(points, degrees) * (sizes / sizes.min() / slack)[:, None]
    # The unknowns are the coefficients' positive parts, their negative parts, and the gain.
    rows = [
        np.column_stack([sign * products, -sign * products, np.full(len(points), -sign / slack - 1)])
        for sign in (1, -1)
    ]
    is_gain = np.arange(2 * count + 1) == 2 * count
    constraints = np.vstack([*rows, -np.eye(2 * count, 2 * count + 1), ~is_gain])
    limits = np.arange(len(constraints)) == len(constraints) - 1
    best = maximise(is_gain.astype(float), constraints, limits.astype(float), tolerance=3e-3)
    coefficients = np.zeros(degree + 1)
    coefficients[degrees] = best[:count] - best[count:-1]
    found = judged(coefficients, band, denominator)
    return unit_sum(found) if found.error <= tolerance else None


def inverse_series(band: Band, tolerance: float, price: Price) -> Reciprocal:
    """Find the cheapest series near a multiple of 1/x. A long one has the closed form of least degree."""
    gap = band[0]
    best = unit_sum(inverse.closed_form(gap, tolerance))
    if best.degree > MOST_FITTED_DEGREE or tolerance < fitting.FINEST_TOLERANCE:
        return best
    degrees = range(1, 2 * best.degree + 2, 2)
    found = fitting.cheapest(lambda d: lightest(d, band, tolerance), degrees, best.degree, gap, price)
    return min(best, found or best, key=lambda each: price(each.degree, each.gain))
