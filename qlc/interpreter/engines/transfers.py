"""Linear maps kept as a chain of sparse stages, which may pass through states with work qubits in use."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from qlc.interpreter.circuit import ROUNDING, Amplitudes, Gate, Indices, Wires
from qlc.interpreter.engines.basis import mix, permute
from qlc.interpreter.keys import flip_bits, offsets, read_bits, wires_set, zero_keys

_GATE_WIRES = 14


class Stage(NamedTuple):
    """Output n is the sum over k of `weights[k, n]` times input `sources[k, n]`."""

    sources: Indices
    weights: Amplitudes


class Transfer:
    """Its first input and last output run over the values of its wires, most significant first."""

    def __init__(self, stages: Sequence[Stage], changed: Sequence[bool]) -> None:
        self.stages = stages
        # By wire: false only if it certainly is a mere control.
        self.changed = changed
        self.entries = sum(stage.sources.size for stage in stages)
        self.longest = max(stage.sources.shape[1] for stage in stages)


def changed_wires(operator: Gate | Transfer, wires: Wires) -> Wires:
    if isinstance(operator, Gate):
        return wires[operator.controls :]
    return tuple([wire for wire, changed in zip(wires, operator.changed, strict=True) if changed])


class Tracer:
    """Follows every basis state of the live wires through gates, with all other wires starting at 0.

    A random vector rides along. An entry of it vanishes only where it would vanish for every input, which
    is how the tracer sees a work qubit return to 0.
    """

    def __init__(self, width: int, live: Collection[int]) -> None:
        self.live = live
        self.wires: list[int] = []
        self.changed: set[int] = set()
        # The borrowed wires that are not 0, in the order in which they left it.
        self.dirty: list[int] = []
        self.entries = 0
        self.stages: list[Stage] = []
        self.keys = zero_keys(width, 1)
        self.phases: Amplitudes = np.ones(1, np.complex128)
        self.probe: Amplitudes | None = None
        self.drawn = 0

    def size_after(self, gate: Gate, wires: Wires) -> tuple[int, int]:
        """Bounds on the basis states and on the entries of all stages, with this gate."""
        growth = 1 << sum(wire in self.live and wire not in self.wires for wire in wires)
        states = growth * len(self.phases)
        entries = growth * self.entries
        return states, entries if gate.permutes else entries + (states << gate.targets)

    def add(self, gate: Gate, wires: Wires) -> None:
        for wire in wires:
            if wire in self.live and wire not in self.wires:
                self._include(wire)
        if gate.permutes:
            permute(self.keys, self.phases, gate, wires)
        else:
            self._mix(gate, wires)
        targets = wires[gate.controls :]
        self.changed.update(targets)
        if work := [wire for wire in targets if wire not in self.live]:
            nonzero = wires_set(self.keys)
            self.dirty = [wire for wire in dict.fromkeys(self.dirty + work) if wire in nonzero]

    def longest_dirty(self) -> set[int]:
        return set(self.dirty[:1])

    def finish(self) -> tuple[Transfer, Wires]:
        """The map so far. No wire may be dirty."""
        order = np.empty(len(self.phases), np.int64)
        order[read_bits(self.keys, self.wires)] = np.arange(len(order))
        _append(self.stages, Stage(order[None], self.phases.take(order)[None]))
        return Transfer(self.stages, [wire in self.changed for wire in self.wires]), tuple(self.wires)

    def _include(self, wire: int) -> None:
        """Doubles everything, for a new most significant wire."""
        inputs = 1 << len(self.wires)
        for index, (sources, weights) in enumerate(self.stages):
            self.stages[index] = Stage(np.hstack([sources, sources + inputs]), np.hstack([weights, weights]))
            inputs = sources.shape[1]
        self.keys = np.hstack([self.keys, self.keys])
        flip_bits(self.keys[:, inputs:], [wire], 1)
        self.phases = np.hstack([self.phases, self.phases])
        if self.probe is not None:
            self.probe = np.hstack([self.probe, self.probe * self._random_phases(1)])
        self.entries *= 2
        self.wires.insert(0, wire)

    def _random_phases(self, count: int) -> Amplitudes:
        """By the mixing function of SplitMix64, since importing NumPy's generators outlasts a small run."""
        bits = np.arange(self.drawn + 1, self.drawn + 1 + count, dtype=np.uint64) * 0x9E3779B97F4A7C15
        for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB):
            bits = (bits ^ bits >> shift) * factor
        self.drawn += count
        return np.asarray(np.exp(2j * np.pi / 2**64 * bits))

    def _mix(self, gate: Gate, wires: Wires) -> None:
        if self.probe is None:
            self.probe = self._random_phases(len(self.phases))
        mixed = mix(self.keys, self.probe * self.phases, gate, wires, ROUNDING)
        rows, groups = np.divmod(mixed.kept, len(mixed.cases))
        sources = mixed.sources.take(groups, axis=1)
        weights = gate.table[mixed.cases.take(groups), rows].T * np.append(self.phases, 0).take(sources)
        sources[sources == len(self.phases)] = 0
        self.stages.append(Stage(sources, np.ascontiguousarray(weights)))
        self.entries += sources.size
        self.keys, self.probe = mixed.keys, mixed.amplitudes
        self.phases = np.ones(len(rows), np.complex128)


def chained(steps: Sequence[tuple[Gate | Transfer, Wires]], width: int) -> Transfer:
    """One transfer on wires `width - 1` down to 0, with permutations folded into neighbouring stages."""
    stages: list[Stage] = []
    for operator, wires in steps:
        others = offsets([wire for wire in reversed(range(width)) if wire not in wires])
        places = (offsets(wires)[:, None] + others).ravel()
        own = [_gate_stage(operator)] if isinstance(operator, Gate) else operator.stages
        for index, (sources, weights) in enumerate(own):
            sources = (sources[:, :, None] * len(others) + np.arange(len(others))).reshape(len(sources), -1)
            weights = weights.repeat(len(others), axis=1)
            if index == 0:
                sources = places.take(sources)
            if index == len(own) - 1:
                order = np.empty_like(places)
                order[places] = np.arange(len(places))
                sources, weights = sources.take(order, axis=1), weights.take(order, axis=1)
            _append(stages, Stage(sources, weights))
    changed = {wire for step in steps for wire in changed_wires(*step)}
    return Transfer(stages, [wire in changed for wire in reversed(range(width))])


def _gate_stage(gate: Gate) -> Stage:
    values = np.arange(1 << gate.width)
    if gate.permutes:
        flips, phases = gate.moves
        sources = np.argsort(values ^ flips)
        return Stage(sources[None], phases[sources][None])
    side = gate.table.shape[1]
    return Stage(values // side * side + np.arange(side)[:, None], gate.table.reshape(-1, side).T)


def _append(stages: list[Stage], new: Stage) -> None:
    if stages and len(new.sources) == 1:
        sources, weights = stages.pop()
        new = Stage(sources.take(new.sources[0], axis=1), weights.take(new.sources[0], axis=1) * new.weights)
    elif stages and len(stages[-1].sources) == 1:
        sources, weights = stages.pop()
        new = Stage(sources.take(new.sources), weights.take(new.sources) * new.weights)
    stages.append(new)


def simplest(transfer: Transfer, wires: Wires) -> tuple[Gate | Transfer, Wires]:
    """A gate in place of a transfer that only permutes, and changes one wire at most. Gates run faster."""
    sources, weights = transfer.stages[0]
    if len(sources) > 1:
        return transfer, wires
    moved = sources[0] ^ np.arange(1 << len(wires))
    flipped = int(np.bitwise_or.reduce(moved))
    if not flipped:
        return Gate(weights.reshape(-1, 1, 1)), wires
    if flipped.bit_count() > 1 or len(wires) > _GATE_WIRES:
        return Transfer(
            transfer.stages, [bool(flipped >> place & 1) for place in reversed(range(len(wires)))]
        ), wires
    # Entry [.., row, .., column], with the row's axis where the target is among the wires.
    table = weights.reshape(-1, 2, flipped, 1) * (
        (sources.reshape(-1, 2, flipped, 1) & flipped > 0) == [False, True]
    )
    target = wires[-flipped.bit_length()]
    return Gate(table.transpose(0, 2, 1, 3).reshape(-1, 2, 2)), (
        *[wire for wire in wires if wire != target],
        target,
    )
