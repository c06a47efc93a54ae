"""PennyLane's QSVT template, with phases from pyqsp and one qubit that takes the real part."""

import numpy as np
import pennylane as qml
from job import complex_array, serve
from pyqsp.angle_sequence import QuantumSignalProcessingPhases
from qiskit import QuantumCircuit

IN_QISKIT = {
    "CNOT": "cx",
    "Hadamard": "h",
    "PauliX": "x",
    "PhaseShift": "p",
    "RX": "rx",
    "RY": "ry",
    "RZ": "rz",
}
GATE_COSTS = {**dict.fromkeys(IN_QISKIT, 1), "GlobalPhase": 1, "Identity": 1, "CNOT": 100}


def unitary(term, leak):
    if term.get("letters"):
        return qml.pauli.PauliWord(
            {int(k): letter.upper() for k, letter in term["letters"].items()}
        ).operation()
    if term.get("step"):
        wires = [leak, *reversed(term["bits"])]
        return qml.Adder(term["step"] % 2 ** len(wires), wires)
    return qml.Identity(0)


def block_encoding(job, system):
    """The operator, and its flags."""
    size = len(system)
    if "entries" in job:
        flags = list(range(size, 2 * size + 1))
        return qml.FABLE(complex_array(job["entries"]), wires=flags + system), flags
    terms = job["terms"]
    weights, unitaries = (
        complex_array([term["weight"] for term in terms]),
        [unitary(term, size) for term in terms],
    )
    index = list(range(size + 1, size + 1 + (len(terms) - 1).bit_length()))
    if any("step" in term for term in terms):
        return qml.PrepSelPrep(qml.ops.LinearCombination(weights, unitaries), index), [size, *index]
    weights = np.pad(weights, (0, 2 ** len(index) - len(terms)))
    select = qml.Select(unitaries, index, work_wires=work_wires(index), partial=True)
    signs = qml.DiagonalQubitUnitary(np.exp(1j * np.angle(weights)), index)
    prepare = qml.StatePrep(np.sqrt(np.abs(weights)), index, normalize=True)
    return qml.change_op_basis(prepare, qml.prod(select, signs)), index


def work_wires(flags):
    return list(range(flags[-1] + 2, flags[-1] + 1 + len(flags)))


def build(job):
    vector = complex_array(job["vector"])
    system = list(reversed(range(len(vector).bit_length() - 1)))
    encoding, flags = block_encoding(job, system)
    sign = flags[-1] + 1
    phases = np.array(
        QuantumSignalProcessingPhases(np.array(job["coefficients"]), method="sym_qsp", chebyshev_basis=True)[
            0
        ]
    )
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
    if "entries" in job:
        qml.decomposition.disable_graph()
        (tape,), _ = qml.transforms.decompose(tape, gate_set=set(GATE_COSTS))
    else:
        qml.decomposition.enable_graph()
        (tape,), _ = qml.transforms.decompose(tape, gate_set=GATE_COSTS)
    circuit = QuantumCircuit(max(tape.wires) + 1)
    for gate in tape.operations:
        if gate.name in IN_QISKIT:
            getattr(circuit, IN_QISKIT[gate.name])(*np.real(gate.data).tolist(), *gate.wires)
    return circuit, system[::-1]


if __name__ == "__main__":
    serve(build)
