"""The sparse engine: keeps only the nonzero amplitudes, each with its basis state."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qlc.interpreter.circuit import (
    ROUNDING,
    Amplitudes,
    Gate,
    Indices,
    Step,
    Wires,
    rewired,
    touched,
)
from qlc.interpreter.engines.multiplexors import Fused
from qlc.interpreter.keys import Keys, distinct, flip_bits, read_bits
from qlc.interpreter.limits import SPARSE_AMPLITUDES
from qlc.interpreter.state import State
from qlc.model.diagnostics.limits import UNROLLED_GATES
from qlc.model.diagnostics.progress import report_progress

# Beside the largest amplitude, this much is what rounding has already lost.
_NEGLIGIBLE = 1e-15
_CACHED_KEYS = 1 << 14


class Budget(NamedTuple):
    amplitudes: int
    nanoseconds: float


class NotSparse(Exception):
    """A trial run went past its budget."""


def run_sparse(state: State, steps: Sequence[Step], fused: Fused, budget: Budget | None = None) -> State:
    total = sum(operator.size for operator, _ in steps)
    UNROLLED_GATES.check(total, "for the sparse engine, the program unrolls to")
    held = sorted(touched(steps).union(state.held))
    wire_of = {qubit: wire for wire, qubit in enumerate(held)}
    least = max(len(state.amplitudes), _first_spread(steps, state))
    if budget and least > budget.amplitudes:
        raise NotSparse
    SPARSE_AMPLITUDES.check(min(least, 2**100), "the state has at least")
    keys, amplitudes = state.entries(wire_of)
    done, spent = 0, 0.0
    for count, (operator, qubits) in enumerate(steps):
        for gate, wires in fused.gates([(operator, rewired(qubits, wire_of))]):
            if gate.permutes:
                permute(keys, amplitudes, gate, wires)
            else:
                floor = _NEGLIGIBLE * float(np.abs(amplitudes).max())
                keys, amplitudes, *_ = mix(keys, amplitudes, gate, wires, floor)
                SPARSE_AMPLITUDES.check(keys.size, "the state has at least")
            spent += (15_000 + 8 * keys.size) * (1 if gate.permutes else 6)
            if budget and (len(amplitudes) > budget.amplitudes or spent > budget.nanoseconds):
                raise NotSparse
            if len(amplitudes) > _CACHED_KEYS or not count & 0xFF:
                report_progress("simulating", done / total)
        done += operator.size
    return State(state.qubits, held, amplitudes, keys)


def _first_spread(steps: Sequence[Step], state: State) -> int:
    """How many amplitudes the opening gates make, where each turns a qubit at 0 well away from it."""
    used, turned = state.live(), 0
    for gate, wires in steps:
        if not isinstance(gate, Gate) or gate.targets > 1:
            break
        if not gate.permutes:
            if wires[-1] in used or np.abs(gate.table[:, :, 0]).min() < 0.1:
                break
            turned += 1
        used.update(wires[gate.controls :])
    return 1 << turned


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
