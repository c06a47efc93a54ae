"""The tensor engine treats small arrays in a quicker way, which must give the same answers."""

import numpy as np
import pytest

from qlc.interpreter.engines.tensor.diagrams import distinct_rows
from qlc.interpreter.engines.tensor.factors import orthonormal_columns, singular_rows


@pytest.mark.parametrize("shape", [(2, 1), (9, 4), (64, 16), (65, 16)])
def test_decompositions_give_the_matrix_back(shape):
    matrix = np.random.default_rng(1).normal(size=(*shape, 2)) @ [1, 1j]
    basis, rest = orthonormal_columns(matrix)
    assert np.allclose(basis @ rest, matrix)
    assert np.allclose(basis.conj().T @ basis, np.eye(shape[1]))
    for each in matrix, matrix.T:
        values, rows = singular_rows(each)
        assert np.allclose(values, np.linalg.svd(each, compute_uv=False))
        assert np.allclose(rows.conj().T * values**2 @ rows, each.conj().T @ each)


@pytest.mark.parametrize("count", [1, 64, 65])
def test_distinct_rows_lists_each_row_once(count):
    rows = np.random.default_rng(1).choice([0, 1, 256], (count, 3)).astype(np.int32)
    distinct, places = distinct_rows(rows)
    assert np.array_equal(distinct[places], rows)
    assert len(distinct) == len(set(map(tuple, rows)))
