"""Bounds for MaxSAT."""

import numpy as np

from optkit.bounds.engine.arguments import offer_argument
from optkit.bounds.engine.branch_and_cut import BranchAndCut, Hooks
from optkit.bounds.engine.prover import Prover
from optkit.bounds.engine.relaxation import Relaxation
from optkit.bounds.maxsat.cores import CoreFinder
from optkit.bounds.maxsat.oracle import Oracle
from optkit.certificate.rules.maxsat import MaxSATRules
from optkit.kernels.clause_arrays import Formula, formula_of
from optkit.problems.maxsat import MaxSAT
from optkit.run.context import Run
from optkit.run.work import MODELLED, affords

_FIRST_SECONDS, FIRST_WORK = 0.2, 1e8  # for satisfying the hard clauses, whatever the limits
QUICK_WORK = 3e7


def cores_bound(run: Run[MaxSAT]) -> None:
    """The linear relaxation, with cores as cuts."""
    offer_argument(run, "empty")
    finder = core_finder(run, offer_first_assignment(run))
    prover = Prover(run, MaxSATRules(run.problem))
    rows = pack_cores(prover, finder, 10 * QUICK_WORK)
    if has_time_for_model(run):
        tree = core_tree(prover, finder, rows)
        tree.run = run.phase(0.8)  # the rest is for checking the cores
        tree.solve_root(until_stalled=True, fix=False)
        tree.submit()


def quick_bound(run: Run[MaxSAT]) -> None:
    """Cores that share no weight, found with little work."""
    offer_argument(run, "empty")
    if run.record.verified < run.cost and has_time_for_model(run):
        prover = Prover(run, MaxSATRules(run.problem))
        pack_cores(
            prover, CoreFinder(Oracle(run, formula_of(run.problem)), lambda _: None), QUICK_WORK
        )


def has_time_for_model(run: Run[MaxSAT]) -> bool:
    return affords(run, MODELLED * len(run.problem.literals))


def pack_cores(prover: Prover, finder: CoreFinder, work: float) -> np.ndarray:
    if len(rows := finder.pack(prover, work)):
        prover.submit()
    return rows


def core_finder(run: Run[MaxSAT], formula: Formula) -> CoreFinder:
    return CoreFinder(Oracle(run, formula), run.offer)


def offer_first_assignment(run: Run[MaxSAT]) -> Formula:
    """Offer a first assignment, unless the hard clauses take long to satisfy or to refute."""
    formula, rules = formula_of(run.problem), MaxSATRules(run.problem)
    run.announce(rules.offset())
    if run.solution is None:
        finder = core_finder(run.overtime(_FIRST_SECONDS), formula)
        occurrences = np.diff(formula.occurrence_start)
        finder.oracle.assignment[:] = occurrences[0::2] > occurrences[1::2]
        finder.decide_hard(Prover(run, rules), FIRST_WORK)
    return formula


def core_tree(prover: Prover, finder: CoreFinder, cuts: np.ndarray) -> BranchAndCut:
    run = prover.run
    prover.bound(np.zeros(0))
    relaxation = Relaxation(run, prover, prover.system.variables, cuts)
    return BranchAndCut(run, prover, tree_hooks(prover, finder), relaxation)


def tree_hooks(prover: Prover, finder: CoreFinder | None = None) -> Hooks:
    run, count = prover.run, prover.run.problem.variables
    cores = finder or core_finder(run, formula_of(run.problem))
    return Hooks(
        solution=lambda point: np.isin(np.arange(count), point.variables),
        separate=cores.separate,
        priority=np.arange(len(prover.system.position)) < count,
        work=lambda: cores.work,
        node_cut_rounds=1,
    )
