"""Runs a program through its mid-circuit measurements. Shots that agree so far share one state."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from qlc.interpreter.circuit import Collapse, Program, Step
from qlc.interpreter.engines.engine import Engine
from qlc.interpreter.reading.text import too_deep
from qlc.interpreter.state import State

_IMPOSSIBLE = 1e-20

# Given a number of shots and the probability of reading 1, how many of them do.
Chooser = Callable[[int, float], int]

# Gates with the faults that some shots meet, and the number of those shots.
Variants = Iterator[tuple[Sequence[Step], int]]
# The variants of these gates, for so many shots.
Noise = Callable[[Sequence[Step], int], Variants]


class Branch(NamedTuple):
    program: Program
    state: State
    shots: int
    position: int
    outcomes: dict[int, int]
    variants: Variants | None = None


def finished_branches(
    program: Program, state: State, engine: Engine, shots: int, choose: Chooser, noise: Noise | None = None
) -> Iterator[Branch]:
    """Each course that the shots take, with its state before the final measurements."""
    waiting = [Branch(program, state, shots, 0, {})]
    while waiting:
        branch, *rest = _advanced(waiting.pop(), engine, noise)
        waiting += rest
        if branch.position < len(branch.program.instructions):
            waiting += _split(branch, choose)
        elif branch.program.resume:
            waiting.append(branch._replace(program=branch.program.resume(branch.outcomes)))
        else:
            yield branch


def _advanced(branch: Branch, engine: Engine, noise: Noise | None) -> list[Branch]:
    """Shots at their next reset or mid-circuit measurement, or at the end; then those that noise delays."""
    steps, position = _stretch(branch.program, branch.position)
    variants = branch.variants or (noise(steps, branch.shots) if noise else iter([(steps, branch.shots)]))
    variant, shots = next(variants)
    rest = [branch._replace(shots=branch.shots - shots, variants=variants)] * (shots < branch.shots)
    # An engine may overwrite the state that it is given.
    state = branch.state.copy() if rest else branch.state
    try:
        state = engine.run(state, variant) if variant else state
    except RecursionError:
        raise too_deep(branch.program.source) from None
    # A branch that was read again may have met more physical qubits.
    state.qubits = branch.program.qubits
    return [Branch(branch.program, state, shots, position, branch.outcomes), *rest]


def _stretch(program: Program, position: int) -> tuple[list[Step], int]:
    """The gates from `position` on, and the position of what interrupts them."""
    instructions, final = program.instructions, program.final_measurements
    steps: list[Step] = []
    while position < len(instructions):
        operator, wires = instructions[position]
        if not isinstance(operator, Collapse):
            steps.append((operator, wires))
        elif position not in final:
            break
        position += 1
    return steps, position


def _split(branch: Branch, choose: Chooser) -> list[Branch]:
    """The branch with more shots comes first, so that few states wait at any time."""
    kind, (qubit,) = branch.program.instructions[branch.position]
    zero, one = (branch.state.probability({qubit: bit}) for bit in (0, 1))
    if min(zero, one) <= _IMPOSSIBLE * (zero + one):
        ones = branch.shots if one > zero else 0
    else:
        ones = choose(branch.shots, one / (zero + one))
    return [
        Branch(
            branch.program,
            branch.state.collapsed(qubit, bit, reset=kind is Collapse.RESET),
            shots,
            branch.position + 1,
            {**branch.outcomes, branch.position: bit},
        )
        for shots, bit in sorted([(branch.shots - ones, 0), (ones, 1)], reverse=True)
        if shots
    ]
