"""Forced columns, implied rows and dominated columns, to a fixed point.

Rows and columns wait in one queue, and come back to it only when something near them has gone.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from optkit.certificate.rules.base import FREE
from optkit.certificate.rules.cover_presolve import DOMINATED, IMPLIED, TAKEN
from optkit.kernels.compiler import inlined, kernel, signed
from optkit.kernels.cover_arrays import Cover, row_signatures

# The search for dominance lives on its results: it starts with this many steps, and each removal
# earns more for every entry that it deletes. Without credit, only forced columns are taken.
_FIRST_CREDIT, _CREDIT_PER_ENTRY = 8_000_000, 400
_SLICE = 20_000_000  # steps between looks at the clock
_CALL_WORK, _STEP_WORK = 2e6, 10

_HEAD, _TAIL, _EVENTS, _REASONS, _STEPS, _CREDIT = range(6)  # in `counters`


class Presolve(NamedTuple):
    """`missing` is 0 for a row that has gone; sizes count only what is still there.

    In `queue`, a ring, row i is i, column j follows the rows, and then comes each row again, for
    when its demand has fallen. `events` has a line of kind, item and count for each removal.
    """

    state: np.ndarray
    missing: np.ndarray
    row_size: np.ndarray
    column_size: np.ndarray
    signature: np.ndarray
    queue: np.ndarray
    queued: np.ndarray
    scratch: np.ndarray
    events: np.ndarray
    reasons: np.ndarray
    counters: np.ndarray

    @property
    def work(self) -> float:
        """With that of the checker."""
        return _CALL_WORK + _STEP_WORK * float(self.counters[_STEPS])

    def witness(self, rows: np.ndarray, columns: np.ndarray) -> dict[str, list[int]]:
        """The log for the checker, in which the cover's rows and columns have these numbers."""
        kinds, items, counts = self.events[: self.counters[_EVENTS]].T
        reasons, names = self.reasons[: self.counters[_REASONS]], np.concatenate((rows, columns))
        times = np.repeat(np.arange(len(counts)), counts)
        return {
            "kinds": kinds.tolist(),
            "items": names[items].tolist(),
            "counts": counts.tolist(),
            "reasons": names[reasons][np.lexsort((names[reasons], times))].tolist(),
        }


def presolve(cover: Cover, should_stop: Callable[[], bool] = lambda: False) -> Presolve:
    """Every row must have a positive demand, and enough columns to meet it."""
    rows, columns = len(cover.demand), len(cover.cost)
    places = 2 * rows + columns
    left = Presolve(
        state=np.full(columns, FREE, dtype=np.int8),
        missing=cover.demand.copy(),
        row_size=np.diff(cover.row_start).astype(np.int32),
        column_size=np.diff(cover.column_start).astype(np.int32),
        signature=row_signatures(cover),
        queue=np.arange(places + 1, dtype=np.int32),
        queued=np.arange(places) < rows + columns,
        scratch=np.empty(max(rows, columns), dtype=np.uint32),
        events=np.empty((rows + columns, 3), dtype=np.int32),
        reasons=np.empty(2 * (rows + columns) + len(cover.column_rows), dtype=np.int32),
        counters=np.array([0, rows + columns, 0, 0, 0, _FIRST_CREDIT]),
    )
    while not _work_off(cover, left) and not should_stop():
        pass
    return left


@kernel
def _work_off(cover: Cover, left: Presolve) -> bool:
    """Returns whether the queue is empty."""
    counters, rows, columns = left.counters, len(cover.demand), len(cover.cost)
    last_step = counters[_STEPS] + _SLICE
    while counters[_HEAD] != counters[_TAIL] and counters[_STEPS] < last_step:
        item = left.queue[counters[_HEAD]]
        counters[_HEAD] = (counters[_HEAD] + 1) % len(left.queue)
        left.queued[item] = False
        solvent = counters[_STEPS] < counters[_CREDIT]
        if item < rows:
            if 0 < left.missing[item] == left.row_size[item]:
                _take_columns_of(cover, left, item)
            elif left.missing[item] > 0 and solvent:
                _drop_rows_implied_by(cover, left, item)
        elif item < rows + columns:
            if left.state[item - rows] == FREE and (solvent or left.column_size[item - rows] == 0):
                _drop_if_dominated(cover, left, item - rows)
        elif left.missing[item - rows - columns] > 0 and solvent:
            _revisit_neighbours(cover, left, item - rows - columns)
    return counters[_HEAD] == counters[_TAIL]


@inlined
def _enqueue(queue: np.ndarray, queued: np.ndarray, counters: np.ndarray, item: int) -> None:
    """Put an item on the circular queue, unless it is there."""
    if not queued[item]:
        queued[item], queue[counters[_TAIL]] = True, item
        counters[_TAIL] = (counters[_TAIL] + 1) % len(queue)


@inlined
def _holds(starts: np.ndarray, members: np.ndarray, column: int, row: int) -> bool:
    """Bisection in the column's rows, so that a long column is no dearer than a short one."""
    low, count = signed(starts[column]), signed(starts[column + 1] - starts[column])
    while count > 1:
        half = count >> 1
        low += half * (members[np.uint64(low + half)] <= row)
        count -= half
    return members[np.uint64(low)] == row


@kernel
def _remove(cover: Cover, left: Presolve, kind: int, item: int, reasons: int) -> None:
    """Log and carry out an event, whose `reasons` have been written after those of the last."""
    counters, rows = left.counters, len(cover.demand)
    event = left.events[counters[_EVENTS]]
    event[0], event[1], event[2] = kind, item if kind == IMPLIED else rows + item, reasons
    counters[_EVENTS] += 1
    counters[_REASONS] += reasons
    if kind == IMPLIED:
        _close_row(cover, left, item)
        return
    left.state[item] = kind == TAKEN
    counters[_CREDIT] += _CREDIT_PER_ENTRY * left.column_size[item]
    for entry in range(cover.column_start[item], cover.column_start[item + 1]):
        row = signed(cover.column_rows[entry])
        if left.missing[row] == 0:
            continue
        left.row_size[row] -= 1
        if kind == DOMINATED:
            _enqueue(left.queue, left.queued, counters, row)
        elif left.missing[row] == 1:
            _close_row(cover, left, row)
        else:
            left.missing[row] -= 1
            _enqueue(left.queue, left.queued, counters, rows + len(cover.cost) + row)


@kernel
def _close_row(cover: Cover, left: Presolve, row: int) -> None:
    """The row needs nothing more, so its free columns shrink and are looked at again."""
    left.missing[row] = 0
    left.counters[_CREDIT] += _CREDIT_PER_ENTRY * left.row_size[row]
    for entry in range(cover.row_start[row], cover.row_start[row + 1]):
        column = cover.row_columns[entry]
        if left.state[column] == FREE:
            left.column_size[column] -= 1
            _enqueue(left.queue, left.queued, left.counters, len(cover.demand) + signed(column))


@kernel
def _take_columns_of(cover: Cover, left: Presolve, row: int) -> None:
    """Take all free columns of a row that needs them all, with that row as the reason."""
    for entry in range(cover.row_start[row], cover.row_start[row + 1]):
        if left.state[cover.row_columns[entry]] == FREE:
            left.reasons[left.counters[_REASONS]] = row
            _remove(cover, left, TAKEN, signed(cover.row_columns[entry]), 1)


@kernel
def _revisit_neighbours(cover: Cover, left: Presolve, row: int) -> None:
    """With a lower demand, the row's columns need fewer stand-ins, and others may imply it."""
    queue, queued, counters = left.queue, left.queued, left.counters
    for entry in range(cover.row_start[row], cover.row_start[row + 1]):
        column = cover.row_columns[entry]
        if left.state[column] == FREE:
            _enqueue(queue, queued, counters, len(cover.demand) + signed(column))
            for other in range(cover.column_start[column], cover.column_start[column + 1]):
                _enqueue(queue, queued, counters, signed(cover.column_rows[other]))
            counters[_STEPS] += cover.column_start[column + 1] - cover.column_start[column]


@kernel
def _drop_rows_implied_by(cover: Cover, left: Presolve, row: int) -> None:
    """A row that this one implies lacks fewer of its columns than this one misses."""
    starts, members, free, sizes = (
        cover.column_start,
        cover.column_rows,
        left.scratch,
        left.row_size,
    )
    count, missing = 0, left.missing
    for entry in range(cover.row_start[row], cover.row_start[row + 1]):
        free[count] = cover.row_columns[entry]
        count += left.state[free[count]] == FREE
        if count == sizes[row]:
            break
    steps = signed(cover.row_start[row + 1] - cover.row_start[row])
    for tried in range(missing[row]):  # so it is in one of any so many: take the shortest
        for place in range(tried + 1, count):
            if left.column_size[free[place]] < left.column_size[free[tried]]:
                free[place], free[tried] = free[tried], free[place]
        for entry in range(starts[free[tried]], starts[free[tried] + 1]):
            other = signed(members[entry])
            allowed = missing[row] - missing[other]
            if missing[other] == 0 or other == row or allowed < max(tried, count - sizes[other]):
                continue
            place = count
            while place > 0 and allowed >= 0:
                place -= 1
                allowed -= not _holds(starts, members, free[place], other)
            steps += 3 * (count - place)
            if allowed >= 0:
                left.reasons[left.counters[_REASONS]] = row
                _remove(cover, left, IMPLIED, other, 1)
        steps += count + signed(starts[free[tried] + 1] - starts[free[tried]])
    left.counters[_STEPS] += steps


@kernel
def _drop_if_dominated(cover: Cover, left: Presolve, column: int) -> None:
    """Stand-ins have all of the column's open rows, so the shortest of those lists them."""
    starts, members, rows = cover.column_start, cover.column_rows, left.scratch
    count, needed, shortest, signature = 0, 0, 0, 0
    for entry in range(starts[column], starts[column + 1]):
        row = signed(members[entry])
        if left.missing[row] > 0:
            if count == 0 or left.row_size[row] < left.row_size[shortest]:
                shortest = row
            rows[count], count, needed = row, count + 1, max(needed, left.missing[row])
            signature |= 1 << (row % 63)
    found, first = 0, left.counters[_REASONS]
    if first + needed + len(left.events) > len(left.reasons):
        return
    steps, entry = signed(starts[column + 1] - starts[column]), signed(cover.row_start[shortest])
    while found < needed and entry < cover.row_start[shortest + 1]:
        other = cover.row_columns[np.uint64(entry)]
        entry, steps = entry + 1, steps + 1
        if cover.cost[other] > cover.cost[column]:
            break
        if signature & ~left.signature[other] or left.state[other] != FREE or other == column:
            continue
        place = 0
        while place < count and _holds(starts, members, other, rows[place]):
            place += 1
        steps += 3 * place + 3
        if place == count:
            left.reasons[first + found] = len(cover.demand) + signed(other)
            found += 1
    left.counters[_STEPS] += steps
    if found == needed:
        _remove(cover, left, DOMINATED, column, found)
