from types import SimpleNamespace

import numpy as np
import pytest

from qlc.ir.costs import cost
from qlc.model.stencils import banded
from qlc.passes.algebra.amplification import amplified_amplitude
from qlc.passes.classical import measure
from qlc.passes.solvers.vtaa.boosts import FOR_ANY_VECTOR
from support.systems import assert_solves, designed, with_eigenvalues

SPREAD = np.diag([1, -0.3, 0.1, -0.04])


def built(matrix, vector, **options):
    return designed(matrix, vector, method="vtaa", **options)


@pytest.mark.parametrize("norm", ["unknown", "auto"])
@pytest.mark.parametrize("vector", [[1, 0, 0, 0], [0, 0, 0, 1], [1, 0.3j, -0.1, 0.04]])
def test_parts_that_stop_at_different_stages_add_up_to_x(vector, norm):
    result = assert_solves(SPREAD, np.array(vector, complex), method="vtaa", norm=norm)
    assert result.synthesis.solution.details["stages"] == 3
    assert result.synthesis.solution.success() > 0.25


def test_the_part_outside_the_range_is_amplified_too():
    matrix = np.array([[1, 0], [0, 0.1], [0, 0]])
    assert_solves(matrix, np.array([1, 0.1, 0.3]), method="vtaa", precision=0.05)


def test_without_the_norm_the_schedule_does_not_depend_on_b():
    first, second = (built(SPREAD, np.eye(4)[k]) for k in (0, 3))
    assert first.details == second.details
    assert cost(first.block) == cost(second.block)
    assert "amplification_schedule_from_spectrum_bounds" in first.classical


def test_with_the_norm_the_schedule_suits_b():
    hard, easy = (built(SPREAD, np.eye(4)[k], norm="auto") for k in (0, 3))
    assert hard.queries > 1.5 * easy.queries
    assert "amplification_schedule_from_spectral_weights" in hard.classical


@pytest.mark.parametrize("norm", ["unknown", "auto"])
def test_queries_per_success_are_nearly_linear_in_kappa(norm):
    def queries(kappa):
        matrix = with_eigenvalues(np.random.default_rng(0), [1, 1 / kappa])
        solution = built(matrix, np.linalg.eigh(matrix)[1][:, 1], norm=norm)
        return solution.queries / solution.success()

    assert queries(720) / queries(80) < 9**1.4


def test_a_subroutine_says_that_it_is_not_amplified():
    assert "without amplifying" in built(SPREAD, None).warnings[0]


def test_amplification_can_be_turned_off():
    assert built(SPREAD, np.ones(4), amplify="none").details["runs_per_stage"] == "1 1 1"


def test_a_cautious_round_never_overshoots():
    for probability in np.linspace(0.06, 1, 200):
        assert abs(amplified_amplitude(np.sqrt(probability), [FOR_ANY_VECTOR[1].phases])) ** 2 > 1 / 3


@pytest.mark.parametrize("bands", [{-1: -1, 0: 2.1, 1: -1}, {-1: -1, 0: 2.1, 1: -0.9}])
def test_quadrature_predicts_the_scale_of_a_large_system(bands, monkeypatch):
    matrix, vector = banded(300, bands), np.random.default_rng(0).normal(size=300)
    exact = built(matrix, vector, encoding="banded")
    monkeypatch.setattr(measure, "routes", SimpleNamespace(is_small=lambda _: False))
    assert abs(built(matrix, vector, encoding="banded").scale / exact.scale - 1) < 1e-4
