"""Lower the depth by letting each gate overtake those that it commutes with, into the first free layer."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial

from qlc.ir.routine import Routine, Step
from qlc.passes.optimiser.rewriting import BLOCKED, qubits_of, roles_in, with_steps


@dataclass
class _Wire:
    """The latest run of gates that commute on this wire: the layers that they fill, from `floor` up."""

    role: int = BLOCKED
    floor: int = 0
    filled: set[int] = field(default_factory=set)

    def enter(self, role: int) -> None:
        if role != self.role or role == BLOCKED:
            self.role, self.floor, self.filled = role, max(self.filled, default=-1) + 1, set()
        while self.floor in self.filled:
            self.floor += 1


def reorder_gates(routine: Routine) -> Routine:
    wires = [_Wire() for _ in range(routine.width)]
    layers = []
    for step in routine.steps:
        own = []
        for qubit, role in roles_in(step):
            wires[qubit].enter(role)
            own.append(wires[qubit])
        layer = max((wire.floor for wire in own), default=0)
        while any(layer in wire.filled for wire in own):
            layer += 1
        for wire in own:
            wire.filled.add(layer)
        layers.append(layer)
    steps = [routine.steps[k] for k in sorted(range(len(layers)), key=layers.__getitem__)]
    # Taking the first free layer is greedy, and can lose.
    return with_steps(routine, min(routine.steps, steps, key=partial(_depth, routine.width)))


def _depth(width: int, steps: list[Step]) -> int:
    free = [0] * width
    for qubits in map(qubits_of, steps):
        end = max(map(free.__getitem__, qubits), default=0) + 1
        for qubit in qubits:
            free[qubit] = end
    return max(free, default=0)
