import numpy as np
import pytest

from qlc.ir.costs import cost
from qlc.ir.transforms import controlled_block
from qlc.model.diagnostics.limits import LimitError
from qlc.model.matrices import Explicit
from qlc.model.options import Options
from qlc.model.paulis import Pauli, PauliSum
from qlc.model.problem import Problem, Solve
from qlc.model.stencils import banded, identity, laplacian
from qlc.model.vectors import DenseVector, InputVector, SparseVector
from qlc.passes.evolution import trotter_error
from qlc.pipeline import Driver, synthesise
from support.circuits import corner, final_state, positions


def unitary(size, seed):
    return np.linalg.qr(np.random.default_rng(seed).normal(size=(size, size, 2)) @ [1, 1j])[0]


def with_eigenvalues(*values):
    basis = unitary(len(values), 0)
    matrix = (basis * values) @ basis.conj().T
    return Explicit.from_dense((matrix + matrix.conj().T) / 2)


def with_singular_values(shape, *values):
    left, right = (unitary(size, size)[:, : len(values)] for size in shape)
    return Explicit.from_dense((left * values) @ right.T)


MATRICES = {
    "textbook": Explicit.from_dense([[1, -1 / 3], [-1 / 3, 1]]),
    "negative": with_eigenvalues(-1, -1.6, -2),
    "indefinite": with_eigenvalues(-1.5, -1, 1.2),
    "toeplitz": banded(4, {-1: -1 / 3, 0: 1, 1: -1 / 3}),
    "strings": PauliSum.of(2, [(Pauli(), 2), *((Pauli.parse(word), 0.3) for word in ("XI", "IX", "ZZ"))]),
    "scalar": identity(3).scaled(-2),
    "nearly scalar": Explicit.from_dense(np.diag([1, 1.0001])),
    "reflection": PauliSum.of(1, [(Pauli.parse("Y"), 1)]),
    "rotation": with_singular_values((2, 2), 1, 1.5),
    "wide": with_singular_values((1, 2), 3),
    "complex number": Explicit.from_dense([[1 + 2j]]),
}
SINGULAR = {
    "tall": with_singular_values((3, 2), 1, 1.5),
    "semidefinite": laplacian([3], "mirror"),
}


def solved(matrix, vector=None, **options):
    task, options = Solve(matrix, vector or InputVector(matrix.shape[0])), Options(method="hhl", **options)
    synthesis = synthesise(Problem(task, options), Driver())
    return synthesis.system, synthesis.solution.scaled(1 / synthesis.system.unit)


def worst_error(system, solution):
    """Over all b in the matrix's range, relative to x."""
    matrix = system.matrix.dense()
    found = solution.scale * corner(solution.block, solution.qubits, solution.qubits, matrix.shape[::-1])
    return np.linalg.norm(found @ matrix - np.linalg.pinv(matrix) @ matrix, 2)


@pytest.mark.parametrize("name", MATRICES)
def test_trotter_is_right_for_every_b_and_not_wasteful(name):
    system, solution = solved(MATRICES[name], simulation="trotter", precision=0.02)
    error = worst_error(system, solution)
    assert error <= solution.error_bound + 1e-9 <= 0.02
    assert error > 0.002 or system.spectrum.kappa < 1.001


@pytest.mark.parametrize("name", ["textbook", "toeplitz", "scalar", "nearly scalar", "rotation", "wide"])
def test_signal_processing_is_right_for_every_b(name):
    system, solution = solved(MATRICES[name], simulation="qsp", precision=0.05)
    assert worst_error(system, solution) <= solution.error_bound + 1e-9 <= 0.05


@pytest.mark.parametrize(("order", "precision"), [(1, 0.1), (2, 0.01), (4, 0.003), (6, 0.01)])
def test_the_order_may_be_named(order, precision):
    system, solution = solved(MATRICES["strings"], order=order, precision=precision)
    assert solution.details["order"] == order
    assert worst_error(system, solution) <= solution.error_bound <= precision


@pytest.mark.parametrize("precision", [0.9, 0.3, 1e-4, 1e-7])
def test_any_precision_is_met(precision):
    system, solution = solved(MATRICES["textbook"], precision=precision)
    assert worst_error(system, solution) <= solution.error_bound + 1e-12 <= precision


@pytest.mark.parametrize("name", ["toeplitz", "strings"])
def test_commutator_bounds_are_safe(name, monkeypatch):
    monkeypatch.setattr(trotter_error, "_MOST_COMPUTED_ROWS", 0)
    system, solution = solved(MATRICES[name], simulation="trotter")
    assert "trotter_error" not in solution.classical
    assert worst_error(system, solution) <= solution.error_bound <= 0.01


@pytest.mark.parametrize("name", SINGULAR)
@pytest.mark.parametrize("outside", [0.5, 10])
def test_the_part_outside_the_range_does_not_leak_in(name, outside):
    dense = SINGULAR[name].dense()
    left = np.linalg.svd(dense)[0]
    b = left[:, 0] + outside * left[:, -1]
    system, solution = solved(SINGULAR[name], DenseVector(b), simulation="trotter", precision=0.05)
    x, amplitudes = np.linalg.pinv(dense) @ b, final_state(solution.block)[positions(solution.qubits)]
    assert np.linalg.norm(system.unit * solution.scale * amplitudes[: len(x)] - x) <= 0.05 * np.linalg.norm(x)
    assert solution.success() == pytest.approx(np.linalg.norm(amplitudes) ** 2, rel=0.03)


@pytest.mark.parametrize("values", [(0.05, 1), (-0.1, -1), (0.02, -1)])
def test_the_ill_conditioned_part_is_flagged(values):
    basis = unitary(2, 0)
    system, solution = solved(with_eigenvalues(*values), DenseVector(basis @ [0.6, 0.8]), kappa=3)
    state, x = final_state(solution.block), basis[:, 1] * 0.8 / values[1]
    found = system.unit * solution.scale * state[positions(solution.qubits)]
    assert np.linalg.norm(found - x) <= solution.error_bound * np.linalg.norm(x)
    (flag,) = solution.ill
    assert np.sum(np.abs(state[np.arange(len(state)) >> flag & 1 == 1]) ** 2) == pytest.approx(0.36, abs=0.01)


@pytest.mark.parametrize("simulation", ["trotter", "qsp"])
@pytest.mark.parametrize("name", ["strings", "rotation"])
def test_it_stays_right_under_control(name, simulation):
    dense = MATRICES[name].dense()
    b = unitary(len(dense), 3)[0]
    system, solution = solved(MATRICES[name], DenseVector(b), simulation=simulation, precision=0.05)
    width, x = solution.block.width, np.linalg.solve(dense, b)
    off, on = corner(controlled_block(solution.block), (width,), (*solution.qubits, width), (2 * len(b), 2)).T
    assert np.allclose(off, np.eye(2 * len(b))[0])
    assert np.linalg.norm(system.unit * solution.scale * on[len(b) :] - x) <= 0.05 * np.linalg.norm(x)
    assert solution.success() == pytest.approx(np.linalg.norm(on) ** 2, rel=0.03)


def test_a_huge_system_stays_hierarchical():
    matrix = banded(2**40, {-1: -1 / 3, 0: 1, 1: -1 / 3})
    _, solution = solved(matrix, SparseVector(2**40, {0: 1}), simulation="trotter")
    assert solution.error_bound <= 0.01
    assert cost(solution.block).cx < 100_000


def test_an_absurd_clock_is_refused_with_the_reason():
    with pytest.raises(LimitError, match=r"(?s)condition number is 1e\+09.*clock of about"):
        solved(Explicit.from_dense(np.diag([1, 1e-9])))
