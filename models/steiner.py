"""The formulations of Steiner trees by name. An undirected edge is two arcs."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, ClassVar

import numpy as np

from optkit.certificate.rules.steiner import SteinerRules
from optkit.models.base import CutFormulation, Model
from optkit.models.directed_cut import DirectedCut
from optkit.models.single_commodity_flow import SingleCommodityFlow
from optkit.problems.graphs.steiner import Steiner


class SteinerDirected(CutFormulation[Steiner]):
    """With a `reduction`, even a false one, it serves only to find an optimum."""

    kind: ClassVar[type[DirectedCut]] = DirectedCut
    rules: SteinerRules

    def __init__(self, problem: Steiner, reduction: bool | None = None) -> None:
        rules = SteinerRules(problem, {"reduction": bool(reduction)})
        self._tree = self.kind(
            rules, problem.edges if reduction is None else None, problem.directed
        )
        super().__init__(rules, first=len(self._tree.edges))

    def model(self) -> Model:
        return self._tree.model()

    def keys(self) -> Sequence[Hashable]:
        vertices = self.problem.vertices
        edges = [tuple(vertices.labels(pair, False)) for pair in self._tree.edges]
        return edges + vertices.labels(range(vertices.count), False)

    def solution(self, values: np.ndarray) -> np.ndarray:
        return self._tree.chosen(values)[0]

    def values(self, solution: np.ndarray) -> np.ndarray:
        return self._tree.values(solution)

    def violated_cuts(self, values: np.ndarray) -> list[Any]:
        return self._tree.violated_cuts(values)


class SteinerFlow(SteinerDirected):
    kind, partial = SingleCommodityFlow, False

    def projected(self) -> SteinerDirected:
        return SteinerDirected(self.problem)


FORMULATION = SteinerFlow
FORMULATIONS: dict[str, Callable[..., CutFormulation[Steiner]]] = {
    "directed": SteinerDirected,
    "flow": SteinerFlow,
}
