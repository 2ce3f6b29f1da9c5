"""Restarts: give up the tree when a better solution would make a much better root."""

import math
from dataclasses import dataclass

import numpy as np

from optkit.bounds.engine.cutting_planes import CuttingPlanes
from optkit.bounds.engine.estimates import Estimate
from optkit.bounds.engine.float_rows import by_column, limit_costs
from optkit.bounds.engine.propagation import propagate
from optkit.certificate.replay import Bound
from optkit.run.techniques import Technique


@dataclass(frozen=True)
class _Restarts:
    least_fixed: float = 0.2  # of the model's size, for presolve and cuts to gain
    most_closed: float = 0.5  # of the gap: a tree that has come further is worth finishing


_RESTARTS = _Restarts()


def restart_pays(planes: CuttingPlanes, root: Estimate, tree_bound: Bound) -> bool:
    """Whether the `root`'s duals now fix many variables, or its cuts now seem worth more rounds."""
    gap = planes.goal.value - float(root.bound)
    if not 0 < gap < math.inf or tree_bound - root.bound > _RESTARTS.most_closed * gap:
        return False
    if planes.rounding.stopped_too_soon():
        return True
    model, system, after = planes.model, planes.prover.system, planes.relaxation.root.copy()
    # The costs alone limit a makespan, whose reduced cost is 0.
    plain = planes.relaxation.estimator.estimate(planes.prover.on_grid(np.zeros(0)), after)
    for _, bound, reduced, error in (root, plain):
        if bound > -math.inf:
            limit_costs(after, model.box.integer, reduced, error, planes.goal.value - bound, 0.0)
    rows, count = (planes.relaxation.estimator.rows, by_column(system)), system.base_rows
    holds = propagate(*rows, model.box.integer, after, np.arange(count), count)[1]
    return not holds or has_shrunk(model.size(model.limits), model.size(after))


def has_shrunk(before: float, after: float) -> bool:
    return after < (1 - _RESTARTS.least_fixed) * before


RESTARTS = Technique("restarts", restart_pays)
