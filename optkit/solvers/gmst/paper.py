"""The heuristics of Ferreira's thesis. They choose one vertex per cluster in either variant."""

from collections.abc import Callable

import numpy as np

from optkit.bounds.gmst.reduction import edges_in_time
from optkit.certificate.rules.bottlenecks import Depth
from optkit.heuristics.engine import grasp as engine
from optkit.heuristics.engine.alpha import Alpha, alpha_strategy
from optkit.heuristics.gmst.constructions import Constructions
from optkit.heuristics.gmst.evolution import Widening
from optkit.heuristics.gmst.grasp import (
    Construction,
    SingleConstruction,
    ThesisGrasp,
    Version,
    construct,
)
from optkit.heuristics.gmst.local_search import GmstSearch
from optkit.heuristics.gmst.spanning import clustered, spanning
from optkit.parameters import Share
from optkit.problems.graphs.gmst import GMST, Tree
from optkit.run.context import Run
from optkit.solvers.gmst.bounds import SLOW_TO_BOUND, quick_bound


def new_search(run: Run[GMST]) -> GmstSearch:
    if run.problem.vertices.count > SLOW_TO_BOUND and run.remaining > 2:
        quick_bound(run.phase(0.5))
    return GmstSearch(run, clustered(run.problem))


def greedy(
    run: Run[GMST],
    *,
    construction: Construction = "c4",
    alpha: Share = 0,
    local_search: bool = False,
    reduction: Depth = "any",
) -> None:
    """One construction: greedy, or with alpha above 0 its randomized form."""
    search = new_search(run)
    chosen, edges = construct(_on_reduced_graph(search, reduction), construction, alpha)
    if local_search:
        search.descend(chosen)
    elif edges is None:
        search.keep(spanning(search.graph, chosen))
    else:
        run.offer(Tree(np.sort(chosen), np.sort(edges, axis=1)))


def grasp(
    run: Run[GMST],
    *,
    construction: Construction = "c4",
    alpha: Alpha = "reactive",
    reduction: Depth = "any",
) -> None:
    """One construction and the local search, on the shared engine."""
    search = new_search(run)
    moves = SingleConstruction(search, _on_reduced_graph(search, reduction), construction)
    engine.grasp(run, moves, alpha_strategy(alpha))
    _widen(run)


def version(
    description: str, adaptive: bool, relinking: bool, iterated: bool
) -> Callable[[Run], None]:
    """One of the methods g1 to g6."""

    def method(run: Run[GMST], *, reduction: Depth = "any") -> None:
        search = new_search(run)
        build = _on_reduced_graph(search, reduction)
        ThesisGrasp(search, build, Version(adaptive, relinking, iterated)).solve()
        _widen(run)

    method.__doc__ = description
    return method


def _on_reduced_graph(search: GmstSearch, reduction: Depth) -> Constructions:
    """The local search needs no telling: no selection's minimum tree has a removed edge."""
    run, edges = search.run, edges_in_time(search.run, reduction)
    if edges is None:
        return Constructions(run, search.graph, np.zeros((0, 2), dtype=np.int64))
    run.statistics["edges_after_reduction"] = len(edges)
    return Constructions(run, search.graph, edges)


def _widen(run: Run[GMST]) -> None:
    """A sparse graph may have no tree without further vertices."""
    if run.problem.at_least and run.solution is None:
        Widening(run, clustered(run.problem).barred).improve(np.zeros(1, dtype=np.int64))
