"""HiGHS as a source of solutions, on what is left when most integer variables are fixed.

Those stay free on which the incumbent and a relaxed solution disagree (Danna, Rothberg and Le Pape,
"Exploring relaxation induced neighborhoods"), and a growing number with small reduced costs.
"""

from dataclasses import dataclass

import numpy as np

from optkit.heuristics.engine.sub_mip import search_sub_mip
from optkit.heuristics.program.situation import Situation
from optkit.models.program.formulation import model_of
from optkit.run.turns import SLICE_WORK, Slices


@dataclass(frozen=True)
class _Tuning:
    first_nodes: int = 200
    growth: float = 1.5  # a search that is cut short has so many more nodes, and is narrower
    least_widening: int = 20  # variables, after a search that ends with no gain
    blur: float = 0.5  # of the reduced costs' logarithms, so that no two searches are the same
    time_share: float = 0.3  # a search cannot be resumed, so none may take the proof's time
    thinning: float = 4.0  # after one that runs out of time, so many times fewer are freed
    idle_turns: int = 100  # spent waiting for a relaxed solution, before all variables are freed


_TUNING = _Tuning()


def search_neighbourhoods(situation: Situation) -> Slices:
    run, program, rng = situation.run, situation.run.problem, situation.run.rng("highs")
    for _ in range(_TUNING.idle_turns):
        if not situation.guides():
            yield SLICE_WORK
    model, width, nodes = model_of(program), 0, float(_TUNING.first_nodes)
    share = 1.0  # of the doubtful integer variables that are freed
    while not situation.nothing_left:
        cost, (point, free) = run.cost, _neighbourhood(situation, width, rng)
        if share < 1 and run.solution is not None:
            free &= ~program.integer | (rng.random(len(free)) < share)
        view, seed = run.phase(_TUNING.time_share), int(rng.integers(2**31))
        searched = search_sub_mip(view, model, point, free, int(nodes), random_seed=seed)
        if searched.values is not None:
            _offer(situation, searched.values)
        share = share / _TUNING.thinning if view.should_stop() else min(1, share * _TUNING.growth)
        if searched.status == "stopped":
            width, nodes = int(width / _TUNING.growth), nodes * _TUNING.growth
        elif run.cost == cost or free.all():
            situation.nothing_left = bool(free.all())
            width += max(int(np.count_nonzero(free & program.integer)), _TUNING.least_widening)
        yield searched.work


def _neighbourhood(
    situation: Situation, width: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """A point, and a mask of the variables that may leave it."""
    program, solution, guides = situation.run.problem, situation.run.solution, situation.guides()
    if situation.makeshift == situation.run.cost:  # rounding the LP's solution is tried first
        solution = situation.makeshift = None
    count = program.variables.count
    point = np.zeros(count) if solution is None else solution.floats
    if not guides:
        return point, np.ones(count, dtype=bool)
    guide = guides[rng.integers(len(guides))]
    values, doubts = np.zeros(count), np.full(count, np.inf)
    values[guide.variables], doubts[guide.variables] = guide.values, np.abs(guide.reduced)
    point = np.rint(values) if solution is None else point
    free = ~program.integer | (np.abs(values - point) > 1e-6)
    others = rng.permutation(np.flatnonzero(~free))
    doubts = doubts[others] * rng.lognormal(0, _TUNING.blur, len(others))
    free[others[np.argsort(doubts, kind="stable")[:width]]] = True
    return point, free


def _offer(situation: Situation, values: np.ndarray) -> None:
    """Making a solution exact is dear, so only one that is better gets that."""
    run = situation.run
    cost = float(run.problem.offset) + run.problem.costs @ values
    better = cost + 1e-11 * abs(cost) < run.cost
    if better and (solution := situation.formulation.solution(values)) is not None:
        run.offer(solution)
