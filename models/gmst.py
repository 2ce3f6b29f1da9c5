"""The formulations of GMST by name. The directed ones add a root to the graph; see the rules."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, ClassVar

import numpy as np

from optkit.certificate.rules.bottlenecks import Depth
from optkit.certificate.rules.gmst import DirectedRules
from optkit.limits import check_size
from optkit.models.base import CutFormulation, Model
from optkit.models.directed_cut import DirectedCut
from optkit.models.gmst_cutset import Cutset
from optkit.models.gmst_subpacking import Subpacking
from optkit.models.single_commodity_flow import SingleCommodityFlow
from optkit.problems.graphs.gmst import GMST, Tree

_MOST_EDGES = 1_000_000


class GmstDirected(CutFormulation[GMST]):
    """With a `reduction`, even of depth 0, it serves only to find an optimum."""

    kind: ClassVar[type[DirectedCut]] = DirectedCut
    rules: DirectedRules

    def __init__(self, problem: GMST, reduction: Depth | None = None) -> None:
        rules = DirectedRules(problem, {"reduction": reduction or 0})
        check_size(len(rules.edges), "edges in a directed model", _MOST_EDGES)
        self._tree = self.kind(rules, rules.edges if reduction is None else None)
        super().__init__(rules, first=len(self._tree.edges))

    def model(self) -> Model:
        return self._tree.model()

    def keys(self) -> Sequence[Hashable]:
        vertices = self.problem.vertices
        edges = [tuple(vertices.labels(pair, False)) for pair in self._tree.edges]
        return edges + vertices.labels(range(vertices.count), False)

    def solution(self, values: np.ndarray) -> Tree:
        (arcs, nodes), count = self._tree.chosen(values), self.problem.vertices.count
        return Tree(nodes[nodes < count], np.sort(arcs[arcs.max(axis=1) < count], axis=1))

    def values(self, solution: Tree) -> np.ndarray:
        root = self.problem.vertices.count
        clusters, first = np.unique(self.problem.cluster[solution.vertices], return_index=True)
        delegates = solution.vertices[first]
        added = [np.array([[root, delegates[0]]])]
        if self.problem.at_least:
            added.append(np.column_stack((delegates, root + 1 + clusters)))
        return self._tree.values(np.vstack((solution.edges, *added)))

    def violated_cuts(self, values: np.ndarray) -> list[Any]:
        return self._tree.violated_cuts(values)


class GmstFlow(GmstDirected):
    kind, partial = SingleCommodityFlow, False

    def projected(self) -> GmstDirected:
        return GmstDirected(self.problem)


FORMULATION = GmstFlow
FORMULATIONS: dict[str, Callable[..., CutFormulation[GMST]]] = {
    "directed": GmstDirected,
    "subpacking": Subpacking,
    "cutset": Cutset,
    "flow": GmstFlow,
}
