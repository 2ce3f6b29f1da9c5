"""Local search and regional kicks on selections of one vertex per cluster."""

import numpy as np

from optkit.heuristics.engine.elite import Scored
from optkit.heuristics.gmst import spanning
from optkit.heuristics.gmst.spanning import (
    Clustered,
    Spanning,
    choose,
    improve_cluster,
    swap,
    total,
)
from optkit.kernels.compiler import inlined, kernel
from optkit.kernels.randomness import random_below, random_float, random_state
from optkit.kernels.rounding import ROUNDING
from optkit.problems.graphs.gmst import GMST, Tree
from optkit.run.context import Run

_NEIGHBOURS = 12  # clusters that a kick can move; a change reaches little further along the tree
_WOKEN = 6  # clusters looked at again around one that changed: its likely neighbours in the tree
_KICKS_PER_CLUSTER = 10  # short episodes, as crossing them gains more than prolonging one
_HEAT = 0.04  # of the mean tree edge at an episode's start, so only near ties are accepted
_LEAST_STAGES = 10  # of cooling in an episode
_SLICE = 20_000  # kicks times clusters between looks at the clock


def distance(first: np.ndarray, second: np.ndarray) -> int:
    return int(np.count_nonzero(first != second))


class GmstSearch:
    def __init__(self, run: Run[GMST], graph: Clustered) -> None:
        self.run, self.graph = run, graph
        self.rng = run.rng("local search")
        self._random = random_state(self.rng)
        gaps = np.where(np.eye(len(graph.gap), dtype=bool), -1, graph.gap)
        self._near = np.argsort(gaps, axis=1, kind="stable")[:, : _NEIGHBOURS + 1].copy()

    def descend(self, chosen: np.ndarray) -> Scored[np.ndarray]:
        """Algorithm 9: give each cluster in turn its best vertex, until none gains."""
        tree, order = spanning.spanning(self.graph, chosen), self.rng.permutation(len(chosen))
        while _improve_all(self.graph, tree, order) and not self.run.should_stop():
            pass
        return self.keep(tree)

    def polish(self, chosen: np.ndarray) -> Scored[np.ndarray]:
        """Local search, in turn with the best vertices for the tree's shape."""
        found = self.descend(chosen)
        while not self.run.should_stop():
            tree = spanning.spanning(self.graph, found.solution)
            reshaped = self.descend(spanning.best_vertices(self.graph, tree))
            if reshaped.cost >= found.cost * (1 - ROUNDING):
                break
            found = reshaped
        return found

    def episode(self, start: np.ndarray) -> Scored[np.ndarray]:
        """Kick a region, descend nearby, and accept as annealing does while it cools."""
        tree = spanning.spanning(self.graph, start)
        best, best_cost = start.copy(), total(tree)
        kicks = _KICKS_PER_CLUSTER * len(start) if len(start) > 1 else 0
        lengths = tree.among[tuple(tree.ends.T)]
        mean = float(lengths[lengths < self.graph.barred].sum()) / len(start)
        per_slice = max(1, min(_SLICE // len(start), kicks // _LEAST_STAGES))
        for done in range(0, kicks, per_slice):
            heat = _HEAT * mean * (1 - done / kicks)
            best_cost = _anneal(
                self.graph, tree, self._near, heat, per_slice, best, best_cost, self._random
            )
            if self.run.should_stop():
                break
        return self.polish(best)

    def cross(self, first: np.ndarray, second: np.ndarray) -> Scored[np.ndarray]:
        """Take from `second` each connected region of differences in which it is the better."""
        from scipy.sparse.csgraph import connected_components

        tree, differs = spanning.spanning(self.graph, first), first != second
        ends = np.vstack((tree.ends, spanning.spanning(self.graph, second).ends))
        links = np.zeros((len(first),) * 2, dtype=bool)
        links[tuple(ends[differs[ends].all(axis=1)].T)] = True
        region = connected_components(links, directed=False)[1]
        for number in np.unique(region[differs]):
            clusters, before = np.flatnonzero(region == number), total(tree)
            for source in (second, first):
                for vertex in source[clusters]:
                    swap(self.graph, tree, vertex)
                if total(tree) < before:
                    break
        return self.polish(tree.chosen)

    def keep(self, tree: Spanning) -> Scored[np.ndarray]:
        cost = total(tree)
        if cost < min(self.run.cost, self.graph.barred):
            self.run.offer(Tree(np.sort(tree.chosen), np.sort(tree.chosen[tree.ends], axis=1)))
        return Scored(cost, tree.chosen.copy())


@kernel
def _improve_all(graph: Clustered, tree: Spanning, order: np.ndarray) -> bool:
    """One pass over the clusters in `order`; true if any gained."""
    improved = False
    for cluster in order:
        improved |= improve_cluster(graph, tree, cluster)
    return improved


@kernel
def _anneal(
    graph: Clustered,
    tree: Spanning,
    near: np.ndarray,
    heat: float,
    kicks: int,
    best: np.ndarray,
    best_cost: float,
    random: np.ndarray,
) -> float:
    """Kicks at one heat, each kept or undone; updates `best` and returns its cost."""
    current = total(tree)
    for _ in range(kicks):
        chosen, ends = tree.chosen.copy(), tree.ends.copy()
        _kick_and_descend(graph, tree, near, chosen, random)
        cost = total(tree)
        if cost > current - heat * np.log(1 - random_float(random)):
            _restore(graph, tree, chosen, ends)
            continue
        current = cost
        if cost < best_cost:
            best_cost = cost
            for cluster in range(len(best)):
                best[cluster] = tree.chosen[cluster]
    return best_cost


@kernel
def _kick_and_descend(
    graph: Clustered, tree: Spanning, near: np.ndarray, before: np.ndarray, random: np.ndarray
) -> None:
    """Redraw a random cluster and some near it, then improve them and those that they disturb.

    `near[c]` lists c and then its nearest clusters; `before` is the selection until now.
    """
    count = len(before)
    queue, queued = np.empty(count, dtype=np.int64), np.zeros(count, dtype=np.bool_)
    first, waiting = 0, 0
    region = near[random_below(random, count)]
    further = random_below(random, len(region) - 1) * random_below(random, 3) // 2  # mostly few
    for cluster in region[: 2 + further][::-1]:
        size = graph.start[cluster + 1] - graph.start[cluster]
        swap(graph, tree, graph.members[graph.start[cluster] + random_below(random, size)])
        queue[waiting], queued[cluster] = cluster, True
        waiting += 1
    while waiting > 0:
        cluster, first, waiting = queue[first], (first + 1) % count, waiting - 1
        queued[cluster] = False
        if improve_cluster(graph, tree, cluster) and tree.chosen[cluster] != before[cluster]:
            for other in near[cluster, 1 : _WOKEN + 1]:
                if not queued[other]:
                    queue[(first + waiting) % count], queued[other] = other, True
                    waiting += 1


@inlined
def _restore(graph: Clustered, tree: Spanning, chosen: np.ndarray, ends: np.ndarray) -> None:
    """Go back to the tree with these vertices and edges."""
    for cluster in range(len(chosen)):
        if tree.chosen[cluster] != chosen[cluster]:
            choose(graph, tree, chosen[cluster])
    for edge in range(len(ends)):
        tree.ends[edge, 0], tree.ends[edge, 1] = ends[edge, 0], ends[edge, 1]
