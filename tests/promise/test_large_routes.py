"""The routes for large matrices, made to serve small ones and held against dense NumPy."""

from contextlib import ExitStack
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import block_diag

from qlc.model import factoring
from qlc.model.diagnostics import QlcError
from qlc.model.vectors import DenseVector
from qlc.passes.analysis import bounds, iterative, routes
from qlc.passes.analysis.census import Certainty
from qlc.passes.analysis.spectrum import UnboundedSpectrum
from qlc.passes.classical import measure
from qlc.passes.presolve.offers import rewrites
from qlc.reference import Reference, solving, sparse
from support.systems import analysed, problem_of, with_eigenvalues, with_singular_values

SPECTRA = {
    "cluster": lambda rng, n: np.append(0.01 + 1e-6 * rng.random(n - 2), [0.007, 1]),
    "outlier": lambda rng, n: np.append(rng.uniform(0.5, 1, n - 1), 1e-3),
    "singular": lambda rng, n: np.append(rng.uniform(0.05, 1, n - 2), [0, 0]),
    "nearly singular": lambda rng, n: np.append(rng.uniform(0.1, 1, n - 1), 1e-8),
    "spread": lambda rng, n: np.geomspace(0.02, 1, n),
}
FORMS = ["definite", "negative", "indefinite", "general", "tall", "wide", "disconnected"]


def matrix_of(rng, spectrum, form, is_complex):
    return in_form(rng, SPECTRA[spectrum](rng, int(rng.integers(12, 30))), form, is_complex)


def in_form(rng, values, form, is_complex):
    size = len(values)
    if form == "disconnected":
        blocks = [with_eigenvalues(rng, part, is_complex) for part in np.split(values, [2, 5])]
        order = rng.permutation(size)
        return block_diag(*blocks)[order][:, order]
    if form in ("general", "tall", "wide"):
        shape = size + 3 * (form == "tall"), size + 3 * (form == "wide")
        return with_singular_values(rng, shape, values, is_complex)
    signs = {"definite": 1, "negative": -1, "indefinite": rng.choice([-1, 1], size)}[form]
    return with_eigenvalues(rng, values * signs, is_complex)


def as_if_large(route):
    stack = ExitStack()
    stack.enter_context(mock.patch.object(routes, "ALWAYS_DENSE", 4))
    stack.enter_context(mock.patch.object(solving, "DENSE_ROWS", 4))
    stack.enter_context(mock.patch.object(sparse, "_MOST_BLOCK_ROWS", 4))
    if route == "iterative":
        stack.enter_context(mock.patch.object(factoring, "QUICK_WORK", 0))
    if route == "factored throughout":
        stack.enter_context(mock.patch.object(measure, "_MOST_STEPS", 2))
        stack.enter_context(mock.patch.object(measure, "_HOPEFUL_STEPS", 2))
    return stack


def without_dense_algebra():
    """A small matrix that is too costly to factor is otherwise still decomposed, or bounded, densely."""
    stack = as_if_large("iterative")
    stack.enter_context(mock.patch.object(routes, "DENSE_DIMENSION", mock.Mock(value=0)))
    stack.enter_context(mock.patch.object(bounds, "_MOST_FACTOR_ROWS", 0))
    return stack


cases = given(st.integers(0, 2**32), st.sampled_from(list(SPECTRA)), st.sampled_from(FORMS), st.booleans())


@pytest.mark.parametrize("route", ["factored", "factored throughout", "iterative"])
@settings(max_examples=60, derandomize=True, deadline=None)
@cases
def test_bounds_hold_and_the_rank_is_numpys(route, seed, spectrum, form, is_complex):
    rng = np.random.default_rng(seed)
    matrix = matrix_of(rng, spectrum, form, is_complex)
    vector, values = rng.normal(size=len(matrix)), np.linalg.svd(matrix, compute_uv=False)
    kept = values[values > 1e-13]
    with as_if_large(route):
        system = analysed(matrix, vector)
        norm = system.knowledge.norm_for("test")
    found, size = system.spectrum, np.linalg.norm(vector) / system.unit
    assert 0.45 * kept[-1] < found.smallest * size <= kept[-1] * (1 + 1e-6)
    assert found.largest * size >= values[0] * (1 - 1e-12)
    assert any("rank" in each for each in found.warnings) == (len(kept) < len(values))
    assert (found.certainty is Certainty.UNPROVED) == any("not proved" in each for each in found.warnings)
    if spectrum != "nearly singular":
        assert found.certainty is not Certainty.UNPROVED or route == "iterative"
        assert norm or route == "iterative"
    if norm:
        expected = np.linalg.pinv(matrix, rcond=1e-13) @ vector
        assert norm * system.unit == pytest.approx(np.linalg.norm(expected), rel=2e-3)


@settings(max_examples=60, derandomize=True, deadline=None)
@cases
def test_a_filter_keeps_the_same_values(seed, spectrum, form, is_complex):
    rng = np.random.default_rng(seed)
    matrix = matrix_of(rng, spectrum, form, is_complex)
    vector = rng.normal(size=len(matrix))
    small = analysed(matrix, vector, kappa=7)
    with as_if_large("factored"):
        large = analysed(matrix, vector, kappa=7)
    assert large.spectrum.smallest == pytest.approx(small.spectrum.smallest, rel=3e-3)
    assert large.spectrum.dropped == pytest.approx(small.spectrum.dropped, rel=3e-3, abs=1e-5)


@pytest.mark.parametrize("kappa", ["auto", 7])
@pytest.mark.parametrize("can_be_dense", [True, False])
@settings(max_examples=40, derandomize=True, deadline=None)
@cases
def test_the_reference_is_numpys(kappa, can_be_dense, seed, spectrum, form, is_complex):
    rng = np.random.default_rng(seed)
    matrix = matrix_of(rng, spectrum, form, is_complex)
    vector = rng.normal(size=len(matrix))
    limit = {"QLC_MAX_DENSE_DIMENSION": "4096" if can_be_dense else "5"}
    with as_if_large("factored"), mock.patch.dict("os.environ", limit):
        found = Reference(problem_of(matrix, vector, kappa=kappa)).answer(DenseVector(vector))
    expected = np.linalg.pinv(matrix, rcond=1e-13 if kappa == "auto" else 1 / kappa) @ vector
    assert np.linalg.norm(found.values - expected) < 1e-5 * np.linalg.norm(expected)


@given(
    st.integers(0, 2**32),
    st.sampled_from(["cluster", "singular", "spread"]),
    st.sampled_from(FORMS),
    st.booleans(),
)
def test_iteration_alone_finds_the_low_end_and_says_it_is_unproved(seed, spectrum, form, is_complex):
    matrix = matrix_of(np.random.default_rng(seed), spectrum, form, is_complex)
    values = np.linalg.svd(matrix, compute_uv=False)
    kept = values[values > 1e-13]
    with without_dense_algebra():
        system = analysed(matrix, np.ones(len(matrix)))
    found, size = system.spectrum, len(matrix) ** 0.5 / system.unit
    assert 0.9 * kept[-1] < found.smallest * size <= kept[-1]
    assert any("rank" in each for each in found.warnings) == (len(kept) < len(values))
    assert found.certainty is Certainty.UNPROVED and any("not proved" in each for each in found.warnings)


def with_faint_values(faint, form, is_complex=False):
    rng = np.random.default_rng(len(faint))
    return in_form(rng, np.append(rng.uniform(0.1, 1, 20), faint), form, is_complex)


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("form", ["definite", "negative", "indefinite", "general", "tall", "wide"])
@pytest.mark.parametrize("faint", [[1], [1, 0.01], [1] * 6 + [0.05], [1, 0], [1, 0.1, 0, 0]], ids=str)
def test_iteration_places_each_faint_value(faint, form, is_complex):
    # A semidefinite matrix is not squared, so its values are faint only from further down.
    faint = np.multiply(faint, 9e-12 if form in ("definite", "negative") else 1e-8)
    matrix, least = with_faint_values(faint, form, is_complex), faint[faint > 0].min()
    with without_dense_algebra():
        system = analysed(matrix, np.ones(len(matrix)))
    assert 0.9 * least < system.spectrum.smallest * len(matrix) ** 0.5 / system.unit <= least
    assert any("rank" in each for each in system.spectrum.warnings) == (0 in faint)


def test_too_many_faint_values_need_a_promise_that_they_do_not_contradict():
    matrix, vector = with_faint_values([1e-8] * 7 + [1e-10], "general"), np.ones(28)
    with without_dense_algebra():
        with pytest.raises(UnboundedSpectrum):
            analysed(matrix, vector)
        with pytest.raises(QlcError, match="so it is no lower bound"):
            analysed(matrix, vector, sigma_min=1e-3)
        promised = analysed(matrix, vector, sigma_min=1e-10)
    assert any("rests on `sigma_min`" in each for each in promised.spectrum.warnings)


def test_presolve_estimates_no_spectrum_that_it_would_discard():
    rng = np.random.default_rng(0)
    matrix = np.geomspace(1, 100, 12)[:, None] * matrix_of(rng, "spread", "general", False)[:12, :12]
    system = analysed(matrix, np.ones(12))
    assert len(rewrites(system)[0]) > 1
    with without_dense_algebra(), mock.patch.object(iterative, "estimated_low_end") as estimate:
        offered, _ = rewrites(system)
    assert [each.system for each in offered] == [system]
    estimate.assert_not_called()
