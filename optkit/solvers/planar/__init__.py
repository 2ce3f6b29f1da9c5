"""The methods and bounds for planarization."""

from optkit.bounds.planar.kuratowski_cuts import kuratowski_hooks
from optkit.kernels.planarity import graph_of
from optkit.solvers.base import AUTO_SECONDS, Method, Solver, standard_methods
from optkit.solvers.planar import auto, bounds, paper

SOLVER = Solver(
    methods={
        **standard_methods(auto.auto, auto.exact, auto.mip),
        "grasp": Method(paper.grasp, iterations=1000),
    },
    bounds={
        "kuratowski": Method(bounds.kuratowski_bound, time_limit=AUTO_SECONDS),
        "euler": Method(bounds.euler_bound),
    },
    quick_bound=bounds.euler_bound,
    tree_hooks=lambda prover: kuratowski_hooks(prover.run, graph_of(prover.run.problem)),
)
