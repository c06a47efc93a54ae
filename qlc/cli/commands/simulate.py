"""`qlc simulate`."""

from __future__ import annotations

import numpy as np

from qlc.answers.display.summary import Row, Summary, count, number
from qlc.cli.arguments import Flags
from qlc.cli.inputs import backend_options, read_text
from qlc.cli.outputs import STANDARD, check_outputs, json_text, write
from qlc.interpreter import Simulation, simulate
from qlc.interpreter.circuit import Collapse
from qlc.model.arrays import Array
from qlc.model.diagnostics.limits import counted

_MOST_ROWS = 32
_MOST_LISTED_QUBITS, _LARGEST_LISTED = 16, 1000
_ROUNDING = 1e-13


def execute(flags: Flags) -> int:
    check_outputs([STANDARD, flags.output], [] if flags.program == STANDARD else [flags.program])
    source = read_text(flags.program, "program")
    simulation = simulate(
        source.text,
        shots=flags.shots,
        seed=flags.seed,
        engine=flags.engine,
        backend=flags.backend,
        backend_options=backend_options(flags),
        name=source.name,
    )
    describe = _counts if flags.shots else _state
    contents: dict[str, str | bytes] = {STANDARD: describe(simulation, flags.json)}
    if flags.output:
        contents[flags.output] = _saved(simulation, flags.output)
    write(contents)
    return 0


def _counts(simulation: Simulation, as_json: bool) -> str:
    counts, shots = simulation.counts, sum(simulation.counts.values())
    if as_json:
        return json_text({"format": 1, "shots": shots, "bit_order": "qiskit", "counts": counts})
    shown = sorted(sorted(counts, key=lambda bits: -counts[bits])[:_MOST_ROWS])
    table: list[Row] = [["bits", "count", "share"]]
    table += [[bits, count(counts[bits]), number(counts[bits] / shots, 4)] for bits in shown]
    notes = ["Bit 0 is rightmost.", *_abridged(len(shown), len(counts), "outcomes")]
    return (
        Summary(f"{_title(simulation)}, {counted(shots, 'shot')}", tables=[table], notes=notes).text() + "\n"
    )


def _state(simulation: Simulation, as_json: bool) -> str:
    program = simulation.program
    collapses = sum(isinstance(operator, Collapse) for operator, _ in program.instructions)
    is_one_shot = bool(program.resume) or collapses > len(program.final_measurements)
    if as_json:
        found = {"format": 1, "qubits": program.qubits, "one_shot": is_one_shot}
        return json_text(found | {"state": _listed(simulation)})
    indices, amplitudes, total = _largest(simulation, _MOST_ROWS)
    table: list[Row] = [["state", "amplitude", "probability"]]
    for index, amplitude in zip(indices.tolist(), np.round(amplitudes, 14).tolist(), strict=True):
        table.append([f"{index:0{program.qubits}b}", number(amplitude), number(abs(amplitude) ** 2)])
    notes = ["Qubit 0 is rightmost.", *_abridged(len(indices), total, "amplitudes")]
    notes += [
        "The program measures or resets on the way: this is one shot. --shots samples many."
    ] * is_one_shot
    if truncation := simulation.final.truncation:
        notes.append(f"Truncation moved the state by at most {truncation:.1g}.")
    return Summary(_title(simulation), tables=[table], notes=notes).text() + "\n"


def _listed(simulation: Simulation) -> object:
    if simulation.program.qubits <= _MOST_LISTED_QUBITS:
        return [[value.real, value.imag] for value in simulation.state.tolist()]
    indices, amplitudes, _ = _largest(simulation, _LARGEST_LISTED)
    return {str(k): [value.real, value.imag] for k, value in zip(indices, amplitudes.tolist(), strict=True)}


def _largest(simulation: Simulation, most: int) -> tuple[Array, Array, int]:
    """In the order of their indices, and with the number of nonzero amplitudes."""
    indices, amplitudes = simulation.final.postselect(range(simulation.program.qubits))
    sizes = np.abs(amplitudes)
    total = int(np.count_nonzero(sizes > _ROUNDING))
    chosen = np.sort(np.argpartition(-sizes, min(most, total) - 1)[: min(most, total)])
    return indices[chosen], amplitudes[chosen], total


def _saved(simulation: Simulation, path: str) -> bytes:
    from qlc.answers.display.saving import check_vector_file, vector_bytes
    from qlc.model.windows import Entries

    qubits = simulation.program.qubits
    check_vector_file(path, 1 << qubits)
    return vector_bytes(path, Entries(*simulation.final.postselect(range(qubits))), 1 << qubits)


def _title(simulation: Simulation) -> str:
    return f"{simulation.program.source.name}: {counted(simulation.program.qubits, 'qubit')}"


def _abridged(shown: int, total: int, things: str) -> list[str]:
    return [f"These are the largest {shown} of {count(total)} {things}."] * (shown < total)
