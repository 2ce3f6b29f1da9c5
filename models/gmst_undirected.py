"""What the cutset and subpacking formulations of GMST share: their variables and equations.

With y[v] = 1 for the chosen vertices and x[e] = 1 for the tree's edges, minimise c.x subject to

    y(K) = 1                        for each cluster K
    x(all edges) = clusters - 1

and the generated rows of either formulation. Both need exactly one vertex per cluster.
"""

from abc import abstractmethod
from collections.abc import Hashable, Sequence
from typing import Any, ClassVar

import numpy as np

from optkit.certificate.rules.bottlenecks import Depth
from optkit.certificate.rules.gmst import UndirectedRules
from optkit.errors import InputError
from optkit.models.base import CutFormulation, Model
from optkit.problems.graphs.gmst import GMST, Tree
from optkit.problems.graphs.trees import adjacency


class Undirected(CutFormulation[GMST]):
    """The variables are the vertices, then the edges that the `reduction` leaves."""

    name: ClassVar[str]
    rules: UndirectedRules

    def __init__(self, problem: GMST, reduction: Depth = 0) -> None:
        if problem.at_least:
            raise InputError(
                f"the {self.name} formulation needs exactly one vertex per cluster; "
                "use directed or flow"
            )
        super().__init__(UndirectedRules(problem, {"undirected": True, "reduction": reduction}))
        self._count = problem.vertices.count

    @abstractmethod
    def first_cuts(self) -> list[Any]:
        """The few rows of the family that the model starts with."""

    def model(self) -> Model:
        model, cuts = Model.from_rules(self.rules), self.first_cuts()
        return model.with_rows(self.rows_of(cuts, len(model.costs))) if cuts else model

    def keys(self) -> Sequence[Hashable]:
        vertices = self.problem.vertices
        edges = [tuple(vertices.labels(pair, False)) for pair in self.rules.edges]
        return vertices.labels(range(self._count), False) + edges

    def solution(self, values: np.ndarray) -> Tree:
        vertices, edges = self.chosen(values)
        return Tree(np.union1d(vertices, edges), edges)

    def values(self, solution: Tree) -> np.ndarray:
        place = np.array([self._count, 1])
        used = np.isin(self.rules.edges @ place, np.sort(solution.edges, axis=1) @ place)
        return np.append(np.bincount(solution.vertices, minlength=self._count), used).astype(float)

    def chosen(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The vertices and the edges of an integer vector, which need not belong together."""
        used = values > 0.5
        return np.flatnonzero(used[: self._count]), self.rules.edges[used[self._count :]]

    def parts(self, edges: np.ndarray) -> np.ndarray:
        """Each vertex's connected part."""
        from scipy.sparse.csgraph import connected_components

        return connected_components(adjacency(self._count, *edges.T), directed=False)[1]
