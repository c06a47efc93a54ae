"""Rotations and phases that depend on a register's value (Möttönen et al., quant-ph/0407010)."""

from __future__ import annotations

from typing import Literal

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.circuit import Multiplexor, Qubits
from qlc.ir.gates import NEGLIGIBLE
from qlc.model.arrays import Array, walsh_transform

_MOST_REORDERED = 1024


def multiplex(
    c: Builder,
    axis: Literal["y", "z"],
    angles: Array,
    selects: Qubits,
    target: int,
    *,
    zero_target: bool = False,
    matters: Array | None = None,
) -> None:
    """Rotate `target` by angles[value of selects], in at most 2^len(selects) CX gates.

    `zero_target` promises that the target is zero, which saves a gate.
    Where `matters` is false, any angle will do.
    """
    if matters is not None and not matters.all():
        angles = _simplest_completion(angles, matters)
    weights = walsh_transform(angles) / len(angles)
    order = np.arange(len(angles))[::-1]
    masks = order ^ (order >> 1)
    masks = masks[np.abs(weights[masks]) > NEGLIGIBLE / 16]
    if 4 < len(masks) <= min(_MOST_REORDERED, 0.8 * len(angles)):
        masks = min(masks, _nearest_first(masks), key=_path_length)
    if len(masks):
        z_before = int(masks[0]) if zero_target and axis == "y" else 0
        c.add(
            Multiplexor(
                axis, target, selects, tuple(masks.tolist()), tuple(weights[masks].tolist()), z_before
            )
        )


def apply_phases(c: Builder, phases: Array, qubits: Qubits, *, matters: Array | None = None) -> None:
    """Multiply each basis state by exp(i phases[value of qubits])."""
    if matters is not None and not matters.all():
        phases = _simplest_completion(phases, matters)
    for k, target in enumerate(qubits):
        low, high = phases[0::2], phases[1::2]
        multiplex(c, "z", high - low, qubits[k + 1 :], target)
        phases = (low + high) / 2
    c.phase(float(phases[0]))


def _path_length(masks: Array) -> int:
    return int(np.bitwise_count(masks ^ np.append(masks[1:], 0)).sum())


def _nearest_first(masks: Array) -> Array:
    """Each step costs a CX for each bit that changes, so walk back from zero to the nearest mask left.

    Among those equally near, the one with the fewest neighbours goes first, before it is stranded.
    """
    distances = np.bitwise_count(masks[:, None] ^ masks)
    adjacent = distances == 1
    crowding, order, gaps = adjacent.sum(axis=1).astype(float), [], np.bitwise_count(masks)
    for _ in masks:
        order.append(nearest := int((64.0 * gaps + crowding).argmin()))
        crowding -= adjacent[nearest]
        crowding[nearest], gaps = np.inf, distances[nearest]
    return masks[order[::-1]]


def _simplest_completion(values: Array, matters: Array) -> Array:
    """Fill in the free values so that the Walsh transform has at most as many terms as there are fixed ones.

    With f = g + (-1)^top h, g is fixed where either half is, and h only where both are.
    """
    if matters.all():
        return values
    fixed = values[matters]
    if not len(fixed) or np.ptp(fixed) < NEGLIGIBLE:
        return np.full(len(values), fixed[0] if len(fixed) else 0.0)
    (low, high), (in_low, in_high) = values.reshape(2, -1), matters.reshape(2, -1)
    odd = _simplest_completion((low - high) / 2, in_low & in_high)
    even = _simplest_completion(np.where(in_low, low - odd, high + odd), in_low | in_high)
    return np.concatenate([even + odd, even - odd])
