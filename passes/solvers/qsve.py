"""The solver `qsve` (Wossnig, Zhao, Prakash, arXiv:1704.06174, algorithm 1).

    sum_j b_j |u_j>  ->  sum_j b_j (gain / s_j) |v_j>,  where s_j = alpha cos(theta_j) is estimated on a clock

Registers: the encoding's, by default the two qRAM trees; the clock; and a flag.
Circuit: load b; estimate the walk's phase 2 theta; rotate the flag by the reciprocal; undo the estimate.

The paper finds an eigenvalue's sign by a second estimate, on a shifted matrix. Here half the estimated phase
turns each left singular vector into its right one. That carries the sign, and needs no dilation.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.circuit import Qubits
from qlc.model.arrays import Array
from qlc.model.diagnostics import NotApplicable
from qlc.passes.algebra import Encoding, Operator, Solution
from qlc.passes.choice.chooser import Offer
from qlc.passes.encodings.choice import encodings
from qlc.passes.polynomials import series
from qlc.passes.polynomials.fitting import Reciprocal
from qlc.passes.queries.singular_values import Estimator
from qlc.passes.solvers.degrees import affordable_encoding, check_degree
from qlc.passes.solvers.pricing import querying_price
from qlc.passes.synthesis.multiplexors import multiplex
from qlc.passes.systems.results import inverted
from qlc.passes.systems.system import LinearSystem

# Where the rotation reaches its full amplitude, as shares of the gap. Lower is more exact and less likely.
_SATURATIONS = (1, 0.85, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2)


class _Inversion(NamedTuple):
    """The flag's amplitude for each folded reading of the clock, and the `response` that this gives."""

    estimator: Estimator
    amplitudes: Array
    response: Reciprocal

    @property
    def queries(self) -> int:
        return 2 * self.estimator.queries + 1


def offers(system: LinearSystem) -> list[Offer[Solution]]:
    return [Offer(partial(_build, system))]


def _build(system: LinearSystem) -> Solution:
    rough = partial(_rough_queries, system)
    query = affordable_encoding(system, _encodings(system), rough, lambda a, effort: rough(a) * effort)
    inversion, alpha = _cheapest_inversion(system, query), query.alpha
    fit, gates, shape = inversion.response, _gates(query.encoding, inversion), query.shape[::-1]
    inverse = Operator.built(gates, 1 / (fit.gain * alpha), query, shape=shape, queries=inversion.queries)
    success = partial(system.knowledge.success, lambda values: fit.at(values / alpha))
    details = {"clock_qubits": inversion.estimator.bits, "alpha": alpha}
    return inverted(system, inverse, fit.error, "qsve", success, details)


def _gates(encoding: Encoding, inversion: _Inversion) -> Encoding:
    c = Builder("qsve", encoding.width)
    clock, flag = c.register(inversion.estimator.bits), c.qubit()
    with c.within() as act:
        reading = inversion.estimator.estimate(c, encoding, clock)
        act()
        _turn_half_way(c, inversion.estimator, reading)
        with c.within() as rotate:
            size = inversion.estimator.fold(c, reading)
            rotate()
            multiplex(c, "y", 2 * np.arccos(inversion.amplitudes), size, flag, zero_target=True)
    c.call(encoding.block, inverse=True)
    return encoding.wrapped(c.block(), adjoint=True)


def _encodings(system: LinearSystem) -> list[Operator]:
    """Return the qRAM trees, unless the options name another encoding."""
    if system.options.encoding != "auto":
        return encodings(system.matrix, system.options)
    try:
        return encodings(system.matrix, replace(system.options, encoding="qram"))
    except NotApplicable:
        raise NotApplicable(
            "`qsve` stores the matrix in qRAM trees, and this one has too many entries",
            hint="name another encoding, such as `encoding = banded`, and it walks on that instead",
        ) from None


def _turn_half_way(c: Builder, estimator: Estimator, reading: Qubits) -> None:
    """Multiply by exp(i phase / 2), the walk's square root. That is linear in the reading's bits."""
    clock = estimator.clock
    c.phase(clock.origin / 2)
    for k, qubit in enumerate(reading):
        c.phase(float(clock.phases[1 << k] - clock.origin) / 2, qubit)


def _rough_queries(system: LinearSystem, alpha: float) -> float:
    """Forecast the queries. The clock's variance biases 1/x, and its tails cross a filter's edge."""
    spectrum, tolerance = system.spectrum, system.tolerance
    readings = 1 + math.sqrt(max(0, 1 - spectrum.kappa**-2) / tolerance)
    to_filter = (system.leak / tolerance) ** (1 / 3) / (spectrum.smallest - spectrum.dropped)
    return 2 * alpha * max(readings / spectrum.smallest, to_filter)


def _cheapest_inversion(system: LinearSystem, query: Operator) -> _Inversion:
    """Choose the least clock that meets the precision, or one bit more if its gain pays for it."""
    alpha, tolerance = query.alpha, system.tolerance

    def cost(inversion: _Inversion) -> float:
        effort = inversion.queries * query.query_effort(system.costs)
        return querying_price(system, effort, 1 / (inversion.response.gain * alpha))

    found: list[_Inversion] = []
    for bits in count(max(2, int(math.log2(_rough_queries(system, alpha) / 4)))):
        if not found:
            check_degree(system, 2 << bits, query.query_effort(system.costs))
        tried = map(partial(_inversion, system, alpha, Estimator(bits)), _SATURATIONS)
        best = next((each for each in tried if each.response.error <= tolerance), None)
        found += [best] if best else []
        # Twice the queries cannot pay once the amplitude is within a factor sqrt(2) of its most.
        if len(found) > 1 or (found and found[0].response.gain * alpha > 0.5 * system.spectrum.smallest):
            break
    return min(found, key=cost)


def _inversion(system: LinearSystem, alpha: float, estimator: Estimator, saturation: float) -> _Inversion:
    spectrum, cosines = system.spectrum, estimator.cosines
    gap, top, dropped = (min(1, x / alpha) for x in (spectrum.smallest, spectrum.largest, spectrum.dropped))
    amplitudes = np.minimum(1, saturation * gap / cosines)
    if dropped:
        amplitudes *= cosines > (gap + dropped) / 2
    response = series.judged(_response(estimator, amplitudes), (gap, top))
    if dropped and response.gain > 0:
        through = np.abs(series.sampled(response.coefficients, (0, dropped))[1]).max()
        response = response._replace(error=response.error + system.leak * through * gap / response.gain)
    return _Inversion(estimator, amplitudes, response)


def _response(estimator: Estimator, amplitudes: Array) -> Array:
    """Expand the amplitude of success as an odd Chebyshev series in cos(theta).

    The table's mean over the readings is the sum of a[d] cos(2 d theta) + i b[d] sin(2 d theta), and the last
    query takes the real part of that times exp(-i theta).
    """
    clock = estimator.clock
    table = np.concatenate([amplitudes, amplitudes[::-1]]) * np.exp(0.5j * clock.phases)
    unshift = np.exp(-1j * clock.origin * np.arange(clock.size))
    a, b = (clock.harmonics(table.real) * unshift).real, -(clock.harmonics(table.imag) * unshift).imag
    coefficients = np.zeros(2 * clock.size)
    coefficients[1::2] = (a - b) / 2
    coefficients[1:-2:2] += (a + b)[1:] / 2
    coefficients[1] += (a[0] + b[0]) / 2
    return coefficients
