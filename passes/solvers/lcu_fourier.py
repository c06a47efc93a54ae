"""The solver `lcu_fourier` (Childs, Kothari, Somma, arXiv:1511.02306, section 3).

    1 / x  near  sum_k w_k sin((2k + 1) step x),  and each sine is a difference of evolutions exp(-iAt)

Registers: the system, with a side qubit if A is dilated; the evolution's ancillas; an index, which holds a
size k and a sign.
Circuit: load b and the square roots of the weights; SELECT; unload the weights. The times lie on one grid,
so SELECT is the ladder of binary powers that phase estimation uses.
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
from qlc.passes.algebra.encoding import Port
from qlc.passes.algebra.solution import Solution
from qlc.passes.choice.cost_model import CostModel
from qlc.passes.evolution.engines import attempts
from qlc.passes.evolution.ladder import Ladder, Simulator
from qlc.passes.evolution.trotter_error import Generator
from qlc.passes.polynomials.fitting import relative_tolerance, state_error
from qlc.passes.polynomials.sines import WIDEST_ANGLE, Grid, Sines
from qlc.passes.presolve.system import LinearSystem
from qlc.passes.solvers.degrees import check_degree
from qlc.passes.solvers.plan import Plan, querying_price
from qlc.passes.solvers.ports import load_input, read_out
from qlc.passes.synthesis.states import load_vector

_GRIDS_TRIED = 2
_EVOLUTION_SHARE = 0.3
# The predicted success assumes exact evolutions, so their error stays small at a coarse precision too.
_MOST_EVOLUTION_ERROR = 0.012


class _Design(NamedTuple):
    sines: Sines
    ladder: Ladder
    error: float


def plans(system: LinearSystem) -> list[Plan]:
    return [Plan.unpriced(partial(_build, system))]


def _build(system: LinearSystem) -> Solution:
    simulator = Simulator(system)
    sines, ladder, error = _cheapest(simulator)
    c = Builder("lcu_fourier")
    register, ancillas, index = map(c.register, (simulator.width, ladder.ancillas, sines.bits))
    side = register[: simulator.is_dilated]
    port = Port(simulator.index(register), (*side, *ancillas, *index))
    load_input(c, system, port)
    _apply_sum(c, sines, ladder, index, (*register, *ancillas))
    for qubit in side:
        c.x(qubit)
    qubits, flags = read_out(c, system, port, port)
    return Solution(
        c.block(),
        qubits,
        flags,
        scale=1 / sines.gain,
        error_bound=state_error(error),
        success=lambda: system.knowledge.success(sines.at),
        method="lcu_fourier",
        encoding=ladder.encoding,
        queries=ladder.queries,
        details={
            "evolutions": 2**sines.bits,
            "longest_time": (2**sines.bits - 1) * sines.step * system.spectrum.largest,
            **ladder.details,
        },
    )


def _apply_sum(c: Builder, sines: Sines, ladder: Ladder, index: Qubits, targets: Qubits) -> None:
    """The index is a size and a sign, and sin(t) = (i exp(-it) - i exp(it)) / 2."""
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
        c.call(ladder.block, (*index, *targets))
    with c.inverted():
        load_vector(c, roots, size)


def _cheapest(simulator: Simulator) -> _Design:
    system, spectrum = simulator.system, simulator.system.spectrum
    tolerance = relative_tolerance(system.precision)
    allowance = min(_EVOLUTION_SHARE * tolerance, _MOST_EVOLUTION_ERROR)
    # A Trotter formula moves the eigenvalues, and the sum must hold where they go.
    drift = allowance * spectrum.smallest * spectrum.invertible
    left = (tolerance - allowance) / (1 + allowance) / (1 + system.leak)
    grid = Grid(spectrum.dropped, spectrum.smallest - drift, spectrum.largest + drift, left)
    if grid.rough_degree > DEGREE.value:
        check_degree(system, grid.rough_degree, simulator.ladder(WIDEST_ANGLE / grid.top, 1, tolerance).cx)

    def rank(design: _Design) -> tuple[float, float]:
        cx = design.ladder.cx + 2**design.sines.bits
        return CostModel(system.options).rank(
            querying_price(system, cx, 1 / design.sines.gain), design.ladder.qubits
        )

    designs = [
        design
        for sines in islice(grid.candidates(), _GRIDS_TRIED)
        for design in attempts(
            system.options,
            partial(_by_trotter, simulator, sines, allowance),
            partial(_by_qsp, simulator, sines, allowance),
        )
    ]
    return min(designs, key=rank)


def _by_trotter(simulator: Simulator, sines: Sines, allowance: float) -> _Design:
    """The sum inverts the formula's generator. Without an inverse, each evolution's error counts in full."""
    spectrum = simulator.system.spectrum
    if spectrum.invertible:
        sensitivity = (1 + allowance) / spectrum.smallest
    else:
        sensitivity = sines.mean_time * simulator.amplification / sines.gain

    def error(generator: Generator) -> float:
        return generator.distance * sensitivity

    ladder = simulator.trotter(2 * sines.step, sines.bits, lambda generator: error(generator) / allowance)
    assert ladder.generator
    return _design(simulator, sines, ladder, error(ladder.generator))


def _by_qsp(simulator: Simulator, sines: Sines, allowance: float) -> _Design:
    sensitivity = simulator.amplification / sines.gain
    ladder = simulator.qsp(2 * sines.step, sines.bits, allowance / sensitivity)
    return _design(simulator, sines, ladder, ladder.error * sensitivity)


def _design(simulator: Simulator, sines: Sines, ladder: Ladder, evolution_error: float) -> _Design:
    own = sines.polynomial.error * (1 + simulator.system.leak)
    return _Design(sines, ladder, own + evolution_error * (1 + own))
