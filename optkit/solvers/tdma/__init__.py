"""The methods and bounds for TDMA."""

from optkit.solvers.base import AUTO_SECONDS, Method, Solver, portable_methods, standard_methods
from optkit.solvers.tdma import auto, bounds, paper

SOLVER = Solver(
    methods={
        **standard_methods(auto.auto, auto.exact, auto.mip),
        "grasp": Method(paper.grasp, iterations=1000),
    },
    bounds={
        "partition": Method(bounds.partition_bound, time_limit=AUTO_SECONDS),
        "thresholds": Method(bounds.threshold_bound),
        "line-sum": Method(bounds.line_sum_bound),
    },
    quick_bound=bounds.threshold_bound,
    portable=portable_methods(auto.portable),
    tree_hooks=auto.tree_hooks,
)
