import numpy as np
import pytest

from qlc.model.diagnostics import NotApplicable, QlcError
from qlc.model.matrices import Explicit
from qlc.model.stencils import banded
from qlc.model.vectors import DenseVector, UniformVector
from qlc.passes.encodings.qram import qram_encodings
from qlc.passes.queries.singular_values import estimate_singular_values
from support.circuits import final_state, positions
from support.systems import compiled, with_singular_values

MATRIX = with_singular_values(np.random.default_rng(0), (3, 2), [2, 0.7], is_complex=True)
RIGHT = np.linalg.svd(MATRIX)[2].conj()


def estimated(resolution, **options):
    encoding = next(qram_encodings(Explicit.from_dense(MATRIX)))
    return estimate_singular_values(encoding, DenseVector([0.6, 0.8] @ RIGHT), resolution, **options)


@pytest.mark.parametrize("resolution", [0.43, 0.21, 0.1])
def test_each_singular_value_is_drawn_with_its_weight(resolution):
    found = estimated(resolution)
    probabilities = np.abs(final_state(found.block)) ** 2
    states = np.arange(len(probabilities))
    estimates = found.values[sum((states >> qubit & 1) << k for k, qubit in enumerate(found.reading))]
    for value, weight in (2, 0.36), (0.7, 0.64):
        assert probabilities[np.abs(estimates - value) <= resolution].sum() == pytest.approx(weight, rel=0.01)


def test_restoring_leaves_each_vector_beside_its_estimate():
    found = estimated(0.43, restore=True)
    state = final_state(found.block)[positions((*found.qubits, *found.reading))].reshape(-1, 2)
    for value, vector in zip((2, 0.7), RIGHT, strict=True):
        beside = state[np.abs(found.values - value).argmin()]
        assert abs(np.vdot(vector, beside)) > 0.999 * np.linalg.norm(beside) > 0.1


@pytest.mark.parametrize("resolution", [0, -1, float("nan"), 1e-12])
def test_an_absurd_resolution_is_refused(resolution):
    with pytest.raises(QlcError, match="resolution"):
        estimated(resolution)


def test_the_trees_are_the_default_encoding():
    assert (
        compiled(banded(4, {0: 2, 1: 1}), np.ones(4), method="qsve").synthesis.solution.operator.name
        == "qram"
    )


def test_a_matrix_too_large_for_the_trees_is_refused():
    with pytest.raises(NotApplicable, match=r"(?s)qRAM trees.*encoding = banded"):
        compiled(banded(2**40, {0: 2, 1: 1}), UniformVector(2**40), method="qsve")
