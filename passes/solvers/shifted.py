"""The solver `shifted`, for definite matrices: write A = c + B and encode only B.

A polynomial near 1 / (c + x) then needs to be right on B's spectrum alone. Where that fills the encoding's
range, the degree grows as the square root of the condition number.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.circuit import Qubits
from qlc.model.arrays import Array, qubits_for
from qlc.model.composites import Sum
from qlc.model.matrices import Explicit
from qlc.model.paulis import PauliSum
from qlc.model.stencils import Stencil
from qlc.passes.analysis.centring import centred, frobenius_centre, less_identity
from qlc.passes.analysis.system import LinearSystem
from qlc.passes.encodings.choice import cheapest, recipes
from qlc.passes.encodings.encoding import Encoding, Port
from qlc.passes.encodings.qram import qram_recipes
from qlc.passes.encodings.recipe import Recipe
from qlc.passes.polynomials import chebyshev
from qlc.passes.polynomials.fitting import Reciprocal, relative_tolerance, state_error
from qlc.passes.polynomials.phases import find_phases
from qlc.passes.polynomials.resolvent import Forecast, Resolvent
from qlc.passes.solution import NotApplicable, Solution
from qlc.passes.solvers.parts import PHASE_SHARE, Plan, check_degree, load_input, price, read_out
from qlc.passes.synthesis.signal import apply_sum, weighted_choice

_MOST_LISTED_ROWS = 1 << 16
# The parity qubit adds about this to each phase.
_PARITY_CX = 2


def plans(system: LinearSystem) -> list[Plan]:
    """One for each shift worth trying."""
    spectrum = system.spectrum
    if not spectrum.definite or not spectrum.interval:
        lack = "Hermitian" if not spectrum.hermitian else "definite" if spectrum.invertible else "invertible"
        raise NotApplicable(
            f"`shifted` needs a definite matrix, and this is not {lack}", hint="`qsvt` takes any matrix"
        )
    sign = 1 if spectrum.interval[0] > 0 else -1
    matrix, options = system.matrix.scaled(sign), system.options
    if not isinstance(matrix, Stencil | PauliSum | Sum) and max(matrix.shape) <= _MOST_LISTED_ROWS:
        matrix = matrix.entries()
    centre, rest = centred(matrix)
    if not rest.entry_count:
        return [Plan(0, partial(_scalar, system, sign * centre))]
    found = [_Split(system, sign, centre).plan(recipes(rest, options))]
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
        return Plan(
            min(self.estimate(each.alpha, each.cx) for each in candidates), partial(self.build, candidates)
        )

    def estimate(self, alpha: float, query_cx: float) -> float:
        return min(self._price(alpha, query_cx, each.degree, each.gain) for each in self._forecasts(alpha))

    def build(self, candidates: list[Recipe]) -> Solution:
        system, least = self.system, min(candidates, key=lambda recipe: recipe.alpha)
        check_degree(system, min(each.degree for each in self._forecasts(least.alpha)), least.cx)
        encoding = cheapest(candidates, system.options, self.estimate, more_qubits=1)
        alpha, polynomial = encoding.alpha, self._polynomial(encoding)
        least_amplitude = polynomial.gain * alpha / system.spectrum.largest

        c = Builder("shifted", encoding.width)
        load_input(c, system, encoding.columns)
        own_flags, residual = _apply(
            c, encoding, polynomial, PHASE_SHARE * system.precision * least_amplitude / 2
        )
        end = encoding.rows if polynomial.degree % 2 else encoding.columns
        qubits, flags = read_out(c, system, encoding.columns, end, *own_flags)

        def response(values: Array) -> Array:
            return chebyshev.evaluate(polynomial.coefficients, (self.sign * values - self.centre) / alpha)

        return Solution(
            c.block(),
            qubits,
            flags,
            scale=self.sign / (polynomial.gain * alpha),
            error_bound=state_error(polynomial.error + residual / least_amplitude),
            success=lambda: system.success(response),
            method="shifted",
            encoding=encoding.name,
            queries=polynomial.degree,
            details={"degree": polynomial.degree, "alpha": alpha},
        )

    def _forecasts(self, alpha: float) -> list[Forecast]:
        spectrum = self.system.spectrum
        low, high = (
            max(-1, min(1, (end - self.centre) / alpha)) for end in (spectrum.smallest, spectrum.largest)
        )
        tolerance = relative_tolerance(self.system.precision) * (1 - PHASE_SHARE)
        return Resolvent(-self.centre / alpha, low, high, tolerance).forecasts()

    def _price(self, alpha: float, query_cx: float, degree: float, gain: float) -> float:
        # The gated query costs up to twice a plain one.
        return price(self.system, (degree + 0.5) * (query_cx + _PARITY_CX), 1 / (gain * alpha))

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


def _apply(c: Builder, encoding: Encoding, polynomial: Reciprocal, tolerance: float) -> tuple[Qubits, float]:
    """Returns the flags that it added, and the phases' residual."""
    coefficients, degree = polynomial.coefficients, polynomial.degree
    if degree == 0:
        return (), 0.0
    parity = c.qubit()
    if degree == 1:
        # A multiple of 1 and a multiple of x need no phases.
        with weighted_choice(c, coefficients.tolist(), parity):
            c.call(encoding.gated)
        return (parity,), 0.0
    parts = [chebyshev.parity_part(coefficients, k % 2) for k in (degree - 1, degree)]
    peaks = np.array([chebyshev.peak(part) for part in parts]) + 1e-12
    weights = peaks / peaks.sum()
    phases = [find_phases(part / weight, tolerance) for part, weight in zip(parts, weights, strict=True)]
    apply_sum(c, encoding, phases, weights.tolist(), sign := c.qubit(), parity)
    return (parity, sign), max(each.residual for each in phases)
