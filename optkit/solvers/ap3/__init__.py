"""The methods and bounds for AP3."""

from optkit.solvers.ap3 import bounding, pipeline, thesis
from optkit.solvers.base import Method, Solver, standard_methods

SOLVER = Solver(
    methods={
        **standard_methods(pipeline.auto, pipeline.exact, pipeline.mip),
        "grasp": Method(thesis.grasp, iterations=1000),
        "grasp-pr": Method(thesis.grasp_pr, iterations=1000),
        "lagrasp": Method(thesis.lagrasp),
    },
    bounds={"lagrangean": Method(bounding.lagrangean_bound), "lp": Method(bounding.lp_bound)},
    quick_bound=bounding.quick_bound,
    warm_up=pipeline.warm_up,
)
