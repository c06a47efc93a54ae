"""Running a compiled problem on a Qiskit backend or a Braket device, through that object alone."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, Protocol

from qlc.answers.measuring.decoding import Decoded, decode
from qlc.answers.measuring.jobs import Counts, batch_sizes
from qlc.answers.measuring.qiskit_jobs import counts_on_qiskit
from qlc.answers.schemas.report import Report
from qlc.compiled import Compiled
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.progress import report_progress
from qlc.model.diagnostics.sampling import check_sampling
from qlc.targets import load_device, place
from qlc.targets.dialects import DIALECTS

_DEFAULT_SHOTS = 1000


class Hardware(Protocol):
    def run(self, *arguments: Any, **keywords: Any) -> Any: ...


def run_on(
    backend: Hardware,
    main: Compiled,
    tests: Mapping[str, Compiled],
    report: Report,
    shots: int | None,
    seed: int | None,
    options: Mapping[str, Any],
) -> Decoded:
    check_sampling(shots, seed)
    circuits, shots = [main, *tests.values()], shots or _DEFAULT_SHOTS
    report_progress("waiting for the device")
    if hasattr(backend, "run") and hasattr(backend, "target"):
        counts = counts_on_qiskit(backend, circuits, shots, seed, options)
    elif hasattr(backend, "run") and hasattr(backend, "status"):
        counts = _on_braket(backend, circuits, shots, options)
    else:
        message = (
            f"a backend is `qlc`, `aer`, a Qiskit backend or a Braket device, not a {type(backend).__name__}"
        )
        raise QlcError(message)
    return decode(
        report, counts[0], bit_order="qiskit", observables=dict(zip(tests, counts[1:], strict=True))
    )


def _on_braket(
    device: Any, compiled: Sequence[Compiled], shots: int, options: Mapping[str, Any]
) -> list[Counts]:
    """Run circuits on a Braket device. All the tasks are submitted first, so that they queue together."""
    from braket.ir.openqasm import Program

    if compiled[0].placed.device.is_fault_tolerant:
        raise QlcError("Braket devices cannot run a fault-tolerant program", hint="compile it for `braket`")
    is_braket = compiled[0].placed.device.dialect.startswith("braket")
    placed = [each.placed if is_braket else place(each.routine, load_device("braket")) for each in compiled]
    if hasattr(device, "arn") and DIALECTS[placed[0].device.dialect].is_verbatim:
        options = {"disable_qubit_rewiring": True, **options}
    service = getattr(getattr(device, "properties", None), "service", None)
    batches = batch_sizes(shots, service.shotsRange[1] if service else None)
    programs = [Program(source=each.text()) for each in placed]
    tasks = [[device.run(program, **{**options, "shots": size}) for size in batches] for program in programs]
    return [_braket_counts(own, each.layout) for own, each in zip(tasks, placed, strict=True)]


def _braket_counts(tasks: Sequence[Any], layout: Sequence[int]) -> Counts:
    counts = Counter[str]()
    for task in tasks:
        if (result := task.result()) is None:
            raise QlcError(f"the task {task.id} gave no result: its state is {task.state()}")
        columns = [list(result.measured_qubits).index(qubit) for qubit in reversed(layout)]
        for bits, times in result.measurement_counts.items():
            counts["".join(bits[column] for column in columns)] += times
    return counts
