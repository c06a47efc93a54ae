"""Splitting a matrix's entries into slots, each reached by one permutation of the indices."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.circuit import Qubits
from qlc.ir.resources import Resources
from qlc.model.arrays import Array
from qlc.model.matrices import Explicit
from qlc.passes.algebra.lcu import binary_select_cx
from qlc.passes.colouring.edges import colour_edges
from qlc.passes.synthesis.arithmetic import add_constant
from qlc.passes.synthesis.logic import Action, all_of, flip_bits, select
from qlc.passes.synthesis.permutations import Relabelling, pair_up, pairing_cx
from qlc.passes.synthesis.sparse_states import coordinates, span_basis

_Permute = Callable[[Builder, int, Qubits], None]


class Wiring(NamedTuple):
    """`permute(c, index, controls)` takes each entry's column to its row, times its sign in `signs`.

    The system is on the builder's first qubits, relabelled by `before` going in and by `after` coming out.
    """

    permute: Callable[[Builder, Qubits, Qubits], None]
    signs: Array | float = 1.0
    before: Relabelling | None = None
    after: Relabelling | None = None


class SlotAssignment(NamedTuple):
    """Entry k travels in `slots[k]`. No two entries of a row or of a column share a slot."""

    name: str
    slots: Array
    resources: Resources
    wire: Callable[[], Wiring]

    @property
    def slot_count(self) -> int:
        return int(self.slots.max()) + 1


def by_shifts(matrix: Explicit, width: int) -> SlotAssignment:
    """Give each band a slot. Entries that are not there get no amplitude, so the shifts may wrap."""
    steps, slots = np.unique((matrix.rows - matrix.columns) % (1 << width), return_inverse=True)
    system = tuple(range(width))

    def shift(c: Builder, step: int, controls: Qubits) -> None:
        add_constant(c, system, step, *controls)

    cx = 7 * max(width - 1, 0.2) * int(np.count_nonzero(steps)) + binary_select_cx(len(steps))
    wire = partial(Wiring, partial(_one_each, shift, steps.tolist()))
    return SlotAssignment("banded", slots, Resources(cx, toffolis=len(steps) * width), wire)


def by_masks(matrix: Explicit, width: int) -> SlotAssignment:
    """A slot for each value of row XOR column. If they fill their affine span, its bits do the flips."""
    masks, slots = np.unique(matrix.rows ^ matrix.columns, return_inverse=True)
    system, origin = tuple(range(width)), int(masks[0])
    basis = span_basis((masks ^ origin).tolist())

    def flip(c: Builder, mask: int, controls: Qubits) -> None:
        flip_bits(c, system, mask, *controls)

    def flip_by_bits(c: Builder, index: Qubits, controls: Qubits) -> None:
        flip(c, origin, controls)
        for qubit, vector in zip(index, basis.values(), strict=True):
            with c.within() as act:
                both = all_of(c, (*controls, qubit))
                act()
                flip(c, vector, both)

    if 2 * len(masks) <= 1 << len(basis):
        cx = int(np.bitwise_count(masks).sum()) + binary_select_cx(len(masks))
        wire = partial(Wiring, partial(_one_each, flip, masks.tolist()))
        return SlotAssignment("colouring", slots, Resources(cx, toffolis=len(masks)), wire)
    places = np.array([coordinates(mask ^ origin, basis) for mask in masks.tolist()])
    cx = sum(vector.bit_count() for vector in basis.values())
    return SlotAssignment("colouring", places[slots], Resources(cx), partial(Wiring, flip_by_bits))


def by_matchings(matrix: Explicit, width: int, strategy: str) -> SlotAssignment:
    """A slot for each colour of the matrix's graph, its edges taken as undirected."""
    is_edge = matrix.rows != matrix.columns
    ends = np.sort(np.stack([matrix.rows, matrix.columns], axis=1), axis=1)
    # Without a second result, `unique` would spend a twentieth of a small compile on importing `numpy.ma`.
    edges, _ = np.unique(ends[is_edge], axis=0, return_index=True)
    classes = colour_edges(edges, strategy) if is_edge.any() else []
    own_codes = (pairs.min(axis=1) << width | pairs.max(axis=1) for pairs in classes)
    codes = np.concatenate([np.zeros(0, int), *own_codes])
    colours, order = np.repeat(np.arange(len(classes)), list(map(len, classes))), np.argsort(codes)
    slots, wanted = np.full(matrix.entry_count, len(classes)), ends[:, 0] << width | ends[:, 1]
    slots[is_edge] = colours[order[np.searchsorted(codes[order], wanted[is_edge])]]
    cx = sum(pairing_cx(len(pairs), width) for pairs in classes[1:]) + binary_select_cx(int(slots.max()) + 1)
    # A stage is a table of half turns, whose address has a bit more than the number of pairs.
    stages = [2.2 * math.sqrt(min(1 << width - 1, 2 * len(pairs))) for pairs in classes[1:]]
    resources = Resources(cx, rotations=cx, toffolis=width * sum(stages))
    return SlotAssignment("colouring", slots, resources, partial(_chain, matrix, width, classes, slots))


def _chain(matrix: Explicit, width: int, classes: list[Array], slots: Array) -> Wiring:
    """Relabel for each class in turn, so that its pairs differ in the lowest bit, and flip that bit.

    No relabelling is undone, and the first is part of the frame.
    """
    places, signs = np.arange(1 << width), np.ones(1 << width)
    entry_signs, steps, totals = np.ones(len(slots)), [], []
    frame = Builder("colour_frame", width)
    for colour, pairs in enumerate(classes):
        steps.append(step := pair_up(places[pairs], width))
        places, signs = step.places[places], signs * step.signs[places]
        frame.call(step.block)
        totals.append(Relabelling(frame.block(), places, signs))
        chosen = slots == colour
        entry_signs[chosen] = signs[matrix.rows[chosen]] * signs[matrix.columns[chosen]]

    def cross(c: Builder, colour: int, controls: Qubits) -> None:
        if colour:
            c.call(steps[colour].block)
        c.x(0, *controls)

    def permute(c: Builder, index: Qubits, controls: Qubits) -> None:
        actions: dict[int, Action | None] = dict.fromkeys(range(int(slots.max()) + 1))
        actions.update({colour: partial(cross, c, colour) for colour in range(len(classes))})
        select(c, index, actions, controls)

    return Wiring(permute, entry_signs, *(totals[:1] + totals[-1:]))


def _one_each(move: _Permute, amounts: list[int], c: Builder, index: Qubits, controls: Qubits) -> None:
    actions = {slot: partial(move, c, amount) if amount else None for slot, amount in enumerate(amounts)}
    select(c, index, actions, controls)
