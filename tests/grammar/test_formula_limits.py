"""A formula's work is bounded: it gives its answer, or a refusal that names a limit."""

import tracemalloc
from functools import reduce

import numpy as np
import pytest

from qlc.grammar import parse_text
from qlc.model.diagnostics.limits import LimitError
from qlc.model.smooth.listing import listed


def vector_of(text):
    return parse_text(text).task.vector


def test_many_short_factors_are_listed():
    vector = vector_of(
        "vector t = linspace(1, 2, 2); vector u = kron(t, t, t, t, t, t); prepare kron(u, u, u) + 1"
    )
    assert np.array_equal(vector.dense(), reduce(np.kron, [[1, 2]] * 18) + 1)


def test_axes_too_many_for_a_mesh_are_listed():
    vector = vector_of("vector t = linspace(1, 2, 7); prepare sqrt(kron(t, t, t, t, t, t, t, t) + 1)")
    assert vector.norm**2 == pytest.approx(7**8 + 10.5**8)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("EVALUATION", "prepare [norm(sin(linspace(0, j, 2^21))) for j in range(1, 100000)]"),
        ("EVALUATION", "prepare [norm(sin(linspace(0, j, 2^40))) for j in range(1, 100000)]"),
        ("EVALUATION", "prepare [diffusion(linspace(1, j, 2^30), 2^30)[0, 0] for j in range(2, 30000)]"),
        ("EVALUATION", "vector t = linspace(1, 2, 2^20); prepare kron(t, t, t, t, t, t, t, t, t) + 1"),
        ("INTEGER_BITS", "prepare [k^300 % 7 for k in range(2^24)]"),
        (
            "ENTRIES",
            "prepare [1 + a + b + c + d + e" + "".join(f" for {k} in range(2^40 - 1)" for k in "abcde") + "]",
        ),
        ("ENTRIES", "vector t = linspace(1, 2, 16); prepare sqrt(kron(t, t, t, t, t, t, t, t) + 1)"),
    ],
)
def test_too_much_work_is_refused(name, text):
    with pytest.raises(LimitError, match=f"QLC_MAX_{name}"):
        vector_of(text)


@pytest.mark.parametrize(
    "expression",
    [
        "[norm(sin(linspace(0, j, 2^18))) for j in range(1, 1000) if j]",
        "[sin(k + sin(k)) for k in range(2^22)]",
        "[k^40 % 7 for k in range(2^21)]",
    ],
)
def test_work_that_cannot_be_foreseen_is_counted_as_it_goes(monkeypatch, expression):
    monkeypatch.setenv("QLC_MAX_EVALUATION", "1e6")
    with pytest.raises(LimitError, match="QLC_MAX_EVALUATION"):
        vector_of(f"prepare {expression}")


def test_work_that_is_done_once_is_not_counted_for_every_turn():
    text = "vector v = sin(linspace(0, 1, 2^18)); prepare [j / norm(v) for j in range(3000)]"
    assert vector_of(text).dense()[1] == pytest.approx(1 / np.linalg.norm(np.sin(np.linspace(0, 1, 2**18))))


def test_a_deep_formula_holds_few_copies_of_its_entries():
    size, body = 2**20, reduce(lambda inner, j: f"(k + {j}) - ({inner})", range(40), "k")
    tracemalloc.start()
    try:
        vector = vector_of(f"vector v = [{body} for k in range({size})]; prepare [dot(v, v), 1]")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert vector.dense()[0] == pytest.approx(np.sum((np.arange(size) + 20.0) ** 2))
    assert peak < 5 * 8 * size


@pytest.mark.parametrize(
    ("subscript", "places"),
    [
        ("::2", np.s_[::2]),
        ("::-1", np.s_[::-1]),
        ("9:0:-3", [9, 6, 3]),
        ("1::10^30", [1]),
        ("[5, 2]", [5, 2]),
    ],
)
def test_a_slice_of_a_formula(subscript, places):
    found = vector_of(f"prepare linspace(1, 70000, 70000)[{subscript}]").dense()
    assert np.array_equal(found, np.arange(1.0, 70001)[places])


@pytest.mark.parametrize("size", [2**16, 2**16 + 1, 1_100_001])
def test_a_comprehension_with_steps_is_the_same_at_any_size(size):
    k = np.arange(size)
    assert np.array_equal(
        vector_of(f"prepare [k % 3 * (-1)^k for k in range({size})]").dense(), k % 3 * (-1) ** k
    )


def test_a_listing_after_the_file_is_read_has_an_allowance_for_its_entries(monkeypatch):
    vector = vector_of("prepare [exp(1i * k / 2^18) for k in range(2^18)]")
    listed.cache_clear()
    monkeypatch.setenv("QLC_MAX_EVALUATION", "1000")
    assert np.allclose(vector.dense(), np.exp(1j * np.arange(2**18) / 2**18))
