"""`auto`, `exact` and `mip` for the obnoxious p-median problem."""

import numpy as np

from optkit.heuristics.opm.siting import distances_of
from optkit.heuristics.opm.tabu import tabu_search
from optkit.solvers.mip import solve_mip_if_it_fits
from optkit.solvers.opm.bounds import (
    OpmRun,
    affordable_orders,
    has_time_for_model,
    orders_bound,
    radius_tree,
)
from optkit.solvers.scheduler import Scheduler, search_and_prove

_ORDERS_WORK = 6e7  # distances read
# The tree has a variable for most distances; beyond these sizes its LP does not repay the time.
_AUTO_TREE_DISTANCES, _EXACT_TREE_DISTANCES = 10_000, 1_000_000
_HEAD_START_PER_DISTANCE = 5000  # work of the search, about what setting up the tree takes


def auto(run: OpmRun) -> None:
    """Tabu search and the bound from orders; on small instances also branch-and-cut."""
    _solve(run, _AUTO_TREE_DISTANCES, proof_share=0.75)


def exact(run: OpmRun) -> None:
    """Branch-and-cut on the radius formulation, with some tabu search for incumbents."""
    _solve(run, _EXACT_TREE_DISTANCES, proof_share=0.95)


def mip(run: OpmRun) -> None:
    """The radius formulation on HiGHS, from the most remote facilities."""
    _offer_most_remote(run)
    solve_mip_if_it_fits(run, run.problem.distances.size)


def portable(run: OpmRun) -> None:
    """Branch-and-bound on the radius formulation alone, with some tabu search."""
    _offer_most_remote(run)
    distances = distances_of(run.problem)

    def prove(scheduler: Scheduler) -> None:
        if has_time_for_model(run):
            radius_tree(run, cuts=False).grow(scheduler.spend)

    search_and_prove(run, lambda view: tabu_search(view, distances), prove, proof_share=0.95)


def _offer_most_remote(run: OpmRun) -> None:
    remoteness = run.problem.distances.sum(axis=0, dtype=np.float64)
    run.offer(np.argsort(-remoteness, kind="stable")[: run.problem.p])


def _solve(run: OpmRun, most_distances: int, proof_share: float) -> None:
    problem = run.problem
    _offer_most_remote(run)
    orders_bound(run, orders=0)
    if run.should_stop():
        return
    distances = distances_of(problem)

    def prove(scheduler: Scheduler) -> None:
        head_start = _HEAD_START_PER_DISTANCE * (problem.distances.size + 1)
        scheduler.wait(min(head_start, _ORDERS_WORK))
        if not run.should_stop():
            orders_bound(run.phase(0.5), orders=affordable_orders(problem, _ORDERS_WORK))
        if problem.distances.size > most_distances:
            return
        scheduler.wait(head_start)
        if has_time_for_model(run):
            radius_tree(run).grow(scheduler.spend)

    search_and_prove(run, lambda view: tabu_search(view, distances), prove, proof_share)
