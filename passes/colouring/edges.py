"""Edge colouring: a graph as a union of few matchings."""

from __future__ import annotations

import random
from contextlib import suppress

import numpy as np

from qlc.model.arrays import Array
from qlc.passes.colouring.kempe import PartialColouring

# The search for a colouring without Vizing's extra colour may walk this many edges.
_EFFORT, _EFFORT_PER_EDGE = 30_000, 12


def colour_edges(pairs: Array, strategy: str = "fewest") -> list[Array]:
    """Split distinct undirected edges, an (E, 2) array, into matchings, the largest first.

    With d the largest degree, "fewest" takes d colours on a bipartite graph and d or d + 1 on any other.
    "local" takes at most d^2, and looks only at an edge's neighbours.
    """
    if not len(pairs):
        return []
    edges = np.unique(pairs, return_inverse=True)[1].reshape(-1, 2)
    colours = _local(edges) if strategy == "local" else _fewest(edges)
    order = np.argsort(colours, kind="stable")
    classes = np.split(pairs[order], np.flatnonzero(np.diff(colours[order])) + 1)
    return sorted(classes, key=len, reverse=True)


def _fewest(edges: Array) -> Array:
    degrees = np.bincount(edges.ravel())
    degree = int(degrees.max())
    colouring, chance = PartialColouring(edges, degree), random.Random(0)
    left = [(u, v) for u, v in zip(*edges.T.tolist(), strict=True) if not colouring.add_freely(u, v)]
    # In random order the chains are short on average, whatever the graph.
    chance.shuffle(left)
    left = [edge for edge in left if not colouring.add_by_chain(*edge)]
    if len(edges) <= degree * (len(degrees) // 2):
        limit = colouring.walked + min(_EFFORT, 200 * len(edges)) + _EFFORT_PER_EDGE * len(edges)
        while left and colouring.walked < limit:
            k = chance.randrange(len(left))
            left[k], left[-1] = left[-1], left[k]
            if not colouring.add_by_chain(*(edge := left.pop())):
                left.append(colouring.add_by_eviction(*edge, chance))
    colouring.add_colour()
    for edge in left:
        colouring.add_by_fan(*edge)
    return colouring.colours()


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
