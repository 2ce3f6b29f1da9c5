"""Which columns of a cover to give up, and what is then left to cover."""

import numpy as np

from optkit.bounds.kcover.first_order import WORK, Remainder, price
from optkit.kernels.compiler import kernel, signed
from optkit.kernels.cover_arrays import Cover
from optkit.kernels.randomness import random_below, random_float

_TRIES_PER_COLUMN = 30  # a region stops growing where the cover falls apart
_OVERLAP_SAMPLE = 500  # pairs of columns


@kernel
def overlap(cover: Cover, random: np.ndarray) -> float:
    """The share of their other rows that two columns of a row have in common, beyond chance."""
    shared, possible = 0.0, 1
    for _ in range(_OVERLAP_SAMPLE):
        row = random_below(random, len(cover.demand))
        first, count = signed(cover.row_start[row]), cover.row_start[row + 1] - cover.row_start[row]
        one = cover.row_columns[first + random_below(random, count)]
        other = cover.row_columns[first + random_below(random, count)]
        if one != other:
            rows = cover.column_rows[cover.column_start[one] : cover.column_start[one + 1]]
            others = cover.column_rows[cover.column_start[other] : cover.column_start[other + 1]]
            place = 0
            for each in rows:
                while place < len(others) - 1 and others[place] < each:
                    place += 1
                shared += others[place] == each
            shared -= 1 + (len(rows) - 1) * (len(others) - 1) / len(cover.demand)
            possible += len(rows) - 1
    return shared / possible


@kernel
def gap_shares(
    cover: Cover, members: np.ndarray, shortfall: np.ndarray, dual: np.ndarray, reduced: np.ndarray
) -> np.ndarray:
    """Each member's reduced cost, plus its part of the duals of rows covered more than needed."""
    shares = np.empty(len(members))
    for place, column in enumerate(members):
        share = max(reduced[column], 0.0)
        for entry in range(cover.column_start[column], cover.column_start[column + 1]):
            row = cover.column_rows[entry]
            share -= dual[row] * shortfall[row] / (cover.demand[row] - shortfall[row])
        shares[place] = share
    return shares


@kernel
def region(
    cover: Cover, chosen: np.ndarray, appeal: np.ndarray, seed: int, count: int, random: np.ndarray
) -> np.ndarray:
    """Up to `count` chosen columns around the `seed`, joined by columns of high `appeal`.

    Those are the columns that could replace them, so the region follows the LP and not the map.
    """
    freed, size = np.empty(count, dtype=np.int64), 1
    freed[0], chosen[seed] = seed, False
    for _ in range(_TRIES_PER_COLUMN * count):
        if size == count:
            break
        row = _random_row(cover, freed[random_below(random, size)], random)
        bridge, total = 0, 0.0
        for entry in range(cover.row_start[row], cover.row_start[row + 1]):
            total += appeal[cover.row_columns[entry]]
        total *= random_float(random)
        for entry in range(cover.row_start[row], cover.row_start[row + 1]):
            bridge = signed(cover.row_columns[entry])
            total -= appeal[bridge]
            if total <= 0:
                break
        row, seen = _random_row(cover, bridge, random), 0
        for entry in range(cover.row_start[row], cover.row_start[row + 1]):
            if chosen[cover.row_columns[entry]]:
                seen += 1
                if random_below(random, seen) == 0:
                    freed[size] = cover.row_columns[entry]
        if seen:
            chosen[freed[size]] = False
            size += 1
    for column in freed[:size]:
        chosen[column] = True
    return freed[:size]


@kernel
def _random_row(cover: Cover, column: int, random: np.ndarray) -> int:
    """One of the column's rows; it must have some."""
    first, end = signed(cover.column_start[column]), signed(cover.column_start[column + 1])
    return signed(cover.column_rows[first + random_below(random, end - first)])


@kernel
def opened(
    cover: Cover,
    chosen: np.ndarray,
    shortfall: np.ndarray,
    freed: np.ndarray,
    primal: np.ndarray,
    dual: np.ndarray,
    weight: float,
) -> Remainder:
    """The rows that fall short without the `freed` columns, and all that could cover them."""
    missing, kept = shortfall.copy(), chosen.copy()
    short, count = np.empty(len(missing), dtype=np.int64), 0
    for column in freed:
        kept[column] = False
        for entry in range(cover.column_start[column], cover.column_start[column + 1]):
            row = cover.column_rows[entry]
            missing[row] += 1
            if missing[row] == 1:
                short[count] = row
                count += 1
    place, names = np.zeros(len(kept), dtype=np.int32), np.empty(len(kept) + 1, dtype=np.int64)
    size = entries = 0  # `place` first counts a column's entries, and then is where the next goes
    for row in short[:count]:
        for entry in range(cover.row_start[row], cover.row_start[row + 1]):
            column = cover.row_columns[entry]
            if not kept[column]:
                names[size] = column
                size, entries = size + (place[column] == 0), entries + 1
                place[column] += 1
    left = Remainder(
        np.zeros(size + 1, dtype=np.uint32),
        np.empty(entries, dtype=np.uint32),
        np.empty(size),
        names,
        np.empty(size),
        np.empty(size),
        np.full(1, size),
        np.empty(count),
        np.empty(count),
        np.full(3, weight),
    )
    for position in range(size):
        column = names[position]
        left.cost[position], left.primal[position] = cover.cost[column], primal[column]
        left.start[position + 1] = left.start[position] + place[column]
        place[column] = left.start[position]
    for position in range(count):
        row = short[position]
        left.missing[position], left.dual[position] = missing[row], dual[row]
        for entry in range(cover.row_start[row], cover.row_start[row + 1]):
            column = cover.row_columns[entry]
            if not kept[column]:
                left.rows[place[column]] = position
                place[column] += 1
    left.figures[WORK] = 12 * entries + (len(kept) + len(missing)) // 2
    price(left)
    return left
