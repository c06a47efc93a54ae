"""The engines that list a state's amplitudes, and are exact to rounding."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from contextlib import suppress

from qlc.interpreter.circuit import Step, call_counts, touched
from qlc.interpreter.engines.basis import NotSparse
from qlc.interpreter.engines.compiling import worth_compiling
from qlc.interpreter.engines.dense import run_plan
from qlc.interpreter.engines.engine import Approximation, Engine
from qlc.interpreter.engines.multiplexors import Fused, multiplexed
from qlc.interpreter.engines.planner import TINY, Planner, TooWide
from qlc.interpreter.engines.plans import Plan
from qlc.interpreter.engines.shortcuts import shortened
from qlc.interpreter.engines.sparse import Budget, run_sparse
from qlc.interpreter.engines.unplanned import run_unplanned, unplanned_cost
from qlc.interpreter.keys import WORD
from qlc.interpreter.limits import AMPLITUDE_BYTES, REPEATED_GATES, STATE_BYTES, check_state_size
from qlc.interpreter.listed import ListedState
from qlc.interpreter.state import State
from qlc.model.diagnostics import Note
from qlc.model.diagnostics.limits import UNROLLED_GATES, LimitError, figure

# About how many nanoseconds it takes to fuse and plan one gate of the text, and to run one on one amplitude.
_PLANNING = 25_000
_DIRECT = 1
# About how many it takes to follow the work qubits of a short program.
_TRACING, _UNPLANNED_QUBITS = 1e8, 14
# About how many the first plan in a process takes, however small.
_START = 5e6
_DIRECT_GATES = 5_000_000
# The dense engine is never much the slower on a small program, or on a long one with few live qubits.
_SMALL = 13
_NARROW = 16
_SHORT = 20_000
_TRIAL_AMPLITUDE_BITS = 14
_TRIAL_NANOSECONDS = 3e9
# A sparse trial goes on for as long as at most one amplitude in this many is nonzero.
_THIN = 32


class _ListingEngine(Engine):
    def __init__(self, approximation: Approximation) -> None:
        self.fused = Fused()

    def run(self, state: State, steps: Sequence[Step]) -> ListedState:
        gates = sum([operator.size for operator, _ in steps])
        REPEATED_GATES.check(gates, "the program comes to", hint="rounding errors would swamp the result")
        assert isinstance(state, ListedState)
        return self._run(state, steps, sorted(touched(steps).union(state.held)), gates)

    @abstractmethod
    def _run(self, state: ListedState, steps: Sequence[Step], held: list[int], gates: int) -> ListedState:
        """`held` are the qubits in use, and `gates` counts every repetition."""

    def _planned(self, state: ListedState, steps: Sequence[Step], most_qubits: int) -> tuple[Plan, list[int]]:
        """A dense run, and the qubits that it holds."""
        fitting = (STATE_BYTES.value // AMPLITUDE_BYTES).bit_length() - 1
        live = state.live()
        plan = Planner(self.fused, steps, min(most_qubits, fitting)).plan(state.qubits, live)
        return shortened(plan, len(live)), sorted(live)

    def _run_too_wide(self, state: ListedState, steps: Sequence[Step], width: int) -> ListedState:
        try:
            return run_sparse(state, steps, self.fused)
        except LimitError as error:
            size = figure(AMPLITUDE_BYTES << width)
            error.notes += (
                Note(f"a full state vector of the {width} qubits in use would take {size} bytes"),
            )
            raise


class DenseEngine(_ListingEngine):
    def _run(self, state: ListedState, steps: Sequence[Step], held: list[int], gates: int) -> ListedState:
        steps = multiplexed(steps)
        try:
            return _run_dense(state, *self._planned(state, steps, len(held)))
        except TooWide:
            check_state_size(len(held))
            return self._run_too_wide(state, steps, len(held))


class SparseEngine(_ListingEngine):
    def _run(self, state: ListedState, steps: Sequence[Step], held: list[int], gates: int) -> ListedState:
        with suppress(NotSparse):
            return _run_unfused(state, steps, held, gates)
        return run_sparse(state, multiplexed(steps), self.fused)


class AutoEngine(_ListingEngine):
    """Dense or sparse, by estimated cost. It gives up a sparse run when the state fills up."""

    def _run(self, state: ListedState, steps: Sequence[Step], held: list[int], gates: int) -> ListedState:
        with suppress(NotSparse):
            return _run_unfused(state, steps, held, gates)
        tracing = _TRACING if TINY < len(held) <= _UNPLANNED_QUBITS else 0
        if unplanned_cost(gates, len(held)) < _planning_cost(steps) + tracing + _START:
            return ListedState(state.qubits, held, run_unplanned(steps, held, state.over(held)))
        steps = multiplexed(steps)
        if len(held) > _SMALL:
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
        if (cost := plan.cost(len(live))) > _TRIAL_NANOSECONDS:
            with suppress(NotSparse, LimitError):
                return run_sparse(state, steps, self.fused, Budget(2 ** len(live) / _THIN, cost / 3))
        return _run_dense(state, plan, live)


def _planning_cost(steps: Sequence[Step]) -> int:
    return _PLANNING * (len(steps) + sum(len(routine.body) for routine in call_counts(steps)))


def _run_dense(state: ListedState, plan: Plan, held: list[int]) -> ListedState:
    UNROLLED_GATES.check(plan.count, "even with its repetitions shortened, the program has")
    vector = state.over(held)
    run_plan(plan, {qubit: position for position, qubit in enumerate(held)}, vector, "simulating")
    return ListedState(state.qubits, held, vector)


def _run_unfused(state: ListedState, steps: Sequence[Step], held: list[int], gates: int) -> ListedState:
    """Goes on while the amplitudes are so few that all the gates take less time than planning would."""
    if gates > _DIRECT_GATES or len(held) >= WORD:
        raise NotSparse
    planning = _planning_cost(steps)
    # The wider the program, the dearer the other engines.
    most_amplitudes = (planning << min(4, max(0, len(held) - 18))) // (_DIRECT * gates)
    if most_amplitudes < max(len(state.values), 2 ** min(len(held), 6)) or not worth_compiling(planning):
        raise NotSparse
    from qlc.interpreter.engines.direct import Unfused

    wire_of = {qubit: wire for wire, qubit in enumerate(held)}
    keys, amplitudes = Unfused(steps, wire_of).run(*state.entries(wire_of), None, most_amplitudes)
    return ListedState(state.qubits, held, amplitudes, keys)
