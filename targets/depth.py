"""The exact depth of a program, with nothing unrolled.

A definition maps the times at which its qubits are free to the times at which they are free again.
The map is linear in the max-plus algebra, so it has a transfer matrix, and it commutes with a common
delay of connected qubits, so repeated calls soon meet times that were seen before. A definition is
walked, and the result remembered, until its walks have cost as much as its matrix would.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import lru_cache, reduce
from itertools import pairwise
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from qlc.ir.circuit import Qubits
from qlc.targets.program import Definition

Times = tuple[int, ...]

# Building a matrix costs about this many walks, plus one for each so many entry updates in its products.
_WALKS_PER_MATRIX = 12
_UPDATES_PER_WALK = 20_000


def depth(program: Definition, layers: Mapping[str, int] | None = None) -> int:
    """With `layers`, each gate takes as many as its name has there, and the others none."""
    exact_in_floats = program.gates * max((layers or {}).values(), default=1) < 2**53
    clock = _clock(None if layers is None else tuple(layers.items()), exact_in_floats)
    return max(clock.walk(program, (0,) * len(program.qubits)), default=0)


@lru_cache(maxsize=4)
def _clock(layers: tuple[tuple[str, int], ...] | None, exact_in_floats: bool) -> _Clock:
    """One clock for all programs, since some share definitions. It forgets those that no longer exist."""
    return _Clock(None if layers is None else dict(layers), exact_in_floats)


class _Clock:
    def __init__(self, layers: Mapping[str, int] | None, exact_in_floats: bool) -> None:
        self._layers, self._otherwise = layers or {}, int(layers is None)
        self._dtype = float if exact_in_floats else object
        self._seen = WeakKeyDictionary[Definition, dict[Times, Times]]()
        self._walks = WeakKeyDictionary[Definition, int]()
        self._matrices = WeakKeyDictionary[Definition, NDArray[Any]]()
        self._groups = WeakKeyDictionary[Definition, list[int]]()

    def walk(self, definition: Definition, start: Times) -> Times:
        free = [0] * (max(definition.qubits, default=0) + 1)
        for qubit, time in zip(definition.qubits, start, strict=True):
            free[qubit] = time
        layers, otherwise = self._layers.get, self._otherwise
        for head, qubits in definition.body:
            if not isinstance(head, str):
                for qubit, time in zip(qubits, self._after(head, [free[q] for q in qubits]), strict=True):
                    free[qubit] = time
            elif len(qubits) == 1:
                free[qubits[0]] += layers(head, otherwise)
            elif len(qubits) == 2:
                a, b = qubits
                free[a] = free[b] = (free[a] if free[a] > free[b] else free[b]) + layers(head, otherwise)
            else:
                end = max([free[qubit] for qubit in qubits]) + layers(head, otherwise)
                for qubit in qubits:
                    free[qubit] = end
        return tuple([free[qubit] for qubit in definition.qubits])

    def _after(self, definition: Definition, start: list[int]) -> list[int]:
        delays = [start[leader] for leader in self._leaders(definition)]
        relative = tuple([time - delay for time, delay in zip(start, delays, strict=True)])
        seen = self._seen.setdefault(definition, {})
        if (end := seen.get(relative)) is None:
            end = seen[relative] = self._advance(definition, relative)
        return [time + delay for time, delay in zip(end, delays, strict=True)]

    def _advance(self, definition: Definition, start: Times) -> Times:
        self._walks[definition] = self._walks.get(definition, 0) + 1
        if self._walks[definition] <= _WALKS_PER_MATRIX + len(start) ** 3 // _UPDATES_PER_WALK:
            return self.walk(definition, start)
        return tuple(map(int, (self._matrix(definition) + np.array(start, self._dtype)).max(axis=1)))

    def _matrix(self, definition: Definition) -> NDArray[Any]:
        """Entry (i, j) is the longest chain of gates that starts on argument j and ends on argument i."""
        if definition not in self._matrices:
            identity = np.full((len(definition.qubits),) * 2, -math.inf, self._dtype)
            np.fill_diagonal(identity, 0)
            rows = dict(zip(definition.qubits, identity, strict=True))
            for head, qubits in definition.body:
                if not isinstance(head, str):
                    before = np.array([rows[qubit] for qubit in qubits])
                    for qubit, chains in zip(qubits, self._matrix(head), strict=True):
                        rows[qubit] = (before + chains[:, None]).max(axis=0)
                else:
                    latest = reduce(np.maximum, [rows[qubit] for qubit in qubits])
                    rows.update(dict.fromkeys(qubits, latest + self._layers.get(head, self._otherwise)))
            self._matrices[definition] = np.array(list(rows.values()))
        return self._matrices[definition]

    def _leaders(self, definition: Definition) -> list[int]:
        """For each argument, the position of one fixed argument among those that gates connect it to."""
        if definition not in self._groups:
            links: set[Qubits] = set()
            for head, qubits in set(definition.body):
                if type(head) is Definition:
                    links.update((qubits[k], qubits[leader]) for k, leader in enumerate(self._leaders(head)))
                else:
                    links.update(pairwise(qubits))
            group = {qubit: [k] for k, qubit in enumerate(definition.qubits)}
            for link in links:
                small, large = sorted((group[link[0]], group[link[-1]]), key=len)
                if small is not large:
                    large += small
                    group.update((definition.qubits[k], large) for k in small)
            self._groups[definition] = [members[0] for members in group.values()]
        return self._groups[definition]
