import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qlc.model.algebra import add, diagonal, shifted
from qlc.model.diagnostics import NotApplicable
from qlc.model.options import ENCODINGS
from qlc.model.stencils import laplacian
from qlc.model.vectors import DenseVector, UniformVector
from support.strategies import random_array, rngs
from support.systems import assert_solves, compiled, delivered, with_eigenvalues

encodings = st.sampled_from(["auto", *ENCODINGS])


@given(rngs, st.integers(1, 6), st.booleans(), st.sampled_from([0.3, 0.01, 1e-6]), encodings)
def test_definite_matrices_of_either_sign(rng, size, is_complex, precision, encoding):
    values = rng.uniform(1, rng.choice([1.001, 1.2, 4]), size) * rng.choice([-1e3, 1])
    matrix, vector = with_eigenvalues(rng, values, is_complex), random_array(rng, size, is_complex)
    assert_solves(matrix, vector, method="shifted", precision=precision, encoding=encoding)


@given(rngs, st.integers(2, 20), encodings)
def test_sparse_networks(rng, size, encoding):
    weights = np.triu(np.abs(random_array(rng, (size, size), density=2 / size)), 1)
    weights += weights.T
    matrix = np.diag(weights.sum(axis=1) + rng.uniform(1, 2, size)) - weights
    assert_solves(
        matrix, random_array(rng, size), method="shifted", encoding=encoding.replace("pauli", "auto")
    )


@pytest.mark.parametrize("wrap", ["none", "cyclic", "mirror"])
@pytest.mark.parametrize("sizes", [(8,), (5, 3)])
def test_grids(sizes, wrap):
    matrix = shifted(laplacian(sizes, wrap), 0.7)
    assert_solves(matrix, random_array(np.random.default_rng(0), matrix.shape[0]), method="shifted")


def test_a_stencil_with_a_varying_diagonal():
    matrix = add(laplacian([32]), diagonal(DenseVector(np.linspace(0.5, 2, 32))))
    assert_solves(matrix, UniformVector(32), method="shifted")


def test_a_subroutine_is_the_inverse_for_every_b():
    matrix = with_eigenvalues(np.random.default_rng(2), [1, 1.5, 2, 2.2, 3], True)
    result = compiled(matrix, method="shifted")
    block = np.column_stack([delivered(result, column)[0] for column in np.eye(5)])
    assert np.linalg.norm(block @ matrix - np.eye(5), 2) <= result.error_bound


def test_queries_grow_as_the_root_of_the_condition_number():
    few, many = (compiled(laplacian([n]), UniformVector(n)).synthesis.solution.queries for n in (256, 4096))
    assert many == pytest.approx(16 * few, rel=0.1)


@pytest.mark.parametrize(
    ("matrix", "lack"),
    [([[1, 0], [0, -1]], "both signs"), ([[1, 1], [0, 1]], "not Hermitian")],
)
def test_other_matrices_are_refused(matrix, lack):
    with pytest.raises(NotApplicable, match=lack):
        compiled(np.array(matrix, float), np.ones(2), method="shifted")


def path_laplacian(weights):
    links = np.diag(weights, 1) + np.diag(weights, -1)
    return np.diag(links.sum(axis=1)) - links


@pytest.mark.parametrize("is_in_range", [True, False])
def test_a_semidefinite_matrix_takes_the_square_root(is_in_range):
    matrix, vector = path_laplacian(np.ones(15)), np.arange(16.0) - 7.5 * is_in_range
    queries = assert_solves(matrix, vector, method="shifted").synthesis.solution.queries
    assert queries < compiled(matrix, vector, method="qsvt").synthesis.solution.queries / 7


def test_a_dominant_matrix_of_uneven_degree_takes_it_after_scaling():
    matrix = path_laplacian(np.array([1, 1, 30, 1, 2, 50, 1.0])) + np.diag(np.eye(8)[0])
    options = {"method": "shifted", "precondition": "diagonal"}
    result = assert_solves(matrix, np.ones(8), **options)
    assert result.synthesis.solution.queries < 6 * np.sqrt(np.linalg.cond(matrix))
