"""The dual simplex method with steepest edges, and a ratio test that flips bounds.

Nothing here is trusted: a bound comes from the duals, and a poor solve only weakens it.
"""

from typing import NamedTuple

import numpy as np

from optkit.bounds.engine.simplex.inverse import (
    SLOTS,
    WORK,
    ZERO,
    Inverse,
    Lines,
    add_column,
    copy_into,
    copy_inverse,
    exchange,
    express,
)
from optkit.kernels.compiler import kernel, signed

OPTIMAL, CUT_OFF, INFEASIBLE, UNFINISHED = range(4)

# On rows whose largest entry is about 1, and costs of about 30.
_DUAL_TOLERANCE, _LEAST_PIVOT = 1e-9, 1e-7
_LEAST_WEIGHT = 1e-6  # rounding errors can take an updated weight below zero


class Program(NamedTuple):
    """Minimise `costs @ x` where the matrix, given both ways, times x is zero."""

    rows: Lines
    columns: Lines
    costs: np.ndarray
    tolerance: float  # by which a value may be out of bounds


class Iterate(NamedTuple):
    """`side` is 1 at the lower bound, -1 at the upper, and 0 if basic or fixed.

    `reduced` is kept up to date only where `side` is not 0. `duals` and `ray` are by row.
    """

    lower: np.ndarray
    upper: np.ndarray
    values: np.ndarray
    side: np.ndarray
    reduced: np.ndarray
    duals: np.ndarray
    ray: np.ndarray


class Ending(NamedTuple):
    """If infeasible, the objective rises by `slope` for each unit along the iterate's ray."""

    status: int
    objective: float
    pivots: int
    slope: float


@kernel
def refresh_duals(program: Program, inverse: Inverse, iterate: Iterate) -> None:
    """Correct the duals, so that every basic variable has the reduced cost zero."""
    columns, rows, duals, reduced = program.columns, program.rows, iterate.duals, iterate.reduced
    first_row, slots = len(reduced) - len(duals), inverse.counts[SLOTS]
    for row in range(len(duals)):
        if inverse.slot[row] < 0:
            duals[row] = 0
    errors, places, count = np.empty(slots), np.empty(slots, dtype=np.uint32), 0
    for place, variable in enumerate(inverse.basic):
        if variable < first_row:
            error = program.costs[variable]
            for at in range(columns.start[variable], columns.start[variable + 1]):
                error -= duals[columns.position[at]] * columns.entry[at]
            errors[count], places[count] = error, place
            count += abs(error) > ZERO
    for slot in range(slots):
        change = 0.0
        for at in range(count):
            change += errors[at] * inverse.columns[slot, places[at]]
        duals[inverse.tight[slot]] += change
    copy_into(reduced, program.costs)
    for row in inverse.tight[:slots]:
        for at in range(rows.start[row], rows.start[row + 1]):
            reduced[rows.position[at]] -= duals[row] * rows.entry[at]
    inverse.counts[WORK] += slots * count + len(rows.entry)


@kernel
def refresh_values(program: Program, inverse: Inverse, iterate: Iterate) -> None:
    """Put the other variables at their cheaper bound, and correct the basic ones to suit."""
    columns, values, side = program.columns, iterate.values, iterate.side
    residual = np.zeros(len(inverse.basic))
    for variable, reduced in enumerate(iterate.reduced):
        lower, upper = iterate.lower[variable], iterate.upper[variable]
        if inverse.place[variable] >= 0:
            side[variable] = 0
        elif lower == upper:
            side[variable], values[variable] = 0, lower
        else:
            rises = reduced < (_DUAL_TOLERANCE if side[variable] < 0 else -_DUAL_TOLERANCE)
            rises = lower == -np.inf or (rises and upper < np.inf)
            side[variable], values[variable] = (-1, upper) if rises else (1, lower)
        if values[variable] != 0:
            for at in range(columns.start[variable], columns.start[variable + 1]):
                residual[columns.position[at]] += values[variable] * columns.entry[at]
    _absorb(inverse, values, residual)
    inverse.counts[WORK] += 5 * len(values)


@kernel
def optimise(
    program: Program, inverse: Inverse, iterate: Iterate, cutoff: float, most_pivots: int
) -> Ending:
    """From a basis whose duals are feasible, until its values are or they cost over `cutoff`."""
    lower, upper, values, side, reduced, duals, ray = iterate
    columns, basic, height = program.columns, inverse.basic, len(duals)
    movable, count, entries, objective = np.empty(len(values), dtype=np.uint32), 0, 0, 0.0
    for variable in range(len(values)):
        objective += program.costs[variable] * values[variable]
        if lower[variable] < upper[variable]:
            movable[count], count = variable, count + 1
            entries += signed(columns.start[variable + 1] - columns.start[variable])
    movable, candidates = movable[:count], np.empty(count, dtype=np.uint32)
    rates, column, residual = np.zeros(len(values)), np.empty(height), np.empty(height)
    for pivots in range(most_pivots):
        if objective > cutoff:
            return Ending(CUT_OFF, objective, pivots, 0.0)
        place, excess = _most_infeasible(inverse, iterate, program.tolerance)
        if place < 0:
            return Ending(OPTIMAL, objective, pivots, 0.0)
        leaving, sign = basic[place], np.sign(excess)
        _pivot_row(program, inverse, iterate, place, sign, movable, entries, rates)
        entering, flips, slope = _ratio_test(
            iterate, movable, rates, abs(excess) - program.tolerance, candidates
        )
        slope += program.tolerance
        step = 0.0  # of the duals along the ray
        if entering >= 0:
            step = max(reduced[entering] / rates[entering], 0.0)
        for variable in candidates[:flips] if entering < 0 else candidates[:0]:
            step = max(step, reduced[variable] / rates[variable])
        for row in range(height):
            duals[row] += step * ray[row]
        if flips:
            residual[:] = 0
            for variable in candidates[:flips]:
                move = side[variable] * (upper[variable] - lower[variable])
                values[variable] = upper[variable] if side[variable] > 0 else lower[variable]
                side[variable], objective = -side[variable], objective + move * reduced[variable]
                for at in range(columns.start[variable], columns.start[variable + 1]):
                    residual[columns.position[at]] += move * columns.entry[at]
            _absorb(inverse, values, residual)
        objective += step * slope
        if entering < 0:
            return Ending(INFEASIBLE, objective, pivots, slope)
        for moved in movable:
            reduced[moved] -= step * rates[moved]
        express(inverse, columns, entering, column)
        target = upper[leaving] if sign > 0 else lower[leaving]
        move = (values[leaving] - target) / column[place]
        for other in range(height):
            values[basic[other]] -= move * column[other]
        values[entering] += move
        values[leaving], reduced[leaving], side[entering] = target, -sign * step, 0
        side[leaving] = -sign if lower[leaving] < upper[leaving] else 0
        exchange(inverse, entering, place, column)
        inverse.counts[WORK] += 1000 + 6 * height + 5 * count
    return Ending(UNFINISHED, objective, most_pivots, 0.0)


@kernel
def copy_state(inverse: Inverse, iterate: Iterate, source: Inverse, original: Iterate) -> None:
    """Copy all that a probe needs to go on from a solved LP, which is not the duals."""
    copy_inverse(inverse, source)
    copy_into(iterate.lower, original.lower)
    copy_into(iterate.upper, original.upper)
    copy_into(iterate.values, original.values)
    copy_into(iterate.side, original.side)
    copy_into(iterate.reduced, original.reduced)


@kernel
def _absorb(inverse: Inverse, values: np.ndarray, residual: np.ndarray) -> None:
    """Move the basic variables so as to cancel a `residual` in the rows."""
    change = np.zeros(len(residual))
    for row, error in enumerate(residual):
        if abs(error) > ZERO:
            add_column(inverse, row, error, change)
    for place, variable in enumerate(inverse.basic):
        values[variable] -= change[place]


@kernel
def _most_infeasible(inverse: Inverse, iterate: Iterate, tolerance: float) -> tuple[int, float]:
    """The place with the steepest edge, or -1; and how far its value is above or below bounds."""
    lower, upper, values, weight = iterate.lower, iterate.upper, iterate.values, inverse.weight
    best, best_excess, steepest = -1, 0.0, 0.0
    for place, variable in enumerate(inverse.basic):
        value = values[variable]
        excess = value - min(max(value, lower[variable]), upper[variable])
        if abs(excess) > tolerance:
            steepness = excess * excess / max(weight[place], _LEAST_WEIGHT)
            if steepness > steepest:
                best, best_excess, steepest = place, excess, steepness
    return best, best_excess


@kernel
def _pivot_row(
    program: Program,
    inverse: Inverse,
    iterate: Iterate,
    place: int,
    sign: float,
    movable: np.ndarray,
    entries: int,
    rates: np.ndarray,
) -> None:
    """Set the ray of the duals that frees `place`, and the `rates` at which reduced costs fall.

    The product goes by rows or by the `movable` columns, which have so many `entries`.
    """
    rows, columns, ray, side = program.rows, program.columns, iterate.ray, iterate.side
    own_row, row_entries = inverse.basic[place] - (len(rates) - len(ray)), 0
    ray[:] = 0
    for slot in range(inverse.counts[SLOTS]):
        if abs(inverse.columns[slot, place]) > ZERO:
            row = inverse.tight[slot]
            ray[row] = sign * inverse.columns[slot, place]
            row_entries += signed(rows.start[row + 1] - rows.start[row])
    if own_row >= 0:
        ray[own_row] = -sign
    if row_entries < entries:
        rates[:] = 0
        for row, factor in enumerate(ray):
            if factor != 0:
                for at in range(rows.start[row], rows.start[row + 1]):
                    rates[rows.position[at]] += factor * rows.entry[at]
    else:
        for variable in movable:
            rate = 0.0
            if side[variable] != 0:
                for at in range(columns.start[variable], columns.start[variable + 1]):
                    rate += ray[columns.position[at]] * columns.entry[at]
            rates[variable] = rate
    inverse.counts[WORK] += 3 * min(row_entries, entries) // 2


@kernel
def _ratio_test(
    iterate: Iterate, movable: np.ndarray, rates: np.ndarray, slope: float, candidates: np.ndarray
) -> tuple[int, int, float]:
    """The entering variable or -1; how many of the first `candidates` flip; the slope after them.

    Of the variables whose reduced costs reach zero together, within the tolerance, the one with
    the largest rate enters, unless all of them can flip and leave the objective rising.
    """
    side, reduced, count, flips = iterate.side, iterate.reduced, 0, 0
    for variable in movable:
        candidates[count] = variable
        count += side[variable] * rates[variable] > _LEAST_PIVOT
    while flips < count:
        step, entering, largest, fall, group = np.inf, -1, 0.0, 0.0, flips
        for variable in candidates[flips:count]:
            room = max(side[variable] * reduced[variable], 0.0) + _DUAL_TOLERANCE
            step = min(step, room / abs(rates[variable]))
        for at in range(flips, count):
            variable = candidates[at]
            rate = abs(rates[variable])
            if side[variable] * reduced[variable] <= step * rate * (1 + ZERO):
                candidates[at], candidates[group], group = candidates[group], variable, group + 1
                fall += rate * (iterate.upper[variable] - iterate.lower[variable])
                if rate > largest:
                    entering, largest = signed(variable), rate
        if not 0 < fall < slope:
            return entering, flips, slope
        flips, slope = group, slope - fall
    return -1, flips, slope
