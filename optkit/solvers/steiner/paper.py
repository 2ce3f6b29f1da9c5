"""GRASP for Steiner trees."""

from optkit.heuristics.engine import grasp as engine
from optkit.heuristics.engine.alpha import Alpha, alpha_strategy
from optkit.heuristics.steiner.grasp import SteinerSearch
from optkit.problems.graphs.steiner import Steiner
from optkit.run.context import Run
from optkit.solvers.steiner.bounds import before_quick_bound, reduced_rules


def grasp(run: Run[Steiner], *, alpha: Alpha = "reactive") -> None:
    """Shortest paths on randomly stretched costs, then key-path, key-vertex and vertex moves."""
    run = before_quick_bound(run)
    engine.grasp(run, SteinerSearch(run, reduced_rules(run)), alpha_strategy(alpha))
