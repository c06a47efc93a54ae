"""The solver `shifted`, for (semi)definite matrices (after Orsucci and Dunjko, arXiv:2101.11868, section 4).

    A = c + alpha X:   |b>  ->  P(X) |b>,  with P(x) near gain / (c / alpha + x) on X's spectrum

Only X is encoded. Where its spectrum fills [-1, 1] the pole lies just past the end, where polynomials are
steepest, so the degree grows as the square root of the condition number.

Registers: the encoding's; `parity`, which chooses P's even or odd part; and `sign`, as in `qsvt`.
Circuit: load b; one query that `parity` gates; then queries alternate with phases that depend on `parity`.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from qlc.ir.builder import Builder
from qlc.model.arrays import qubits_for
from qlc.model.composites import Sum
from qlc.model.diagnostics import NotApplicable
from qlc.model.matrices import Explicit
from qlc.model.paulis import PauliSum
from qlc.model.stencils import Stencil
from qlc.passes.algebra import Encoding, Operator, Solution, polynomial, sketched_polynomial
from qlc.passes.analysis.centring import centred, frobenius_centre, less_identity
from qlc.passes.choice.chooser import Offer
from qlc.passes.encodings.choice import cheapest, encodings
from qlc.passes.encodings.qram import qram_encodings
from qlc.passes.polynomials.fitting import Price, Reciprocal
from qlc.passes.polynomials.resolvent import Candidate, Resolvent
from qlc.passes.solvers.degrees import PHASE_SHARE, check_degree, check_least_degree, is_sketched
from qlc.passes.solvers.pricing import preparation_effort, querying_price
from qlc.passes.systems.results import inverted
from qlc.passes.systems.system import LinearSystem

_MOST_LISTED_ROWS = 1 << 16
# The parity qubit adds about this to each phase.
_PARITY_CX = 2
# No polynomial that is offered has a gain this many times below the best.
_MOST_LOST_GAIN = 100
# Past this the gap to the pole is lost in rounding.
_LARGEST_KAPPA = 1e14


def offers(system: LinearSystem) -> list[Offer[Solution]]:
    """Make an offer for each shift that is worth trying."""
    spectrum = system.spectrum
    if not (sign := spectrum.sign) or spectrum.dropped:
        lack = "has both signs" if not sign else "is filtered"
        lack = lack if spectrum.hermitian else "is not Hermitian"
        raise NotApplicable(
            f"`shifted` needs a definite matrix, and this {lack}", hint="`qsvt` takes any matrix"
        )
    if spectrum.kappa > _LARGEST_KAPPA:
        check_degree(system, spectrum.kappa**0.5, qubits_for(system.vector.size))
    matrix, options = system.matrix.scaled(sign), system.options
    if not isinstance(matrix, Stencil | PauliSum | Sum) and max(matrix.shape) <= _MOST_LISTED_ROWS:
        matrix = matrix.entries()
    centre, rest = centred(matrix)
    spread = (spectrum.kappa - 1) / (spectrum.kappa + 1)
    is_scalar = not rest.entry_count or (spectrum.invertible and spread <= system.tolerance)
    found = [Offer(partial(_scalar, system, spread))] if is_scalar else []
    if not rest.entry_count:
        return found
    found.append(_Centring(system, sign, centre).offer(encodings(rest, options, system.balance)))
    if isinstance(matrix, Explicit) and options.encoding in ("auto", "qram"):
        centre = frobenius_centre(matrix, spectrum.smallest)
        if candidates := list(qram_encodings(less_identity(matrix, centre))):
            found.append(_Centring(system, sign, centre).offer(candidates))
    return found


def _scalar(system: LinearSystem, error: float) -> Solution:
    """Take A for a multiple of the identity. That needs no query, so it is only a last resort."""
    value = system.spectrum.sign * (system.spectrum.smallest + system.spectrum.largest) / 2
    bits = qubits_for(system.vector.size)
    gates = Encoding.on(Builder("shifted", bits).block(), range(bits))
    inverse = Operator.built(gates, shape=system.matrix.shape).scaled(1 / value)
    return inverted(system, inverse, error, "shifted", lambda: 1.0, {})


@dataclass(frozen=True)
class _Centring:
    """A way to write sign * A as centre + alpha * X, where X is the encoded matrix."""

    system: LinearSystem
    sign: int
    centre: float

    def offer(self, candidates: list[Operator]) -> Offer[Solution]:
        system = self.system
        check_least_degree(system, candidates, lambda alpha: min(f.degree for f in self._forecasts(alpha)))
        choices = (
            (_queries_effort(query.forecast(system.costs), degree), 1 / (gain * query.alpha))
            for query in candidates
            for degree, gain, _ in self._forecasts(query.alpha)
        )
        effort, scale = min(choices, key=lambda pair: querying_price(system, *pair))
        return Offer(partial(self.build, candidates), effort + preparation_effort(system), scale)

    def least_price(self, alpha: float, query_effort: float) -> float:
        return min(self._price(alpha, query_effort, f.degree, f.gain) for f in self._forecasts(alpha))

    def build(self, candidates: list[Operator]) -> Solution:
        system = self.system
        query = cheapest(candidates, system.options, self.least_price, more_qubits=1)
        alpha, effort = query.alpha, query.query_effort(system.costs)
        priced = partial(self._price, alpha, effort)
        forecasts = sorted(self._forecasts(alpha), key=lambda each: priced(each.degree, each.gain))
        has_flags, (degree, gain, _) = bool(query.encoding.rows.flags), forecasts[0]
        if has_flags and is_sketched(system, degree, effort):
            operator = sketched_polynomial(query, degree, is_odd=False)
            error, success = system.tolerance, None
        else:
            exact = None if has_flags else self._for_involution(alpha)
            fit = exact or self._fitted(forecasts, priced, effort)
            degree, gain, least = fit.degree, fit.gain, fit.gain * alpha / system.spectrum.largest
            tolerance = PHASE_SHARE * system.precision * least / 2 / (1 + system.outside_range)
            operator = polynomial(query, fit.coefficients, tolerance)
            error = fit.error + self._kernel_error(fit, alpha, operator.distance)
            success = partial(
                system.knowledge.success, lambda x: fit.at((self.sign * x - self.centre) / alpha)
            )
        inverse, details = operator.scaled(self.sign / (gain * alpha)), {"degree": degree, "alpha": alpha}
        return inverted(system, inverse, error, "shifted", success, details)

    def _forecasts(self, alpha: float) -> list[Candidate]:
        spectrum = self.system.spectrum
        ends = spectrum.smallest, spectrum.largest
        low, high = (max(-1, min(1, (end - self.centre) / alpha)) for end in ends)
        tolerance = self.system.tolerance * (1 - PHASE_SHARE * (2 if spectrum.singular else 1))
        return Resolvent(-self.centre / alpha, low, high, tolerance).forecasts(self._must_vanish)

    @cached_property
    def _must_vanish(self) -> bool:
        """Whether b may have a part in the kernel, which the polynomial must then remove."""
        system = self.system
        outside = system.knowledge.part_outside_range()
        allowed = PHASE_SHARE * system.precision / (_MOST_LOST_GAIN * system.spectrum.kappa)
        return outside is None or outside > allowed

    def _kernel_error(self, fit: Reciprocal, alpha: float, residual: float) -> float:
        system = self.system
        if not system.spectrum.singular:
            return 0.0
        outside = system.outside_range if self._must_vanish else system.knowledge.part_outside_range() or 0
        at_pole = abs(fit.at(np.array([-self.centre / alpha]))[0])
        return float(outside * (at_pole + residual) * system.spectrum.largest / (fit.gain * alpha))

    def _price(self, alpha: float, query_effort: float, degree: float, gain: float) -> float:
        return querying_price(self.system, _queries_effort(query_effort, degree), 1 / (gain * alpha))

    def _for_involution(self, alpha: float) -> Reciprocal | None:
        """Invert exactly an X with no flag. Then X^2 = 1, and (X - pole) (-X - pole) = pole^2 - 1."""
        pole = -self.centre / alpha
        return Reciprocal(np.array([-pole, -1]) / (1 - pole), -1 - pole, 0.0) if abs(pole) > 1 else None

    def _fitted(self, forecasts: list[Candidate], priced: Price, query_effort: float) -> Reciprocal:
        """Build the cheapest polynomial that the forecasts, in the order of their prices, lead to."""
        best = None
        for forecast in forecasts:
            if best and priced(forecast.degree, forecast.gain) > priced(best.degree, best.gain):
                break
            check_degree(self.system, 0 if best else forecast.degree, query_effort)
            found = filter(None, (best, forecast.build(priced)))
            best = min(found, key=lambda each: priced(each.degree, each.gain), default=None)
        assert best
        return best


def _queries_effort(query_effort: float, degree: float) -> float:
    # The gated query costs up to twice a plain one.
    return (degree + 0.5) * (query_effort + _PARITY_CX)
