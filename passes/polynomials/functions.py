"""A short polynomial with a low peak, near a given function on some parts of [-1, 1].

Where the function is finite on the whole interval, its Chebyshev series is a candidate. The others are fits
on the parts alone, by least squares with a penalty on the coefficients. That keeps the polynomial small
elsewhere, where the function may have a pole or no value.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qlc.model.arrays import Array
from qlc.model.diagnostics.limits import DEGREE
from qlc.passes.analysis.census import Interval
from qlc.passes.polynomials import chebyshev
from qlc.passes.polynomials.phases import ceiling

Function = Callable[[Array], Array]
"""Gives a value that is not finite where it has none."""


# A fit takes time in the cube of its degree.
MOST_FITTED_DEGREE = 600
_MOST_SERIES_DEGREE = 1 << 15
_LEAST_SAMPLES, _OVERSAMPLING = 2048, 8
_PENALTIES = np.geomspace(1e-1, 1e-26, 26)
# A polynomial that is this many times the function's size would all but never succeed.
_LARGEST_EXCESS = 1e3


class WeightedPolynomial(NamedTuple):
    """`weight` times a real polynomial whose even and odd parts are turned by the factors `turns`."""

    coefficients: Array
    turns: tuple[complex, complex]
    weight: float


def samples(parts: Sequence[Interval], degree: int = 0) -> Array:
    count = max(_LEAST_SAMPLES, _OVERSAMPLING * degree)
    return np.concatenate([chebyshev.nodes(count, *part) for part in parts])


def approximation(
    function: Function, parts: Sequence[Interval], tolerance: float, checks: Array | None = None
) -> list[WeightedPolynomial] | None:
    """Find the polynomial that is cheapest per success, as a sum of terms. Give None if none fits.

    Its error is checked on a fine grid, and at the points `checks`. Those reject a fit and never shape one.
    """
    checks = np.zeros(0) if checks is None else checks
    expected, size = function(checks), float(np.abs(function(samples(parts))).max())
    suspects: list[int] = []

    def passes_checks(coefficients: Array) -> bool:
        # A point that rejected one fit will mostly reject the next, which spares evaluating them all.
        for chosen in suspects, slice(None):
            errors = np.abs(chebyshev.evaluate(coefficients, checks[chosen]) - expected[chosen])
            if not (errors <= 0.985 * tolerance).all():
                suspects.append(int(np.arange(len(checks))[chosen][errors.argmax()]))
                return False
        return True

    # Small parts that are dropped may take a hundredth of the error, and so may the gaps in the grid.
    allowed, floor = 0.97 * tolerance, 0.0025 * tolerance
    series = next(filter(passes_checks, _series(function, allowed)), None)
    best = None if series is None else _terms(series, floor)
    for degree in _degrees():
        if (degree + 1) * size**2 >= _price(best):
            break
        found = next(filter(passes_checks, _fits(function, parts, degree, allowed)), None)
        terms = None if found is None else _terms(found, floor)
        if _price(terms) < _price(best):
            best = terms
    return best if best and sum(term.weight for term in best) < _LARGEST_EXCESS * size else None


def fit_error(
    terms: Sequence[WeightedPolynomial],
    function: Function,
    parts: Sequence[Interval],
    tolerance: float,
    checks: Array | None = None,
) -> float:
    """What an `approximation` spent of its tolerance, with a margin for the gaps between the samples."""
    points = samples(parts, max(len(term.coefficients) for term in terms))
    points = points if checks is None else np.concatenate([points, checks])
    series = (weight * each * np.resize(turns, len(each)) for each, turns, weight in terms)
    found = sum(chebyshev.evaluate(each, points) for each in series)
    return min(0.99 * tolerance, 1.05 * float(np.abs(found - function(points)).max()))


def _degrees() -> Iterator[int]:
    degree = 0
    while degree <= min(MOST_FITTED_DEGREE, DEGREE.value):
        yield degree
        degree += 1 + degree // 5


def _price(terms: list[WeightedPolynomial] | None) -> float:
    if not terms:
        return math.inf
    return sum(len(term.coefficients) for term in terms) * sum(term.weight for term in terms) ** 2


def _series(function: Function, tolerance: float) -> Iterator[Array]:
    """Yield each Chebyshev series that seems to have converged, from ever more samples."""
    degree = _LEAST_SAMPLES
    while degree <= _MOST_SERIES_DEGREE:
        values = function(chebyshev.roots(degree))
        if not np.isfinite(values).all():
            return
        real, imaginary = (chebyshev.from_roots(part, degree - 1) for part in (values.real, values.imag))
        kept = chebyshev.truncated(real + 1j * imaginary, tolerance)
        if 2 * len(kept) <= degree and len(kept) <= DEGREE.value:
            yield kept
        degree *= 4


def _fits(function: Function, parts: Sequence[Interval], degree: int, tolerance: float) -> list[Array]:
    """Return the two fits with the largest penalties that stay within the tolerance, or fewer."""
    nodes = np.concatenate([chebyshev.nodes(2 * degree + 16, *part) for part in parts])
    left, values, right = np.linalg.svd(chebyshev.basis(nodes, np.arange(degree + 1)), full_matrices=False)
    filters = values[:, None] / (values[:, None] ** 2 + _PENALTIES * len(nodes))
    fits = right.T @ (filters * (left.T @ function(nodes))[:, None])
    points = samples(parts, degree)
    errors = np.abs(chebyshev.basis(points, np.arange(degree + 1)) @ fits - function(points)[:, None])
    good = np.flatnonzero(errors.max(axis=0) <= tolerance)
    return [fits[:, k] for k in good[:2]]


def _terms(coefficients: Array, floor: float) -> list[WeightedPolynomial]:
    """Split a complex series into real ones: one if each parity's coefficients share a phase, else two."""
    parities = np.arange(len(coefficients)) % 2
    turns = np.array([np.exp(0.5j * np.angle(np.sum(coefficients[parities == k] ** 2))) for k in (0, 1)])
    turned, terms = coefficients / turns[parities], []
    for real, factor in (turned.real, 1), (turned.imag, 1j):
        is_kept = np.array([np.abs(real[parities == k]).sum() > floor for k in (0, 1)])
        if len(kept := np.trim_zeros(np.where(is_kept[parities], real, 0), "b")):
            weight = _peak(kept)
            terms.append(WeightedPolynomial(kept / weight, (factor * turns[0], factor * turns[1]), weight))
    return terms


def _peak(coefficients: Array) -> float:
    if len(coefficients) <= 2:
        return float(np.abs(coefficients).sum())
    parts = (chebyshev.parity_part(coefficients, parity) for parity in (0, 1))
    return sum(chebyshev.peak(part) for part in parts) / ceiling(len(coefficients))
