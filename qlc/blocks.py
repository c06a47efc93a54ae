"""The solvers' building blocks, for use on their own. Each takes NumPy values and gives a `Circuit`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, cast

from qlc import functions, pipeline
from qlc.circuit import Circuit, combined, encoded, operator_of
from qlc.grammar import checks, matrix_from, vector_from
from qlc.ir.builder import Builder
from qlc.model.algebra import rough_size
from qlc.model.arrays import qubits_for
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.arguments import finite, positive, whole
from qlc.model.diagnostics.limits import CLOCK_BITS, SIZE_BITS, counted
from qlc.model.matrices import Matrix
from qlc.model.options import Options
from qlc.model.problem import Evolve, Problem
from qlc.model.vectors import InputVector, Vector
from qlc.passes.algebra import combinators
from qlc.passes.algebra.amplification import GROVER, amplified_block, fixed_point_rounds
from qlc.passes.algebra.operator import Operator
from qlc.passes.encodings.choice import encode
from qlc.passes.queries.singular_values import estimate_singular_values
from qlc.passes.synthesis import fourier
from qlc.passes.synthesis.phase_estimation import Clock
from qlc.passes.synthesis.states import prepare_state
from qlc.passes.tasks.prepare import exact_encoding

__all__ = [
    "Circuit",
    "amplification",
    "block_encoding",
    "evolution",
    "fourier_transform",
    "inverse",
    "kron",
    "matrix_function",
    "phase_estimation",
    "singular_value_estimation",
    "singular_value_transform",
    "state_preparation",
]


def state_preparation(vector: Any) -> Circuit:
    """Turn zero qubits into the normalised vector."""
    block = prepare_state(_state(vector))
    return Circuit(block, tuple(range(block.width)))


def fourier_transform(qubits: int, *, error: float = 0.0) -> Circuit:
    """Take j to the sum of exp(2 pi i j k / 2^qubits) |k>, within `error` in operator norm."""
    SIZE_BITS.check(whole(qubits, "qubits", 1), "this transform has")
    if not finite(error, "error") >= 0:
        raise QlcError("`error` cannot be negative")
    return Circuit(fourier.fourier_transform(int(qubits), error), tuple(range(qubits)))


def block_encoding(A: Any, *, encoding: str = "auto") -> Circuit:
    """A / `alpha` on `qubits`, where every other qubit starts and ends at 0.

    Args:
        A: nested lists, a NumPy array or a SciPy sparse matrix, of any shape.
        encoding: as the task's option. `auto` takes the fewest CX gates per success.

        encoded = blocks.block_encoding([[0.5, -0.2], [0.1, 0.4]])
        encoded.alpha * Operator(encoded.to_qiskit()).data[:2, :2]
    """
    operator = exact_encoding(_matrix(A), Options().updated({"encoding": encoding}))
    return encoded(lambda _: operator)


def kron(E: Circuit, F: Circuit) -> Circuit:
    """The block encoding of the Kronecker product, in which E acts on the more significant part of an index.

    blocks.kron(blocks.block_encoding([[1, 2], [3, 4]]), blocks.block_encoding([[0, 1], [1, 0]]))
    """
    SIZE_BITS.check(sum(qubits_for(max(operator_of(each).shape)) for each in (E, F)), "this product has")
    return combined(combinators.kron, E, F)


def inverse(E: Any, *, precision: float = 0.01, sigma_min: float | None = None) -> Circuit:
    """The block encoding of the pseudo-inverse.

    Args:
        E: a block encoding, or a matrix as for `block_encoding`.
        precision: as for `matrix_function`.
        sigma_min: a lower bound on the nonzero singular values, needed only where qlc cannot find one.

        blocks.inverse(blocks.block_encoding([[2, 1], [0, 1]]), precision=1e-3).error
    """
    allowed, least = (
        _options(precision).precision,
        None if sigma_min is None else positive(sigma_min, "sigma_min"),
    )
    return encoded(lambda share, each: functions.inverse(each, share * allowed, least), _operator(E))


def singular_value_transform(A: Any, f: Callable[[float], complex], *, precision: float = 0.01) -> Circuit:
    """The block encoding of U f(S) V^H, where A = U S V^H has any shape.

    Args:
        A: a block encoding, or a matrix as for `block_encoding`.
        f: an odd function, which must be smooth from A's least nonzero singular value to its greatest.
        precision: as for `matrix_function`.

        cubed = blocks.singular_value_transform([[0.5, 0.2], [0.0, 0.4]], lambda s: s**3)
    """
    allowed, function = _options(precision).precision, _function(f)
    return encoded(
        lambda share, each: functions.singular_value_function(each, function, share * allowed), _operator(A)
    )


def matrix_function(A: Any, f: Callable[[float], complex], *, precision: float = 0.01) -> Circuit:
    """f(A) / `alpha` on `qubits`, where every other qubit starts and ends at 0.

    Args:
        A: a Hermitian matrix, as for `block_encoding`.
        f: takes a real number, and gives a real or complex one. It must be smooth from A's least eigenvalue
            to its greatest, apart from a gap round zero if A is invertible.
        precision: the largest error of f(A) in operator norm, and relative to f's size if that is below 1.

        decay = blocks.matrix_function([[2, -1], [-1, 2]], lambda x: math.exp(-x), precision=1e-4)
    """

    function, matrix, allowed = _function(f), _square(_matrix(A), "`A`"), _options(precision).precision
    return encoded(lambda share: functions.hermitian_function(matrix, function, share * allowed))


def evolution(H: Any, time: float, *, precision: float = 0.01, order: int | str = "auto") -> Circuit:
    """exp(-i H time) for a Hermitian H, by a Trotter formula."""
    matrix = _square(matrix_from(H), "`H`")
    options = _options(precision, order=order, simulation="trotter")
    problem = Problem(Evolve(matrix, InputVector(matrix.shape[0]), finite(time, "time")), options)
    solution = pipeline.synthesise(problem, pipeline.Driver()).solution
    return Circuit(solution.block, solution.qubits)


def phase_estimation(unitary: Circuit, vector: Any, bits: int) -> Circuit:
    """Prepare the vector, and read the phase of the unitary's eigenvalue, from -pi to pi, on a clock."""
    CLOCK_BITS.check(whole(bits, "bits", 1), "this clock has")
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
    block, marked = _circuit(circuit)._block, tuple(whole(flag, "flags", 0) for flag in flags)
    if not marked or len(set(marked)) != len(marked) or max(marked) >= block.width:
        raise QlcError(f"`flags` must be some distinct qubits from 0 to {block.width - 1}")
    if rounds is not None and least_amplitude is None:
        return circuit._with(amplified_block(block, marked, [GROVER], whole(rounds, "rounds", 0)))
    if rounds is not None or least_amplitude is None:
        raise QlcError("give either `rounds` or `least_amplitude`")
    if not 0 < finite(least_amplitude, "least_amplitude") <= 1:
        raise QlcError("`least_amplitude` must be above 0 and at most 1")
    return circuit._with(amplified_block(block, marked, fixed_point_rounds(least_amplitude)))


def singular_value_estimation(A: Any, vector: Any, resolution: float, *, restore: bool = False) -> Circuit:
    """Read a singular value of A, drawn with the vector's weight on its right singular vector.

    It is within `resolution` with probability above 0.99. `restore` doubles the cost, and leaves each
    singular vector on `qubits` beside its reading.
    """
    matrix, state = _matrix(A), _state(vector)
    if state.size != matrix.shape[1]:
        entries, columns = counted(state.size, "entry", "entries"), counted(matrix.shape[1], "column")
        raise QlcError(f"the vector has {entries}, but `A` has {columns}")
    size = rough_size(matrix)
    encoding = encode(matrix.scaled(1 / size), Options())
    found = estimate_singular_values(
        encoding, state, finite(resolution, "resolution") / size, restore=restore
    )
    return Circuit(found.block, found.qubits, found.reading, found.values * size)


def _operator(value: Any) -> Operator:
    return operator_of(value if isinstance(value, Circuit) else block_encoding(value))


def _function(value: Any) -> Callable[[float], complex]:
    if not callable(value):
        raise QlcError(f"`f` must be a function, not a {type(value).__name__}")
    return cast("Callable[[float], complex]", value)


def _matrix(value: Any) -> Matrix:
    matrix = matrix_from(value)
    checks.check_matrix(matrix, "`A`")
    return matrix


def _square(matrix: Matrix, name: str) -> Matrix:
    if matrix.shape[0] != matrix.shape[1]:
        raise QlcError("{} must be square, but is {} x {}".format(name, *matrix.shape))
    return matrix


def _state(value: Any) -> Vector:
    vector = vector_from(value)
    if not vector.norm:
        raise QlcError("the vector is zero, so it has no state")
    return vector


def _circuit(value: Any) -> Circuit:
    if not isinstance(value, Circuit):
        raise QlcError(f"expected a Circuit from qlc.blocks, not a {type(value).__name__}")
    return value


def _options(precision: float, **others: object) -> Options:
    options = Options().updated({"precision": precision, **others})
    if options.is_tuned:
        raise QlcError("a building block has no device, so its `precision` must be a number")
    return options
