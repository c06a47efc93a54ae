"""A plain NumPy meaning for circuits, independent of the targets and the interpreter."""

import numpy as np

from qlc.ir.circuit import Block
from qlc.ir.lowering import lower
from qlc.ir.routine import CX, Single, inlined


def run(circuit, states):
    """Apply a block or routine to the columns of `states`. Work qubits are added, checked and removed."""
    routine = lower(circuit) if isinstance(circuit, Block) else circuit
    states = np.asarray(states, complex)
    full = np.zeros((2**routine.width, *states.shape[1:]), complex)
    full[: len(states)] = states
    tensor = full.reshape((2,) * routine.width + (-1,))
    full *= np.exp(1j * (routine.phase + _apply(routine.steps, tensor)))
    size = 2 ** (routine.width - routine.work)
    assert np.abs(full[size:]).max(initial=0) < 1e-8, "a work qubit was left dirty"
    return full[:size]


def unitary(circuit):
    width = circuit.width - getattr(circuit, "work", 0)
    return run(circuit, np.eye(2**width))


def final_state(circuit):
    return run(circuit, [1])


def positions(qubits, count=None):
    """The basis states in which `qubits` read 0, 1, 2, ... and every other qubit reads 0."""
    values = np.arange(2 ** len(qubits) if count is None else count)
    return sum(((values >> k) & 1) << qubit for k, qubit in enumerate(qubits))


def corner(block, inputs, outputs, shape):
    """The matrix from `inputs` to `outputs`, while every other qubit starts and ends at 0."""
    states = np.zeros((2**block.width, shape[1]))
    states[positions(inputs, shape[1]), range(shape[1])] = 1
    return run(block, states)[positions(outputs, shape[0])]


def _apply(steps, tensor):
    phase = 0
    for step in steps:
        if isinstance(step, Single):
            view = np.moveaxis(tensor, -2 - step.qubit, 0)
            a, b, c, d = step.matrix
            view[0], view[1] = a * view[0] + b * view[1], c * view[0] + d * view[1]
        elif isinstance(step, CX):
            view = np.moveaxis(tensor, (-2 - step.control, -2 - step.target), (0, 1))
            view[1] = view[1, ::-1].copy()
        else:
            for _ in range(step.times):
                phase += (-1 if step.inverse else 1) * step.routine.phase + _apply(inlined(step), tensor)
    return phase
