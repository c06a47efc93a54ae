"""A proper colouring of some of a graph's edges, and the moves that extend it."""

from __future__ import annotations

import random
from array import array
from collections import defaultdict
from itertools import pairwise

import numpy as np

from qlc.model.arrays import Array

_NONE = -1
# A full table is used while it has at most this many places for each edge.
_PLACES_PER_EDGE = 16


class PartialColouring:
    """A colouring of some `edges`, with room for one colour more. `walked` counts steps along chains."""

    def __init__(self, edges: Array, colours: int) -> None:
        self._edges, self._vertices, self._stride = edges, int(edges.max()) + 1, colours + 1
        self._used, self._palette = [0] * self._vertices, (1 << colours) - 1
        self.walked = 0
        # The neighbour by each colour, at vertex * stride + colour. Chains run faster in a compact table.
        places = self._vertices * self._stride
        self._neighbour: array[int] | dict[int, int] = (
            array("i", [_NONE]) * places
            if places <= _PLACES_PER_EDGE * len(edges)
            else defaultdict(lambda: _NONE)
        )

    def add_colour(self) -> None:
        self._palette = self._palette << 1 | 1

    def colours(self) -> Array:
        """Return each edge's colour, once all have one."""
        table = self._neighbour
        places = np.array(list(table)) if isinstance(table, dict) else np.arange(len(table))
        neighbours = np.array(list(table.values()) if isinstance(table, dict) else table)
        vertices, colours = np.divmod(places[neighbours != _NONE], self._stride)
        keys = vertices * self._vertices + neighbours[neighbours != _NONE]
        order = np.argsort(keys)
        return np.asarray(colours[order[np.searchsorted(keys[order], self._edges @ [self._vertices, 1])]])

    def add_as(self, u: int, v: int, colour: int) -> bool:
        is_free = not (self._used[u] | self._used[v]) >> colour & 1
        if is_free:
            self._paint(u, v, colour)
        return is_free

    def add_freely(self, u: int, v: int) -> bool:
        """Use the first colour that both ends lack, if there is one."""
        if free := self._free(u) & self._free(v):
            self._paint(u, v, _lowest(free))
        return bool(free)

    def add_by_chain(self, u: int, v: int) -> bool:
        """König's move: swap two colours along a path from v. Only an odd cycle can stop it."""
        if self.add_freely(u, v):
            return True
        at_u, at_v = _lowest(self._free(u)), _lowest(self._free(v))
        path = self._chain(v, at_u, at_v)
        if path[-1] == u:
            return False
        self._swap(path, at_u, at_v)
        self._paint(u, v, at_u)
        return True

    def add_by_eviction(self, u: int, v: int, chance: random.Random) -> tuple[int, int]:
        """Colour an edge whose ends lack no common colour, and return the edge that loses its own."""
        if chance.random() < 0.5:
            u, v = v, u
        # Moving the gap along one odd cycle would never end, so a random chain changes u's free colour.
        free, other = _lowest(self._free(u)), chance.randrange(self._stride - 1)
        path = self._chain(u, other, free)
        if (self._used[u] & self._used[v]) >> other & 1 and path[-1] != v:
            self._swap(path, other, free)
            free = other
        evicted = self._neighbour[v * self._stride + free]
        self._erase(v, evicted, free)
        self._paint(u, v, free)
        return v, evicted

    def add_by_fan(self, u: int, v: int) -> None:
        """Vizing's move (Misra and Gries, 1992), which needs more colours than the largest degree."""
        fan = [v]
        spokes: list[int] = []
        while not self._free(u) & self._free(fan[-1]):
            wanted = _lowest(self._free(fan[-1]))
            if wanted in spokes:
                at_u = _lowest(self._free(u))
                path = self._chain(u, wanted, at_u)
                self._swap(path, wanted, at_u)
                repeat = spokes.index(wanted)
                if path[-1] == fan[repeat]:
                    spokes[repeat] = at_u
                else:
                    del fan[repeat + 1 :], spokes[repeat:]
                break
            spokes.append(wanted)
            fan.append(self._neighbour[u * self._stride + wanted])
        for (earlier, later), colour in zip(pairwise(fan), spokes, strict=True):
            self._erase(u, later, colour)
            self._paint(u, earlier, colour)
        self.add_freely(u, fan[-1])

    def _free(self, vertex: int) -> int:
        return self._palette & ~self._used[vertex]

    def _paint(self, u: int, v: int, colour: int) -> None:
        self._neighbour[u * self._stride + colour], self._neighbour[v * self._stride + colour] = v, u
        self._used[u] |= 1 << colour
        self._used[v] |= 1 << colour

    def _erase(self, u: int, v: int, colour: int) -> None:
        self._neighbour[u * self._stride + colour] = self._neighbour[v * self._stride + colour] = _NONE
        self._used[u] ^= 1 << colour
        self._used[v] ^= 1 << colour

    def _chain(self, start: int, first: int, second: int) -> list[int]:
        """The vertices of the alternating path from `start`, which lacks the second colour."""
        path, vertex, neighbour, stride = [start], start, self._neighbour, self._stride
        while (vertex := neighbour[vertex * stride + first]) != _NONE:
            path.append(vertex)
            first, second = second, first
        self.walked += len(path)
        return path

    def _swap(self, path: list[int], first: int, second: int) -> None:
        neighbour, stride = self._neighbour, self._stride
        for vertex in path:
            here, there = vertex * stride + first, vertex * stride + second
            neighbour[here], neighbour[there] = neighbour[there], neighbour[here]
        for end in path[0], path[-1]:
            self._used[end] ^= 1 << first | 1 << second


def _lowest(colours: int) -> int:
    return (colours & -colours).bit_length() - 1
