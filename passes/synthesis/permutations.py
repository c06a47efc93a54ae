"""Relabelling basis states so that the pairs of a matching become neighbours."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.circuit import Block, Multiplexor
from qlc.model.arrays import Array
from qlc.passes.synthesis.multiplexors import multiplex


class Relabelling(NamedTuple):
    """`block` takes the basis state j to signs[j] times the state places[j]."""

    block: Block
    places: Array
    signs: Array


def pair_up(pairs: Array, width: int, bit: int = 0) -> Relabelling:
    """Move each of the disjoint `pairs` to two states that differ in `bit` alone.

    The first stage parts each pair in that bit. The others are the two halves of a Beneš network, run
    side by side on the two members. A stage is one multiplexed half turn of 2^(width-1) - 1 CX gates.
    """
    size = 1 << width
    c = Builder("pair_up", width)
    places, signs = np.arange(size), np.ones(size)
    stages = [bit, *(k for k in reversed(range(width)) if k != bit)]
    for target in stages:
        partners = _completed(places[pairs], size, stages[: stages.index(target)])
        flips = _flips(partners, 1 << target, agree=target != bit)[places]
        selects = tuple(k for k in range(width) if k != target)
        switches = (places >> target + 1 << target) | places & (1 << target) - 1
        angles = np.zeros(size // 2)
        angles[switches] = np.pi * flips
        stage = Builder("stage", width)
        multiplex(stage, "y", angles, selects, target, zero_target=True)
        is_set = places >> target & 1
        for operation in stage.block().operations:
            assert isinstance(operation, Multiplexor)
            c.add(operation)
            # ry(pi) takes 1 to -0, and the CZ gates that were saved leave signs of their own.
            signs *= 1 - 2 * (is_set & (flips ^ np.bitwise_count(switches & operation.z_before) & 1))
        places = places ^ flips << target
    return Relabelling(c.block(), places, signs)


def _completed(pairs: Array, size: int, done: list[int]) -> Array:
    """Each state's partner. The unpaired are paired among themselves, in keeping with the stages `done`."""
    partners = np.full(size, -1)
    partners[pairs[:, 0]], partners[pairs[:, 1]] = pairs[:, 1], pairs[:, 0]
    spare = np.flatnonzero(partners < 0)
    if done:
        spare = spare[np.argsort(spare & sum(1 << k for k in done[1:]), kind="stable")]
        first, second = spare[spare >> done[0] & 1 == 0], spare[spare >> done[0] & 1 == 1]
    else:
        first, second = spare[0::2], spare[1::2]
    partners[first], partners[second] = second, first
    return partners


def _flips(partners: Array, mask: int, agree: bool) -> Array:
    """Which states change the bit, so that partners then agree in it, or differ.

    The switches and the pairs form alternating cycles, and one choice settles a whole cycle.
    """
    partner_of, flips = partners.tolist(), [-1] * len(partners)
    for start in range(len(partners)):
        state, flip = start, 0
        while flips[state] < 0:
            flips[state] = flips[state ^ mask] = flip
            partner = partner_of[state]
            flip ^= bool((state ^ partner) & mask) == agree
            state = partner ^ mask
    return np.array(flips)
