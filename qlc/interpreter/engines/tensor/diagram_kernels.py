"""The compiled loops of `Diagrams`. A node is a row (level, low, high); rows 0 and 1 are constants."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from qlc.interpreter.engines.kernels import compiled

Nodes: TypeAlias = NDArray[np.int32]
FULL = -1


@compiled
def _slot(a: int, b: int, c: int, size: int) -> int:
    mixed = (a * 0x1E3779B97F4A7C15 + b * 0x42B2AE3D27D4EB4F + c) * 0x165667B19E3779F9
    return (mixed >> 32) & (size - 1)


@compiled
def node(nodes: Nodes, index: Nodes, level: int, low: int, high: int) -> int:
    """The one node with these parts, or FULL. `nodes[0, 1]` counts the nodes, and `index` hashes them."""
    if low == high:
        return low
    slot = _slot(level, low, high, len(index))
    while index[slot]:
        found = index[slot]
        if nodes[found, 0] == level and nodes[found, 1] == low and nodes[found, 2] == high:
            return np.int64(found)  # type: ignore[return-value]
        slot = (slot + 1) & (len(index) - 1)
    count = np.int64(nodes[0, 1])
    if count == len(nodes):
        return FULL
    nodes[count, 0], nodes[count, 1], nodes[count, 2] = level, low, high
    index[slot], nodes[0, 1] = count, count + 1
    return count  # type: ignore[return-value]


@compiled
def reindex(nodes: Nodes, index: Nodes) -> None:
    count, nodes[0, 1] = nodes[0, 1], 2
    for k in range(2, count):
        node(nodes, index, np.int64(nodes[k, 0]), np.int64(nodes[k, 1]), np.int64(nodes[k, 2]))  # type: ignore[arg-type]


@compiled
def toffoli(nodes: Nodes, index: Nodes, memo: Nodes, stack: NDArray[np.int64], a: int, b: int, c: int) -> int:
    """(a and b) xor c, or FULL. A row of the stack has the operands, the level, and the low result."""
    depth = 0
    while True:
        a, b = min(a, b), max(a, b)
        a = 1 if a == b and a else a
        slot = _slot(a, b, c, len(memo))
        if a == 0:
            result = c
        elif a == 1 and (c == 0 or c == b):
            result = b - c
        elif memo[slot, 0] == a and memo[slot, 1] == b and memo[slot, 2] == c:
            result = memo[slot, 3]
        else:
            stack[depth, 0], stack[depth, 1], stack[depth, 2] = a, b, c
            stack[depth, 3], stack[depth, 4] = min(nodes[a, 0], nodes[b, 0], nodes[c, 0]), -1
            depth, result = depth + 1, -1
        while result >= 0 and depth and stack[depth - 1, 4] >= 0:
            depth -= 1
            result = node(nodes, index, stack[depth, 3], stack[depth, 4], result)
            if result == FULL:
                return FULL
            slot = _slot(stack[depth, 0], stack[depth, 1], stack[depth, 2], len(memo))
            memo[slot, 0], memo[slot, 1], memo[slot, 2] = stack[depth, 0], stack[depth, 1], stack[depth, 2]
            memo[slot, 3] = result
        if not depth:
            return result
        top, side = depth - 1, 1 if result < 0 else 2
        stack[top, 4] = result
        a, b, c, level = stack[top, 0], stack[top, 1], stack[top, 2], stack[top, 3]
        a = nodes[a, side] if nodes[a, 0] == level else a
        b = nodes[b, side] if nodes[b, 0] == level else b
        c = nodes[c, side] if nodes[c, 0] == level else c


@compiled
def below(nodes: Nodes, roots: NDArray[np.int64]) -> NDArray[np.int64]:
    """The nodes that the roots reach, without the constants. Each comes after those that it leads to."""
    found = [np.int64(0), np.int64(1)]
    seen = np.zeros(nodes[0, 1], np.bool_)
    seen[:2] = True
    waiting = list(roots)
    while waiting:
        each = waiting.pop()
        if not seen[each]:
            seen[each] = True
            found.append(each)
            waiting.append(np.int64(nodes[each, 1]))
            waiting.append(np.int64(nodes[each, 2]))
    return np.sort(np.array(found))[2:]
