"""Predicting success and shots never begins a slow factorisation, and names the limit that stops it."""

from unittest import mock

import numpy as np
import pytest
import scipy.sparse as sp

import qlc
from qlc.model.stencils import laplacian
from qlc.model.vectors import DenseVector, UniformVector
from qlc.passes.analysis.spectrum import analyse
from qlc.passes.classical import direct
from qlc.reference import sparse
from qlc.reference.solving import PseudoInverse


def test_a_cube_is_solved_without_factoring():
    side = 63
    with mock.patch.object(sparse, "splu", side_effect=AssertionError):
        x = PseudoInverse(laplacian([side] * 3), None, 1e9).applied_to(UniformVector(side**3)).values
    assert x.mean() / (side + 1) ** 2 == pytest.approx(0.021113, abs=1e-6)


def test_a_prediction_iterates_where_factoring_is_slow():
    side = 36
    matrix, b = laplacian([side] * 3), np.random.default_rng(0).normal(size=side**3)
    with mock.patch.object(direct, "splu", side_effect=AssertionError):
        values, weights = direct.lumped_measure(matrix, DenseVector(b), analyse(matrix), is_needed=False)
    x = sp.linalg.cg(matrix.entries().to_scipy(), b / np.linalg.norm(b), rtol=1e-8)[0]
    assert weights @ values**-2.0 == pytest.approx(x @ x, rel=1e-3)


@pytest.mark.parametrize(
    "task",
    [
        "solve tridiagonal(2048, -1, 3, -1) * u = ones(2048)",
        "integrate du/dt = -laplacian(2048) * u from ones(2048) for 1",
    ],
)
def test_the_limit_is_named(task, monkeypatch):
    compiled = qlc.compile_text(f"{task}\nobserve size = norm(u)")
    known = compiled.estimate()
    assert known["shots"]["observables"]["size"]["shots"] and not known["warnings"]
    monkeypatch.setenv("QLC_MAX_PREDICTION", "1e5")
    unknown = compiled.estimate()
    assert unknown["shots"]["observables"]["size"]["shots"] is None
    assert "QLC_MAX_PREDICTION" in unknown["warnings"][-1]
