"""Running circuits on a Qiskit backend, in jobs of the size that it allows."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from qlc.answers.measuring.jobs import Counts, batch_sizes
from qlc.compiled import Compiled
from qlc.model.diagnostics import QlcError

_SEED = "seed_simulator"


def counts_on_qiskit(
    backend: Any, compiled: Sequence[Compiled], shots: int, seed: int | None, options: Mapping[str, Any]
) -> list[Counts]:
    from qlc.export import qiskit_circuit

    circuits = [_native(qiskit_circuit(each.placed, each.phase, measure=True), backend) for each in compiled]
    if any(kind.__name__ == "IBMBackend" for kind in type(backend).__mro__):
        # IBM's own machines take jobs only through a primitive.
        from qiskit_ibm_runtime import SamplerV2

        results = SamplerV2(mode=backend, options=dict(options)).run(circuits, shots=shots).result()
        return [each.data.c.get_counts() for each in results]
    return _in_jobs(backend, circuits, batch_sizes(shots, _most_shots(backend)), seed, options)


def _in_jobs(
    backend: Any, circuits: list[Any], batches: Sequence[int], seed: int | None, options: Mapping[str, Any]
) -> list[Counts]:
    """Run each batch of shots on as many circuits at a time as a job may hold. All jobs queue together."""
    step = getattr(backend, "max_circuits", None) or len(circuits)
    work = [(start, size) for size in batches for start in range(0, len(circuits), step)]
    jobs = [
        _submitted(backend, circuits[start : start + step], {**options, **seeded, "shots": size})
        for (start, size), seeded in zip(work, _seeds(backend, seed, options, len(work)), strict=True)
    ]
    counts = [Counter[str]() for _ in circuits]
    for (start, _), job in zip(work, jobs, strict=True):
        if not (result := job.result()).success:
            raise QlcError(f"the backend did not finish the job: {result.status}")
        for k, total in enumerate(counts[start : start + step]):
            total.update(result.get_counts(k))
    return [*counts]


def _submitted(backend: Any, circuits: list[Any], options: Mapping[str, Any]) -> Any:
    try:
        return backend.run(circuits, **options)
    except ValueError as error:
        raise QlcError(f"the backend refused the job: {error}") from error


def _most_shots(backend: Any) -> int | None:
    """Return the most shots that one job may have. Each vendor states this in a place of its own."""
    configuration = backend.configuration() if hasattr(backend, "configuration") else None
    allowed = getattr(backend.options, "validator", {}).get("shots")
    stated = (
        getattr(backend, "MAX_SHOTS", None),
        getattr(backend, "max_shots", None),
        getattr(configuration, "max_shots", None),
        allowed[1] if isinstance(allowed, tuple) else None,
    )
    return min((most for most in stated if isinstance(most, int) and most > 0), default=None)


def _seeds(backend: Any, seed: int | None, options: Mapping[str, Any], jobs: int) -> list[dict[str, int]]:
    """Give each job its own seed for the simulator. With one seed, they would repeat each other's shots."""
    if options.get(_SEED) is not None or seed is None or not hasattr(backend.options, _SEED):
        seed = options.get(_SEED, getattr(backend.options, _SEED, None))
        if seed is None or jobs == 1:
            return [{}] * jobs
    # Aer gives close seeds many of the same shots.
    rng = np.random.default_rng(seed)
    return [{_SEED: int(rng.integers(2**31))} for _ in range(jobs)]


def _native(circuit: Any, backend: Any) -> Any:
    """Transpile a circuit for the backend. One that was compiled for this backend keeps its qubits."""
    from qiskit import transpile
    from qiskit.transpiler import TranspilerError

    is_native = all(_is_supported(step, circuit, backend.target) for step in circuit.data)
    # A vendor's own last stage adds what its target leaves unsaid, such as IQM's moves to a resonator.
    if is_native and not hasattr(backend, "get_scheduling_stage_plugin"):
        return circuit
    in_place = {"initial_layout": [*range(circuit.num_qubits)], "optimization_level": 0} if is_native else {}
    try:
        return transpile(circuit, backend, seed_transpiler=0, **in_place)
    except TranspilerError as error:
        hint = "compile for it, with `target=qlc.targets.device_from_qiskit(backend)`"
        raise QlcError(f"the circuit does not fit this backend: {error.message}", hint=hint) from None


def _is_supported(step: Any, circuit: Any, target: Any) -> bool:
    qubits = tuple(circuit.find_bit(qubit).index for qubit in step.qubits)
    angles = step.params if step.is_standard_gate() else None
    return bool(target.instruction_supported(step.name, qubits, parameters=angles))
