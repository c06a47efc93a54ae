"""No singular value is lost, on either side of the sizes at which the analysis changes its route."""

from contextlib import nullcontext
from unittest import mock

import numpy as np
import pytest
import scipy.sparse as sp

import qlc
from qlc.model.matrices import Explicit
from qlc.model.vectors import DenseVector
from qlc.passes.analysis import routes
from qlc.passes.analysis.spectrum import UnboundedSpectrum, analyse
from qlc.reference.solving import PseudoInverse

LOW_ENDS = {
    "under a cluster": [1e-9, *[3.5e-6] * 39],
    "under a cluster, just": [1e-7, *[3.3e-6] * 39],
    "faint cluster": [1e-8 * 0.7, *[1e-8] * 150],
    "graded": np.geomspace(1e-11, 1e-2, 300),
    "zeros under a cluster": [0, 0, *[3.5e-6] * 39],
    "zeros and one faint": [*[0] * 40, 2e-11],
    "many zeros": [0] * 200,
    "under a cluster that is not squared": [2e-12, *[1.1e-11] * 39],
}


def rotations(size, seed, is_complex):
    """A sparse unitary matrix that couples all the indices, from two layers of plane rotations."""
    rng, whole = np.random.default_rng(seed), sp.eye_array(size)
    for first in 0, 1:
        tops = np.arange(first, size - 1, 2)
        angles, cosines, sines = rng.uniform(0.3, 1.2, len(tops)), np.ones(size), np.zeros(size - 1)
        cosines[tops] = cosines[tops + 1] = np.cos(angles)
        sines[tops] = np.sin(angles)
        whole = whole @ sp.diags_array([-sines, cosines, sines], offsets=[-1, 0, 1])
    return whole @ sp.diags_array(np.exp(1j * rng.normal(size=size))) if is_complex else whole


def with_low_end(low_end, size, form):
    """The matrix, its singular values in the order of the vectors, and its left and right vectors."""
    rng = np.random.default_rng(size)
    values = rng.permutation(np.concatenate([low_end, [1], rng.uniform(0.3, 1, size - len(low_end) - 1)]))
    height, width = size + 7 * (form == "tall"), size + 7 * (form == "wide")
    left = rotations(height, 1, form == "complex").tocsc()[:, :size]
    right = rotations(width, 2, form == "complex").tocsc()[:, :size]
    if form in ("definite", "indefinite"):
        right = left @ sp.diags_array(rng.choice([1.0, -1.0 if form == "indefinite" else 1.0], size))
    matrix = left @ sp.diags_array(values) @ right.conj().T
    matrix = ((matrix + matrix.T) / 2 if form in ("definite", "indefinite") else matrix).tocoo()
    return Explicit.from_triplets(matrix.shape, matrix.row, matrix.col, matrix.data), values, left, right


def assert_found(matrix, values):
    spectrum, least = analyse(matrix), values[values > 0].min()
    assert 0.85 * least <= spectrum.smallest <= least * 1.0001
    assert spectrum.rank == np.count_nonzero(values)
    assert spectrum.largest >= 1 - 1e-12


@pytest.mark.parametrize("form", ["general", "complex", "definite", "indefinite", "tall", "wide"])
@pytest.mark.parametrize("low_end", LOW_ENDS)
def test_by_factors(low_end, form):
    matrix, values, *_ = with_low_end(LOW_ENDS[low_end], 400, form)
    with mock.patch.object(routes, "ALWAYS_DENSE", 4):
        assert_found(matrix, values)


@pytest.mark.parametrize("size", [1024, 1025, 2049, 4097])
@pytest.mark.parametrize("low_end", ["under a cluster", "zeros and one faint"])
def test_at_each_threshold(low_end, size):
    assert_found(*with_low_end(LOW_ENDS[low_end], size, "definite" if size < 2000 else "general")[:2])


@pytest.mark.parametrize("form", ["general", "definite"])
@pytest.mark.parametrize("low_end", LOW_ENDS)
def test_iteration_alone_finds_it_or_refuses(low_end, form):
    matrix, values, *_ = with_low_end(LOW_ENDS[low_end], 400, form)
    with (
        mock.patch.object(routes, "quick_census", return_value=None),
        mock.patch.object(routes, "thorough_census", return_value=None),
        mock.patch("qlc.passes.analysis.iterative._MOST_STEPS", 1000),
        nullcontext() if low_end == "many zeros" else pytest.raises(UnboundedSpectrum, match="too costly"),
    ):
        assert 0.9 * 0.3 < analyse(matrix).smallest <= values[values > 0].min()


@pytest.mark.parametrize("form", ["general", "definite", "tall", "wide"])
@pytest.mark.parametrize("size", [1025, 4097])
def test_the_reference_inverts_it(size, form):
    matrix, values, left, right = with_low_end(LOW_ENDS["under a cluster"], size, form)
    vector = left @ np.ones(size)
    found, expected = PseudoInverse(matrix, None).applied_to(DenseVector(vector)).values, right @ (1 / values)
    assert np.linalg.norm(found - expected) < 1e-4 * np.linalg.norm(expected)


def test_an_entry_beside_a_tiny_row_is_not_negligible():
    size = 1100
    weights = np.concatenate([[4e-9], [3.5e-6] * 39, np.ones(size - 40)])
    A = sp.diags_array([weights, weights[:-1] * np.append(0.3, [0.02] * (size - 2))], offsets=[0, 1])
    x = np.append([1.0, 1.0], np.zeros(size - 2))
    compiled = qlc.compile_system(A, A @ x)
    assert compiled.report["kappa"] == pytest.approx(2.55e8, rel=0.01)
    np.testing.assert_allclose(compiled.run().solution, x, atol=0.01)
