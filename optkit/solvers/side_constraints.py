"""What a program with side constraints takes from the solver of its original problem."""

from collections.abc import Callable
from typing import Any

import numpy as np

from optkit.bounds.engine.branch_and_cut import Point
from optkit.bounds.planar.kuratowski_cuts import KuratowskiCuts
from optkit.kernels.planarity import graph_of
from optkit.models.side_constraints import SideConstrained, WithCuts
from optkit.problems.graphs.planar import Planarization
from optkit.problems.program import IntegerProgram
from optkit.run.context import Run
from optkit.solvers import tree_formulations
from optkit.solvers.base import find_method

# The original's search knows nothing of the side constraints, so it gets little of the run.
_SEARCH_SHARE, _SEARCH_ITERATIONS = 0.1, 30


def offer_unconstrained(run: Run[IntegerProgram]) -> None:
    """A good solution of the original problem, if it happens to meet the side constraints."""
    problem = run.problem
    if not isinstance(problem, SideConstrained) or run.should_stop():
        return
    inner = run.inner(
        problem.original, _SEARCH_SHARE, iterations=_SEARCH_ITERATIONS, portable=False
    )
    if not inner.problem.infeasibility(ids=False):
        find_method(inner.problem.name, "auto", {})[1].function(inner)
    if (items := inner.solution) is not None:
        solution = problem.completed(items, run.phase(_SEARCH_SHARE))
        if solution is not None and not problem.faults(solution, ids=False):
            run.offer(solution)


def lazy_separator(run: Run[IntegerProgram]) -> Callable[[np.ndarray], list[Any]]:
    """As `problem.lazy_witnesses`, and for fractional points too where that is possible."""
    problem = run.problem
    if not isinstance(problem, WithCuts):
        return problem.lazy_witnesses
    formulation, original = problem.formulation, problem.original
    inner = run.inner(original)
    columns = problem.columns[formulation.first :][: len(formulation.rules.costs())]
    first_cuts = tree_formulations.first_cuts(inner, formulation)
    separate: Callable[[Point], Any]
    if is_planar := isinstance(original, Planarization):
        separate = KuratowskiCuts(inner, graph_of(original)).separate
    else:
        separate = tree_formulations.separator(inner, formulation)

    def witnesses(point: np.ndarray) -> list[Any]:
        values = 1 - point[columns] if is_planar else point[columns]  # it counts removed edges
        found = list(separate(tree_formulations.support(values))) or problem.lazy_witnesses(point)
        if found:
            found += first_cuts
            first_cuts.clear()
        return found

    return witnesses
