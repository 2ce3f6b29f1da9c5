"""Perturbed constructions, crossed with elite trees, and merged by solving their union.

The crossing follows Pajor, Uchoa and Werneck, "A robust and scalable algorithm for the Steiner
problem in graphs".
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from optkit.heuristics.engine.elite import ElitePool, Scored
from optkit.heuristics.engine.grasp import settle
from optkit.heuristics.steiner.grasp import SteinerSearch
from optkit.problems.graphs.steiner import Steiner
from optkit.problems.labels import Labels

# Given a small instance and a limit on the work: its best tree, whether that is optimal, the work.
Solve = Callable[[Steiner, float], tuple[np.ndarray, bool, float]]


@dataclass(frozen=True)
class _Tuning:
    elites: int = 12
    stretch: tuple[float, float] = 0.03, 2.0  # alpha is drawn between these, log-uniformly
    failed_crossings: int = 2  # after which a tree joins the pool as it is
    first_union: int = 4  # trees; unions grow while they are solved in time
    largest_union: int = 40
    union_work: float = 4e7  # that the trees of a union must have taken, to repay its set-up
    union_lead: float = 4  # a union may take this times the work of its trees
    in_support: float = 0.05  # usage; less is mostly the error of the first-order steps
    nearly_a_tree: float = 1.8  # edges per node; a denser support is as hard as the graph
    support_work: float = 400_000  # allowed for each edge


_TUNING = _Tuning()


class Evolution:
    """`recent` holds the local optima, and their arcs, found since the last union."""

    def __init__(self, search: SteinerSearch, solve: Solve | None) -> None:
        self.search, self._solve, self._rng = search, solve, search.run.rng("evolution")
        self.pool: ElitePool[np.ndarray] = ElitePool(_TUNING.elites, search.distance)
        self._recent: list[np.ndarray] = []
        self._union_size, self._last_union = _TUNING.first_union, 0.0

    def step(self) -> None:
        search, rng = self.search, self._rng
        lengths = search.lengths if rng.random() < 0.5 else search.graph.cost
        alpha = np.exp(rng.uniform(*np.log(_TUNING.stretch)))
        if (found := self.build(lengths * (1 + alpha * rng.random(len(lengths))))) is not None:
            self.pool.add(self._crossed(found))

    def adopt(self) -> None:
        """Follow the search's lengths as they are."""
        if (found := self.build(self.search.lengths)) is not None:
            self.pool.add(found)

    def round_off(self, tails: np.ndarray, heads: np.ndarray, usage: np.ndarray) -> None:
        """Solve the support of a relaxed solution, with the best tree, if that is nearly a tree.

        Where the relaxation mixes many equally good trees, shortest paths follow none of them.
        """
        if self._solve is None or not self.pool.members:
            return
        search, best = self.search, self.pool.members[0].solution
        is_used = (search.on_arcs(tails, heads, usage) > _TUNING.in_support) | search.usage(best)
        edges = np.count_nonzero(is_used) / (1 if search.directed else 2)
        if edges <= _TUNING.nearly_a_tree * len(np.unique(search.graph.head[is_used])):
            self._solve_on(self._solve, np.flatnonzero(is_used), _TUNING.support_work * edges)

    def recall(self, solution: np.ndarray) -> None:
        """Start from what the reductions have left of a solution."""
        search, network = self.search, self.search.rules.network
        tails, heads = solution.T
        if network is not None:
            edges = network.home[search.rules.problem.edge_numbers(solution)]
            tails, heads = network.low[edges[edges >= 0]], network.high[edges[edges >= 0]]
        self._trace(tails, heads)

    def _trace(self, tails: np.ndarray, heads: np.ndarray) -> None:
        """A tree along these arcs, as far as they go."""
        is_given = self.search.on_arcs(tails, heads) > 0
        if (found := self.build(np.where(is_given, 0, self.search.graph.cost))) is not None:
            self.pool.add(found)

    def build(self, lengths: np.ndarray) -> Scored[np.ndarray] | None:
        if (tree := self.search.connect(lengths)) is None:
            return None
        found = settle(self.search.run, self.search, tree)
        self._recent = [
            *self._recent[-_TUNING.largest_union :],
            found.solution[found.solution >= 0],
        ]
        return found

    def _crossed(self, found: Scored[np.ndarray]) -> Scored[np.ndarray]:
        search, failures = self.search, 0
        while failures < _TUNING.failed_crossings and not search.run.should_stop():
            if (elite := self.pool.pick(found.solution, self._rng)) is None:
                break
            child = settle(search.run, search, search.relink(found.solution, elite.solution))
            if child.cost < found.cost:
                found = child
            else:
                failures += 1
        return found

    def merge(self) -> None:
        """Solve the union of the latest trees and the best, if enough have been found.

        If that is easy, the next union takes more.
        """
        search, size = self.search, self._union_size
        work = search.work - self._last_union
        if self._solve is None or len(self._recent) < size or work < _TUNING.union_work:
            return
        elites = [each.solution[each.solution >= 0] for each in self.pool.members[: 1 + size // 2]]
        arcs = np.concatenate(elites + self._recent[-size:])
        is_solved = self._solve_on(self._solve, arcs, _TUNING.union_lead * work)
        self._union_size = (
            min(size + 2, _TUNING.largest_union) if is_solved else max(size * 2 // 3, 2)
        )
        self._recent, self._last_union = [], search.work

    def _solve_on(self, solve: Solve, arcs: np.ndarray, most_work: float) -> bool:
        """Whether the best tree on these arcs, which must hold one, was found for sure."""
        search, graph, arcs = self.search, self.search.graph, np.unique(arcs)
        nodes, pairs = np.unique(np.append(graph.tail[arcs], graph.head[arcs]), return_inverse=True)
        if not len(nodes):
            return True
        union = Steiner.from_positions(
            Labels("vertex", len(nodes)),
            pairs.reshape(2, -1).T,
            graph.cost[arcs],
            np.flatnonzero(graph.is_terminal[nodes]),
            int(nodes.searchsorted(graph.root)),
            search.directed,
        )
        tree, is_solved, work = solve(union, most_work)
        search.work += work
        self._trace(*nodes[tree].T)
        return is_solved
