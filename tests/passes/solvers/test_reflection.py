import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qlc.model.options import ENCODINGS
from qlc.model.stencils import banded
from qlc.passes.solution import NotApplicable
from support.strategies import random_array, rngs
from support.systems import assert_solves, compiled, with_singular_values


@settings(max_examples=20)
@given(rngs, st.integers(1, 4), st.integers(1, 4), st.booleans(), st.sampled_from(ENCODINGS))
def test_consistent_systems_nearly_always_succeed(rng, rows, columns, is_complex, encoding):
    matrix = with_singular_values(rng, (rows, columns), rng.uniform(1, 3, min(rows, columns)), is_complex)
    vector = matrix @ random_array(rng, columns, is_complex)
    result = assert_solves(matrix, vector, method="reflection", norm="auto", encoding=encoding)
    assert result.synthesis.solution.success() > 0.95
    assert "solution_norm" in result.synthesis.solution.classical


@pytest.mark.parametrize("factor", [1e-3, 0.5, 1.7, 1e3])
def test_a_wrong_estimate_costs_success_and_not_accuracy(factor):
    matrix, vector = banded(8, {-1: 1, 0: -2.5, 2: 1j}), np.arange(8.0)
    estimate = factor * np.linalg.norm(np.linalg.solve(matrix.dense(), vector))
    result = assert_solves(matrix, vector, method="reflection", norm=estimate)
    assert "solution_norm" not in result.synthesis.solution.classical
    if not 0.1 < factor < 10:
        assert "norm cannot be" in result.synthesis.solution.warnings[0]


def test_what_it_needs():
    with pytest.raises(NotApplicable, match="norm"):
        compiled(np.eye(2), np.ones(2), method="reflection")
    with pytest.raises(NotApplicable, match="range"):
        compiled(np.array([[1.0], [2]]), np.ones(2), method="reflection", norm="auto")
    with pytest.raises(NotApplicable, match="input"):
        compiled(np.eye(2), method="reflection", norm=1)
