"""The bottleneck reduction, for as long as a run can afford it."""

import numpy as np

from optkit.certificate.budget import Budget, OutOfTime
from optkit.certificate.rules.bottlenecks import Depth, useful_gmst_edges
from optkit.problems.graphs.gmst import GMST
from optkit.run.context import Run
from optkit.run.work import SWEPT, seconds_for

_TIME_SHARE = 0.6  # of the time left; what uses the edges needs the rest
_LEAST_SECONDS = 0.15  # are always allowed, so that short limits do not change small runs


def edges_in_time(run: Run[GMST], depth: Depth) -> np.ndarray | None:
    """The pairs that the reduction leaves; None if it would take too long."""
    seconds = max(_TIME_SHARE * run.remaining, _LEAST_SECONDS)
    if seconds_for(SWEPT * run.problem.vertices.count**2) > seconds:  # before any look at the clock
        return None
    try:
        return useful_gmst_edges(run.problem, depth, Budget(time_limit=seconds))
    except OutOfTime:
        return None
