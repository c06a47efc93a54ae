"""Block encodings of awkward shapes, and inexact ones inside others."""

import numpy as np
import pytest
from qiskit.quantum_info import Operator

import qlc
from qlc import blocks

TALL = np.array([[1, 0.2], [0, 1j], [0.3, 0]])


def test_a_function_of_a_rough_operand_keeps_its_precision():
    rough = blocks.inverse([[2, 1j], [0, 1.5]], precision=0.2)
    assert blocks.singular_value_transform(rough, lambda s: s**3, precision=0.01).error <= 0.01


@pytest.mark.parametrize("A", [TALL, TALL.T], ids=["tall", "wide"])
def test_a_rectangular_block_encoding_takes_a_ridge(A):
    b = np.arange(1.0, len(A) + 1)
    x = np.linalg.solve(A.conj().T @ A + 0.3 * np.eye(A.shape[1]), A.conj().T @ b)
    found = qlc.compile_system(blocks.block_encoding(A), b, ridge=0.3).run().solution
    assert np.linalg.norm(found - x) < 0.02 * np.linalg.norm(x)


def test_a_matrix_of_one_entry_is_observed_as_a_matrix():
    found = qlc.compile_system([[2j]], [1], observe={"matrix": [[3]], "vector": [3]}).run().observables
    assert found["matrix"].value == pytest.approx(0.75, rel=0.02)
    assert found["vector"].value == pytest.approx(-1.5j, rel=0.02)


@pytest.mark.parametrize("power", [3, 9])
def test_the_error_covers_a_singular_value_above_a_rough_operands_alpha(power):
    rough = blocks.singular_value_transform(np.diag([1, 0]), lambda s: s**3, precision=0.1)
    assert rough.alpha < 1
    found = blocks.singular_value_transform(rough, lambda s: s**power, precision=0.3)
    corner = found.alpha * Operator(found.to_qiskit()).data[:2, :2]
    assert np.linalg.norm(corner - np.diag([1, 0]), 2) <= found.error <= 0.3
