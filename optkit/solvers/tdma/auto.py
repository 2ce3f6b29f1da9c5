"""`auto`, `exact` and `mip` for TDMA."""

import math

import numpy as np

from optkit.bounds.engine.branch_and_cut import BranchAndCut, Hooks
from optkit.bounds.engine.prover import Prover
from optkit.bounds.engine.relaxation import Relaxation
from optkit.bounds.tdma.column_generation import MOST_PRICING_WORK, ModePricing
from optkit.certificate.rules.tdma import MAX_MODEL_ENTRIES
from optkit.heuristics.tdma.cooling import cool, offer_first_fit
from optkit.models.backends.mip import solve_mip
from optkit.models.tdma import Leaders
from optkit.problems.tdma import TDMA
from optkit.run.context import Run
from optkit.run.turns import Slices
from optkit.run.work import LISTED, leaving
from optkit.solvers.scheduler import Scheduler, search_and_prove
from optkit.solvers.tdma.bounds import (
    FIRST_WORK,
    first_steps,
    generate_columns,
    priced_cells,
    threshold_bound,
)

_GROWTH, _GROWING_TURNS = 1.4, 10  # annealings grow longer, as the short ones stop gaining
# Most small matrices are proved by the thresholds within these many first annealings' work.
_WAIT_FOR_PRICING, _WAIT_FOR_TREE = 4, 16
_AUTO_TREE_ENTRIES = 150  # beyond this the tree's first LP alone takes seconds
_TREE_SHARE = 0.9  # by then the annealing mostly has the optimum, and only the proof is lacking
_STEP_WORK = 5  # of the annealing
_WORK_PER_CELL, _WORK_PER_ENTRY_PAIR = 50, 50  # of a step of pricing, and of its LP


def auto(run: Run[TDMA]) -> None:
    """Annealing over chains of entries, in turns with column generation and branch-and-bound."""
    _solve(run, proof_share=0.5, tree_entries=_AUTO_TREE_ENTRIES)


def exact(run: Run[TDMA]) -> None:
    """Column generation, then branch-and-bound on the leaders of the modes; a little annealing."""
    _solve(run, proof_share=0.9, tree_entries=MAX_MODEL_ENTRIES)


def portable(run: Run[TDMA]) -> None:
    """Branch-and-bound on the leaders of the modes alone, with a little annealing."""
    offer_first_fit(run)

    def prove(scheduler: Scheduler) -> None:
        leader_tree(run).grow(scheduler.spend)

    search_and_prove(run, _annealings, prove, _TREE_SHARE)


def _solve(run: Run[TDMA], proof_share: float, tree_entries: int) -> None:
    offer_first_fit(run)
    threshold_bound(run)
    main = leaving(run, 2 * LISTED * len(run.problem.sizes))  # to check a schedule, and write it
    search_and_prove(main, _annealings, lambda each: _prove(each, tree_entries), proof_share)


def _annealings(run: Run[TDMA]) -> Slices:
    rng = run.rng("annealing")
    steps = first_steps(run.problem)
    longest = FIRST_WORK * len(run.problem.sizes) * _GROWTH**_GROWING_TURNS
    while True:
        cool(run, steps, rng)
        yield _STEP_WORK * steps
        steps = math.ceil(min(steps * _GROWTH, longest))


def _prove(scheduler: Scheduler, tree_entries: int) -> None:
    """Column generation to its end, then the tree."""
    run = scheduler.run
    entries, cells = len(run.problem.sizes), priced_cells(run.problem)
    first_annealing = _STEP_WORK * first_steps(run.problem)
    scheduler.wait(_WAIT_FOR_PRICING * first_annealing)
    if cells <= MOST_PRICING_WORK and not run.should_stop():
        pricing = ModePricing(run, run.solution)
        step_work = _WORK_PER_CELL * cells + _WORK_PER_ENTRY_PAIR * entries**2
        while not pricing.solved and not run.should_stop():
            # Each batch ends in a check of the prices, so batches grow with the work so far.
            steps = max(scheduler.proof_work / 3, scheduler.search_work / 2) / step_work
            pricing.add_schedule(run.solution)
            if not generate_columns(run, pricing, steps):
                scheduler.spend(steps * step_work)
    scheduler.wait(_WAIT_FOR_TREE * first_annealing)
    if entries <= tree_entries and not run.should_stop():
        scheduler.proof_share = _TREE_SHARE
        leader_tree(run).grow(scheduler.spend)


def leader_tree(run: Run[TDMA]) -> BranchAndCut:
    prover = Prover(run, Leaders(run.problem).rules)
    if not run.settings.portable:
        prover.argue("thresholds")
    relaxation = Relaxation(run, prover, prover.system.variables)
    return BranchAndCut(run, prover, tree_hooks(prover), relaxation)


def tree_hooks(prover: Prover) -> Hooks:
    model = Leaders(prover.run.problem)
    leaders, entries = model.rules.pairs
    return Hooks(
        lambda point: model.solution(np.bincount(point.variables, minlength=len(leaders))),
        priority=leaders == entries,
    )


def mip(run: Run[TDMA]) -> None:
    """HiGHS on the model that names each mode after its largest entry."""
    formulation = Leaders(run.problem)
    offer_first_fit(run)
    solve_mip(run, formulation)
