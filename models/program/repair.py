"""Solutions from elsewhere, which hold only within a tolerance or give only the whole values."""

import math

import numpy as np

from optkit.models.program.recovery import Completion, snapped
from optkit.models.program.room import with_least_room
from optkit.problems.program import IntegerProgram, Values
from optkit.problems.remarks import warn

TOLERANCE = 1e-6  # of other solvers, within which a submitted solution is repaired
_REACHES = (1, 100)  # times the tolerance: a row's error may have to be made up by one variable
# A nearly whole value times a large coefficient can call for longer moves, by these shares of each
# value. They count as a repair only if the cost stays.
_FAR = (0.01, math.inf)


def repair(program: IntegerProgram, submitted: Values) -> tuple[Values, str] | None:
    """The exact solution that a submitted one stands for, if that is another; and a word on it."""
    point, faults = submitted.floats, program.faults(submitted, ids=False)
    if submitted.ray is not None:
        return None
    if submitted.lacks_continuous and _nearly_whole(program, point):
        completed = _completed(program, point)
        if completed is None and faults:
            warn("the solution gives no continuous variable, and no values were found that fit")
        if (
            completed is not None
            and (completed.floats != point)[~program.integer].any()
            and (faults or program.cost(completed) < program.cost(submitted))
        ):
            return completed, (
                "the solution gives only integer variables, and was completed by an LP: "
                "the continuous ones have their best values"
            )
    if not faults or not nearly_feasible(program, point):
        return None
    repaired = _nearby(program.taken_as_written(), point) if program.widened else None
    if (repaired := repaired or _nearby(program, point)) is None:
        faults = program.faults(snapped(program, point, TOLERANCE), ids=False) or faults
        warn(
            f"other solvers would accept the solution, as it holds within {TOLERANCE:g}, but no "
            f"exact solution was found near it: with its integers made whole, {faults[0]}"
        )
        return None
    moves = np.abs(repaired.floats - point)
    return repaired, (
        f"the solution is feasible only within {TOLERANCE:g}, and was repaired: "
        f"{np.count_nonzero(moves)} value(s) moved, by at most {moves.max():.2g}"
    )


def nearly_feasible(program: IntegerProgram, point: np.ndarray) -> bool:
    """Relative to large terms, since solution files hold as few as 8 digits."""
    region, rows, allowed = program.region, program.region.rows, 1.001 * TOLERANCE
    activity, sizes = rows.matrix @ point, abs(rows.matrix) @ np.abs(point)
    outside = np.maximum(region.lower - point, point - region.upper)
    broken = np.maximum(rows.lower - activity, activity - rows.upper)
    return bool(
        _nearly_whole(program, point)
        and (outside <= allowed * np.maximum(1, np.abs(point))).all()
        and (broken <= allowed * np.maximum(1, sizes)).all()
    )


def _nearly_whole(program: IntegerProgram, point: np.ndarray) -> bool:
    return bool((np.abs(point - np.rint(point))[program.integer] <= 1.001 * TOLERANCE).all())


def _completed(program: IntegerProgram, point: np.ndarray) -> Values | None:
    for any_cost in (False, True):  # the LP may be unbounded
        completion = Completion(program, point, any_cost=any_cost)
        if (found := completion.vertex() or completion.inner_point()) is not None:
            return with_least_room(program, found)
    return None


def _nearby(program: IntegerProgram, point: np.ndarray) -> Values | None:
    """The vertex that `point` was rounded from, or simple fractions, or the best point near it."""
    simple = snapped(program, point, TOLERANCE)
    fallback = None if program.faults(simple, ids=False) else simple
    if program.integer.all():
        return fallback
    for reach in _REACHES:
        radius = 2 * reach * TOLERANCE * np.maximum(1, np.abs(point))
        if (best := _best_within(program, point, radius)) is not None:
            at_the_edge = (np.abs(best.floats - point) > 0.999 * radius).any()
            return fallback if at_the_edge and fallback is not None else best
    terms = program.costs * point
    for share in _FAR if fallback is None else ():
        best = _best_within(program, point, share * np.maximum(1, np.abs(point)))
        change = math.inf if best is None else abs(program.costs @ best.floats - terms.sum())
        if change <= TOLERANCE * np.abs(terms).sum():
            return best
    return fallback


def _best_within(program: IntegerProgram, point: np.ndarray, radius: np.ndarray) -> Values | None:
    region = program.region
    box = np.maximum(region.lower, point - radius), np.minimum(region.upper, point + radius)
    return Completion(program, point, box).vertex()
