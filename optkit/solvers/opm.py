"""The methods and bounds for the obnoxious p-median problem."""

import math
from typing import Annotated

import numpy as np

from optkit.bounds.arguments import offer_argument
from optkit.bounds.branch_and_cut import BranchAndCut, Hooks, Point
from optkit.bounds.opm import RadiusCuts, balanced_orders
from optkit.bounds.prover import Prover
from optkit.bounds.relaxation import Relaxation
from optkit.certificate.rules.opm import MAX_ORDERS, ObnoxiousRules
from optkit.heuristics import grasp as engine
from optkit.heuristics.alpha import TENTHS, Alpha, alpha_strategy
from optkit.heuristics.opm.report import Neighbourhood, SampledSearch
from optkit.heuristics.opm.siting import distances_of
from optkit.heuristics.opm.tabu import tabu_search
from optkit.models.mip import solve_mip
from optkit.parameters import Count, NonNegative, Range
from optkit.problems.opm import ObnoxiousPMedian
from optkit.run.context import Run, Settings
from optkit.solvers.base import EXACT_SECONDS, Method, Solver, standard_methods
from optkit.solvers.pacing import Pacer, grow_tree, search_beside_proof, tree_work

OpmRun = Run[ObnoxiousPMedian]

_QUICK_WORK, _ORDERS_WORK = 1e7, 6e7  # distances read
_WORK_PER_FACILITY = 2000
_GRID_SECONDS, _MODEL_SECONDS = 2e-7, 2e-6  # per distance, for set-ups that cannot be interrupted
_AUTO_TREE_DISTANCES, _EXACT_TREE_DISTANCES = 10_000, 1_000_000
_HEAD_START_PER_DISTANCE = 5000
_SPARSE_ENOUGH_FOR_CUTS = 6  # facilities per open one; with fewer, cuts cost more than they save


def auto(run: OpmRun) -> None:
    """Tabu search and the bound from orders; on small instances also branch-and-cut."""
    _solve(run, _AUTO_TREE_DISTANCES, search_per_proof=0.3)


def exact(run: OpmRun) -> None:
    """Branch-and-cut on the radius formulation, with some tabu search for incumbents."""
    _solve(run, _EXACT_TREE_DISTANCES, search_per_proof=0.05)


def grasp(
    run: OpmRun,
    *,
    alpha: Alpha = "reactive",
    block: Count = 100,
    delta: NonNegative = 10,
    samples: Count = 200,
    neighbourhood: Neighbourhood = "swap",
) -> None:
    """The GRASP of Koenich and Beck, whose own setting is alpha=0.05."""
    search = SampledSearch(run, distances_of(run.problem), samples, neighbourhood)
    engine.grasp(run, search, alpha_strategy(alpha, TENTHS, block, delta))


def mip(run: OpmRun) -> None:
    """The radius formulation on HiGHS, from the most remote facilities."""
    _offer_most_remote(run)
    if _has_time_for_model(run):
        solve_mip(run)


def orders_bound(run: OpmRun, *, orders: Annotated[int, Range(0, MAX_ORDERS)] = 300) -> None:
    """A mix of orders of the facilities; it tends to the LP bound without cuts."""
    size = run.problem.distances.size
    count = orders if run.remaining > _GRID_SECONDS * size else 0
    # The checker goes through the orders once more.
    offer_argument(
        run, "orders", balanced_orders(run.phase(0.4), ObnoxiousRules(run.problem), count)
    )


def lp_bound(run: OpmRun) -> None:
    """The linear relaxation of the radius formulation, with cuts."""
    quick_bound(run)
    if _has_time_for_model(run):
        tree = _tree(run, cuts=True)
        tree.solve_root(until_stalled=True, fix=False)
        tree.submit()


def quick_bound(run: OpmRun) -> None:
    orders_bound(run, orders=_affordable_orders(run.problem, _QUICK_WORK))


def _affordable_orders(problem: ObnoxiousPMedian, work: float) -> int:
    per_order = problem.distances.size + _WORK_PER_FACILITY * problem.facilities.count
    return min(int(work / per_order), 2 * problem.facilities.count)


def _has_time_for_model(run: OpmRun) -> bool:
    return not run.should_stop() and run.remaining > _MODEL_SECONDS * run.problem.distances.size


def _offer_most_remote(run: OpmRun) -> None:
    remoteness = run.problem.distances.sum(axis=0, dtype=np.float64)
    run.offer(np.argsort(-remoteness, kind="stable")[: run.problem.p])


def _solve(run: OpmRun, most_distances: int, search_per_proof: float) -> None:
    problem = run.problem
    _offer_most_remote(run)
    orders_bound(run, orders=0)
    if run.should_stop():
        return
    distances = distances_of(problem)

    def prove(pacer: Pacer) -> None:
        head_start = _HEAD_START_PER_DISTANCE * (problem.distances.size + 1)
        pacer.search_until(min(head_start, _ORDERS_WORK))
        if not run.should_stop():
            orders_bound(run.phase(0.5), orders=_affordable_orders(problem, _ORDERS_WORK))
        pacer.search_until(head_start if problem.distances.size <= most_distances else math.inf)
        if not _has_time_for_model(run):
            return
        tree = _tree(run, cuts=problem.facilities.count > _SPARSE_ENOUGH_FOR_CUTS * problem.p)
        grow_tree(tree, lambda: pacer.search_until(head_start + search_per_proof * tree_work(tree)))

    search_beside_proof(run, lambda view: tabu_search(view, distances), prove)


def _tree(run: OpmRun, cuts: bool) -> BranchAndCut:
    rules, count = ObnoxiousRules(run.problem), run.problem.facilities.count
    prover = Prover(run, rules)
    prover.bound(np.zeros(0))
    variables = prover.system.variables

    def opened(point: Point) -> np.ndarray:
        return point.variables[point.variables < count]

    separate = RadiusCuts(rules) if cuts else None
    hooks = Hooks(opened, separate, priority=variables < count, node_cut_rounds=0)
    return BranchAndCut(run, prover, hooks, Relaxation(run, prover, variables))


SOLVER = Solver(
    methods={
        **standard_methods(auto, exact, mip),
        "grasp": Method(grasp, iterations=200),
    },
    bounds={"orders": Method(orders_bound), "lp": Method(lp_bound, time_limit=EXACT_SECONDS)},
    quick_bound=quick_bound,
    warm_up=lambda: grasp(
        Run(ObnoxiousPMedian(np.eye(3), 1), Settings(iterations=1)), neighbourhood="stochastic"
    ),
)
