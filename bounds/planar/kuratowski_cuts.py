"""Bounds for planarization: Euler's formula on blocks and cores, and Kuratowski cuts."""

import numpy as np

from optkit.bounds.engine.branch_and_cut import BranchAndCut, Hooks, Point
from optkit.bounds.engine.prover import Prover
from optkit.bounds.engine.relaxation import Relaxation
from optkit.bounds.planar.euler import Witness, euler_parts, witness_of
from optkit.certificate.rules.planar import PlanarRules
from optkit.kernels.kuratowski import edge_distances, kuratowski_subgraph
from optkit.kernels.planarity import Graph, embedded, is_planar, tester_for
from optkit.problems.graphs.planar import Planarization, Subgraph
from optkit.run.context import Run

MOST_EDGES = 20_000  # beyond this, only Euler's formula on the whole graph is quick enough
_TRIES = 6  # searches for a cut in one round
_WORK_PER_EDGE = 6000  # of one such search, in nanoseconds
_NOISES = (1e-3, 0.05, 0.2)  # how far the search may stray from the order of the LP's values


def euler_prover(run: Run[Planarization]) -> tuple[Prover, list[Witness]]:
    """A prover that holds the best of the Euler and girth bounds, and the subgraphs behind it."""
    prover, ends = Prover(run, PlanarRules(run.problem)), run.problem.ends
    prover.bound(np.zeros(1))
    prover.bound(np.ones(1))
    parts = euler_parts(ends, run.should_stop) if len(ends) <= MOST_EDGES else []
    if parts:
        prover.argue("euler", {"parts": parts})
    return prover, parts


class KuratowskiCuts:
    """Looks for Kuratowski subgraphs of which an LP point removes less than one edge."""

    def __init__(self, run: Run[Planarization], graph: Graph) -> None:
        self._run, self._graph, self._tester = run, graph, tester_for(graph)
        self._rng = run.rng("cuts")
        self.work = 0.0

    def separate(self, point: Point) -> list[Witness]:
        removed, rng = self._removed(point), self._rng
        usable = np.flatnonzero(removed < 1 - 1e-3)
        if is_planar(self._tester, usable):
            return []
        self.work += _TRIES * _WORK_PER_EDGE * len(usable)
        found: dict[bytes, Witness] = {}
        for attempt in range(_TRIES):
            centre = self._graph.origin[2 * rng.choice(usable)]
            distance = edge_distances(self._graph, centre)[usable] + 2 * rng.random(len(usable))
            keys = removed[usable] + _NOISES[attempt % len(_NOISES)] * distance / distance.max()
            preferred = usable[np.argsort(keys)]
            edges = kuratowski_subgraph(self._tester, preferred, self._run.should_stop)
            if self._run.should_stop():
                break
            if removed[edges].sum() < 1 - 1e-3:
                # Smoothed, it is K5, whose vertices have degree 4, or K3,3, whose girth is 4.
                is_k5 = np.bincount(self._graph.origin.reshape(-1, 2)[edges].ravel()).max() == 4
                found[edges.tobytes()] = witness_of(edges, 3 if is_k5 else 4, smoothed=True)
        return list(found.values())

    def solution(self, point: Point) -> Subgraph | None:
        subgraph = embedded(self._tester, np.flatnonzero(self._removed(point) < 0.5))
        return None if subgraph.rotation is None else subgraph

    def _removed(self, point: Point) -> np.ndarray:
        return np.bincount(point.variables, point.values, len(self._run.problem.ends))


def kuratowski_tree(
    run: Run[Planarization], graph: Graph, prover: Prover, parts: list[Witness]
) -> BranchAndCut:
    """Branch-and-cut that goes on from `euler_prover`."""
    prover.reduce("series")
    first_cuts = prover.add_cuts(parts) if parts else None
    relaxation = Relaxation(run, prover, prover.system.variables, first_cuts)
    return BranchAndCut(run, prover, kuratowski_hooks(run, graph), relaxation)


def kuratowski_hooks(run: Run[Planarization], graph: Graph) -> Hooks:
    cuts = KuratowskiCuts(run, graph)
    return Hooks(cuts.solution, cuts.separate, work=lambda: cuts.work, node_cut_rounds=1)
