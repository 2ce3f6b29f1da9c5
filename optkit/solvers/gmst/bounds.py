"""Bounds for GMST."""

import numpy as np

from optkit.bounds.arborescence.proof import prove_ascent
from optkit.bounds.arborescence.tightening import offer_argued
from optkit.bounds.engine.branch_and_cut import Point
from optkit.bounds.gmst.reduction import edges_in_time
from optkit.certificate.rules.bottlenecks import Depth
from optkit.certificate.rules.gmst import DirectedRules
from optkit.parameters import Count
from optkit.problems.graphs.gmst import GMST, Tree
from optkit.run.context import Run
from optkit.run.work import MODELLED, seconds_for

SLOW_TO_BOUND = 1000  # vertices, from which a first bound cannot wait until the time is up
_LEAST_SECONDS = 0.2  # to build, ascend and check, which are always allowed


def rooted(run: Run[GMST], reduction: Depth) -> DirectedRules | None:
    """The model with the largest cluster as root; None if there is no time for a bound on it."""
    if run.problem.vertices.count > SLOW_TO_BOUND and run.record.proof is None:
        _offer_cluster_tree(run)
    if (edges := edges_in_time(run, reduction)) is None:
        return None
    run.statistics["edges_after_reduction"] = len(edges)
    rules = DirectedRules(run.problem, {"reduction": reduction, "root": _roots(run.problem)[0]})
    rules.edges = edges
    seconds = seconds_for(MODELLED * len(edges))
    return rules if seconds < max(run.remaining, _LEAST_SECONDS) else None


def _offer_cluster_tree(run: Run[GMST]) -> None:
    offer_argued(run, DirectedRules(run.problem), "clusters")


def _roots(problem: GMST) -> list[int]:
    return np.argsort([-len(members) for members in problem.members], kind="stable").tolist()


def tree_of(rules: DirectedRules, point: Point) -> Tree:
    return rules.problem.span(point.variables[point.variables < rules.problem.vertices.count])


def presence(problem: GMST, point: Point) -> np.ndarray:
    """Each vertex's value in a relaxed solution."""
    is_vertex = point.variables < problem.vertices.count
    return np.bincount(point.variables[is_vertex], point.values[is_vertex], problem.vertices.count)


def dual_ascent(run: Run[GMST], *, roots: Count = 15, reduction: Depth = "any") -> None:
    """Wong's dual ascent on the directed cut model, from several roots."""
    if (first := rooted(run, reduction)) is None:
        return

    def rules_for(root: int) -> DirectedRules:
        rules = DirectedRules(run.problem, first.settings | {"root": root})
        rules.edges = first.edges  # the same for every root
        return rules

    prove_ascent(run, _roots(run.problem)[:roots], rules_for)


def quick_bound(run: Run[GMST]) -> None:
    statistics = dict(run.statistics)  # which describe the method's own reduction
    dual_ascent(run, roots=1)
    run.statistics.update(statistics)
    if run.record.proof is None:
        _offer_cluster_tree(run)
