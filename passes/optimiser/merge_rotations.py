"""Slide one-qubit gates through the CX gates that they commute with, to fuse with their neighbours."""

from __future__ import annotations

import cmath

from qlc.ir.gates import product
from qlc.ir.routine import CX, Invoke, Routine, Single, Step
from qlc.passes.optimiser.rewriting import CONTROL, TARGET, commutes, is_scalar, with_steps


def merge_rotations(routine: Routine) -> Routine:
    steps: list[Step | None] = list(routine.steps)
    # On each wire: the last one-qubit gate, and the parts that the wire has played in CX gates since.
    last, roles = [-1] * routine.width, [0] * routine.width
    factor: complex = 1
    for index, step in enumerate(routine.steps):
        if type(step) is CX:
            roles[step.control] |= CONTROL
            roles[step.target] |= TARGET
        elif type(step) is Single:
            qubit, place = step.qubit, index
            if last[qubit] >= 0 and type(earlier := steps[last[qubit]]) is Single:
                moves_back = commutes(step.matrix, roles[qubit])
                if moves_back or commutes(earlier.matrix, roles[qubit]):
                    steps[index] = steps[last[qubit]] = None
                    fused = product(step.matrix, earlier.matrix)
                    if is_scalar(fused):
                        factor *= fused[0] + fused[3]
                        factor /= abs(factor)
                        continue
                    place = last[qubit] if moves_back else index
                    steps[place] = Single(qubit, fused)
            if place == index:
                last[qubit], roles[qubit] = index, 0
        elif type(step) is Invoke:
            for qubit in step.qubits:
                last[qubit] = -1
    return with_steps(routine, [step for step in steps if step is not None], cmath.phase(factor))
