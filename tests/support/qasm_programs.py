"""OpenQASM texts for the interpreter's tests, and what Qiskit makes of them."""

import math

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Statevector

HEADER = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
QISKIT_GATES = get_standard_gate_name_mapping()
NAMES = ["x", "y", "z", "h", "s", "sdg", "t", "tdg", "sx", "rx", "ry", "rz", "p", "id"]
NAMES += ["cx", "cy", "cz", "ch", "cp", "crx", "cry", "crz", "cu", "swap", "ccx", "cswap"]


def gate(name, *qubits, angles=()):
    return name, tuple(map(float, angles)), tuple(map(int, qubits))


def random_gates(rng, qubits, count, names=NAMES):
    qubits = list(qubits)
    gates = []
    for name in rng.choice([name for name in names if QISKIT_GATES[name].num_qubits <= len(qubits)], count):
        known = QISKIT_GATES[name]
        angles = rng.uniform(-7, 7, len(known.params))
        gates.append(gate(str(name), *rng.choice(qubits, known.num_qubits, replace=False), angles=angles))
    return gates


def margolus(a, b, target):
    """A Toffoli up to signs, and its own inverse."""
    turn, back = (gate("ry", target, angles=[sign * math.pi / 4]) for sign in (1, -1))
    return [turn, gate("cx", b, target), turn, gate("cx", a, target), back, gate("cx", b, target), back]


def toffoli(a, b, target):
    gates = [gate("h", target)]
    for control, phase in [(b, "tdg"), (a, "t"), (b, "tdg"), (a, "t")]:
        gates += [gate("cx", control, target), gate(phase, target)]
    ending = [
        gate("t", b),
        gate("cx", a, b),
        gate("h", target),
        gate("t", a),
        gate("tdg", b),
        gate("cx", a, b),
    ]
    return gates + ending


def increment(control, register, work, conjunction=margolus):
    """Adds `control` to the register, least significant qubit first, with a ladder of clean work qubits."""
    carries = [control, *work[: len(register) - 1]]
    rungs = [conjunction(carries[at], register[at], carries[at + 1]) for at in range(len(register) - 1)]
    gates = [step for rung in rungs for step in rung]
    for at in reversed(range(1, len(register))):
        gates += [gate("cx", carries[at], register[at]), *rungs[at - 1]]
    return [*gates, gate("cx", control, register[0])]


def _lines(gates, operand):
    return "".join(
        f"{name}{f'({str(list(angles))[1:-1]})' if angles else ''} {', '.join(map(operand, qubits))};\n"
        for name, angles, qubits in gates
    )


def text_of(width, gates, definitions=None):
    """`definitions` maps a name to its width and gates."""
    text = HEADER
    for name, (own, body) in (definitions or {}).items():
        text += f"gate {name} {', '.join(f'a{at}' for at in range(own))} {{\n{_lines(body, 'a{}'.format)}}}\n"
    return f"{text}qubit[{width}] q;\n{_lines(gates, 'q[{}]'.format)}"


def qiskit_circuit(width, gates, definitions=None):
    circuit = QuantumCircuit(width)
    for name, angles, qubits in gates:
        if name in (definitions or {}):
            circuit.compose(qiskit_circuit(*definitions[name], definitions), qubits, inplace=True)
        else:
            circuit.append(QISKIT_GATES[name].base_class(*angles), qubits)
    return circuit


def qiskit_state(width, gates, definitions=None):
    return Statevector(qiskit_circuit(width, gates, definitions)).data


def assert_close(actual, expected, tolerance=1e-10):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance)
