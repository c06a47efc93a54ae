"""What the passes share: the walk over definitions, and the line between a rotation and rounding noise."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

from qlc.ir.gates import Unitary
from qlc.ir.routine import CX, Invoke, Routine, Single, Step

Pass = Callable[[Routine], Routine]

# A definition may run 10^9 times, so a matrix entry counts as zero only at rounding level.
NOISE = 5e-15

# The roles that a qubit plays in CX gates, as bits.
CONTROL, TARGET, BLOCKED = 1, 2, 3

# Definitions with more steps are multiplexors or long runs of queries, and skip the costlier passes.
HUGE = 50_000


class Boundary(NamedTuple):
    """The top routine's qubits that start at 0, and those on which only the outcome 0 matters."""

    zero: frozenset[int] = frozenset()
    postselected: frozenset[int] = frozenset()


def each_definition(top: Routine, transform: Pass) -> Routine:
    """Transform every definition once, after those that it calls."""
    done: dict[Routine, Routine] = {}
    for routine in top.definitions():
        done[routine] = transform(relinked(routine, done))
    return done[top]


def relinked(routine: Routine, replacements: dict[Routine, Routine]) -> Routine:
    if all(replacements[call.routine] is call.routine for call in routine.invocations):
        return routine
    steps = [
        Invoke(replacements[step.routine], *step[1:]) if type(step) is Invoke else step
        for step in routine.steps
    ]
    return with_steps(routine, steps)


def with_steps(routine: Routine, steps: list[Step], extra_phase: float = 0.0) -> Routine:
    phase = math.remainder(routine.phase + extra_phase, math.tau)
    return Routine(routine.name, routine.width, steps, phase, routine.work)


def qubits_of(step: Step) -> tuple[int, ...]:
    if type(step) is Single:
        return (step.qubit,)
    return step if isinstance(step, CX) else step.qubits  # type: ignore[union-attr]


def renamed(gates: Iterable[Step], names: dict[int, int]) -> list[Step]:
    """Move one-qubit and CX gates onto the qubits that `names` gives."""
    return [
        Single(names[step.qubit], step.matrix)
        if type(step) is Single
        else CX(*map(names.__getitem__, qubits_of(step)))
        for step in gates
    ]


def is_diagonal(matrix: Unitary) -> bool:
    return abs(matrix[1]) < NOISE


def is_x_rotation(matrix: Unitary) -> bool:
    """Say whether the gate commutes with X, so that up to a phase it is a rotation about x."""
    return abs(matrix[0] - matrix[3]) < NOISE and abs(matrix[1] - matrix[2]) < NOISE


def is_scalar(matrix: Unitary) -> bool:
    return abs(matrix[1]) < NOISE and abs(matrix[0] - matrix[3]) < 2 * NOISE


def commutes(matrix: Unitary, roles: int) -> bool:
    """Whether a gate commutes with CX gates in which its qubit plays these roles."""
    if roles == CONTROL:
        return is_diagonal(matrix)
    return is_x_rotation(matrix) if roles == TARGET else not roles


def phase_of(call: Invoke) -> float:
    return (-call.times if call.inverse else call.times) * call.routine.phase


def roles_in(step: Step) -> Iterable[tuple[int, int]]:
    """Each qubit of a step, with its role. A one-qubit gate has the role that it commutes with."""
    if type(step) is CX:
        return (step.control, CONTROL), (step.target, TARGET)
    if type(step) is Single:
        return ((step.qubit, next((r for r in (CONTROL, TARGET) if commutes(step.matrix, r)), BLOCKED)),)
    return ((qubit, BLOCKED) for qubit in qubits_of(step))
