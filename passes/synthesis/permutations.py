"""Relabelling basis states so that the pairs of a matching become neighbours."""

from __future__ import annotations

from collections import defaultdict
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.circuit import Block, Multiplexor, Qubits
from qlc.model.arrays import Array
from qlc.model.diagnostics import CompilerBug
from qlc.passes.synthesis.multiplexors import multiplex
from qlc.passes.synthesis.sparse_states import span_basis

# Sets of selects of one size are tried until this many pairs have been looked at.
_TRIAL_PAIRS = 100


class Relabelling(NamedTuple):
    """`block` takes the basis state j to signs[j] times the state places[j]."""

    block: Block
    places: Array
    signs: Array


class _Flips(NamedTuple):
    """A bit flips by table[value of selects], and again for each of the `linear` bits that is set."""

    selects: Qubits
    table: Array
    linear: Qubits = ()


def pair_up(pairs: Array, width: int, bit: int = 0) -> Relabelling:
    """Move each of the disjoint `pairs` to two states that differ in `bit` alone.

    The first stage parts each pair in that bit. The others are the two halves of a Beneš network, run
    side by side on the two members. A stage is one multiplexed half turn, of about a CX gate for each pair.
    """
    c = Builder("pair_up", width)
    places, signs = np.arange(1 << width), np.ones(1 << width)
    for target in bit, *(k for k in reversed(range(width)) if k != bit):
        first, second = places[pairs].T
        must_change = (first ^ second) >> target & 1 ^ (target == bit)
        flips = _simplest_flips(first, second, must_change, tuple(k for k in range(width) if k != target))
        stage = Builder("stage", width)
        multiplex(stage, "y", np.pi * flips.table, flips.selects, target, zero_target=True)
        for operation in stage.block().operations:
            assert isinstance(operation, Multiplexor)
            c.add(operation)
            switches = _gathered(places, flips.selects)
            # ry(pi) takes 1 to -0, and the CZ gates that were saved leave signs of their own.
            negated = flips.table[switches] ^ np.bitwise_count(switches & operation.z_before)
            signs *= 1 - 2 * (places >> target & negated & 1)
            places = places ^ flips.table[switches] << target
        for control in flips.linear:
            c.x(target, control)
            places = places ^ (places >> control & 1) << target
    return Relabelling(c.block(), places, signs)


def pairing_cx(pairs: int, width: int) -> int:
    """An estimate for pairs with no pattern."""
    return width * min((1 << width - 1) - 1, pairs if pairs < 64 else 2 * pairs)


def _gathered(states: Array, bits: Qubits) -> Array:
    return sum(((states >> bit & 1) << k for k, bit in enumerate(bits)), np.zeros_like(states))


def _simplest_flips(first: Array, second: Array, must_change: Array, others: Qubits) -> _Flips:
    """Flips that differ between the members of a pair just where they must, from as few selects as found.

    With every other bit as a select there is always a solution: that is Beneš' theorem.
    """
    least = max(0, len(first).bit_length() - 2)
    trials = 1 + _TRIAL_PAIRS // max(1, len(first))
    for count in (0, *range(max(1, least), len(others) + 1)):
        for selects in islice(combinations(others, count), trials):
            linear = tuple(bit for bit in others if bit not in selects)
            if flips := _solved(first, second, must_change, selects, linear):
                return flips
    raise CompilerBug("the pairs to relabel are not disjoint")


def _solved(
    first: Array, second: Array, must_change: Array, selects: Qubits, linear: Qubits
) -> _Flips | None:
    """Each pair is an equation over GF(2) between two entries of the table, so they form a graph.

    Along a spanning forest, every entry is an affine form in the linear terms: bit 0 is its constant.
    Each edge outside the forest then leaves one equation on those terms.
    """
    forms = (_gathered(first ^ second, linear) << 1 | must_change).tolist()
    edges = list(
        zip(_gathered(first, selects).tolist(), _gathered(second, selects).tolist(), forms, strict=True)
    )
    neighbours: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for here, there, form in edges:
        neighbours[here].append((there, form))
        neighbours[there].append((here, form))
    entries: dict[int, int] = {}
    for root in neighbours:
        stack = [] if root in entries else [(root, 0)]
        while stack:
            here, form = stack.pop()
            if here not in entries:
                entries[here] = form
                stack += ((there, form ^ step) for there, step in neighbours[here])
    equations = span_basis({entries[here] ^ entries[there] ^ form for here, there, form in edges})
    if 0 in equations:
        return None
    solution = 1 | sum((equation & 1) << pivot for pivot, equation in equations.items())
    table = np.zeros(1 << len(selects), int)
    table[list(entries)] = [(form & solution).bit_count() & 1 for form in entries.values()]
    return _Flips(selects, table, tuple(bit for k, bit in enumerate(linear) if solution >> k + 1 & 1))
