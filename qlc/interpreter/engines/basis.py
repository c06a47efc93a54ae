"""One gate, applied to a list of basis states with their amplitudes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from qlc.interpreter.circuit import ROUNDING, Amplitudes, Gate, Indices, Wires
from qlc.interpreter.keys import Keys, distinct, flip_bits, read_bits

_CACHED_KEYS = 1 << 14


class NotSparse(Exception):
    """A trial run went past its budget."""


def permute(keys: Keys, amplitudes: Amplitudes, gate: Gate, wires: Wires) -> None:
    """Apply, in place, a gate that takes basis states to basis states."""
    flips, phases = gate.moves
    has_phases = bool((phases != 1).any())
    for start in range(0, len(amplitudes), _CACHED_KEYS):
        part = slice(start, start + _CACHED_KEYS)
        values = read_bits(keys[:, part], wires)
        if has_phases:
            amplitudes[part] *= phases.take(values)
        if gate.targets:
            flip_bits(keys[:, part], wires[gate.controls :], flips.take(values))


class Mixed(NamedTuple):
    """A state after a gate. Entry `kept[k]` of a grid of target values by groups became its entry k."""

    keys: Keys
    amplitudes: Amplitudes
    kept: Indices
    # For each group: what the controls read, and by target value the old entry (past the last if none).
    cases: Indices
    sources: Indices


def mix(keys: Keys, amplitudes: Amplitudes, gate: Gate, wires: Wires, floor: float) -> Mixed:
    """Apply any gate, to each group of basis states that differ only in its targets. Spoils `keys`."""
    targets, side = wires[gate.controls :], gate.table.shape[1]
    values = read_bits(keys, targets)
    flip_bits(keys, targets, values)
    groups, places = distinct(keys)
    count = groups.shape[1]
    sources = np.full((side, count), len(amplitudes))
    sources[values, places] = np.arange(len(amplitudes))
    cases = read_bits(groups, wires[: gate.controls])
    grid = np.append(amplitudes, 0).take(sources)
    nonzero = np.empty(grid.shape, bool)
    for start in range(0, count, _CACHED_KEYS):
        part = slice(start, start + _CACHED_KEYS)
        least = np.maximum(ROUNDING * np.abs(grid[:, part]).max(axis=0), floor)
        if gate.controls:
            grid[:, part] = np.einsum("gij,jg->ig", gate.table.take(cases[part], axis=0), grid[:, part])
        else:
            grid[:, part] = gate.table[0] @ grid[:, part]
        nonzero[:, part] = np.abs(grid[:, part]) > least
    kept = np.flatnonzero(nonzero)
    keys = groups.take(kept % count, axis=1)
    flip_bits(keys, targets, kept // count)
    return Mixed(keys, grid.ravel().take(kept), kept, cases, sources)
