"""Block encodings add, multiply, invert and transform their singular values, and any result can be solved."""

import math
import pickle

import numpy as np
import pytest
from scipy.linalg import expm

import qlc
from qlc import blocks
from qlc.interpreter import final_state, read
from support.strategies import random_array

rng = np.random.default_rng(0)
A, B = random_array(rng, (3, 3), True) + 3 * np.eye(3), 0.01 * random_array(rng, (3, 3), True)
TALL, H = 40 * random_array(rng, (3, 2), True), np.array([[2, 1j], [-1j, 1]])
E, F, T = map(blocks.block_encoding, (A, B, TALL))


def held(circuit, shape):
    """Alpha times the corner of the emitted text."""
    program, size = read(circuit.qasm), 1 << len(circuit.qubits)
    found = np.zeros((size, shape[1]), complex)
    for k in range(shape[1]):
        rows, values = final_state(program, initial=(circuit.qubits, np.eye(size)[k])).postselect(
            circuit.qubits
        )
        found[rows, k] = values
    return circuit.alpha * found[: shape[0]]


def assert_holds(circuit, matrix, precision=0.0):
    assert np.linalg.norm(held(circuit, matrix.shape) - matrix, 2) <= circuit.error + 1e-9 * circuit.alpha
    assert circuit.error <= precision


def decay(precision):
    return blocks.matrix_function(H, lambda x: math.exp(-x / 2), precision=precision)


@pytest.mark.parametrize(
    ("circuit", "matrix"),
    [
        (lambda: E + F, A + B),
        (lambda: E - np.float64(200) * F, A - 200 * B),
        (lambda: -(2j * E) / 4, -0.5j * A),
        (lambda: F @ T, B @ TALL),
        (lambda: T.adjoint() @ T, TALL.conj().T @ TALL),
        (lambda: blocks.kron(T, blocks.block_encoding(H)), np.kron(TALL, H)),
    ],
)
def test_exact_operands_give_an_exact_result(circuit, matrix):
    assert_holds(circuit(), matrix)


def test_a_long_sum_shares_one_index():
    total = sum(k * E for k in range(1, 9))
    assert_holds(total, 36 * A)
    assert total.resources["qubits"] <= E.resources["qubits"] + 7


def test_errors_compose():
    rough, small = decay(0.1), blocks.block_encoding(H / 100)
    assert np.linalg.norm(held(rough, (2, 2)) - expm(-H / 2), 2) > rough.error / 10
    assert_holds(30 * rough @ small + rough, expm(-H / 2) @ (0.3 * H + np.eye(2)), 0.3)


@pytest.mark.parametrize(
    "matrix", [A, TALL, TALL.T, np.outer([1, 2j, 0], [1, 1, -1])], ids=["square", "tall", "wide", "rank 1"]
)
def test_the_pseudo_inverse(matrix):
    expected = np.linalg.pinv(matrix, 1e-12)
    found = blocks.inverse(blocks.block_encoding(matrix), precision=0.02)
    assert_holds(found, expected, 0.02 * min(1, np.linalg.norm(expected, 2)))


def test_the_inverse_of_a_rough_operand_keeps_its_own_precision():
    assert_holds(blocks.inverse(decay(0.2), precision=0.05), expm(H / 2), 0.05)


def test_an_operand_is_made_finer_at_every_depth():
    nested = blocks.inverse(2 * decay(0.3), precision=0.3)
    assert qlc.compile_system(nested, [1, 0], precision=1e-3).report["error_bound"] <= 1e-3


def test_a_bound_is_needed_only_where_the_matrix_is_too_large_to_list():
    big = blocks.block_encoding([[2, 1], [0, 2]])
    for _ in range(5):
        big = blocks.kron(big, big) / big.alpha if len(big.qubits) < 32 else big
    with pytest.raises(qlc.QlcError, match="sigma_min"):
        blocks.inverse(big)
    with pytest.raises(qlc.QlcError, match="sigma_min"):
        blocks.inverse(E, sigma_min=np.linalg.norm(A, 2) * 0.99)


@pytest.mark.parametrize("matrix", [np.array([[0.5, 0.2], [0.0, 0.4]]), TALL / 100, TALL.T / 100])
@pytest.mark.parametrize("f", [lambda s: s**3, np.sign, math.sqrt, lambda s: 1j * math.sin(s) + s**3])
def test_singular_values_are_transformed(matrix, f):
    left, values, right = np.linalg.svd(matrix, full_matrices=False)
    expected = left * [f(value) for value in values] @ right
    assert_holds(blocks.singular_value_transform(matrix, f, precision=1e-3), expected, 1e-3)


def test_the_refusal_of_a_matrix_function_names_the_transform():
    with pytest.raises(qlc.QlcError, match="singular_value_transform"):
        blocks.matrix_function([[0.5, 0.2], [0.0, 0.4]], lambda s: s**3)


@pytest.mark.parametrize(
    ("circuit", "matrix"),
    [
        (lambda: E + 50 * F, A + 50 * B),
        (lambda: F @ T, B @ TALL),
        (lambda: decay(0.2), expm(-H / 2)),
        (lambda: blocks.inverse(E), np.linalg.inv(A)),
    ],
)
def test_any_result_can_be_solved(circuit, matrix):
    b = np.arange(1, len(matrix) + 1)
    compilation, x = qlc.compile_system(circuit(), b, precision=0.05), np.linalg.pinv(matrix) @ b
    result = pickle.loads(pickle.dumps(compilation)).run()
    assert result.passed and np.linalg.norm(result.solution - x) <= compilation.report[
        "error_bound"
    ] * np.linalg.norm(x)


def test_a_rough_matrix_is_made_again_and_says_so():
    assert "made again" in qlc.compile_system(decay(0.2), [1, 0]).warnings[0]
    assert not qlc.compile_system(decay(1e-5), [1, 0]).warnings


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: E + T, "3 x 3 and of 3 x 2"),
        (lambda: T @ E, "cannot multiply"),
        (lambda: E * F, "E @ F"),
        (lambda: 0 * E, "scaled by 0"),
        (lambda: math.nan * E, "scaled by nan"),
        (lambda: E + A, "block_encoding"),
        (lambda: E @ blocks.fourier_transform(2), "no `alpha`"),
        (lambda: blocks.inverse(E - E), "zero matrix"),
        (lambda: blocks.singular_value_transform(E, math.cos), "must be odd"),
        (lambda: blocks.singular_value_transform(E, 3), "must be a function"),
        (lambda: qlc.compile_system(blocks.fourier_transform(1), [1, 0]), "no `alpha`"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(qlc.QlcError, match=words):
        call()
