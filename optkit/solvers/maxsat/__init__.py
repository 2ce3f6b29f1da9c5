"""The methods and bounds for MaxSAT."""

from optkit.solvers.base import AUTO_SECONDS, Method, Solver, standard_methods
from optkit.solvers.maxsat import auto, bounds, paper

SOLVER = Solver(
    methods={
        **standard_methods(auto.auto, auto.exact, auto.mip),
        "grasp": Method(paper.grasp, iterations=1000),
    },
    bounds={
        "cores": Method(bounds.cores_bound, time_limit=AUTO_SECONDS),
        "packing": Method(bounds.quick_bound),
    },
    quick_bound=bounds.quick_bound,
    tree_hooks=bounds.tree_hooks,
)
