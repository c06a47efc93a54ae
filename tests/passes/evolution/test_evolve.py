import numpy as np
import pytest
from scipy.linalg import expm

import qlc
from qlc.ir.costs import cost
from qlc.ir.transforms import controlled_block
from qlc.model import algebra
from qlc.model.diagnostics import NotApplicable, QlcError
from qlc.model.matrices import Explicit
from qlc.model.options import Options
from qlc.model.paulis import Pauli, PauliSum
from qlc.model.problem import Evolve, Problem
from qlc.model.stencils import banded, identity, laplacian
from qlc.model.vectors import DenseVector, InputVector, SparseVector
from qlc.passes.colouring.splitting import splittings
from qlc.passes.evolution.jacobi_anger import LONGEST, Series
from qlc.passes.evolution.trotter import ORDERS, ProductFormula
from qlc.passes.evolution.trotter_error import ErrorModel, Generator, least_steps
from qlc.pipeline import Driver, synthesise
from support.circuits import corner, final_state, positions, unitary


def hermitian(size, density=1.0, seed=0):
    chance = np.random.default_rng(seed)
    values = (chance.normal(size=(size, size, 2)) @ [1, 1j]) * (chance.random((size, size)) < density)
    return Explicit.from_dense((values + values.conj().T) / size)


def ising(qubits):
    fields = [(Pauli.parse("X", k), 0.4) for k in range(qubits)]
    return PauliSum.of(qubits, fields + [(Pauli.parse("ZZ", k), -0.3) for k in range(qubits - 1)])


MATRICES = {
    "dense": hermitian(4),
    "sparse": hermitian(7, 0.3),
    "line": laplacian([8]),
    "ring": banded(6, {-1: 0.5j, 0: 1, 1: -0.5j}, "cyclic"),
    "ising": ising(3),
}


def solved(matrix, time, precision, vector=None, **options):
    task = Evolve(matrix, vector or InputVector(matrix.shape[0]), time)
    return synthesise(Problem(task, Options(precision, **options)), Driver()).solution


def operator_error(solution, matrix, time):
    found = corner(solution.block, solution.qubits, solution.qubits, matrix.shape)
    return np.linalg.norm(solution.scale * found - expm(-1j * time * matrix.dense()), 2)


@pytest.mark.parametrize("name", MATRICES)
@pytest.mark.parametrize("order", ORDERS)
def test_a_formula_meets_the_precision(name, order):
    precision = {1: 0.05, 2: 3e-3, 4: 1e-5, 6: 1e-8}[order]
    solution = solved(MATRICES[name], -1.5, precision, order=order)
    assert (solution.method, solution.details["order"]) == ("trotter", order)
    error = operator_error(solution, MATRICES[name], -1.5)
    assert error <= solution.error_bound + 1e-12 <= precision
    assert error > precision / 10 or solution.queries <= 2


@pytest.mark.parametrize("order", ORDERS)
def test_each_order_converges_at_its_own_rate(order):
    matrix = MATRICES["dense"]
    splitting, exact = splittings(matrix)[0], expm(-1j * matrix.dense())
    few, many = (
        np.linalg.norm(unitary(ProductFormula(splitting, order, 1 / steps).evolution(steps)) - exact, 2)
        for steps in (3, 6)
    )
    assert np.log2(few / many) == pytest.approx(order, abs=0.15)


@pytest.mark.parametrize("name", MATRICES)
@pytest.mark.parametrize("order", ORDERS)
def test_commutator_bounds_hold(name, order):
    dense = MATRICES[name].dense()
    values = np.linalg.eigvalsh(dense)
    for splitting in splittings(MATRICES[name]):
        model, shifted = (
            ErrorModel(splitting, (values[0], values[-1])),
            dense - splitting.centre * np.eye(len(dense)),
        )
        for step in 0.05, 0.3:
            error = np.linalg.norm(model.step_matrix(order, step) - expm(-1j * step * shifted), 2)
            assert error <= model.step_bound(order, step) + 1e-13
            generator = Generator(model, order, step)
            found, vectors = generator.eigensystem
            distance = np.linalg.norm((vectors * found) @ vectors.conj().T - dense, 2)
            assert distance <= generator.distance_bound + 1e-11


@pytest.mark.parametrize("name", MATRICES)
@pytest.mark.parametrize(("time", "precision"), [(2.0, 1e-3), (-0.7, 1e-9), (0.01, 0.1)])
def test_signal_processing_meets_the_precision(name, time, precision):
    solution = solved(MATRICES[name], time, precision, simulation="qsp")
    assert solution.method == "qsp"
    assert operator_error(solution, MATRICES[name], time) <= solution.error_bound + 1e-12 <= precision


def test_a_long_evolution_repeats_its_series():
    matrix = hermitian(2)
    solution = solved(matrix, 200, 1e-3, simulation="qsp")
    assert solution.queries > 2 * solution.details["degree"]
    assert operator_error(solution, matrix, 200) <= solution.error_bound <= 1e-3


@pytest.mark.parametrize(
    ("tau", "tail"), [(1e-12, 0.1), (2.404825557695773, 1e-6), (9, 0.2), (LONGEST, 1e-7), (20, 1e-24)]
)
def test_the_rotations_give_the_series(tau, tail):
    series = Series.within(tau, tail)
    first, *others = (np.reshape(rotation, (2, 2)) for rotation in series.rotations())
    for z in np.exp(1j * np.linspace(0, 6, 25)):
        product = first @ np.diag([1, z])
        for rotation in others:
            product = rotation @ np.diag([z, 1 / z]) @ product
        found = (np.diag([1, 1 / z]) @ product).sum() / 2 / (1 - series.shortfall)
        assert abs(found - np.exp(-1j * tau * z.real)) <= series.tail + 1e-13


@pytest.mark.parametrize("simulation", ["trotter", "qsp"])
def test_a_given_vector_evolves_under_control(simulation):
    matrix, values = MATRICES["sparse"], np.arange(7) - 2j
    solution = solved(matrix, 1.0, 0.01, DenseVector(values), simulation=simulation)
    expected = expm(-1j * matrix.dense()) @ values
    block, width = controlled_block(solution.block), solution.block.width
    found = corner(block, (width,), (*solution.qubits, width), (16, 2))
    assert np.allclose(found[:, 0], np.eye(16)[0])
    assert np.linalg.norm(
        solution.scale * found[8:15, 1] - expected
    ) <= solution.error_bound * np.linalg.norm(values)
    assert np.linalg.norm(found[:, 1]) ** 2 == pytest.approx(solution.success(), rel=0.03)


def test_auto_takes_the_cheaper():
    for precision in 0.1, 1e-9:
        found = {way: solved(ising(4), 2, precision, simulation=way) for way in ("auto", "trotter", "qsp")}
        prices = {way: cost(each.block).cx * abs(each.scale) ** 2 for way, each in found.items()}
        assert prices["auto"] == min(prices.values())


@pytest.mark.parametrize("simulation", ["trotter", "qsp"])
@pytest.mark.parametrize(
    ("matrix", "time"), [(identity(3).scaled(2), 1.0), (hermitian(4), 0.0), (identity(1), 3)]
)
def test_a_mere_phase_needs_no_gates(matrix, time, simulation):
    solution = solved(matrix, time, 0.01, simulation=simulation)
    assert cost(solution.block).cx == 0
    assert operator_error(solution, matrix, time) < 1e-9


def test_commuting_terms_take_one_step_however_long_the_time():
    matrix = PauliSum.of(2, [(Pauli.parse(word), 0.3) for word in ("XX", "YY", "ZZ")])
    solution = solved(matrix, 1000, 1e-6, SparseVector(4, {1: 1}))
    assert solution.queries == 1
    assert np.allclose(
        final_state(solution.block)[positions(solution.qubits)], expm(-1000j * matrix.dense())[1]
    )


@pytest.mark.parametrize(
    "matrix", [laplacian([2**40]), ising(60), algebra.kron(ising(3), laplacian([2**30]))]
)
def test_huge_matrices_use_bounds_and_stay_hierarchical(matrix):
    solution = solved(matrix, 1e4, 1e-3, simulation="trotter")
    assert solution.error_bound <= 1e-3
    assert solution.classical == ()
    assert cost(solution.block).cx > 1e6


def test_an_absurd_step_count_is_refused():
    with pytest.raises(NotApplicable, match="higher `order`"):
        solved(laplacian([2**20]), 1e5, 1e-8, order=1)


def test_a_time_that_rounding_would_blur_is_refused():
    with pytest.raises(QlcError, match="rounding alone"):
        solved(hermitian(2), 1e15, 0.01)


def test_the_search_finds_the_least_count():
    assert least_steps(lambda steps: (17.5 / steps) ** 2, 2, 1000) == 18
    assert least_steps(lambda steps: np.inf if steps < 30 else 0.0, 4, 1000) == 30
    assert least_steps(lambda steps: 17.5 / steps, 1, 17) is None


@pytest.mark.parametrize("simulation", ["trotter", "qsp"])
@pytest.mark.parametrize("inner", ['pauli("Z")', "[[1, 2i, 0], [0, 1, 3], [1, 0, 0]]", "laplacian(2^21)"])
def test_a_matrix_plus_its_adjoint_is_hermitian(inner, simulation):
    text = f"""matrix B = kron([[0, 1], [0, 0]], {inner})
    evolve basis(rows(B), 1) under (B + adjoint(B)) / 2 for 0.5"""
    assert qlc.compile_text(text, simulation=simulation).run().passed
