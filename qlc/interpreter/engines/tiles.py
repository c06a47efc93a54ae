"""Cache blocking: sweeps the vector once for many gates, a tile at a time."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from qlc.interpreter.algebra import product
from qlc.interpreter.circuit import Amplitudes, GateStep, Indices
from qlc.interpreter.engines.kernels import LANE_BITS, ROW, ROW_CONTROL, in_parallel, run_tiles
from qlc.interpreter.engines.plans import KERNEL_TARGETS
from qlc.interpreter.keys import offsets, subset_sums

# 2^11 rows of 128 bytes fit any second-level cache.
_ROW_BITS = 11
# Every tile holds the lowest positions, so memory is read in stretches of 2^this amplitudes.
_LINE_BITS = 4
_MERGED_WIRES = 7
_LOOK_AHEAD = 200
_GATES_IN_SWEEP = 256


def sweeps(gates: Sequence[GateStep], vector: Amplitudes) -> Iterator[tuple[Callable[[], None], float]]:
    """Each sweep, with its share of the gates."""
    qubits = len(vector).bit_length() - 1
    waiting = deque(_merged(gates))
    count = len(waiting)
    while waiting:
        chosen = _next_gates(waiting, qubits)
        yield _sweep(chosen, vector, qubits), len(chosen) / count


def _merged(gates: Sequence[GateStep]) -> list[GateStep]:
    """Multiplies a gate into the last one that it meets, where the product costs no more than the two."""
    merged: list[GateStep] = []
    last: dict[int, int] = {}
    for gate, wires in gates:
        at = max([last.get(wire, -1) for wire in wires], default=len(merged) - 1)
        if at >= 0 and _worth_merging(merged[at], (gate, wires)):
            merged[at] = product(merged[at], (gate, wires))
        else:
            at = len(merged)
            merged.append((gate, wires))
        last.update(dict.fromkeys(wires, at))
    return merged


def _worth_merging(first: GateStep, second: GateStep) -> bool:
    targets = {wire for gate, wires in (first, second) for wire in wires[gate.controls :]}
    return len(targets) <= KERNEL_TARGETS and len({*first[1], *second[1]}) + len(targets) <= _MERGED_WIRES


def _next_gates(waiting: deque[GateStep], qubits: int) -> list[GateStep]:
    """Takes the gates of one sweep. A gate may overtake those that do not fit, if they commute."""
    rows, used = set(range(_LINE_BITS)), set[int]()
    passed_targets, passed_wires = set[int](), set[int]()
    chosen: list[GateStep] = []
    passed: list[GateStep] = []
    while (
        waiting
        and len(passed) < _LOOK_AHEAD
        and len(passed_targets) < qubits
        and len(chosen) < _GATES_IN_SWEEP
    ):
        gate, wires = step = waiting.popleft()
        targets = wires[gate.controls :]
        commutes = passed_targets.isdisjoint(wires) and passed_wires.isdisjoint(targets)
        if (
            commutes
            and len(rows.union(targets)) <= _ROW_BITS
            and len(used.union(wires)) <= qubits - LANE_BITS
        ):
            chosen.append(step)
            rows.update(targets)
            used.update(wires)
        else:
            passed.append(step)
            passed_targets.update(targets)
            passed_wires.update(wires)
    waiting.extendleft(reversed(passed))
    return chosen


def _sweep(gates: list[GateStep], vector: Amplitudes, qubits: int) -> Callable[[], None]:
    used = {wire for _, wires in gates for wire in wires}
    targets = {wire for gate, wires in gates for wire in wires[gate.controls :]}
    lanes = [position for position in range(qubits) if position not in used][:LANE_BITS]
    spare = [position for position in range(qubits) if position not in targets and position not in lanes]
    rows = sorted([*targets, *spare[: _ROW_BITS - len(targets)]])
    stride = {position: 1 << bit for bit, position in enumerate(lanes)}
    stride |= {position: ROW << bit for bit, position in enumerate(rows)}
    upper = sorted(stride, reverse=True)[:-_LINE_BITS]
    bases = offsets([position for position in reversed(range(qubits)) if position not in stride])
    line_slots = subset_sums([stride[position] for position in upper])
    slots = subset_sums([stride[position] for position in reversed(range(_LINE_BITS))])
    tables = np.concatenate([gate.table.ravel() for gate, _ in gates]).view(np.float64)
    idle = np.concatenate([(gate.table == np.eye(1 << gate.targets)).all(axis=(1, 2)) for gate, _ in gates])
    layout = (bases, offsets(upper), line_slots, slots)
    return partial(
        in_parallel,
        run_tiles,
        len(bases),
        vector.view(np.float64),
        *layout,
        _encoded(gates, rows),
        tables,
        idle,
    )


def _encoded(gates: list[GateStep], rows: list[int]) -> Indices:
    """The gates in the form that the kernel reads."""
    encoded = np.zeros((len(gates), 8 + max(gate.controls for gate, _ in gates)), np.int64)
    stride = {position: ROW << bit for bit, position in enumerate(rows)}
    everything = sum(stride.values())
    first_case = start = 0
    for line, (gate, wires) in zip(encoded, gates, strict=True):
        controls = wires[: gate.controls]
        high, low = [0, 0, *[stride[wire] for wire in wires[gate.controls :]]][-2:]
        control_mask = sum(stride.get(wire, 0) for wire in controls)
        rest_mask = everything - control_mask - high - low
        named = [ROW_CONTROL + rows.index(wire) if wire in stride else wire for wire in controls]
        line[: 8 + len(named)] = [
            first_case,
            start,
            gate.targets,
            high,
            low,
            control_mask,
            rest_mask,
            len(named),
            *named,
        ]
        first_case += len(gate.table)
        start += 2 * gate.table.size
    return encoded
