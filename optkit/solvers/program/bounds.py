"""Bounds for the user's own program."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from optkit.bounds.engine.prover import Prover
from optkit.bounds.engine.relaxation import Solved
from optkit.bounds.engine.subgradient import StepSize, safely_below
from optkit.bounds.program.lemmas import proving_duals, proving_seconds
from optkit.certificate.rules.program import ProgramRules
from optkit.heuristics.program.lagrasp import Hybrid
from optkit.models.program.formulation import AsGiven
from optkit.parameters import Count
from optkit.problems.program import IntegerProgram
from optkit.run.context import Run
from optkit.run.work import affords
from optkit.solvers.program.blocks import PricedBlocks, blocks_to_price
from optkit.solvers.program.outcomes import explain_missing_bound, explained, name_conflict
from optkit.solvers.program.relaxing import Relax, limited_prover, relaxation_of, report_relaxed
from optkit.solvers.program.routes import bound_by_route_cuts
from optkit.solvers.program.tree import tree_of
from optkit.solvers.scheduler import only_search

_HEURISTIC_PERIOD = 100  # the steps need a fair solution to aim at
_PASSES = 3
_QUICK_ROWS = 50_000  # beyond them, even setting up an LP is not quick
_LP_SHARE = 0.3  # of the time, for an LP that the steps can do without
_FEW_ENTRIES, _FEW_ROWS = 50_000, 2000  # either makes an LP cheap, as columns are priced in


def lp_bound(run: Run[IntegerProgram]) -> None:
    """The linear relaxation."""
    with explained(run, solving=False) as formulation:
        if run.record.stop_reason != "unbounded":
            _solve_relaxation(run, Prover(run, ProgramRules(run.problem)), formulation)


def cuts_bound(run: Run[IntegerProgram]) -> None:
    """The linear relaxation after presolve and rounds of cuts."""
    with explained(run, solving=False) as formulation:
        bound_by_route_cuts(run)
        prover = Prover(run, ProgramRules(run.problem))
        tree_of(run, prover, formulation).strengthen()
        prover.submit()


def lagrangean_bound(
    run: Run[IntegerProgram],
    *,
    relax: Relax = None,
    patience: Count = 20,
    min_step: StepSize = 1e-4,
) -> None:
    """The subgradient method and column generation, with the blocks that remain kept whole."""
    with explained(run, solving=False) as formulation:
        if (blocks := blocks_to_price(run, relax, patience, min_step)) is not None:
            prove_blocks(blocks, formulation)
            return
        with proved_hybrid(run, formulation, relax, patience, min_step) as hybrid:
            if hybrid.lagrangean.may_beat_lp or not hybrid.began_at_lp:
                only_search(hybrid.run, hybrid.slices(_PASSES, beta=0, period=_HEURISTIC_PERIOD))


def quick_bound(run: Run[IntegerProgram]) -> None:
    if run.record.stop_reason != "unbounded":
        prover = Prover(run, ProgramRules(run.problem))
        prover.bound(np.zeros(0))
        if run.problem.constraints.count <= _QUICK_ROWS:
            _solve_relaxation(run, prover, AsGiven(run.problem))
        else:
            prover.submit()
        name_conflict(run)
        explain_missing_bound(run)


def prove_blocks(blocks: PricedBlocks, formulation: AsGiven, share: float = 1.0) -> None:
    """Column generation for a `share` of the time; and the LP, if that leaves the bound short."""
    run = blocks.run
    blocks.solve_lp()
    if affords(run, blocks.leaf_work):
        blocks.solve_root(fully=True, share=share)
        blocks.prove_root()
    run.statistics["structure"] = blocks.describe()
    report_relaxed(run, blocks.decomposition.linking, blocks.describe_blocks())
    is_short = not run.record.unrounded > safely_below(blocks.lp_bound) > -math.inf
    if not run.should_stop() and (is_short or run.problem.has_lazy_rows):
        _solve_relaxation(run, Prover(run, ProgramRules(run.problem)), formulation)


@contextmanager
def proved_hybrid(
    run: Run[IntegerProgram], formulation: AsGiven, relax: Relax, patience: int, min_step: float
) -> Iterator[Hybrid]:
    """The subgradient method with its search, whose best bound is submitted afterwards.

    Where the LP is cheap or needed, it gives the first multipliers and the last, with the lemmas.
    """
    prover = limited_prover(run)
    lagrangean = relaxation_of(run, prover, relax)
    seconds = min(proving_seconds(lagrangean), run.remaining / 2)
    hybrid = Hybrid(run.phase(1, seconds), lagrangean, patience, min_step)
    hybrid.announces = True
    linear = lagrangean.linear
    is_small = linear.matrix.nnz <= _FEW_ENTRIES or len(linear.rhs) <= _FEW_ROWS
    is_needed = not lagrangean.is_limited or run.problem.has_lazy_rows
    if not run.should_stop() and (is_needed or (is_small and not hybrid.has_sites_only)):
        _start_from_lp(run.phase(1 if is_needed else _LP_SHARE), prover, formulation, hybrid)
    yield hybrid
    if run.record.stop_reason == "unbounded":
        return
    if run.record.verified < math.inf:
        prover.bound(proving_duals(run, prover, lagrangean))
        prover.submit()
    if not run.should_stop() and (is_small or is_needed or lagrangean.seems_infeasible):
        _solve_relaxation(run, prover, formulation)


def _start_from_lp(
    run: Run[IntegerProgram], prover: Prover, formulation: AsGiven, hybrid: Hybrid
) -> None:
    solved, system = _solve_relaxation(run, prover, formulation), prover.system
    if solved.optimal and solved.evaluation is not None:
        multipliers, duals = solved.multipliers, np.zeros(len(system.rhs))
        duals[multipliers.rows] = multipliers.values.astype(object) / system.scale(multipliers)
        hybrid.start_from(duals, np.bincount(system.variables, solved.values, len(system.position)))


def _solve_relaxation(run: Run[IntegerProgram], prover: Prover, formulation: AsGiven) -> Solved:
    solved = tree_of(run, prover, formulation, rounding=False).solve_root(fix=False)
    prover.submit()
    return solved
