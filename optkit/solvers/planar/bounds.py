"""Bounds for planarization."""

from optkit.bounds.planar.kuratowski_cuts import euler_prover, kuratowski_tree
from optkit.kernels.planarity import graph_of
from optkit.problems.graphs.planar import Planarization
from optkit.run.context import Run


def euler_bound(run: Run[Planarization]) -> None:
    """Euler's formula with the girth, on each block of the graph."""
    euler_prover(run)[0].submit()


def kuratowski_bound(run: Run[Planarization]) -> None:
    """The linear relaxation with the Euler rows and the Kuratowski cuts that a search finds."""
    tree = kuratowski_tree(run, graph_of(run.problem), *euler_prover(run))
    if not tree.exhausted and not run.should_stop():
        tree.solve_root(until_stalled=True, fix=False)
    tree.submit()
