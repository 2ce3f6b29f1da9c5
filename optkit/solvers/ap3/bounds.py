"""Bounds for AP3, and the first solution and duals that other methods start from."""

from itertools import islice

import numpy as np

from optkit.bounds.ap3.lagrangean import AssignmentRelaxation, penalised_costs, reduced_costs
from optkit.bounds.engine.prover import Prover
from optkit.bounds.engine.relaxation import Relaxation
from optkit.bounds.engine.subgradient import StepSize, Subgradient, safely_below
from optkit.certificate.rules.ap3 import AP3Rules
from optkit.heuristics.ap3.core_search import cheapest_triples
from optkit.heuristics.ap3.grasp import TripleSearch, partners_of
from optkit.heuristics.engine.elite import Scored
from optkit.heuristics.engine.grasp import settle
from optkit.parameters import Count
from optkit.problems.ap3 import AP3
from optkit.run.context import Run
from optkit.run.work import CHECKED, SWEPT, leaving

_QUICK_WORK = 2e7  # triples
_REPAIR_PERIOD = 5
_COLUMNS_PER_ITEM = 15


def first_solution(search: TripleSearch) -> Scored[np.ndarray]:
    given = search.run.solution
    return settle(search.run, search, search.diagonal() if given is None else partners_of(given))


def before_checking(run: Run[AP3]) -> Run[AP3]:
    return leaving(run, SWEPT * run.problem.costs.size)


def ascend(
    search: TripleSearch, patience: int = 10, min_step: float = 2e-3
) -> tuple[np.ndarray, np.ndarray]:
    """Prove a Lagrangean bound, repairing relaxed solutions on the way.

    Returns the duals, and the best solution, which may hold forbidden triples.
    """
    run, best = before_checking(search.run), first_solution(search)
    relaxation = AssignmentRelaxation(search.costs)
    subgradient = Subgradient(
        relaxation,
        np.zeros(run.problem.size),
        lambda: best.cost,
        free=True,
        step=1,
        patience=patience,
        min_step=min_step,
    )
    for iterate in subgradient:
        run.announce(safely_below(iterate.value))
        feasible = len(set(relaxation.partners[1].tolist())) == run.problem.size
        if feasible or iterate.number % _REPAIR_PERIOD == 0:
            best = min(best, settle(run, search, relaxation.partners), key=lambda s: s.cost)
            run.tick()
        if run.should_stop():
            break
    relaxation.prove(run, subgradient.best_multipliers)
    return relaxation.duals, best.solution


def priced_relaxation(run: Run[AP3], prover: Prover, reduced: np.ndarray) -> Relaxation:
    """An LP that starts with the triples of least reduced cost."""
    first = np.zeros(reduced.shape, dtype=bool)
    first[tuple(cheapest_triples(reduced, _COLUMNS_PER_ITEM, run.rng("columns")).T)] = True
    if run.solution is not None:
        first[tuple(run.solution.T)] = True
    return Relaxation(run, prover, np.flatnonzero(first[run.problem.allowed]))


def lagrangean_bound(run: Run[AP3], *, patience: Count = 30, min_step: StepSize = 1e-4) -> None:
    """The subgradient method on a linear assignment problem, with the third set relaxed."""
    ascend(TripleSearch(run), patience, min_step)


def lp_bound(run: Run[AP3]) -> None:
    """The linear relaxation, by HiGHS with columns priced in."""
    search = TripleSearch(run)
    duals, _ = ascend(search)
    run = leaving(run, 2 * CHECKED * run.problem.costs.size)
    if run.should_stop():
        return
    prover = Prover(run, AP3Rules(run.problem))
    relaxation = priced_relaxation(run, prover, reduced_costs(search.costs, duals))
    prover.take(relaxation.solve().step)
    prover.submit()


def quick_bound(run: Run[AP3]) -> None:
    relaxation = AssignmentRelaxation(penalised_costs(run.problem))
    subgradient = Subgradient(
        relaxation,
        np.zeros(run.problem.size),
        lambda: float(run.cost),
        free=True,
        step=1,
        patience=4,
    )
    for _ in islice(subgradient, min(100, int(_QUICK_WORK / run.problem.costs.size))):
        if run.should_stop():
            break
    relaxation.prove(run, subgradient.best_multipliers)
