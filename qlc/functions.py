"""Functions of a matrix, as operators (Gilyén, Su, Low, Wiebe, arXiv:1806.01838, sections 3.2 and 5.1).

    A = c + alpha X, Hermitian:   P(X),  with P(x) near f(c + alpha x) on X's spectrum
    A = alpha U X V^H:            U P(X) V^H,  with P odd and near f(alpha x) on the singular values

Each takes a precision, which bounds the error in operator norm, relative to f's size if that is below 1.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from qlc.model.algebra import rough_size
from qlc.model.arrays import Array
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.limits import DEGREE
from qlc.model.matrices import Matrix
from qlc.model.options import Options
from qlc.model.stencils import identity
from qlc.passes.algebra.meanings import of_eigenvalues, of_singular_values
from qlc.passes.algebra.operator import Error, Operator
from qlc.passes.algebra.polynomials import fitted_polynomial, slope
from qlc.passes.analysis.bounds import is_hermitian
from qlc.passes.analysis.census import Certainty, Interval
from qlc.passes.analysis.centring import centred
from qlc.passes.analysis.eigenvalues import MOST_EIGENVALUES, distinct_eigenvalues
from qlc.passes.analysis.spectrum import Spectrum, UnboundedSpectrum, analyse, eigenvalue_interval
from qlc.passes.analysis.structure import ENTRY_ROUNDING, simplified
from qlc.passes.encodings.choice import encode
from qlc.passes.encodings.oracle import Queried
from qlc.passes.polynomials import chebyshev
from qlc.passes.polynomials.functions import (
    MOST_FITTED_DEGREE,
    Function,
    WeightedPolynomial,
    approximation,
    fit_error,
    samples,
)
from qlc.passes.polynomials.inverse import inverse_degree, inverse_polynomial

Scalar = Callable[[float], complex]
Fit = tuple[list[WeightedPolynomial], float, float]
"""The terms of a polynomial, its error, and the tolerance that it was fitted to."""

# An eigenvalue's bound may pass zero by this share of the largest, through rounding alone.
_ZERO = 1e-10
# No phases in doubles follow f more closely than this share of its size.
_FINEST_SHARE = 1e-13
_MOST_DECOMPOSED_ROWS = 2048


def hermitian_function(matrix: Matrix, function: Scalar, precision: float) -> Operator:
    """f(A), for a Hermitian A."""
    size = rough_size(matrix)
    tidy, _ = simplified(matrix.scaled(1 / size))
    if not is_hermitian(tidy):
        hint = "`singular_value_transform` applies an odd f to the singular values of any matrix"
        raise QlcError(
            "`matrix_function` needs a Hermitian matrix",
            hint=f"{hint}; for the Hermitian part of A, pass `(A + A.conj().T) / 2`",
        )
    centre, rest = centred(tidy)
    encoding = encode(rest if rest.entry_count else identity(matrix.shape[0]), Options()).aligned()
    alpha = encoding.alpha
    parts = [
        (max(-1, (low - centre) / alpha), min(1, (high - centre) / alpha))
        for low, high in _eigenvalue_ranges(tidy)
    ]
    listed = distinct_eigenvalues(tidy)
    checks = _check_points(None if listed is None else (listed - centre) / alpha, parts)

    def place(points: Array) -> Array:
        values = centre + alpha * points
        return np.asarray(size * np.where(np.abs(values) < ENTRY_ROUNDING, 0, values))

    terms, error, tolerance = _fit(
        partial(_values, function), place, parts, checks, precision, "an eigenvalue"
    )
    result = fitted_polynomial(encoding, terms, tolerance)
    return result.restated(
        meaning=partial(of_eigenvalues, matrix, partial(_values, function)),
        error=Error(error + result.distance),
    )


def singular_value_function(operator: Operator, function: Scalar, precision: float) -> Operator:
    """U f(S) V^H, where the operator's matrix is U S V^H and f is odd."""
    low, high, cutoff = 0.0, math.inf, 0.0
    if spectrum := _singular_values(operator, None):
        low, high, cutoff = spectrum.smallest, spectrum.largest, spectrum.cutoff
    _check_odd(function, min(high, operator.alpha))
    is_small = spectrum and max(operator.shape) <= _MOST_DECOMPOSED_ROWS
    listed = np.linalg.svd(operator.matrix.dense(), compute_uv=False) if is_small else None

    def odd(values: Array) -> Array:
        return np.asarray(np.where(values == 0, 0, np.sign(values) * _values(function, np.abs(values))))

    def fit(alpha: float, precision: float) -> Fit:
        ends = min(1.0, low / alpha), min(1.0, high / alpha)
        checks = _check_points(None if listed is None else listed / alpha, [ends])
        parts = [(-ends[1], -ends[0]), ends]
        terms, *errors = _fit(
            odd, lambda points: alpha * points, parts, checks, precision, "a singular value"
        )
        return [_odd_part(term) for term in terms if term.coefficients[1::2].any()], errors[0], errors[1]

    def unfitted(operand: Operator) -> float:
        """How far f moves between alpha, where the fit ends, and a singular value that an error hides."""
        if (top := min(high, operand.alpha + operand.distance)) <= operand.alpha:
            return 0.0
        values = odd(np.linspace(operand.alpha, top, 33))
        return float(np.nan_to_num(np.abs(values - values[0]), nan=math.inf, posinf=math.inf).max())

    def meaning() -> Matrix:
        return of_singular_values(operator.matrix, odd, cutoff)

    return _odd_polynomial(operator, fit, precision, meaning, unfitted)


def inverse(operator: Operator, precision: float, sigma_min: float | None) -> Operator:
    """The pseudo-inverse. `sigma_min` is a promised lower bound on the nonzero singular values."""
    spectrum = _singular_values(operator, sigma_min)
    if not (least := spectrum.smallest if spectrum else sigma_min):
        hint = "promise a lower bound on the nonzero ones with `sigma_min`"
        raise QlcError("the small singular values of this block encoding could not be found", hint=hint)
    if least > (operator.alpha + operator.distance) * (1 + 1e-9):
        raise QlcError("`sigma_min` is above `alpha`, which bounds every singular value")

    def fit(alpha: float, precision: float) -> Fit:
        gap, top = min(1.0, least / alpha), min(1.0, spectrum.largest / alpha) if spectrum else 1.0
        relative = 0.99 * _tolerance(precision, 1 / least, "the inverse") * least
        DEGREE.check(inverse_degree(gap, relative), "this inverse takes about")
        found = inverse_polynomial(gap, top, relative, lambda degree, gain: degree / gain**2)
        return (
            [WeightedPolynomial(found.coefficients, (1, 1), 1 / (found.gain * alpha))],
            found.error / least,
            relative / least / 0.99,
        )

    def meaning() -> Matrix:
        return of_singular_values(operator.matrix, np.reciprocal, least / 2)

    return _odd_polynomial(
        operator, fit, precision, meaning, lambda each: each.distance / each.alpha / each.alpha
    ).adjoint()


def _odd_polynomial(
    operator: Operator,
    fit: Callable[[float, float], Fit],
    precision: float,
    meaning: Callable[[], Matrix],
    unfitted: Callable[[Operator], float],
) -> Operator:
    """The polynomial that `fit` gives for an alpha and a precision. The operand is made fine enough.

    `unfitted` bounds the function's change over those singular values of an operand that pass its alpha.
    """
    terms, error, tolerance = fit(operator.alpha, precision / 2 if operator.distance else precision)
    result = fitted_polynomial(operator, terms, tolerance)
    # A finer operand has another alpha, and so another fit, which may be steeper.
    while operator.distance and 2 * result.distance + unfitted(operator) > tolerance:
        steepness = sum(term.weight * slope(term.coefficients) for term in terms) / operator.alpha
        operator = operator.within(min(tolerance / steepness / 4, operator.distance / 2))
        terms, error, tolerance = fit(operator.alpha, precision / 2)
        result = fitted_polynomial(operator, terms, tolerance)
    # Where the operand's matrix passes its alpha, its error moves the fit as well as the gates.
    return result.restated(meaning=meaning, error=Error(error + 2 * result.distance + unfitted(operator)))


def _odd_part(term: WeightedPolynomial) -> WeightedPolynomial:
    return term._replace(coefficients=np.trim_zeros(chebyshev.parity_part(term.coefficients, 1), "b"))


def _singular_values(operator: Operator, sigma_min: float | None) -> Spectrum | None:
    """Proved bounds on the operator's singular values, in its own units, or None."""
    if (matrix := Queried(operator).listed) is None:
        return None
    if not matrix.entry_count or np.abs(matrix.values).max() < _FINEST_SHARE * operator.alpha:
        raise QlcError("this block encoding holds the zero matrix")
    size = rough_size(matrix)
    with suppress(UnboundedSpectrum):
        found = analyse(matrix.scaled(1 / size), None, sigma_min and sigma_min / size)
        if found.certainty < Certainty.UNPROVED:
            return Spectrum(found.smallest * size, found.largest * size, None)
    return None


def _check_odd(function: Scalar, reach: float) -> None:
    """Refuse an f that is not odd. One with no values below zero is taken to be."""
    points = np.linspace(0, reach, 33)
    above, below = _values(function, points), _values(function, -points)
    is_compared = np.isfinite(above) & np.isfinite(below) & ((below.imag == 0) | (above.imag != 0))
    if (
        is_wrong := is_compared & (np.abs(above + below) > 1e-9 * np.abs(above[is_compared]).max(initial=0))
    ).any():
        at = points[is_wrong.argmax()]
        raise QlcError(
            f"`f` must be odd, but f(-s) is not -f(s) at s = {at:.4g}",
            hint="`matrix_function` applies any f to a Hermitian matrix",
        )


def _fit(
    function: Function, place: Function, parts: Sequence[Interval], checks: Array, precision: float, what: str
) -> Fit:
    """A polynomial near function(place(x)) on the parts. `what` names the values in a refusal."""

    def target(points: Array) -> Array:
        return function(place(points))

    points = np.concatenate([samples(parts), checks])
    values = np.abs(target(points))
    if not (is_finite := np.isfinite(values)).all():
        raise QlcError(
            f"`f` has no finite value at {place(points)[np.argmin(is_finite)]:.6g}, where A may have {what}"
        )
    if not values.any():
        raise QlcError(f"`f` is zero wherever A may have {what}")
    tolerance = _tolerance(precision, float(values.max()), "`f`")
    if (terms := approximation(target, parts, tolerance, checks)) is None:
        ranges = " and ".join("from {:.4g} to {:.4g}".format(*place(np.array(part))) for part in parts)
        raise QlcError(
            f"no polynomial of degree up to {MOST_FITTED_DEGREE} follows `f` within {tolerance:g} {ranges}",
            hint="smooth any jump, pole or narrow peak there, or ask for a coarser precision",
        )
    return terms, fit_error(terms, target, parts, tolerance, checks), tolerance


def _tolerance(precision: float, size: float, what: str) -> float:
    if (tolerance := precision * min(1.0, size)) < _FINEST_SHARE * size:
        message = f"{what} reaches {size:.3g}, so rounding alone exceeds the precision {tolerance:g}"
        raise QlcError(message, hint=f"scale {what} down by its size, and multiply the result by that")
    return tolerance


def _eigenvalue_ranges(matrix: Matrix) -> list[Interval]:
    """Intervals that hold every eigenvalue. A proved gap round zero lets f be 1/x, or the sign."""
    low, high = eigenvalue_interval(matrix)
    low, high = (0.0 if abs(end) < _ZERO * max(-low, high) else end for end in (low, high))
    with suppress(UnboundedSpectrum):
        if low < 0 < high and (found := analyse(matrix)).invertible and found.certainty < Certainty.UNPROVED:
            sides = (low, -found.smallest), (found.smallest, high)
            return [side for side in sides if side[0] <= side[1]]
    return [(low, high)]


def _check_points(listed: Array | None, parts: Sequence[Interval]) -> Array:
    """The spectrum where it could be listed, and otherwise a very fine grid."""
    if listed is None:
        return np.concatenate([np.linspace(*part, MOST_EIGENVALUES // len(parts)) for part in parts])
    return np.clip(listed, parts[0][0], parts[-1][1])


def _values(function: Scalar, points: Array) -> Array:
    """f at each point, called one point at a time so that `math.exp` and conditions work."""

    def value(point: float) -> complex:
        try:
            found = function(point)
        except (ArithmeticError, ValueError):
            return cmath.nan
        try:
            return complex(found)
        except (TypeError, ValueError):
            raise QlcError(f"`f` must give a number, but gave a {type(found).__name__}") from None

    with np.errstate(all="ignore"):
        return np.array([value(point) for point in points.tolist()])
