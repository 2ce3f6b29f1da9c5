"""A program that is a pure cover goes to the methods of set k-cover, proof and all."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from optkit.bounds.engine.arguments import offer_argument
from optkit.certificate.rules.program import ProgramRules
from optkit.problems.kcover.instance import KCover
from optkit.problems.program import IntegerProgram, Values
from optkit.run.context import Run
from optkit.run.result import Progress

_SOLVING_SHARE = 0.9  # of the time; the cover's proof is then checked again as the program's


def solved_as_cover(run: Run[IntegerProgram], method: Callable[[Run[KCover]], None]) -> bool:
    """False if the program is no cover, or an infeasible one, whose conflict the LP will name."""
    if (cover := ProgramRules(run.problem).cover()) is None or cover.infeasibility(ids=False):
        return False
    inner = _CoverRun(run, cover)
    if run.solution is not None:
        inner.offer(np.flatnonzero(run.solution.floats))
    method(inner)
    run.statistics.update(inner.statistics, solved_as="kcover")
    if inner.record.proof is not None:
        offer_argument(run, "cover", inner.record.proof)
    return True


class _CoverRun(Run[KCover]):
    """Hands each solution to the program's run, and stops with it."""

    def __init__(self, outer: Run[IntegerProgram], cover: KCover) -> None:
        limit = None if outer.settings.time_limit is None else _SOLVING_SHARE * outer.remaining
        same_scale = outer.problem.offset == 0
        gap = outer.settings.gap if same_scale else None
        super().__init__(
            cover, replace(outer.settings, time_limit=limit, target=None, gap=gap), self._hand_on
        )
        self._outer = outer
        self._handed_on: object = None  # a cost

    def tick(self, count: int = 1) -> None:
        super().tick(count)
        self._outer.tick(count)

    def should_stop(self) -> bool:
        return super().should_stop() or self._outer.record.stop_reason is not None

    def _hand_on(self, progress: Progress) -> None:
        if self.solution is not None and self.cost != self._handed_on:
            self._handed_on = self.cost
            chosen = np.bincount(self.solution, minlength=self.problem.columns.count)
            self._outer.offer(Values(chosen.astype(np.float64)))
