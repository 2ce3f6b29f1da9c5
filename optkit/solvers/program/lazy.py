"""`auto` and `exact` for a program with lazy rows, which HiGHS and LAGRASP would not see."""

import numpy as np

from optkit.bounds.engine.branch_and_cut import Point
from optkit.bounds.engine.relaxation import Relaxation
from optkit.heuristics.program.supports import SUPPORTS, SupportSearch
from optkit.models.program.formulation import AsGiven
from optkit.problems.program import IntegerProgram
from optkit.run.context import Run
from optkit.run.turns import heuristics_in_turns
from optkit.solvers.program.relaxing import limited_prover
from optkit.solvers.program.tree import tree_of
from optkit.solvers.scheduler import Scheduler

_FIRST_COLUMNS = 2000  # the cheapest, beside those that cost nothing; others are priced in


def solve_lazily(run: Run[IntegerProgram], formulation: AsGiven, proof_share: float) -> None:
    """Branch-and-cut, with small programs on its relaxed solutions as the heuristic."""
    prover = limited_prover(run)
    system = prover.system
    count = np.count_nonzero(system.costs <= 0) + _FIRST_COLUMNS
    columns = system.variables[np.argsort(system.costs, kind="stable")[:count]]
    # Most rows concern one edge that no good solution has; they wait until they are broken.
    is_long = np.diff(system.matrix.indptr) > 3
    rows = np.flatnonzero((system.rhs != 0) | (system.equal & is_long))
    tree = tree_of(run, prover, formulation, Relaxation(run, prover, columns, rows=rows))
    search, separate = SupportSearch(run, prover, formulation), tree.hooks.separate
    assert separate is not None

    def note_and_separate(point: Point) -> list:
        search.note(np.bincount(point.variables, point.values, run.problem.variables.count))
        return list(separate(point))

    tree.hooks.separate = note_and_separate
    tree.grow(Scheduler(run, heuristics_in_turns(run, [SUPPORTS], search), proof_share).spend)
