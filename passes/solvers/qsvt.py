"""The solver `qsvt` (Gilyén, Su, Low, Wiebe, arXiv:1806.01838, sections 3.2 and 3.6).

    A = sum_j s_j |u_j><v_j|:   |b>  ->  sum_j P(s_j / alpha) <u_j|b> |v_j>,  with P odd and near gain / x

That is the pseudo-inverse of any matrix, with no Hermitian dilation.

Registers: the encoding's, and `sign`, which runs the phases both ways to leave P real.
Circuit: load b on the row port; alternate the inverse query and the query, with a phase on the flags between
each two; read x off the column port. The degree is about ln(2 / precision) alpha / smallest.
"""

from __future__ import annotations

from functools import partial

from qlc.model.arrays import Array
from qlc.passes.algebra.solution import Solution
from qlc.passes.encodings.choice import cheapest, recipes
from qlc.passes.encodings.recipe import Recipe
from qlc.passes.polynomials import chebyshev, inverse
from qlc.passes.polynomials.fitting import Reciprocal, relative_tolerance, state_error
from qlc.passes.polynomials.phases import Phases, find_phases
from qlc.passes.presolve.system import LinearSystem
from qlc.passes.solvers import ridge
from qlc.passes.solvers.degrees import PHASE_SHARE, is_only_counted, odd_degree
from qlc.passes.solvers.plan import Plan, preparation_cx, querying_price
from qlc.passes.solvers.transformation import transformed


def plans(system: LinearSystem) -> list[Plan]:
    if system.unstacked:
        return ridge.plans(system, system.unstacked)
    candidates = recipes(system.matrix, system.options)
    least = min(candidates, key=lambda recipe: recipe.alpha)
    is_only_counted(system, _degree(system, least.alpha), least.cx)
    cx = preparation_cx(system) + min(_degree(system, each.alpha) * each.cx for each in candidates)
    return [Plan(cx, _typical_scale(system), partial(_build, system, candidates))]


def _tolerance(system: LinearSystem) -> float:
    return relative_tolerance(system.precision) * (1 - PHASE_SHARE) / (1 + system.leak)


def _degree(system: LinearSystem, alpha: float) -> int:
    return odd_degree(system, alpha, _tolerance(system))


def _price(system: LinearSystem, alpha: float, query_cx: float) -> float:
    return querying_price(system, _degree(system, alpha) * query_cx, _typical_scale(system))


def _typical_scale(system: LinearSystem) -> float:
    return 1 / (inverse.typical_gain(_tolerance(system)) * system.spectrum.smallest)


def _polynomial(system: LinearSystem, alpha: float, query_cx: float) -> Reciprocal:
    spectrum, tolerance = system.spectrum, _tolerance(system)
    gap = min(1, spectrum.smallest / alpha)
    if spectrum.dropped:
        return inverse.filtered_inverse(spectrum.dropped / alpha, gap, tolerance)
    top = min(1, spectrum.largest / alpha)
    return inverse.inverse_polynomial(
        gap,
        top,
        tolerance,
        lambda degree, gain: querying_price(system, degree * query_cx, 1 / (gain * alpha)),
    )


def _build(system: LinearSystem, candidates: list[Recipe]) -> Solution:
    encoding = cheapest(candidates, system.options, partial(_price, system))
    alpha = encoding.alpha
    if is_only_counted(system, degree := _degree(system, alpha), encoding.query_cx):
        scale = _typical_scale(system)
        success = partial(system.ideal_success, scale)
        return transformed(system, encoding, Phases.sketched(degree), scale, system.precision, success)
    polynomial = _polynomial(system, alpha, encoding.query_cx)
    least_amplitude = polynomial.gain * alpha / system.spectrum.largest
    phases = find_phases(polynomial.coefficients, PHASE_SHARE * _tolerance(system) * least_amplitude / 2)
    error = state_error((polynomial.error + phases.residual / least_amplitude) * (1 + system.leak))

    def response(values: Array) -> Array:
        return chebyshev.evaluate(polynomial.coefficients, values / alpha)

    success = partial(system.knowledge.success, response)
    return transformed(system, encoding, phases, 1 / (polynomial.gain * alpha), error, success)
