"""From a column for each block to a solution of the program."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from optkit.bounds.columns.decomposition import Decomposition
from optkit.bounds.columns.master import WHOLE
from optkit.bounds.columns.oracles.tree import QUICK_OPTIONS
from optkit.bounds.columns.relaxation import Column
from optkit.bounds.engine.hooks import Point
from optkit.certificate.rules.base import Rows
from optkit.models.backends.mip import solve_model
from optkit.models.base import Model
from optkit.models.program.recovery import exact_solution
from optkit.problems.program import Values
from optkit.run.context import Run

_SINGLES_NODES = 200


class Plan(NamedTuple):
    columns: list[Column]
    singles: np.ndarray
    cost: float


def plan_of(run: Run, decomposition: Decomposition, columns: list[Column]) -> Plan | None:
    """Excess in cover rows is left out, and the singles do the rest; None if they cannot."""
    left, kept, singles = decomposition.whole, [], decomposition.singles
    for group, point in columns:
        if point.any():
            span = decomposition.spans[group]
            point = np.where(
                decomposition.is_spare[span], np.minimum(point, left.upper[span]), point
            )
            left = decomposition.after(left, group, point, 1)
        kept.append(Column(group, point))
    if singles.start == singles.stop:
        shortfall = np.where(decomposition.equal, np.abs(left.rhs), left.rhs)
        return Plan(kept, np.zeros(0), left.paid) if (shortfall <= WHOLE).all() else None
    whole, costs = decomposition.whole, decomposition.costs[singles]
    rows = Rows(decomposition.matrix[:, singles], left.rhs, decomposition.equal)
    lower, upper = whole.lower[singles], whole.upper[singles]
    model = Model(costs, rows, decomposition.integer[singles], upper, lower=lower)
    values = solve_model(run, model, nodes=_SINGLES_NODES, **QUICK_OPTIONS).values
    return None if values is None else Plan(kept, values, left.paid + float(costs @ values))


def solution_of(run: Run, decomposition: Decomposition, plan: Plan) -> Values | None:
    values = decomposition.linear.lower.copy()
    values[decomposition.variables[decomposition.singles]] = plan.singles
    by_group = defaultdict(list)
    for group, point in plan.columns:
        by_group[group].append(point)
    for group, points in by_group.items():
        variables, table = decomposition.groups[group].variables, np.array(points)
        blocks, weights = decomposition.rankings.get(group, (slice(None), np.ones(table.shape[1])))
        values[variables[blocks]] = table[np.argsort(-table @ weights, kind="stable")]
    restored = decomposition.model.restored(Point(np.arange(len(values)), values))
    values = np.bincount(restored.variables, restored.values, len(values)).astype(np.float64)
    return exact_solution(run.problem, values, seconds=run.remaining + 1)
