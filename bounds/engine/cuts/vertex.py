"""What the separators know of an LP solution, and the sums of rows that they propose."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optkit.bounds.engine.float_rows import FloatRows, surpluses
from optkit.certificate.box import Box
from optkit.kernels.compiler import kernel

TIGHT = 1e-6  # a distance from a bound, or a scaled surplus, that counts as none
CANCELLED = 1e-9  # a coefficient in a sum of rows that counts as none


class Vertex(NamedTuple):
    """A point within the root's bounds. The last three fields have an entry for each row."""

    values: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    real: np.ndarray  # as the user sees it, though it may be known to be integer
    surplus: np.ndarray
    size: np.ndarray  # the largest entry of a free variable, and at least 1
    whole: np.ndarray  # whether all its free variables are integer, and so its surplus


class Sums(NamedTuple):
    """Sum i is of the rows `row[start[i]:start[i + 1]]`, each times its `weight`."""

    start: np.ndarray
    row: np.ndarray
    weight: np.ndarray


def vertex_at(
    rows: FloatRows, box: Box, values: np.ndarray, declared: np.ndarray | bool = True
) -> Vertex:
    values, free = np.clip(values, box.lower, box.upper), box.lower < box.upper
    surplus = surpluses(rows, np.arange(len(rows.rhs)), values)
    size, whole = _row_facts(rows, free, free & ~box.integer)
    real = ~(box.integer & declared)
    return Vertex(values, box.lower, box.upper, box.integer.copy(), real, surplus, size, whole)


def sums_of(rows: Sequence[np.ndarray], weights: Sequence[np.ndarray]) -> Sums:
    return Sums(
        start=np.cumsum([0, *map(len, rows)]),
        row=np.concatenate([np.zeros(0, dtype=np.int64), *rows]),
        weight=np.concatenate([np.zeros(0), *weights]),
    )


@kernel
def add_up(rows: FloatRows, used: np.ndarray, weights: np.ndarray, total: np.ndarray) -> None:
    """Add the `used` rows, each times its weight, to `total`, which is by column."""
    for place, row in enumerate(used):
        for at in range(rows.start[row], rows.start[row + 1]):
            total[rows.column[at]] += weights[place] * rows.entry[at]


@kernel
def _row_facts(
    rows: FloatRows, free: np.ndarray, continuous: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The `size` of each row, and whether it is `whole`."""
    size, whole = np.ones(len(rows.rhs)), np.ones(len(rows.rhs), dtype=np.bool_)
    for row in range(len(rows.rhs)):
        for at in range(rows.start[row], rows.start[row + 1]):
            if free[rows.column[at]]:
                size[row] = max(size[row], abs(rows.entry[at]))
                whole[row] &= not continuous[rows.column[at]]
    return size, whole
