"""Random linear systems, and what their compiled programs do when interpreted."""

import numpy as np
from scipy.stats import ortho_group, unitary_group

from qlc.interpreter import final_state, read
from qlc.model.matrices import Explicit
from qlc.model.options import Options
from qlc.model.problem import Problem, Solve
from qlc.model.vectors import DenseVector, InputVector
from qlc.passes.presolve.tidying import linear_system
from qlc.pipeline import Driver, finish, synthesise
from qlc.settings import Settings


def random_basis(rng, size, is_complex):
    if size == 1:
        return np.exp(2j * np.pi * rng.random((1, 1))) if is_complex else np.ones((1, 1))
    return (unitary_group if is_complex else ortho_group).rvs(size, random_state=rng)


def with_singular_values(rng, shape, values, is_complex=False):
    left, right = (random_basis(rng, size, is_complex)[:, : len(values)] for size in shape)
    return left * values @ right.conj().T


def with_eigenvalues(rng, values, is_complex=False):
    basis = random_basis(rng, len(values), is_complex)
    matrix = basis * values @ basis.conj().T
    return (matrix + matrix.conj().T) / 2


def problem_of(matrix, vector=None, **options):
    """Without a vector, the system takes `input(n)`."""
    matrix = Explicit.from_dense(matrix) if isinstance(matrix, np.ndarray) else matrix
    vector = InputVector(matrix.shape[0]) if vector is None else vector
    task = Solve(matrix, DenseVector(vector) if isinstance(vector, np.ndarray) else vector)
    return Problem(task, Options().updated(options))


def analysed(matrix, vector=None, **options):
    problem = problem_of(matrix, vector, **options)
    return linear_system(problem, problem.task, problem.options.precision)


def designed(matrix, vector=None, **options):
    """The solution before lowering, for the normalised vector and the matrix as presolve has scaled it."""
    synthesis = synthesise(problem_of(matrix, vector, **options), Driver())
    return synthesis.solution.scaled(1 / synthesis.system.unit)


def compiled(matrix, vector=None, **options):
    return finish(synthesise(problem_of(matrix, vector, **options), Driver()), Settings.of({}), Driver())


def delivered(result, vector=None):
    """x as the emitted text gives it, and the probability of success. `vector` fills an `input(n)`."""
    solution = result.synthesis.solution
    start = (
        None
        if vector is None
        else (solution.qubits, np.pad(vector, (0, 2 ** len(solution.qubits) - len(vector))))
    )
    state = final_state(read(result.placed.text(measure=False)), initial=start)
    indices, amplitudes = state.postselect(solution.qubits)
    found = np.zeros(2 ** len(solution.qubits), complex)
    found[indices] = amplitudes
    dimension = result.synthesis.problem.task.dimension
    # On a grid's ring, part of the error may lie in the padding.
    spill = result.error_bound * np.linalg.norm(found) / 10 * (solution.precondition == "fourier")
    assert np.abs(found[dimension:]).max(initial=0) < 1e-9 + spill, "amplitude in the padding"
    return found[:dimension] * solution.scale * np.exp(1j * result.placed.phase), np.linalg.norm(found) ** 2


def assert_solves(matrix, vector, expected=None, **options):
    """Sign and norm included. Returns the compiled result."""
    result = compiled(matrix, vector, **options)
    if expected is None:
        dense = matrix if isinstance(matrix, np.ndarray) else matrix.dense()
        expected = np.linalg.pinv(dense, rcond=1e-12) @ (
            vector if isinstance(vector, np.ndarray) else vector.dense()
        )
    found, success = delivered(result)
    size = np.abs(expected).max()
    assert result.error_bound <= options.get("precision", 0.01)
    assert (
        np.linalg.norm((found - expected) / size)
        <= result.error_bound * np.linalg.norm(expected / size) + 1e-12
    )
    assert abs(result.synthesis.solution.success() / success - 1) < 0.02
    return result
