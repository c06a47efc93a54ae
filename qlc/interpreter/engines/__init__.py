"""Applies a stretch of gates to a state, by the engine that suits it."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from qlc.interpreter.circuit import Step, touched
from qlc.interpreter.engines.dense import run_plan
from qlc.interpreter.engines.multiplexors import Fused, multiplexed
from qlc.interpreter.engines.planner import Planner, TooWide
from qlc.interpreter.engines.sparse import Budget, NotSparse, run_sparse
from qlc.interpreter.limits import AMPLITUDE_BYTES, REPEATED_GATES, STATE_BYTES, check_state_size
from qlc.interpreter.state import State
from qlc.model.diagnostics import Note
from qlc.model.diagnostics.limits import UNROLLED_GATES, LimitError, figure

ENGINES = ("auto", "dense", "sparse")

# Up to this many live qubits, the dense engine is never much the slower.
_NARROW = 16
_TRIAL_AMPLITUDE_BITS = 14
_TRIAL_NANOSECONDS = 3e9


class Engine:
    def __init__(self, name: str) -> None:
        self.name = name
        self.fused = Fused()

    def run(self, state: State, steps: Sequence[Step]) -> State:
        """May reuse the memory of `state`."""
        gates = sum(operator.size for operator, _ in steps)
        REPEATED_GATES.check(gates, "the program comes to", hint="rounding errors would swamp the result")
        steps = multiplexed(steps)
        width = len(touched(steps).union(state.held))
        widest = (STATE_BYTES.value // AMPLITUDE_BYTES).bit_length() - 1
        if self.name == "sparse":
            return run_sparse(state, steps, self.fused)
        if self.name == "auto" and width > _NARROW and gates <= UNROLLED_GATES.value:
            with suppress(TooWide):
                return self._dense(state, steps, min(_NARROW, widest))
            with suppress(NotSparse):
                amplitudes = 1 << min(_TRIAL_AMPLITUDE_BITS, width - 10)
                return run_sparse(
                    state, steps, self.fused, Budget(amplitudes, _TRIAL_NANOSECONDS + 3e4 * len(steps))
                )
        try:
            return self._dense(state, steps, widest)
        except TooWide as error:
            needed = error.qubits
        if self.name == "dense":
            check_state_size(max(needed, width))
        try:
            return run_sparse(state, steps, self.fused)
        except LimitError as error:
            size = figure(AMPLITUDE_BYTES << width)
            error.notes += (
                Note(f"a full state vector of the {width} qubits in use would take {size} bytes"),
            )
            raise

    def _dense(self, state: State, steps: Sequence[Step], most_qubits: int) -> State:
        live = state.live()
        plan = Planner(self.fused, steps, most_qubits).plan(state.qubits, live)
        UNROLLED_GATES.check(plan.count, "even with its repetitions shortened, the program has")
        held = sorted(live)
        vector = state.over(held)
        position_of = {qubit: position for position, qubit in enumerate(held)}
        run_plan(plan, position_of, vector, "simulating")
        return State(state.qubits, held, vector)
