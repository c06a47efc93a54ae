"""A vector with a spike or a step on a cell's edge has the same entries, however it is spelled or stored."""

import math
from functools import reduce
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qlc.grammar.meaning import meaning_of
from qlc.model.smooth.fields import FormulaVector, entry_of, value_range
from qlc.model.smooth.trains import bits_of
from support.spellings import cases, read, sizes

# Each is true where the index k is p alone. The place p is q times n, for a q that a double holds.
SPIKES = [
    "k == p",
    "k / n == q",
    "k / n == p / n",
    "k >= p and k <= p",
    "p - 1 < k < p + 1",
    "abs(k - p) < 0.5",
    "(k - p)^2 < 1",
    "2 * k - p == p",
    "k % n == p",
    "max(k, p) == min(k, p)",
]
# Each is true where k is below p.
STEPS = [
    "k < p",
    "k / n < q",
    "k + 1 <= p",
    "(k >= p) == 0",
    "k // p == 0",
    "floor(k / n / q) < 1",
    "n - k > n - p",
    "k / n - q < 0",
]
FORMS = [
    "[1 + (c if {test} else 0) for k in range(n)]",
    "[c + 1 if {test} else 1 for k in range(n)]",
    "ones(n) + c * [{test} for k in range(n)]",
    "[c * ({test}) for k in linspace(0, n - 1, n)] + 1",
    "[2 + 2 * c * ({test}) for k in range(0, n, 1)] / 2",
]
# Each is 1, and 1 + c where both tests hold.
PLANES = [
    "[1 + (c if {first} and {second} else 0) for j in range(n) for k in range(n)]",
    "[1 + c * ({first}) * ({second}) for j in linspace(0, n - 1, n) for k in range(n)]",
    "[(1 + c if {second} else 1) if {first} else 1 for j in range(n) for k in range(n)]",
]


def train_entry(train, point):
    bits = "".join(f"{place:0{bits_of(size)}b}" for place, size in zip(point, train.sizes, strict=True))
    matrices = (core[:, int(bit)] for core, bit in zip(train.cores, bits, strict=True))
    return train.factor * reduce(np.matmul, matrices)[0, 0]


def assert_is_raised_box(text, cell, sixteenths, are_spikes):
    """The vector is 1, and higher where each axis' condition holds."""
    size, place, axes = 16 * cell, sixteenths * cell, len(are_spikes)
    raised = math.prod(1 if is_spike else place for is_spike in are_spikes)
    # The raised part is as heavy as all the rest, so that losing it would show in the norm.
    height = math.isqrt(size**axes // raised)
    start = f"const n = {size}; const p = {place}; const q = {sixteenths / 16}; const c = {height}"
    problem = read(f"{start}\nprepare {text}")
    vector, plain = problem.task.vector, meaning_of(problem)
    norm = math.sqrt(size**axes - raised + raised * (1 + height) ** 2)
    assert vector.norm == pytest.approx(norm, rel=1e-6)
    low, high, _ = value_range(vector)
    assert low <= 1 and high >= 1 + height
    for point in product([0, place - 1, place, place + 1], repeat=axes):
        index = reduce(lambda total, k: total * size + k, point)
        holds = (k == place if is_spike else k < place for k, is_spike in zip(point, are_spikes, strict=True))
        expected = 1 + height * all(holds)
        assert plain.entry(index).real == expected
        assert entry_of(vector, index) == pytest.approx(expected)
        if isinstance(vector, FormulaVector) and vector.size > 2**21:
            train, error = vector.train()
            assert abs(train_entry(train, point) - expected) <= error * norm


@cases(0.015)
@given(sizes(2, 4) | sizes(18, 46) | st.just(4097), st.integers(1, 15), st.booleans(), st.data())
def test_every_spelling_keeps_the_points_at_a_cell_s_edge(cell, sixteenths, is_spike, data):
    test = data.draw(st.sampled_from(SPIKES if is_spike else STEPS))
    form = data.draw(st.sampled_from(FORMS + ["ones(n) + c * basis(n, p)"] * (is_spike and cell < 99)))
    assert_is_raised_box(form.format(test=test), cell, sixteenths, [is_spike])


@cases(0.005)
@given(sizes(8, 26), st.integers(1, 15), st.tuples(st.booleans(), st.booleans()), st.data())
def test_points_lines_and_boxes_in_a_plane(cell, sixteenths, are_spikes, data):
    first, second = (data.draw(st.sampled_from(SPIKES if is_spike else STEPS)) for is_spike in are_spikes)
    text = data.draw(st.sampled_from(PLANES)).format(
        first=f"({first.replace('k', 'j')})", second=f"({second})"
    )
    assert_is_raised_box(text, cell, sixteenths, are_spikes)
