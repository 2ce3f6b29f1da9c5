"""The methods and bounds for the generalized minimum spanning tree."""

from functools import partial

from optkit.bounds.arborescence.proof import cut_hooks
from optkit.solvers.base import (
    AUTO_SECONDS,
    EXACT_SECONDS,
    Method,
    Solver,
    portable_methods,
    standard_methods,
)
from optkit.solvers.gmst import auto, bounds, formulations, paper
from optkit.solvers.tree_lagrasp import lagrangean_bound, lagrasp_method

# Table 3.1 of the thesis: all constructions or only RC4, path-relinking, iterated local search.
_VERSIONS = {
    "g1": ("GRASP with the construction RC4.", False, False, False),
    "g2": ("g1 with path-relinking.", False, True, False),
    "g3": ("g2 with iterated local search.", False, True, True),
    "g4": ("GRASP that adapts its use of all constructions.", True, False, False),
    "g5": ("g4 with path-relinking.", True, True, False),
    "g6": ("g5 with iterated local search.", True, True, True),
}

SOLVER = Solver(
    methods={
        **standard_methods(auto.auto, formulations.exact, formulations.mip),
        "ils": Method(auto.ils, time_limit=AUTO_SECONDS),
        "greedy": Method(paper.greedy),
        "grasp": Method(paper.grasp, iterations=200),
        **{name: Method(paper.version(*row), iterations=200) for name, row in _VERSIONS.items()},
        "lagrasp": lagrasp_method(auto.steerable),
    },
    bounds={
        "cuts": Method(formulations.cuts, time_limit=EXACT_SECONDS),
        "dual-ascent": Method(bounds.dual_ascent),
        "lagrangean": lagrangean_bound(auto.steerable),
    },
    quick_bound=bounds.quick_bound,
    tree_hooks=partial(cut_hooks, solution=bounds.tree_of),
    portable=portable_methods(lambda run: formulations.exact(run, formulation="flow", reduction=0)),
)
