"""The solver `hhl` (Harrow, Hassidim, Lloyd, arXiv:0811.3171).

Estimate the eigenvalue on a clock, rotate a flag by its filtered reciprocal, and uncompute the clock.
A matrix that is not Hermitian goes through its Hermitian dilation.
"""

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
from qlc.model.diagnostics.limits import CLOCK_BITS, LimitError, figure
from qlc.passes.analysis.system import LinearSystem
from qlc.passes.evolution.engines import attempts
from qlc.passes.evolution.ladder import Ladder, Simulator
from qlc.passes.evolution.trotter_error import Generator
from qlc.passes.goals import Goal
from qlc.passes.polynomials.fitting import relative_tolerance, state_error
from qlc.passes.solution import NotApplicable, Solution
from qlc.passes.solvers.hhl_clock import ClockSearch, Cost
from qlc.passes.solvers.hhl_error import TrotterJudge
from qlc.passes.solvers.hhl_filter import Bands, Filter
from qlc.passes.solvers.parts import Plan, circuit_price
from qlc.passes.synthesis.multiplexors import multiplex
from qlc.passes.synthesis.phase_estimation import sine_window
from qlc.passes.synthesis.states import prepare_state

# Rounding in the gates of a long circuit may spend the rest of the precision.
_SHARE = 0.99
# The filter's part of that, unless the evolution is exact.
_FILTER_SHARE, _LOOSE_FILTER_SHARE = 0.6, 0.85
_FEW_STEPS = 4
# An evolution's error that is only bounded stays below this, so that the predicted success holds.
_MOST_UNSEEN_ERROR = 0.02


class Design(NamedTuple):
    filter: Filter
    ladder: Ladder
    error: float


def solve(system: LinearSystem) -> Solution:
    planner, goal = _Planner(system), Goal(system.options)
    designs = attempts(system.options, planner.by_trotter, planner.by_qsp)
    return planner.build(min(designs, key=lambda each: goal.rank(planner.price(each), each.ladder.qubits)))


def exact_plan(system: LinearSystem) -> Plan:
    """Where the matrix evolves exactly, a clock bit costs one evolution however long that is."""
    planner = _Planner(system)
    splitting = planner.simulator.models[0].splitting
    if not splitting.commutes:
        raise NotApplicable("the matrix's colour classes do not commute")
    bits = max(1, math.ceil(math.log2(ClockSearch(planner.bands, planner.tolerance).likely_readings)))
    if bits > CLOCK_BITS.value:
        raise NotApplicable("the clock would be too long")
    cx = planner.run_cx(bits, bits * (splitting.directed_sweep_cx + 1))
    return Plan(circuit_price(system, cx, 1.1 / system.spectrum.smallest), partial(solve, system))


class _Planner:
    """The ladder runs for negative times, so that the clock turns forwards with the eigenvalue."""

    def __init__(self, system: LinearSystem) -> None:
        self.system, self.simulator = system, Simulator(system)
        self.tolerance = _SHARE * relative_tolerance(system.precision)
        self.bands = Bands(system.spectrum, system.outside_range)
        self.judge, self.preparation = TrotterJudge(self.simulator), prepare_state(system.vector)

    def by_trotter(self) -> Design:
        splitting = self.simulator.models[0].splitting
        if splitting.commutes:
            search = ClockSearch(self.bands, self.tolerance)
            return self._trotter(
                self._filter(search, lambda bits, _: bits * (splitting.directed_sweep_cx + 1))
            )
        first = self._trotter(self._filter(self._search, lambda bits, time: 1e9 * (2**bits - 1) * time))
        rivals = (
            rival for rival in dict.fromkeys(self._rivals(first)) if rival and rival is not first.filter
        )
        return min([first, *map(self._trotter, rivals)], key=self.price)

    def _rivals(self, first: Design) -> Iterator[Filter | None]:
        """Steps come whole, so where there are few the shortest evolution may not be the cheapest."""
        steps = first.ladder.queries / (first.filter.clock.size - 1)
        if steps > _FEW_STEPS:
            return

        def cx(stretch: float, bits: int, time: float) -> float:
            count = (2**bits - 1) * math.ceil(steps * time / first.filter.time / stretch - 1e-9)
            return self.run_cx(bits, count * first.ladder.cx / first.ladder.queries)

        loose = ClockSearch(self.bands, _LOOSE_FILTER_SHARE * self.tolerance)
        for search, stretch in product((self._search, loose), (1, 1.3)):
            yield search.cheapest(partial(cx, stretch))

    def by_qsp(self) -> Design:
        def ladder(bits: int, time: float, gain: float, spare: float) -> Ladder:
            error = min(spare, _MOST_UNSEEN_ERROR) * gain / self.simulator.amplification / 2
            return self.simulator.qsp(-time, bits, error)

        usual = self.system.spectrum.smallest, (1 - _FILTER_SHARE) * self.tolerance
        chosen = self._filter(self._search, lambda bits, time: ladder(bits, time, *usual).cx)
        found = ladder(chosen.clock.bits, chosen.time, chosen.gain, self.tolerance - chosen.error)
        return Design(
            chosen, found, chosen.error + 2 * found.error * self.simulator.amplification / chosen.gain
        )

    def price(self, design: Design) -> float:
        return self.run_cx(design.filter.clock.bits, design.ladder.cx) / design.filter.gain**2

    def build(self, design: Design) -> Solution:
        chosen, ladder, error = design
        c = Builder("hhl")
        register, clock = c.register(self.simulator.width), c.register(chosen.clock.bits)
        well, ill = c.qubit(), c.register(bool(self.system.spectrum.dropped))
        ancillas, index = c.register(ladder.ancillas), self.simulator.index(register)
        c.call(self.preparation, index[: self.preparation.width])
        with c.within() as act:
            c.call(sine_window(len(clock)), clock)
            c.call(ladder.block, clock + register + ancillas)
            reading = chosen.clock.read(c, clock)
            act()
            _rotate_flags(c, chosen, reading, well, ill)
        if self.simulator.is_dilated:
            c.x(register[0])
        return Solution(
            c.block(),
            index,
            flags=tuple(qubit for qubit in range(c.width) if qubit not in index),
            scale=1 / chosen.gain,
            error_bound=state_error(error),
            success=partial(self._success, design),
            method="hhl",
            encoding=ladder.encoding,
            queries=2 * ladder.queries,
            classical=("clock_size", *ladder.classical, *["weight_in_range"] * self._leaks(ladder)),
            details={"clock_bits": len(clock), **ladder.details},
            warnings=self._warnings(ladder),
            ill=ill,
        )

    @cached_property
    def _search(self) -> ClockSearch:
        return ClockSearch(self.bands, _FILTER_SHARE * self.tolerance)

    def _filter(self, search: ClockSearch, ladder_cx: Cost) -> Filter:
        is_in_reach = search.likely_readings < 2.0**CLOCK_BITS.value
        found = is_in_reach and search.cheapest(lambda bits, time: self.run_cx(bits, ladder_cx(bits, time)))
        if not found:
            raise self._refusal(max(search.likely_readings, 2.0 ** (CLOCK_BITS.value + 1)))
        return found

    def _trotter(self, chosen: Filter) -> Design:
        def excess(generator: Generator) -> float:
            """The filter's own error does not fall with the step."""
            spare = max(self.tolerance - chosen.error, self.tolerance / 1000)
            allowed = spare if generator.model.is_computed else min(spare, _MOST_UNSEEN_ERROR)
            return (self.judge.error(chosen, generator) - chosen.error) / allowed

        ladder = self.simulator.trotter(-chosen.time, chosen.clock.bits, excess)
        return Design(chosen, ladder, self.judge.error(chosen, ladder.generator) if ladder.generator else 0)

    def run_cx(self, bits: int, ladder_cx: float) -> float:
        """The window and the Fourier transform come twice, as the ladder does."""
        return float(cost(self.preparation).cx + 2 * (ladder_cx + bits**2 - 1) + 2**bits)

    def _success(self, design: Design) -> float | None:
        chosen, generator = design.filter, design.ladder.generator
        operator = self.judge.operator(chosen, generator) if generator else None
        if operator is not None and not self.system.is_subroutine:
            return norm(operator @ self.system.vector.dense() / self.system.vector.norm) ** 2

        def odd_part(values: Array) -> Array:
            return np.asarray((chosen.response(values) - chosen.response(-values)) / 2)

        return self.system.success(odd_part if self.simulator.is_dilated else chosen.response)

    def _leaks(self, ladder: Ladder) -> bool:
        return bool(ladder.error) and not self.system.spectrum.invertible

    def _warnings(self, ladder: Ladder) -> tuple[str, ...]:
        if not self._leaks(ladder) or self.system.weight_in_range is not None:
            return ()
        return (
            "the error bound of `hhl` holds if at least half of b's weight is on the part that is inverted",
        )

    def _refusal(self, readings: float) -> LimitError:
        spectrum, options = self.system.spectrum, self.system.options
        cause = f"the condition number is {spectrum.kappa:.3g}"
        if spectrum.dropped:
            cause += (
                f" and the filter must fall within {1 - spectrum.dropped / spectrum.smallest:.1g} of its edge"
            )
        return LimitError(
            f"{cause}, so at precision {options.precision:g} `hhl` needs a clock of about "
            f"{math.ceil(math.log2(readings))} qubits and over {figure(2 * readings)} evolution steps a run, "
            f"past the limit of {CLOCK_BITS.value} qubits",
            hint="`method = auto` needs far fewer gates at a fine precision; precondition the system, or set "
            f"`kappa` in a wide gap between singular values; or raise the limit with {CLOCK_BITS.variable}",
        )


def _rotate_flags(c: Builder, chosen: Filter, reading: Qubits, well: int, ill: Qubits) -> None:
    """Both flags at 0 is the primer's "well", `ill` at 1 is its "ill", and what remains is "nothing"."""
    room = np.sqrt(1 - chosen.ill**2)
    for flag in ill:
        multiplex(c, "y", 2 * np.arcsin(chosen.ill), reading, flag, zero_target=True)
    amplitudes = np.clip(chosen.well / np.maximum(room, 1e-9), -1, 1)
    multiplex(c, "y", 2 * np.arccos(amplitudes), reading, well, zero_target=True)
