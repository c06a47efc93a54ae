"""Rotations and phases that depend on a register's value (Möttönen et al., quant-ph/0407010)."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.circuit import Multiplexor, Qubits
from qlc.ir.gates import NEGLIGIBLE
from qlc.model.arrays import Array, gray_rank, walsh_transform

_MOST_REORDERED = 2048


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
    weights = sparsest_weights(angles, np.ones(len(angles), bool) if matters is None else matters)
    _add_terms(c, axis, weights, selects, target, zero_target)


def multiplex_terms(
    c: Builder,
    axis: Literal["y", "z"],
    weights: Mapping[int, float],
    selects: Qubits,
    target: int,
    *,
    zero_target: bool = False,
) -> None:
    """Rotate `target` by a sum of a few weights, each negated where its mask of `selects` has odd parity."""
    counts = [sum(mask >> bit & 1 for mask in weights) for bit in range(len(selects))]
    used = sorted((bit for bit, count in enumerate(counts) if count), key=lambda bit: -counts[bit])
    kept = {mask: weight for mask, weight in weights.items() if weight}
    packed = {sum((mask >> bit & 1) << k for k, bit in enumerate(used)): w for mask, w in kept.items()}
    masks = sorted(packed, key=gray_rank, reverse=True)
    if len(used) < 63 and 4 < len(masks) <= 0.8 * 2 ** len(used):
        chunks = (np.array(masks[k : k + _MOST_REORDERED]) for k in range(0, len(masks), _MOST_REORDERED))
        reordered = np.concatenate(list(map(_nearest_first, chunks)))
        masks = min(np.array(masks), reordered, key=_path_length).tolist()
    if masks:
        z_before = masks[0] if zero_target and axis == "y" else 0
        qubits, angles = tuple(selects[bit] for bit in used), tuple(packed[mask] for mask in masks)
        c.add(Multiplexor(axis, target, qubits, tuple(masks), angles, z_before))


def _add_terms(
    c: Builder, axis: Literal["y", "z"], weights: Array, selects: Qubits, target: int, zero_target: bool
) -> None:
    order = np.arange(len(weights))[::-1]
    masks = order ^ (order >> 1)
    masks = masks[np.abs(weights[masks]) > NEGLIGIBLE / 16]
    if 4 < len(masks) <= min(_MOST_REORDERED, 0.8 * len(weights)):
        masks = min(masks, _nearest_first(masks), key=_path_length)
    if len(masks):
        z_before = int(masks[0]) if zero_target and axis == "y" else 0
        angles = tuple(weights[masks].tolist())
        c.add(Multiplexor(axis, target, selects, tuple(masks.tolist()), angles, z_before))


def apply_phases(c: Builder, phases: Array, qubits: Qubits, *, matters: Array | None = None) -> None:
    """Multiply each basis state by exp(i phases[value of qubits])."""
    weights = sparsest_weights(phases, np.ones(len(phases), bool) if matters is None else matters)
    for k, target in enumerate(qubits):
        _add_terms(c, "z", -2 * weights[1::2], qubits[k + 1 :], target, False)
        weights = weights[0::2]
    c.phase(float(weights[0]))


def _path_length(masks: Array) -> int:
    return int(np.bitwise_count(masks ^ np.append(masks[1:], 0)).sum())


def _nearest_first(masks: Array) -> Array:
    """Order the masks by walking back from zero to the nearest one left. A changed bit costs a CX.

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


def sparsest_weights(values: Array, matters: Array) -> Array:
    """Walsh weights that give the values where they matter, with no more terms than there are such values.

    With f = g + (-1)^top h, g is fixed where either half is, and h only where both are.
    """
    return _weights_and_values(values, matters)[0]


def _weights_and_values(values: Array, matters: Array) -> tuple[Array, Array]:
    """Return the sparsest weights, and the values that they give everywhere."""
    size, fixed = len(values), values[matters]
    if len(fixed) == size:
        return walsh_transform(values) / size, values
    # Two different values mostly show at once.
    if len(fixed) < 2 or (abs(fixed[0] - fixed[-1]) < NEGLIGIBLE and np.ptp(fixed) < NEGLIGIBLE):
        weights = np.zeros(size)
        weights[0] = fixed[0] if len(fixed) else 0
        return weights, np.full(size, weights[0])
    half = size // 2
    low, high, in_low, in_high = values[:half], values[half:], matters[:half], matters[half:]
    in_both = in_low & in_high
    if not np.count_nonzero(in_both):
        even_weights, even = _weights_and_values(np.where(in_low, low, high), in_low | in_high)
        return np.concatenate([even_weights, np.zeros(half)]), np.concatenate([even, even])
    odd_weights, odd = _weights_and_values((low - high) / 2, in_both)
    even_weights, even = _weights_and_values(np.where(in_low, low - odd, high + odd), in_low | in_high)
    return np.concatenate([even_weights, odd_weights]), np.concatenate([even + odd, even - odd])
