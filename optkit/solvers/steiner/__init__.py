"""The methods and bounds for Steiner trees."""

from functools import partial

from optkit.bounds.arborescence.proof import cut_hooks
from optkit.solvers.base import EXACT_SECONDS, Method, Solver, portable_methods, standard_methods
from optkit.solvers.steiner import auto, bounds, paper
from optkit.solvers.tree_lagrasp import lagrangean_bound, lagrasp_method

SOLVER = Solver(
    methods={
        **standard_methods(auto.auto, auto.exact, auto.mip),
        "grasp": Method(paper.grasp, iterations=200),
        "lagrasp": lagrasp_method(auto.steerable),
    },
    bounds={
        "cuts": Method(bounds.cuts, time_limit=EXACT_SECONDS),
        "dual-ascent": Method(bounds.dual_ascent),
        "lagrangean": lagrangean_bound(auto.steerable),
    },
    quick_bound=bounds.quick_bound,
    tree_hooks=partial(cut_hooks, solution=bounds.tree_of),
    portable=portable_methods(lambda run: auto.exact(run, formulation="flow", reduction=False)),
)
