"""The sparse engine: keeps only the nonzero amplitudes, each with its basis state."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from qlc.interpreter.circuit import Amplitudes, Gate, Routine, Step, Wires, call_counts, rewired, touched
from qlc.interpreter.engines.basis import NotSparse, mix, permute
from qlc.interpreter.engines.batches import Batches
from qlc.interpreter.engines.compiling import worth_compiling
from qlc.interpreter.engines.multiplexors import Fused
from qlc.interpreter.keys import Keys
from qlc.interpreter.limits import SPARSE_AMPLITUDES
from qlc.interpreter.listed import ListedState
from qlc.model.diagnostics.limits import UNROLLED_GATES
from qlc.model.diagnostics.progress import report_progress

if TYPE_CHECKING:
    from qlc.interpreter.engines.columns import Columns
    from qlc.interpreter.engines.direct import Unfused

# Beside the largest amplitude, this much is what rounding has already lost.
_NEGLIGIBLE = 1e-15
# A definition's columns are remembered from this many calls, and this many gates in all of them.
_LEARNT_CALLS = 8
_LEARNT_GATES = 30_000
_LEARNT_ENTRIES = 1 << 21
_REPORT_EVERY = 5e7
# Nanoseconds that NumPy takes for a gate on however few amplitudes, and the compiled loop does not.
_NUMPY_CALLS = 40_000
# The compiled loop takes a definition with up to this many gates for each fused one.
_UNFUSED_GATES = 50


class Budget(NamedTuple):
    amplitudes: float = math.inf
    nanoseconds: float = math.inf


class _TooSpread(Exception):
    """A definition's columns have too many entries to be worth remembering."""


def run_sparse(
    state: ListedState, steps: Sequence[Step], fused: Fused, budget: Budget | None = None
) -> ListedState:
    runner = _Runner(steps, fused, budget or Budget())
    runner.check_size(max(len(state.values), min(_first_spread(steps, state), 2**100)))
    held = sorted(touched(steps).union(state.held))
    wire_of = {qubit: wire for wire, qubit in enumerate(held)}
    placed = [(operator, rewired(qubits, wire_of)) for operator, qubits in steps]
    keys, amplitudes = runner.run(placed, *state.entries(wire_of))
    return ListedState(state.qubits, held, amplitudes, keys)


class _Runner:
    def __init__(self, steps: Sequence[Step], fused: Fused, budget: Budget) -> None:
        self.fused = fused
        self.budget = budget
        self.batches, self.may_batch = Batches(fused), budget == Budget()
        self.most_gates, self.most_amplitudes = UNROLLED_GATES.value, SPARSE_AMPLITUDES.value
        self.total = sum(operator.size for operator, _ in steps)
        self.done = self.gates = self.learning = 0
        self.unfused: dict[Routine, Unfused] = {}
        self.spent = self.reported = 0.0
        self.columns: dict[Routine, Columns | None] = {
            routine: None
            for routine, calls in call_counts(steps).items()
            if calls >= _LEARNT_CALLS and calls * routine.size >= _LEARNT_GATES
        }

    def run(self, steps: Sequence[Step], keys: Keys, amplitudes: Amplitudes) -> tuple[Keys, Amplitudes]:
        position = 0
        while position < len(steps):
            (operator, wires), start, position = steps[position], position, position + 1
            done, may_batch = self.done + operator.size, isinstance(operator, Routine) and self.may_batch
            if may_batch and (batched := self.batches.apply(steps, start, keys, amplitudes)):
                keys, amplitudes, position = batched
                done += sum(later.size for later, _ in steps[start + 1 : position])
                self.check_size(keys.size)
                self.spend(_REPORT_EVERY)
            elif isinstance(operator, Routine):
                keys, amplitudes = self.call(operator, wires, keys, amplitudes)
            elif operator.permutes:
                permute(keys, amplitudes, operator, wires)
                self.spend(15_000 + 8 * keys.size)
            else:
                floor = _NEGLIGIBLE * float(np.abs(amplitudes).max())
                keys, amplitudes, *_ = mix(keys, amplitudes, operator, wires, floor)
                self.check_size(keys.size)
                self.spend(90_000 + 60 * keys.size)
            if not self.learning:
                self.done = done
        return keys, amplitudes

    def call(
        self, routine: Routine, wires: Wires, keys: Keys, amplitudes: Amplitudes
    ) -> tuple[Keys, Amplitudes]:
        if routine in self.columns:
            from qlc.interpreter.engines.columns import Columns

            columns = self.columns[routine] = self.columns[routine] or Columns(
                routine.width, partial(self.learn, routine)
            )
            try:
                keys, amplitudes = columns.apply(keys, amplitudes, wires, self.check_size)
            except _TooSpread:
                del self.columns[routine]
            else:
                self.spend(500_000 + 200 * keys.size + columns.matrix.nnz * 20)
                return keys, amplitudes
        return self.run_body(routine, wires, keys, amplitudes)

    def run_body(
        self, routine: Routine, wires: Wires, keys: Keys, amplitudes: Amplitudes
    ) -> tuple[Keys, Amplitudes]:
        body = self.fused.body(routine)
        saving = _NUMPY_CALLS * len(body)
        most = saving // routine.size
        short = routine.size <= _UNFUSED_GATES * len(body) and len(amplitudes) <= most
        if short and len(keys) == 1 and worth_compiling(saving):
            from qlc.interpreter.engines.direct import Unfused

            try:
                if routine not in self.unfused:
                    self.unfused[routine] = Unfused(routine.body, range(routine.width))
                keys, amplitudes = self.unfused[routine].run(keys, amplitudes, wires, most)
            except NotSparse:
                pass
            else:
                self.check_size(keys.size)
                self.spend(100_000 + routine.size * (30 + 2 * keys.size))
                return keys, amplitudes
        return self.run([(inner, rewired(on, wires)) for inner, on in body], keys, amplitudes)

    def learn(self, routine: Routine, keys: Keys, amplitudes: Amplitudes) -> tuple[Keys, Amplitudes]:
        self.learning += 1
        try:
            return self.run_body(routine, tuple(range(routine.width)), keys, amplitudes)
        finally:
            self.learning -= 1

    def check_size(self, size: int) -> None:
        if self.learning:
            if size > _LEARNT_ENTRIES:
                raise _TooSpread
        elif size > self.budget.amplitudes:
            raise NotSparse
        elif size > self.most_amplitudes:
            SPARSE_AMPLITUDES.check(size, "the state has at least")

    def spend(self, nanoseconds: float) -> None:
        self.gates += 1
        self.spent += nanoseconds
        if self.spent > self.budget.nanoseconds:
            raise NotSparse
        if self.gates > self.most_gates:
            UNROLLED_GATES.check(self.gates, "for the sparse engine, the program unrolls to at least")
        if self.spent - self.reported > _REPORT_EVERY:
            self.reported = self.spent
            report_progress("simulating", min(1.0, self.done / self.total))


def _first_spread(steps: Sequence[Step], state: ListedState) -> int:
    """How many amplitudes the opening gates make, where each turns a qubit at 0 well away from it."""
    used, turned = state.live(), 0
    for gate, wires in steps:
        if not isinstance(gate, Gate) or gate.targets > 1:
            break
        if not gate.permutes:
            if wires[-1] in used or np.abs(gate.table[:, :, 0]).min() < 0.1:
                break
            turned += 1
        used.update(wires[gate.controls :])
    return 1 << turned
