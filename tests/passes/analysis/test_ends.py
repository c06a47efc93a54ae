"""The quick routes for large sparse matrices, against dense NumPy."""

from unittest import mock

import numpy as np
import pytest
import scipy.sparse as sp

import qlc
from qlc.model.matrices import Explicit
from qlc.passes.analysis import ends
from qlc.passes.analysis.census import Certainty
from qlc.passes.analysis.spectrum import analyse
from qlc.passes.presolve import offers
from support.systems import analysed

SIZE = 640


def noise(seed):
    rng = np.random.default_rng(seed)
    return sp.random_array((SIZE, SIZE), density=4 / SIZE, random_state=rng)


def listed(sparse):
    return Explicit.from_dense(sparse.toarray())


@pytest.mark.parametrize("form", ["complex", "definite", "negative", "tall", "wide"])
def test_the_ends_are_numpys(form):
    A = noise(0) * (1j if form == "complex" else 1) + 4 * sp.eye_array(SIZE)
    tall = sp.vstack([A, noise(1)])
    A = {"definite": A + A.T, "negative": -A - A.T, "tall": tall, "wide": tall.T}.get(form, A).tocsr()
    census = ends.ends_census(A, form in ("definite", "negative"), whole=None)
    values = np.linalg.svd(A.toarray(), compute_uv=False)
    assert values[-1] * (1 - 1e-6) < census.gap_at(0).above <= values[-1]
    assert values[0] <= census.largest < values[0] * (1 + 1e-6)
    assert (census.interval is not None and census.interval[1] < 0) == (form == "negative")


def test_a_wrong_guess_is_not_proved():
    matrix = listed(noise(0) + 4 * sp.eye_array(SIZE))
    values = np.linalg.svd(matrix.dense(), compute_uv=False)
    for guess in (values[-2] ** 2, values[0] ** 2), (values[-1] ** 2, values[1] ** 2):
        with mock.patch.object(ends, "_settled_ends", return_value=guess):
            assert ends.ends_census(matrix.to_scipy(), False, whole=None) is None


def test_a_filter_still_finds_its_gap():
    matrix = listed(noise(0) + 4 * sp.eye_array(SIZE))
    values, found = np.linalg.svd(matrix.dense(), compute_uv=False), analyse(matrix, kappa=1.5)
    assert found.smallest == pytest.approx(values[values > values[0] / 1.5].min())
    assert found.certainty is Certainty.EXACT


@pytest.mark.parametrize(("column_range", "is_pruned"), [(1, True), (30, False)])
def test_only_rewrites_that_lose_are_left_unanalysed(column_range, is_pruned):
    A = (noise(0) + 4 * sp.eye_array(SIZE)) @ sp.diags_array(np.geomspace(1, column_range, SIZE))
    system = analysed(listed(A), np.ones(SIZE))
    kept, quick = offers.rewrites(system)[0], qlc.estimate(A, np.ones(SIZE))
    with mock.patch.object(offers, "is_hopeless", return_value=False):
        every, thorough = offers.rewrites(system)[0], qlc.estimate(A, np.ones(SIZE))
    assert (len(kept) < len(every)) == is_pruned
    assert quick["resources"] == thorough["resources"]
