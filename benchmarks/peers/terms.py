"""A matrix as a linear combination of unitaries, which is how most peers want it."""

from functools import reduce
from typing import NamedTuple

import numpy as np


class Term(NamedTuple):
    """A weight, times either Pauli `letters` by qubit or the shift that adds `step` to some `bits`."""

    weight: complex
    letters: dict | None = None
    step: int = 0
    bits: range = range(0)


def pauli_terms(matrix):
    from qiskit.quantum_info import SparsePauliOp

    return [
        Term(weight, {qubit: letter for qubit, letter in enumerate(reversed(label)) if letter != "I"})
        for label, weight in sorted(SparsePauliOp.from_operator(matrix).to_list())
    ]


def shift_terms(matrix):
    """The diagonal, then a step up and a step down on each axis. None unless the matrix is such a stencil."""
    qubits = (len(matrix) - 1).bit_length()
    if matrix.shape != (2**qubits, 2**qubits):
        return None
    starts = [bit for bit in range(qubits) if matrix[0, 1 << bit] or matrix[1 << bit, 0]]
    terms = [Term(matrix[0, 0])]
    for start, stop in zip(starts, [*starts[1:], qubits], strict=False):
        bits = range(start, stop)
        terms += [Term(matrix[1 << start, 0], None, 1, bits), Term(matrix[0, 1 << start], None, -1, bits)]
    rebuilt = sum(term.weight * _shift(term, qubits) for term in terms)
    return terms if np.allclose(rebuilt, matrix, rtol=0, atol=1e-12) else None


def _shift(term, qubits):
    above, below = np.eye(2 ** (qubits - term.bits.stop)), np.eye(2**term.bits.start)
    return reduce(np.kron, [above, np.eye(2 ** len(term.bits), k=-term.step), below])


def alpha(terms):
    return sum(abs(term.weight) for term in terms)
