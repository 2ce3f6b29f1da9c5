"""The strongest search for GMST: kick episodes, crossed with each other in a small pool."""

import math

import numpy as np

from optkit.bounds.gmst.reduction import edges_in_time
from optkit.certificate.rules.steiner import SteinerRules
from optkit.heuristics.engine.elite import ElitePool, Scored
from optkit.heuristics.gmst.constructions import random_selection
from optkit.heuristics.gmst.local_search import GmstSearch, distance
from optkit.heuristics.steiner.grasp import SteinerSearch
from optkit.limits import MAX_MAGNITUDE
from optkit.problems.graphs.gmst import GMST
from optkit.problems.graphs.steiner import Steiner
from optkit.problems.labels import Labels
from optkit.run.context import Run
from optkit.run.turns import Slices

_POOL_SIZE = 6  # episodes are long, so a larger pool would be slow to fill and to converge
_PATIENCE = 25  # episodes with no better elite, by when crossing has made the elites alike
_PRESENT = 0.3  # below a half, so that a vertex on either of two equal branches counts
_WIDENING_ALPHA = 0.3  # so that each call builds a different Steiner tree
_TOLL = 4  # times the best cost
# An episode's work, in nanoseconds: each cluster is kicked, and a kick tries some clusters'
# vertices, each in linear time.
_WORK_PER_CLUSTER_PAIR, _WORK_PER_VERTEX_AND_CLUSTER = 2000, 1000
_WORK_PER_EPISODE = 1e6


class Evolution:
    def __init__(self, search: GmstSearch) -> None:
        self.run, self._search, self._rng = search.run, search, search.run.rng("evolution")
        self._pool = ElitePool[np.ndarray](_POOL_SIZE, distance)
        self._best: Scored[np.ndarray] | None = None
        self._idle = 0
        self.widening: Widening | None = None
        given = self.run.solution
        if given is not None:
            _, first = np.unique(self.run.problem.cluster[given.vertices], return_index=True)
        self.adopt(
            random_selection(search.graph, self._rng) if given is None else given.vertices[first]
        )
        if self.run.problem.at_least:
            self.widening = Widening(self.run, search.graph.barred)
            self.widening.improve(self._pool.members[0].solution)

    def episodes(self) -> Slices:
        while True:
            yield self._episode()

    def _episode(self) -> float:
        if self._idle > _PATIENCE:
            self._pool.restart()
            self._idle = 0
        members = self._pool.members
        if not self._pool.full and self._idle % 2 == 0:
            start = random_selection(self._search.graph, self._rng)
        else:
            first, second = (members[i].solution for i in self._rng.integers(len(members), size=2))
            start = self._search.cross(first, second).solution
        self._idle += 1
        self._consider(self._search.episode(start))
        vertices = len(self._search.graph.cluster)
        each = _WORK_PER_CLUSTER_PAIR * len(start) + _WORK_PER_VERTEX_AND_CLUSTER * vertices
        return each * len(start) + _WORK_PER_EPISODE

    def adopt(self, chosen: np.ndarray) -> None:
        self._consider(self._search.polish(chosen))

    def _consider(self, found: Scored[np.ndarray]) -> None:
        if found.cost < self._pool.best_cost:
            self._idle = 0
        self._pool.add(found)
        if self._best is not None:
            better, worse = sorted((self._best, found), key=lambda each: each.cost)
            found = self._search.cross(better.solution, worse.solution)
        self._best = found
        if self.widening is not None:
            self.widening.improve(found.solution)


class Widening:
    """For at least one vertex per cluster: Steiner moves, with a dear terminal for each cluster."""

    def __init__(self, run: Run[GMST], barred: float) -> None:
        self._run, problem = run, run.problem
        self._count = count = problem.vertices.count
        # Dearer than a good tree, but no more, or it would drown the costs in floats.
        toll = min(_TOLL * float(run.cost) or math.inf, barred * count, MAX_MAGNITUDE)
        if (edges := edges_in_time(run.phase(0.5), "any")) is None:
            edges = np.zeros((0, 2), dtype=np.int64)
        terminals = count + np.arange(problem.clusters.count)
        steiner = Steiner.from_positions(
            Labels("vertex", count + len(terminals)),
            np.vstack((edges, np.column_stack((np.arange(count), count + problem.cluster)))),
            np.append(problem.matrix[tuple(edges.T)], np.full(count, toll)),
            terminals,
            None,
            False,
        )
        self._search = SteinerSearch(run, SteinerRules(steiner))

    def follow(self, presence: np.ndarray) -> None:
        """From the vertices that a relaxed solution uses much."""
        if (presence > _PRESENT).any():
            self.improve(np.flatnonzero(presence > _PRESENT))

    def improve(self, vertices: np.ndarray) -> None:
        """From the given vertices, if they are connected, and from a new construction."""
        search, problem = self._search, self._run.problem
        for entry in (search.span(vertices), search.construct(_WIDENING_ALPHA)):
            nodes = vertices if entry is None else np.unique(search.export(search.improve(entry)))
            tree = problem.span(nodes[nodes < self._count])
            if not problem.faults(tree, ids=False):
                self._run.offer(tree)
