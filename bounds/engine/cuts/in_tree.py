"""Cuts at the nodes of the tree. They rest on the root's bounds, and so serve all nodes."""

from dataclasses import dataclass

import numpy as np

from optkit.bounds.engine.cutting_planes import CuttingPlanes
from optkit.bounds.engine.float_rows import Limits
from optkit.run.techniques import Technique


@dataclass(frozen=True)
class _Tuning:
    first_wait: float = 5e7  # work in the tree before the first round: small trees need none
    wait_per_work: float = 2.0  # between rounds, for a round's work; each failure doubles it
    least_gain: float = 0.05  # of the node's gap, for a round to succeed and its cuts to stay
    most_growth: float = 1.0  # of the LP's entries, as they slow every node
    least_room: int = 2000  # entries, which a node hardly notices


_TUNING = _Tuning()


class TreeCuts:
    """One round at a time, on HiGHS's LP, for as long as the rounds raise the nodes' bounds."""

    def __init__(self, planes: CuttingPlanes, work: float) -> None:
        self._planes, self._relaxation = planes, planes.relaxation
        self._due, self._failures = work + _TUNING.first_wait, 0
        entries = planes.rounding.entries(planes.relaxation.lp.rows)
        self._room = max(_TUNING.most_growth * entries, _TUNING.least_room)
        self._is_on = planes.hooks.rounding and planes.run.uses(TREE_CUTS)

    def is_due(self, work: float) -> bool:
        return self._is_on and self._room > 0 and work >= self._due

    def add(self, limits: Limits, work: float) -> np.ndarray:
        """Cut off the LP's optimum within the limits; returns the rows that stay in the LP."""
        planes, relaxation, rounding = self._planes, self._relaxation, self._planes.rounding
        started, kept = relaxation.work + rounding.work, np.arange(0)
        before = relaxation.solve(limits)
        if before.optimal and before.evaluation and len(cuts := rounding.cut_off(before.values)):
            after = relaxation.solve(limits)
            rounding.review(after)
            gap = rounding.gap_above(before.objective)
            if after.objective - before.objective > _TUNING.least_gain * gap:
                kept = np.intersect1d(cuts, after.multipliers.rows)
            relaxation.discard(np.setdiff1d(cuts, kept))
        spent = relaxation.work + rounding.work - started
        planes.run.count(TREE_CUTS, len(kept) > 0, spent)
        self._room -= rounding.entries(kept)
        self._failures = max(self._failures - 1, 0) if len(kept) else self._failures + 1
        self._due = work + spent * (1 + _TUNING.wait_per_work * 2**self._failures)
        return kept


TREE_CUTS = Technique("tree-cuts", TreeCuts)
