"""Gather the gates on a pair of qubits, through those that commute with them, and rebuild them."""

from __future__ import annotations

from collections import Counter
from functools import lru_cache

from qlc.ir.routine import CX, Routine, Single, Step
from qlc.passes.optimiser.cancel_gates import cancel_gates
from qlc.passes.optimiser.rewriting import CONTROL, TARGET, commutes, qubits_of, renamed, with_steps
from qlc.passes.optimiser.two_qubit import kak, matrix_of, may_need_two_cx, synthesise

# How many foreign gates a block may pass, which keeps the pass linear.
_REACH = 24


def resynthesise_pairs(routine: Routine) -> Routine:
    """Rebuild blocks of over two CX gates. `cancel_gates` finds every saving in the shorter ones."""
    steps = routine.steps
    uses = Counter(step for step in steps if type(step) is CX)
    busy = {gate for gate, count in uses.items() if count + uses[CX(gate.target, gate.control)] > 2}
    if not busy:
        return routine
    following, claimed = _following(routine), set[int]()
    replacements: dict[int, list[Step]] = {}
    for start, step in enumerate(steps):
        if type(step) is CX and step in busy and start not in claimed:
            block, cx_count = _gather(steps, following, start, step, claimed)
            if cx_count > 2:
                claimed.update(block)
                if cheaper := _cheaper(tuple(renamed([steps[k] for k in block], {step[0]: 0, step[1]: 1}))):
                    replacements.update(dict.fromkeys(block, _NOTHING))
                    replacements[start] = renamed(cheaper, dict(enumerate(step)))
    if not replacements:
        return routine
    rebuilt = [new for index, step in enumerate(steps) for new in replacements.get(index, (step,))]
    return cancel_gates(with_steps(routine, rebuilt))


_NOTHING: list[Step] = []


def _following(routine: Routine) -> list[dict[int, int]]:
    """For each qubit, the index of the step that comes after each of its steps."""
    following: list[dict[int, int]] = [{} for _ in range(routine.width)]
    upcoming = [len(routine.steps)] * routine.width
    for index in reversed(range(len(routine.steps))):
        for qubit in qubits_of(routine.steps[index]):
            following[qubit][index], upcoming[qubit] = upcoming[qubit], index
    return following


def _gather(
    steps: list[Step], following: list[dict[int, int]], start: int, pair: CX, claimed: set[int]
) -> tuple[list[int], int]:
    """The gates on `pair` that can move back to `start`, up to the last CX, and how many are CX gates."""
    block, length, cx_count, passed = [start], 1, 1, 0
    wires = following[pair[0]], following[pair[1]]
    heads, roles = [wires[0][start], wires[1][start]], [0, 0]
    while passed < _REACH:
        side = heads[1] < heads[0]
        index = heads[side]
        if index == len(steps) or index in claimed:
            break
        step = steps[index]
        if type(step) is Single:
            if roles[side] and not commutes(step.matrix, roles[side]):
                break
            block.append(index)
        elif type(step) is not CX:
            break
        elif heads[0] == heads[1]:
            if roles[step != pair] & TARGET or roles[step == pair] & CONTROL:
                break
            block.append(index)
            length, cx_count, heads[1] = len(block), cx_count + 1, wires[1][index]
        else:
            roles[side] |= CONTROL if step[0] == pair[side] else TARGET
            passed += 1
        heads[side] = wires[side][index]
    return block[:length], cx_count


@lru_cache(maxsize=1024)
def _cheaper(block: tuple[Step, ...]) -> list[Step] | None:
    matrix, cx_count = matrix_of(block), sum(type(step) is CX for step in block)
    if cx_count == 3 and not may_need_two_cx(matrix):
        return None
    parts = kak(matrix)
    return synthesise(parts) if parts.cx_count < cx_count else None
