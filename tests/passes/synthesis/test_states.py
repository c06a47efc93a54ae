import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qlc.ir.builder import Builder
from qlc.ir.costs import cost
from qlc.model.vectors import DenseVector, KronVector, SparseVector, UniformVector
from qlc.passes.synthesis.states import prepare_state
from qlc.passes.synthesis.trees import load_states_up_to_phases
from support.circuits import final_state, unitary
from support.strategies import random_array, rngs


def assert_prepares(vector, expected):
    state = final_state(prepare_state(vector))
    assert np.allclose(state[: len(expected)], expected / np.linalg.norm(expected))


@given(rngs, st.integers(1, 70), st.booleans(), st.sampled_from([1, 0.5, 0.1]))
def test_any_vector_is_prepared_with_its_signs(rng, size, is_complex, density):
    values = random_array(rng, size, is_complex, density)
    assert_prepares(DenseVector(values), values)


@given(rngs, st.integers(1, 12))
def test_sparse_vectors(rng, count):
    values = np.zeros(1000, complex)
    values[rng.choice(1000, count, replace=False)] = random_array(rng, count, True)
    assert_prepares(SparseVector(1000, {int(k): values[k] for k in np.flatnonzero(values)}), values)


@pytest.mark.parametrize("size", [1, 2, 3, 6, 11, 32, 100])
def test_uniform_vectors(size):
    assert_prepares(UniformVector(size, -2j), np.full(size, -2j))


@pytest.mark.parametrize("sizes", [(4, 8), (3, 5), (1, 3), (5, 1), (70, 75)])
def test_products(sizes):
    left, right = (random_array(np.random.default_rng(size), size, True) for size in sizes)
    assert_prepares(KronVector(DenseVector(left), DenseVector(right)), np.kron(left, right))


def test_cost_follows_the_description():
    def cx(vector):
        return cost(prepare_state(vector)).cx

    assert cx(SparseVector(2**60, {12345: -1})) == cx(UniformVector(2**60)) == 0
    assert cx(UniformVector(10**18)) < 3 * 60
    assert cx(SparseVector(2**60, {3**k: k + 1 for k in range(30)})) < 30 * 150
    assert cx(KronVector(UniformVector(2**50), DenseVector(np.array([1, -2, 3, 4])))) == 1
    assert cx(DenseVector(np.kron([1, -2], np.kron([-3, 1], [2, -1])))) == 0
    assert cx(DenseVector(random_array(np.random.default_rng(0), 64, True))) == 64 - 6 - 1


@given(rngs)
def test_multiplexed_states_report_their_phases(rng):
    table = random_array(rng, (4, 4), True)
    c = Builder("rows", 4)
    phases = load_states_up_to_phases(c, table, (2, 3), (0, 1))
    for row, phase in enumerate(phases):
        loaded = unitary(c.block())[4 * row : 4 * row + 4, 4 * row]
        assert np.allclose(loaded, phase * table[row] / np.linalg.norm(table[row]))
