"""A dense run with no plan. On a short program and a small state, that is over before a plan would be made.

The amplitudes are not kept in order. An array says where each basis state's is, so a gate that only permutes
just rearranges that array, and any other gate is one gather and one matrix product.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from qlc.interpreter.circuit import Amplitudes, Gate, Indices, Routine, Step, Wires, call_counts, rewired
from qlc.interpreter.engines.multiplexors import multiplexed
from qlc.interpreter.keys import offsets

# A definition's gathers are remembered from this many calls.
_OFTEN = 4
# Its gates are fused first if all its calls meet this many amplitudes.
_FUSED_AMPLITUDES = 10_000

# Gather the amplitudes at some places, and multiply them by a gate's table.
Move = tuple[Indices, Amplitudes]


class _Stretch(NamedTuple):
    """Moves on a vector that starts in order. Each basis state ends at its entry of `places`."""

    moves: list[Move]
    places: Indices


def unplanned_cost(gates: int, qubits: int) -> float:
    """About how many nanoseconds a run takes."""
    return gates * (1500 + 2.5 * 2.0 ** min(qubits, 100))


def run_unplanned(steps: Sequence[Step], held: Sequence[int], vector: Amplitudes) -> Amplitudes:
    """`held` lists the vector's qubits, least significant first."""
    positions = {qubit: position for position, qubit in enumerate(held)}
    walk = _Walk(_Stretches(len(held), steps))
    # Long arrays are slow to allocate, so the loop writes into the same two.
    vector, gathered = vector.copy(), np.empty_like(vector)

    @cache
    def views(shape: tuple[int, ...]) -> tuple[Amplitudes, Amplitudes]:
        return gathered.reshape(*shape[:-1], -1), vector.reshape(*shape[:-1], -1)

    for sources, table in walk.moves(steps, positions):
        vector.take(sources, None, gathered, "wrap")
        (np.multiply if table.shape[-1] == 1 else np.matmul)(table, *views(table.shape))
    return vector.take(walk.places)


class _Walk:
    """Follows where each basis state's amplitude is."""

    def __init__(self, stretches: _Stretches) -> None:
        self._stretches, self.places = stretches, np.arange(1 << stretches.qubits)

    def moves(self, steps: Sequence[Step], positions: Wires | dict[int, int]) -> Iterator[Move]:
        known: dict[Step, _Stretch | None] = {}
        for step in steps:
            if step not in known:
                known[step] = self._stretches.of(step[0], rewired(step[1], positions))
            if (stretch := known[step]) is None:
                assert isinstance(step[0], Routine)
                yield from self.moves(step[0].body, rewired(step[1], positions))
            elif moves := stretch.moves:
                yield self.places.take(moves[0][0], None, None, "wrap"), moves[0][1]
                yield from moves[1:]
                self.places = stretch.places
            else:
                self.places = self.places.take(stretch.places, None, None, "wrap")


class _Stretches:
    def __init__(self, qubits: int, steps: Sequence[Step]) -> None:
        self.qubits, self._calls = qubits, call_counts(steps)
        self.of, self._layout = cache(self._of), cache(self._new_layout)

    def _of(self, operator: Gate | Routine, positions: Wires) -> _Stretch | None:
        """None for a definition that is not worth remembering."""
        if isinstance(operator, Routine):
            if self._calls[operator] < _OFTEN:
                return None
            is_worth_fusing = self._calls[operator] << self.qubits > _FUSED_AMPLITUDES
            walk, body = _Walk(self), multiplexed(operator.body) if is_worth_fusing else operator.body
            return _Stretch(_with_phases_merged(walk.moves(body, positions)), walk.places)
        (sources, places), table = self._layout(positions), operator.table
        if operator.targets and operator.permutes:
            flips, phases = operator.moves
            rows = np.argsort(np.arange(len(flips)) ^ flips)
            sources = sources.reshape(len(rows), -1)[rows].ravel()
            if (phases == 1).all():
                return _Stretch([], sources.take(places))
            return _Stretch([(sources, phases[rows, None, None])], places)
        return _Stretch([(sources, table if operator.controls else table[0])], places)

    def _new_layout(self, positions: Wires) -> tuple[Indices, Indices]:
        """The basis states in the order of these wires' value, and the place of each among them."""
        others = [position for position in reversed(range(self.qubits)) if position not in positions]
        sources = offsets([*positions, *others])
        places = np.empty_like(sources)
        places[sources] = np.arange(len(sources))
        return sources, places


def _with_phases_merged(moves: Iterable[Move]) -> list[Move]:
    """Neighbouring moves that only phase become one, with a phase for each amplitude."""
    merged: list[Move] = []
    for sources, table in moves:
        if merged and table.shape[-1] == merged[-1][1].shape[-1] == 1:
            earlier, phases = merged.pop()
            phases = phases.repeat(len(sources) // phases.size).take(sources)
            phases *= table.repeat(len(sources) // table.size)
            sources, table = earlier.take(sources), phases.reshape(-1, 1, 1)
        merged.append((sources, table))
    return merged
