"""The compiled loop that applies small gates, one by one, to a list of basis states of one word each."""

from __future__ import annotations

import numpy as np

from qlc.interpreter.circuit import ROUNDING, Amplitudes, Indices
from qlc.interpreter.engines.kernels import compiled
from qlc.interpreter.keys import WORD

WIRES = 3
# A wire that always reads 0, to pad with.
UNUSED = WORD - 1
_FIBONACCI = 0x1E3779B97F4A7C15
# Beside a typical amplitude, this much is what rounding has already lost.
_NEGLIGIBLE = 1e-14


@compiled
def _paired(keys: Indices, amplitudes: Amplitudes, bit: int) -> tuple[Indices, Amplitudes]:
    """The different keys without `bit`, each with its two amplitudes."""
    size_bits = 2
    while 1 << size_bits < 4 * len(keys):
        size_bits += 1
    mask = (1 << size_bits) - 1
    places = np.full(mask + 1, -1, np.int32)
    bases, pairs, count = np.empty_like(keys), np.zeros((len(keys), 2), np.complex128), 0
    for index, key in enumerate(keys):
        base = key & ~bit
        slot = np.int64(np.uint64(base) * np.uint64(_FIBONACCI) >> np.uint64(64 - size_bits))
        while places[slot] >= 0 and bases[places[slot]] != base:
            slot = (slot + 1) & mask
        if places[slot] < 0:
            places[slot], bases[count] = count, base
            count += 1
        pairs[places[slot], int(key != base)] = amplitudes[index]
    return bases[:count], pairs[:count]


@compiled
def _unpaired(bases: Indices, pairs: Amplitudes, bit: int, norm_squared: float) -> tuple[Indices, Amplitudes]:
    keys, amplitudes, count = np.empty(2 * len(bases), np.int64), np.empty(2 * len(bases), np.complex128), 0
    floor = _NEGLIGIBLE**2 * norm_squared / len(bases)
    for index, base in enumerate(bases):
        a, b = pairs[index, 0], pairs[index, 1]
        a_squared, b_squared = a.real**2 + a.imag**2, b.real**2 + b.imag**2
        least = max(floor, ROUNDING**2 * (a_squared + b_squared))
        keys[count], amplitudes[count] = base, a
        count += a_squared > least
        keys[count], amplitudes[count] = base | bit, b
        count += b_squared > least
    return keys[:count], amplitudes[:count]


@compiled
def _find_moves(table: Amplitudes, targets: int, row: Indices, flips: Indices, phases: Amplitudes) -> bool:
    """Fills in what the gate does to each value of its wires, if it only permutes and phases them."""
    side, found = 1 << targets, 0
    for entry in range(len(table)):
        if abs(table[entry].real) + abs(table[entry].imag) > ROUNDING:
            value = (entry >> 2 * targets << targets) | entry & (side - 1)
            changed = (entry >> targets ^ entry) & (side - 1)
            flips[value] = (changed & 1) << row[3] | (changed >> 1 & 1) << row[2] | (changed >> 2) << row[1]
            phases[value] = table[entry]
            found += 1
    return found == len(table) >> targets


@compiled
def run_gates(
    keys: Indices, amplitudes: Amplitudes, rows: Indices, shapes: Indices, tables: Amplitudes, most: int
) -> tuple[Indices, Amplitudes]:
    """Stops early with more than `most` amplitudes. Gates in a row on one target share one pairing."""
    sizes = 1 << (shapes[:, 0] + 2 * shapes[:, 1])
    ends = np.cumsum(sizes)
    norm_squared = np.sum(amplitudes.real**2 + amplitudes.imag**2)
    flips, phases = np.zeros(1 << WIRES, np.int64), np.zeros(1 << WIRES, np.complex128)
    bit, pairs = 0, np.zeros((0, 2), np.complex128)
    for row in rows:
        gate, high, middle, low = row[0], row[1], row[2], row[3]
        targets, table = shapes[gate, 1], tables[ends[gate] - sizes[gate] : ends[gate]]
        permutes = _find_moves(table, targets, row, flips, phases)
        if bit and targets and (targets > 1 or bit != 1 << low):
            keys, amplitudes = _unpaired(keys, pairs, bit, norm_squared)
            bit = 0
            if len(keys) > most:
                break
        if not (bit or permutes):
            bit = 1 << low
            keys, pairs = _paired(keys, amplitudes, bit)
        own = (bit >> high & 1) << 2 | (bit >> middle & 1) << 1 | bit >> low & 1
        for index, key in enumerate(keys):
            value = np.uint64((key >> high & 1) << 2 | (key >> middle & 1) << 1 | key >> low & 1)
            if not bit:
                keys[index] = key ^ flips[value]
                amplitudes[index] *= phases[value]
            elif targets:
                a, b, at = pairs[index, 0], pairs[index, 1], value + value
                pairs[index, 0] = table[at] * a + table[at + np.uint64(1)] * b
                pairs[index, 1] = table[at + np.uint64(2)] * a + table[at + np.uint64(3)] * b
            else:
                pairs[index, 0] *= phases[value]
                pairs[index, 1] *= phases[value | np.uint64(own)]
    return _unpaired(keys, pairs, bit, norm_squared) if bit else (keys, amplitudes)
