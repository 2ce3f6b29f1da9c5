"""A prover's rows in floating point, and the kernels that every node runs on them.

The search needs no exact arithmetic as long as it claims less than the checker will find: each
kernel allows for its rounding errors, and a tighter box never weakens a later step.
"""

from typing import NamedTuple

import numpy as np

from optkit.certificate.system import System
from optkit.kernels.compiler import kernel
from optkit.kernels.rounding import ROUNDING


class FloatRows(NamedTuple):
    """Row i has `entry[start[i]:start[i + 1]]` in those of `column`."""

    start: np.ndarray
    column: np.ndarray
    entry: np.ndarray
    rhs: np.ndarray
    equal: np.ndarray


class ByColumn(NamedTuple):
    """The entries of some rows, listed by column."""

    start: np.ndarray
    row: np.ndarray
    entry: np.ndarray


class Limits(NamedTuple):
    """The bounds of the variables at a node."""

    lower: np.ndarray
    upper: np.ndarray

    def copy(self) -> "Limits":
        return Limits(self.lower.copy(), self.upper.copy())


def float_rows(system: System) -> FloatRows:
    matrix = system.matrix
    return FloatRows(
        start=matrix.indptr.astype(np.int64),
        column=matrix.indices.astype(np.int32),
        entry=matrix.data.astype(np.float64),
        rhs=system.rhs.astype(np.float64),
        equal=system.equal.copy(),
    )


def by_column(system: System, rows: np.ndarray | None = None) -> ByColumn:
    """Of the base rows, unless others are given."""
    rows = np.arange(system.base_rows) if rows is None else rows
    matrix = system.matrix[rows].tocsc()
    return ByColumn(
        start=matrix.indptr.astype(np.int64),
        row=rows[matrix.indices].astype(np.int32),
        entry=matrix.data.astype(np.float64),
    )


@kernel
def lagrangean_value(
    rows: FloatRows,
    used: np.ndarray,
    duals: np.ndarray,
    limits: Limits,
    reduced: np.ndarray,
    cost_error: float,
) -> tuple[float, np.ndarray]:
    """At most the checker's bound, and each reduced cost's error. `reduced` starts as the costs."""
    error, total, doubt = np.abs(reduced), 0.0, 0.0
    for place, row in enumerate(used):
        total += duals[place] * rows.rhs[row]
        doubt += ROUNDING * abs(duals[place] * rows.rhs[row])
        for at in range(rows.start[row], rows.start[row + 1]):
            term = duals[place] * rows.entry[at]
            reduced[rows.column[at]] -= term
            error[rows.column[at]] += abs(term)
    for column, cost in enumerate(reduced):
        if error[column] > 0:
            error[column] = ROUNDING * error[column] + cost_error
            lower, upper = limits.lower[column], limits.upper[column]
            cheapest = upper if cost < 0 else lower
            reach = abs(cheapest) if abs(cost) > error[column] else max(-lower, upper)
            if reach == np.inf:
                doubt = np.inf
            else:
                total += cost * cheapest
                doubt += error[column] * reach
    return total - doubt, error


@kernel
def limit_costs(
    limits: Limits,
    integer: np.ndarray,
    reduced: np.ndarray,
    error: np.ndarray,
    margin: float,
    least_share: float,
) -> bool:
    """Exclude the values that add `margin` or more to the bound; returns whether any were.

    None are unless that narrows more than `least_share` of the free integer variables.
    """
    reaches, free, narrowed = np.full(len(reduced), -1.0), 0, 0
    for column, cost in enumerate(reduced):
        span, size = limits.upper[column] - limits.lower[column], abs(cost) - error[column]
        free += span > 0 and integer[column]
        if span == 0 or size <= 0:
            continue
        reach = np.floor(margin / size * (1 + ROUNDING)) + (not integer[column])
        start = limits.lower[column] if cost > 0 else limits.upper[column]
        if reach < (span if integer[column] else span / 2) and abs(start) + reach < 2.0**52:
            reaches[column], narrowed = reach, narrowed + integer[column]
    if narrowed <= least_share * free:
        return False
    for column, reach in enumerate(reaches):
        if reach >= 0 and reduced[column] > 0:
            limits.upper[column] = limits.lower[column] + reach
        elif reach >= 0:
            limits.lower[column] = limits.upper[column] - reach
    return True


@kernel
def fractional(values: np.ndarray, integer: np.ndarray, tolerance: float) -> np.ndarray:
    """The `integer` columns whose values are further than `tolerance` from a whole number."""
    columns, count = np.empty(len(values), dtype=np.int64), 0
    for column, value in enumerate(values):
        columns[count] = column
        count += integer[column] and abs(value - np.rint(value)) > tolerance
    return columns[:count]


@kernel
def differences(limits: Limits, before: Limits) -> np.ndarray:
    """The columns whose limits have changed, their lower limits and their upper ones, as floats."""
    changes, count = np.empty((len(limits.lower), 3)), 0
    for column, (lower, upper) in enumerate(zip(limits.lower, limits.upper)):  # noqa: B905
        if lower != before.lower[column] or upper != before.upper[column]:
            changes[count, 0], changes[count, 1], changes[count, 2] = column, lower, upper
            count += 1
    return changes[:count].copy()


@kernel
def apply_changes(limits: Limits, changes: np.ndarray) -> None:
    """Tighten the limits by rows of `differences`, in any order."""
    for at in range(len(changes)):
        column = int(changes[at, 0])
        limits.lower[column] = max(limits.lower[column], changes[at, 1])
        limits.upper[column] = min(limits.upper[column], changes[at, 2])


@kernel
def surpluses(rows: FloatRows, chosen: np.ndarray, values: np.ndarray) -> np.ndarray:
    """By how much `values` exceed the right side of each chosen row."""
    surplus = -rows.rhs[chosen]
    for place, row in enumerate(chosen):
        for at in range(rows.start[row], rows.start[row + 1]):
            surplus[place] += rows.entry[at] * values[rows.column[at]]
    return surplus


@kernel
def extreme_surpluses(rows: FloatRows, chosen: np.ndarray, limits: Limits) -> np.ndarray:
    """The least and the greatest surplus of each chosen row within the limits."""
    extremes = np.empty((2, len(chosen)))
    for place, row in enumerate(chosen):
        least = most = -rows.rhs[row]
        for at in range(rows.start[row], rows.start[row + 1]):
            entry, column = rows.entry[at], rows.column[at]
            if entry != 0:
                ends = entry * limits.lower[column], entry * limits.upper[column]
                least, most = least + min(ends), most + max(ends)
        extremes[0, place], extremes[1, place] = least, most
    return extremes


@kernel
def row_scales(rows: FloatRows, chosen: np.ndarray) -> np.ndarray:
    """For each chosen row, a power of two midway between its smallest and largest entry."""
    scales = np.ones(len(chosen))
    for place, row in enumerate(chosen):
        least, most = np.inf, 0.0
        for at in range(rows.start[row], rows.start[row + 1]):
            if rows.entry[at] != 0:
                least, most = min(least, abs(rows.entry[at])), max(most, abs(rows.entry[at]))
        if most > 0:  # HiGHS refuses entries above 1e15
            scales[place] = 2.0 ** np.floor(
                max(np.log2(least) + np.log2(most), 2 * np.log2(most) - 60) / 2
            )
    return scales
