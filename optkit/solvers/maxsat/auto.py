"""`auto`, `exact` and `mip` for MaxSAT."""

import numpy as np

from optkit.bounds.engine.arguments import offer_argument
from optkit.bounds.engine.prover import Prover
from optkit.bounds.maxsat.cases import prove_by_cases
from optkit.certificate.rules.maxsat import MaxSATRules
from optkit.generators.maxsat import uniform
from optkit.heuristics.maxsat.weighting import clause_weighting
from optkit.kernels.clause_arrays import Formula
from optkit.problems.maxsat import MaxSAT
from optkit.run.context import Run, Settings
from optkit.run.work import MODELLED
from optkit.solvers.maxsat.bounds import (
    FIRST_WORK,
    QUICK_WORK,
    core_finder,
    core_tree,
    has_time_for_model,
    offer_first_assignment,
    pack_cores,
)
from optkit.solvers.mip import solve_mip_if_it_fits
from optkit.solvers.scheduler import Scheduler, search_and_prove

_LP_WORK_PER_ROW_PAIR = 20  # of the first LP
_CASES_LITERALS = 200_000  # beyond this, a proof by cases outgrows its log before it gains


def auto(run: Run[MaxSAT]) -> None:
    """Clause weighting, in turns with a proof by cases and branch-and-cut with cores."""
    _solve(run, proof_share=0.5)


def exact(run: Run[MaxSAT]) -> None:
    """Branch-and-cut with cores and a proof by cases, with a little clause weighting."""
    _solve(run, proof_share=0.89)


def mip(run: Run[MaxSAT]) -> None:
    """The clause formulation on HiGHS."""
    offer_first_assignment(run)
    solve_mip_if_it_fits(run, len(run.problem.literals))


def _solve(run: Run[MaxSAT], proof_share: float) -> None:
    formula = offer_first_assignment(run)
    offer_argument(run, "empty")
    if not run.should_stop():
        search_and_prove(
            run,
            lambda view: clause_weighting(view, formula),
            lambda scheduler: _prove(scheduler, formula),
            proof_share,
        )


def _prove(scheduler: Scheduler, formula: Formula) -> None:
    """A stage that cannot be interrupted is paid for in advance."""
    run, size = scheduler.run, len(formula.literals)
    finder, prover = core_finder(run, formula), Prover(run, MaxSATRules(run.problem))
    scheduler.spend(MODELLED * size)  # setting up the SAT solver and the prover
    while run.solution is None and not run.should_stop():
        if finder.decide_hard(prover, max(scheduler.search_work, FIRST_WORK)) is None:
            scheduler.wait(max(2 * scheduler.search_work, FIRST_WORK))
    if run.should_stop():
        return
    if size <= _CASES_LITERALS and not run.settings.portable:
        scheduler.add(prove_by_cases(run, formula))
    rows = pack_cores(prover, finder, max(QUICK_WORK, scheduler.search_work))
    scheduler.spend(finder.work + _LP_WORK_PER_ROW_PAIR * len(formula.number) ** 2)
    if not has_time_for_model(run):
        return
    tree = core_tree(prover, finder, rows)
    with scheduler.keeping(lambda: finder.checking_seconds):
        tree.grow(scheduler.spend)


def warm_up() -> None:
    problem = uniform(np.random.default_rng(0))
    run = Run(problem, Settings(iterations=1))
    for _ in prove_by_cases(run, offer_first_assignment(run)):
        break
