import numpy as np
import pytest

from qlc.passes.tasks import best
from support.systems import assert_solves, compiled


def cost(result):
    return result.placed.resources["two_qubit_gates"] / result.synthesis.solution.success()


@pytest.mark.parametrize(
    ("matrix", "vector"),
    [([[2.0, 1], [1, 3]], [1.0, 0]), ([[4, 0.2 + 0.9j], [0.2 - 0.9j, 0.6]], [0.6 - 0.5j, 0.4 - 0.5j])],
)
def test_a_tiny_plan_is_built_whatever_its_estimate(matrix, vector):
    assert compiled(np.array(matrix), np.array(vector)).placed.resources["two_qubit_gates"] == 1


def test_close_rivals_are_counted_after_optimisation(monkeypatch):
    system = np.diag([4.2, 3.6, 3.1, 3.3]) - np.eye(4, k=1) - np.eye(4, k=-1), np.eye(4)[0]
    assert_solves(*system, precision=0.1)
    recounted = cost(compiled(*system, precision=0.1))
    monkeypatch.setattr(best, "_MOST_RECOUNTED_CX", 0)
    assert recounted < 0.9 * cost(compiled(*system, precision=0.1))
