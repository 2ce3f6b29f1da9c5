"""The explicit inverse of a basis, of which only the columns of tight rows need storing.

The matrix is [A | -I]: variable `count + i` is the value of row i, and the product is zero. A row
is *tight* if its variable is not basic. With m rows of which k are tight, an exchange takes at most
m k multiplications in unbroken runs, and there is no factorisation to set up for each solve.
"""

from typing import NamedTuple

import numpy as np

from optkit.kernels.compiler import inlined, kernel, signed

ZERO = 1e-13
_LEAST_PIVOT = 1e-9  # in `install`; a basis that needs a smaller one is singular
_SPARSE = 6  # a column with so many zeros for each entry is worth listing


class Lines(NamedTuple):
    """Rows or columns: line i has `entry[start[i]:start[i + 1]]` at those of `position`."""

    start: np.ndarray
    position: np.ndarray
    entry: np.ndarray


class Inverse(NamedTuple):
    """Row i is tight if `slot[i] >= 0`, and then has the column `columns[slot[i]]`."""

    columns: np.ndarray
    slot: np.ndarray
    tight: np.ndarray  # the row in each slot
    basic: np.ndarray  # the variable at each place
    place: np.ndarray  # of each variable, or -1
    weight: np.ndarray  # the squared length of the inverse's row at each place
    counts: np.ndarray  # at the positions below


SLOTS, EXCHANGES, WORK = range(3)  # in use; since the last `clear`; in nanoseconds


def empty_inverse(rows: int, columns: int) -> Inverse:
    slots = min(rows, columns) + 1
    return Inverse(
        columns=np.empty((slots, rows)),
        slot=np.full(rows, -1),
        tight=np.zeros(slots, dtype=np.int64),
        basic=columns + np.arange(rows),
        place=np.append(np.full(columns, -1), np.arange(rows)),
        weight=np.ones(rows),
        counts=np.zeros(3, dtype=np.int64),
    )


@inlined
def add_column(inverse: Inverse, row: int, factor: float, total: np.ndarray) -> None:
    """Add a multiple of the inverse's column for `row` to `total`, which is by place."""
    slot, columns = inverse.slot[row], inverse.columns
    if slot < 0:
        total[inverse.place[len(inverse.place) - len(total) + row]] -= factor
    else:
        for place in range(len(total)):
            total[place] += factor * columns[slot, place]
        inverse.counts[WORK] += len(total) // 4


@kernel
def express(inverse: Inverse, columns: Lines, variable: int, total: np.ndarray) -> None:
    """Set `total` to a variable's column in terms of the basis."""
    total[:] = 0
    for at in range(columns.start[variable], columns.start[variable + 1]):
        add_column(inverse, signed(columns.position[at]), columns.entry[at], total)


@kernel
def exchange(inverse: Inverse, entering: int, place: int, column: np.ndarray) -> None:
    """Put a variable, whose `column` is expressed in the basis, at `place`."""
    columns, weight, counts, height = inverse.columns, inverse.weight, inverse.counts, len(column)
    leaving, first_row = inverse.basic[place], len(inverse.place) - height
    if leaving >= first_row:
        slot = counts[SLOTS]
        inverse.slot[leaving - first_row], inverse.tight[slot] = slot, leaving - first_row
        columns[slot, :] = 0
        columns[slot, place] = -1
        counts[SLOTS] += 1
    listed, entries = np.empty(height, dtype=np.uint32), 0
    for other in range(height):
        listed[entries] = other
        entries += abs(column[other]) > ZERO
    is_sparse, length, pivot = _SPARSE * entries < height, 0.0, column[place]
    for slot in range(counts[SLOTS]):
        factor = columns[slot, place] / pivot
        if abs(factor) <= ZERO:
            columns[slot, place] = 0
            continue
        if is_sparse:
            for at in range(entries):
                old = columns[slot, listed[at]]
                new = columns[slot, listed[at]] = old - factor * column[listed[at]]
                weight[listed[at]] += (new - old) * (new + old)
        else:
            for other in range(height):
                old = columns[slot, other]
                new = columns[slot, other] = old - factor * column[other]
                weight[other] += (new - old) * (new + old)
        columns[slot, place], length = factor, length + factor * factor
        counts[WORK] += 20 + (2 * entries if is_sparse else height // 2)
    weight[place] = length
    inverse.basic[place], inverse.place[entering], inverse.place[leaving] = entering, place, -1
    if entering >= first_row:
        slot, last = inverse.slot[entering - first_row], counts[SLOTS] - 1
        copy_into(columns[slot], columns[last])
        inverse.tight[slot] = inverse.tight[last]
        inverse.slot[inverse.tight[last]] = slot
        inverse.slot[entering - first_row], counts[SLOTS] = -1, last
    counts[EXCHANGES] += 1
    counts[WORK] += 300 + 2 * height + 3 * counts[SLOTS]


@kernel
def departures(inverse: Inverse) -> np.ndarray:
    """A basis in short: its variables that are not rows', and those of the tight rows."""
    first_row, slots = len(inverse.place) - len(inverse.basic), inverse.counts[SLOTS]
    listed, count = np.empty(2 * slots, dtype=np.int32), slots
    for slot in range(slots):
        listed[slot] = first_row + inverse.tight[slot]
    for variable in inverse.basic:
        if variable < first_row:
            listed[count], count = variable, count + 1
    return listed


@kernel
def install(inverse: Inverse, columns: Lines, basis: np.ndarray, afresh: bool) -> None:
    """Go to a basis, given by its `departures`. `afresh` sheds the errors of past exchanges."""
    height = len(inverse.basic)
    first_row, column = len(inverse.place) - height, np.empty(height)
    if afresh:
        inverse.place[:] = -1
        for row in range(height):
            inverse.slot[row], inverse.weight[row] = -1, 1.0
            inverse.basic[row], inverse.place[first_row + row] = first_row + row, row
        inverse.counts[SLOTS] = inverse.counts[EXCHANGES] = 0
    wanted = np.zeros(len(inverse.place), dtype=np.bool_)
    wanted[first_row:] = True
    for variable in basis:
        wanted[variable] = variable < first_row
    for variable in range(len(wanted) - 1, -1, -1):  # rows first, which keeps the inverse small
        if wanted[variable] and inverse.place[variable] < 0:
            express(inverse, columns, variable, column)
            best, largest = -1, _LEAST_PIVOT
            for place in range(height):
                if abs(column[place]) > largest and not wanted[inverse.basic[place]]:
                    best, largest = place, abs(column[place])
            if best >= 0:
                exchange(inverse, variable, best, column)


@kernel
def copy_inverse(target: Inverse, source: Inverse) -> None:
    """Only the slots in use are copied, and the target keeps its own count of work."""
    for slot in range(source.counts[SLOTS]):
        copy_into(target.columns[slot], source.columns[slot])
    copy_into(target.slot, source.slot)
    copy_into(target.tight, source.tight)
    copy_into(target.basic, source.basic)
    copy_into(target.place, source.place)
    copy_into(target.weight, source.weight)
    target.counts[SLOTS] = source.counts[SLOTS]
    target.counts[WORK] += source.counts[SLOTS] * len(source.basic) // 3 + len(source.place)


@kernel
def copy_into(target: np.ndarray, source: np.ndarray) -> None:
    """A slice assignment would take seconds to compile."""
    for place in range(len(source)):
        target[place] = source[place]
