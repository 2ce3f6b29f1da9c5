"""The constructions C1 to C5 of Ferreira's thesis (section 3.1.1, algorithms 4 to 8).

With alpha = 0 they are the greedy forms, and above it the randomized RC2 to RC4.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optkit.heuristics.gmst.spanning import Clustered
from optkit.kernels.candidates import candidate_limit, count_at_most, draw_candidate
from optkit.kernels.compiler import inlined, kernel, signed
from optkit.kernels.randomness import random_below, random_state
from optkit.kernels.union_find import find
from optkit.run.context import Run

_RADIUS = 1 / 3  # D_max, in mean edge costs (table 4.3, as are the next two)
_CLUSTERS_PER_REGION = 7
_REGION_SPREAD = 2
_PRIM_WORK = 50_000_000  # vertices looked at; C3 starts from as many clusters as this allows

_NONE = -1


class Built(NamedTuple):
    """A vertex per cluster, and the `edges` drawn; None stands for their minimum spanning tree."""

    chosen: np.ndarray
    edges: np.ndarray | None = None


class Adjacency(NamedTuple):
    """Vertex v is joined to `neighbours[start[v]:start[v + 1]]`."""

    start: np.ndarray
    neighbours: np.ndarray


def random_selection(graph: Clustered, rng: np.random.Generator) -> np.ndarray:
    return graph.members[rng.integers(graph.start[:-1], graph.start[1:])]


class Constructions:
    """C2, C3 and C5 draw from `edges`, the pairs of vertices that the reduction has left."""

    def __init__(self, run: Run, graph: Clustered, edges: np.ndarray) -> None:
        self.graph, self._rng = graph, run.rng("construction")
        self._random = random_state(self._rng)
        self._clusters = len(graph.gap)
        edges = edges[graph.cluster[edges[:, 0]] != graph.cluster[edges[:, 1]]]
        costs = graph.cost[edges[:, 0], edges[:, 1]]
        rising = np.argsort(costs, kind="stable")
        self._edges, self._costs = edges[rising].astype(np.int64), costs[rising]

    @cached_property
    def radius(self) -> float:
        """D_max, from the edges before the reduction: that reproduces the thesis's table 4.4."""
        graph = self.graph
        real = (graph.cost < graph.barred) & (graph.cluster[:, None] != graph.cluster)
        return _RADIUS * float(np.mean(graph.cost, where=real)) if real.any() else 0.0

    def c1(self) -> Built:
        """A random vertex of each cluster."""
        return Built(random_selection(self.graph, self._rng))

    def c2(self, alpha: float) -> Built:
        """Kruskal's algorithm, passing over edges that would bring in a cluster's second vertex."""
        chosen, edges = self._kruskal(np.zeros(self._clusters, dtype=np.int64), alpha)
        return Built(chosen, edges if len(edges) == self._clusters - 1 else None)

    def c3(self, alpha: float) -> Built:
        """Prim's algorithm over clusters; the best of the trees from each first cluster."""
        starts = max(1, _PRIM_WORK // (self._clusters * len(self.graph.cluster)))
        trees = (
            _prim(self.graph, self._adjacency, first, alpha, self._random)
            for first in self._rng.permutation(self._clusters)[:starts]
        )
        cost, chosen, edges = min(trees, key=lambda tree: tree[0])
        return Built(chosen, edges if cost < self.graph.barred else None)

    def c4(self, alpha: float) -> Built:
        """Per cluster, a vertex of low mean distance to the clusters within `radius`."""
        order = self._rng.permutation(self._clusters)
        return Built(_by_mean_distance(self.graph, order, self.radius, alpha, self._random))

    def c5(self, random_seeds: bool) -> Built:
        """C2 within each of some regions, which lie around distant or random seeds."""
        seeds = self.seeds(random_seeds)
        return Built(self._kruskal(np.argmin(self.graph.gap[seeds], axis=0), 0.0)[0])

    def seeds(self, at_random: bool) -> np.ndarray:
        """Clusters; unless drawn at random, each is the farthest on average from those before."""
        count = math.ceil(self._clusters / _CLUSTERS_PER_REGION)
        count += int(self._rng.integers(-_REGION_SPREAD, _REGION_SPREAD, endpoint=True))
        seeds = self._rng.permutation(self._clusters)[: max(count, 2)]
        if not at_random:
            for number in range(1, len(seeds)):
                distance = self.graph.gap[seeds[:number]].sum(axis=0)
                distance[seeds[:number]] = -np.inf
                seeds[number] = np.argmax(distance)
        return seeds

    def _kruskal(self, region: np.ndarray, alpha: float) -> tuple[np.ndarray, np.ndarray]:
        chosen = random_selection(self.graph, self._rng)
        edges = _kruskal(self.graph, self._edges, self._costs, region, alpha, chosen, self._random)
        return chosen, edges

    @cached_property
    def _adjacency(self) -> Adjacency:
        tails, heads = self._edges.ravel(), self._edges[:, ::-1].ravel()
        degree = np.bincount(tails, minlength=len(self.graph.cluster))
        return Adjacency(np.append(0, np.cumsum(degree)), heads[np.argsort(tails, kind="stable")])


@kernel
def _kruskal(
    graph: Clustered,
    edges: np.ndarray,
    costs: np.ndarray,
    region: np.ndarray,
    alpha: float,
    chosen: np.ndarray,
    random: np.ndarray,
) -> np.ndarray:
    """Draw from `edges`, which rise in cost, a tree for each region; returns the edges taken.

    A cluster that no edge reaches keeps its vertex in `chosen`.
    """
    leader, settled = np.arange(len(chosen)), np.zeros(len(chosen), dtype=np.bool_)
    forest, taken = np.empty((len(chosen) - 1, 2), dtype=np.int64), 0
    # From `turn` on, `waiting` holds the edges not yet examined, the candidates first.
    waiting, examined, cheapest = np.arange(len(edges)), np.zeros(len(edges), dtype=np.bool_), 0
    for turn in range(len(edges)):
        while examined[cheapest]:
            cheapest += 1
        listed = count_at_most(costs, candidate_limit(costs[cheapest], costs[-1], alpha))
        drawn = turn + random_below(random, max(listed - turn, 1))
        edge, waiting[drawn] = waiting[drawn], waiting[turn]
        examined[edge] = True
        u, v = edges[edge, 0], edges[edge, 1]
        here, there = graph.cluster[u], graph.cluster[v]
        clashes = (settled[here] and chosen[here] != u) or (settled[there] and chosen[there] != v)
        if clashes or region[here] != region[there] or find(leader, here) == find(leader, there):
            continue
        leader[find(leader, here)] = find(leader, there)
        chosen[here], chosen[there], settled[here], settled[there] = u, v, True, True
        forest[taken, 0], forest[taken, 1] = u, v
        taken += 1
        if taken == len(forest):
            break
    return forest[:taken]


class Frontier(NamedTuple):
    """By vertex of a cluster not yet covered: how far the tree is, and at which vertex."""

    distance: np.ndarray
    nearest: np.ndarray


@kernel
def _prim(
    graph: Clustered, adjacency: Adjacency, first: int, alpha: float, random: np.ndarray
) -> tuple[float, np.ndarray, np.ndarray]:
    """The cost, vertices and edges of a tree grown from the cluster `first`.

    Its first edge may leave any vertex of that cluster. Where a sparse graph offers no edge, the
    tree jumps to another cluster at the cost `barred`.
    """
    count = len(graph.cluster)
    chosen, edges = np.full(len(graph.gap), _NONE), np.empty((len(graph.gap) - 1, 2), np.int64)
    frontier = Frontier(distance=np.full(count, np.inf), nearest=np.full(count, _NONE))
    chosen[first], cost = graph.members[graph.start[first]], 0.0
    for vertex in graph.members[graph.start[first] : graph.start[first + 1]]:
        _reach_from(graph, adjacency, chosen, frontier, vertex)
    for step in range(len(edges)):
        vertex = draw_candidate(frontier.distance, alpha, random)
        anchor = frontier.nearest[vertex]
        if frontier.distance[vertex] == np.inf:
            anchor, vertex = chosen[first], graph.members[graph.start[np.argmin(chosen)]]
            cost += graph.barred
        cluster = graph.cluster[vertex]
        chosen[cluster], edges[step, 0], edges[step, 1] = vertex, anchor, vertex
        cost += graph.cost[anchor, vertex]
        if step == 0:
            chosen[first], frontier.distance[:] = anchor, np.inf
            _reach_from(graph, adjacency, chosen, frontier, anchor)
        for member in graph.members[graph.start[cluster] : graph.start[cluster + 1]]:
            frontier.distance[member] = np.inf
        _reach_from(graph, adjacency, chosen, frontier, vertex)
    return cost, chosen, edges


@inlined
def _reach_from(
    graph: Clustered, adjacency: Adjacency, chosen: np.ndarray, frontier: Frontier, vertex: int
) -> None:
    """Let a new vertex of the tree shorten the distances to clusters that are still open."""
    for entry in range(adjacency.start[vertex], adjacency.start[vertex + 1]):
        other = signed(adjacency.neighbours[entry])
        cost = graph.cost[vertex, other]
        if chosen[graph.cluster[other]] == _NONE and cost < frontier.distance[other]:
            frontier.distance[other], frontier.nearest[other] = cost, vertex


@kernel
def _by_mean_distance(
    graph: Clustered, order: np.ndarray, radius: float, alpha: float, random: np.ndarray
) -> np.ndarray:
    """A near cluster counts with its chosen vertex, or with all while it has none."""
    chosen = np.full(len(order), _NONE)
    for cluster in order:
        members = graph.members[graph.start[cluster] : graph.start[cluster + 1]]
        sums = np.zeros(len(members))
        for other in range(len(graph.cluster)):
            home = graph.cluster[other]
            is_near = home != cluster and graph.gap[cluster, home] <= radius
            if is_near and chosen[home] in (_NONE, other):
                for position, vertex in enumerate(members):
                    sums[position] += graph.cost[vertex, other]
        chosen[cluster] = members[draw_candidate(sums, alpha, random)]
    return chosen
