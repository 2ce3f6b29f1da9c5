"""Bounds for the obnoxious p-median problem."""

from typing import Annotated, cast

import numpy as np

from optkit.bounds.engine.arguments import offer_argument
from optkit.bounds.engine.branch_and_cut import BranchAndCut, Hooks
from optkit.bounds.engine.prover import Prover
from optkit.bounds.engine.relaxation import Relaxation
from optkit.bounds.opm.orders import balanced_orders
from optkit.bounds.opm.radius_cuts import RadiusCuts
from optkit.certificate.rules.opm import MAX_ORDERS, ObnoxiousRules
from optkit.parameters import Range
from optkit.problems.opm import ObnoxiousPMedian
from optkit.run.context import Run
from optkit.run.work import CHECKED, MODELLED, affords

OpmRun = Run[ObnoxiousPMedian]

_SPARSE_ENOUGH_FOR_CUTS = 6  # facilities per open one; with fewer, cuts cost more than they save
_QUICK_WORK = 1e7  # distances read
_WORK_PER_FACILITY = 2000


def orders_bound(run: OpmRun, *, orders: Annotated[int, Range(0, MAX_ORDERS)] = 300) -> None:
    """A mix of orders of the facilities; it tends to the LP bound without cuts."""
    size = run.problem.distances.size
    count = orders if affords(run, CHECKED * size) else 0
    # The checker goes through the orders once more.
    offer_argument(
        run, "orders", balanced_orders(run.phase(0.4), ObnoxiousRules(run.problem), count)
    )


def lp_bound(run: OpmRun) -> None:
    """The linear relaxation of the radius formulation, with cuts."""
    quick_bound(run)
    if has_time_for_model(run):
        tree = radius_tree(run, cuts=True)
        tree.solve_root(until_stalled=True, fix=False)
        tree.submit()


def quick_bound(run: OpmRun) -> None:
    orders_bound(run, orders=affordable_orders(run.problem, _QUICK_WORK))


def affordable_orders(problem: ObnoxiousPMedian, work: float) -> int:
    per_order = problem.distances.size + _WORK_PER_FACILITY * problem.facilities.count
    return min(int(work / per_order), 2 * problem.facilities.count)


def has_time_for_model(run: OpmRun) -> bool:
    return affords(run, MODELLED * run.problem.distances.size)


def radius_tree(run: OpmRun, cuts: bool | None = None) -> BranchAndCut:
    prover = Prover(run, ObnoxiousRules(run.problem, {"whole": True}))
    prover.bound(np.zeros(0))
    relaxation = Relaxation(run, prover, prover.system.variables)
    return BranchAndCut(run, prover, tree_hooks(prover, cuts), relaxation)


def tree_hooks(prover: Prover, cuts: bool | None = None) -> Hooks:
    problem, count = prover.run.problem, prover.run.problem.facilities.count
    if cuts is None:
        cuts = count > _SPARSE_ENOUGH_FOR_CUTS * problem.p
    return Hooks(
        solution=lambda point: point.variables[point.variables < count],
        separate=RadiusCuts(cast(ObnoxiousRules, prover.rules)) if cuts else None,
        priority=np.arange(len(prover.system.position)) < count,
        node_cut_rounds=0,
    )
