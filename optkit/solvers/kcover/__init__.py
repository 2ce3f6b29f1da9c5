"""The methods and bounds for set k-cover."""

from optkit.bounds.engine.hooks import Hooks
from optkit.solvers.base import Method, Solver, standard_methods
from optkit.solvers.kcover import auto, bounds, paper, tag_snps

_OF_ANY_COVER = Solver(
    methods={
        **standard_methods(auto.auto, auto.exact, auto.mip),
        "greedy": Method(paper.greedy),
        "local-search": Method(paper.local_search),
        "grasp": Method(paper.grasp, iterations=1000),
        "grasp-pr": Method(paper.grasp_pr, iterations=1000),
        "lagrangean": Method(paper.lagrangean),
        "lagrasp": Method(paper.lagrasp),
    },
    bounds={"lagrangean": Method(bounds.lagrangean_bound), "lp": Method(bounds.lp_bound)},
    quick_bound=bounds.quick_bound,
    tree_hooks=lambda prover: (
        None if prover.rules.settings else Hooks(lambda point: point.variables)
    ),
)
SOLVER: Solver = tag_snps.extended(_OF_ANY_COVER)
