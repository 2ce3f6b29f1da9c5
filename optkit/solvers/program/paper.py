"""GRASP, and the LAGRASP of Pessoa's thesis, for any program."""

import math
from typing import Any

from optkit.bounds.engine.subgradient import StepSize
from optkit.bounds.program.linear import Linear
from optkit.bounds.program.shapes import shapes_of
from optkit.heuristics.engine import grasp as engine
from optkit.heuristics.engine.alpha import Alpha, alpha_strategy
from optkit.heuristics.engine.lagrasp import Period
from optkit.heuristics.program.grasp import ChainSearch
from optkit.heuristics.program.lagrasp import ALPHA, BETA, ELITE_SIZE, PERIOD, Hybrid
from optkit.heuristics.program.sites import SiteSearch, site_model_of
from optkit.parameters import Count, Share
from optkit.problems.program import IntegerProgram
from optkit.run.context import Run
from optkit.run.turns import Turns
from optkit.solvers.program.bounds import proved_blocks, proved_hybrid
from optkit.solvers.program.outcomes import explained
from optkit.solvers.program.relaxing import Relax, limited_prover, plain_relaxation
from optkit.solvers.scheduler import only_search

_BOUND_SHARE = 0.5  # of the time, at most, for column generation
_PLAIN_WEIGHT = 3


def grasp(run: Run[IntegerProgram], *, alpha: Alpha = "reactive") -> None:
    """Randomized greedy constructions, each with repair and local search."""
    with explained(run):
        _warn_of_lazy_rows(run)
        linear = Linear.of(prover := limited_prover(run))
        if prover.lower_bound == math.inf:
            prover.submit()
            return
        layout = site_model_of(linear, shapes_of(linear))
        search: engine.Search[Any] = ChainSearch(run) if layout is None else SiteSearch(run, layout)
        engine.grasp(run, search, alpha_strategy(alpha))


def lagrasp(
    run: Run[IntegerProgram],
    *,
    relax: Relax = None,
    beta: Share = BETA,
    period: Period = PERIOD,
    grasp_iterations: Count = 1,
    alpha: Share = ALPHA,
    elite_size: Count = ELITE_SIZE,
    patience: Count = 20,
    min_step: StepSize = 1e-3,
) -> None:
    """The subgradient method, with greedy or GRASP runs on its costs."""
    options: dict[str, Any] = {"beta": beta, "period": period, "alpha": alpha}
    options |= {"grasp_iterations": grasp_iterations, "elite_size": elite_size}
    with explained(run) as formulation:
        _warn_of_lazy_rows(run)
        blocks = proved_blocks(run, formulation, relax, patience, min_step, _BOUND_SHARE)
        if blocks is None:
            with proved_hybrid(run, formulation, relax, patience, min_step) as hybrid:
                only_search(hybrid.run, hybrid.slices(**options))
            return
        turns = Turns().add(blocks.new_search(run).lagrasp(**options))
        if not blocks.is_compiled:  # each step on these blocks is slow, so plain ones join in
            hybrid = Hybrid(run, plain_relaxation(run), patience, min_step)
            turns.add(hybrid.slices(**options), _PLAIN_WEIGHT)
        only_search(run, turns)


def _warn_of_lazy_rows(run: Run[IntegerProgram]) -> None:
    if run.problem.has_lazy_rows:
        run.warn("this search does not see generated rows, so it finds little: use the method auto")
