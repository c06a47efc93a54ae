"""Edge colouring: a graph as a union of few matchings.

The line graph has a vertex for each edge, and links two that share an end. networkx colours it greedily,
which can take 2d - 1 colours where d is the largest degree. Kempe chains then remove those beyond d.
"""

from __future__ import annotations

import random
from contextlib import suppress
from functools import lru_cache

import numpy as np

from qlc.model.arrays import Array
from qlc.passes.colouring.kempe import PartialColouring

# A vertex of degree d makes d (d - 1) / 2 links. This many take networkx about as long as its import.
MOST_LINE_GRAPH_LINKS = 10_000
# The search for a colouring without Vizing's extra colour may walk this many edges.
_EFFORT, _EFFORT_PER_EDGE = 30_000, 12

_Edge = tuple[int, int]


def colour_edges(pairs: Array, strategy: str = "fewest") -> list[Array]:
    """Split distinct undirected edges, an (E, 2) array, into matchings, the largest first.

    With d the largest degree, "fewest" takes d colours on a bipartite graph and d or d + 1 on any other.
    "local" takes at most d^2, and looks only at an edge's neighbours.
    """
    if not len(pairs):
        return []
    colours = _colours(np.unique(pairs, return_inverse=True)[1].astype(np.int64).tobytes(), strategy)
    order = np.argsort(colours, kind="stable")
    classes = np.split(pairs[order], np.flatnonzero(np.diff(colours[order])) + 1)
    return sorted(classes, key=len, reverse=True)


@lru_cache(maxsize=2)
def _colours(packed: bytes, strategy: str) -> Array:
    """Colour the packed edges. It is cached, since the scalings of one matrix share their graph."""
    edges = np.frombuffer(packed, np.int64).reshape(-1, 2)
    return _local(edges) if strategy == "local" else _fewest(edges)


def _fewest(edges: Array) -> Array:
    """Colour greedily, and then repair. Both greedy passes agree, so a graph's size changes only the time."""
    degrees = np.bincount(edges.ravel())
    degree = int(degrees.max())
    colouring, chance = PartialColouring(edges, degree), random.Random(0)
    listed: list[_Edge] = list(zip(*edges.T.tolist(), strict=True))
    if _suits_networkx(degrees):
        greedy = zip(listed, _line_graph_colours(listed), strict=True)
        surplus = [edge for edge, colour in greedy if colour >= degree or not colouring.add_as(*edge, colour)]
    else:
        surplus = [edge for edge in listed if not colouring.add_freely(*edge)]
    # In random order the chains are short on average, whatever the graph.
    chance.shuffle(surplus)
    surplus = [edge for edge in surplus if not colouring.add_by_chain(*edge)]
    if len(edges) <= degree * (len(degrees) // 2):  # Otherwise d matchings cannot hold all the edges.
        effort = min(_EFFORT, 200 * len(edges)) + _EFFORT_PER_EDGE * len(edges)
        surplus = _left_after_search(colouring, surplus, effort, chance)
    colouring.add_colour()
    for edge in surplus:
        colouring.add_by_fan(*edge)
    return colouring.colours()


def _suits_networkx(degrees: Array) -> bool:
    """Say whether networkx is worth its import. Up to degree 2, the colours just alternate."""
    return bool(degrees.max() > 2 and degrees @ (degrees - 1) // 2 <= MOST_LINE_GRAPH_LINKS)


def _line_graph_colours(edges: list[_Edge]) -> list[int]:
    """For each edge in turn, the least colour that no earlier edge at either of its ends has."""
    import networkx

    line_graph = networkx.line_graph(networkx.Graph(edges))
    vertices = [(u, v) if (u, v) in line_graph else (v, u) for u, v in edges]
    colours = networkx.greedy_color(line_graph, strategy=lambda *_: vertices)
    return [colours[vertex] for vertex in vertices]


def _left_after_search(
    colouring: PartialColouring, surplus: list[_Edge], effort: int, chance: random.Random
) -> list[_Edge]:
    """Move the gaps about at random until chains close them, or `effort` edges have been walked."""
    left, limit = list(surplus), colouring.walked + effort
    while left and colouring.walked < limit:
        k = chance.randrange(len(left))
        left[k], left[-1] = left[-1], left[k]
        if not colouring.add_by_chain(*(edge := left.pop())):
            left.append(colouring.add_by_eviction(*edge, chance))
    return left


def _local(edges: Array) -> Array:
    """An edge's colour is its rank among the neighbours at each end, the left end first.

    Without two sides to tell the ends apart, edges can clash. The later one then takes a colour that
    its at most 2d - 2 neighbours leave free.
    """
    import networkx

    graph = networkx.Graph(edges.tolist())
    sides: dict[int, int] = {}
    with suppress(networkx.NetworkXError):
        sides = networkx.bipartite.color(graph)
    ranks = {u: {v: rank for rank, v in enumerate(sorted(graph[u]))} for u in graph}
    degree = max(map(len, ranks.values()))
    ends = [sorted(edge, key=lambda u: sides.get(u, u)) for edge in edges.tolist()]
    colouring = PartialColouring(edges, degree**2)
    clashing = [(u, v) for u, v in ends if not colouring.add_as(u, v, ranks[u][v] * degree + ranks[v][u])]
    for u, v in clashing:
        colouring.add_freely(u, v)
    return colouring.colours()
