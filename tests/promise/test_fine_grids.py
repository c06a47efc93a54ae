"""On a fine grid a potential or a drift is far below the rounding of the Laplacian's entries."""

import math

import numpy as np
import pytest

import qlc
from qlc.grammar import parse_text
from qlc.passes.analysis.centring import centred
from qlc.passes.analysis.grid_form import grid_form
from qlc.passes.analysis.spectrum import analyse

START = """
const h = 1 / (n + 1)
const on = 2 + 10 * h^2
matrix I = identity(n)
matrix L = laplacian(n) / h^2
matrix hops = banded(n, {-1: 1, 1: 1})
matrix A = L + 10 * I
"""


def program(size, left, rows="n"):
    return f"const n = {size}\n{START}\nsolve {left} = ones({rows})"


def matrix_of(*parts):
    return parse_text(program(*parts)).task.matrix


def norm_of(text):
    report = qlc.estimate(text)
    assert not report["warnings"]
    return report["scale"] * math.sqrt(report["success_probability"])


def continuum_norm(mass, points, axes=1):
    """By the sine series of the solution of -u'' + mass u = 1."""
    waves = np.meshgrid(*[np.pi * np.arange(1, 400, 2)] * axes)
    terms = math.prod(math.sqrt(8) / k for k in waves) / (sum(k**2 for k in waves) + mass)
    return np.linalg.norm(terms) * points ** (axes / 2)


@pytest.mark.parametrize("size", ["2^20 - 1", "2^27 - 1", "3^30", "2^60 - 1"])
@pytest.mark.parametrize(
    "left",
    [
        "transpose(A) * x",
        "adjoint(conjugate(A)) * x",
        "A[:, :] * x",
        "kron(identity(1), A, identity(1)) * x",
        "I * A * I * x",
        "A^1 * x",
        "(3 * A - A / 0.5) * x",
        "(1i * A) / 1i * x",
        "(A - L + L) * x",
        "sum(A / 3 for k in range(3)) * x",
        "tridiagonal(n, -1, 2 + 10 * h^2, -1) / h^2 * x",
        "tridiagonal(n, -1, on, -1) * (n + 1)^2 * x",
        "tridiagonal(n, 1 / h^2, 2 / h^2 + 10, 1 / h^2) * x",
        "banded(n, {k: 2 * h^-2 + 10 if k == 0 else -h^-2 for k in range(-1, 2)}) * x",
        "((2 / h^2 + 10) * I - hops / h / h) * x",
        "2 / h^2 * x - hops * x / h^2 + 10 * x",
        "(2 * x + 10 * h^2 * x - hops * x) / h^2",
    ],
)
def test_every_spelling_keeps_the_diagonal_term(size, left):
    spectrum = analyse(matrix_of(size, left))
    assert spectrum.invertible
    assert spectrum.smallest == pytest.approx(math.pi**2 + 10, rel=1e-10)


@pytest.mark.parametrize(
    ("size", "left", "axes", "mass"),
    [
        (2**28 - 1, "(kron(A, I) + kron(I, A)) * x", 2, 20),
        (2**30 - 1, "transpose(L + 100 * I) * x", 1, 100),
        (2**27 - 1, "tridiagonal(n, -1, 2 + 16 * h^2, -1) / h^2 * x", 1, 16),
        (2**20 - 1, "(laplacian(n, n) / h^2 - 18 * identity(n^2)) * x", 2, -18),
        (2**21 - 1, "(L - 5 * I) * x", 1, -5),
        (2**40 - 1, "(L - 15 * I) * x", 1, -15),
    ],
)
def test_the_norm_is_the_continuum_solution_s(size, left, axes, mass):
    found = norm_of(program(size, left, f"n^{axes}"))
    assert found == pytest.approx(continuum_norm(mass, size + 1, axes), rel=1e-3)


@pytest.mark.parametrize("size", ["100", "2^30", "2^60"])
@pytest.mark.parametrize("mass", [10, 1e-5, -0.5])
@pytest.mark.parametrize("wall", ["periodic", "neumann"])
def test_a_shift_makes_a_closed_grid_regular(size, mass, wall):
    spectrum = analyse(matrix_of(size, f"(laplacian(n, boundary = {wall}) / h^2 + {mass} * I) * x"))
    assert spectrum.invertible
    assert spectrum.smallest == pytest.approx(abs(mass), rel=1e-9)


@pytest.mark.parametrize("size", [12, 1000, 2**18])
@pytest.mark.parametrize(
    "matrix",
    ["circulant(n, {-1: -0.3, 0: 3 * 0.2, 1: -0.3})", "(L - 4 * sin(pi * h)^2 / h^2 * I)"],
)
def test_a_singular_grid_stays_singular(size, matrix):
    assert analyse(matrix_of(size, f"{matrix} * x")).rank == size - 1


def test_centring_leaves_no_diagonal_to_encode():
    centre, rest = centred(matrix_of(8, "tridiagonal(n, -0.1, 0.7, -0.1) / 3 * x"))
    assert centre == pytest.approx(0.7 / 3) and list(rest.terms) == [(-1,), (1,)]


def test_blocks_that_form_a_grid_are_solved_as_one():
    found = norm_of(program(2**14 - 1, "[A, I; I, A] * x", "2 * n"))
    assert found == pytest.approx(math.sqrt(2) * continuum_norm(11, 2**14), rel=1e-2)


def test_a_drift_is_kept():
    matrix = matrix_of("2^60 - 1", "transpose(tridiagonal(n, -1 - 3 * h, 2, -1 + 3 * h) / h^2) * x")
    assert not matrix.is_hermitian
    assert grid_form(matrix).drifts == (-3 * 2**60,)


@pytest.mark.parametrize(("factor", "share"), [("[[1, 0], [0, 2]]", 1), ("[[1, 1], [1, 1]]", 0.5)])
def test_a_kronecker_factor_keeps_the_lowest_modes(factor, share):
    spectrum = analyse(matrix_of("2^30", f"kron({factor}, A) * x", "2 * n"))
    assert spectrum.rank == share * 2**31
    assert 0.49 <= spectrum.smallest * share / (math.pi**2 + 10) <= 1


def test_a_potential_that_rounding_would_hide_is_refused():
    left = "(diagonal([2 / h^2 + 10 * k * h for k in range(n)]) - hops / h^2) * x"
    with pytest.raises(qlc.QlcError, match="would hide its smaller terms"):
        qlc.estimate(program("2^30 - 1", left))


@pytest.mark.parametrize(
    "matrix",
    [
        "tridiagonal(n, -1, 2 * cosh(h), -1)",
        "tridiagonal(n, -sqrt(3)^2, 6, -3)",
        "diagonal((2 + 10 * h^2) * ones(n)) - hops",
        "tridiagonal(n, -1, 2 + norm([3 * h])^2, -1) / h^2 + diagonal(linspace(0, 1, n))",
    ],
)
def test_a_coefficient_that_only_a_double_holds_is_refused_where_it_matters(matrix):
    assert matrix_of("2^14", f"({matrix}) * x").shape == (2**14, 2**14)
    with pytest.raises(qlc.QlcError, match="rounding in the coefficients would change the answer"):
        matrix_of("2^30", f"({matrix}) * x")


@pytest.mark.parametrize("matrix", ["tridiagonal(n, -1, 0.5, -1)", "(L - pi^2 * I)"])
def test_a_mode_that_is_too_small_to_find_is_not_called_zero(matrix):
    with pytest.raises(qlc.QlcError, match="no lower bound"):
        analyse(matrix_of("2^60", f"{matrix} * x"))
