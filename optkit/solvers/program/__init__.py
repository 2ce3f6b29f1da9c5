"""The methods and bounds for the user's own integer program."""

from optkit.models.program.repair import repair
from optkit.solvers.base import AUTO_SECONDS, EXACT_SECONDS, Method, Solver, standard_methods
from optkit.solvers.program import auto, bounds, outcomes, paper
from optkit.solvers.program.routes import route_hooks
from optkit.solvers.program.tree import shared_hooks

SOLVER = Solver(
    methods={
        **standard_methods(auto.auto, auto.exact, auto.mip),
        "grasp": Method(paper.grasp, time_limit=AUTO_SECONDS, iterations=1000),
        "lagrasp": Method(paper.lagrasp, time_limit=AUTO_SECONDS),
    },
    bounds={
        "lp": Method(bounds.lp_bound, time_limit=EXACT_SECONDS),
        "cuts": Method(bounds.cuts_bound, time_limit=EXACT_SECONDS),
        "lagrangean": Method(bounds.lagrangean_bound, time_limit=EXACT_SECONDS),
    },
    quick_bound=bounds.quick_bound,
    tree_hooks=lambda prover: (
        route_hooks(prover) if prover.rules.settings else shared_hooks(prover)
    ),
    repair=repair,
    finish=outcomes.finish,
)
