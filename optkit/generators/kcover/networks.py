"""Covers that come from graphs."""

import math
from typing import Literal

import numpy as np
from scipy import sparse

from optkit.generators.kcover.assembly import coverable, matrix_of, uniform_costs
from optkit.limits import MAX_ENTRIES, check_size
from optkit.parameters import Count, Natural, Share
from optkit.problems.kcover.arguments import incidence
from optkit.problems.kcover.instance import KCover

Graph = Literal["social", "grid", "mesh"]

_MISSING_STREETS = 0.35
_LONGEST_TRIP = 12  # streets


def dominating_set(
    rng: np.random.Generator,
    *,
    vertices: Count = 60,
    graph: Graph = "social",
    links: Count = 2,
    clustering: Share = 0.5,
    min_cost: Natural = 1,
    max_cost: Natural = 1,
    k: Count = 1,
) -> KCover:
    """Each vertex needs k among itself and its neighbours, in a social, grid or mesh graph.

    graph: social (scale-free), grid (with 35% of its edges missing) or mesh (Delaunay)
    links: edges that each new vertex of a social graph brings
    clustering: the chance that such an edge closes a triangle
    """
    edges = _edge_rows(rng, graph, vertices, links, clustering)
    neighbourhoods = edges.T @ edges + sparse.eye_array(vertices, dtype=bool)
    return coverable(neighbourhoods, uniform_costs(rng, vertices, min_cost, max_cost), k)


def vertex_cover(
    rng: np.random.Generator,
    *,
    vertices: Count = 60,
    graph: Graph = "social",
    links: Count = 3,
    clustering: Share = 0.9,
    min_cost: Natural = 1,
    max_cost: Natural = 1,
) -> KCover:
    """Each edge of a social, grid or mesh graph needs one of its ends.

    graph: social (scale-free), grid (with 35% of its edges missing) or mesh (Delaunay)
    links: edges that each new vertex of a social graph brings
    clustering: the chance that such an edge closes a triangle
    """
    edges = _edge_rows(rng, graph, vertices, links, clustering)
    return coverable(edges, uniform_costs(rng, vertices, min_cost, max_cost), 1)


def trips(
    rng: np.random.Generator,
    *,
    junctions: Count = 50,
    trips: Count = 80,
    min_cost: Natural = 10,
    max_cost: Natural = 30,
    k: Count = 1,
) -> KCover:
    """Counters at the junctions of a road mesh, so that each short trip passes k of them.

    junctions: how many junctions the mesh has
    trips: how many trips are drawn; those of one street or none are left out
    """
    import networkx as nx

    check_size(max(junctions, trips), "junctions or trips")
    roads = nx.empty_graph(junctions)
    for start, end in _mesh(rng, junctions).tolist():
        roads.add_edge(start, end, weight=rng.uniform(1, 3))
    paths = []
    for origin in rng.integers(junctions, size=trips).tolist():
        destination = origin
        for _ in range(_LONGEST_TRIP):
            destination = int(rng.choice([destination, *roads[destination]]))
        paths.append(nx.bidirectional_dijkstra(roads, origin, destination)[1])
    costs = uniform_costs(rng, junctions, min_cost, max_cost)
    return coverable(matrix_of([path for path in paths if len(path) > 2], junctions), costs, k)


def _edge_rows(
    rng: np.random.Generator, graph: Graph, vertices: int, links: int, clustering: float
) -> sparse.csr_array:
    """A row per edge with its two ends."""
    check_size(vertices, "vertices")
    if graph == "social":
        edges = _social(rng, vertices, links, clustering)
    else:
        edges = _grid(rng, vertices) if graph == "grid" else _mesh(rng, vertices)
    return incidence(np.arange(0, edges.size + 1, 2), edges.ravel(), vertices)


def _social(rng: np.random.Generator, vertices: int, links: int, clustering: float) -> np.ndarray:
    """Holme and Kim, "Growing scale-free networks with tunable clustering"."""
    import networkx as nx

    links = min(links, vertices)
    check_size(vertices * links, "edges", MAX_ENTRIES)
    graph = nx.powerlaw_cluster_graph(vertices, links, clustering, int(rng.integers(2**31)))
    return np.array(graph.edges, dtype=np.int64)


def _grid(rng: np.random.Generator, vertices: int) -> np.ndarray:
    """A square grid with some of its streets missing."""
    side, corners = math.isqrt(vertices), np.arange(vertices)
    across = np.column_stack((corners, corners + 1))[(corners + 1) % side > 0]
    edges = np.concatenate((across, np.column_stack((corners, corners + side))))
    return edges[(edges[:, 1] < vertices) & (rng.random(len(edges)) >= _MISSING_STREETS)]


def _mesh(rng: np.random.Generator, vertices: int) -> np.ndarray:
    """The Delaunay triangulation of uniform points."""
    from scipy.spatial import Delaunay

    if vertices < 3:
        return np.array([[0, 1]])[: vertices - 1]
    triangles = np.sort(Delaunay(rng.random((vertices, 2))).simplices)
    return np.unique(triangles[:, [0, 1, 0, 2, 1, 2]].reshape(-1, 2), axis=0)
