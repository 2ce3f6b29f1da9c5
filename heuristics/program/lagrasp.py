"""LAGRASP on a program: the subgradient method in passes, and the search that suits the rows."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np

from optkit.bounds.engine.subgradient import Iterate
from optkit.bounds.program.lagrangean import Lagrangean
from optkit.heuristics.engine.elite import ElitePool
from optkit.heuristics.engine.lagrasp import Period, announced_bound, lagrasp_steps
from optkit.heuristics.engine.relinking import Relinker
from optkit.heuristics.program.lagrangean_search import LagrangeanSearch
from optkit.heuristics.program.sites import SiteSearch, site_model_of
from optkit.models.program.recovery import exact_solution
from optkit.problems.program import IntegerProgram
from optkit.run.context import Run
from optkit.run.turns import SLICE_WORK, Slices

# A heuristic step costs as much as hundreds of subgradient steps, and its tree is worth more than
# another start: so it comes more rarely than in the thesis, and makes one construction.
BETA, PERIOD, ALPHA, ELITE_SIZE = 0.75, 40, 0.2, 10
# The thesis's, and that of a pass from good multipliers: enough to meet other relaxed solutions.
_FIRST_STEP, _LATER_STEP = 2.0, 0.5


class Hybrid:
    """`passes` counts the runs of the subgradient method that have ended.

    While it `announces` its bounds, the caller must be ready to prove the best of them.
    By default a pass is half as long as the method `lagrasp`'s, as a tree has the last word.
    """

    def __init__(
        self,
        run: Run[IntegerProgram],
        lagrangean: Lagrangean,
        patience: int = 10,
        min_step: float = 0.005,
    ) -> None:
        self.run, self.lagrangean = run, lagrangean
        self._patience, self._min_step = patience, min_step
        self.passes, self.announces, self.began_at_lp = 0, False, False
        layout = site_model_of(lagrangean.linear, lagrangean.shapes)
        self.search = (
            LagrangeanSearch(run, lagrangean)
            if layout is None
            else SiteSearch(run, layout, lagrangean)
        )

    @property
    def has_sites_only(self) -> bool:
        """Whether the open sites decide all else; then the steps are far quicker than an LP."""
        return isinstance(self.search, SiteSearch)

    def start_from(self, duals: np.ndarray, point: np.ndarray) -> None:
        """Begin at the LP's solution, which is near enough for short steps."""
        self.lagrangean.start_from(duals)
        self.search.start_from(point)
        self.began_at_lp = True

    def slices(
        self,
        passes: float = math.inf,
        *,
        beta: float = BETA,
        period: Period = PERIOD,
        grasp_iterations: int = 1,
        alpha: float = ALPHA,
        elite_size: int = ELITE_SIZE,
    ) -> Iterator[float]:
        """Yields the work of each subgradient step, with its heuristic step if it has one."""
        search: Any = self.search
        steps = lagrasp_steps(
            self.run,
            self._iterates(passes),
            search,
            lambda iterate: search.steer(iterate.multipliers),
            Relinker(self.run, search, ElitePool(elite_size, search.distance)),
            period=period,
            announce=False,
            beta=beta,
            grasp_iterations=grasp_iterations,
            alpha=alpha,
        )
        reported = 0.0
        for _ in steps:
            work = search.work + self.lagrangean.work
            yield work - reported
            reported = work

    @cached_property
    def turns(self) -> Slices:
        """The default `slices`, gathered to be worth a turn; one ends with each pass."""
        work, passes = 0.0, 0
        for more in self.slices():
            work += more
            if work >= SLICE_WORK or self.passes > passes or self.run.should_stop():
                yield work
                work, passes = 0.0, self.passes

    def _iterates(self, passes: float) -> Iterator[Iterate]:
        """They end once the bound can show all there is to show."""
        lagrangean, numbers = self.lagrangean, count()
        while self.passes < passes:
            step = _LATER_STEP if self.passes or self.began_at_lp else _FIRST_STEP
            for iterate in lagrangean.subgradient(step, self._patience, self._min_step):
                if lagrangean.seems_infeasible:
                    return
                if iterate.improved and self.announces and lagrangean.is_limited:
                    bound = announced_bound(self.run, iterate)
                    self.run.announce(bound - lagrangean.rounding_error)
                self.search.observe()
                self._offer_relaxed()
                yield iterate._replace(number=next(numbers))
            self.passes += 1
            self.search.settle_down()
            if lagrangean.best_value >= self.run.cost - 1e-9 * abs(lagrangean.best_value):
                return

    def _offer_relaxed(self) -> None:
        lagrangean, program = self.lagrangean, self.run.problem
        if lagrangean.is_feasible():
            point = lagrangean.relaxed.point
            better = float(program.offset) + program.costs @ point < self.run.cost
            if better and (solution := exact_solution(program, point)) is not None:
                self.run.offer(solution)
