"""The solver `lcu_chebyshev` (Childs, Kothari, Somma, arXiv:1511.02306, section 4).

    1 / x  near  sum_k c_k T_(2k+1)(x),  and T_n(A / alpha) is the corner of n steps of the encoding's walk

Registers: the encoding's, and an index that holds the square roots of the weights.
Circuit: load b and the index; SELECT; unload the index. Leaving out one reflection turns the walk round, so
SELECT is a single walk in legs of 1, 2, 4, ... queries, and each bit of the index controls one reflection.
"""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from qlc.ir.builder import Builder
from qlc.model.arrays import Array
from qlc.passes.algebra import Encoding, Operator, Solution
from qlc.passes.choice.chooser import Offer
from qlc.passes.encodings.choice import encodings
from qlc.passes.polynomials import inverse, series
from qlc.passes.polynomials.fitting import Reciprocal
from qlc.passes.queries.walk import Walk
from qlc.passes.solvers.degrees import affordable_encoding, odd_degree
from qlc.passes.solvers.pricing import querying_price
from qlc.passes.synthesis.states import load_vector
from qlc.passes.systems.results import inverted
from qlc.passes.systems.system import LinearSystem


def offers(system: LinearSystem) -> list[Offer[Solution]]:
    return [Offer(partial(_build, system))]


def _build(system: LinearSystem) -> Solution:
    candidates = encodings(system.matrix, system.options)
    query = affordable_encoding(system, candidates, partial(_degree, system), partial(_price, system))
    alpha, fit = query.alpha, _series(system, query)
    gates, scale = _series_gates(query.encoding, fit.coefficients), 1 / (fit.gain * alpha)
    inverse = Operator.built(gates, scale, query, shape=query.shape[::-1], queries=fit.degree)
    success = partial(system.knowledge.success, lambda values: fit.at(values / alpha))
    details = {"degree": fit.degree, "alpha": alpha}
    return inverted(system, inverse, fit.error * (1 + system.leak), "lcu_chebyshev", success, details)


def _tolerance(system: LinearSystem) -> float:
    return system.tolerance / (1 + system.leak)


def _degree(system: LinearSystem, alpha: float) -> int:
    return odd_degree(system, alpha, _tolerance(system))


def _price(system: LinearSystem, alpha: float, query_effort: float) -> float:
    scale = 1 / (series.TYPICAL_GAIN * system.spectrum.smallest)
    return querying_price(system, _degree(system, alpha) * (query_effort + 1), scale)


def _series(system: LinearSystem, query: Operator) -> Reciprocal:
    spectrum, alpha = system.spectrum, query.alpha
    gap, top = min(1, spectrum.smallest / alpha), min(1, spectrum.largest / alpha)
    if spectrum.dropped:
        return series.unit_sum(inverse.filtered_inverse(spectrum.dropped / alpha, gap, _tolerance(system)))

    def price(degree: float, gain: float) -> float:
        effort = degree * query.query_effort(system.costs) + 2 ** math.ceil(math.log2(degree))
        return querying_price(system, effort, 1 / (gain * alpha))

    return series.inverse_series((gap, top), _tolerance(system), price)


def _series_gates(encoding: Encoding, coefficients: Array) -> Encoding:
    """Build the gates of an odd Chebyshev series of the encoded matrix's adjoint."""
    c, legs = Builder("chebyshev_sum", encoding.width), _legs(len(coefficients) - 1)
    index = c.register(len(legs) - 1)
    weights = _weights(coefficients, legs)
    roots = np.sqrt(np.abs(weights))
    load_vector(c, np.sign(weights) * roots, index)
    c.call(encoding.block, inverse=True)
    walk = Walk(encoding.adjoint())
    for qubit, leg in zip(index, legs[1:], strict=True):
        walk.run(c, leg // 2, qubit)
    with c.inverted():
        load_vector(c, roots, index)
    return encoding.wrapped(c.block(), adjoint=True)


def _legs(degree: int) -> list[int]:
    """Split the degree into lengths which, added or subtracted, make every odd number up to it."""
    doubling = [1 << k for k in range(degree.bit_length() - 1)]
    return [*doubling, degree - sum(doubling)]


def _weights(coefficients: Array, legs: list[int]) -> Array:
    """Give each coefficient to the first index that reaches its degree. A bit at 0 turns the walk round."""
    reach, heading = np.ones(1, int), np.ones(1, int)
    for leg in legs[1:]:
        heading = np.concatenate([-heading, heading])
        reach = np.tile(reach, 2) + heading * leg
    degrees, places = np.unique(np.abs(reach), return_index=True)
    weights = np.zeros(len(reach))
    weights[places] = coefficients[degrees]
    return weights
