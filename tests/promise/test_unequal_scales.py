"""Rows or columns of very unequal size do not make a regular matrix count as singular."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp

import qlc
from qlc.model.stencils import banded
from qlc.model.vectors import DenseVector
from qlc.reference import Reference
from support.systems import analysed, problem_of

ROD = np.array([[2.0, -1, 0], [-1, 2, -1], [0, -1, 2]])
TWISTED = np.array([[2, 1j, 0.3], [0.5, -2, 1], [0.2j, 1, 3]])
B = np.array([1.0, -2, 3])


def rod(size):
    return sp.diags_array([-1.0, 3.0, -1.0], offsets=[-1, 0, 1], shape=(size, size)).toarray()


def assert_runs_to(A, b, x, **options):
    result = qlc.compile_system(A, b, **options).run()
    assert result.passed
    assert np.linalg.norm(result.solution - x) < 0.02 * np.linalg.norm(x)


@pytest.mark.parametrize("precondition", ["auto", "rows"])
def test_a_penalty_row(precondition):
    A = [[1e20, 0, 0], [-1, 2, -1], [0, -1, 2]]
    assert_runs_to(A, [1e20, 1, 1], np.array([1, 5 / 3, 4 / 3]), precondition=precondition)


def test_a_penalty_on_the_diagonal():
    assert_runs_to(ROD + np.diag([1e30, 0, 0]), [1e30, 1, 1], np.array([1, 5 / 3, 4 / 3]))


@pytest.mark.parametrize("scales", [[1e14, 1, 1], [1e16, 1, 1], [1, 1e-25, 1], [1e40, 1e-40, 1]], ids=str)
@pytest.mark.parametrize("A", [ROD, TWISTED, TWISTED[:2]], ids=["rod", "complex", "wide"])
def test_scaled_rows_leave_the_answer(A, scales):
    scales, b = np.array(scales[: len(A)]), B[: len(A)]
    assert_runs_to(scales[:, None] * A, scales * b, np.linalg.pinv(A) @ b)


@pytest.mark.parametrize("size", [1024, 1100, 4200])
def test_a_large_penalised_system(size):
    plain, b = banded(size, {-1: -1, 0: 3, 1: -1}).entries(), np.cos(np.arange(size))
    x, scales = sp.linalg.spsolve(plain.to_scipy(), b), np.pad(np.ones(size - 2), 1, constant_values=1e20)
    A, b = replace(plain, values=plain.values * scales[plain.rows]), b * scales
    spectrum = analysed(A, b).spectrum
    assert spectrum.rank == size and not spectrum.warnings and 1e20 < spectrum.kappa < 1e21
    np.testing.assert_allclose(Reference(problem_of(A, b)).answer(DenseVector(b)).values, x, atol=1e-9)


@pytest.mark.parametrize("size", [3, 1100])
@pytest.mark.parametrize("row", [1, 1e25])
def test_scaled_columns_are_named_and_the_reference_solves_them(row, size):
    rows, columns, b = np.ones(size), np.ones(size), np.cos(np.arange(size))
    rows[1], columns[0] = row, 1e20
    A = rows[:, None] * rod(size) * columns
    with pytest.raises(qlc.QlcError, match="rounding hides some of its rank"):
        qlc.compile_system(A, rows * b)
    found = Reference(problem_of(A, rows * b)).answer(DenseVector(rows * b)).values
    np.testing.assert_allclose(found * columns, np.linalg.solve(rod(size), b), atol=1e-9)


@pytest.mark.parametrize(
    "A", [np.vstack([ROD, [1e20, 0, 0]]), [[1e20, 0, 0], [0, 1, -1], [0, -1, 1]]], ids=["tall", "singular"]
)
def test_a_fit_that_scaling_would_change_is_refused(A):
    with pytest.raises(qlc.QlcError, match="rounding hides some of its rank"):
        qlc.compile_system(A, np.ones(len(A)))


def test_a_factor_of_a_huge_product_is_seen():
    with pytest.raises(qlc.QlcError, match="rounding hides some of its rank"):
        qlc.compile_text("solve kron([[1e20, 0], [1, 2]], identity(2^40)) * x = ones(2^41)")


def test_without_presolve_the_condition_number_is_named():
    with pytest.raises(qlc.QlcError, match=r"condition number is at most \S+e\+20"):
        qlc.compile_system(ROD + np.diag([1e20, 0, 0]), B, precondition="none")


def test_noise_can_be_filtered_out():
    assert_runs_to(np.diag([1, 0.5, 1e-17, 0]), np.ones(4), np.array([1, 2, 0, 0]), kappa=1e6)


def test_a_singular_matrix_stays_singular():
    A = np.array([[1000], [1], [1]]) * np.array([[1, 2, 0], [0, 1, 1], [1, 3, 1]]) / 3
    b = A @ B
    assert any("rank 2, not 3" in each for each in qlc.compile_system(A, b).report["warnings"])
    assert_runs_to(A, b, np.linalg.pinv(A) @ b)
