"""The solver `lcu_fourier` (Childs, Kothari, Somma, arXiv:1511.02306, section 3).

    1 / x  near  sum_k w_k sin((2k + 1) step x),  and each sine is a difference of evolutions exp(-iAt)

Registers: the system, with a side qubit if A is dilated; the evolution's ancillas; an index, which holds a
size k and a sign.
Circuit: load b and the square roots of the weights; SELECT; unload the weights. The times lie on one grid,
so SELECT is the clocked evolution that phase estimation uses.
"""

from __future__ import annotations

import math
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.circuit import Qubits
from qlc.model.arrays import padded
from qlc.model.diagnostics.limits import DEGREE
from qlc.passes.algebra import Encoding, Operator, Solution
from qlc.passes.choice.chooser import Count, Offer, choose
from qlc.passes.evolution.clocked import ClockedEvolution, Simulator
from qlc.passes.evolution.engines import engines
from qlc.passes.evolution.trotter_error import Generator
from qlc.passes.polynomials.sines import WIDEST_ANGLE, Sines, SineSearch
from qlc.passes.solvers.degrees import check_degree
from qlc.passes.solvers.pricing import querying_price
from qlc.passes.synthesis.states import load_vector
from qlc.passes.systems.results import inverted
from qlc.passes.systems.system import LinearSystem

_GRIDS_TRIED = 2
_EVOLUTION_SHARE = 0.3
# The predicted success assumes exact evolutions, so their error stays small at a coarse precision too.
_MOST_EVOLUTION_ERROR = 0.012


class _Design(NamedTuple):
    sines: Sines
    evolution: ClockedEvolution
    error: float


def offers(system: LinearSystem) -> list[Offer[Solution]]:
    return [Offer(partial(_build, system))]


def _build(system: LinearSystem) -> Solution:
    simulator = Simulator(system)
    sines, evolution, error = _cheapest(simulator)
    c = Builder("lcu_fourier")
    register, ancillas, index = map(c.register, (simulator.width, evolution.ancillas, sines.bits))
    _apply_sum(c, sines, evolution, index, (*register, *ancillas))
    if simulator.is_dilated:
        c.x(register[0])
    gates, shape = Encoding.on(c.block(), simulator.index(register)), system.matrix.shape[::-1]
    inverse = Operator.built(
        gates, 1 / sines.gain, *evolution.queried, shape=shape, queries=evolution.queries
    )
    longest = (2**sines.bits - 1) * sines.step * system.spectrum.largest
    details = {"evolutions": 2**sines.bits, "longest_time": longest, **evolution.details}
    success = partial(system.knowledge.success, sines.at)
    return inverted(system, inverse, error, "lcu_fourier", success, details)


def _apply_sum(c: Builder, sines: Sines, evolution: ClockedEvolution, index: Qubits, targets: Qubits) -> None:
    """Add up the sines. The index is a size and a sign, and sin(t) = (i exp(-it) - i exp(it)) / 2."""
    size, is_positive = index[:-1], index[-1]
    weights = padded(sines.weights, 1 << len(size))
    roots = np.sqrt(np.abs(weights))
    load_vector(c, np.sign(weights) * roots, size)
    with c.within() as act:
        c.h(is_positive)
        for qubit in size:
            c.x(qubit, ~is_positive)
        act()
        c.rz(math.pi, is_positive)
        c.call(evolution.block, (*index, *targets))
    with c.inverted():
        load_vector(c, roots, size)


def _cheapest(simulator: Simulator) -> _Design:
    system, spectrum = simulator.system, simulator.system.spectrum
    tolerance = system.tolerance
    allowance = min(_EVOLUTION_SHARE * tolerance, _MOST_EVOLUTION_ERROR)
    # A Trotter formula moves the eigenvalues, and the sum must hold where they go.
    drift = allowance * spectrum.smallest if spectrum.invertible else 0.0
    left = (tolerance - allowance) / (1 + allowance) / (1 + system.leak)
    search = SineSearch(spectrum.dropped, spectrum.smallest - drift, spectrum.largest + drift, left)
    if search.rough_degree > DEGREE.value:
        effort = simulator.cheapest(WIDEST_ANGLE / search.top, 1, tolerance).effort
        check_degree(system, search.rough_degree, effort)

    def count(design: _Design) -> Count:
        effort = design.evolution.effort + 2**design.sines.bits
        return Count(effort, 1 / design.sines.gain, design.evolution.qubits)

    designs = []
    for sines in islice(search.candidates(), _GRIDS_TRIED):
        trotter, qsp = (partial(way, simulator, sines, allowance) for way in (_by_trotter, _by_qsp))
        designs += engines(system.options, trotter, qsp)
    return choose(designs, system.costs, count, lambda each: querying_price(system, each.effort, each.scale))


def _by_trotter(simulator: Simulator, sines: Sines, allowance: float) -> _Design:
    """Design with a formula, whose generator the sum inverts. If A has no inverse, errors count in full."""
    spectrum = simulator.system.spectrum
    if spectrum.invertible:
        sensitivity = (1 + allowance) / spectrum.smallest
    else:
        sensitivity = sines.mean_time * simulator.amplification / sines.gain

    def error(generator: Generator) -> float:
        return generator.distance * sensitivity

    evolution = simulator.trotter(2 * sines.step, sines.bits, lambda generator: error(generator) / allowance)
    assert evolution.generator
    return _design(simulator, sines, evolution, error(evolution.generator))


def _by_qsp(simulator: Simulator, sines: Sines, allowance: float) -> _Design:
    sensitivity = simulator.amplification / sines.gain
    evolution = simulator.qsp(2 * sines.step, sines.bits, allowance / sensitivity)
    return _design(simulator, sines, evolution, evolution.error * sensitivity)


def _design(
    simulator: Simulator, sines: Sines, evolution: ClockedEvolution, evolution_error: float
) -> _Design:
    own = sines.polynomial.error * (1 + simulator.system.leak)
    return _Design(sines, evolution, own + evolution_error * (1 + own))
