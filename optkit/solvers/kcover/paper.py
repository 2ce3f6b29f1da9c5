"""The heuristics of Pessoa's thesis, with its defaults, and Prais and Ribeiro's covering GRASP."""

from typing import Literal

import numpy as np

from optkit.bounds.engine.subgradient import Iterate, StepSize, Subgradient
from optkit.bounds.kcover.lagrangean import CoverRelaxation
from optkit.heuristics.engine import grasp as engine
from optkit.heuristics.engine import lagrasp as hybrid
from optkit.heuristics.engine.alpha import TENTHS_FROM_GREEDY, Alpha, AlphaStrategy, alpha_strategy
from optkit.heuristics.engine.elite import ElitePool
from optkit.heuristics.engine.relinking import Direction, Relinker
from optkit.heuristics.kcover.grasp import (
    TOO_CLOSE_TO_RELINK,
    CoverSearch,
    Exchanges,
    Rule,
    Selection,
)
from optkit.parameters import Count, NonNegative, Share
from optkit.problems.kcover.instance import KCover
from optkit.run.context import Run
from optkit.solvers.kcover.bounds import arrays_of, prove

Costs = Literal["lagrangean", "complementary"]
Start = Literal["relaxed", "empty"]

_ALPHAS = tuple(step / 20 for step in range(1, 21))


def greedy(run: Run[KCover], *, rule: Rule = "dobson", exchanges: Exchanges = "none") -> None:
    """One greedy construction."""
    engine.grasp_iteration(run, _search(run, rule, exchanges), alpha=0.0)


def local_search(run: Run[KCover], *, exchanges: Exchanges = "1-1") -> None:
    """Exchanges from the initial solution, or from the greedy one."""
    search = _search(run, "dobson", exchanges)
    if run.solution is None:
        engine.grasp_iteration(run, search, alpha=0.0)
    else:
        chosen = np.isin(np.arange(run.problem.columns.count), run.solution)
        engine.settle(run, search, search.selection(chosen))


def grasp(
    run: Run[KCover],
    *,
    alpha: Alpha = "reactive",
    block: Count = 100,
    delta: NonNegative = 100,
    rule: Rule = "dobson",
    exchanges: Exchanges = "1-1",
) -> None:
    """Reactive GRASP."""
    engine.grasp(run, _search(run, rule, exchanges), _strategy(alpha, rule, block, delta))


def grasp_pr(
    run: Run[KCover],
    *,
    direction: Direction = "backward",
    elite_size: Count = 100,
    alpha: Alpha = "reactive",
    block: Count = 100,
    delta: NonNegative = 100,
    rule: Rule = "dobson",
    exchanges: Exchanges = "1-1",
) -> None:
    """Reactive GRASP with path-relinking."""
    search = _search(run, rule, exchanges)
    strategy = _strategy(alpha, rule, block, delta)
    engine.grasp(run, search, strategy, _relinker(search, elite_size, direction))


def lagrangean(
    run: Run[KCover],
    *,
    costs: Costs = "lagrangean",
    start: Start = "relaxed",
    period: hybrid.Period = 1,
    patience: Count = 50,
    min_step: StepSize = 1e-4,
    exchanges: Exchanges = "1-1",
) -> None:
    """The greedy Lagrangean heuristic."""
    lagrasp(
        run,
        beta=0,
        period=period,
        costs=costs,
        start=start,
        patience=patience,
        min_step=min_step,
        exchanges=exchanges,
    )


def lagrasp(
    run: Run[KCover],
    *,
    beta: Share = 0.25,
    period: hybrid.Period = 1,
    grasp_iterations: Count = 5,
    alpha: Share = 0.3,
    direction: Direction = "backward",
    elite_size: Count = 100,
    costs: Costs = "lagrangean",
    start: Start = "relaxed",
    patience: Count = 50,
    min_step: StepSize = 1e-4,
    exchanges: Exchanges = "1-1",
) -> None:
    """The subgradient method, with greedy or GRASP runs on its costs."""
    search = _search(run, "dobson", exchanges)
    relaxation = CoverRelaxation(search.cover)
    subgradient = Subgradient(
        relaxation,
        np.zeros(len(search.cover.demand)),
        lambda: float(run.cost),
        patience=patience,
        min_step=min_step,
        projected=False,
    )

    def steer(iterate: Iterate) -> None:
        relaxed = relaxation.reduced < 0
        search.price = relaxation.reduced if costs == "lagrangean" else search.cover.cost * ~relaxed
        if start == "relaxed":
            search.start = Selection(relaxed, relaxation.shortfall.astype(np.int32))

    hybrid.lagrasp(
        run,
        subgradient,
        search,
        steer,
        _relinker(search, elite_size, direction),
        beta=beta,
        period=period,
        grasp_iterations=grasp_iterations,
        alpha=alpha,
    )
    prove(run, subgradient.best_multipliers)


def _search(run: Run[KCover], rule: Rule, exchanges: Exchanges) -> CoverSearch:
    return CoverSearch(run, arrays_of(run.problem), rule, exchanges)


def _strategy(alpha: Alpha, rule: Rule, block: int, delta: float) -> AlphaStrategy:
    """Feo and Resende's rule maximises its score, and draws from Prais and Ribeiro's values."""
    values = TENTHS_FROM_GREEDY if rule == "feo-resende" else _ALPHAS
    return alpha_strategy(alpha, values, block, delta)


def _relinker(search: CoverSearch, size: int, direction: Direction) -> Relinker:
    pool = ElitePool(size, search.distance)
    return Relinker(search.run, search, pool, direction, TOO_CLOSE_TO_RELINK)
