"""A proper colouring of some of a graph's edges, and the moves that extend it."""

from __future__ import annotations

import random
from collections.abc import Iterable, Sequence
from itertools import pairwise


class PartialColouring:
    """`walked` counts the edges that chains have followed, as a measure of work."""

    def __init__(self, vertices: int, colours: int) -> None:
        self._neighbour: list[dict[int, int]] = [{} for _ in range(vertices)]
        self._used = [0] * vertices
        self._palette = (1 << colours) - 1
        self.walked = 0

    def add_colour(self) -> None:
        self._palette = self._palette << 1 | 1

    def colours_of(self, edges: Iterable[Sequence[int]]) -> list[int]:
        colour_to = [{v: colour for colour, v in around.items()} for around in self._neighbour]
        return [colour_to[u][v] for u, v in edges]

    def add_as(self, u: int, v: int, colour: int) -> bool:
        is_free = colour not in self._neighbour[u] and colour not in self._neighbour[v]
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
        free, other = _lowest(self._free(u)), chance.choice(list(self._neighbour[u]))
        path = self._chain(u, other, free)
        if other in self._neighbour[v] and path[-1] != v:
            self._swap(path, other, free)
            free = other
        evicted = self._neighbour[v][free]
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
            fan.append(self._neighbour[u][wanted])
        for (earlier, later), colour in zip(pairwise(fan), spokes, strict=True):
            self._erase(u, later, colour)
            self._paint(u, earlier, colour)
        self.add_freely(u, fan[-1])

    def _free(self, vertex: int) -> int:
        return self._palette & ~self._used[vertex]

    def _paint(self, u: int, v: int, colour: int) -> None:
        self._neighbour[u][colour], self._neighbour[v][colour] = v, u
        self._used[u] |= 1 << colour
        self._used[v] |= 1 << colour

    def _erase(self, u: int, v: int, colour: int) -> None:
        del self._neighbour[u][colour], self._neighbour[v][colour]
        self._used[u] ^= 1 << colour
        self._used[v] ^= 1 << colour

    def _chain(self, start: int, first: int, second: int) -> list[int]:
        """The vertices of the alternating path from `start`, which lacks the second colour."""
        path, neighbour = [start], self._neighbour
        while (following := neighbour[path[-1]].get(first)) is not None:
            path.append(following)
            first, second = second, first
        self.walked += len(path)
        return path

    def _swap(self, path: list[int], first: int, second: int) -> None:
        for vertex in path[1:-1]:
            around = self._neighbour[vertex]
            around[first], around[second] = around[second], around[first]
        for end in path[0], path[-1]:
            around = self._neighbour[end]
            old, new = (first, second) if first in around else (second, first)
            around[new] = around.pop(old)
            self._used[end] ^= 1 << first | 1 << second


def _lowest(colours: int) -> int:
    return (colours & -colours).bit_length() - 1
