"""Applies a stretch of gates to a state, by the engine that suits it."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from qlc.interpreter.circuit import Step, call_counts, touched
from qlc.interpreter.engines.basis import NotSparse
from qlc.interpreter.engines.compiling import worth_compiling
from qlc.interpreter.engines.dense import run_plan
from qlc.interpreter.engines.multiplexors import Fused, multiplexed
from qlc.interpreter.engines.planner import Planner, TooWide
from qlc.interpreter.engines.plans import Plan
from qlc.interpreter.engines.shortcuts import shortened
from qlc.interpreter.engines.sparse import Budget, run_sparse
from qlc.interpreter.keys import WORD
from qlc.interpreter.limits import AMPLITUDE_BYTES, REPEATED_GATES, STATE_BYTES, check_state_size
from qlc.interpreter.state import State
from qlc.model.diagnostics import Note
from qlc.model.diagnostics.limits import UNROLLED_GATES, LimitError, figure

ENGINES = ("auto", "dense", "sparse")

# About how many nanoseconds it takes to fuse and plan one gate of the text, and to run one on one amplitude.
_PLANNING = 25_000
_DIRECT = 1
_DIRECT_GATES = 5_000_000
# The dense engine is never much the slower on a small program, or on a long one with few live qubits.
_SMALL = 13
_NARROW = 16
_SHORT = 20_000
_TRIAL_AMPLITUDE_BITS = 14
_TRIAL_NANOSECONDS = 3e9
# A sparse trial goes on for as long as at most one amplitude in this many is nonzero.
_THIN = 32


class Engine:
    def __init__(self, name: str) -> None:
        self.name = name
        self.fused = Fused()

    def run(self, state: State, steps: Sequence[Step]) -> State:
        """May reuse the memory of `state`."""
        gates = sum([operator.size for operator, _ in steps])
        REPEATED_GATES.check(gates, "the program comes to", hint="rounding errors would swamp the result")
        held = sorted(touched(steps).union(state.held))
        if self.name != "dense" and gates <= _DIRECT_GATES and len(held) < WORD:
            with suppress(NotSparse):
                return _run_unfused(state, steps, held, gates)
        steps = multiplexed(steps)
        if self.name == "sparse":
            return run_sparse(state, steps, self.fused)
        if self.name == "auto" and len(held) > _SMALL:
            if gates > _SHORT:
                with suppress(TooWide):
                    return _run_dense(state, *self._planned(state, steps, _NARROW))
            amplitudes = min(1 << _TRIAL_AMPLITUDE_BITS, 2 ** len(held) // _THIN)
            budget = Budget(amplitudes, _TRIAL_NANOSECONDS + _PLANNING * len(steps))
            with suppress(NotSparse):
                return run_sparse(state, steps, self.fused, budget)
        try:
            plan, live = self._planned(state, steps, len(held))
        except TooWide:
            return self._run_too_wide(state, steps, len(held))
        if self.name == "auto" and (cost := plan.cost(len(live))) > _TRIAL_NANOSECONDS:
            with suppress(NotSparse, LimitError):
                return run_sparse(state, steps, self.fused, Budget(2 ** len(live) / _THIN, cost / 3))
        return _run_dense(state, plan, live)

    def _planned(self, state: State, steps: Sequence[Step], most_qubits: int) -> tuple[Plan, list[int]]:
        """A dense run, and the qubits that it holds."""
        fitting = (STATE_BYTES.value // AMPLITUDE_BYTES).bit_length() - 1
        live = state.live()
        plan = Planner(self.fused, steps, min(most_qubits, fitting)).plan(state.qubits, live)
        return shortened(plan, len(live)), sorted(live)

    def _run_too_wide(self, state: State, steps: Sequence[Step], width: int) -> State:
        if self.name == "dense":
            check_state_size(width)
        try:
            return run_sparse(state, steps, self.fused)
        except LimitError as error:
            size = figure(AMPLITUDE_BYTES << width)
            error.notes += (
                Note(f"a full state vector of the {width} qubits in use would take {size} bytes"),
            )
            raise


def _run_dense(state: State, plan: Plan, held: list[int]) -> State:
    UNROLLED_GATES.check(plan.count, "even with its repetitions shortened, the program has")
    vector = state.over(held)
    run_plan(plan, {qubit: position for position, qubit in enumerate(held)}, vector, "simulating")
    return State(state.qubits, held, vector)


def _run_unfused(state: State, steps: Sequence[Step], held: list[int], gates: int) -> State:
    """Goes on while the amplitudes are so few that all the gates take less time than planning would."""
    planning = _PLANNING * (len(steps) + sum(len(routine.body) for routine in call_counts(steps)))
    # The wider the program, the dearer the other engines.
    most_amplitudes = (planning << min(4, max(0, len(held) - 18))) // (_DIRECT * gates)
    if most_amplitudes < max(len(state.amplitudes), 2 ** min(len(held), 6)) or not worth_compiling(planning):
        raise NotSparse
    from qlc.interpreter.engines.direct import Unfused

    wire_of = {qubit: wire for wire, qubit in enumerate(held)}
    keys, amplitudes = Unfused(steps, wire_of).run(*state.entries(wire_of), None, most_amplitudes)
    return State(state.qubits, held, amplitudes, keys)
