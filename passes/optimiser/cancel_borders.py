"""Between a call and its inverse, drop the gates at their border that commute with all that lies between."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from qlc.ir.routine import Invoke, Routine, Single, Step
from qlc.passes.optimiser.borders import Split, fixed_qubits, neighbouring_calls, split
from qlc.passes.optimiser.cancel_gates import cancel_gates
from qlc.passes.optimiser.rewriting import (
    BLOCKED,
    CONTROL,
    NOISE,
    TARGET,
    commutes,
    qubits_of,
    roles_in,
    with_steps,
)


class _Gap:
    """What lies between a call and its inverse. `roles` is by the callee's qubits, as for CX gates."""

    def __init__(self, steps: list[Step], start: int, end: int, call: Invoke) -> None:
        self.start, self.end, self._steps, self._call = start, end, steps, call

    def roles(self, qubits: Iterable[int]) -> dict[int, int]:
        wires: defaultdict[int, list[Step]] = defaultdict(list)
        for step in self._steps[self.start + 1 : self.end]:
            for qubit in qubits_of(step):
                wires[qubit].append(step)
        return {qubit: _role(place := self._call.qubits[qubit], wires[place]) for qubit in qubits}


def cancel_borders(routine: Routine) -> Routine:
    gaps: defaultdict[Routine, tuple[list[_Gap], list[_Gap]]] = defaultdict(lambda: ([], []))
    for start, first, end, second in neighbouring_calls(routine):
        if first.times == 1 and second == (first.routine, first.qubits, 1, not first.inverse):
            gaps[first.routine][first.inverse].append(_Gap(routine.steps, start, end, first))
    splits: dict[Routine, Split] = {}
    no_closing, no_opening = set[int](), set[int]()
    for callee, (at_tail, at_head) in gaps.items():
        indices = range(len(callee.steps))
        tail, tail_gaps = _cut(callee, reversed(indices), at_tail, set())
        head, head_gaps = _cut(callee, indices, at_head, tail)
        if head or tail:
            splits[callee] = split(callee, head, tail)
            no_closing.update(gap.start for gap in tail_gaps + head_gaps)
            no_opening.update(gap.end for gap in tail_gaps + head_gaps)
    if not splits:
        return routine
    steps: list[Step] = []
    for index, step in enumerate(routine.steps):
        if type(step) is not Invoke or step.times > 1 or step.routine not in splits:
            steps.append(step)
        elif index in no_opening and index in no_closing:
            steps.append(Invoke(splits[step.routine].core, step.qubits, 1, step.inverse))
        else:
            opening, core, closing = splits[step.routine].parts(step)
            steps += (
                *(() if index in no_opening else opening),
                core,
                *(() if index in no_closing else closing),
            )
    return cancel_gates(with_steps(routine, steps))


def _cut(
    callee: Routine, inwards: Iterable[int], gaps: list[_Gap], taken: set[int]
) -> tuple[set[int], list[_Gap]]:
    """The steps at one end that commute with a typical gap, and all the gaps that they commute with."""
    if not gaps:
        return set(), []
    typical = gaps[len(gaps) // 2].roles(range(callee.width))
    roles = typical | dict.fromkeys(fixed_qubits(callee), BLOCKED)
    cut, blocked = set(), sum(role == BLOCKED for role in roles.values())
    for index in inwards:
        step = callee.steps[index]
        if index not in taken and _passes(step, roles):
            cut.add(index)
            continue
        # What stays behind is a new obstacle for the steps further in.
        for qubit, role in roles_in(step):
            blocked += roles[qubit] != BLOCKED and roles[qubit] | role == BLOCKED
            roles[qubit] |= role
        if blocked == callee.width:
            break
    used = {qubit for index in cut for qubit in qubits_of(callee.steps[index])}
    if not used:
        return cut, []
    return cut, [gap for gap in gaps if not any(role & ~typical[q] for q, role in gap.roles(used).items())]


def _passes(step: Step, roles: dict[int, int]) -> bool:
    if type(step) is Single:
        return commutes(step.matrix, roles[step.qubit])
    return not any(roles[qubit] & ~role or roles[qubit] == BLOCKED for qubit, role in roles_in(step))


def _role(qubit: int, wire: list[Step]) -> int:
    """CONTROL if the gap commutes with Z on this qubit, and TARGET if it does with X."""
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
        elif abs(up * down if step[0] == qubit else up * up - down * down) > NOISE:
            return False
    return abs(up * start_down - down * start_up) < NOISE
