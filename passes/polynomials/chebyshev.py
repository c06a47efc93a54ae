"""Polynomials as Chebyshev coefficients, handled by FFT."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from qlc.model.arrays import Array


def fast_size(least: int) -> int:
    """The least length 2^k or 3 * 2^k that is long enough."""
    power = 1 << max(1, least - 1).bit_length()
    return power * 3 // 4 if power * 3 // 4 >= least and power > 4 else power


def nodes(count: int, low: float = -1.0, high: float = 1.0) -> Array:
    """The count + 1 extreme points of T_count, from `high` down to `low`."""
    return np.asarray((high + low) / 2 + (high - low) / 2 * np.cos(np.pi * np.arange(count + 1) / count))


def values_at_nodes(coefficients: Array, count: int) -> Array:
    return np.asarray(np.fft.rfft(coefficients, 2 * count).real)


def interpolate(function: Callable[[Array], Array], degree: int) -> Array:
    """The first degree + 1 coefficients of a real function: exact for a polynomial of that degree."""
    count = fast_size(degree + 2)
    # The roots of T_count avoid 0 and both ends, where a formula may be 0/0.
    return from_roots(function(roots(count)), degree)


def roots(count: int) -> Array:
    return np.asarray(np.cos(np.pi * (np.arange(count) + 0.5) / count))


def from_roots(values: Array, degree: int) -> Array:
    """The first degree + 1 coefficients of the polynomial with these real values at `roots`."""
    count = len(values)
    spectrum = np.fft.rfft(np.concatenate([values, values[::-1]]))[: degree + 1]
    coefficients = (spectrum * np.exp(-0.5j * np.pi * np.arange(degree + 1) / count)).real / count
    coefficients[0] /= 2
    return np.asarray(coefficients)


def basis(points: Array, degrees: Array) -> Array:
    """T_degree(point), one row for each point."""
    return np.asarray(np.cos(np.outer(np.arccos(np.clip(points, -1, 1)), degrees)))


def evaluate(coefficients: Array, points: Array) -> Array:
    if len(points) * len(coefficients) < 10_000:
        return np.asarray(basis(points, np.arange(len(coefficients))) @ coefficients)
    return np.asarray(np.polynomial.chebyshev.chebval(np.clip(points, -1, 1), coefficients))


def between_nodes(oversampling: float) -> float:
    """How far a polynomial can exceed its values at degree * oversampling nodes (Ehlich and Zeller)."""
    return 1 / math.cos(math.pi / (2 * oversampling))


def peak(coefficients: Array) -> float:
    """An upper bound on the absolute value over [-1, 1], within 0.5% of the truth."""
    degree = len(coefficients) - 1
    count = fast_size((64 if degree < 2000 else 16) * max(1, degree))
    largest = float(np.abs(values_at_nodes(coefficients, count)).max())
    return largest * between_nodes(count / max(degree, 1e-9))


def parity_part(coefficients: Array, parity: int) -> Array:
    """The even (0) or odd (1) terms, ending on a term of that parity."""
    part = np.array(coefficients[: len(coefficients) - (len(coefficients) - 1 - parity) % 2])
    part[1 - parity :: 2] = 0
    return part


def truncated(coefficients: Array, tolerance: float) -> Array:
    """Drop the last terms, as many as total at most `tolerance`."""
    tails = np.cumsum(np.abs(coefficients[::-1]))
    return coefficients[: max(1, int(np.count_nonzero(tails > tolerance)))]
