"""The plain meaning, against NumPy and Python's own exact arithmetic."""

import cmath
import math
from fractions import Fraction

import numpy as np
import pytest

from qlc.grammar import parse_text
from qlc.grammar.meaning import meaning_of
from qlc.grammar.plain.work import LeftToRounding, OutOfReach

B = np.array([[1, 2j, 0], [4, 5, 6]])
LINE = 2 * np.eye(3) - np.eye(3, k=1) - np.eye(3, k=-1)
X, Y = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]])
START = "matrix B = [[1, 2i, 0], [4, 5, 6]]\nvector v = [1, -2, 3]\n"
v = np.array([1, -2, 3])


def meaning(text, **keywords):
    return meaning_of(parse_text(text, **keywords))


def entries(found, role="vector"):
    return [complex(found.entry(k, role)) for k in range(found.size(role))]


def dense(found, role="matrix"):
    result = np.zeros(found.shape(role), complex)
    for k, row in enumerate(result):
        for column, value in found.row(k, role).items():
            row[column] = complex(value)
    return result


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("adjoint(B) * B / 4", B.conj().T @ B / 4),
        ("kron(B, laplacian(3))", np.kron(B, LINE)),
        ("laplacian(3)^5 - diag(v)", np.linalg.matrix_power(LINE, 5) - np.diag(v)),
        (
            "laplacian(2, 3, boundary = [neumann, dirichlet])",
            np.kron(np.eye(2) - X, np.eye(3)) + np.kron(np.eye(2), LINE),
        ),
        ("diffusion([1, 3, 5], 3)", [[3, -2, 0], [-2, 6, -4], [0, -4, 9]]),
        ("circulant(3, {1: 2, -2: 1})", 3 * np.roll(np.eye(3), 1, 1)),
        ("tridiagonal(3, 1, 2, 3)", np.eye(3, k=-1) + 2 * np.eye(3) + 3 * np.eye(3, k=1)),
        ('pauli("YX", qubits = 3, at = 1)', np.kron(np.kron(Y, X), np.eye(2))),
        ("sparse(2, 3, {(k, k + 1): k + 1 for k in range(2)})", [[0, 1, 0], [0, 0, 2]]),
        ("[B, 0; laplacian(3), v]", np.block([[B, np.zeros((2, 1))], [LINE, v[:, None]]])),
        ("[[B if i == j else 0 for j in range(2)] for i in range(2)]", np.kron(np.eye(2), B)),
        ("[[i - 2 * j for j in range(i, i + 2)] for i in v]", [[-1, -3], [2, 0], [-3, -5]]),
        ("B[::-1, [2, 0, 2]]", B[::-1, [2, 0, 2]]),
        ("v * B[0:1, :]", np.outer(v, B[0])),
    ],
)
def test_matrices_by_rows_and_by_columns(text, expected):
    found = meaning(f"{START}matrix A = {text}\nprepare A * input(columns(A))")
    assert np.array_equal(dense(found), expected)
    found = meaning(f"{START}matrix A = transpose({text})\nprepare A * input(columns(A))")
    assert np.array_equal(dense(found), np.transpose(expected))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("B * v - B[:, -1]", B @ v - B[:, -1]),
        ("[v; 0; kron([1, 2], v[1:])]", [1, -2, 3, 0, -2, 3, -4, 6]),
        ("2^v + v % 2 + 7 // v", 2.0**v + v % 2 + 7 // v),
        ("[i * j for i in range(4) if i != 1 for j in range(i)]", [0, 2, 0, 3, 6]),
        ("[norm(v), dot(v, v), sum(v), max(1, B[1][2])]", [math.sqrt(14), 14, 2, 6]),
        ("exp(1i * pi * linspace(0, 1, 4))", np.exp(1j * np.pi * np.linspace(0, 1, 4))),
        (
            "[asin(2), acos(2), asin(-2), log(-3), (-8)^(1/3)]",
            [cmath.asin(2), cmath.acos(2), cmath.asin(-2), cmath.log(-3), 1 + 3**0.5 * 1j],
        ),
    ],
)
def test_vectors(text, expected):
    assert entries(meaning(f"{START}prepare {text}")) == pytest.approx(list(expected), rel=1e-14)


def test_a_row_of_a_huge_matrix_is_exact():
    found = meaning("const n = 3^38\nsolve laplacian(n) * x / (1 / n)^2 + 0.1 * x = basis(n, n - 2)")
    row = {column: value.real for column, value in found.row(3**37).items()}
    assert row == {3**37 - 1: -(9**38), 3**37: 2 * 9**38 + Fraction(1, 10), 3**37 + 1: -(9**38)}
    assert [complex(found.entry(3**38 - k)) for k in (1, 2, 3)] == [0, 1, 0]


def test_the_other_tasks_and_the_caller_s_values(tmp_path):
    np.save(tmp_path / "m.npy", LINE)
    text = 'const t = 1\nintegrate du/dt = -load("m.npy") * u / 2 + f + u from 2 * f for t'
    text += "\nobserve o = overlap(f, u)"
    found = meaning(text, folder=tmp_path, constants={"f": v, "t": "1 / 3"})
    assert np.array_equal(dense(found), np.eye(3) - LINE / 2)
    assert entries(found, "source") == entries(found, "o.c") == list(v)
    assert found.number("time").real == Fraction(1, 3)
    found = meaning("solve { 2 * a + t[1] = 3; a = 5 - t[1] / 4; precision = 0.1 }")
    assert (dense(found).tolist(), entries(found)) == ([[2, 1], [1, 0.25]], [3, 5])


def test_pi_keeps_its_value_until_it_is_declared():
    assert entries(meaning("const a = pi\nconst pi = 3\nprepare [a, pi]")) == [math.pi, 3]


def test_it_does_not_guess():
    with pytest.raises(OutOfReach, match="too long"):
        meaning("prepare ones(2) / norm(ones(2^40))").entry(0)
    found = meaning("prepare [1 if k * 0.1 <= 0.3 else 2 for k in range(5)]")
    assert [complex(found.entry(k)) for k in (2, 4)] == [1, 2]
    with pytest.raises(LeftToRounding):
        found.entry(3)
