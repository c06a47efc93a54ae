"""The solvers' building blocks, for use on their own. Each takes NumPy values and gives a `Circuit`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Integral, Real
from typing import Any

from qlc import pipeline
from qlc.grammar import checks, matrix_from, vector_from
from qlc.ir.builder import Builder
from qlc.ir.circuit import Block
from qlc.model.arrays import Array
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.limits import CLOCK_BITS, SIZE_BITS
from qlc.model.options import Options
from qlc.model.problem import Evolve, Problem
from qlc.model.vectors import InputVector, Vector
from qlc.passes.amplification import GROVER, amplified_block, fixed_point_rounds
from qlc.passes.analysis.system import rough_size
from qlc.passes.encodings.choice import encode
from qlc.passes.lowering import lower
from qlc.passes.optimiser import Boundary, optimiser_passes
from qlc.passes.synthesis import fourier
from qlc.passes.synthesis.phase_estimation import Clock
from qlc.passes.synthesis.singular_values import estimate_singular_values
from qlc.passes.synthesis.states import prepare_state
from qlc.targets import Placed, load_device, place

__all__ = [
    "Circuit",
    "amplification",
    "evolution",
    "fourier_transform",
    "phase_estimation",
    "singular_value_estimation",
    "state_preparation",
]


@dataclass(frozen=True, eq=False)
class Circuit:
    """`qubits` hold the data, least significant first, and every other qubit starts at 0.

    An estimator leaves a number k on `reading`, which stands for `values[k]`.
    """

    _block: Block = field(repr=False)
    qubits: tuple[int, ...]
    reading: tuple[int, ...] = ()
    values: Array | None = field(default=None, repr=False)

    @cached_property
    def qasm(self) -> str:
        """For the target `generic`, without measurements. The circuit is exp(i `phase`) times this text."""
        return self._placed.text([f"{self._block.name}, by qlc"], measure=False)

    @property
    def phase(self) -> float:
        return self._placed.phase

    @property
    def resources(self) -> dict[str, int]:
        return dict(self._placed.resources)

    def to_qiskit(self) -> Any:
        """A `QuantumCircuit`, global phase included."""
        from qlc.answers.export import qiskit_circuit

        return qiskit_circuit(self._placed, self.phase, measure=False)

    @cached_property
    def _placed(self) -> Placed:
        routine = lower(self._block)
        for _, transform in optimiser_passes(2, Boundary()):
            routine = transform(routine)
        return place(routine, load_device("generic"))


def state_preparation(vector: Any) -> Circuit:
    """Turn zero qubits into the normalised vector."""
    block = prepare_state(_state(vector))
    return Circuit(block, tuple(range(block.width)))


def fourier_transform(qubits: int, *, error: float = 0.0) -> Circuit:
    """Take j to the sum of exp(2 pi i j k / 2^qubits) |k>, within `error` in operator norm."""
    SIZE_BITS.check(_whole(qubits, "qubits", 1), "this transform has")
    if not _finite(error, "error") >= 0:
        raise QlcError("`error` cannot be negative")
    return Circuit(fourier.fourier_transform(int(qubits), error), tuple(range(qubits)))


def evolution(H: Any, time: float, *, precision: float = 0.01, order: int | str = "auto") -> Circuit:
    """exp(-i H time) for a Hermitian H, by a Trotter formula."""
    matrix = matrix_from(H)
    if matrix.shape[0] != matrix.shape[1]:
        raise QlcError("`H` must be square, but is {} x {}".format(*matrix.shape))
    options = Options().updated({"precision": precision, "order": order, "simulation": "trotter"})
    problem = Problem(Evolve(matrix, InputVector(matrix.shape[0]), _finite(time, "time")), options)
    solution = pipeline.synthesise(problem, load_device("generic"), pipeline.Driver()).solution
    return Circuit(solution.block, solution.qubits)


def phase_estimation(unitary: Circuit, vector: Any, bits: int) -> Circuit:
    """Prepare the vector, and read the phase of the unitary's eigenvalue, from -pi to pi, on a clock."""
    CLOCK_BITS.check(_whole(bits, "bits", 1), "this clock has")
    block, preparation = _circuit(unitary)._block, prepare_state(_state(vector))
    if preparation.width > len(unitary.qubits):
        raise QlcError(
            f"the vector needs {preparation.width} qubits, but the unitary has {len(unitary.qubits)}"
        )
    c, clock = Builder("phase_estimation", block.width), Clock(int(bits))

    def power(k: int, control: int) -> None:
        with c.controlled(control):
            c.call(block, times=1 << k)

    c.call(preparation, unitary.qubits[: preparation.width])
    reading = clock.estimate(c, c.register(clock.bits), power)
    return Circuit(c.block(), unitary.qubits, reading, clock.phases)


def amplification(
    circuit: Circuit, flags: Sequence[int], *, rounds: int | None = None, least_amplitude: float | None = None
) -> Circuit:
    """Run the circuit from zero qubits, and amplify the branch where the `flags` read 0.

    Give a number of Grover `rounds`, or else a `least_amplitude`, for fixed-point amplification.
    """
    block, marked = _circuit(circuit)._block, tuple(_whole(flag, "flags", 0) for flag in flags)
    if not marked or len(set(marked)) != len(marked) or max(marked) >= block.width:
        raise QlcError(f"`flags` must be some distinct qubits from 0 to {block.width - 1}")
    if rounds is not None and least_amplitude is None:
        return replace(circuit, _block=amplified_block(block, marked, [GROVER], _whole(rounds, "rounds", 0)))
    if rounds is not None or least_amplitude is None:
        raise QlcError("give either `rounds` or `least_amplitude`")
    if not 0 < _finite(least_amplitude, "least_amplitude") <= 1:
        raise QlcError("`least_amplitude` must be above 0 and at most 1")
    return replace(circuit, _block=amplified_block(block, marked, fixed_point_rounds(least_amplitude)))


def singular_value_estimation(A: Any, vector: Any, resolution: float, *, restore: bool = False) -> Circuit:
    """Read a singular value of A, drawn with the vector's weight on its right singular vector.

    It is within `resolution` with probability above 0.99. `restore` doubles the cost, and leaves each
    singular vector on `qubits` beside its reading.
    """
    matrix, state = matrix_from(A), _state(vector)
    checks.check_matrix(matrix, "`A`")
    if state.size != matrix.shape[1]:
        raise QlcError(f"the vector has {state.size:,} entries, but `A` has {matrix.shape[1]:,} columns")
    size = rough_size(matrix)
    encoding = encode(matrix.scaled(1 / size), Options())
    found = estimate_singular_values(
        encoding, state, _finite(resolution, "resolution") / size, restore=restore
    )
    return Circuit(found.block, found.qubits, found.reading, found.values * size)


def _state(value: Any) -> Vector:
    vector = vector_from(value)
    if not vector.norm:
        raise QlcError("the vector is zero, so it has no state")
    return vector


def _circuit(value: Any) -> Circuit:
    if not isinstance(value, Circuit):
        raise QlcError(f"expected a Circuit from qlc.blocks, not a {type(value).__name__}")
    return value


def _whole(value: Any, name: str, least: int) -> int:
    if not isinstance(value, Integral) or int(value) < least:
        raise QlcError(f"`{name}` takes whole numbers from {least} up, not {value!r}")
    return int(value)


def _finite(value: Any, name: str) -> float:
    if not isinstance(value, Real) or not math.isfinite(value):
        raise QlcError(f"`{name}` must be a finite real number, not {value!r}")
    return float(value)
