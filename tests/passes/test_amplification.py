import numpy as np
import pytest

import qlc
from qlc.model.diagnostics import QlcError
from qlc.model.stencils import banded
from qlc.model.vectors import SparseVector
from qlc.passes.algebra.amplification import amplified_amplitude, fixed_point_rounds
from support.systems import assert_solves, compiled

MATRIX, VECTOR = banded(8, {-1: -1, 0: 2.4, 1: -1}), SparseVector(8, {0: -2j})


def cx_per_success(result):
    return result.placed.resources["two_qubit_gates"] / result.synthesis.solution.success()


@pytest.mark.parametrize("method", ["qsvt", "shifted"])
@pytest.mark.parametrize("rounds", [1, 2, 6])
def test_rounds_turn_the_amplitude_and_keep_the_scale_true(method, rounds):
    angle = np.arcsin(np.sqrt(compiled(MATRIX, VECTOR, method=method).synthesis.solution.success()))
    result = assert_solves(MATRIX, VECTOR, method=method, amplify=rounds)
    assert result.synthesis.solution.success() == pytest.approx(np.sin((2 * rounds + 1) * angle) ** 2)


def test_a_known_norm_lowers_the_cost():
    assert cx_per_success(assert_solves(MATRIX, VECTOR, norm="auto")) < 0.8 * cx_per_success(
        compiled(MATRIX, VECTOR)
    )


@pytest.mark.parametrize("vector", [VECTOR, np.ones(8), np.array([1.0, -1] * 4)])
def test_fixed_point_needs_no_norm(vector):
    solution = assert_solves(MATRIX, vector, amplify="fixed_point").synthesis.solution
    assert solution.success() > 0.94
    assert "solution_norm" not in solution.classical


@pytest.mark.parametrize("least", [0.9, 0.3, 0.02])
def test_fixed_point_rounds_never_overshoot(least):
    rounds = fixed_point_rounds(least)
    assert min(abs(amplified_amplitude(each, rounds)) ** 2 for each in np.linspace(least, 1, 50)) > 0.949


def test_a_subroutine_cannot_be_amplified():
    with pytest.raises(QlcError, match="input"):
        compiled(MATRIX, amplify=1)


@pytest.mark.parametrize("method", ["reflection", "spectral"])
def test_an_overshoot_keeps_the_scale(method):
    text = "solve (laplacian(6, boundary = periodic) + identity(6)) * x = basis(6, 1)"
    assert qlc.compile_text(text, precision=0.001, norm="auto", method=method, amplify=1).run().passed
