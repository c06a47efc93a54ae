"""A program as a Qiskit circuit, with its definitions kept and its global phase exact."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from qlc.interpreter import read
from qlc.interpreter.circuit import Gate, Label, Routine
from qlc.model.diagnostics import missing_extra
from qlc.targets import Placed

try:
    from qiskit import ClassicalRegister, QuantumCircuit
    from qiskit.circuit import CircuitInstruction
    from qiskit.circuit import Gate as QiskitGate
    from qiskit.circuit.library import UnitaryGate, get_standard_gate_name_mapping
    from qiskit.quantum_info import Operator
except ImportError:
    raise missing_extra("`to_qiskit`", "qiskit") from None

_STANDARD = get_standard_gate_name_mapping()
_OTHER_NAMES = {"cnot": "cx", "si": "sdg", "ti": "tdg", "v": "sx", "prx": "r", "zz": "rzz", "phaseshift": "p"}


def qiskit_circuit(placed: Placed, phase: float, measure: bool) -> Any:
    """The text as the interpreter reads it, times exp(i phase). Qubit k is the text's qubit k."""
    if placed.device.is_fault_tolerant:
        return _with_feed_forward(placed, phase, measure)
    program = read(placed.text(measure=False))
    circuit = _Translator().circuit(max(program.qubits, max(placed.layout) + 1), program.instructions)
    circuit.name, circuit.global_phase = "qlc", circuit.global_phase + phase
    if measure:
        circuit.add_register(ClassicalRegister(len(placed.layout), "c"))
        circuit.measure(placed.layout, range(len(placed.layout)))
    return circuit


def _with_feed_forward(placed: Placed, phase: float, measure: bool) -> Any:
    """A Qiskit gate cannot hold a measurement, so the circuit is flat."""
    try:
        from qiskit_qasm3_import import parse
    except ImportError:
        raise missing_extra("`to_qiskit`", "qiskit") from None
    circuit = parse(placed.text(flat=True, measure=measure))
    circuit.name, circuit.global_phase = "qlc", phase
    return circuit


class _Translator:
    def __init__(self) -> None:
        self._known: dict[Gate | Routine, tuple[Any, float]] = {}
        self._definitions = 0

    def circuit(self, width: int, steps: Iterable[tuple[Any, tuple[int, ...]]]) -> Any:
        circuit, phase = QuantumCircuit(width), 0.0
        qubits = circuit.qubits
        for operator, wires in steps:
            if operator not in self._known:
                is_gate = isinstance(operator, Gate)
                self._known[operator] = _gate(operator) if is_gate else self._definition(operator)
            operation, lacking = self._known[operator]
            phase += lacking
            if wires:
                circuit._append(CircuitInstruction(operation, [qubits[wire] for wire in wires]))
        circuit.global_phase = phase
        return circuit

    def _definition(self, routine: Routine) -> tuple[Any, float]:
        body = self.circuit(routine.width, routine.body)
        # The text has to define native gates such as `ecr` and `rzz`, which Qiskit must get back as its own.
        if routine.label and (found := _standard(routine.label, Operator(body).data)):
            return found
        self._definitions += 1
        gate = QiskitGate(f"block_{self._definitions}", routine.width, [])
        gate.definition = body
        return gate, 0.0


def _gate(gate: Gate) -> tuple[Any, float]:
    """Qiskit's gate, and the phase that it lacks."""
    if not gate.width:
        return None, float(np.angle(gate.table.item()))
    blocks = np.einsum("ab,aij->aibj", np.eye(len(gate.table)), gate.table).reshape(1 << gate.width, -1)
    # The interpreter's first wire is the most significant, and Qiskit's is the least.
    order = np.arange(len(blocks)).reshape((2,) * gate.width).T.ravel()
    matrix = blocks[np.ix_(order, order)]
    name = gate.label[0] if gate.label else None
    found = gate.label and _standard(gate.label, matrix)
    return found or (UnitaryGate(matrix, label=name, check_input=False), 0.0)


def _standard(label: Label, matrix: Any) -> tuple[Any, float] | None:
    """Qiskit's own gate of this name and the phase that it lacks, if together they make the matrix."""
    name, angles = label
    standard = _STANDARD.get(_OTHER_NAMES.get(name, name))
    if standard is None or (len(standard.params), 1 << standard.num_qubits) != (len(angles), len(matrix)):
        return None
    operation = standard.base_class(*angles) if angles else standard
    own = operation.to_matrix()
    phase = float(np.angle(np.vdot(own, matrix)))
    return (operation, phase) if np.abs(own * np.exp(1j * phase) - matrix).max() < 1e-14 else None
