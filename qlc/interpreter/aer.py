"""Hands a program to Qiskit Aer, with options that go to `AerSimulator` as they are."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from textwrap import shorten
from typing import Any

import numpy as np

from qlc.interpreter.circuit import Amplitudes, Collapse, Instruction, Outcome, Program, touched
from qlc.interpreter.keys import offsets
from qlc.interpreter.limits import check_density_size, check_state_size
from qlc.interpreter.listed import ListedState
from qlc.model.diagnostics import QlcError, missing_extra

try:
    import qiskit
    from qiskit.circuit.library import UnitaryGate
    from qiskit.transpiler.passes import BasisTranslator, HighLevelSynthesis, UnitarySynthesis
    from qiskit_aer import AerSimulator

    from qlc.interpreter.aer_circuits import append_instructions, imported
except ImportError:
    raise missing_extra("the backend `aer`", "aer") from None

Options = Mapping[str, Any]

_VECTOR_METHODS = (None, "automatic", "statevector", "matrix_product_state", "tensor_network")
# Aer's density matrix has no `initialize`, so a start on so few qubits is made by a unitary.
_WIDEST_START_GATE = 10


def seeded(options: Options | None, seed: int | None) -> Options:
    """Aer seeds shot k with its seed plus k, so seeds that are close would share most of their shots."""
    spread = {} if seed is None else {"seed_simulator": int(np.random.default_rng(seed).integers(2**62))}
    return {**(options or {}), **spread}


def aer_state(program: Program, start: ListedState, options: Options) -> ListedState:
    """With noise or a mid-circuit measurement, the state is that of one shot."""
    _check_unbranched(program)
    if options.get("method") not in _VECTOR_METHODS:
        message = f"Aer's method `{options['method']}` gives no state vector"
        raise QlcError(message, hint="simulate with shots")
    held = _qubits_to_declare(sorted(touched(program.before_readout).union(start.held)), options)
    check_state_size(len(held))
    with _refusals():
        circuit = _circuit(program.before_readout, held, start, 0, options)[0]
        circuit.save_statevector()
        vector = _run(circuit, 1, {"method": "statevector", **options}).get_statevector()
    return ListedState(program.qubits, held, np.asarray(vector, np.complex128) * np.linalg.norm(start.values))


def aer_counts(program: Program, shots: int, start: ListedState, options: Options) -> dict[str, int]:
    if program.resume:
        with _refusals():
            found = _run(_in_basis(imported(program), options), shots, options).get_counts()
        return dict(sorted((bits.replace(" ", ""), count) for bits, count in found.items()))
    if program.has_results:
        return _counts(program.instructions, program.bits, shots, start, 0, options)
    return _counts(*_reading(program.instructions, range(program.qubits)), shots, start, 0, options)


def aer_shots(
    program: Program,
    qubits: Sequence[int],
    shots: int,
    start: ListedState,
    two_qubit_error: float,
    options: Options,
) -> dict[int, int]:
    _check_unbranched(program)
    found = _counts(*_reading(program.before_readout, qubits), shots, start, two_qubit_error, options)
    return {int(bits, 2): count for bits, count in found.items()}


def aer_block(
    program: Program, qubits: Sequence[int], start: ListedState, two_qubit_error: float, options: Options
) -> Amplitudes:
    used = sorted(touched(program.before_readout).union(start.held, qubits))
    check_density_size(len(used))
    held = _qubits_to_declare(used, options)
    with _refusals():
        circuit = _circuit(program.before_readout, held, start, two_qubit_error, options)[0]
        circuit.save_density_matrix([held.index(qubit) for qubit in used])
        result = _run(circuit, 1, {**options, "method": "density_matrix"})
    rows = offsets([used.index(qubit) for qubit in reversed(qubits)])
    return np.asarray(result.data()["density_matrix"], np.complex128)[np.ix_(rows, rows)]


def _check_unbranched(program: Program) -> None:
    if program.resume:
        message = "Aer gives only the program's own counts where it branches on a measurement"
        raise QlcError(message, hint="simulate it with shots")


def _reading(steps: Sequence[Instruction], qubits: Sequence[int]) -> tuple[list[Instruction], list[Outcome]]:
    """The instructions with measurements of `qubits` after them, and the bits that those give."""
    bits = [Outcome(len(steps) + k) for k in range(len(qubits))]
    return [*steps, *((Collapse.MEASURE, (qubit,)) for qubit in qubits)], bits


def _counts(
    instructions: Sequence[Instruction],
    bits: Sequence[int | Outcome],
    shots: int,
    start: ListedState,
    two_qubit_error: float,
    options: Options,
) -> dict[str, int]:
    held = _qubits_to_declare(sorted(touched(instructions).union(start.held)), options)
    with _refusals():
        circuit, place_of = _circuit(instructions, held, start, two_qubit_error, options)
        found = _run(circuit, shots, options).get_counts()
    counts: Counter[str] = Counter()
    for results, count in found.items():
        read = [results[-1 - place_of[bit[0]]] if isinstance(bit, Outcome) else str(bit) for bit in bits]
        counts["".join(reversed(read))] += count
    return dict(sorted(counts.items()))


def _qubits_to_declare(used: list[int], options: Options) -> list[int]:
    """A noise model names qubits by their numbers. Aer itself leaves out those that stay idle."""
    return list(range(max(used, default=-1) + 1)) if options.get("noise_model") else used


def _circuit(
    instructions: Sequence[Instruction],
    held: list[int],
    start: ListedState,
    two_qubit_error: float,
    options: Options,
) -> tuple[Any, dict[int, int]]:
    """The circuit, and the bit of each measurement by its position. No noise meets the start."""
    body = qiskit.QuantumCircuit(len(held))
    noisy_names = getattr(options.get("noise_model"), "noise_instructions", ())
    place_of = append_instructions(body, instructions, held, two_qubit_error, noisy_names)
    body = _in_basis(body, options)
    if start.held:
        wires = [held.index(qubit) for qubit in start.held]
        body.compose(_preparation(start.over(start.held)), wires, front=True, inplace=True)
    return body, place_of


def _preparation(vector: Amplitudes) -> Any:
    width, unit = len(vector).bit_length() - 1, vector / np.linalg.norm(vector)
    circuit = qiskit.QuantumCircuit(width)
    if width > _WIDEST_START_GATE:
        circuit.initialize(unit)
        return circuit
    basis, lengths = np.linalg.qr(unit[:, None], mode="complete")
    circuit.append(UnitaryGate(basis * lengths[0, 0], label="start", check_input=False), range(width))
    return circuit


def _in_basis(circuit: Any, options: Options) -> Any:
    """Under a noise model, Aer offers only the gates that the model is made for."""
    target = AerSimulator(**options).target
    has_labels = any(step.name == "unitary" and step.label for step in circuit.data)
    offered = {*target.operation_names, "quantum_channel", *["unitary"] * has_labels}
    if set(circuit.count_ops()) <= offered:
        return circuit
    # `transpile` would refuse a circuit that names more qubits than fit in memory, however few it uses.
    known, basis = qiskit.circuit.SessionEquivalenceLibrary, sorted(offered)
    steps = UnitarySynthesis(basis), HighLevelSynthesis(equivalence_library=known, basis_gates=basis)
    return qiskit.transpiler.PassManager([*steps, BasisTranslator(known, basis)]).run(circuit)


def _run(circuit: Any, shots: int, options: Options) -> Any:
    result = AerSimulator(**options).run(circuit, shots=shots).result()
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
