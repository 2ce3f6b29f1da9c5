"""Bounds for set k-cover, and the first solution and duals that other methods start from."""

from itertools import islice

import numpy as np
from scipy import sparse

from optkit.bounds.engine.branch_and_cut import BranchAndCut, Hooks
from optkit.bounds.engine.prover import Prover
from optkit.bounds.engine.relaxation import Relaxation
from optkit.bounds.engine.subgradient import StepSize, Subgradient, safely_below
from optkit.bounds.kcover.first_order import CoverLP
from optkit.bounds.kcover.lagrangean import CoverRelaxation, share_multipliers
from optkit.certificate.rules.kcover import KCoverRules
from optkit.heuristics.kcover.core_search import rounded_cover
from optkit.kernels.cover_arrays import Cover, cover_arrays
from optkit.parameters import Count
from optkit.problems.kcover.arguments import incidence
from optkit.problems.kcover.instance import KCover
from optkit.run.context import Run

_QUICK_WORK = 2e7  # nonzeros
_NEAR_LP = 1e-4  # relative; from here the simplex method takes over


def arrays_of(problem: KCover) -> Cover:
    """A forbidden column is empty here, and each forced one has a row to itself, after the rest."""
    matrix, demand, forced = problem.matrix, problem.demand, problem.forced
    if len(problem.forbidden):
        matrix = matrix.copy()
        matrix.data[np.isin(matrix.indices, problem.forbidden)] = 0
        matrix.eliminate_zeros()
    if len(forced):
        own_rows = incidence(np.arange(len(forced) + 1), forced, problem.columns.count)
        matrix = sparse.vstack((matrix, own_rows), format="csr")
        demand = np.append(demand, np.ones(len(forced), dtype=demand.dtype))
    return cover_arrays(matrix, problem.costs, demand)


def offer_first_cover(run: Run[KCover], cover: Cover) -> None:
    run.offer(rounded_cover(cover, np.zeros(len(cover.cost), dtype=bool), cover.cost))


def lagrangean_bound(run: Run[KCover], *, patience: Count = 50, min_step: StepSize = 1e-4) -> None:
    """The subgradient method on the relaxation of all rows."""
    cover = arrays_of(run.problem)
    offer_first_cover(run, cover)
    relaxation = CoverRelaxation(cover)
    subgradient = Subgradient(
        relaxation,
        share_multipliers(cover),
        lambda: float(run.cost),
        patience=patience,
        min_step=min_step,
    )
    for iterate in subgradient:
        run.announce(safely_below(iterate.value, iterate.multipliers @ cover.demand))
        if iterate.number % 50 == 49:  # the step size needs a fair upper bound
            run.offer(rounded_cover(cover, relaxation.reduced < 0, relaxation.reduced))
        run.tick()
        if run.should_stop():
            break
    prove(run, subgradient.best_multipliers)


def lp_bound(run: Run[KCover]) -> None:
    """The linear relaxation, by first-order steps and then HiGHS with columns priced in."""
    prover, cover = Prover(run, KCoverRules(run.problem)), arrays_of(run.problem)
    lp = CoverLP(cover)
    while not lp.is_settled(_NEAR_LP * abs(lp.bound)) and not run.should_stop():
        lp.advance()
    prover.bound(np.zeros(0))
    prover.bound(lp.dual[: run.problem.rows.count])
    if not run.should_stop():
        relaxation = Relaxation(run, prover, np.flatnonzero(lp.promising(run.rng("first LP"))))
        hooks = Hooks(solution=lambda point: point.variables)
        BranchAndCut(run, prover, hooks, relaxation).solve_root(fix=False)
    prover.submit()


def quick_bound(run: Run[KCover]) -> None:
    cover = arrays_of(run.problem)
    subgradient = Subgradient(
        CoverRelaxation(cover),
        share_multipliers(cover),
        lambda: float(run.cost),
        step=1,
        patience=8,
    )
    for _ in islice(subgradient, min(200, 1 + int(_QUICK_WORK / (len(cover.column_rows) + 1)))):
        if run.should_stop():
            break
    prove(run, subgradient.best_multipliers)


def prove(run: Run[KCover], multipliers: np.ndarray) -> None:
    """The bound of multipliers for the rows of `arrays_of`."""
    prover = Prover(run, KCoverRules(run.problem))
    prover.bound(np.zeros(0))
    prover.bound(multipliers[: run.problem.rows.count])
    prover.submit()
