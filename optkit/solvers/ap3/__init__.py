"""The methods and bounds for AP3."""

from optkit.solvers.ap3 import auto, bounds, paper
from optkit.solvers.base import Method, Solver, standard_methods

SOLVER = Solver(
    methods={
        **standard_methods(auto.auto, auto.exact, auto.mip),
        "grasp": Method(paper.grasp, iterations=1000),
        "grasp-pr": Method(paper.grasp_pr, iterations=1000),
        "lagrasp": Method(paper.lagrasp),
    },
    bounds={"lagrangean": Method(bounds.lagrangean_bound), "lp": Method(bounds.lp_bound)},
    quick_bound=bounds.quick_bound,
    tree_hooks=auto.tree_hooks,
)
