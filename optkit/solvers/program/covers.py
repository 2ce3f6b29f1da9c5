"""A program that is a pure cover goes to the methods of set k-cover, proof and all."""

from collections.abc import Callable

import numpy as np

from optkit.bounds.engine.arguments import offer_argument
from optkit.certificate.rules.program import ProgramRules
from optkit.problems.kcover.instance import KCover
from optkit.problems.program import IntegerProgram, Values
from optkit.run.context import Run

_SOLVING_SHARE = 0.9  # of the time; the cover's proof is then checked again as the program's


def solved_as_cover(run: Run[IntegerProgram], method: Callable[[Run[KCover]], None]) -> bool:
    """False if the program is no cover, or an infeasible one, whose conflict the LP will name."""
    if run.settings.is_shared:  # a proof within an argument cannot be split
        return False
    if (cover := ProgramRules(run.problem).cover()) is None or cover.infeasibility(ids=False):
        return False
    gap = run.settings.gap if run.problem.offset == 0 else None
    inner = run.inner(cover, _SOLVING_SHARE, ticks=True, gap=gap, threads=run.settings.threads)
    handed_on = None  # a cost

    def hand_on(_: object) -> None:
        nonlocal handed_on
        if inner.solution is not None and inner.cost != handed_on:
            handed_on, chosen = inner.cost, np.bincount(inner.solution, None, cover.columns.count)
            run.offer(Values(chosen.astype(np.float64)))

    inner.record.callback = hand_on
    if run.solution is not None:
        inner.offer(np.flatnonzero(run.solution.floats))
    method(inner)
    run.statistics.update(inner.statistics, solved_as="kcover")
    if inner.record.proof is not None:
        offer_argument(run, "cover", inner.record.proof)
    return True
