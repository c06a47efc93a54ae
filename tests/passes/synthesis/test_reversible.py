from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import block_diag

from qlc.ir.builder import Builder
from qlc.ir.transforms import controlled_block
from qlc.passes.synthesis.arithmetic import add_constant, add_constant_narrowly, split_index
from qlc.passes.synthesis.logic import below, rearrange, select
from qlc.passes.synthesis.permutations import pair_up
from support.circuits import positions, unitary
from support.strategies import rngs


@given(
    st.integers(1, 5),
    st.integers(-40, 40),
    st.booleans(),
    st.sampled_from([add_constant, add_constant_narrowly]),
)
def test_adding_a_constant(width, value, controlled, add):
    c = Builder("add")
    add(c, c.register(width), value, *c.register(controlled))
    shift = np.roll(np.eye(2**width), value, axis=0)
    expected = block_diag(np.eye(2**width), shift) if controlled else shift
    assert np.allclose(unitary(c.block()), expected)
    assert np.allclose(unitary(controlled_block(c.block())), block_diag(np.eye(len(expected)), expected))


@pytest.mark.parametrize("bound", range(1, 16))
def test_comparing(bound):
    c = Builder("compare", 4)
    with c.within() as act:
        holds = below(c, (0, 1, 2, 3), bound)
        act()
        c.phase(np.pi, holds)
    assert np.allclose(unitary(c.block()), np.diag(np.where(np.arange(16) < bound, -1, 1)))


@pytest.mark.parametrize("sizes", [(3, 5), (2, 3, 3), (4, 4), (1, 3), (5, 1, 6)])
def test_splitting_an_index(sizes):
    padded = [1 << (size - 1).bit_length() for size in sizes]
    flat = np.arange(np.prod(sizes))
    assert np.allclose(
        unitary(split_index(sizes))[np.ravel_multi_index(np.unravel_index(flat, sizes), padded), flat], 1
    )


@given(st.dictionaries(st.integers(0, 15), st.booleans(), min_size=1), st.booleans())
def test_unary_iteration(busy, controlled):
    c = Builder("select")
    index, controls = c.register(4), c.register(controlled)
    actions = {key: partial(lambda a, on: c.phase(a, *on), key + 1) if busy[key] else None for key in busy}
    select(c, index, actions, controls)
    phases = np.diagonal(unitary(c.block()))
    assert np.allclose(phases[-16:][list(busy)], [np.exp(1j * (key + 1) * busy[key]) for key in busy])
    assert np.allclose(phases[:-16], 1)


def test_rearranging():
    c = Builder("move", 4)
    rearrange(c, (0, 1, 2), (1, 3, 0))
    assert np.allclose(unitary(c.block())[positions((1, 3, 0)), positions((0, 1, 2))], 1)


@given(rngs, st.integers(1, 6))
def test_pairs_become_neighbours(rng, width):
    pairs = rng.permutation(2**width).reshape(-1, 2)[: rng.integers(1, 2 ** (width - 1) + 1)]
    bit = int(rng.integers(width))
    block, places, signs = pair_up(pairs, width, bit)
    assert (places[pairs[:, 0]] ^ places[pairs[:, 1]] == 1 << bit).all()
    assert np.allclose(unitary(block)[places, np.arange(2**width)], signs)
