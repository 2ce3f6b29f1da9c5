"""The GRASP of Resende and Ribeiro, as Prais and Ribeiro describe it."""

from optkit.heuristics.engine import grasp as engine
from optkit.heuristics.engine.alpha import Alpha, alpha_strategy, paper_block
from optkit.heuristics.planar.cooling import SubgraphSearch
from optkit.heuristics.planar.grasp import TwoPhaseSearch
from optkit.kernels.planarity import graph_of
from optkit.parameters import Count, NonNegative
from optkit.problems.graphs.planar import Planarization
from optkit.run.context import Run


def grasp(
    run: Run[Planarization],
    *,
    alpha: Alpha = "reactive",
    block: Count | None = None,
    delta: NonNegative = 1,
) -> None:
    """The two-phase GRASP: a sequence of the vertices, then edges on both sides of it."""
    graph = graph_of(run.problem)
    block = block or paper_block(run.settings.iterations)
    strategy = alpha_strategy(alpha, block=block, delta=delta)
    engine.grasp(run, TwoPhaseSearch(run, graph), strategy)
    SubgraphSearch(run, graph).offer_forest(run)
