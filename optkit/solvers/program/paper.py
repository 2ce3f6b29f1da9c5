"""GRASP, and the LAGRASP of Pessoa's thesis, for any program."""

import math
from itertools import accumulate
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
from optkit.solvers.program.blocks import blocks_to_price
from optkit.solvers.program.bounds import prove_blocks, proved_hybrid
from optkit.solvers.program.outcomes import explained
from optkit.solvers.program.relaxing import Relax, limited_prover, plain_relaxation
from optkit.solvers.scheduler import only_search

_BOUND_SHARE = 0.4  # of the time, at most, for column generation
_HEAD_START, _PLAIN_WEIGHT = 2e8, 3  # of the search on plain blocks: its first work, and its share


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
        if (blocks := blocks_to_price(run, relax, patience, min_step)) is None:
            with proved_hybrid(run, formulation, relax, patience, min_step) as hybrid:
                only_search(hybrid.run, hybrid.slices(**options))
            return
        turns = Turns()
        if not (blocks.is_compiled and blocks.decomposition.is_symmetric):
            # Steps on plain blocks are far quicker, so they start the search and stay in it.
            hybrid = Hybrid(run, plain_relaxation(run), patience, min_step)
            turns.add(slices := hybrid.slices(**options), _PLAIN_WEIGHT)
            for work in accumulate(slices):
                if work > _HEAD_START or hybrid.passes or run.should_stop():
                    break
        prove_blocks(blocks, formulation, _BOUND_SHARE)
        only_search(run, turns.add(blocks.new_search(run).lagrasp(**options)))


def _warn_of_lazy_rows(run: Run[IntegerProgram]) -> None:
    if run.problem.has_lazy_rows:
        run.warn("this search does not see generated rows, so it finds little: use the method auto")
