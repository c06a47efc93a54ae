"""The series that huge grids are held against: beside dense algebra, and beside closed forms."""

import numpy as np
import pytest
from scipy.linalg import expm

from qlc.grammar import parse_text
from qlc.reference import grids
from qlc.reference.grids import NoReference, grid_answer
from qlc.reference.observed import observed_on_grid

MATRICES = [
    "laplacian(7, 5)",
    "laplacian(6, 4, boundary = neumann)",
    "laplacian(5, 3, 4, boundary = [periodic, dirichlet, neumann]) - 2.5 * identity(60)",
    "kron(tridiagonal(5, 1, 3, 1), kron(identity(2), tridiagonal(4, -1, 5, -1)))",
    "circulant(8, {0: 3, 1: 1i, -2: 0.5, -1: -1})",
]


def answer_and_matrix(task, matrix):
    size = parse_text(f"solve ({matrix}) * x = input(rows({matrix}))").task.dimension
    data = f"matrix A = {matrix}\nvector b = [sin(k^2) + 1i / (k + 1) for k in range({size})]\n"
    problem = parse_text(data + task)
    return grid_answer(problem).values.ravel(), problem.task.matrix.dense(), problem.task.vector.dense()


@pytest.mark.parametrize("matrix", MATRICES)
def test_a_small_grid_is_solved_exactly(matrix):
    x, a, b = answer_and_matrix("solve A * x = b", matrix)
    np.testing.assert_allclose(x, np.linalg.pinv(a, 1e-12) @ b, atol=1e-11)
    x, a, b = answer_and_matrix("solve A * x = b { ridge = 0.3 }", matrix)
    np.testing.assert_allclose(
        x, np.linalg.solve(a.conj().T @ a + 0.3 * np.eye(len(a)), a.conj().T @ b), atol=1e-11
    )
    x, a, b = answer_and_matrix("integrate du/dt = -A * u + 2 * b from b for 0.7", matrix)
    whole = np.block([[a, 2 * b[:, None]], [np.zeros((1, len(b) + 1))]])
    np.testing.assert_allclose(x, (expm(0.7 * whole) @ np.append(b, 1))[:-1], atol=1e-11)


def test_evolution_turns_each_mode():
    x, a, b = answer_and_matrix("evolve b under A for 1.5", MATRICES[2])
    np.testing.assert_allclose(x, expm(-1.5j * a) @ b, atol=1e-11)


@pytest.mark.parametrize(
    "task",
    [
        "solve laplacian(n, n) * x = ones(n^2)",
        "solve laplacian(n, n, boundary = [neumann, periodic]) * x = [max(a, c) for a in s for c in s]",
        "solve (laplacian(n, n) + identity(n^2)) * x = ones(n^2)",
        "solve (laplacian(n^2) * n^4 - 30 * identity(n^2)) * x = linspace(0, 1, n^2)^2",
        "integrate du/dt = -laplacian(n, n) * u + ones(n^2) from ones(n^2) for 50",
        "prepare [exp(-9 * a^2) * cos(4 * c) for a in s for c in s]",
    ],
)
def test_the_estimated_error_of_a_coarse_grid_covers_the_true_one(monkeypatch, task):
    problem = parse_text(f"const n = 511\nvector s = linspace(0, 1, n)\n{task}")
    exact = grid_answer(problem).values.ravel()
    monkeypatch.setattr(grids, "CELL_BITS", 14)
    monkeypatch.setattr(grids, "_LINE_BITS", 12)
    coarse = grid_answer(problem)
    places = grids.flat_indices([axis.indices(0.5) for axis in coarse.axes], coarse.sizes)
    error = np.linalg.norm(coarse.at(places) - exact[places]) / np.linalg.norm(exact[places])
    assert coarse.values.size <= 2**14 and error <= coarse.error < 0.2


@pytest.mark.parametrize(
    "task",
    [
        "prepare [1 + (2^20 if k == 12345 else 0) for k in range(n)]",
        "solve (laplacian(n) - identity(n)) * x = ones(n)",
        "solve tridiagonal(n, 1, 2, 1) * x = ones(n)",
        "solve (laplacian(n) + identity(n)) * x = kron(ones(n / 2), [1, 0])",
    ],
    ids=["spike", "resonance", "alternating modes", "alternating data"],
)
def test_detail_between_the_samples_shows_in_the_error(monkeypatch, task):
    monkeypatch.setattr(grids, "_LINE_BITS", 12)
    try:
        error = grid_answer(parse_text(f"const n = 2^40\n{task}")).error
    except NoReference:
        error = 1
    assert error > 0.5


def test_observables_of_a_sine(monkeypatch):
    monkeypatch.setattr(grids, "_LINE_BITS", 14)
    problem = parse_text("""
        const n = 2^40 - 1
        vector start = [sin(pi * (k + 1) / (n + 1)) for k in range(n)]
        integrate du/dt = -laplacian(n) * u from start for 2^80 / pi^2
        observe total = overlap(ones(n), u)
        observe middle = overlap(basis(n, 2^39), u)
        observe energy = expectation(laplacian(n), u)
        observe centre = expectation(diagonal(linspace(0, 1, n)), u)
        observe left = weight(u, 0, 2^39)
    """)
    x, n, peak = grid_answer(problem), 2**40, np.exp(-1)
    expected = [peak * 2 * n / np.pi, peak, (peak * np.pi) ** 2 / n / 2, peak**2 * n / 4, peak**2 * n / 4]
    np.testing.assert_allclose(
        [observed_on_grid(each, x) for each in problem.observables], expected, rtol=1e-5
    )
