"""The bounded polynomial with the largest multiple of 1 / (x - pole), and the degree that costs least."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from qlc.model.arrays import Array
from qlc.passes.polynomials import chebyshev
from qlc.passes.polynomials.linear_programme import maximise
from qlc.passes.polynomials.phases import ceiling

# Below this the rows of a fit are too nearly dependent.
FINEST_TOLERANCE = 1e-5
_MOST_SEARCHED_DEGREE = 100

Price = Callable[[float, float], float]
"""What a polynomial of a given degree and gain will cost."""


class Reciprocal(NamedTuple):
    """A polynomial that equals gain / (x - pole) on a band, to the relative `error`.

    The peaks of its even and odd parts add up to less than 1, or to just 1 if it is linear.
    """

    coefficients: Array
    gain: float
    error: float

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    def at(self, points: Array) -> Array:
        return chebyshev.evaluate(self.coefficients, points)


def relative_tolerance(precision: float) -> float:
    """The relative error on each component that keeps the normalised state within `precision`."""
    return math.sin(2 * math.asin(precision / 2))


def state_error(relative: float) -> float:
    """The inverse of `relative_tolerance`: a relative error is a sine, and a distance is a chord."""
    return 2 * math.sin(math.asin(min(1.0, relative)) / 2)


def bounded(coefficients: Array, error: float) -> Reciprocal:
    """Rescale an approximation of 1 / (x - pole), so that signal processing can realise it."""
    if len(coefficients) <= 2:
        gain = 1 / float(np.abs(coefficients).sum())
    else:
        parts = (chebyshev.parity_part(coefficients, parity) for parity in (0, 1))
        gain = ceiling(len(coefficients)) / sum(chebyshev.peak(part) for part in parts if part.any())
    return Reciprocal(coefficients * gain, gain, error)


def fitted(
    degree: int, pole: float, band: tuple[float, float], tolerance: float, odd: bool
) -> Reciprocal | None:
    """The best polynomial of this degree, by linear programming. None if it misses the tolerance."""
    degrees = np.arange(1, degree + 1, 2) if odd else np.arange(degree + 1)
    # The error of an odd polynomial is a polynomial in x^2 of half the degree.
    order = degree // 2 + 1 if odd else degree + 1
    least = min(abs(end - pole) for end in band)

    def band_points(oversampling: int) -> Array:
        if odd:
            return np.sqrt(chebyshev.nodes(oversampling * order, band[0] ** 2, band[1] ** 2))
        return chebyshev.nodes(oversampling * order, *band)

    oversampling = min(24, max(6, 200 // order))
    points, slack = band_points(oversampling), 0.999 * tolerance / chebyshev.between_nodes(oversampling)
    products = chebyshev.basis(points, degrees) * ((points - pole) / least)[:, None]
    constraints, limits = _constraints(products, slack, degrees, odd)
    objective = np.zeros(constraints.shape[1])
    objective[len(degrees)] = 1
    best = maximise(objective, constraints, limits, tolerance=3e-3)
    coefficients = np.zeros(degree + 1)
    coefficients[degrees] = best[: len(degrees)]
    points = band_points(64)
    ratios = chebyshev.evaluate(coefficients, points) * (points - pole)
    centre = (ratios.max() + ratios.min()) / 2
    if not centre > 0:
        return None
    error = float(np.ptp(ratios) / 2 / centre * chebyshev.between_nodes(64))
    return bounded(coefficients / centre, error) if error <= tolerance else None


def _constraints(products: Array, slack: float, degrees: Array, odd: bool) -> tuple[Array, Array]:
    """Set up the programme, in the coefficients, the gain over the best, and the even part's peak."""
    count = (4 if len(degrees) < 50 else 3) * int(degrees[-1]) + 4
    values = chebyshev.basis(chebyshev.nodes(2 * count)[: count + 1], degrees)
    groups = [(sign * products / slack, -sign / slack - 1, 0, 0) for sign in (1, -1)]
    for sign in 1, -1:
        groups.append((sign * values * (degrees % 2), 0, 1, 1))
        if not odd:
            groups.append((sign * values * (1 - degrees % 2), 0, -1, 0))
    sizes = [len(group[0]) for group in groups]
    gain, share, limits = (np.repeat([group[k] for group in groups], sizes) for k in (1, 2, 3))
    columns = [np.concatenate([group[0] for group in groups]), gain, *([] if odd else [share])]
    return np.column_stack(columns), limits


def cheapest(
    fit: Callable[[int], Reciprocal | None], degrees: range, start: float, best_gain: float, price: Price
) -> Reciprocal | None:
    """Search the degrees outwards from `start`, until even `best_gain` could not lower the price."""
    stride = degrees.step * max(1, int(start / 16 / degrees.step))
    first = min(degrees, key=lambda degree: abs(degree - start))
    best, best_price = None, math.inf
    for step in stride, -stride:
        degree = first + min(step, 0)
        if step < 0 and (best is None or best.degree != first):
            break
        while degree in degrees and price(degree, best_gain) < 0.98 * best_price:
            found = fit(degree)
            if found and price(degree, found.gain) < best_price:
                best, best_price = found, price(degree, found.gain)
                if degree > _MOST_SEARCHED_DEGREE:
                    return best
            elif best or degree > 1.5 * first + 4:
                break
            degree += step
    return best
