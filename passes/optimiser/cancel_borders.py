"""Between a call and its inverse, drop the gates at their border that commute with all that lies between."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from qlc.ir.routine import CX, Invoke, Routine, Single, Step, inlined
from qlc.passes.optimiser.borders import LONGEST_GAP, fixed_qubits, split
from qlc.passes.optimiser.cancel_gates import cancel_gates
from qlc.passes.optimiser.rewriting import (
    BLOCKED,
    CONTROL,
    HUGE,
    NOISE,
    TARGET,
    commutes,
    qubits_of,
    roles_in,
    with_steps,
)

# Each callee costs a walk through the caller, so only the costliest are tried.
_MOST_CALLEES = 8
# A cut can leave a qubit in superposition across the gap. A wide circuit is verifiable with only a few such.
_NARROW, _FEW_MIXED = 20, 6


class _Between(NamedTuple):
    """What lies between a call and its inverse."""

    start: int
    end: int
    call: Invoke
    steps: list[Step]

    def roles(self, qubits: Iterable[int]) -> dict[int, int]:
        """Give each callee qubit's role: CONTROL if the gap commutes with Z, and TARGET if with X."""
        places = self.call.qubits
        wires: dict[int, list[Step]] = {places[qubit]: [] for qubit in qubits}
        _spread(self.steps, wires)
        return {qubit: _role(places[qubit], wires[places[qubit]]) for qubit in qubits}


def cancel_borders(routine: Routine) -> Routine:
    costs: defaultdict[Routine, list[int]] = defaultdict(list)
    for call in routine.invocations:
        costs[call.routine].append(call.routine.cx_count)
    callees = sorted((callee for callee in costs if len(costs[callee]) > 1), key=lambda c: -sum(costs[c]))
    result = routine
    for callee in callees[:_MOST_CALLEES]:
        result = _around(callee, result)
    return result if result is routine or len(result.steps) > HUGE else cancel_gates(result)


def _around(callee: Routine, routine: Routine) -> Routine:
    calls = [
        (k, step) for k, step in enumerate(routine.steps) if type(step) is Invoke and step.routine is callee
    ]
    gaps = [
        _Between(start, end, first, routine.steps[start + 1 : end])
        for (start, first), (end, second) in pairwise(calls)
        if end - start <= LONGEST_GAP
        and first.times == 1
        and second == (callee, first.qubits, 1, not first.inverse)
    ]
    indices = range(len(callee.steps))
    tail, at_tail = _cut(callee, reversed(indices), [gap for gap in gaps if not gap.call.inverse], set())
    head, at_head = _cut(callee, indices, [gap for gap in gaps if gap.call.inverse], tail)
    if not head and not tail:
        return routine
    parts = split(callee, head, tail)
    no_closing, no_opening = {gap.start for gap in at_tail + at_head}, {gap.end for gap in at_tail + at_head}
    steps: list[Step] = []
    for index, step in enumerate(routine.steps):
        if type(step) is not Invoke or step.times > 1 or step.routine is not callee:
            steps.append(step)
        elif index in no_opening and index in no_closing:
            steps.append(Invoke(parts.core, step.qubits, 1, step.inverse))
        else:
            opening, core, closing = parts.parts(step)
            steps += [core] if index in no_opening else [*opening, core]
            steps += [] if index in no_closing else closing
    return with_steps(routine, steps)


def _cut(
    callee: Routine, inwards: Iterable[int], gaps: list[_Between], taken: set[int]
) -> tuple[set[int], list[_Between]]:
    """The steps at one end that commute with a typical gap, and all the gaps that they commute with."""
    if not gaps:
        return set(), []
    typical = gaps[len(gaps) // 2].roles(range(callee.width))
    roles = typical | dict.fromkeys(fixed_qubits(callee), BLOCKED)
    cut, blocked = set(), sum(role == BLOCKED for role in roles.values())
    mixed: set[int] = set()
    most_mixed = callee.width if callee.width <= _NARROW else _FEW_MIXED
    for index in inwards:
        step = callee.steps[index]
        is_mixing = type(step) is Single and abs(step.matrix[0] * step.matrix[1]) > NOISE
        mixes = set(qubits_of(step)) if is_mixing else set()
        if index not in taken and _passes(step, roles) and len(mixed | mixes) <= most_mixed:
            cut.add(index)
            mixed |= mixes
            continue
        # What stays behind is a new obstacle for the steps further in.
        for qubit, role in roles_in(step):
            blocked += roles[qubit] != BLOCKED and roles[qubit] | role == BLOCKED
            roles[qubit] |= role
        if blocked == callee.width:
            break
    used = {qubit for index in cut for qubit in qubits_of(callee.steps[index])}
    if not used:
        return set(), []
    return cut, [gap for gap in gaps if not any(role & ~typical[q] for q, role in gap.roles(used).items())]


def _passes(step: Step, roles: dict[int, int]) -> bool:
    if type(step) is Single:
        return commutes(step.matrix, roles[step.qubit])
    if type(step) is CX:
        return not (roles[step.control] & TARGET or roles[step.target] & CONTROL)
    return not any(roles[qubit] for qubit in qubits_of(step))


def _spread(steps: Iterable[Step], wires: dict[int, list[Step]]) -> None:
    """Add each step to those of its wires that are wanted, looking inside short calls."""
    for step in steps:
        if type(step) is Invoke and step.times == 1 and step.routine.step_count <= LONGEST_GAP:
            if not wires.keys().isdisjoint(step.qubits):
                _spread(inlined(step), wires)
        else:
            for qubit in qubits_of(step):
                if qubit in wires:
                    wires[qubit].append(step)


def _role(qubit: int, wire: list[Step]) -> int:
    if not wire:
        return 0
    return CONTROL if _keeps(qubit, wire, 1, 0) else TARGET if _keeps(qubit, wire, 1, 1) else BLOCKED


def _keeps(qubit: int, wire: list[Step], up: complex, down: complex) -> bool:
    """Whether an axis, given by its eigenvector, passes every CX on the wire and ends as it began."""
    start_up, start_down = up, down
    for step in wire:
        if type(step) is Single:
            a, b, c, d = step.matrix
            up, down = a * up + b * down, c * up + d * down
        elif (
            type(step) is not CX or abs(up * down if step.control == qubit else up * up - down * down) > NOISE
        ):
            return False
    return abs(up * start_down - down * start_up) < NOISE
