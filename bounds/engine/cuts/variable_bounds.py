"""Variable bounds, such as x <= 5y, in place of a flow's simple bounds.

Adding such a row to a sum cancels the flow, and leaves its switch y and a slack to be rounded.
"""

from typing import NamedTuple

import numpy as np

from optkit.bounds.engine.cuts.vertex import CANCELLED, TIGHT, Sums, Vertex, add_up
from optkit.bounds.engine.float_rows import FloatRows
from optkit.kernels.compiler import kernel, signed


class VariableBounds(NamedTuple):
    """The first three are by side, 0 for lower and 1 for upper, and then by column."""

    room: np.ndarray  # the distance to the nearest bound of either kind
    row: np.ndarray  # that bound, or -1 for the simple one
    entry: np.ndarray  # of the column in that row
    is_bound: np.ndarray  # by row


@kernel
def variable_bounds(rows: FloatRows, vertex: Vertex) -> VariableBounds:
    """A flow is real with an integer switch, or has over two values and a switch with two."""
    width, span = len(vertex.values), vertex.upper - vertex.lower
    room, nearest, entry = np.empty((2, width)), np.full((2, width), -1), np.zeros((2, width))
    for column, value in enumerate(vertex.values):
        room[0, column], room[1, column] = (
            value - vertex.lower[column],
            vertex.upper[column] - value,
        )
    is_bound = np.zeros(len(rows.rhs), dtype=np.bool_)
    for row in range(len(rows.rhs)):
        free, first, last = 0, 0, 0
        for at in range(rows.start[row], rows.start[row + 1]):
            if span[rows.column[at]] > 0 and rows.entry[at] != 0:
                free, first, last = free + 1, last, at
        if free != 2:
            continue
        for at, other in ((first, last), (last, first)):
            flow, switch = rows.column[at], rows.column[other]
            if vertex.real[switch]:
                continue
            if vertex.real[flow] or (span[flow] > 1 and span[switch] == 1):
                is_bound[row], away = True, vertex.surplus[row] / abs(rows.entry[at])
                for side in range(2):
                    bounds_it = rows.equal[row] or (rows.entry[at] < 0) == (side == 1)
                    if bounds_it and away <= room[side, flow] + TIGHT:
                        room[side, flow] = away
                        nearest[side, flow], entry[side, flow] = row, rows.entry[at]
    return VariableBounds(room, nearest, entry, is_bound)


@kernel
def with_variable_bounds(rows: FloatRows, bounds: VariableBounds, sums: Sums) -> Sums:
    """The sums with each flow measured from its nearest bound.

    A flow at both, as on a closed arc, takes the one whose slack rounding will drop. That depends
    on the sum's sign, so a sum with such a flow is also returned negated.
    """
    start, summed, weighted = [0], [0][:0], [1.0][:0]
    total = np.zeros(bounds.row.shape[1])
    for number in range(len(sums.start) - 1):
        span, has_tie = slice(sums.start[number], sums.start[number + 1]), False
        for sign in (1.0, -1.0):
            if sign < 0 and not has_tie:
                break
            used, weights = sums.row[span], sign * sums.weight[span]
            add_up(rows, used, weights, total)
            for place, row in enumerate(used):
                summed.append(signed(row))
                weighted.append(weights[place])
                for at in range(rows.start[row], rows.start[row + 1]):
                    column = rows.column[at]
                    coefficient, total[column] = total[column], 0
                    if abs(coefficient) <= CANCELLED:
                        continue
                    below, above = bounds.room[0, column], bounds.room[1, column]
                    ties = max(below, above) <= TIGHT
                    side = 1 if (coefficient > 0 if ties else above < below) else 0
                    has_tie |= ties and bounds.row[1 - side, column] >= 0
                    bound = bounds.row[side, column]
                    if bound >= 0 and bound not in used:
                        summed.append(bound)
                        weighted.append(-coefficient / bounds.entry[side, column])
            start.append(len(summed))
    return Sums(np.array(start), np.array(summed, np.int64), np.array(weighted, np.float64))
