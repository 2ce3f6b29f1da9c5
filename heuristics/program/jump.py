"""A feasibility jump: one variable at a time lowers the weighted violations, with no LP.

After Luteberget and Sartor, "Feasibility Jump: an LP-free Lagrangian MIP heuristic". A jump here
just mends one row, and is scored only when it is drawn, so that long rows cost nothing to keep up.
"""

from typing import NamedTuple

import numpy as np

from optkit.heuristics.program.arrays import (
    TOLERANCE,
    Columns,
    Core,
    Point,
    move,
    penalty_change,
    violation,
)
from optkit.kernels.compiler import inlined, kernel, signed
from optkit.kernels.indexed_list import IndexedList, delist, enlist, listed, random_listed
from optkit.kernels.randomness import random_below

_ROWS, _VARIABLES = 4, 30  # that are drawn for a move: broken rows, and variables of each
_LEAST_TENURE, _MORE_TENURE = 3, 10  # moves before a variable may turn back
_LEAST_GAIN = 1e-9
_FARTHEST = 1e9  # from 0, for a variable with no bound; further out, sums lose their digits


class Walk(NamedTuple):
    """`free_at[0]` and `free_at[1]` are the moves from which a variable may fall, and rise.

    `ties` are tiny costs, which decide between equal jumps.
    """

    broken: IndexedList
    free_at: np.ndarray
    moves: np.ndarray
    ties: np.ndarray


@kernel
def jump(
    columns: Columns, core: Core, point: Point, walk: Walk, entries: int, random: np.ndarray
) -> None:
    """Until no row is broken, or so many entries have been looked at.

    Where no jump that was drawn gains, the broken rows get heavier, and the best is made anyway.
    """
    while walk.broken.size[0] > 0 and entries > 0:
        best, best_step, least = -1, 0.0, np.inf
        for _ in range(min(_ROWS, walk.broken.size[0])):
            row = random_listed(walk.broken, random)
            first, length = core.row_start[row], core.row_start[row + 1] - core.row_start[row]
            for draw in range(min(length, _VARIABLES)):
                at = first + (draw if length <= _VARIABLES else random_below(random, length))
                variable = core.row_variables[at]
                step = _mending_step(columns, point, row, variable, core.row_entries[at])
                entries -= 4
                if step != 0 and walk.free_at[int(step > 0), variable] <= walk.moves[0]:
                    change = penalty_change(columns, point, variable, step)
                    change += walk.ties[variable] * np.sign(step)
                    entries -= signed(columns.start[variable + 1]) - signed(columns.start[variable])
                    if change < least:
                        best, best_step, least = variable, step, change
        if least > -_LEAST_GAIN:
            for row in listed(walk.broken):
                point.weights[row] += 1
            entries -= walk.broken.size[0]
        walk.moves[0] += 1
        if best >= 0:
            tenure = _LEAST_TENURE + random_below(random, _MORE_TENURE)
            walk.free_at[int(best_step < 0), best] = walk.moves[0] + tenure
            _move(columns, point, walk.broken, best, best_step)


@kernel
def trim(columns: Columns, point: Point, variables: np.ndarray) -> None:
    """Move each of these to its cheaper bound, where that breaks no row."""
    for variable in variables:
        bound = columns.lower[variable] if columns.costs[variable] > 0 else columns.upper[variable]
        step = bound - point.values[variable]
        if 0 < abs(step) < _FARTHEST and penalty_change(columns, point, variable, step) <= 0:
            move(columns, point, variable, step)


@inlined
def _mending_step(columns: Columns, point: Point, row: int, variable: int, entry: float) -> float:
    """The least step that brings a broken row within its sides, as far as the bounds allow."""
    activity, value = point.activity[row], point.values[variable]
    least, most = columns.least[row], columns.most[row]
    step = ((least if activity < least else most) - activity) / entry
    if columns.integer[variable]:
        step = np.ceil(step) if step > 0 else np.floor(step)
    else:  # through the row's tolerance, to the side itself
        room = min(most - least, 2 * TOLERANCE * (1 + abs(activity + step * entry))) / 2
        step += np.sign(step) * room / abs(entry)
    lower, upper = max(columns.lower[variable], -_FARTHEST), min(columns.upper[variable], _FARTHEST)
    return min(max(value + step, lower), upper) - value


@inlined
def _move(columns: Columns, point: Point, broken: IndexedList, variable: int, step: float) -> None:
    point.values[variable] += step
    for entry in range(columns.start[variable], columns.start[variable + 1]):
        row = signed(columns.rows[entry])
        was_broken = violation(columns, row, point.activity[row]) > 0
        point.activity[row] += step * columns.entries[entry]
        is_broken = violation(columns, row, point.activity[row]) > 0
        if is_broken and not was_broken:
            enlist(broken, row)
        elif was_broken and not is_broken:
            delist(broken, row)
