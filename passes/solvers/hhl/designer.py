"""Designing HHL's filter and evolution together, and building the circuit."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property, partial
from itertools import product
from typing import NamedTuple

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.circuit import Qubits
from qlc.ir.costs import cost
from qlc.model.arrays import Array, norm
from qlc.model.diagnostics import NotApplicable
from qlc.model.diagnostics.limits import CLOCK_BITS, LimitError, figure
from qlc.passes.algebra import Encoding, Operator, Solution
from qlc.passes.choice.chooser import Count, Offer, choose, per_success
from qlc.passes.evolution.clocked import ClockedEvolution, Simulator
from qlc.passes.evolution.engines import engines
from qlc.passes.evolution.trotter_error import Generator
from qlc.passes.knowledge.ledger import SCALE, record
from qlc.passes.solvers.degrees import difficulty
from qlc.passes.solvers.hhl.clock import ClockSearch, RunEffort
from qlc.passes.solvers.hhl.filters import Bands, Filter
from qlc.passes.solvers.hhl.trotter_judge import TrotterJudge
from qlc.passes.synthesis.multiplexors import multiplex
from qlc.passes.synthesis.phase_estimation import sine_window
from qlc.passes.synthesis.states import prepare_state
from qlc.passes.systems.results import inverted
from qlc.passes.systems.system import LinearSystem

# Rounding in the gates of a long circuit may spend the rest of the precision.
_SHARE = 0.99
# The filter's part of that, unless the evolution is exact.
_FILTER_SHARE, _LOOSE_FILTER_SHARE = 0.6, 0.85
_FEW_STEPS = 4
# The filter's amplitude at the least eigenvalue, as designs usually come out.
_TYPICAL_GAIN = 0.91
# An evolution's error that is only bounded stays below this, so that the predicted success holds.
_MOST_UNSEEN_ERROR = 0.02


class Design(NamedTuple):
    filter: Filter
    evolution: ClockedEvolution
    error: float


def build(system: LinearSystem) -> Solution:
    record("clock_size")
    designer = _Designer(system)
    designs = engines(system.options, designer.by_trotter, designer.by_qsp)
    return designer.build(choose(designs, system.costs, designer.count))


def exact_offer(system: LinearSystem) -> Offer[Solution]:
    """Make an offer for a matrix that evolves exactly, so that each clock bit costs one evolution."""
    designer = _Designer(system)
    splitting = designer.simulator.models[0].splitting
    if not splitting.commutes:
        raise NotApplicable("the matrix's colour classes do not commute")
    bits = max(1, math.ceil(math.log2(ClockSearch(designer.bands, designer.tolerance).likely_readings)))
    if bits > CLOCK_BITS.value:
        raise NotApplicable("the clock would be too long")
    effort = designer.run_effort(bits, bits * (splitting.directed_sweep_cx + 1))
    return Offer(partial(build, system), effort, 1 / (_TYPICAL_GAIN * system.spectrum.smallest))


class _Designer:
    """Designs a filter with its evolution. Times are negative, so the clock turns with the eigenvalue."""

    def __init__(self, system: LinearSystem) -> None:
        self.system, self.simulator = system, Simulator(system)
        self.tolerance = _SHARE * system.tolerance
        self.bands = Bands(system.spectrum, system.outside_range)
        self.judge, self.preparation = TrotterJudge(self.simulator), prepare_state(system.vector)

    def by_trotter(self) -> Design:
        splitting = self.simulator.models[0].splitting
        if splitting.commutes:
            search, sweep = ClockSearch(self.bands, self.tolerance), splitting.directed_sweep_cx + 1
            return self._trotter(self._filter(search, lambda bits, _: bits * sweep))
        first = self._trotter(self._filter(self._search, lambda bits, time: 1e9 * (2**bits - 1) * time))
        rivals = (each for each in dict.fromkeys(self._rivals(first)) if each and each is not first.filter)
        return min([first, *map(self._trotter, rivals)], key=lambda each: per_success(self.count(each)))

    def _rivals(self, first: Design) -> Iterator[Filter | None]:
        """Yield other filters to try. With few steps, the shortest evolution may not be the cheapest."""
        steps = first.evolution.queries / (first.filter.clock.size - 1)
        if steps > _FEW_STEPS:
            return

        def effort(stretch: float, bits: int, time: float) -> float:
            count = (2**bits - 1) * math.ceil(steps * time / first.filter.time / stretch - 1e-9)
            return self.run_effort(bits, count * first.evolution.effort / first.evolution.queries)

        loose = ClockSearch(self.bands, _LOOSE_FILTER_SHARE * self.tolerance)
        for search, stretch in product((self._search, loose), (1, 1.3)):
            yield search.cheapest(partial(effort, stretch))

    def by_qsp(self) -> Design:
        def evolution(bits: int, time: float, gain: float, spare: float) -> ClockedEvolution:
            error = min(spare, _MOST_UNSEEN_ERROR) * gain / self.simulator.amplification / 2
            return self.simulator.qsp(-time, bits, error)

        usual = self.system.spectrum.smallest, (1 - _FILTER_SHARE) * self.tolerance
        chosen = self._filter(self._search, lambda bits, time: evolution(bits, time, *usual).effort)
        found = evolution(chosen.clock.bits, chosen.time, chosen.gain, self.tolerance - chosen.error)
        error = chosen.error + 2 * found.error * self.simulator.amplification / chosen.gain
        return Design(chosen, found, error)

    def count(self, design: Design) -> Count:
        effort = self.run_effort(design.filter.clock.bits, design.evolution.effort)
        return Count(effort, 1 / design.filter.gain, design.evolution.qubits)

    def build(self, design: Design) -> Solution:
        chosen, evolution, error = design
        c = Builder("hhl")
        register, clock = c.register(self.simulator.width), c.register(chosen.clock.bits)
        well, ill = c.qubit(), c.register(1 if self.system.spectrum.dropped else 0)
        ancillas, index = c.register(evolution.ancillas), self.simulator.index(register)
        with c.within() as act:
            c.call(sine_window(len(clock)), clock)
            c.call(evolution.block, clock + register + ancillas)
            reading = chosen.clock.read(c, clock)
            act()
            _rotate_flags(c, chosen, reading, well, ill)
        if self.simulator.is_dilated:
            c.x(register[0])
        gates, details = Encoding.on(c.block(), index), {"clock_bits": len(clock), **evolution.details}
        shape, queries = self.system.matrix.shape[::-1], 2 * evolution.queries
        inverse = Operator.built(gates, 1 / chosen.gain, *evolution.queried, shape=shape, queries=queries)
        return inverted(self.system, inverse, error, "hhl", partial(self._success, design), details, ill=ill)

    @cached_property
    def _search(self) -> ClockSearch:
        return ClockSearch(self.bands, _FILTER_SHARE * self.tolerance)

    def _filter(self, search: ClockSearch, evolution_effort: RunEffort) -> Filter:
        def effort(bits: int, time: float) -> float:
            return self.run_effort(bits, evolution_effort(bits, time))

        found = search.cheapest(effort) if search.likely_readings < 2.0**CLOCK_BITS.value else None
        if not found:
            raise self._refusal(max(search.likely_readings, 2.0 ** (CLOCK_BITS.value + 1)))
        return found

    def _trotter(self, chosen: Filter) -> Design:
        def excess(generator: Generator) -> float:
            """Compare the formula's error with its allowance. The filter's own error is left out of both."""
            spare = max(self.tolerance - chosen.error, self.tolerance / 1000)
            allowed = spare if generator.model.is_computed else min(spare, _MOST_UNSEEN_ERROR)
            return (self.judge.error(chosen, generator) - chosen.error) / allowed

        evolution = self.simulator.trotter(-chosen.time, chosen.clock.bits, excess)
        return Design(
            chosen, evolution, self.judge.error(chosen, evolution.generator) if evolution.generator else 0
        )

    def run_effort(self, bits: int, evolution_effort: float) -> float:
        """Count a run's gates. The window and the Fourier transform come twice, as the evolution does."""
        return float(cost(self.preparation).cx + 2 * (evolution_effort + bits**2 - 1) + 2**bits)

    def _success(self, design: Design) -> float | None:
        chosen, generator = design.filter, design.evolution.generator
        operator = self.judge.operator(chosen, generator) if generator else None
        if operator is not None and not self.system.is_subroutine:
            record(SCALE)
            return norm(operator @ self.system.vector.dense() / self.system.vector.norm) ** 2

        def odd_part(values: Array) -> Array:
            return np.asarray((chosen.response(values) - chosen.response(-values)) / 2)

        return self.system.knowledge.success(odd_part if self.simulator.is_dilated else chosen.response)

    def _refusal(self, readings: float) -> LimitError:
        return LimitError(
            f"{difficulty(self.system)}, so at precision {self.system.options.precision:g} `hhl` needs "
            f"a clock of about {math.ceil(math.log2(readings))} qubits and over {figure(2 * readings)} "
            f"evolution steps a run, past the limit of {CLOCK_BITS.value} qubits",
            hint=f"raise the limit with the environment variable {CLOCK_BITS.variable}",
        )


def _rotate_flags(c: Builder, chosen: Filter, reading: Qubits, well: int, ill: Qubits) -> None:
    """Turn the flags. Both at 0 is the paper's "well", `ill` at 1 its "ill", and the rest "nothing"."""
    room = np.sqrt(1 - chosen.ill**2)
    for flag in ill:
        multiplex(c, "y", 2 * np.arcsin(chosen.ill), reading, flag, zero_target=True)
    amplitudes = np.clip(chosen.well / np.maximum(room, 1e-9), -1, 1)
    multiplex(c, "y", 2 * np.arccos(amplitudes), reading, well, zero_target=True)
