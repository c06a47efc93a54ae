"""Writing multiplexed rotations: term by term, or by loading the angle and adding it into the gradient."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from qlc.ir import gates
from qlc.ir.circuit import BlankTable, Multiplexor, Qubits
from qlc.ir.procedure import T_PER_ROTATION, Named, Procedure
from qlc.ir.rotations import EIGHTH, ROUNDING
from qlc.model.arrays import Array, set_bits, walsh_transform
from qlc.passes.fault_tolerant.gradient import turn
from qlc.passes.fault_tolerant.lookup import Lookup
from qlc.passes.fault_tolerant.splits import (
    EXACT_BITS,
    MOST_ADDRESS_BITS,
    Run,
    Split,
    TableShape,
    cheapest_splits,
    turning_t_gates,
)
from qlc.passes.fault_tolerant.writer import Writer

# A term's mask must fit a NumPy integer.
_MOST_SELECTS = 62
_NOISE = 1e-12
_Y_FROM_Z = gates.product(gates.S, gates.H)


class Resolution(NamedTuple):
    """The gradient's qubits, perhaps none. A table with more than `most_listed` selects is only sketched."""

    gradient: Qubits = ()
    most_listed: float = math.inf

    @property
    def bits(self) -> int:
        return len(self.gradient) + 1


class Table:
    """A multiplexor's angles, on only the selects that they depend on. It does not know its qubits."""

    def __init__(self, operation: Multiplexor) -> None:
        self.is_blank = isinstance(operation, BlankTable)
        masks = np.array(operation.masks, np.int64 if len(operation.selects) <= _MOST_SELECTS else object)
        depends = -1 if self.is_blank else int(np.bitwise_or.reduce(masks, initial=0))
        self.used = [k for k in range(len(operation.selects)) if depends >> k & 1]
        self.angles, self.size = np.array(operation.angles), len(self.used)
        self.masks: Array = sum(((masks >> k & 1) << j for j, k in enumerate(self.used)), 0 * masks)
        self.shape = TableShape.dense(self.size) if self.is_blank else self._shape()

    def _shape(self) -> TableShape:
        eighths = self.angles / EIGHTH
        exact = np.round(eighths[np.abs(eighths - np.round(eighths)) < _NOISE])
        parts = TableShape.dense(self.size).parts
        if len(self.masks) < 1 << self.size:
            distinct = accumulate(
                reversed(parts), lambda masks, count: np.unique(masks & count - 1), initial=self.masks
            )
            parts = tuple(map(len, distinct))[:0:-1]
        rotations, t_gates = len(eighths) - len(exact), int((exact % 2).sum())
        return TableShape(self.size, rotations, t_gates, parts, self._exact_bits())

    def _exact_bits(self) -> int:
        def are_whole(values: Array) -> bool:
            return bool(np.abs(values - np.round(values)).max() < _NOISE)

        # The phases at the addresses with at most one bit set rule out most tables without listing them.
        signs = (1 - 2 * (self.masks >> k & 1) for k in range(self.size + 1))
        if self.size > MOST_ADDRESS_BITS or not all(
            are_whole(each @ self.angles / (2 * EIGHTH)) for each in signs
        ):
            return 0
        turns = self.turns(0, 0)
        return next((bits for bits in range(1, EXACT_BITS + 1) if are_whole(turns * 2**bits)), 0)

    def turns(self, outer: int, part: int) -> Array:
        """The phase on a target of 0, as a fraction of a turn, from the terms whose outer mask is `part`."""
        chosen = self.masks & (1 << outer) - 1 == part
        places = (self.masks[chosen] >> outer).astype(np.int64)
        weights = np.bincount(places, self.angles[chosen], 1 << self.size - outer)
        return np.asarray(walsh_transform(weights) / (-2 * math.tau))


def write_run(w: Writer, run: Sequence[tuple[Multiplexor, Table]], resolution: Resolution) -> None:
    shapes = Run(tuple(table.shape for _, table in run), w.space.room + len(w.products))
    w.tables[shapes] += 1
    for (operation, table), split in zip(run, cheapest_splits(shapes, resolution.bits).each, strict=True):
        target, selects = operation.target, tuple(operation.selects[k] for k in table.used)
        _signs(w, operation, operation.z_before)
        if operation.axis == "y":
            w.single(target, gates.dagger(_Y_FROM_Z))
        if split.low < 0 and (table.is_blank or table.shape.rotations > 2**resolution.most_listed):
            _sketch_terms(w, table.shape, selects, target)
        elif split.low < 0:
            _write_terms(w, table, selects, target)
        else:
            _write_tables(w, table, selects, target, split, resolution)
        if operation.axis == "y":
            w.single(target, _Y_FROM_Z)
        _signs(w, operation, operation.z_after)


def rotate_by_gradient(resolution: Resolution, w: Writer, qubit: int, angle: float) -> bool:
    """Write a lone rotation as a table of one entry, if that is cheaper. Say whether it was."""
    bits = resolution.bits
    if bits <= EXACT_BITS or turning_t_gates(bits) >= T_PER_ROTATION or w.space.room < 2 * bits:
        return False
    _turn_by_table(w, Lookup(w, (), ()), np.array([angle / (-2 * math.tau)]), qubit, resolution)
    return True


def _signs(w: Writer, operation: Multiplexor, mask: int) -> None:
    for k in set_bits(mask):
        w.cz(operation.selects[k], operation.target)


def _flips(w: Writer, selects: Qubits, mask: int, target: int) -> None:
    """Flip the target by the parity of the mask's selects, which reverses the rotations that follow."""
    for k in set_bits(mask):
        w.flip(target, selects[k])


def _write_terms(w: Writer, table: Table, selects: Qubits, target: int) -> None:
    parity = 0
    for mask, angle in zip(table.masks.tolist(), table.angles.tolist(), strict=True):
        _flips(w, selects, mask ^ parity, target)
        w.single(target, gates.rz(angle))
        parity = mask
    _flips(w, selects, parity, target)


def _sketch_terms(w: Writer, shape: TableShape, selects: Qubits, target: int) -> None:
    w.change(target)
    term = [*(Named("cx", (select, target)) for select in selects[:1]), Named("rz", (target,), 1.0)]
    w.repeat(Procedure("term", [*term], is_sketch=True), shape.rotations)


def _write_tables(
    w: Writer, table: Table, selects: Qubits, target: int, split: Split, resolution: Resolution
) -> None:
    outer = table.size - split.low - split.high
    low, high = selects[outer : outer + split.low], selects[outer + split.low :]
    w.forget(lambda key: not set(key) <= set(high))
    lookup, parity = Lookup(w, low, high), 0
    is_exact = table.shape.exact_bits and not outer
    if table.is_blank or table.size > resolution.most_listed:
        w.read(target)
        bits = table.shape.exact_bits if is_exact else resolution.bits
        _sketch_tables(w, lookup, target, bits, table.shape.parts[outer], resolution)
    else:
        for part in np.unique(table.masks & (1 << outer) - 1).tolist():
            _flips(w, selects, part ^ parity, target)
            w.read(target)
            _turn_by_table(w, lookup, table.turns(outer, part), target, resolution)
            parity = part
        _flips(w, selects, parity, target)
    w.forget(lambda key: not set(key) <= set(high))


def _sketch_tables(
    w: Writer, lookup: Lookup, target: int, bits: int, parts: int, resolution: Resolution
) -> None:
    lookup.make_products()
    with w.repeated("table", parts), lookup.sketched(bits - 1) as value:
        _turn(w, target, value, resolution)
    w.error += parts * math.ldexp(math.pi, -bits) if bits > EXACT_BITS else 0.0


def _turn_by_table(w: Writer, lookup: Lookup, turns: Array, target: int, resolution: Resolution) -> None:
    """exp(2 pi i Z turns[address]) on the target. The top bit of an entry is a sign, and is never loaded."""
    bits = max(resolution.bits, EXACT_BITS)
    rounded = np.round(np.ldexp(turns, bits))
    error = math.tau * float(np.abs(np.ldexp(rounded, -bits) - turns).max())
    w.error += error if error > ROUNDING else 0.0
    values = np.mod(rounded, 2.0**bits).astype(np.int64)
    while bits > 1 and not (values & 1).any():
        values, bits = values >> 1, bits - 1
    lookup.negate(values >> bits - 1)
    if bits > 1:
        with lookup.loaded(values & (1 << bits - 1) - 1, bits - 1) as value:
            _turn(w, target, value, resolution)


def _turn(w: Writer, target: int, value: Qubits, resolution: Resolution) -> None:
    """A short value needs no gradient: exp(i a Z v) = exp(i a Z / 2) exp(-i a Z Z_v / 2) for each bit v."""
    if len(value) >= EXACT_BITS:
        turn(w, target, value, resolution.gradient)
        return
    for k, qubit in enumerate(value):
        angle = math.ldexp(math.pi, k - len(value))
        _emit_rotation(w, target, -angle)
        w.emit("cx", qubit, target)
        _emit_rotation(w, target, angle)
        w.emit("cx", qubit, target)


def _emit_rotation(w: Writer, target: int, angle: float) -> None:
    w.emit({1: "t", -1: "tdg", 2: "s", -2: "sdg"}[round(angle / EIGHTH)], target)
    w.phase(-angle / 2)
