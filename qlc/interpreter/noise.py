"""Programs under noise: shots that each meet their own, and the exact mixture for a narrow program.

`two_qubit_error` is the average infidelity of depolarising noise after every two-qubit gate. With the backend
`aer`, `backend_options` may hold a `noise_model`, alone or as well. `initial` is as for `final_state`.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from qlc.interpreter.branches import finished_branches
from qlc.interpreter.circuit import Amplitudes, Collapse, Gate, Program, Step, call_counts, touched
from qlc.interpreter.density import WIDEST_GATE, Density
from qlc.interpreter.depolarising import Depolariser, strength
from qlc.interpreter.engines import ENGINES, Approximation
from qlc.interpreter.limits import fits_density
from qlc.interpreter.listed import Initial, ListedState, draw, initial_state
from qlc.interpreter.simulation import check_choices
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.sampling import check_sampling

# A gate costs a single shot as much as this many amplitudes do, besides its own.
_OVERHEAD = 1000
# Past this, a density matrix leaves the caches and takes over 100 MB.
_WIDEST_SAMPLED_DENSITY = 11


def noisy_shots(
    program: Program,
    qubits: Sequence[int],
    shots: int,
    *,
    two_qubit_error: float = 0.0,
    initial: Initial | None = None,
    seed: int | None = None,
    backend: str = "qlc",
    backend_options: Mapping[str, Any] | None = None,
) -> dict[int, int]:
    """How often `qubits`, least significant first, read each value in place of the final measurements."""
    check_sampling(shots, seed)
    start = _checked_start(program, qubits, two_qubit_error, initial, backend, backend_options)
    if backend == "aer":
        from qlc.interpreter.aer import aer_shots, seeded

        return aer_shots(program, qubits, shots, start, two_qubit_error, seeded(backend_options, seed))
    program, rng = program.literal, np.random.default_rng(seed)
    noise = Depolariser(two_qubit_error, rng)
    if _is_density_cheaper(program, start, qubits, shots, noise):
        chances = Density(program.before_readout, start, two_qubit_error).probabilities(qubits)
        return {value: count for value, count in enumerate(draw(shots, chances, rng).tolist()) if count}
    counts: Counter[int] = Counter()
    engine = ENGINES["auto"](Approximation())
    for branch in finished_branches(program, start, engine, shots, rng.binomial, noise.variants):
        counts.update(branch.state.sample(qubits, branch.shots, rng))
    return dict(sorted(counts.items()))


def noisy_block(
    program: Program,
    qubits: Sequence[int],
    *,
    two_qubit_error: float = 0.0,
    initial: Initial | None = None,
    backend: str = "qlc",
    backend_options: Mapping[str, Any] | None = None,
) -> Amplitudes:
    """The density matrix over `qubits` before the final measurements, where every other qubit reads 0.

    It is not renormalised: its trace is the probability of that branch. Errors of readout are not in it.
    """
    start = _checked_start(program, qubits, two_qubit_error, initial, backend, backend_options)
    if program.resume or program.in_full:
        raise QlcError("a program that branches on a measurement gives only counts", hint="ask for shots")
    if backend == "aer":
        from qlc.interpreter.aer import aer_block

        return aer_block(program, qubits, start, two_qubit_error, backend_options or {})
    return Density(program.before_readout, start, two_qubit_error).block(qubits)


def _checked_start(
    program: Program,
    qubits: Sequence[int],
    two_qubit_error: float,
    initial: Initial | None,
    backend: str,
    options: Mapping[str, Any] | None,
) -> ListedState:
    """Of unit length."""
    check_choices("auto", backend, options)
    strength(two_qubit_error)
    start = initial_state(program.qubits, initial)
    start.check_qubits(qubits)
    start.values /= np.linalg.norm(start.values)
    return start


def _is_density_cheaper(
    program: Program, start: ListedState, qubits: Sequence[int], shots: int, noise: Depolariser
) -> bool:
    """Shots drawn from the mixture are distributed like shots that each run with their own faults."""
    width = len(touched(program.instructions).union(start.held, qubits))
    if program.resume or width > _WIDEST_SAMPLED_DENSITY or not fits_density(width):
        return False
    steps: list[Step] = [(op, wires) for op, wires in program.instructions if not isinstance(op, Collapse)]
    bodies = [steps, *(routine.body for routine in call_counts(steps))]
    if any(isinstance(op, Gate) and op.width > WIDEST_GATE for body in bodies for op, _ in body):
        return False
    return bool(4**width < shots * noise.faulty_share(steps) * (2**width + _OVERHEAD))
