"""The solver inside a larger Qiskit circuit, which prepares b itself and reads a property of x.

It needs the extra `qiskit`.
"""

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector

import qlc

A = np.array([[3, -1, 0, 0], [-1, 3, -1, 0], [0, -1, 3, -1], [0, 0, -1, 3]])

# With no b, the result is a subroutine that is right for every b.
solver = qlc.compile_system(A)
subroutine, (low, high) = solver.to_qiskit(), solver.report["solution_qubits"]

circuit = QuantumCircuit(subroutine.num_qubits)
circuit.ry(0.8, low)
circuit.cx(low, high)
circuit.compose(subroutine, inplace=True)

# A run succeeds when every other qubit reads 0.
successful = [(index & 1) << low | (index >> 1) << high for index in range(4)]
x = solver.report["scale"] * Statevector(circuit).data[successful]

exact = np.linalg.solve(A, [np.cos(0.4), 0, 0, np.sin(0.4)])
print("circuit:  ", x.real.round(4))
print("classical:", exact.round(4))
assert np.linalg.norm(x - exact) <= 0.01 * np.linalg.norm(exact)
