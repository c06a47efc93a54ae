"""Spelling many gates at once gives what spelling each gives, and long texts come whole in pieces."""

import numpy as np
import pytest
from scipy.stats import unitary_group

import qlc
from qlc.ir import gates
from qlc.ir.rotations import NOISE, standard_gates
from qlc.targets import outline, printer
from qlc.targets.bulk_spelling import spell_most
from qlc.targets.dialects import DIALECTS

RNG = np.random.default_rng(0)
DIALECT = DIALECTS["standard"]


def test_each_spelling_is_the_matrix_in_as_few_gates():
    angles = [*RNG.uniform(-13, 13, 20), 1e-5, 1e-9, np.pi / 4, np.pi + 1e-13, 2 * np.pi]
    singles = [make(angle) for make in gates.ROTATIONS.values() for angle in angles]
    pairs = [gates.product(singles[j], singles[k]) for j, k in RNG.integers(len(singles), size=(200, 2))]
    general = [tuple(each.ravel().tolist()) for each in unitary_group.rvs(2, 200, random_state=0)]
    matrices = [*gates.FIXED.values(), *singles, *pairs, *general]
    spellings = spell_most(DIALECT, NOISE, matrices)
    assert all(spellings[-200:])
    for matrix, spelling in zip(matrices, spellings, strict=True):
        if spelling:
            heads, turns = spelling
            total = np.exp(2j * np.pi * turns) * np.eye(2)
            for head in heads:
                assert "." in head
                total = np.reshape(gates.ROTATIONS[head[:2]](float(head[3:-1])), (2, 2)) @ total
            np.testing.assert_allclose(total.ravel(), matrix, atol=1e-14)
            assert [head[:2] for head in heads] == [
                n for n, _ in standard_gates(matrix, DIALECT.gates, NOISE)[0]
            ]


@pytest.mark.parametrize("is_complex", [False, True])
def test_a_circuit_written_in_many_runs_and_pieces(is_complex, monkeypatch):
    monkeypatch.setattr(outline, "_GATES_AT_ONCE", 700)
    monkeypatch.setattr(outline, "_LEAST_SHARING_STEPS", 0)
    monkeypatch.setattr(printer, "_LINES_A_PIECE", 77)
    b = RNG.normal(size=(2048, 2)) @ [1, 1j * is_complex]
    result = qlc.compile_text(f"prepare {b.tolist()}".replace("j", "i")).run()
    np.testing.assert_allclose(result.solution, b, atol=1e-9)
