"""The solver `qsvt`: an odd polynomial near 1/x, applied to the singular values of A's adjoint.

That is the pseudo-inverse of any matrix, with no Hermitian dilation.
"""

from __future__ import annotations

from functools import partial

from qlc.ir.builder import Builder
from qlc.passes.analysis.system import LinearSystem
from qlc.passes.encodings.choice import recipes
from qlc.passes.encodings.recipe import Recipe
from qlc.passes.polynomials import chebyshev, inverse
from qlc.passes.polynomials.fitting import Reciprocal, relative_tolerance, state_error
from qlc.passes.polynomials.phases import find_phases
from qlc.passes.solution import Solution
from qlc.passes.solvers.parts import (
    PHASE_SHARE,
    Plan,
    affordable_encoding,
    load_input,
    odd_degree,
    price,
    read_out,
)
from qlc.passes.synthesis.signal import apply_polynomial


def solve(system: LinearSystem) -> Solution:
    return plan(system).build()


def plan(system: LinearSystem) -> Plan:
    candidates = recipes(system.matrix, system.options)
    estimate = min(_price(system, recipe.alpha, recipe.cx) for recipe in candidates)
    return Plan(estimate, partial(_build, system, candidates))


def _tolerance(system: LinearSystem) -> float:
    return relative_tolerance(system.precision) * (1 - PHASE_SHARE) / (1 + system.leak)


def _degree(system: LinearSystem, alpha: float) -> int:
    return odd_degree(system, alpha, _tolerance(system))


def _price(system: LinearSystem, alpha: float, query_cx: float) -> float:
    gain = inverse.typical_gain(_tolerance(system)) * system.spectrum.smallest
    return price(system, _degree(system, alpha) * query_cx, 1 / gain)


def _polynomial(system: LinearSystem, alpha: float, query_cx: float) -> Reciprocal:
    spectrum, tolerance = system.spectrum, _tolerance(system)
    gap = min(1, spectrum.smallest / alpha)
    if spectrum.dropped:
        return inverse.filtered_inverse(spectrum.dropped / alpha, gap, tolerance)
    top = min(1, spectrum.largest / alpha)
    return inverse.inverse_polynomial(
        gap, top, tolerance, lambda degree, gain: price(system, degree * query_cx, 1 / (gain * alpha))
    )


def _build(system: LinearSystem, candidates: list[Recipe]) -> Solution:
    encoding = affordable_encoding(system, candidates, partial(_degree, system), partial(_price, system))
    alpha = encoding.alpha
    polynomial = _polynomial(system, alpha, encoding.query_cx)
    least_amplitude = polynomial.gain * alpha / system.spectrum.largest
    phases = find_phases(polynomial.coefficients, PHASE_SHARE * _tolerance(system) * least_amplitude / 2)

    c = Builder("qsvt", encoding.width)
    sign = c.qubit()
    load_input(c, system, encoding.rows)
    apply_polynomial(c, encoding, phases, sign, adjoint=True)
    qubits, flags = read_out(c, system, encoding.rows, encoding.columns, sign)
    return Solution(
        c.block(),
        qubits,
        flags,
        scale=1 / (polynomial.gain * alpha),
        error_bound=state_error((polynomial.error + phases.residual / least_amplitude) * (1 + system.leak)),
        success=lambda: system.success(
            lambda values: chebyshev.evaluate(polynomial.coefficients, values / alpha)
        ),
        method="qsvt",
        encoding=encoding.name,
        queries=polynomial.degree,
        details={"degree": polynomial.degree, "alpha": alpha},
    )
