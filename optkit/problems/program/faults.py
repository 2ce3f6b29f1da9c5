"""What is wrong with a solution of a program, or with its limits, in the user's names."""

from fractions import Fraction

import numpy as np

from optkit.problems.numbers import Exact
from optkit.problems.program.ratios import exact_numbers
from optkit.problems.program.region import Region
from optkit.problems.program.rows import Values, zero_if_finite
from optkit.problems.program.solutions import number_text

_SLIGHT = 1e-5  # a miss below this is stated, since it hardly shows in the numbers


def of_solution(region: Region, solution: Values, ids: bool) -> list[str]:
    return [
        f"{region.variables.describe(j, ids)} is {_shown(solution[j])} but must be whole"
        + _miss(solution[j], round(solution[j]))
        for j in np.flatnonzero(solution.fractional & region.integer).tolist()
    ] + _of_values(region, solution, ids)


def of_ray(region: Region, ray: Values, ids: bool) -> list[str]:
    lower, upper = zero_if_finite(region.lower), zero_if_finite(region.upper)
    directions = region._replace(lower=lower, upper=upper, rows=region.rows.homogeneous())
    return _of_values(directions, ray, ids)


def of_limits(region: Region, ids: bool) -> list[str]:
    rows = region.rows
    empty = np.diff(rows.matrix.indptr) == 0
    impossible = (rows.lower > rows.upper) | (empty & ((rows.lower > 0) | (rows.upper < 0)))
    return (
        [
            f"{region.variables.describe(j, ids)} {'is whole, so it ' * int(region.integer[j])}"
            f"must be at least {region.lower[j]:.15g} and at most {region.upper[j]:.15g}"
            for j in np.flatnonzero(region.lower > region.upper)
        ]
        + [
            f"{_constraint(region, i, ids)} {'has no variables, but ' * int(empty[i])}"
            f"must lie between {rows.lower[i]:.15g} and {rows.upper[i]:.15g}"
            for i in np.flatnonzero(impossible).tolist()
        ]
        + _of_divisors(region, ids)
    )


def _of_divisors(region: Region, ids: bool) -> list[str]:
    """No tree ends on 2x - 2y = 1 if the variables have no bounds."""
    matrix, lower, upper, scales = region.rows.whole
    closed = np.isfinite(upper - lower) & (lower <= upper) & (scales > 0)
    rows = np.flatnonzero(closed & (np.diff(matrix.indptr) > 0))
    rows = rows[abs(matrix[rows]) @ ~region.integer == 0]
    block = matrix[rows]
    steps = np.gcd.reduceat(np.abs(block.data.astype(np.int64)), block.indptr[:-1])
    missed = upper[rows] - upper[rows] % steps < lower[rows]
    return [
        f"{_constraint(region, row, ids)} sums to a multiple of "
        f"{number_text(Fraction(step, int(scales[row])))}, and none lies between "
        f"{region.rows.lower[row]:.15g} and {region.rows.upper[row]:.15g}"
        for row, step in zip(rows[missed].tolist(), steps[missed].tolist(), strict=True)
    ]


def _of_values(region: Region, values: Values, ids: bool) -> list[str]:
    found = []
    for side, limits, word in ((1, region.lower, "least"), (-1, region.upper, "most")):
        # Rounding keeps the order, so only a tie among the floats can hide a fault.
        tied = (values.floats == limits) & (values.fractional | (limits != np.rint(limits)))
        doubtful = np.flatnonzero((side * values.floats < side * limits) | tied)
        found += [
            f"{region.variables.describe(j, ids)} is {_shown(values[j])} "
            f"but must be at {word} {_shown(limit)}{_miss(values[j], limit)}"
            for j, limit in zip(doubtful.tolist(), exact_numbers(limits[doubtful]), strict=True)
            if side * values[j] < side * limit
        ]
    for row in region.rows.broken(values):
        activity, (lower, upper) = region.rows.activity(row, values), region.rows.sides(row)
        word, limit = ("at least ", lower) if activity < lower else ("at most ", upper)
        found.append(
            f"{_constraint(region, row, ids)} sums to {_shown(activity)} "
            f"but must be {word * (lower != upper)}{_shown(limit)}{_miss(activity, limit)}"
        )
    return found


def _constraint(region: Region, row: int, ids: bool) -> str:
    return region.constraints.describe(int(region.origins[row]), ids)


def _shown(number: Exact | float) -> str:
    """A long fraction tells a reader less than its decimal."""
    is_long = isinstance(number, Fraction) and number.denominator > 10**6
    return repr(float(number)) if is_long else number_text(number)


def _miss(value: Exact, limit: Exact | float) -> str:
    miss = abs(float(value - limit))
    return f" (off by {miss:.2g})" if miss < _SLIGHT else ""
