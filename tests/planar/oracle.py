from functools import cache
from itertools import combinations

import networkx as nx
import numpy as np

import optkit


def small_graph(seed):
    """Up to 7 vertices and 15 edges, some of them then drawn out into paths or given leaves."""
    rng = np.random.default_rng(seed)
    vertices = int(rng.integers(5, 8))
    graph = nx.gnm_random_graph(vertices, int(rng.integers(9, 16)), seed=seed)
    for new in range(vertices, vertices + int(rng.integers(4))):
        u, v = list(graph.edges)[rng.integers(len(graph.edges))]
        graph.add_edge(u, new)
        if rng.random() < 0.7:
            graph.add_edge(new, v)
            graph.remove_edges_from([(u, v)][: rng.integers(2)])
    return optkit.Planarization(graph)


def brute_force(problem):
    return _most_edges(tuple(problem.to_graph().edges))


@cache
def _most_edges(edges):
    for size in range(len(edges), -1, -1):
        if any(nx.is_planar(nx.Graph(kept)) for kept in combinations(edges, size)):
            return size


def is_maximal(problem, solution):
    kept = problem.to_graph(solution)
    missing = nx.difference(problem.to_graph(), kept).edges
    return not any(nx.is_planar(nx.Graph([*kept.edges, edge])) for edge in missing)
