"""Hands a program to Qiskit Aer, with options that go to `AerSimulator` as they are."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from textwrap import shorten
from typing import Any

import numpy as np

from qlc.interpreter.circuit import Collapse, Gate, Instruction, Outcome, Program, Routine, rewired, touched
from qlc.interpreter.limits import check_state_size
from qlc.interpreter.reading.text import version_of, without_comments
from qlc.interpreter.state import State
from qlc.model.diagnostics import QlcError, missing_extra
from qlc.model.diagnostics.limits import UNROLLED_GATES

try:
    import qiskit
    from qiskit.circuit.library import UnitaryGate, get_standard_gate_name_mapping
    from qiskit_aer import AerSimulator
except ImportError:
    raise missing_extra("the backend `aer`", "aer") from None

_PARAMETERS = re.compile(r"\bgate\s+(\w+)\s*\(([^)]*)\)")


def aer_state(program: Program, start: State, options: Mapping[str, Any]) -> State:
    """With noise or a mid-circuit measurement, the state is that of one shot."""
    if program.resume:
        raise QlcError(
            "Aer gives only counts for a program that branches on a measurement", hint="ask for shots"
        )
    if options.get("method") not in (
        None,
        "automatic",
        "statevector",
        "matrix_product_state",
        "tensor_network",
    ):
        raise QlcError(
            f"Aer's method `{options['method']}` gives no state vector", hint="simulate with shots"
        )
    final = program.final_measurements
    instructions = [step for position, step in enumerate(program.instructions) if position not in final]
    held = _qubits_to_simulate(program, touched(instructions).union(start.held), options)
    check_state_size(len(held))
    circuit = qiskit.QuantumCircuit(len(held))
    with _refusals():
        if start.held:
            circuit.set_statevector(start.over(held) / np.linalg.norm(start.amplitudes))
        append_instructions(circuit, instructions, held)
        circuit.save_statevector()
        vector = np.asarray(
            _run(circuit, 1, {"method": "statevector", **options}).get_statevector(), np.complex128
        )
    return State(program.qubits, held, vector * np.linalg.norm(start.amplitudes))


def aer_counts(program: Program, shots: int, options: Mapping[str, Any]) -> dict[str, int]:
    if program.resume:
        with _refusals():
            found = _run(_imported(program), shots, options).get_counts()
        return dict(sorted((bits.replace(" ", ""), count) for bits, count in found.items()))
    instructions, bits = list(program.instructions), list(program.bits)
    if not program.has_results:
        bits = [Outcome(len(instructions) + qubit) for qubit in range(program.qubits)]
        instructions += [(Collapse.MEASURE, (qubit,)) for qubit in range(program.qubits)]
    held = _qubits_to_simulate(program, touched(instructions), options)
    circuit = qiskit.QuantumCircuit(len(held))
    with _refusals():
        place_of = append_instructions(circuit, instructions, held)
        found = _run(circuit, shots, options).get_counts()
    counts: Counter[str] = Counter()
    for results, count in found.items():
        read = [
            results[-1 - place_of[bit.position]] if isinstance(bit, Outcome) else str(bit) for bit in bits
        ]
        counts["".join(reversed(read))] += count
    return dict(sorted(counts.items()))


def append_instructions(
    circuit: Any, instructions: Sequence[Instruction], held: Sequence[int]
) -> dict[int, int]:
    """Unrolls onto a Qiskit circuit. Each measurement gets a new bit: returns these by position."""
    size = sum(operator.size for operator, _ in instructions if not isinstance(operator, Collapse))
    UNROLLED_GATES.check(size, "for Aer, the program unrolls to", hint="use qlc's own backend")
    wire_of = {qubit: wire for wire, qubit in enumerate(held)}
    translated = cache(_translated)
    qubits = circuit.qubits

    def append(operator: Gate | Routine, wires: Sequence[int]) -> float:
        if isinstance(operator, Routine):
            return sum(append(inner, rewired(on, wires)) for inner, on in operator.body)
        operation, phase, order = translated(operator)
        if wires:
            circuit._append(
                qiskit.circuit.CircuitInstruction(operation, [qubits[wire] for wire in wires[::order]])
            )
        return phase

    place_of: dict[int, int] = {}
    for position, (operator, on) in enumerate(instructions):
        wires = [wire_of[qubit] for qubit in on]
        if operator is Collapse.MEASURE:
            place_of[position] = len(place_of)
            circuit.add_bits([qiskit.circuit.Clbit()])
            circuit.measure(wires[0], place_of[position])
        elif isinstance(operator, Collapse):
            circuit.reset(wires[0])
        else:
            circuit.global_phase += append(operator, wires)
    return place_of


def _translated(gate: Gate) -> tuple[Any, float, int]:
    """Qiskit's gate, the phase that it lacks, and 1 or -1 for the order of its operands."""
    if not gate.width:
        return None, float(np.angle(gate.table.item())), 1
    cases = len(gate.table)
    matrix = np.einsum("ab,aij->aibj", np.eye(cases), gate.table).reshape(1 << gate.width, -1)
    name, angles = gate.label or ("", ())
    if (standard := _standard_gates().get(name.lower())) is not None:
        operation = standard.base_class(*angles) if angles else standard
        flipped = np.arange(len(matrix)).reshape((2,) * gate.width).T.ravel()
        overlap = np.vdot(operation.to_matrix()[np.ix_(flipped, flipped)], matrix) / len(matrix)
        if abs(abs(overlap) - 1) < 1e-14:
            return operation, float(np.angle(overlap)), 1
    return UnitaryGate(matrix, check_input=False), 0.0, -1


_standard_gates = cache(get_standard_gate_name_mapping)


def _imported(program: Program) -> Any:
    """Control flow that depends on measurements reaches Aer through Qiskit's own reader."""
    code = without_comments(program.source)
    if version_of(program.source, code) == 2:
        return qiskit.QuantumCircuit.from_qasm_str(code)
    for name, text in _PARAMETERS.findall(code):
        if (parameters := [part.strip() for part in text.split(",")]) != sorted(parameters):
            raise QlcError(
                f"Qiskit would mix up the parameters of `{name}`", hint="name them in alphabetical order"
            )
    return qiskit.qasm3.loads(code)


def _qubits_to_simulate(program: Program, used: set[int], options: Mapping[str, Any]) -> list[int]:
    # A noise model names qubits by their numbers.
    return list(range(program.qubits)) if options.get("noise_model") else sorted(used)


def _run(circuit: Any, shots: int, options: Mapping[str, Any]) -> Any:
    simulator = AerSimulator(**options)
    if not set(circuit.count_ops()) <= set(simulator.target.operation_names):
        circuit = qiskit.transpile(circuit, simulator, optimization_level=0)
    result = simulator.run(circuit, shots=shots).result()
    if not result.success:
        raise QlcError(f"Aer could not run the program: {result.status}")
    return result


@contextmanager
def _refusals() -> Iterator[None]:
    try:
        yield
    except QlcError:
        raise
    except Exception as error:
        # Aer's errors, from Python and from C++, have no common class.
        raise QlcError(f"Aer could not run the program: {shorten(str(error), 200)}") from error
