"""Boolean functions as reduced ordered decision diagrams (Bryant, IEEE Trans. Computers 35, 677).

A function is the number of its top node, and equal functions have equal numbers.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import cast

import numpy as np

from qlc.interpreter.engines.tensor import diagram_kernels as kernels
from qlc.interpreter.engines.tensor.diagram_kernels import FULL, Nodes

FALSE, TRUE = 0, 1
_BOTTOM = 2**31 - 1
_FIRST_NODES, _MOST_NODES = 1 << 12, 1 << 22
# Each node of a diagram takes some microseconds to put into another order.
_MOST_REORDERED = 300_000
# Python sorts this many rows faster than NumPy does.
_FEW_ROWS = 64


class Tangled(Exception):
    """The functions have no small diagrams in this order of the variables."""


class Diagrams:
    """Variables are numbered by their level, from 0 at the top to `levels` - 1."""

    def __init__(self, levels: int) -> None:
        self._nodes: Nodes = np.array([[_BOTTOM, 2, 0], [_BOTTOM, 0, 0]], np.int32)
        self._stack = np.zeros((levels + 1, 5), np.int64)
        self._variables: dict[int, int] = {}
        self._supports: dict[int, frozenset[int]] = {}
        self._grow(_FIRST_NODES)

    def __len__(self) -> int:
        return int(self._nodes[0, 1])

    def variable(self, level: int) -> int:
        if level not in self._variables:
            self._variables[level] = self._node(level, FALSE, TRUE)
        return self._variables[level]

    def _node(self, level: int, low: int, high: int) -> int:
        while (found := kernels.node(self._nodes, self._index, level, low, high)) == FULL:
            self._grow(4 * len(self))
        return found

    def toffoli(self, a: int, b: int, c: int = FALSE) -> int:
        """(a and b) xor c."""
        while (found := kernels.toffoli(self._nodes, self._index, self._memo, self._stack, a, b, c)) == FULL:
            self._grow(4 * len(self))
        return found

    def xor(self, a: int, b: int) -> int:
        return self.toffoli(TRUE, a, b)

    def all_of(self, functions: Iterable[int]) -> int:
        result = TRUE
        for each in functions:
            result = each if result == TRUE else self.toffoli(result, each)
        return result

    def level_of(self, function: int) -> int | None:
        """The level of a function that is a single variable."""
        level, low, high = self._nodes[function].tolist()
        return level if (low, high) == (FALSE, TRUE) else None

    def size_of(self, function: int) -> int:
        return len(kernels.below(self._nodes, np.array([function])))

    def support(self, function: int) -> frozenset[int]:
        """The levels that the function depends on."""
        if function not in self._supports:
            nodes = kernels.below(self._nodes, np.array([function]))
            self._supports[function] = frozenset(np.flatnonzero(np.bincount(self._nodes[nodes, 0])).tolist())
        return self._supports[function]

    def branches(self, functions: Nodes, level: int) -> Nodes:
        """What is left of functions once the variable at `level`, with none left above it, reads 0 or 1.

        That bit is a new first axis.
        """
        nodes = self._nodes.take(functions.ravel(), axis=0).T
        return np.where(nodes[0] == level, nodes[1:], functions.ravel()).reshape(2, *functions.shape)

    def with_value(self, function: int, level: int, bit: int) -> int:
        """The function with one variable fixed."""
        return self._fixed(function, level, bit, {})

    def _fixed(self, function: int, level: int, bit: int, found: dict[int, int]) -> int:
        own, *branches = self._nodes[function].tolist()
        if own >= level:
            return int(branches[bit]) if own == level else function
        if function not in found:
            if len(found) > _MOST_REORDERED:
                raise Tangled
            found[function] = self._node(own, *[self._fixed(each, level, bit, found) for each in branches])
        return found[function]

    def copies(self, source: Diagrams, functions: Iterable[int], levels: Mapping[int, int]) -> dict[int, int]:
        """Each function of `source`, rebuilt here with its variables moved to `levels`."""
        nodes = kernels.below(source._nodes, np.array([FALSE, *functions]))
        if len(nodes) > _MOST_REORDERED:
            raise Tangled
        found = {FALSE: FALSE, TRUE: TRUE}
        for node, (level, low, high) in zip(nodes.tolist(), source._nodes[nodes].tolist(), strict=True):
            difference = self.xor(found[low], found[high])
            found[node] = self.toffoli(self.variable(levels[level]), difference, found[low])
        return found

    def _grow(self, size: int) -> None:
        if size > _MOST_NODES:
            raise Tangled
        nodes, self._nodes = self._nodes, np.zeros((size, 3), np.int32)
        self._nodes[: len(nodes)] = nodes
        self._index, self._memo = np.zeros(2 * size, np.int32), np.zeros((size, 4), np.int32)
        kernels.reindex(self._nodes, self._index)


def distinct_rows(rows: Nodes) -> tuple[Nodes, np.ndarray]:
    """The different rows, and the place of each row among them."""
    rows = np.ascontiguousarray(rows)
    whole = rows.view(np.dtype((np.void, rows.itemsize * rows.shape[1]))).ravel()
    if len(rows) <= _FEW_ROWS:
        keys = cast("list[bytes]", whole.tolist())
        numbers = {key: number for number, key in enumerate(sorted(set(keys)))}
        distinct = np.frombuffer(b"".join(numbers), rows.dtype).reshape(-1, rows.shape[1])
        return distinct, np.array([numbers[key] for key in keys], np.intp)
    _, firsts, places = np.unique(whole, return_index=True, return_inverse=True)
    return rows[firsts], places
