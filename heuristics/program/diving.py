"""Construction on Lagrangean costs: fix a variable, mend the multipliers, and back up at need.

Covers and AP3 have dives of their own, as a kernel cannot take its relaxation as an argument, and
theirs shed closed rows and columns as they descend.
"""

from typing import NamedTuple

import numpy as np

from optkit.bounds.engine.float_rows import ByColumn, FloatRows, Limits
from optkit.bounds.engine.propagation import propagate
from optkit.bounds.program.block_solvers import Dualised, Relaxed, solve_blocks
from optkit.bounds.program.blocks import Groups
from optkit.bounds.program.knapsack import States
from optkit.bounds.program.linear import Linear
from optkit.kernels.candidates import draw_candidate
from optkit.kernels.compiler import inlined, kernel

_TOLERANCE = 1e-9
_MOST_SAVED = 4_000_000  # multipliers and limits, over all levels of a dive
# Subgradient steps. A node starts from its parent's multipliers, so a few shrinking ones do.
_ROOT_STEPS, _NODE_STEPS, _SHRINKAGE = 40, 15, 0.85
_MEMORY, _DEFLECTION = 0.1, 0.5  # the latest step's weight in the average, and in the direction
# Raising a variable settles more than lowering it, so one that is nearly up is raised first.
_FAVOURITE, _LEAST_TO_RAISE, _WHOLE = 0.7, 0.3, 0.02


class Function(NamedTuple):
    """The arguments of `solve_blocks` that stay the same."""

    dualised: Dualised
    groups: Groups
    relaxed: Relaxed
    states: States


class Constraints(NamedTuple):
    """The arguments of `propagate` that stay the same."""

    rows: FloatRows
    columns: ByColumn
    integer: np.ndarray


def constraints_of(linear: Linear) -> Constraints:
    used = np.flatnonzero(linear.sizes)
    by_row = linear.matrix[used]
    rows, columns = (
        (matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32), matrix.data)
        for matrix in (by_row, by_row.tocsc())
    )
    sides = linear.rhs[used], linear.equal[used]
    return Constraints(FloatRows(*rows, *sides), ByColumn(*columns), linear.integer.copy())


@kernel
def narrow(constraints: Constraints, limits: Limits, variable: int) -> bool:
    """Propagate a change of one variable, or of all if it is -1; false if a row cannot hold."""
    rows, columns, integer = constraints
    if variable < 0:
        first = np.arange(len(rows.rhs))
    else:
        first = columns.row[columns.start[variable] : columns.start[variable + 1]].astype(np.int64)
    return propagate(rows, columns, integer, limits, first, len(rows.rhs))[1]


class Found(NamedTuple):
    """The best `values` so far, a solution if `solved`; the next may cost `limit` at most."""

    values: np.ndarray
    solved: np.ndarray
    limit: np.ndarray


@kernel
def dive(
    function: Function,
    constraints: Constraints,
    bounds: Limits,
    multipliers: np.ndarray,
    found: Found,
    step: float,
    reach: float,
    alpha: float,
    work: float,
    random: np.ndarray,
) -> bool:
    """Search depth first for so much work; true if nothing better is left.

    Each solution lowers the limit to `step` below its cost. No subgradient step aims further
    than `reach` above its bound.
    """
    count, spent = len(bounds.lower), function.relaxed.work
    most = 1 + _MOST_SAVED // (len(multipliers) + 2 * count + 1)
    # For each level, the side that is still to be searched: its variable, bound and start.
    variables, values = np.empty(most, np.int64), np.empty(most)
    sides, saved = np.empty((most, 2, count)), np.empty((most, len(multipliers)))
    average, scores = np.zeros(count), np.empty(count)
    depth, end, variable, steps = 0, spent[0] + work, -1, _ROOT_STEPS
    while spent[0] < end:
        spent[0] += len(constraints.rows.entry) + 2 * count
        value = np.inf
        if narrow(constraints, bounds, variable):
            value = ascend(function, bounds, multipliers, average, found, step, reach, steps)
            steps = _NODE_STEPS
        if value <= found.limit[0] and depth < most:
            variable = _choose(constraints.integer, bounds, average, scores, alpha, random)
            if variable >= 0:
                lower, upper = bounds.lower[variable], bounds.upper[variable]
                split = min(max(np.floor(average[variable]), lower), upper - 1)
                variables[depth], values[depth] = variable, value
                _copy(bounds.lower, sides[depth, 0])
                _copy(bounds.upper, sides[depth, 1])
                _copy(multipliers, saved[depth])
                if average[variable] - split > _LEAST_TO_RAISE:
                    bounds.lower[variable], sides[depth, 1, variable] = split + 1, split
                else:
                    bounds.upper[variable], sides[depth, 0, variable] = split, split + 1
                depth += 1
                continue
            _keep(found, average, value, step)
        while depth > 0 and values[depth - 1] > found.limit[0]:
            depth -= 1
        if depth == 0:
            return True
        depth -= 1
        variable = variables[depth]
        _copy(sides[depth, 0], bounds.lower)
        _copy(sides[depth, 1], bounds.upper)
        _copy(saved[depth], multipliers)
    if not found.solved[0]:
        _copy(average, found.values)
    return False


@kernel
def ascend(
    function: Function,
    bounds: Limits,
    multipliers: np.ndarray,
    average: np.ndarray,
    found: Found,
    step: float,
    reach: float,
    steps: int,
) -> float:
    """Deflected subgradient steps, aimed just past the limit; returns the bound.

    It leaves the best `multipliers`, and the `average` of the relaxed solutions. A step takes
    microseconds here, far less than a turn of the Python loop in `Subgradient`.
    """
    dualised, groups, relaxed, states = function
    trial, direction = multipliers.copy(), np.zeros(len(multipliers))
    best, factor = -np.inf, 1.0
    for number in range(steps):
        value = solve_blocks(dualised, groups, bounds.lower, bounds.upper, trial, relaxed, states)
        if value > found.limit[0]:
            return value
        if value > best:
            best = value
            _copy(trial, multipliers)
        else:
            factor *= _SHRINKAGE
        share, length, feasible = max(1 / (number + 1), _MEMORY), 0.0, True
        for row, shortfall in enumerate(relaxed.shortfall):
            feasible &= (abs(shortfall) if dualised.equal[row] else shortfall) < _TOLERANCE
            direction[row] += max(share, _DEFLECTION) * (shortfall - direction[row])
            if dualised.equal[row] or trial[row] > 0 or direction[row] > 0:
                length += direction[row] ** 2
        cost = 0.0
        for j, level in enumerate(relaxed.point):
            average[j] += share * (level - average[j])
            cost += dualised.costs[j] * level
        if feasible and cost <= found.limit[0]:
            _keep(found, relaxed.point, cost, step)
        if length == 0 or best > found.limit[0]:
            break
        size = factor * (min(found.limit[0] + step, best + reach) - value) / length
        for row in range(len(trial)):
            trial[row] += size * direction[row]
            if not dualised.equal[row]:
                trial[row] = max(trial[row], 0.0)
    return best


@inlined
def _choose(
    integer: np.ndarray,
    bounds: Limits,
    average: np.ndarray,
    scores: np.ndarray,
    alpha: float,
    random: np.ndarray,
) -> int:
    """A free integer variable whose average is fractional and high; -1 if none is free."""
    fractional, free = False, False
    for j in range(len(average)):
        scores[j] = np.inf
        if integer[j] and bounds.lower[j] < bounds.upper[j]:
            part = average[j] - np.floor(average[j])
            is_whole = min(part, 1 - part) <= _WHOLE
            scores[j], free = 2 + (average[j] < 0.5) if is_whole else abs(part - _FAVOURITE), True
            fractional |= scores[j] < 2
    for j in range(len(average) if fractional else 0):
        if scores[j] >= 2:
            scores[j] = np.inf
    return draw_candidate(scores, alpha, random) if free else -1


@inlined
def _keep(found: Found, values: np.ndarray, cost: float, step: float) -> None:
    """Note a solution, and ask the next to be `step` cheaper."""
    _copy(values, found.values)
    found.solved[0], found.limit[0] = True, cost - step


@inlined
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    """A slice assignment would take seconds to compile."""
    for place in range(len(source)):
        target[place] = source[place]
