"""The list of branching rules. The first that names a column decides."""

import numpy as np

from optkit.bounds.engine.branching.pseudo_costs import (
    PSEUDO_COST_BRANCHING,
    BranchingRule,
    Choice,
)
from optkit.bounds.engine.branching.reliability import RELIABILITY_BRANCHING
from optkit.bounds.engine.float_rows import Limits
from optkit.bounds.engine.relaxation import Solved
from optkit.run.context import Run

BRANCHING_RULES: list[BranchingRule] = [
    RELIABILITY_BRANCHING,
    PSEUDO_COST_BRANCHING,
]


def chosen_column(run: Run, choice: Choice) -> int | None:
    for rule in filter(run.uses, BRANCHING_RULES):
        before = choice.lp.total_work
        column = rule.apply(choice)
        run.count(rule, column is not None, choice.lp.total_work - before)
        if column is not None:
            return column
    return None


def most_doubtful(solved: Solved, limits: Limits, free: np.ndarray) -> int:
    """The most fractional column; if the LP's tolerances hide all, that whose dual is worst."""
    values = solved.values[free]
    doubts = np.abs(values - np.rint(values))
    if not doubts.any() and solved.evaluation is not None:
        reduced = solved.evaluation.reduced[free]
        cheapest = np.where(reduced < 0, limits.upper[free], limits.lower[free])
        doubts = np.abs(reduced) * np.minimum(np.abs(values - cheapest), 1e30)
    return int(free[np.argmax(doubts)])
