"""What programs mean, against NumPy."""

from pathlib import Path

import numpy as np
import pytest

from qlc.grammar import parse_file, parse_text
from qlc.model.options import Options
from qlc.model.paulis import PauliSum
from qlc.model.stencils import Stencil
from qlc.model.vectors import InputVector, KronVector

SUITE = Path(__file__).parents[2] / "benchmarks" / "suite"
ONE, X, Y, Z = np.eye(2), np.eye(2)[::-1], np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
M = np.array([[1, 2j], [3, 4]])
PRELUDE = "matrix M = [[1, 2i], [3, 4]]\nvector u = [1, -2]\n"


def line(size):
    return 2 * np.eye(size) - np.eye(size, k=1) - np.eye(size, k=-1)


def vector_of(expression):
    return parse_text(f"{PRELUDE}vector v = {expression}\nprepare v").task.vector


def matrix_of(expression):
    return parse_text(f"{PRELUDE}matrix A = {expression}\nsolve A * x = ones(rows(A))").task.matrix


@pytest.mark.parametrize(
    ("text", "expected"),
    {
        "-1/3": -1 / 3,
        "2.5e-3": 0.0025,
        ".5 + 1.": 1.5,
        "1D2": 100,
        "1+2i": 1 + 2j,
        "1-2j": 1 - 2j,
        "-2^2": -4,
        "2**3**2": 512,
        "2^-1": 0.5,
        "1 - 2 - 3": -4,
        "12 / 2 / 3": 2,
        "1/2*4": 2,
        "7 // 2 + 7 % 4": 6,
        "sqrt(-4)": 2j,
        "log(-1)": np.pi * 1j,
        "exp(1i * pi)": -1,
        "abs(3+4i)": 5,
        "(2^200 + 1) - 2^200": 1,
        "(2^200 + 2) / 2 - 2^199": 1,
        "sqrt((10^30 + 1)^2) - 10^30": 1,
        "rows(u) + columns([[1, 2, 3]])": 5,
        "M[0, 1] + M[1][0] + u[1]": 1 + 2j,
        "norm(u)^2": 5,
        "dot(u, M * u)": 11 - 4j,
        "sum(k^2 for k in range(1, 7, 2))": 35,
        "sum(u)": -1,
        "2 if 1 < 2 <= 2 and 0 or 1 else 3": 2,
        "1 if 1 else 1/0": 1,
        "max(1, 2) - min(3, 5)": -1,
        "sum(k for k in range(0)) + 1": 1,
        "floor(log2(9))": 3,
        "conj(1i) + real(2+1i)": 2 - 1j,
    }.items(),
)
def test_numbers(text, expected):
    np.testing.assert_allclose(vector_of(f"[{text}]").dense(), [expected], atol=1e-14)


@pytest.mark.parametrize(
    ("text", "expected"),
    {
        "[1, 0,]": [1, 0],
        "[1 -2 3e1]": [1, -2, 30],
        "[1; -2]": [1, -2],
        "[[1], [2]]": [1, 2],
        "[1 - 2, 3]": [-1, 3],
        "[1. +2.j, 3. -4.j]": [1 + 2j, 3 - 4j],
        "[k * j for k in range(1, 3) for j in range(3) if j != 1]": [0, 2, 0, 4],
        "[2 * t for t in u]": [2, -4],
        "2 * ones(3) - basis(3, 1) / 2 + zeros(3)": [2, 1.5, 2],
        "kron(u, basis(2, 1), ones(1))": [0, 1, 0, -2],
        "M * u": M @ [1, -2],
        "M @ M @ u": M @ M @ [1, -2],
        "kron(M, laplacian(2)) * kron(u, ones(2))": np.kron(M, line(2)) @ [1, 1, -2, -2],
        "(laplacian(99)^2 + identity(99)) * basis(99, 1)": (line(99) @ line(99) + np.eye(99))[1],
        "sum(k * basis(3, k) for k in range(3))": [0, 1, 2],
    }.items(),
)
def test_vectors(text, expected):
    np.testing.assert_allclose(vector_of(text).dense(), expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    {
        "[1 2; 3 -4]": [[1, 2], [3, -4]],
        "[1/2, 2;\n 3, 4;]": [[0.5, 2], [3, 4]],
        "[[i - j for j in range(3)] for i in range(2)]": [[0, -1, -2], [1, 0, -1]],
        "[u, 2 * u]": [[1, -2], [2, -4]],
        "eye(2) + diag(u)": [[2, 0], [0, -1]],
        "tridiagonal(3, 1, 2, 3)": [[2, 3, 0], [1, 2, 3], [0, 1, 2]],
        "banded(3, {-1: 0.5,\n 2: 2,})": [[0, 0, 2], [0.5, 0, 0], [0, 0.5, 0]],
        "circulant(3, {1: 2})": [[0, 2, 0], [0, 0, 2], [2, 0, 0]],
        "sparse(2, 3, {(0, 2): 2.5, (1, 0): 1i})": [[0, 0, 2.5], [1j, 0, 0]],
        "sparse(2, 2, {(k, 1 - k): k + 1 for k in range(2)})": [[0, 1], [2, 0]],
        "laplacian(2, 3)": np.kron(line(2), np.eye(3)) + np.kron(ONE, line(3)),
        "laplacian(3, boundary = Periodic)": 3 * np.eye(3) - 1,
        'laplacian(3, boundary = "neumann")': line(3) - np.diag([1, 0, 1]),
        'pauli("XZ")': np.kron(X, Z),
        "pauli('yz', qubits = 3, at = 1)": np.kron(np.kron(Y, Z), ONE),
        'pauli("Z") - 2 * sum(pauli("X") for k in range(0))': Z,
        "adjoint(M) * transpose(M) - M / 2": M.conj().T @ M.T - M / 2,
        "M^3 + M^0": M @ M @ M + ONE,
        "u * transpose(u)": [[1, -2], [-2, 4]],
        "kron(M, identity(2), [[1, 2]])": np.kron(np.kron(M, ONE), [[1, 2]]),
    }.items(),
)
def test_matrices(text, expected):
    np.testing.assert_allclose(matrix_of(text).dense(), expected)


@pytest.mark.parametrize(
    ("left", "expected"),
    {
        "M @ y": M,
        "-M * M * x": -M @ M,
        "(M + identity(2)) * x / 2": (M + ONE) / 2,
        "M * x - 3 * x": M - 3 * ONE,
        "adjoint(M) * (M * x + x)": M.conj().T @ (M + ONE),
        "2 * x": 2 * ONE,
    }.items(),
)
def test_left_sides(left, expected):
    np.testing.assert_allclose(parse_text(f"{PRELUDE}solve {left} = u").task.matrix.dense(), expected)


def test_huge_problems_stay_symbolic():
    assert isinstance(parse_file(SUITE / "huge.qlc").task.matrix, Stencil)
    assert isinstance(parse_file(SUITE / "ising64.qlc").task.matrix, PauliSum)
    assert isinstance(vector_of("kron(ones(2^100), u)"), KronVector)
    assert vector_of("laplacian(2^80) * basis(2^80, 2^80 - 1)").nonzeros() == {2**80 - 2: -1, 2**80 - 1: 2}


@pytest.mark.parametrize("path", sorted(SUITE.glob("*.qlc")), ids=lambda path: path.stem)
def test_the_suite_parses(path):
    problem = parse_file(path)
    assert (problem.name, problem.inputs[0], problem.warnings) == (path.name, path, ())


def test_evolve_and_input():
    task = parse_text('evolve input(2) under 2 * pauli("Y") for -pi / 2').task
    assert isinstance(task.vector, InputVector) and task.time == -np.pi / 2
    np.testing.assert_allclose(task.matrix.dense(), 2 * Y)


def test_options():
    block = "\n{\n Method = HHL; precision = eps / 2, amplify = fixed-point\n\n norm = 'auto'\n order = 2 }"
    options = parse_text(f"const eps = 0.1\nsolve eye(2) * x = ones(2){block}").options
    assert options == Options(method="hhl", precision=0.05, amplify="fixed_point", norm="auto", order=2)


def test_observables():
    lines = ["a = norm(y)", "b = overlap(u, y)", "c = expectation(M, y)", "d = weight(y, 0, 1)"]
    a, b, c, d = parse_text(
        PRELUDE + "solve M * y = u" + "".join(f"\nobserve {x}" for x in lines)
    ).observables
    assert (a.name, a.kind, d.kind, d.first, d.last, d.span.line) == ("a", "norm", "weight", 0, 1, 7)
    np.testing.assert_allclose(b.vector.dense(), [1, -2])
    np.testing.assert_allclose(c.matrix.dense(), M)


def test_spans_place_the_parts_of_the_task():
    problem = parse_text(f"{PRELUDE}solve 2 * M * x = u")
    assert [span[1:] for span in (problem.matrix_span, problem.vector_span)] == [(3, 7, 5), (3, 19, 1)]


@pytest.mark.parametrize("value", [8, 8.0, np.int32(8), "2^3", "2 * a"])
def test_constants_can_be_overridden(value):
    text = "const a = 4\nconst n = 1/0\nconst m = n + 1\nprepare ones(m)"
    assert parse_text(text, constants={"n": value}).task.dimension == 9


def test_equations():
    problem = parse_text("const c = 3\nsolve { 2*v + u = c; u - c*(v - 1i) = 5 + w/2\n w = 1 }")
    assert problem.task.names == ("v", "u", "w") and not problem.warnings
    np.testing.assert_allclose(problem.task.matrix.dense(), [[2, 1, 0], [-3, 1, -0.5], [0, 0, 1]])
    np.testing.assert_allclose(problem.task.vector.dense(), [3, 5 - 3j, 1])


@pytest.mark.parametrize("ending", ["; precision = 0.1 }", "} { precision = 0.1 }", "}\n{ precision = 0.1 }"])
def test_equations_with_options(ending):
    problem = parse_text("solve { order + t[0] = 1; order = 2" + ending)
    assert (problem.task.names, problem.options) == (("order", "t[0]"), Options(precision=0.1))


def test_more_unknowns_than_equations_is_mentioned():
    assert "2 unknowns (u, typo)" in parse_text("solve { u + typo = 1 }").warnings[0]


PASTED = (
    "# caf\u00e9\nconst gr\u00f6\u00dfe = 2\n"
    "prepare gr\u00f6\u00dfe * pauli(\u201cZ\u201d) * [1,\u00a0\u20133];\n"
)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_files_as_editors_save_them(encoding, line_end):
    data = PASTED.replace("\n", line_end).encode(encoding)
    np.testing.assert_allclose(parse_text(data).task.vector.dense(), [2, 6])


def test_names_in_any_script_and_normal_form():
    text = "const \u00e9\u2081 = 2\nconst \u884c = \u22123\nprepare [e\u0301\u2081 \u00d7 \u884c, \u03c0]"
    np.testing.assert_allclose(parse_text(text).task.vector.dense(), [-6, np.pi])
