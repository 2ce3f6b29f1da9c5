"""The methods and bounds for AP3."""

from optkit.solvers.ap3 import bounding, pipeline, thesis
from optkit.solvers.base import AUTO_SECONDS, EXACT_SECONDS, Method, Solver

SOLVER = Solver(
    methods={
        "auto": Method(pipeline.auto, time_limit=AUTO_SECONDS),
        "exact": Method(pipeline.exact, time_limit=EXACT_SECONDS),
        "mip": Method(pipeline.mip, time_limit=EXACT_SECONDS),
        "grasp": Method(thesis.grasp, iterations=1000),
        "grasp-pr": Method(thesis.grasp_pr, iterations=1000),
        "lagrasp": Method(thesis.lagrasp),
    },
    bounds={"lagrangean": Method(bounding.lagrangean_bound), "lp": Method(bounding.lp_bound)},
    quick_bound=bounding.quick_bound,
    warm_up=pipeline.warm_up,
)
