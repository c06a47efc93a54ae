"""A route: the order in which CX gates run on physical qubits, with the swaps between them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

# The physical qubit of each logical one.
Placement = tuple[int, ...]


class Move(NamedTuple):
    """The next so many CX gates between the occupants of two coupled qubits, then perhaps their swap.

    The order of the two makes no difference, so the reversed moves route the reversed circuit.
    """

    low: int
    high: int
    gates: int
    swaps: bool


@dataclass(frozen=True, eq=False)
class Route:
    start: Placement
    moves: list[Move]
    end: Placement

    @cached_property
    def cost(self) -> int:
        """In CX gates. A swap shares one with a gate on its pair, and no run on a pair needs over three."""
        return sum([min(3, gates + swaps if gates else 3) for _, _, gates, swaps in self.moves])

    def mirrored(self) -> Route:
        return Route(self.end, self.moves[::-1], self.start)

    def then(self, later: Route) -> Route:
        return Route(self.start, merged([*self.moves, *later.moves]), later.end) if later.moves else self


def route_from(start: Placement, moves: Iterable[Move]) -> Route:
    occupants, joined = inverted(start), merged(moves)
    for low, high, _, swaps in joined:
        if swaps:
            occupants[low], occupants[high] = occupants[high], occupants[low]
    return Route(start, joined, tuple(inverted(occupants)))


def inverted(permutation: Iterable[int]) -> list[int]:
    images = list(permutation)
    return sorted(range(len(images)), key=images.__getitem__)


def merged(moves: Iterable[Move]) -> list[Move]:
    """Join the moves that follow each other on a pair, and drop those that come to nothing."""
    joined: list[Move] = []
    wires: dict[int, list[int]] = {}
    for move in moves:
        low, high = wires.setdefault(move[0], []), wires.setdefault(move[1], [])
        if low and high and low[-1] == high[-1]:
            earlier = joined[low[-1]]
            joined[low[-1]] = Move(move[0], move[1], earlier[2] + move[2], earlier[3] != move[3])
            if not earlier[2] and not move[2]:
                low.pop()
                high.pop()
        else:
            low.append(len(joined))
            high.append(len(joined))
            joined.append(move)
    return [move for move in joined if move[2] or move[3]]
