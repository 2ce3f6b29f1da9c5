"""Keep the most edges such that some edge of every Kuratowski subgraph goes."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from optkit.certificate.rules.base import Cut, Rows
from optkit.certificate.rules.planar import PlanarRules, most_planar_edges
from optkit.kernels.kuratowski import edge_distances, kuratowski_subgraph
from optkit.kernels.planarity import embedded, graph_of, is_planar, tester_for
from optkit.models.base import CutFormulation, Model
from optkit.problems.graphs.planar import Planarization, Subgraph

_MOST_ROWS = 20  # found for one vector
_SEARCH_WORK = 5000  # edges, summed over those searches


class KuratowskiModel(CutFormulation[Planarization]):
    """A variable per edge, 1 if it is kept. The model starts with Euler's row alone."""

    def __init__(self, problem: Planarization) -> None:
        super().__init__(PlanarRules(problem))
        self._graph = graph_of(problem)
        self._tester = tester_for(self._graph)

    def model(self) -> Model:
        count, most = len(self.problem.ends), most_planar_edges(len(self._graph.start) - 1, 3)
        rows = self._at_most([np.arange(count)], [most])
        return Model(-np.ones(count), rows, np.ones(count, dtype=bool), np.ones(count))

    def keys(self) -> Sequence[Hashable]:
        return self.problem.pairs(slice(None), ids=False)

    def solution(self, values: np.ndarray) -> Subgraph:
        return embedded(self._tester, np.flatnonzero(values > 0.5))

    def values(self, solution: Subgraph) -> np.ndarray:
        return np.bincount(solution.edges, minlength=len(self.problem.ends)).astype(np.float64)

    def violated_cuts(self, values: np.ndarray) -> list[Any]:
        subgraphs = self._subgraphs(values, in_haste=False)
        return [kuratowski_witness(self.problem.ends, edges) for edges in subgraphs]

    def violated_rows(self, values: np.ndarray) -> Rows | None:
        """With no checker to convince, a subgraph of a large graph may keep edges to spare."""
        subgraphs = self._subgraphs(values, in_haste=True)
        if not subgraphs:
            return None
        return self._at_most(subgraphs, [len(edges) - 1 for edges in subgraphs])

    def cut(self, witness: Any) -> Cut:
        """The checker counts the edges that are removed."""
        edges, coefficients, least_removed, _ = super().cut(witness)
        return Cut(edges, -coefficients, least_removed - len(edges))

    def _subgraphs(self, values: np.ndarray, in_haste: bool) -> list[np.ndarray]:
        kept = np.flatnonzero(values > 0.5)
        if is_planar(self._tester, kept):
            return []
        rng, found = np.random.default_rng(kept[:1000]), {}
        for edge in rng.choice(kept, min(_MOST_ROWS, 1 + _SEARCH_WORK // len(kept))):
            distance = edge_distances(self._graph, self._graph.origin[2 * edge])[kept]
            nearest_first = kept[np.argsort(distance + rng.random(len(kept)))]
            edges = kuratowski_subgraph(self._tester, nearest_first, lambda: in_haste)
            found[edges.tobytes()] = edges
        return list(found.values())

    def _at_most(self, sets: list[np.ndarray], limits: list[int]) -> Rows:
        starts = np.cumsum([0, *map(len, sets)])
        matrix = sparse.csr_array(
            (np.full(starts[-1], -1), np.concatenate(sets), starts),
            shape=(len(sets), len(self.problem.ends)),
        )
        return Rows(matrix, -np.array(limits), np.zeros(len(sets), dtype=bool))


def kuratowski_witness(ends: np.ndarray, edges: np.ndarray) -> dict[str, Any]:
    """Smoothed, the subgraph is K5, whose vertices have degree 4, or K3,3, whose girth is 4."""
    is_k5 = np.bincount(ends[edges].ravel()).max() == 4
    return {"edges": edges.tolist(), "girth": 3 if is_k5 else 4, "smoothed": True}


FORMULATION = KuratowskiModel
