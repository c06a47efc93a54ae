"""The solver `qsvt` (Gilyén, Su, Low, Wiebe, arXiv:1806.01838, sections 3.2 and 3.6).

    A = sum_j s_j |u_j><v_j|:   |b>  ->  sum_j P(s_j / alpha) <u_j|b> |v_j>,  with P odd and near gain / x

That is the pseudo-inverse of any matrix, with no Hermitian dilation.

Registers: the encoding's, and `sign`, which runs the phases both ways to leave P real.
Circuit: load b on the row port; alternate the inverse query and the query, with a phase on the flags between
each two; read x off the column port. The degree is about ln(2 / precision) alpha / smallest.
"""

from __future__ import annotations

from functools import partial

from qlc.passes.algebra import Operator, Solution, polynomial, sketched_polynomial
from qlc.passes.choice.chooser import Offer
from qlc.passes.encodings.choice import cheapest, encodings
from qlc.passes.polynomials import inverse
from qlc.passes.polynomials.fitting import Reciprocal
from qlc.passes.solvers import ridge
from qlc.passes.solvers.degrees import PHASE_SHARE, check_least_degree, is_sketched, odd_degree
from qlc.passes.solvers.pricing import preparation_effort, querying_price
from qlc.passes.systems.results import inverted
from qlc.passes.systems.system import LinearSystem


def offers(system: LinearSystem) -> list[Offer[Solution]]:
    if system.unstacked:
        return ridge.offers(system, system.unstacked)
    candidates = encodings(system.matrix, system.options)
    check_least_degree(system, candidates, partial(_degree, system))
    effort = min(_degree(system, each.alpha) * each.forecast(system.costs) for each in candidates)
    build = partial(_build, system, candidates)
    return [Offer(build, preparation_effort(system) + effort, _typical_scale(system))]


def _tolerance(system: LinearSystem) -> float:
    return system.tolerance * (1 - PHASE_SHARE) / (1 + system.leak)


def _degree(system: LinearSystem, alpha: float) -> int:
    return odd_degree(system, alpha, _tolerance(system))


def _price(system: LinearSystem, alpha: float, query_effort: float) -> float:
    return querying_price(system, _degree(system, alpha) * query_effort, _typical_scale(system))


def _typical_scale(system: LinearSystem) -> float:
    return 1 / (inverse.typical_gain(_tolerance(system)) * system.spectrum.smallest)


def _reciprocal(system: LinearSystem, alpha: float, query_effort: float) -> Reciprocal:
    spectrum, tolerance = system.spectrum, _tolerance(system)
    gap = min(1, spectrum.smallest / alpha)
    if spectrum.dropped:
        return inverse.filtered_inverse(spectrum.dropped / alpha, gap, tolerance)

    def price(degree: float, gain: float) -> float:
        return querying_price(system, degree * query_effort, 1 / (gain * alpha))

    return inverse.inverse_polynomial(gap, min(1, spectrum.largest / alpha), tolerance, price)


def _build(system: LinearSystem, candidates: list[Operator]) -> Solution:
    query = cheapest(candidates, system.options, partial(_price, system))
    alpha, effort = query.alpha, query.query_effort(system.costs)
    if is_sketched(system, degree := _degree(system, alpha), effort):
        operator = sketched_polynomial(query, degree, is_odd=True, adjoint=True)
        scale, error, success = _typical_scale(system), system.tolerance, None
    else:
        fit = _reciprocal(system, alpha, effort)
        tolerance = PHASE_SHARE * _tolerance(system) * fit.gain * alpha / system.spectrum.largest / 2
        operator = polynomial(query, fit.coefficients, tolerance, adjoint=True)
        degree, scale, error = fit.degree, 1 / (fit.gain * alpha), fit.error * (1 + system.leak)
        success = partial(system.knowledge.success, lambda values: fit.at(values / alpha))
    details = {"degree": degree, "alpha": alpha}
    return inverted(system, operator.scaled(scale), error, "qsvt", success, details)
