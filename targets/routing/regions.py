"""Choosing the part of a chip that a circuit runs on: connected, and no larger than the circuit."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from qlc.targets.coupling import distances_from

Neighbours = Mapping[int, list[int]]

# Chips are regular, so a few centres show every shape that there is.
_MOST_CENTRES = 24
_MOST_VISITS = 20_000


def compact_regions(neighbours: Neighbours, size: int) -> list[list[int]]:
    """Regions of different shapes, those with the shortest distances first."""
    if size == len(neighbours):
        return [list(neighbours)]
    by_degree = sorted(neighbours, key=lambda qubit: -len(neighbours[qubit]))
    shapes: dict[int, list[int]] = {}
    for centre in by_degree[: max(1, min(_MOST_CENTRES, _MOST_VISITS // size**2))]:
        region = grown([centre], neighbours, size)
        shapes.setdefault(_spread(region, neighbours), region)
    return [shapes[spread] for spread in sorted(shapes)]


def grown(core: Iterable[int], neighbours: Neighbours, size: int) -> list[int]:
    """Add the qubit with most links into the region, and of those the nearest, until there are `size`."""
    region = dict.fromkeys(core, 0)
    links: dict[int, list[int]] = {}
    added = list(region)
    while len(region) < size:
        for qubit in added:
            for other in neighbours[qubit]:
                if other not in region:
                    links.setdefault(other, []).append(region[qubit] + 1)
        best = min(links, key=lambda q: (-len(links[q]), min(links[q]), -len(neighbours[q])))
        region[best], added = min(links.pop(best)), [best]
    return sorted(region)


def _spread(region: list[int], neighbours: Neighbours) -> int:
    members = set(region)
    inside = {qubit: [other for other in neighbours[qubit] if other in members] for qubit in region}
    return sum(sum(distances_from(qubit, inside).values()) for qubit in region)
