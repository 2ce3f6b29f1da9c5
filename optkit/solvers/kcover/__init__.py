"""The methods and bounds for set k-cover."""

from optkit.solvers.base import Method, Solver, standard_methods
from optkit.solvers.kcover import bounding, pipeline, thesis

SOLVER = Solver(
    methods={
        **standard_methods(pipeline.auto, pipeline.exact, pipeline.mip),
        "greedy": Method(thesis.greedy),
        "local-search": Method(thesis.local_search),
        "grasp": Method(thesis.grasp, iterations=1000),
        "grasp-pr": Method(thesis.grasp_pr, iterations=1000),
        "lagrangean": Method(thesis.lagrangean),
        "lagrasp": Method(thesis.lagrasp),
    },
    bounds={"lagrangean": Method(bounding.lagrangean_bound), "lp": Method(bounding.lp_bound)},
    quick_bound=bounding.quick_bound,
    warm_up=pipeline.warm_up,
)
