"""Plans a dense run that holds only the qubits that are live, that is, not known to be 0.

A stretch of gates that borrows qubits at 0 and returns them to 0 becomes a transfer on the live qubits alone.
Each definition is planned once for each set of live operands.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from qlc.interpreter.algebra import with_fewest_targets, with_zero_controls
from qlc.interpreter.circuit import Gate, Routine, Step, Wires, call_counts, rewired
from qlc.interpreter.engines.multiplexors import Fused
from qlc.interpreter.engines.plans import Action, Plan
from qlc.interpreter.engines.transfers import Tracer, simplest
from qlc.interpreter.limits import STATE_BYTES
from qlc.model.diagnostics.progress import report_progress

_OFTEN = 4
_TRACED_STATES = 1 << 25
_TRACED_GATES = 50_000
_TRACED_ENTRIES = 1 << 23
_ENTRY_BYTES = 24
# Outside definitions, nothing says that a qubit will return to 0, so less is spent on finding out.
_LOOSE_ENTRIES = 1 << 19
_LOOSE_STAGES = 16
# Up to this many live qubits, even a rotation of a qubit at 0 is followed to see if it is undone.
_FEW_QUBITS = 14
# A whole program on so few qubits gains nothing from leaving some out.
TINY = 11


class TooWide(Exception):
    """The dense engine would need more qubits than it may have."""


class _Planned(NamedTuple):
    plan: Plan
    # The definition's wires that the plan's stand for. These are live afterwards.
    wires: Wires


class _Scope(NamedTuple):
    width: int
    live: set[int]
    # How many live qubits are out of reach. None at the top level.
    outside: int | None

    @property
    def qubits(self) -> int:
        return len(self.live) + (self.outside or 0)


class Planner:
    def __init__(self, fused: Fused, steps: Sequence[Step], most_qubits: int) -> None:
        self.fused = fused
        self.steps = steps
        self.most_qubits = most_qubits
        self.calls = call_counts(steps)
        self.all_live = most_qubits <= TINY
        self.planned: dict[tuple[Routine, Wires], _Planned] = {}
        self.spare_entries = STATE_BYTES.value // 2 // _ENTRY_BYTES

    def plan(self, width: int, live: set[int]) -> Plan:
        """`live` grows to the qubits that the plan needs."""
        scope = _Scope(width, live, None)
        self._make_live(scope, ())
        return Plan(self._actions(self.steps, scope))

    def _actions(self, steps: Sequence[Step], scope: _Scope) -> list[Action]:
        actions: list[Action] = []
        live, position = scope.live, 0
        while position < len(steps):
            operator, wires = steps[position]
            position += 1
            if isinstance(operator, Routine):
                actions.append(self._call(operator, wires, scope))
                continue
            if not live.issuperset(wires):
                operator, wires = _on_live_controls(operator, wires, live)
            if live.issuperset(wires):
                actions.append((operator, wires))
                continue
            worth_tracing = operator.permutes and operator.controls > 0
            if scope.outside is not None:
                worth_tracing = operator.permutes or len(live) <= _FEW_QUBITS
            elif self.all_live:
                worth_tracing = False
            traced = self._trace(steps, position - 1, scope) if worth_tracing else set(wires)
            if isinstance(traced, set):
                self._make_live(scope, traced or wires)
                position -= 1
            else:
                actions.append(traced[0])
                position = traced[1]
        return actions

    def _make_live(self, scope: _Scope, wires: Sequence[int] | set[int]) -> None:
        scope.live.update(wires)
        if scope.qubits > self.most_qubits:
            raise TooWide

    def _trace(self, steps: Sequence[Step], start: int, scope: _Scope) -> tuple[Action, int] | set[int]:
        """The transfer up to where all borrowed wires are 0 again, and that place.

        Failing that, the wires that are never returned, or the likeliest if it is too costly to find out.
        """
        tracer = Tracer(scope.width, scope.live)
        most_entries = min(self.spare_entries // 3, max(_TRACED_ENTRIES, 16 << len(scope.live)))
        most_stages = _TRACED_GATES
        if scope.outside is None:
            most_entries, most_stages = _LOOSE_ENTRIES, _LOOSE_STAGES
        most_states = min(_TRACED_STATES, self.spare_entries // 3, 1 << self.most_qubits + 2)
        gates = 0
        for position in range(start, len(steps)):
            gates += steps[position][0].size
            if gates > _TRACED_GATES:
                return tracer.longest_dirty()
            for gate, wires in self.fused.gates(steps[position : position + 1]):
                states, entries = tracer.size_after(gate, wires)
                if states > most_states or entries > most_entries or len(tracer.stages) > most_stages:
                    return tracer.longest_dirty()
                report_progress("following work qubits")
                tracer.add(gate, wires)
            if not tracer.dirty:
                transfer, wires = tracer.finish()
                self.spare_entries -= transfer.entries
                return simplest(transfer, wires), position + 1
        return set(tracer.dirty)

    def _call(self, routine: Routine, wires: Wires, scope: _Scope) -> Action:
        live = tuple([local for local, wire in enumerate(wires) if wire in scope.live])
        plan, used = self._definition(routine, live, scope.qubits - len(live))
        onto = rewired(used, wires)
        self._make_live(scope, onto)
        return plan, onto

    def _definition(self, routine: Routine, live: Wires, outside: int) -> _Planned:
        if (routine, live) in self.planned:
            return self.planned[routine, live]
        report_progress("planning definitions")
        scope = _Scope(routine.width, set(live), outside)
        actions = self._actions(self.fused.body(routine), scope)
        after = tuple(sorted(scope.live))
        if after != live and self.calls[routine] >= _OFTEN:
            # Later calls will meet these live qubits, and a plan for them serves this call too.
            planned = self._definition(routine, after, outside)
        else:
            used = tuple(sorted({wire for _, wires in actions for wire in wires}))
            local = {wire: index for index, wire in enumerate(used)}
            plan = Plan([(operator, rewired(on, local)) for operator, on in actions])
            planned = _Planned(plan, used)
        self.planned[routine, live] = planned
        return planned


def _on_live_controls(gate: Gate, wires: Wires, live: set[int]) -> tuple[Gate, Wires]:
    while not live.issuperset(wires[: gate.controls]):
        gate, wires = with_fewest_targets(with_zero_controls((gate, wires), set(wires) - live))
    return gate, wires
