"""Restarts: give up the tree when a better solution would make a much better root."""

import math
from dataclasses import dataclass

import numpy as np

from optkit.bounds.engine.cutting_planes import CuttingPlanes
from optkit.bounds.engine.estimates import Estimate
from optkit.bounds.engine.float_rows import limit_costs
from optkit.certificate.replay import Bound
from optkit.run.techniques import Technique


@dataclass(frozen=True)
class _Restarts:
    least_fixed: float = 0.25  # of the free integer variables, for presolve and cuts to gain
    most_closed: float = 0.5  # of the gap: a tree that has come further is worth finishing


_RESTARTS = _Restarts()


def restart_pays(planes: CuttingPlanes, root: Estimate, tree_bound: Bound) -> bool:
    """Whether the `root`'s duals now fix many variables, or its cuts now seem worth more rounds."""
    gap = planes.goal.value - float(root.bound)
    if not 0 < gap < math.inf or tree_bound - root.bound > _RESTARTS.most_closed * gap:
        return False
    if planes.rounding.stopped_too_soon():
        return True
    integer, before = planes.prover.replay.box.integer, planes.relaxation.root
    limit_costs(after := before.copy(), integer, root.reduced, root.error, gap, 0.0)
    free = [np.count_nonzero(integer & (lower < upper)) for lower, upper in (before, after)]
    return bool(free[1] < (1 - _RESTARTS.least_fixed) * free[0])


RESTARTS = Technique("restarts", restart_pays)
