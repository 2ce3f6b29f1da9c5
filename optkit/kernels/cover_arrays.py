"""A covering instance as the flat arrays that kernels read, by row and by column."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from optkit.kernels.compiler import kernel, signed


class Cover(NamedTuple):
    """Row i has `row_columns[row_start[i]:row_start[i + 1]]`, cheapest first; columns alike."""

    row_start: np.ndarray
    row_columns: np.ndarray
    column_start: np.ndarray
    column_rows: np.ndarray
    cost: np.ndarray
    demand: np.ndarray
    cheapest_first: np.ndarray


def cover_arrays(matrix: sparse.csr_array, costs: np.ndarray, demand: np.ndarray) -> Cover:
    by_column = matrix.tocsc()
    cheapest_first = np.argsort(costs, kind="stable")
    by_row = by_column[:, cheapest_first].tocsr()
    # Unsigned indices spare the kernels a test for negative ones at every access.
    return Cover(
        by_row.indptr.astype(np.uint32),
        cheapest_first.astype(np.uint32)[by_row.indices],
        by_column.indptr.astype(np.uint32),
        by_column.indices.astype(np.uint32),
        costs.astype(np.float64),
        demand.astype(np.int32),
        cheapest_first.astype(np.uint32),
    )


class Part(NamedTuple):
    """Some `columns` of a cover, cheapest first, and the `rows` that still need them."""

    cover: Cover
    columns: np.ndarray
    rows: np.ndarray


def restrict(cover: Cover, free: np.ndarray, taken: np.ndarray) -> Part:
    """What is left to decide among the `free` columns once the other `taken` ones are in."""
    return part_of(cover, free, shortfall_of(cover, taken & ~free))


def part_of(cover: Cover, free: np.ndarray, demand: np.ndarray) -> Part:
    """The `free` columns, and the rows whose new `demand` is positive."""
    columns = cover.cheapest_first[free[cover.cheapest_first]]
    rows = np.flatnonzero(demand > 0)
    row_number = np.full(len(demand), -1)
    row_number[rows] = np.arange(len(rows))
    entries = int((cover.column_start[columns + 1] - cover.column_start[columns]).sum())
    sizes = len(rows) + 1, entries, len(columns) + 1, entries
    row_start, row_columns, column_start, column_rows = (np.zeros(n, np.uint32) for n in sizes)
    order = np.arange(len(columns), dtype=np.uint32)
    part = Cover(
        row_start, row_columns, column_start, column_rows, cover.cost[columns], demand[rows], order
    )
    filled = _copy_entries(cover, columns, row_number, part)
    part = part._replace(row_columns=row_columns[:filled], column_rows=column_rows[:filled])
    return Part(part, columns, rows)


@kernel
def _copy_entries(cover: Cover, columns: np.ndarray, row_number: np.ndarray, part: Cover) -> int:
    """Fill `part` with the `columns`' entries in rows that have a number; returns their count."""
    filled = 0
    for position, column in enumerate(columns):
        for entry in range(cover.column_start[column], cover.column_start[column + 1]):
            row = row_number[cover.column_rows[entry]]
            if row >= 0:
                part.column_rows[filled] = row
                part.row_start[row] += 1
                filled += 1
        part.column_start[position + 1] = filled
    for row in range(len(part.demand)):
        part.row_start[row + 1] += part.row_start[row]
    for position in range(len(columns) - 1, -1, -1):  # each row's start counts down from its end
        for entry in range(part.column_start[position], part.column_start[position + 1]):
            row = part.column_rows[entry]
            part.row_start[row] -= 1
            part.row_columns[part.row_start[row]] = position
    return filled


@kernel
def shortfall_of(cover: Cover, chosen: np.ndarray) -> np.ndarray:
    """Each row's demand minus its `chosen` columns; negative where it has some to spare."""
    shortfall = cover.demand.copy()
    for column in range(len(chosen)):
        if chosen[column]:
            for entry in range(cover.column_start[column], cover.column_start[column + 1]):
                shortfall[cover.column_rows[entry]] -= 1
    return shortfall


@kernel
def row_signatures(cover: Cover) -> np.ndarray:
    """Each column's rows folded into 63 bits, which refutes most subset tests in one step."""
    signature = np.zeros(len(cover.cost), dtype=np.int64)
    for column in range(len(signature)):
        for entry in range(cover.column_start[column], cover.column_start[column + 1]):
            signature[column] |= 1 << (signed(cover.column_rows[entry]) % 63)
    return signature
