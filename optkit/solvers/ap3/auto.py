"""`auto` and `exact` for AP3: Lagrangean duals, two searches on their core, and the proof."""

import math
import sys

import numpy as np

from optkit.bounds.engine.branch_and_cut import BranchAndCut, Hooks
from optkit.bounds.engine.prover import Prover
from optkit.certificate.rules.ap3 import AP3Rules
from optkit.heuristics.ap3.core_search import CheapTriples, Deepening, Rebuilder
from optkit.heuristics.ap3.dive import Dive
from optkit.heuristics.ap3.grasp import TripleSearch, partners_of
from optkit.heuristics.engine.grasp import settle
from optkit.kernels.assignment import assign
from optkit.models.ap3 import Axial
from optkit.problems.ap3 import AP3
from optkit.run.context import Run
from optkit.run.turns import Slices, Turns
from optkit.run.work import CHECKED, SWEPT, affords, leaving, seconds_for
from optkit.solvers.ap3 import bounds
from optkit.solvers.mip import solve_mip_if_it_fits
from optkit.solvers.scheduler import Scheduler, search_and_prove

# The searches count their work in looks at a triple.
_LOOK_WORK = 2  # nanoseconds
_TURN_LOOKS = 2e6
_HEAD_START_LOOKS = 3e8  # most dives that ever finish do so within this
_FIRST_DIVING, _LATER_DIVING = 3, 1 / 4  # their work over the rebuilder's: within that, and after
_SHARE_ONCE_OPTIMAL = 0.9  # when the dives have ended, only the proof is missing
_LARGEST_TREE = 5_000_000  # triples; the checker's rows take about 150 bytes for each


def auto(run: Run[AP3]) -> None:
    """Assignment neighbourhoods and dives on reduced costs, fixing, and an exact finish."""
    _solve(run, proof_share=0.25)


def exact(run: Run[AP3]) -> None:
    """As `auto`, with most of the work given to the branch-and-bound that writes the proof."""
    _solve(run, proof_share=0.7)


def mip(run: Run[AP3]) -> None:
    """The axial formulation on HiGHS."""
    bounds.first_solution(TripleSearch(run))
    solve_mip_if_it_fits(run, run.problem.costs.size)


def warm_up() -> None:
    Dive(1, np.zeros((1, 3), dtype=np.int64), np.zeros(1), 1.0, 1.0).advance(1)
    search = TripleSearch(Run(AP3([[[0]]])))
    search.relink(search.diagonal(), search.diagonal(), mixed=False)


def tree_hooks(prover: Prover) -> Hooks:
    formulation = Axial(prover.run.problem)
    return Hooks(lambda point: formulation.triples(point.variables))


def _solve(run: Run[AP3], proof_share: float) -> None:
    search = TripleSearch(run)
    duals, start = bounds.ascend(search)
    if not affords(run, SWEPT * search.costs.size):
        return
    core = CheapTriples(search, duals)
    deepening = Deepening(search, core, run.rng("deepening"))

    def slices(view: Run[AP3]) -> Slices:
        rebuilder = Rebuilder(search, core, start, view.rng("rebuilding"))
        turns = Turns().add(_rebuilding(rebuilder))
        if view is run:
            turns.add(_diving(run, deepening, rebuilder), diving_odds)
        return turns

    def diving_odds() -> float:
        return _FIRST_DIVING if deepening.work < _HEAD_START_LOOKS else _LATER_DIVING

    def prove(scheduler: Scheduler) -> None:
        first_lp = 3 * CHECKED * search.costs.size
        scheduler.wait(first_lp, until=lambda: deepening.finished)
        if search.costs.size <= _LARGEST_TREE:
            _grow_trees(scheduler, search, core, duals)

    def share() -> float:
        return _SHARE_ONCE_OPTIMAL if deepening.finished else proof_share

    search_and_prove(run, slices, prove, share)


def _rebuilding(rebuilder: Rebuilder) -> Slices:
    while True:
        before = rebuilder.work
        rebuilder.advance()
        yield _LOOK_WORK * (rebuilder.work - before)


def _diving(run: Run[AP3], deepening: Deepening, rebuilder: Rebuilder) -> Slices:
    while not deepening.finished:
        before = deepening.work
        best = rebuilder.current.solution if run.solution is None else partners_of(run.solution)
        deepening.advance(best, _TURN_LOOKS)
        yield _LOOK_WORK * (deepening.work - before)


def _grow_trees(
    scheduler: Scheduler, search: TripleSearch, core: CheapTriples, duals: np.ndarray
) -> None:
    """Once the gap has halved, a new tree fixes far more at its root, and replaces the old one."""
    problem = search.run.problem
    checking, formulation = CHECKED * search.costs.size, Axial(problem)
    planted_gap = math.inf

    def gap() -> float:
        return max(float(search.run.cost) - core.bound, 0)

    def outdated() -> bool:
        has_halved = planted_gap == math.inf or gap() < planted_gap / 2
        return has_halved and affords(search.run, 5 * checking)

    while outdated():
        planted_gap, run = min(gap(), sys.float_info.max), leaving(search.run, checking)
        prover = Prover(run, AP3Rules(problem))
        prover.fix(duals.ravel())
        hooks = tree_hooks(prover)
        hooks.heuristic = lambda point: _round(
            search, formulation.triples(point.variables), point.values
        )
        tree = BranchAndCut(run, prover, hooks, bounds.priced_relaxation(run, prover, core.reduced))
        with scheduler.keeping(lambda: seconds_for(2 * checking)):  # the search's last turn too
            tree.grow(scheduler.spend, give_up=outdated)
        scheduler.spend(checking)


def _round(search: TripleSearch, triples: np.ndarray, values: np.ndarray) -> None:
    """Pair the first and second items as the LP mostly does, and descend from there."""
    size = search.run.problem.size
    weights = np.zeros((size, size))
    np.add.at(weights, (triples[:, 0], triples[:, 1]), values)
    pairs = assign(-weights, np.zeros(size))
    settle(search.run, search, np.array([pairs, pairs]))
