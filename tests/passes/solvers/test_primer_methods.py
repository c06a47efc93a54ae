"""The promises that every method keeps, for those of the primer that follow HHL."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qlc.ir.builder import Builder
from qlc.ir.costs import cost
from qlc.model.composites import Kron
from qlc.model.diagnostics.limits import LimitError
from qlc.model.matrices import Explicit
from qlc.model.options import ENCODINGS
from qlc.model.stencils import banded
from qlc.model.vectors import SparseVector
from support.circuits import final_state, positions
from support.strategies import random_array, rngs
from support.systems import (
    assert_solves,
    compiled,
    delivered,
    designed,
    with_eigenvalues,
    with_singular_values,
)

pytestmark = pytest.mark.parametrize("method", ["lcu_chebyshev", "lcu_fourier", "qsve", "vtaa"])

shapes = st.tuples(st.integers(1, 4), st.integers(1, 4))


@settings(max_examples=10)
@given(rng=rngs, shape=shapes, is_complex=st.booleans(), precision=st.sampled_from([0.3, 0.02]))
def test_random_systems_meet_their_bound(method, rng, shape, is_complex, precision):
    values = rng.uniform(1, 4, rng.integers(1, min(shape) + 1)) * 10.0 ** rng.choice([0, -150, 150])
    matrix = with_singular_values(rng, shape, values, is_complex)
    assert_solves(matrix, random_array(rng, shape[0], is_complex), method=method, precision=precision)


@pytest.mark.parametrize("values", [[1, -0.3, 0.5], [-1, -0.4], [1, -1], [2, 0, -1], [-3], [2, 2]])
def test_eigenvalues_keep_their_signs(method, values):
    rng = np.random.default_rng(2)
    matrix = with_eigenvalues(rng, values, is_complex=True)
    assert_solves(matrix, random_array(rng, len(values), True), method=method)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_every_encoding_is_honoured(method, encoding):
    matrix = banded(3, {-1: 0.4, 0: -1.5, 1: 0.4})
    result = assert_solves(matrix, np.array([1, 2j, -1]), method=method, encoding=encoding, precision=0.1)
    assert result.synthesis.solution.operator.name == encoding


@pytest.mark.parametrize("shape", [(2, 2), (2, 3), (3, 1)])
def test_a_subroutine_is_the_pseudo_inverse_for_every_b(method, shape):
    matrix = with_singular_values(np.random.default_rng(1), shape, np.linspace(1, 3.5, min(shape)), True)
    result = compiled(matrix, method=method, precision=0.05)
    block = np.column_stack([delivered(result, column)[0] for column in np.eye(shape[0])])
    projector = np.linalg.pinv(matrix) @ matrix
    assert np.linalg.norm(block @ matrix - projector, 2) <= result.error_bound + 1e-12


def test_kappa_filters_small_singular_values_out(method):
    rng = np.random.default_rng(0)
    matrix, vector = with_eigenvalues(rng, [1, -0.3, 0.05]), random_array(rng, 3)
    expected = np.linalg.pinv(matrix, rcond=1 / 5) @ vector
    assert_solves(matrix, vector, expected, method=method, kappa=5, precision=0.1)


@pytest.mark.parametrize("options", [{"amplify": 1}, {"norm": "auto"}, {"amplify": "fixed_point"}])
def test_amplification_finds_the_flags(method, options):
    matrix = np.array([[1, 0.6], [0.5, 0.9]])
    assert_solves(matrix, np.array([1.0, 0.9]), method=method, precision=0.05, **options)


def test_a_fine_precision(method):
    precision = 1e-5 if method == "qsve" else 1e-9
    assert_solves(np.array([[2, 1], [1, -0.1]]), np.array([1.0, 3]), method=method, precision=precision)


def test_a_composite_matrix(method):
    left, right = (Explicit.from_dense(np.array(rows)) for rows in ([[2, 1], [0, 1]], [[1, 0.2j], [0.3, 1]]))
    assert_solves(Kron(left, right), np.array([1.0, 0, -2, 1]), method=method, precision=0.1)


def test_control_leaves_the_other_branch_alone(method):
    matrix = with_eigenvalues(np.random.default_rng(4), [1, -0.3], is_complex=True)
    block = designed(matrix, np.array([1, 0.5j]), method=method, precision=0.3).block
    c = Builder("controlled", block.width)
    control = c.qubit()
    c.h(control)
    with c.controlled(control):
        c.call(block)
    idle, active = final_state(c.block()).reshape(2, -1) * np.sqrt(2)
    assert np.allclose(idle, np.eye(len(idle), 1)[:, 0])
    assert np.allclose(active, final_state(block))


def test_the_flags_alone_tell_success(method):
    matrix = banded(4, {-1: 0.3, 0: 1, 1: -0.4})
    solution = designed(matrix, np.arange(4.0), method=method, precision=0.3)
    state = final_state(solution.block)
    passes = np.arange(len(state)) & sum(1 << flag for flag in solution.flags) == 0
    assert np.isclose(np.linalg.norm(state[passes]), np.linalg.norm(state[positions(solution.qubits)]))


def test_gates_grow_with_the_logarithm_of_the_size(method):
    def gates(bits):
        matrix, vector = banded(2**bits, {-1: -1, 0: 3, 1: -1}), SparseVector(2**bits, {0: 1.0})
        return cost(designed(matrix, vector, method=method, encoding="banded").block).cx

    assert gates(60) < 2.2 * gates(30)


def test_a_vast_condition_number_is_refused_with_its_cost(method):
    with pytest.raises(LimitError, match=r"(?s)condition number is 1e\+09.* CX gates.*`method = auto`"):
        compiled(np.array([[1, 1], [0, 2e-9]]), np.ones(2), method=method)
