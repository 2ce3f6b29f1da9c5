"""Bounds that rows imply, found in floating point and listed for the checker's `propagate`.

Bound 2j is the lower one of column j, and 2j + 1 its upper. Side 2i is row i, and 2i + 1 the other
half of an equation. A *trail* lists deductions as (side, bound), where -1 is a contradiction.
"""

import numpy as np

from optkit.bounds.engine.float_rows import ByColumn, FloatRows, Limits
from optkit.kernels.compiler import kernel, signed
from optkit.kernels.rounding import ROUNDING

_EXACT = 2.0**50  # whole numbers below this add and divide without a harmful error
_LARGEST_BOUND = 1e12  # a derived bound beyond this would only harm the LP
_WIDE_RANGE, _WORTHWHILE_SHARE = 20, 0.1  # a wide range must shrink by a share, or rows may creep
_MOST_VISITS = 20  # per row, on average


@kernel
def propagate(
    rows: FloatRows,
    columns: ByColumn,
    integer: np.ndarray,
    limits: Limits,
    first: np.ndarray,
    count: int,
) -> tuple[np.ndarray, bool]:
    """Tighten `limits` to a fixed point of the `count` base rows, starting from the rows `first`.

    Returns the rows that tightened something, in order, and whether all of them can still hold.
    """
    trail = deductions(rows, columns, integer, limits, first, count)
    holds = len(trail) == 0 or trail[-1, 1] >= 0
    return reasons(rows, trail, np.full(2 * len(integer), holds)), holds


@kernel
def propagate_node(
    rows: FloatRows, columns: ByColumn, integer: np.ndarray, limits: Limits, root: Limits
) -> tuple[np.ndarray, bool]:
    """As `propagate`, from all that has changed since the root, and for integer variables only.

    The bounds of real ones are used on the way, and then forgotten: the LP knows them anyway, and
    the checker is spared the rows that lead nowhere.
    """
    trial, first = Limits(limits.lower.copy(), limits.upper.copy()), [0][:0]
    for column in range(len(integer)):
        rose, fell = (
            limits.lower[column] > root.lower[column],
            limits.upper[column] < root.upper[column],
        )
        for at in range(columns.start[column], columns.start[column + 1] if rose or fell else 0):
            if rows.equal[columns.row[at]] or (fell if columns.entry[at] > 0 else rose):
                first.append(signed(columns.row[at]))
    trail = deductions(rows, columns, integer, trial, np.array(first, np.int64), len(rows.rhs))
    holds, needed = len(trail) == 0 or trail[-1, 1] >= 0, np.zeros(2 * len(integer), dtype=np.bool_)
    for place in range(len(trail) if holds else 0):
        column = trail[place, 1] // 2
        if integer[column]:
            needed[trail[place, 1]] = True
            limits.lower[column], limits.upper[column] = trial.lower[column], trial.upper[column]
    return reasons(rows, trail, needed), holds


@kernel
def deductions(
    rows: FloatRows,
    columns: ByColumn,
    integer: np.ndarray,
    limits: Limits,
    first: np.ndarray,
    count: int,
) -> np.ndarray:
    """As `propagate`, but returns the trail."""
    queue, queued = np.empty(count + 1, dtype=np.int64), np.zeros(count, dtype=np.bool_)
    trail, head, tail = [0][:0], 0, 0
    for row in first:
        if not queued[row]:
            queue[tail], queued[row], tail = row, True, tail + 1
    for _ in range(_MOST_VISITS * count):
        if head == tail:
            break
        row, head, before = queue[head], (head + 1) % len(queue), len(trail)
        queued[row] = False
        for side in range(2 * row, 2 * row + 1 + int(rows.equal[row])):
            if not _tighten(rows, side, integer, limits, trail):
                trail.extend([side, -1])
                return np.array(trail, np.int64).reshape(-1, 2)
        for place in range(before + 1, len(trail), 2):
            column, fell = trail[place] // 2, trail[place] % 2 == 1
            for at in range(columns.start[column], columns.start[column + 1]):
                other = columns.row[at]
                if not queued[other] and (rows.equal[other] or (columns.entry[at] > 0) == fell):
                    queue[tail], queued[other], tail = other, True, (tail + 1) % len(queue)
    return np.array(trail, np.int64).reshape(-1, 2)


@kernel
def reasons(rows: FloatRows, trail: np.ndarray, needed: np.ndarray) -> np.ndarray:
    """The rows, in order, behind a trail's contradiction and the last values of `needed` bounds.

    That mask is left with the bounds from before the trail on which those rest.
    """
    used, count, uses, deduced = np.empty(len(trail), dtype=np.int64), 0, 0, -1
    for place in range(len(trail) - 1, -1, -1):
        side, bound = trail[place, 0], trail[place, 1]
        if bound < 0 or needed[bound]:
            uses, deduced = uses + 1, bound // 2
            if bound >= 0:
                needed[bound] = False
        if uses and (place == 0 or trail[place - 1, 0] != side):
            for at in range(rows.start[side // 2], rows.start[side // 2 + 1]):
                if uses > 1 or rows.column[at] != deduced:
                    upper = (rows.entry[at] > 0) == (side % 2 == 0)
                    needed[2 * signed(rows.column[at]) + int(upper)] = True
            used[count], count, uses = side // 2, count + 1, 0
    return used[:count][::-1].copy()


@kernel
def _tighten(
    rows: FloatRows,
    side: int,
    integer: np.ndarray,
    limits: Limits,
    trail: list[int],
) -> bool:
    """By one side of one row; false if that cannot hold."""
    row, sign = side // 2, 1.0 - 2 * (side % 2)
    slack, size, unlimited = -sign * rows.rhs[row], abs(rows.rhs[row]), 0
    for at in range(rows.start[row], rows.start[row + 1]):
        entry, column = sign * rows.entry[at], rows.column[at]
        best = limits.upper[column] if entry > 0 else limits.lower[column]
        if entry != 0 and np.isinf(best):
            unlimited += 1
        elif entry != 0:
            slack, size = slack + entry * best, size + abs(entry) * max(abs(best), 1)
    if size >= _EXACT:
        slack += ROUNDING * size
    if unlimited > 1 or (slack < 0 and unlimited == 0):
        return unlimited > 0
    for at in range(rows.start[row], rows.start[row + 1]):
        entry, column = sign * rows.entry[at], rows.column[at]
        span = limits.upper[column] - limits.lower[column]
        best = limits.upper[column] if entry > 0 else limits.lower[column]
        if entry == 0 or np.isinf(best) != (unlimited == 1) or abs(entry) * span <= slack:
            continue
        reach = np.floor(slack / abs(entry)) if integer[column] else np.ceil(slack / abs(entry))
        limit = (0.0 if unlimited else best) - np.sign(entry) * reach
        gain = limit - limits.lower[column] if entry > 0 else limits.upper[column] - limit
        least_gain = _WORTHWHILE_SHARE * min(span, abs(limit)) if span > _WIDE_RANGE else 0.0
        if gain > least_gain and abs(limit) <= _LARGEST_BOUND:
            (limits.lower if entry > 0 else limits.upper)[column] = limit
            trail.append(side)
            trail.append(2 * signed(column) + int(entry < 0))
    return True
