"""The methods and bounds for the obnoxious p-median problem."""

from optkit.solvers.base import EXACT_SECONDS, Method, Solver, portable_methods, standard_methods
from optkit.solvers.opm import auto, bounds, paper

SOLVER = Solver(
    methods={
        **standard_methods(auto.auto, auto.exact, auto.mip),
        "grasp": Method(paper.grasp, iterations=200),
    },
    bounds={
        "orders": Method(bounds.orders_bound),
        "lp": Method(bounds.lp_bound, time_limit=EXACT_SECONDS),
    },
    quick_bound=bounds.quick_bound,
    tree_hooks=bounds.tree_hooks,
    portable=portable_methods(auto.portable),
)
