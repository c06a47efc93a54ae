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
from qlc.model.arrays import Array, qubits_for
from qlc.model.composites import Sum
from qlc.model.matrices import Explicit
from qlc.model.paulis import PauliSum
from qlc.model.stencils import Stencil
from qlc.passes.algebra.encoding import Encoding, Port
from qlc.passes.algebra.solution import NotApplicable, Solution
from qlc.passes.analysis.centring import centred, frobenius_centre, less_identity
from qlc.passes.encodings.choice import cheapest, recipes
from qlc.passes.encodings.qram import qram_recipes
from qlc.passes.encodings.recipe import Recipe
from qlc.passes.polynomials import chebyshev
from qlc.passes.polynomials.fitting import Reciprocal, relative_tolerance, state_error
from qlc.passes.polynomials.phases import Phases
from qlc.passes.polynomials.resolvent import Forecast, Resolvent
from qlc.passes.presolve.system import LinearSystem
from qlc.passes.queries.mixed_parity import apply_any_parity
from qlc.passes.queries.signal import apply_sum
from qlc.passes.solvers.degrees import PHASE_SHARE, check_degree, is_only_counted
from qlc.passes.solvers.plan import Plan, preparation_cx, querying_price
from qlc.passes.solvers.ports import load_input, read_out

_MOST_LISTED_ROWS = 1 << 16
# The parity qubit adds about this to each phase.
_PARITY_CX = 2
# No polynomial that is offered has a gain this many times below the best.
_MOST_LOST_GAIN = 100
# Past this the gap to the pole is lost in rounding.
_LARGEST_KAPPA = 1e14


def plans(system: LinearSystem) -> list[Plan]:
    """One for each shift worth trying."""
    spectrum = system.spectrum
    if not (sign := spectrum.sign) or spectrum.dropped:
        lack = (
            "is not Hermitian" if not spectrum.hermitian else "has both signs" if not sign else "is filtered"
        )
        raise NotApplicable(
            f"`shifted` needs a definite matrix, and this {lack}", hint="`qsvt` takes any matrix"
        )
    if spectrum.kappa > _LARGEST_KAPPA:
        check_degree(system, spectrum.kappa**0.5, qubits_for(system.vector.size))
    matrix, options = system.matrix.scaled(sign), system.options
    if not isinstance(matrix, Stencil | PauliSum | Sum) and max(matrix.shape) <= _MOST_LISTED_ROWS:
        matrix = matrix.entries()
    centre, rest = centred(matrix)
    if not rest.entry_count:
        return [Plan(0, 1 / centre, partial(_scalar, system, sign * centre))]
    found = [_Split(system, sign, centre).plan(recipes(rest, options, system.balance))]
    if isinstance(matrix, Explicit) and options.encoding in ("auto", "qram"):
        centre = frobenius_centre(matrix, spectrum.smallest)
        if candidates := list(qram_recipes(less_identity(matrix, centre))):
            found.append(_Split(system, sign, centre).plan(candidates))
    return found


def _scalar(system: LinearSystem, value: float) -> Solution:
    c = Builder("shifted")
    port = Port(c.register(qubits_for(system.vector.size)), ())
    load_input(c, system, port)
    return Solution(c.block(), port.qubits, (), 1 / value, 0.0, lambda: 1.0, "shifted")


@dataclass(frozen=True)
class _Split:
    """sign * A = centre + alpha * x, where x is the encoded matrix."""

    system: LinearSystem
    sign: int
    centre: float

    def plan(self, candidates: list[Recipe]) -> Plan:
        least = min(candidates, key=lambda recipe: recipe.alpha)
        is_only_counted(self.system, min(each.degree for each in self._forecasts(least.alpha)), least.cx)
        cx, scale = min(
            (
                (_queries_cx(recipe.cx, forecast.degree), 1 / (forecast.gain * recipe.alpha))
                for recipe in candidates
                for forecast in self._forecasts(recipe.alpha)
            ),
            key=lambda pair: querying_price(self.system, *pair),
        )
        return Plan(cx + preparation_cx(self.system), scale, partial(self.build, candidates))

    def estimate(self, alpha: float, query_cx: float) -> float:
        return min(self._price(alpha, query_cx, each.degree, each.gain) for each in self._forecasts(alpha))

    def build(self, candidates: list[Recipe]) -> Solution:
        system = self.system
        encoding = cheapest(candidates, system.options, self.estimate, more_qubits=1)
        alpha, priced = encoding.alpha, partial(self._price, encoding.alpha, encoding.query_cx)
        forecast = min(self._forecasts(alpha), key=lambda each: priced(each.degree, each.gain))
        c = Builder("shifted", encoding.width)
        load_input(c, system, encoding.columns)
        if encoding.rows.flags and is_only_counted(system, forecast.degree, encoding.query_cx):
            degree, gain, error, own_flags = forecast.degree, forecast.gain, system.precision, c.register(2)
            longer = Phases.sketched(degree)
            apply_sum(c, encoding, [Phases.sketched(degree - 1, longer.omitted), longer], [1, 1], *own_flags)
            success = partial(system.ideal_success, 1 / (gain * alpha))
        else:
            polynomial = self._polynomial(encoding)
            degree, gain = polynomial.degree, polynomial.gain
            least_amplitude = gain * alpha / system.spectrum.largest
            tolerance = PHASE_SHARE * system.precision * least_amplitude / 2 / (1 + system.outside_range)
            own_flags, residual = apply_any_parity(c, encoding, polynomial.coefficients, tolerance)
            leak = self._kernel_error(polynomial, alpha, residual)
            error = state_error(polynomial.error + leak + residual / least_amplitude)
            success = partial(system.knowledge.success, partial(self._response, polynomial, alpha))
        end = encoding.rows if degree % 2 else encoding.columns
        qubits, flags = read_out(c, system, encoding.columns, end, *own_flags)
        return Solution(
            c.block(),
            qubits,
            flags,
            scale=self.sign / (gain * alpha),
            error_bound=error,
            success=success,
            method="shifted",
            encoding=encoding.name,
            queries=degree,
            details={"degree": degree, "alpha": alpha},
        )

    def _response(self, polynomial: Reciprocal, alpha: float, values: Array) -> Array:
        return chebyshev.evaluate(polynomial.coefficients, (self.sign * values - self.centre) / alpha)

    def _forecasts(self, alpha: float) -> list[Forecast]:
        spectrum = self.system.spectrum
        low, high = (
            max(-1, min(1, (end - self.centre) / alpha)) for end in (spectrum.smallest, spectrum.largest)
        )
        tolerance = relative_tolerance(self.system.precision) * (1 - PHASE_SHARE * (1 + spectrum.singular))
        return Resolvent(-self.centre / alpha, low, high, tolerance).forecasts(self._must_vanish)

    @cached_property
    def _must_vanish(self) -> bool:
        """Whether b may have a part in the kernel, which the polynomial must then remove."""
        system = self.system
        outside = system.knowledge.part_outside_range()
        allowed = PHASE_SHARE * system.precision / (_MOST_LOST_GAIN * system.spectrum.kappa)
        return outside is None or outside > allowed

    def _kernel_error(self, polynomial: Reciprocal, alpha: float, residual: float) -> float:
        system = self.system
        if not system.spectrum.singular:
            return 0.0
        outside = system.outside_range if self._must_vanish else system.knowledge.part_outside_range() or 0
        at_pole = abs(chebyshev.evaluate(polynomial.coefficients, np.array([-self.centre / alpha]))[0])
        return float(outside * (at_pole + residual) * system.spectrum.largest / (polynomial.gain * alpha))

    def _price(self, alpha: float, query_cx: float, degree: float, gain: float) -> float:
        return querying_price(self.system, _queries_cx(query_cx, degree), 1 / (gain * alpha))

    def _polynomial(self, encoding: Encoding) -> Reciprocal:
        pole = -self.centre / encoding.alpha
        if not encoding.rows.flags and abs(pole) > 1:
            # With no flag the encoded matrix is its own inverse, and (x - pole) (-x - pole) = pole^2 - 1.
            return Reciprocal(np.array([-pole, -1]) / (1 - pole), -1 - pole, 0.0)
        priced = partial(self._price, encoding.alpha, encoding.query_cx)
        best = None
        for forecast in sorted(
            self._forecasts(encoding.alpha), key=lambda each: priced(each.degree, each.gain)
        ):
            if best and priced(forecast.degree, forecast.gain) > priced(best.degree, best.gain):
                break
            check_degree(self.system, 0 if best else forecast.degree, encoding.query_cx)
            found = forecast.build(priced)
            best = min(
                filter(None, (best, found)), key=lambda each: priced(each.degree, each.gain), default=None
            )
        assert best
        return best


def _queries_cx(query_cx: float, degree: float) -> float:
    # The gated query costs up to twice a plain one.
    return (degree + 0.5) * (query_cx + _PARITY_CX)
