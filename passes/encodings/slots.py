"""The encodings `colouring` and `banded` for listed entries: a sum of weighted permutations.

    A[i, j] / alpha = q[i, s] p[j, s],  where the permutation of slot s takes j to i

Registers: the system; the slot; and up to two flags for slack.
Circuit: load the amplitudes p on the slot, given the column; permute; unload the amplitudes q, given the row.
Weight that a line does not need goes to an unused slot, or else to a flag. This is the sparse-access
encoding of Gilyén, Su, Low and Wiebe (arXiv:1806.01838, lemma 48), with amplitudes in place of its oracle.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.circuit import Block, Qubits
from qlc.ir.resources import Resources
from qlc.model.arrays import Array, padded, qubits_for
from qlc.model.matrices import Explicit
from qlc.model.vectors import DenseVector, Vector
from qlc.passes.algebra import Encoding, Operator, Port
from qlc.passes.analysis.bounds import least_schur_bound, schur_tilts
from qlc.passes.encodings.leaves import leaf, tree_resources
from qlc.passes.encodings.slot_assignment import SlotAssignment, Wiring
from qlc.passes.synthesis.multiplexors import multiplex
from qlc.passes.synthesis.permutations import Relabelling
from qlc.passes.synthesis.states import prepare_state
from qlc.passes.synthesis.trees import load_states, sparse_tree_cx

_NO_SLACK = 1e-14


class _Side(NamedTuple):
    """Amplitudes by line and slot, and the weight that each line has left."""

    table: Array
    slack: Array


def slot_encodings(
    matrix: Explicit, assignment: SlotAssignment, balance: Array | None = None
) -> Iterator[Operator]:
    """Yield a cheap encoding with fixed weights on the row side, and one of least alpha with roots."""
    bits, width = (assignment.slot_count - 1).bit_length(), qubits_for(max(matrix.shape))
    spare = (1 << bits) - assignment.slot_count
    loading = sparse_tree_cx(matrix.columns, assignment.slots, width, bits, np.iscomplexobj(matrix.values))
    tree = tree_resources(width, bits, np.iscomplexobj(matrix.values), loading)

    def encoding(sides: int, alpha: float, fixed: Array | None, balance: Array | None = None) -> Operator:
        flags = max(0, sides - spare)
        slack = Resources(flags << width, bits + flags, flags << width, (((width,), flags),))
        unloading = tree if sides == 2 else tree_resources(0, bits, cx=0)
        build = partial(_encode, matrix, assignment, alpha, fixed, balance)
        return leaf(assignment.name, matrix, alpha, assignment.resources + tree + unloading + slack, build)

    weights, alpha = _slot_weights(matrix, assignment)
    yield encoding(1, alpha, np.sqrt(weights))
    least, best = least_schur_bound(matrix, balance)
    if least < 0.99 * alpha:
        yield encoding(2, least, None, best)


def _slot_weights(matrix: Explicit, assignment: SlotAssignment) -> tuple[Array, float]:
    """Weights w that total 1 and keep alpha^2, the largest column sum of |entry|^2 / w, low.

    For any mix m of the columns the best w is proportional to sqrt(m @ squares); the mix moves to the worst.
    """
    squares, slots, columns = np.abs(matrix.values) ** 2, assignment.slots, matrix.columns
    mix, found = np.ones(matrix.shape[1]), []
    for _ in range(12):
        weights = np.sqrt(np.bincount(slots, mix[columns] * squares))
        weights /= weights.sum()
        sums = np.bincount(columns, squares / np.maximum(weights[slots], 1e-300), len(mix))
        found.append((weights, math.sqrt(sums.max())))
        mix = np.maximum(mix * (sums / sums.max()) ** 2, 1e-30)
    return min(found, key=lambda pair: pair[1])


def _encode(
    matrix: Explicit, assignment: SlotAssignment, alpha: float, fixed: Array | None, balance: Array | None
) -> Encoding:
    """Build the gates. `fixed` has the row side's amplitude for each slot, if no row changes that."""
    wiring = assignment.wire()
    shape = 1 << qubits_for(max(matrix.shape)), 1 << (assignment.slot_count - 1).bit_length()
    if fixed is None:
        unloaded = np.sqrt(np.abs(matrix.values) * schur_tilts(matrix, balance))
        unloaded /= math.sqrt(np.bincount(matrix.rows, unloaded**2).max())
        row_side = _side(shape, matrix.rows, assignment.slots, unloaded, wiring.after)
    else:
        unloaded = fixed[assignment.slots]
        row_side = _side((1, shape[1]), np.zeros(len(fixed), int), np.arange(len(fixed)), fixed, None)
    loaded = matrix.values * wiring.signs / unloaded / alpha
    column_side = _side(shape, matrix.columns, assignment.slots, loaded, wiring.before)
    spare_slots = np.flatnonzero(np.bincount(assignment.slots, minlength=shape[1]) == 0).tolist()
    loading, unloading = (_with_slack_in(side, spare_slots) for side in (column_side, row_side))
    query = _Query(assignment.name, wiring, loading, unloading)
    columns, rows = query.port(wiring.before), query.port(wiring.after)
    return Encoding(query.plain(), columns, rows, query.gated)


class _Query:
    def __init__(self, name: str, wiring: Wiring, loading: _Side, unloading: _Side) -> None:
        self._name, self._wiring, self._loading, self._unloading = name, wiring, loading, unloading
        c = Builder("unload")
        self._system, self._index = (c.register(size.bit_length() - 1) for size in loading.table.shape)
        self._load_slack = c.register(1 if loading.slack.any() else 0)
        self._unload_slack = c.register(1 if unloading.slack.any() else 0)
        self._by_row = len(unloading.table) > 1
        with c.inverted():
            _load(c, unloading, self._system if self._by_row else (), self._index, self._unload_slack)
        self._unload = c.block()

    def port(self, frame: Relabelling | None) -> Port:
        port = Port(self._system, self._index + self._load_slack + self._unload_slack)
        return port._replace(frame=frame.block, load=partial(_relabelled, frame)) if frame else port

    def plain(self) -> Block:
        c = Builder(self._name, self._unload.width)
        _load(c, self._loading, self._system, self._index, self._load_slack)
        self._wiring.permute(c, self._index, ())
        c.call(self._unload)
        return c.block()

    def gated(self) -> Block:
        """Build the gated query. Where it is off, each line loads just what the row side will unload."""
        c = Builder(f"gated_{self._name}", self._unload.width)
        selects = (*self._system, enabled := c.qubit())
        on, (before, after) = self._loading, (self._wiring.before, self._wiring.after)
        rows = np.arange(len(on.table)) if self._by_row else np.zeros(len(on.table), int)
        if before and after and self._by_row:
            rows[before.places] = after.places
        table, none = np.concatenate([self._unloading.table[rows], on.table]), np.zeros(len(rows))
        _load(c, _Side(table, np.append(none, on.slack)), selects, self._index, self._load_slack)
        row_slack = np.append(self._unloading.slack[rows], none)
        _load_slack(c, row_slack, np.sqrt(1 - row_slack), selects, self._unload_slack)
        self._wiring.permute(c, self._index, (enabled,))
        c.call(self._unload)
        return c.block()


def _relabelled(frame: Relabelling, vector: Vector) -> Block:
    """Prepare the vector with its entries already where the frame would move them."""
    values = padded(vector.dense(), len(frame.places)) * frame.signs
    return prepare_state(DenseVector(values[np.argsort(frame.places)]))


def _side(
    shape: tuple[int, int], lines: Array, slots: Array, amplitudes: Array, frame: Relabelling | None
) -> _Side:
    table = np.zeros(shape, amplitudes.dtype)
    table[lines if frame is None else frame.places[lines], slots] = amplitudes
    slack = 1 - (np.abs(table) ** 2).sum(axis=1)
    return _Side(table, np.where(slack > _NO_SLACK, slack, 0))


def _with_slack_in(side: _Side, spare_slots: list[int]) -> _Side:
    """Move the slack to a slot that the other side never loads, if one is left."""
    if not side.slack.any() or not spare_slots:
        return side
    side.table[:, spare_slots.pop()] = np.sqrt(side.slack)
    return _Side(side.table, 0 * side.slack)


def _load(c: Builder, side: _Side, selects: Qubits, index: Qubits, flags: Qubits) -> None:
    if flags and not index and not np.iscomplexobj(side.table):
        _load_slack(c, side.slack, side.table[:, 0], selects, flags)
        return
    _load_slack(c, side.slack, np.linalg.norm(side.table, axis=1), selects, flags)
    # The gated form must load the same state for an empty line.
    empty = ~side.table.any(axis=1, keepdims=True) & (np.arange(side.table.shape[1]) == 0)
    load_states(c, side.table + empty, selects, index)


def _load_slack(c: Builder, slack: Array, kept: Array, selects: Qubits, flags: Qubits) -> None:
    """Leave the amplitude `kept` on 0. There is one flag, or none if no line has slack."""
    for flag in flags:
        multiplex(c, "y", 2 * np.arctan2(np.sqrt(slack), kept), selects, flag, zero_target=True)
