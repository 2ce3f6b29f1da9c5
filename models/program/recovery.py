"""Exact solutions from floats: integers are rounded, and the rest is a vertex of what remains."""

import math
from fractions import Fraction

import highspy
import numpy as np

from optkit.limits import MAX_MAGNITUDE
from optkit.models.backends import highs
from optkit.models.base import Model
from optkit.models.elimination import Equation, bits, solve_exactly
from optkit.problems.program import IntegerProgram, Values
from optkit.problems.program.ratios import exact_numbers, simple_fractions
from optkit.problems.program.rows import zero_if_finite
from optkit.run import clock

_EVIDENT = 1e-11  # a simple fraction this near to a solver's float is the value that it meant
_REFINEMENTS = 3
_MARGINS = (1e-11, 1e-9, 1e-7)  # relative, by which an inner point keeps off the inequalities
# Dense systems of true reals take minutes from about 100 unknowns, so give up after about a second.
_MOST_OPERATIONS = 400_000
_MOST_BITS = 13_000  # Python writes integers of up to 4,300 digits
_LARGEST_SIDE = 1e19
_AT_LOWER, _BASIC, _AT_UPPER = 0, 1, 2  # HiGHS's basis statuses

Box = tuple[np.ndarray, np.ndarray]


def exact_solution(
    program: IntegerProgram, point: np.ndarray, any_cost: bool = False, seconds: float = math.inf
) -> Values | None:
    """A feasible solution with the integer values of `point`, and about as good; or None.

    Completing the continuous variables is given up after so many `seconds`.
    """
    if not np.abs(point).max() <= MAX_MAGNITUDE:
        return None
    evident = snapped(program, point, _EVIDENT)
    feasible = None if program.faults(evident, ids=False) else evident
    # A bound is for all the room of widened rows, so only a solution that takes it can meet one.
    if program.integer.all() or (feasible and (any_cost or not program.room_pays)):
        return feasible
    completion = Completion(program, point, any_cost=any_cost, seconds=seconds)
    return completion.vertex() or feasible or completion.inner_point()


def improving_ray(program: IntegerProgram, seconds: float) -> Values | None:
    """A direction that keeps to all rows and bounds and lowers the cost, if there is one."""
    costs, rows = program.costs, program.rows.homogeneous()
    if np.isfinite(np.where(costs < 0, program.upper, program.lower)[costs != 0]).all():
        return None
    box = np.clip([zero_if_finite(program.lower), zero_if_finite(program.upper)], -1, 1)
    directions = IntegerProgram(
        costs,
        constraints=[(rows.matrix, rows.lower, rows.upper)],
        bounds=tuple(box),
        as_written=True,
    )
    ray = Completion(directions, np.zeros(len(costs)), seconds=seconds).vertex()
    return ray if ray is not None and directions.cost(ray) < 0 else None


class Completion:
    """The linear program over the continuous variables within `box`, the others as in `point`."""

    def __init__(
        self,
        program: IntegerProgram,
        point: np.ndarray,
        box: Box | None = None,
        any_cost: bool = False,
        seconds: float = math.inf,
    ) -> None:
        self._program, rows = program, program.region.rows
        box = box or (program.region.lower, program.region.upper)
        self._deadline = clock.now() + seconds
        self._fixed = Values(np.where(program.integer, np.rint(point), 0) + 0.0)
        self._columns = np.flatnonzero(~program.integer)
        matrix = rows.matrix[:, self._columns]
        self._rows = np.flatnonzero(np.diff(matrix.indptr))
        used = (rows.matrix @ self._fixed.floats)[self._rows]
        if not np.abs(used).max(initial=0) < _LARGEST_SIDE:  # HiGHS would refuse the rows
            used, self._deadline = np.zeros(len(used)), -math.inf
        self._sides = rows.lower[self._rows] - used, rows.upper[self._rows] - used
        self._box = box[0][self._columns], box[1][self._columns]
        costs = program.costs[self._columns] * (not any_cost)
        kinds = np.zeros(len(costs), dtype=bool)
        model = Model.between(costs, matrix[self._rows], self._sides, self._box, kinds)
        self._solver = highs.load(
            model,
            scale=highs.cost_scale(costs),
            solver="simplex",
            time_limit=float(seconds),
            primal_feasibility_tolerance=1e-9,
            dual_feasibility_tolerance=1e-9,
            small_matrix_value=1e-12,
        )

    def floats(self) -> np.ndarray | None:
        """A best point, feasible within HiGHS's tolerances."""
        if not self._solve():
            return None
        point = self._fixed.floats.copy()
        point[self._columns] = self._solver.getSolution().col_value
        return point

    def vertex(self) -> Values | None:
        """A best point, exactly: HiGHS's basis is solved in fractions.

        Where tolerances hid that it is infeasible, the errors are magnified and HiGHS goes on
        (Gleixner, Steffy and Wolter, "Iterative refinement for linear programming").
        """
        for _ in range(_REFINEMENTS):
            if not self._solve() or (values := self._basic_solution()) is None:
                return None
            if not self._program.faults(values, ids=False):
                return values
            if not self._magnify(values):
                return None
        return None

    def inner_point(self) -> Values | None:
        """Where a vertex is too dear: floats that keep a little off the inequalities."""
        lower, upper = self._sides
        self._set_limits(self._box, self._sides)
        if (point := self.floats()) is None:
            return None
        sizes = (abs(self._program.region.rows.matrix) @ np.abs(point))[self._rows] + 1
        for margin in _MARGINS:
            inward = np.minimum(margin * sizes, (upper - lower) / 2)
            self._set_limits(self._box, (lower + inward, upper - inward))
            if (point := self.floats()) is None:
                return None
            values = snapped(self._program, point, 0)
            if not self._program.faults(values, ids=False):
                return values
        return None

    def _is_late(self) -> bool:
        return clock.now() > self._deadline

    def _solve(self) -> bool:
        if self._is_late():
            return False
        self._solver.run()
        return self._solver.getModelStatus() == highspy.HighsModelStatus.kOptimal

    def _basic_solution(self) -> Values | None:
        basis, rows = self._solver.getBasis(), self._program.region.rows
        of_columns, of_rows = (
            np.array([status.value for status in statuses], dtype=int)
            for statuses in (basis.col_status, basis.row_status)
        )
        if not basis.valid:
            return None
        point, basic = self._fixed.floats.copy(), set(self._columns[of_columns == _BASIC].tolist())
        at_bounds = np.select([of_columns == _AT_LOWER, of_columns == _AT_UPPER], self._box)
        point[self._columns] = np.where(np.isfinite(at_bounds), at_bounds, 0)
        known = Values.of_floats(point)
        equations: list[Equation] = []
        tight = of_rows != _BASIC
        for row, status in zip(self._rows[tight].tolist(), of_rows[tight].tolist(), strict=True):
            if self._is_late():
                return None
            finite = [side for side in rows.sides(row) if not isinstance(side, float)] or [0]
            variables, coefficients = rows.terms(row)
            terms = zip(variables.tolist(), coefficients, strict=True)
            total = finite[-1 if status == _AT_UPPER else 0] - rows.activity(row, known)
            equations.append(({j: a for j, a in terms if j in basic}, total))
        solved, _ = solve_exactly(equations, _MOST_OPERATIONS, self._is_late)
        if solved is None or any(
            max(x, -x) > MAX_MAGNITUDE or bits(x) > _MOST_BITS for x in solved.values()
        ):
            return None
        return known.replaced(solved) if np.abs(point).max() <= MAX_MAGNITUDE else None

    def _magnify(self, values: Values) -> bool:
        """Move the origin to `values` and scale its greatest error to 1; false if it has none."""
        rows = self._program.region.rows
        room = [
            [float(side - rows.activity(row, values)) for side in rows.sides(row)]
            for row in self._rows.tolist()
        ]
        sides, box = np.reshape(room, (-1, 2)).T, np.array(self._box)
        for limits in box:
            finite = np.flatnonzero(np.isfinite(limits))
            pairs = zip(exact_numbers(limits[finite]), self._columns[finite].tolist(), strict=True)
            limits[finite] = [float(limit - values[j]) for limit, j in pairs]
        error = max(max(low.max(initial=0), -high.min(initial=0)) for low, high in (sides, box))
        if error > 0:
            self._set_limits(tuple(box / error), tuple(sides / error))
        return error > 0

    def _set_limits(self, box: tuple[np.ndarray, ...], sides: tuple[np.ndarray, ...]) -> None:
        columns, rows = np.arange(len(self._columns)), np.arange(len(self._rows))
        highs.checked(self._solver.changeColsBounds(len(columns), columns, *box), "set bounds")
        highs.checked(self._solver.changeRowsBounds(len(rows), rows, *sides), "set the rows' sides")


def snapped(program: IntegerProgram, point: np.ndarray, tolerance: float) -> Values:
    """Within the bounds, and at simple fractions where they are within `tolerance`."""
    point = np.where(program.integer, np.rint(point), point)
    point = np.clip(point, program.region.lower, program.region.upper)
    point = np.where(np.abs(point - np.rint(point)) <= tolerance, np.rint(point), point)
    odd = np.flatnonzero(point != np.rint(point))
    numerators, denominators = simple_fractions(point[odd], tolerance)
    simple = zip(odd.tolist(), numerators.tolist(), denominators.tolist(), strict=True)
    return Values.of_floats(point).replaced({j: Fraction(p, q) for j, p, q in simple if q})
