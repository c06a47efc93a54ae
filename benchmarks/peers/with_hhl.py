"""Qiskit's HHL, from quantum-linear-solvers. It has no setting for the size of its clock.

The way `numpy` takes the entries of a Hermitian matrix. `toeplitz:EPSILON` takes three constant bands.
"""

import numpy as np
from job import Built, serve
from linear_solvers import HHL
from linear_solvers.matrices import NumPyMatrix, TridiagonalToeplitz
from qiskit import QuantumCircuit, transpile


def is_indefinite(job):
    return bool(np.linalg.eigvalsh(job.matrix)[0] < 0)


def build(job, is_signed):
    kind, _, epsilon = job.way.partition(":")
    matrix = (
        NumPyMatrix(job.matrix) if kind == "numpy" else TridiagonalToeplitz(job.qubits, *job.matrix[0, :2])
    )
    vector = job.vector
    if np.count_nonzero(vector) == 1:
        index, vector = np.flatnonzero(vector)[0], QuantumCircuit(job.qubits)
        for qubit in range(job.qubits):
            if index >> qubit & 1:
                vector.x(qubit)
    circuit = HHL(epsilon=float(epsilon or 0.01)).construct_circuit(matrix, vector, neg_vals=is_signed)
    return Built(circuit, list(range(job.qubits)), [circuit.num_qubits - 1])


def unrolled(built):
    """This old Qiskit only unrolls the circuit, so that a current one can optimise it like the others."""
    circuit = transpile(built.circuit, basis_gates=["u3", "cx"], optimization_level=0)
    return {"unrolled": circuit.qasm(), "qubits": built.qubits, "ones": built.ones}


if __name__ == "__main__":
    serve("quantum-linear-solvers", is_indefinite, build, "numpy", unrolled)
