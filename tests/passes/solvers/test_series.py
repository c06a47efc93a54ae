import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qlc.model.diagnostics import NotApplicable
from qlc.model.options import ENCODINGS
from qlc.model.stencils import banded
from support.strategies import random_array, rngs
from support.systems import assert_solves, compiled, delivered


@settings(max_examples=12)
@given(rngs, st.integers(2, 5), st.booleans(), st.sampled_from(ENCODINGS), st.sampled_from([0.1, 0.003]))
def test_a_dominant_diagonal_of_any_phase(rng, size, is_complex, encoding, precision):
    rest = random_array(rng, (size, size), is_complex)
    matrix = np.eye(size) * (2j if is_complex else -2) + rest / np.abs(rest).sum()
    vector = random_array(rng, size, is_complex)
    assert_solves(matrix, vector, method="series", encoding=encoding, precision=precision)


def test_it_halves_the_cost_of_advection():
    matrix, vector = banded(16, {-1: -0.9, 0: 2, 1: -0.3}), np.ones(16)
    ours, other = (assert_solves(matrix, vector, method=method) for method in ("auto", "qsvt"))
    assert ours.synthesis.solution.method == "series"
    costs = [each.routine.cx_count / each.synthesis.solution.success() for each in (ours, other)]
    assert costs[0] < 0.55 * costs[1]


def test_as_a_subroutine():
    matrix, vector = banded(4, {0: 1, 1: 0.5j}), np.array([0, 0.6, 0, -0.8])
    expected = np.linalg.solve(matrix.dense(), vector)
    assert np.allclose(delivered(compiled(matrix, method="series"), vector)[0], expected, atol=0.01)


def test_it_refuses_where_the_series_would_diverge():
    with pytest.raises(NotApplicable, match="diagonal"):
        compiled(np.array([[1.0, 2], [0, 1]]), np.ones(2), method="series")
