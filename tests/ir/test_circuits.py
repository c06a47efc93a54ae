import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit.circuit.library import get_standard_gate_name_mapping
from scipy.linalg import block_diag
from scipy.stats import unitary_group

from qlc.ir import gates
from qlc.ir.builder import Builder
from qlc.ir.costs import cost, total_width
from qlc.ir.lowering import lower
from qlc.ir.transforms import adjoint_block, controlled_block
from qlc.passes.synthesis.multiplexors import apply_phases, multiplex
from support.circuits import unitary
from support.random_circuits import random_block
from support.strategies import rngs


def square(matrix):
    return np.reshape(matrix, (2, 2))


def test_the_gate_table_agrees_with_qiskit():
    standard = get_standard_gate_name_mapping()
    for name, matrix in gates.FIXED.items():
        assert np.allclose(square(matrix), standard[name].to_matrix())
    for name, rotation in gates.ROTATIONS.items():
        assert np.allclose(square(rotation(0.7)), type(standard[name])(0.7).to_matrix())


@given(rngs)
def test_decompositions_rebuild_the_matrix(rng):
    for matrix in [*gates.FIXED.values(), tuple(unitary_group.rvs(2, random_state=rng).ravel())]:
        phase, last, middle, first = gates.euler_angles(matrix)
        rebuilt = square(gates.rz(last)) @ square(gates.ry(middle)) @ square(gates.rz(first))
        assert np.allclose(np.exp(1j * phase) * rebuilt, square(matrix))
        phase, angle, basis = gates.diagonalised(matrix)
        rebuilt = square(basis) @ square(gates.rz(angle)) @ square(basis).conj().T
        assert np.allclose(np.exp(1j * phase) * rebuilt, square(matrix))


@given(rngs, st.integers(1, 5))
def test_lowering_adjoint_and_control_keep_the_meaning(rng, width):
    block, matrix = random_block(rng, width, length=5)
    assert np.allclose(unitary(block), matrix)
    assert np.allclose(unitary(adjoint_block(block)), matrix.conj().T)
    assert np.allclose(unitary(controlled_block(block)), block_diag(np.eye(2**width), matrix))


@given(rngs, st.integers(1, 7))
def test_costs_match_the_lowered_circuit(rng, width):
    block = controlled_block(random_block(rng, width)[0])
    assert cost(block).cx == lower(block).cx_count
    assert total_width(block) == lower(block).width


def test_a_negative_control_acts_on_zero():
    block, matrix = random_block(np.random.default_rng(1), 3, length=20)
    c = Builder("unless", 4)
    with c.controlled(~3):
        c.call(block)
    assert np.allclose(unitary(c.block()), block_diag(matrix, np.eye(8)))


def test_repetition_is_counted_without_unrolling():
    c = Builder("level", 2)
    c.x(1, 0)
    for _ in range(4):
        inner, c = c.block(), Builder("level", 2)
        c.call(inner, times=1000)
    assert cost(c.block()).cx == lower(c.block()).cx_count == 10**12


def test_successive_scopes_share_work_qubits():
    c = Builder("twice", 3)
    for _ in range(2):
        with c.within() as act:
            (both,) = c.work(1)
            c.logical_and(0, 1, both)
            act()
            c.ry(0.4, 2, both)
    assert total_width(c.block()) == 4
    assert unitary(c.block())[7, 3] == pytest.approx(np.sin(0.4))


@given(rngs, st.integers(0, 4))
def test_a_multiplexor_on_a_zero_target_skips_what_does_not_matter(rng, count):
    angles, matters = rng.normal(size=2**count), rng.random(2**count) < 0.6
    c = Builder("load", count + 1)
    multiplex(c, "y", angles, tuple(range(count)), count, zero_target=True, matters=matters)
    matrix = unitary(c.block())
    assert np.allclose(np.diagonal(matrix, -(2**count))[matters], np.sin(angles / 2)[matters])
    assert np.allclose(np.diagonal(matrix)[: 2**count][matters], np.cos(angles / 2)[matters])
    assert np.allclose(unitary(controlled_block(c.block())), block_diag(np.eye(len(matrix)), matrix))
    assert cost(c.block()).cx < 2**count


def test_phases_form_the_diagonal():
    phases = np.random.default_rng(0).normal(size=8)
    c = Builder("phases", 3)
    apply_phases(c, phases, (0, 1, 2))
    assert np.allclose(unitary(c.block()), np.diag(np.exp(1j * phases)))


def test_a_controlled_fan_out_shares_one_toffoli():
    c = Builder("fan", 4)
    for target in 1, 2, 3:
        c.x(target, ~0)
    twice = controlled_block(controlled_block(c.block()))
    assert cost(twice).cx == 6 + 6 + 3
    assert np.allclose(unitary(twice), block_diag(np.eye(48), unitary(c.block())))
