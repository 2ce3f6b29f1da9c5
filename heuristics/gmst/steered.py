"""GMST's moves as LAGRASP drives them, on selections of one vertex per cluster."""

import numpy as np

from optkit.heuristics.gmst import spanning
from optkit.heuristics.gmst.local_search import GmstSearch, distance
from optkit.problems.graphs.gmst import GMST, Tree


def heaviest(problem: GMST, weights: np.ndarray) -> np.ndarray:
    """One vertex of each cluster."""
    return np.array([each[np.argmax(weights[each])] for each in problem.members])


class SteeredSearch:
    """A construction follows `presence`, each vertex's share of a relaxed solution."""

    def __init__(self, search: GmstSearch) -> None:
        self._search, self._graph, self._problem = search, search.graph, search.run.problem
        self.presence = np.zeros(self._problem.vertices.count)

    def construct(self, alpha: float) -> np.ndarray:
        noise = self._search.rng.random(len(self.presence))
        return heaviest(self._problem, (1 - alpha) * self.presence + alpha * noise)

    def improve(self, solution: np.ndarray) -> np.ndarray:
        return self._search.polish(solution).solution

    def cost(self, solution: np.ndarray) -> float:
        return spanning.total(spanning.spanning(self._graph, solution))

    def export(self, solution: np.ndarray) -> Tree | None:
        return self._problem.span(solution) if self.cost(solution) < self._graph.barred else None

    def distance(self, first: np.ndarray, second: np.ndarray) -> int:
        return distance(first, second)

    def relink(self, start: np.ndarray, guide: np.ndarray, mixed: bool) -> np.ndarray:
        """The best selection strictly between the two, going by the cheapest swap each time."""
        graph, best, least = self._graph, start, np.inf
        tree = spanning.spanning(graph, start)
        while len(moves := guide[tree.chosen != guide]) > 1 and not self._search.run.should_stop():
            costs = spanning.swap_costs(graph, tree, moves)
            spanning.swap(graph, tree, moves[np.argmin(costs)])
            if costs.min() < least:
                best, least = tree.chosen.copy(), costs.min()
        return best
