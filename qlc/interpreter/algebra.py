"""Products of gates, kept block-diagonal in every qubit that neither factor changes."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import lru_cache

import numpy as np

from qlc.interpreter.circuit import ROUNDING, Amplitudes, Gate, GateStep, Wires, rewired

# Products of gates this small are remembered: Toffolis and their like recur throughout a program.
_REMEMBERED_ENTRIES = 256


def product(first: GateStep, second: GateStep) -> GateStep:
    """The gate that does `first` and then `second`."""
    (a, a_wires), (b, b_wires) = first, second
    wires = a_wires + tuple([wire for wire in b_wires if wire not in a_wires])
    places = tuple([wires.index(wire) for wire in b_wires])
    small = a.table.size <= _REMEMBERED_ENTRIES and b.table.size <= _REMEMBERED_ENTRIES
    gate, order = (_remembered_product if small else _product)(a, b, places)
    return gate, rewired(order, wires)


def product_of(steps: Sequence[GateStep]) -> GateStep:
    """Multiplies by halves. In a Gray-code multiplexor each half has one control less, so this is n log n."""
    if len(steps) == 1:
        return steps[0]
    half = len(steps) // 2
    return product(product_of(steps[:half]), product_of(steps[half:]))


def _product(a: Gate, b: Gate, places: Wires) -> GateStep:
    order, a_layout, b_layout, side = _layouts(a.controls, a.targets, places, b.controls)
    left, right = b_layout.widen(b.table), a_layout.widen(a.table)
    if side == 1:
        table = left * right
    elif side == 2 and len(order) > 4:
        table = left[..., :1] * right[..., :1, :] + left[..., 1:] * right[..., 1:, :]
    else:
        table = left @ right
    return Gate(table.reshape(-1, side, side)), order


_remembered_product = lru_cache(8192)(_product)


class _Layout:
    """Rewrites a table for more targets, with one axis for each control (of length 1 for those it lacks)."""

    def __init__(self, wires: Wires, own_controls: int, controls: Wires, targets: Wires) -> None:
        own = wires[:own_controls]
        self.split = (2,) * len(wires) + (2,) * (len(wires) - own_controls)
        self.axes = [wires.index(wire) for wire in controls if wire in wires]
        kept = len(self.axes)
        inner = [wire for wire in wires if wire in targets]
        self.axes += [wires.index(wire) for wire in inner] + list(range(len(wires), len(self.split)))
        self.flat = (*[2 if wire in own else 1 for wire in controls], -1)
        self.shape = (*self.flat[:-1], 1 << len(targets), 1 << len(targets))
        self.entries = self.mask = None
        if wires[own_controls:] != targets:
            values = np.arange(1 << len(targets))
            bits = {wire: values >> place & 1 for place, wire in enumerate(reversed(targets))}
            rows = sum((bits[wire] << place for place, wire in enumerate(reversed(inner))), 0 * values)
            moved = len(self.axes) - kept - len(inner)
            self.entries = rows[:, None] << moved | rows[None, :] & ((1 << moved) - 1)
            fixed = sum(
                1 << place for place, wire in enumerate(reversed(targets)) if wire not in wires[own_controls:]
            )
            self.mask = ((values[:, None] ^ values) & fixed == 0).astype(np.complex128)

    def widen(self, table: Amplitudes) -> Amplitudes:
        table = table.reshape(self.split).transpose(self.axes)
        if self.entries is None or self.mask is None:
            return table.reshape(self.shape)
        table = table.reshape(self.flat).take(self.entries, axis=-1)
        table *= self.mask
        return table


@lru_cache(4096)
def _layouts(
    a_controls: int, a_targets: int, places: Wires, b_controls: int
) -> tuple[Wires, _Layout, _Layout, int]:
    own = tuple(range(a_controls + a_targets))
    targets = tuple(dict.fromkeys(own[a_controls:] + places[b_controls:]))
    controls = tuple(wire for wire in dict.fromkeys(own + places) if wire not in targets)
    layouts = _Layout(own, a_controls, controls, targets), _Layout(places, b_controls, controls, targets)
    return controls + targets, *layouts, 1 << len(targets)


def with_zero_controls(step: GateStep, zeros: Collection[int]) -> GateStep:
    """The gate without those of its controls that are known to read 0."""
    gate, wires = step
    controls = wires[: gate.controls]
    if not any(wire in zeros for wire in controls):
        return step
    side = gate.table.shape[1]
    table = gate.table.reshape((2,) * gate.controls + (side, side))
    table = table[tuple([0 if wire in zeros else slice(None) for wire in controls])]
    kept = tuple([wire for wire in controls if wire not in zeros])
    return Gate(table.reshape(-1, side, side)), kept + wires[gate.controls :]


def with_fewest_targets(step: GateStep) -> GateStep:
    """The same gate, with every target that it never changes turned into a control."""
    gate, wires = step
    side = gate.table.shape[1]
    rows, columns = np.nonzero((np.abs(gate.table) > ROUNDING).any(axis=0))
    changed = int(np.bitwise_or.reduce(rows ^ columns))
    if changed == side - 1:
        return step
    values = np.arange(side)
    index = values[values & changed == 0][:, None] | values[values & ~changed == 0]
    table = gate.table[:, index[:, :, None], index[:, None, :]]
    moves = {wire: changed >> place & 1 for place, wire in enumerate(reversed(wires))}
    return Gate(table.reshape(-1, *table.shape[2:])), tuple(sorted(wires, key=moves.__getitem__))
