"""A vector with a spike or a step on a cell's edge has the same entries, however it is spelled or stored."""

import math
from functools import reduce

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qlc.grammar.meaning import meaning_of
from qlc.model.smooth.fields import FormulaVector, entry_of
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


def train_entry(train, index):
    bits = f"{index:0{bits_of(train.size)}b}"
    matrices = (core[:, int(bit)] for core, bit in zip(train.cores, bits, strict=True))
    return train.factor * reduce(np.matmul, matrices)[0, 0]


@cases(0.03)
@given(sizes(2, 4) | sizes(18, 46) | st.just(4097), st.integers(1, 15), st.booleans(), st.data())
def test_every_spelling_keeps_the_points_at_a_cell_s_edge(cell, sixteenths, is_spike, data):
    size, place = 16 * cell, sixteenths * cell
    # A spike is as heavy as all the rest, so that losing it would show in the norm.
    height = math.isqrt(size) if is_spike else 3
    test = data.draw(st.sampled_from(SPIKES if is_spike else STEPS))
    forms = FORMS + ["ones(n) + c * basis(n, p)"] * (is_spike and size < 1000)
    problem = read(
        f"const n = {size}; const p = {place}; const q = {sixteenths / 16}; const c = {height}\n"
        f"prepare {data.draw(st.sampled_from(forms)).format(test=test)}"
    )
    vector, plain = problem.task.vector, meaning_of(problem)
    raised = 1 if is_spike else place
    norm = math.sqrt(size - raised + raised * (1 + height) ** 2)
    assert vector.norm == pytest.approx(norm, rel=1e-6)
    for index in 0, place - 1, place, place + 1, size - 1:
        expected = 1 + height * (index == place if is_spike else index < place)
        assert plain.entry(index).real == expected
        assert entry_of(vector, index) == pytest.approx(expected)
        if isinstance(vector, FormulaVector) and size > 2**21:
            train, error = vector.train()
            assert abs(train_entry(train, index) - expected) <= error * norm
