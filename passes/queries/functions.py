"""The block encoding of f(A) for a Hermitian A (Gilyén, Su, Low, Wiebe, arXiv:1806.01838, section 5.1).

    A = c + alpha X:   P(X) / weight,  with P(x) near f(c + alpha x) on X's spectrum

Registers: the encoding's, and `parity` and `sign` as in `shifted`. A complex P may take two such circuits.
"""

from __future__ import annotations

import cmath
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from qlc.ir.builder import Builder
from qlc.model.algebra import rough_size
from qlc.model.arrays import Array
from qlc.model.diagnostics import QlcError
from qlc.model.matrices import Matrix
from qlc.model.options import Options
from qlc.model.stencils import identity
from qlc.passes.algebra.combinators import encode_sum
from qlc.passes.algebra.encoding import Encoding, Port
from qlc.passes.analysis.bounds import is_hermitian
from qlc.passes.analysis.census import Certainty
from qlc.passes.analysis.centring import centred
from qlc.passes.analysis.eigenvalues import MOST_EIGENVALUES, distinct_eigenvalues
from qlc.passes.analysis.spectrum import UnboundedSpectrum, analyse, eigenvalue_interval
from qlc.passes.analysis.structure import simplified
from qlc.passes.encodings.choice import encode
from qlc.passes.polynomials.functions import MOST_FITTED_DEGREE, Interval, Term, approximation, samples
from qlc.passes.polynomials.phases import find_phases
from qlc.passes.queries.mixed_parity import apply_any_parity
from qlc.passes.queries.signal import apply_polynomial

_ROUNDING = 1e-14
# The phases may spend this share of the error.
_PHASE_SHARE = 0.002
# An eigenvalue's bound may pass zero by this share of the largest, through rounding alone.
_ZERO = 1e-10
# No phases in doubles follow f more closely than this share of its size.
_FINEST_SHARE = 1e-13


def function_encoding(matrix: Matrix, function: Callable[[float], complex], options: Options) -> Encoding:
    """In the plain form. Its error is at most the precision, times f's largest size if that is below 1."""
    size = rough_size(matrix)
    matrix, _ = simplified(matrix.scaled(1 / size), _ROUNDING)
    if not is_hermitian(matrix):
        hint = "for the Hermitian part of A, pass `(A + A.conj().T) / 2`"
        raise QlcError("`matrix_function` needs a Hermitian matrix", hint=hint)
    centre, rest = centred(matrix)
    encoding = encode(rest if rest.entry_count else identity(matrix.shape[0]), options).aligned()
    alpha, spectrum = encoding.alpha, _spectrum(matrix)
    parts = [(max(-1, (low - centre) / alpha), min(1, (high - centre) / alpha)) for low, high in spectrum]

    def scaled(points: Array) -> Array:
        values = centre + alpha * points
        return _values(function, size * np.where(np.abs(values) < _ROUNDING, 0, values))

    checks = _checked_points(matrix, centre, alpha, parts)
    points = np.concatenate([samples(parts), checks])
    values = np.abs(scaled(points))
    if not (is_finite := np.isfinite(values)).all():
        place = size * (centre + alpha * points[np.argmin(is_finite)])
        raise QlcError(f"`f` has no finite value at {place:.6g}, where A may have an eigenvalue")
    if not values.any():
        raise QlcError("`f` is zero wherever A may have an eigenvalue")
    tolerance = options.precision * min(1.0, values.max())
    if tolerance < _FINEST_SHARE * values.max():
        message = f"`f` reaches {values.max():.3g}, so rounding alone exceeds the precision {tolerance:g}"
        raise QlcError(message, hint="divide `f` by its size, and multiply `alpha` by that")
    if (terms := approximation(scaled, parts, tolerance, checks)) is None:
        ranges = " and ".join(f"from {size * low:.4g} to {size * high:.4g}" for low, high in spectrum)
        raise QlcError(
            f"no polynomial of degree up to {MOST_FITTED_DEGREE} follows `f` within {tolerance:g} {ranges}",
            hint="smooth any jump, pole or narrow peak there, or ask for a coarser precision",
        )
    return polynomial_encoding(encoding, terms, tolerance).plain()


def polynomial_encoding(encoding: Encoding, terms: list[Term], tolerance: float) -> Encoding:
    """Of an aligned encoding's matrix, for terms that were fitted to `tolerance`."""
    built = [_term_encoding(encoding, term, _PHASE_SHARE * tolerance / term.weight) for term in terms]
    return encode_sum(built) if len(built) > 1 else built[0]


def _spectrum(matrix: Matrix) -> list[Interval]:
    """Intervals that hold every eigenvalue. A proved gap round zero lets f be 1/x, or the sign."""
    low, high = eigenvalue_interval(matrix)
    low, high = (0.0 if abs(end) < _ZERO * max(-low, high) else end for end in (low, high))
    with suppress(UnboundedSpectrum):
        if low < 0 < high and (found := analyse(matrix)).invertible and found.certainty < Certainty.UNPROVED:
            sides = (low, -found.smallest), (found.smallest, high)
            return [side for side in sides if side[0] <= side[1]]
    return [(low, high)]


def _checked_points(matrix: Matrix, centre: float, alpha: float, parts: list[Interval]) -> Array:
    """Return X's eigenvalues, or a very fine grid if they cannot be listed."""
    if (values := distinct_eigenvalues(matrix)) is None:
        return np.concatenate([np.linspace(*part, MOST_EIGENVALUES // len(parts)) for part in parts])
    return np.clip((values - centre) / alpha, parts[0][0], parts[-1][1])


def _values(function: Callable[[float], complex], points: Array) -> Array:
    """One point at a time, so that `math.exp` and conditions work."""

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


def _term_encoding(encoding: Encoding, term: Term, tolerance: float) -> Encoding:
    c, coefficients = Builder("polynomial", encoding.width), term.coefficients
    degree = len(coefficients) - 1
    if degree and not coefficients[1 - degree % 2 :: 2].any():
        apply_polynomial(c, encoding, find_phases(coefficients, tolerance), c.qubit())
        c.phase(cmath.phase(term.turns[degree % 2]))
    else:
        apply_any_parity(c, encoding, coefficients, tolerance, term.turns)
    index = encoding.rows.qubits
    port = Port(index, tuple(range(len(index), c.width)), encoding.rows.frame)
    return Encoding(encoding.name, c.block(), term.weight, port, port)
