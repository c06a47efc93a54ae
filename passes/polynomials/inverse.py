"""Odd polynomials near a multiple of 1/x for gap <= |x| <= 1."""

from __future__ import annotations

import math

import numpy as np

from qlc.model.arrays import Array
from qlc.passes.polynomials import chebyshev, fitting
from qlc.passes.polynomials.fitting import Price, Reciprocal

_MOST_FITTED_DEGREE = 64


def residual_order(gap: float, tolerance: float) -> int:
    """The least n for which `residual` stays within the tolerance."""
    return max(1, math.ceil(math.acosh(1 / tolerance) / _growth(gap)))


def residual_size(gap: float, order: int) -> float:
    return 1 / math.cosh(min(700, order * _growth(gap)))


def residual(x: Array, gap: float, order: int) -> Array:
    """T_n(y(x)) / T_n(y(0)) with y = (1 + gap^2 - 2 x^2) / (1 - gap^2): 1 at 0, and least beyond the gap.

    Half-angle forms keep the precision when the gap is tiny.
    """
    gap = min(gap, 1 - 1e-12)
    size = np.abs(x)
    root = np.sqrt(np.abs((size - gap) * (size + gap)) / ((1 - gap) * (1 + gap)))
    inside = np.cosh(2 * order * np.arcsinh(np.where(size < gap, root, 0)))
    to_end = np.sqrt(np.abs((1 - size) * (1 + size)) / ((1 - gap) * (1 + gap)))
    beyond = np.cos(2 * order * np.arctan2(root, to_end))
    return np.asarray(np.where(size < gap, inside, beyond) * residual_size(gap, order))


def near_inverse(x: Array, gap: float, order: int) -> Array:
    """(1 - residual) / x, of degree 2 order - 1: the least relative error for its degree.

    Gribling, Kerenidis and Szilágyi, arXiv:2109.04248.
    """
    is_zero = np.abs(x) < 1e-9 * gap
    return np.asarray(np.where(is_zero, 0, (1 - residual(x, gap, order)) / (x + is_zero)))


def typical_gain(tolerance: float) -> float:
    """The closed form's gain over the gap, fitted to measurements. It peaks inside the gap."""
    return 1 / (0.45 * math.sqrt(math.log(2 / tolerance)) + 0.1)


def inverse_degree(gap: float, tolerance: float) -> int:
    return 2 * residual_order(gap, tolerance) - 1


def closed_form(gap: float, tolerance: float) -> Reciprocal:
    order = residual_order(gap, tolerance)
    coefficients = chebyshev.interpolate(lambda x: near_inverse(x, gap, order), 2 * order - 1)
    return fitting.bounded(chebyshev.parity_part(coefficients, 1), residual_size(gap, order))


def inverse_polynomial(gap: float, top: float, tolerance: float, price: Price) -> Reciprocal:
    """Find the cheapest inverse for gap <= |x| <= top. A fit beats the closed form if `top` < 1."""
    best = closed_form(gap, tolerance)
    if best.degree > _MOST_FITTED_DEGREE or tolerance < fitting.FINEST_TOLERANCE:
        return best
    least, band = inverse_degree(gap / top, tolerance), (gap * (1 - 1e-9), top)
    found = fitting.cheapest(
        lambda degree: fitting.fitted(degree, 0, band, tolerance, odd=True),
        range(least, best.degree + 1, 2),
        max(least, (0.8 + 0.2 * top**2) * best.degree - 1),
        1.05 * best.gain,
        price,
    )
    return min(best, found or best, key=lambda each: price(each.degree, each.gain))


def filtered_degree(dropped: float, gap: float, tolerance: float) -> int:
    """An estimate of the degree of `filtered_inverse`."""
    return math.ceil(4.5 * math.log(1 / tolerance) / (gap - max(dropped, gap / 3))) | 1


def filtered_inverse(dropped: float, gap: float, tolerance: float) -> Reciprocal:
    """1/x times a smooth step, so that it is also below `tolerance` / gap for |x| <= dropped."""
    from scipy.special import erfc, erfcinv

    foot = max(dropped, gap / 3)
    middle, sharpness = (gap + foot) / 2, 2 * float(erfcinv(tolerance / 4)) / (gap - foot)

    def step(x: Array) -> Array:
        return np.asarray((erfc(sharpness * (middle - x)) + erfc(sharpness * (middle + x))) / 2)

    def target(x: Array) -> Array:
        is_zero = np.abs(x) < 1e-9 * gap
        return np.asarray(np.where(is_zero, 0, (step(x) - step(np.zeros(1))) / (x + is_zero)))

    series = chebyshev.interpolate(target, 2 * filtered_degree(dropped, gap, tolerance * gap) + 32)
    kept = chebyshev.truncated(chebyshev.parity_part(series, 1), tolerance / 2)
    return fitting.bounded(chebyshev.parity_part(kept, 1), tolerance)


def _growth(gap: float) -> float:
    return 2 * math.atanh(min(gap, 1 - 1e-12))
