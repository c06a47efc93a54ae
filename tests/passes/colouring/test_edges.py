import networkx as nx
import numpy as np
import pytest

from qlc.passes.colouring.edges import colour_edges


def coloured(graph, strategy="fewest"):
    """The number of colours and the largest degree, once the classes are seen to be a proper colouring."""
    graph = nx.convert_node_labels_to_integers(graph)
    pairs = np.array(graph.edges)
    classes = colour_edges(pairs, strategy)
    assert all(nx.is_matching(graph, set(map(tuple, matching.tolist()))) for matching in classes)
    assert sorted(np.concatenate(classes).tolist()) == sorted(pairs.tolist())
    assert list(map(len, classes)) == sorted(map(len, classes), reverse=True)
    return len(classes), max(degree for _, degree in graph.degree)


def random_graphs():
    return [nx.gnm_random_graph(8 + seed % 23, 10 + 7 * seed, seed) for seed in range(60)]


def bipartite_graphs():
    random = [nx.bipartite.random_graph(20, 25, 0.05 * seed, seed) for seed in range(1, 20)]
    return [*random, nx.grid_2d_graph(7, 9), nx.hypercube_graph(5), nx.path_graph(2), nx.star_graph(9)]


def test_any_graph_takes_at_most_one_colour_more_than_its_degree():
    for graph in [*random_graphs(), *map(nx.complete_graph, range(2, 24))]:
        colours, degree = coloured(graph)
        assert degree <= colours <= degree + 1


def test_a_bipartite_graph_takes_exactly_its_degree():
    for graph in bipartite_graphs():
        colours, degree = coloured(graph)
        assert colours == degree


@pytest.mark.parametrize(("degree", "size"), [(3, 32), (3, 200), (4, 64), (5, 100), (7, 8)])
def test_the_extra_colour_is_avoided_on_regular_graphs(degree, size):
    for seed in range(5):
        assert coloured(nx.random_regular_graph(degree, size, seed)) == (degree, degree)


@pytest.mark.parametrize("graph", [nx.petersen_graph(), nx.cycle_graph(7), nx.complete_graph(9)])
def test_graphs_that_need_the_extra_colour_get_it(graph):
    colours, degree = coloured(graph)
    assert colours == degree + 1


def test_the_local_colouring_takes_at_most_the_degree_squared():
    for graph in [*random_graphs()[:20], *bipartite_graphs(), nx.cycle_graph(7), nx.petersen_graph()]:
        colours, degree = coloured(graph, "local")
        assert colours <= degree**2


def test_labels_may_be_huge_and_the_result_repeats():
    pairs = np.array(nx.random_regular_graph(3, 40, 1).edges) * 2**40
    first, second = colour_edges(pairs), colour_edges(pairs)
    assert all(np.array_equal(a, b) for a, b in zip(first, second, strict=True))
    assert colour_edges(np.zeros((0, 2), int)) == []
