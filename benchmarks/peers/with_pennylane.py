"""PennyLane's QSVT template, with phases from pyqsp and one qubit that takes the real part.

The ways are its block encodings: `shifts` and `pauli`, which are linear combinations, and `fable`.
"""

import numpy as np
import pennylane as qml
from job import Built, serve
from pyqsp.angle_sequence import QuantumSignalProcessingPhases
from qiskit import QuantumCircuit
from terms import alpha, pauli_terms, shift_terms
from tuning import tuned_polynomial

IN_QISKIT = {name: name.lower() for name in ("CY", "CZ", "RX", "RY", "RZ", "S", "SWAP", "T")}
IN_QISKIT |= {"CNOT": "cx", "Hadamard": "h", "PhaseShift": "p", "Adjoint(S)": "sdg", "Adjoint(T)": "tdg"}
IN_QISKIT |= {"PauliX": "x", "PauliY": "y", "PauliZ": "z"}
GATE_COSTS = dict.fromkeys([*IN_QISKIT, "GlobalPhase", "Identity"], 1)
GATE_COSTS |= {"CNOT": 100, "CY": 100, "CZ": 100, "SWAP": 300}


def tune(job):
    """The terms of the matrix's adjoint, and the polynomial."""
    matrix, vector, way = job.padded()
    if way == "fable":
        return None, tuned_polynomial(matrix / (len(matrix) * np.abs(matrix).max()), vector)
    terms = {"shifts": shift_terms, "pauli": pauli_terms}[way](matrix.conj().T)
    return terms, tuned_polynomial(matrix / alpha(terms), vector)


def unitary(term, leak):
    if term.letters:
        return qml.pauli.PauliWord(term.letters).operation()
    if term.step:
        wires = [leak, *reversed(term.bits)]
        return qml.Adder(term.step % 2 ** len(wires), wires)
    return qml.Identity(0)


def block_encoding(job, terms, system):
    """The operator, and its flags."""
    size = len(system)
    if job.way == "fable":
        flags, entries = list(range(size, 2 * size + 1)), job.matrix.T / np.abs(job.matrix).max()
        return qml.FABLE(entries, wires=flags + system, tol=1e-10), flags
    weights = np.real_if_close([term.weight for term in terms])
    unitaries = [unitary(term, size) for term in terms]
    first = size + 1 if job.way == "shifts" else size
    index = list(range(first, first + (len(terms) - 1).bit_length()))
    if job.way == "shifts":
        return qml.PrepSelPrep(qml.ops.LinearCombination(weights, unitaries), index), [*index, size]
    weights = np.pad(weights, (0, 2 ** len(index) - len(terms)))
    select = qml.Select(unitaries, index, work_wires=work_wires(index), partial=True)
    if np.any(np.angle(weights)):
        select = qml.prod(select, qml.DiagonalQubitUnitary(np.exp(1j * np.angle(weights)), index))
    prepare = qml.StatePrep(np.sqrt(np.abs(weights)), index, normalize=True)
    return qml.change_op_basis(prepare, select), index


def work_wires(flags):
    return list(range(max(flags) + 2, max(flags) + 1 + len(flags)))


def build(job, settings):
    job, (terms, polynomial) = job.padded(), settings
    vector, system = job.vector, list(reversed(range(job.qubits)))
    encoding, flags = block_encoding(job, terms, system)
    sign = max(flags) + 1
    phases = np.array(QuantumSignalProcessingPhases(polynomial, method="sym_qsp", chebyshev_basis=True)[0])
    phases[0] -= np.pi / 4
    phases[-1] -= np.pi / 4
    mark = qml.MultiControlledX([*flags, sign], [0] * len(flags), work_wires(flags), work_wire_type="zeroed")
    turns = [
        qml.change_op_basis(mark, qml.RZ(2 * phi, sign))
        for phi in qml.transform_angles(phases, "QSP", "QSVT")
    ]
    if np.count_nonzero(vector) == 1:
        load = qml.BasisState(int(np.flatnonzero(vector)[0]), system)
    else:
        load = qml.StatePrep(vector, system)
    tape = qml.tape.QuantumScript([load, qml.H(sign), qml.QSVT(encoding, turns), qml.H(sign)])
    return Built(to_qiskit(decomposed(tape, job.way, flags)), system[::-1])


def decomposed(tape, way, flags):
    if way == "fable":
        qml.decomposition.disable_graph()
        return qml.transforms.decompose(tape, gate_set=set(GATE_COSTS))[0][0]
    qml.decomposition.enable_graph()
    spare = len(flags) if way == "shifts" else 0
    (tape,), _ = qml.transforms.decompose(tape, gate_set=GATE_COSTS, num_work_wires=spare)
    return qml.transforms.resolve_dynamic_wires(tape, min_int=max(flags) + 2, allow_resets=False)[0][0]


def to_qiskit(tape):
    circuit = QuantumCircuit(max(tape.wires) + 1)
    for gate in tape.operations:
        if gate.name in IN_QISKIT:
            getattr(circuit, IN_QISKIT[gate.name])(*np.real(gate.data).tolist(), *gate.wires)
    return circuit


if __name__ == "__main__":
    serve("pennylane", tune, build, "pauli")
