"""Every leaf and combinator keeps its claims, on complex and inexact operands of unequal scale."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from numpy.polynomial import chebyshev
from scipy.linalg import expm

from qlc.grammar import parse_text
from qlc.ir.resources import Resources
from qlc.model.matrices import Explicit
from qlc.model.options import Options
from qlc.model.smooth.operators import Diagonal
from qlc.model.stencils import laplacian
from qlc.model.vectors import DenseVector, InputVector
from qlc.passes.algebra.amplification import GROVER, amplified, fixed_point_rounds
from qlc.passes.algebra.combinators import add, kron, multiply
from qlc.passes.algebra.operator import Error
from qlc.passes.algebra.polynomials import polynomial
from qlc.passes.algebra.powers import power_series
from qlc.passes.algebra.states import applied, state
from qlc.passes.encodings.choice import encode
from qlc.passes.encodings.diagonal import smooth_diagonal
from qlc.passes.evolution.qsp import Hamiltonian
from qlc.passes.readout.hadamard_tests import hadamard_tests
from qlc.pipeline import Driver, synthesise
from qlc.verifier import smallest_fault
from support.operators import assert_sound
from support.strategies import random_array, rngs

sizes, kinds = st.integers(1, 3), st.sampled_from(["qram", "colouring", "banded"])
few = settings(max_examples=8, phases=[Phase.generate])


def inexact(rng, matrix, kind="auto", error=0.01):
    """An operator that means `matrix`, but whose gates hold another, as far away as its error allows."""
    noise = random_array(rng, matrix.shape, True)
    noise = (noise + noise.conj().T) / 2 if np.array_equal(matrix, matrix.conj().T) else noise
    distance = error * np.linalg.norm(matrix, 2)
    gates = encode(
        Explicit.from_dense(matrix + noise * distance / np.linalg.norm(noise, 2)), Options(encoding=kind)
    )
    return gates.restated(meaning=lambda: Explicit.from_dense(matrix), error=Error(distance))


def operand(rng, shape, kind):
    matrix = random_array(rng, shape, True) * 10 ** rng.uniform(-2, 2)
    return inexact(rng, matrix, kind), matrix


def hermitian(rng, size=3):
    matrix = random_array(rng, (size, size), True)
    return 7 * (matrix + matrix.conj().T)


@few
@given(rngs, sizes, sizes, kinds, kinds)
def test_sums_and_multiples(rng, height, width, first, second):
    (E, A), (F, B) = (operand(rng, (height, width), kind) for kind in (first, second))
    assert_sound(add(E, F.scaled(-2j), E.scaled(0.1)), 1.1 * A - 2j * B)


@few
@given(rngs, sizes, st.integers(1, 5), sizes, kinds, kinds)
def test_products_and_adjoints(rng, height, inner, width, first, second):
    (E, A), (F, B) = operand(rng, (height, inner), first), operand(rng, (inner, width), second)
    assert_sound(multiply(E, F).adjoint(), (A @ B).conj().T)


@few
@given(rngs, sizes, sizes, kinds)
def test_kronecker_products(rng, height, width, kind):
    (E, A), (F, B) = operand(rng, (height, width), kind), operand(rng, (2, height), "qram")
    assert_sound(kron(E, F), np.kron(A, B))


def test_a_product_weighs_each_error_by_the_other_factor():
    def scalar(meant, held):
        gates = encode(Explicit.from_dense([[held]]), Options())
        return gates.restated(meaning=lambda: Explicit.from_dense([[meant]]), error=Error(abs(meant - held)))

    for combine in multiply, kron:
        product = combine(scalar(1001, 1000), scalar(0.011, 0.01))
        assert product.distance == pytest.approx(1001 * 0.011 - 10)
        assert_sound(product)


@pytest.mark.parametrize("adjoint", [False, True])
def test_an_odd_polynomial_acts_on_singular_values(adjoint):
    E, A = operand(np.random.default_rng(0), (3, 2), "qram")
    X = (A.conj().T if adjoint else A) / E.alpha
    found = polynomial(E, np.array([0, 0.3, 0, -0.5]), 1e-10, (1, 1j), adjoint=adjoint)
    assert_sound(found, 1j * (0.3 * X - 0.5 * (4 * X @ X.conj().T @ X - 3 * X)))
    assert found.queries == 3


@pytest.mark.parametrize("series", [[-1.0], [0.25, -0.75], [0.2, 0, 0.6], [0.1, 0.3, -0.2, 0.3]], ids=str)
@pytest.mark.parametrize("kind", ["qram", "colouring"])
def test_any_polynomial_acts_on_eigenvalues(series, kind):
    E = inexact(rng := np.random.default_rng(1), A := hermitian(rng), kind)
    powers = enumerate(chebyshev.cheb2poly(series))
    expected = sum(weight * np.linalg.matrix_power(A / E.alpha, k) for k, weight in powers)
    assert_sound(polynomial(E, np.array(series), 1e-10), expected)


def test_a_power_series():
    E, A = operand(np.random.default_rng(2), (2, 2), "qram")
    X = 1j * A / E.alpha
    assert_sound(power_series(E, np.array([3, 2, 0.5]), np.pi / 2), 3 * np.eye(2) + 2 * X + 0.5 * X @ X)


def test_an_evolution():
    E = inexact(rng := np.random.default_rng(3), A := hermitian(rng, 2))
    operator, _ = Hamiltonian(E, centre=2.0).evolution(-0.1, 1e-3)
    assert_sound(operator, expm(0.1j * (A + 2 * np.eye(2))))


@few
@given(rngs, st.integers(1, 5), st.integers(2, 5), kinds)
def test_states_and_subroutines(rng, height, width, kind):
    (E, A), v = operand(rng, (height, width), kind), random_array(rng, width, True)
    assert_sound(applied(E, DenseVector(v), "state"), A @ v / np.linalg.norm(v))
    assert_sound(applied(E, InputVector(width), "subroutine"), A)


@pytest.mark.parametrize("rounds", [[GROVER] * 2, fixed_point_rounds(0.2)], ids=["Grover", "fixed point"])
def test_a_sum_of_states_is_amplified(rounds):
    u, v = np.array([1, 1j, 1]) / np.sqrt(3), np.array([2, 1j, 2]) / 3
    total = add(state(DenseVector(u)), state(DenseVector(v)).scaled(-0.8))
    amplitude = np.linalg.norm(u - 0.8 * v) / total.alpha
    found = amplified(total, amplitude, rounds)
    assert_sound(found, u - 0.8 * v)
    assert found.alpha < total.alpha / 3


def test_a_smooth_diagonal():
    values = np.cos(np.arange(32) / 20)
    assert_sound(smooth_diagonal(Diagonal(DenseVector(values), 1e-3)), np.diag(values))


MATRIX = np.array([[3, 1j], [-1j, -2]]) * 50
SOLVE = "solve [[150, 50i], [-50i, -100]] * x = [1, 2i]"
LINE = laplacian([3]).dense()
DRIFT = np.array([[-1, 2], [-0.5, -0.3]])
PROGRAMS = {
    **{
        f"{SOLVE} {{ method = {method}, precision = 0.2 }}": np.linalg.solve(MATRIX, [1, 2j])
        for method in ("qsvt", "reflection", "hhl", "lcu_fourier", "lcu_chebyshev", "qsve", "vtaa")
    },
    **{
        f"solve laplacian(3) * x = [1, 2i, 0] {{ method = {method}, precision = 0.1 }}": np.linalg.solve(
            LINE, [1, 2j, 0]
        )
        for method in ("shifted", "spectral")
    },
    "solve [[4, 1], [0.5i, 4]] * x = input(2) { method = series }": np.linalg.inv([[4, 1], [0.5j, 4]]),
    "solve [[40, 1], [2, 1]] * x = [1, 3] { precondition = diagonal }": np.linalg.solve(
        [[40, 1], [2, 1]], [1, 3]
    ),
    "solve [[1], [2]] * x = [1, 1] { ridge = 2, method = qsvt }": [3 / 7],
    "evolve [3, 4i, 0] under laplacian(3) for 2": expm(-2j * LINE) @ [3, 4j, 0],
    "integrate du/dt = -laplacian(3) * u from [1, 2, 0] for 1": expm(-LINE) @ [1, 2, 0],
    "integrate du/dt = -laplacian(3) * u from [1, 2, 0] for 1 { method = qsvt }": expm(-LINE) @ [1, 2, 0],
    "integrate du/dt = [[-1, 2], [-0.5, -0.3]] * u + [1, 0] from [1, 1] for 1": expm(DRIFT) @ [1, 1]
    + np.linalg.solve(DRIFT, (expm(DRIFT) - np.eye(2))[:, 0]),
    "prepare [3, -4i]": [3, -4j],
}


@pytest.mark.parametrize("program", PROGRAMS)
def test_every_task_is_a_sound_expression(program):
    assert_sound(synthesise(parse_text(program), Driver()).solution.operator, PROGRAMS[program])


def test_a_hadamard_test_is_one_too():
    problem = parse_text(f"{SOLVE} {{ precision = 0.2 }}\nobserve c = overlap([3, 4i], x)")
    solution = synthesise(problem, Driver()).solution
    overlap = np.vdot([0.6, 0.8j], np.linalg.solve(MATRIX, [1, 2j]))
    test = hadamard_tests(problem.observables[0], problem, solution).parts["real"]
    assert_sound(test.operator, np.array([solution.scale + overlap, solution.scale - overlap]) / 2)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"alpha": 9.0}, "its alpha is 9"),
        ({"meaning": lambda: Explicit.from_dense([[1, -2], [3, 4]])}, "miss the matrix"),
        ({"count": lambda: Resources(cx=500)}, "500 CX gates"),
        ({"shape": (1, 1), "meaning": lambda: Explicit.from_dense([[1.0]])}, "padding"),
    ],
)
def test_the_smallest_failing_part_is_named(change, words):
    good = encode(Explicit.from_dense([[1, 2], [3, 4]]), Options())
    bad = replace(good, **change)
    fault = smallest_fault(kron(good, add(bad, bad).adjoint()))
    assert fault.operator is bad and fault.path == (1, 0, 0) and words in fault.message


def test_an_understated_error_is_a_fault():
    E, _ = operand(np.random.default_rng(4), (2, 2), "qram")
    assert "its error allows" in smallest_fault(replace(E, error=Error(0.9 * E.distance))).message
