"""The HiGHS adapter: loading models, and a linear program that is edited and solved again."""

import math
from collections.abc import Callable
from typing import Any, Literal

import highspy
import numpy as np
from scipy import sparse

from optkit.certificate.rules.base import Rows
from optkit.errors import InternalError
from optkit.models.base import Model

Outcome = Literal["optimal", "cutoff", "infeasible", "unbounded", "unfinished"]
Interval = tuple[float, float]

_Status = highspy.HighsModelStatus
_OUTCOMES: dict[Any, Outcome] = {
    _Status.kOptimal: "optimal",
    _Status.kModelEmpty: "optimal",
    _Status.kObjectiveBound: "cutoff",
    _Status.kInfeasible: "infeasible",
    _Status.kUnbounded: "unbounded",
    _Status.kUnboundedOrInfeasible: "unbounded",
}
_PAUSES = _Status.kIterationLimit, _Status.kTimeLimit
_DEVEX, _STEEPEST_EDGE = 1, 2
_DUAL, _PRIMAL = 1, 4
_FINEST_TOLERANCE = 1e-10
_SLICE_WORK = 5e7  # nonzeros touched between looks at the clock
_LONGEST_SLICE = 64  # times that: each slice forgets the pricing weights and the perturbation


def checked(status: Any, action: str) -> None:
    """HiGHS reports a failed call only through its return value."""
    if status == highspy.HighsStatus.kError:
        raise InternalError(f"HiGHS could not {action}")


def set_options(highs: Any, **options: Any) -> None:
    for name, value in options.items():
        checked(highs.setOptionValue(name, value), f"set {name} to {value}")


def cost_scale(costs: np.ndarray) -> float:
    """A power of two to divide costs by, so that HiGHS's absolute tolerances suit them."""
    sizes = np.abs(costs[costs != 0]).astype(np.float64)
    if not len(sizes):
        return 1.0
    return 2.0 ** round(math.log2(max(np.median(sizes) / 32, sizes.max() / 1e9, 1e-290)))


def load(model: Model, scale: float = 1.0, **options: Any) -> Any:
    """A silent HiGHS instance that holds `model`, with costs and offset divided by `scale`."""
    highs = highspy.Highs()
    set_options(highs, output_flag=False, **options)
    count, none = len(model.costs), np.zeros(0, dtype=np.int32)
    checked(highs.addCols(count, model.costs / scale, *model.bounds, 0, *[none] * 3), "add columns")
    add_rows(highs, model.rows, model.sides[1])
    integer = np.flatnonzero(model.integer).astype(np.int32)
    if len(integer):
        kinds = np.ones(len(integer), dtype=np.uint8)
        checked(highs.changeColsIntegrality(len(integer), integer, kinds), "mark integers")
    checked(highs.changeObjectiveOffset(model.offset / scale), "set the offset")
    return highs


def add_rows(highs: Any, rows: Rows, ceilings: np.ndarray | float = math.inf) -> None:
    matrix, lower = sparse.csr_array(rows.matrix), rows.rhs.astype(np.float64)
    upper = np.where(rows.equal, lower, ceilings)
    parts = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
    checked(highs.addRows(len(upper), lower, upper, *parts), "add rows")


class LinearProgram:
    """Minimisation by the simplex method, which keeps its basis across edits.

    Columns start between 0 and 1.
    Nothing that it returns is trusted: bounds come from its duals through the checker.
    """

    def __init__(self, costs: np.ndarray, rows: Rows, scale: float) -> None:
        self._scale = scale
        model = Model(costs, rows, np.zeros(len(costs), dtype=bool), np.ones(len(costs)))
        self._highs = load(model, scale, presolve="off", solver="simplex")
        set_options(self._highs, simplex_dual_edge_weight_strategy=_STEEPEST_EDGE)
        self._is_new = self._is_rough = True
        self._options: dict[str, Any] = {}
        self.pivots = 0

    @property
    def entries(self) -> int:
        return self._highs.getNumNz()

    def add_rows(self, rows: Rows) -> None:
        add_rows(self._highs, rows)

    def add_columns(self, costs: np.ndarray, matrix: sparse.csc_array) -> None:
        count = len(costs)
        parts = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        bounds = np.zeros(count), np.ones(count)
        checked(self._highs.addCols(count, costs / self._scale, *bounds, *parts), "add columns")

    def delete_rows(self, rows: np.ndarray) -> None:
        checked(self._highs.deleteRows(len(rows), rows), "delete rows")

    def delete_columns(self, columns: np.ndarray) -> None:
        checked(self._highs.deleteCols(len(columns), columns), "delete columns")

    def set_bounds(self, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        checked(self._highs.changeColsBounds(len(columns), columns, lower, upper), "set bounds")

    def set_sides(self, rhs: np.ndarray, equal: np.ndarray) -> None:
        sides = rhs.astype(np.float64), np.where(equal, rhs, math.inf)
        checked(self._highs.changeRowsBounds(len(rhs), np.arange(len(rhs)), *sides), "set sides")

    def use_primal_method(self, primal: bool) -> None:
        """It suits an LP that has only gained columns, or whose costs have changed."""
        set_options(self._highs, simplex_strategy=_PRIMAL if primal else _DUAL)

    def set_costs(self, costs: np.ndarray) -> None:
        columns = np.arange(len(costs))
        checked(self._highs.changeColsCost(len(costs), columns, costs / self._scale), "set costs")

    def solve(
        self,
        should_stop: Callable[[], bool],
        cutoff: float = math.inf,
        remaining: Callable[[], float] = lambda: math.inf,
    ) -> Outcome:
        """Pivot in slices, counted in pivots so that the result does not depend on the clock.

        Pivots can be far slower than foreseen, so later slices end with the `remaining` seconds.
        """
        highs = self._highs
        usual, length = _SLICE_WORK / (highs.getNumNz() + 100 * highs.getNumRow() + 1), 1
        status = self._pivot(pivots := max(20, int(usual)), cutoff)
        while status in _PAUSES and not should_stop():
            length = min(2 * length, _LONGEST_SLICE)
            status = self._pivot(max(20, int(length * usual)), cutoff, remaining())
        if status not in _OUTCOMES and status not in _PAUSES:
            highs.clearSolver()  # numerical trouble: once more from a fresh basis
            status = self._pivot(20 * pivots, cutoff, remaining())
        if self._is_new:  # steepest-edge weights would be recomputed after every change of basis
            set_options(highs, simplex_dual_edge_weight_strategy=_DEVEX)
            self._is_new = False
        return _OUTCOMES.get(status, "unfinished")

    def be_precise(self) -> bool:
        """From now on, keep to the rows as closely as HiGHS can. False if that is so already."""
        was_rough, self._is_rough = self._is_rough, False
        set_options(self._highs, primal_feasibility_tolerance=_FINEST_TOLERANCE)
        return was_rough

    def probe(
        self, column: int, bounds: Interval, usual: Interval, pivots: int, cutoff: float
    ) -> float:
        """An estimate of the objective with other bounds on one column. Changes the basis."""
        checked(self._highs.changeColBounds(column, *bounds), "set bounds")
        status = self._pivot(pivots, cutoff)
        objective = cutoff if status == _Status.kInfeasible else self.objective()
        checked(self._highs.changeColBounds(column, *usual), "set bounds")
        return min(objective, cutoff)

    def objective(self) -> float:
        return self._highs.getObjectiveValue() * self._scale

    def solution(self) -> tuple[np.ndarray, np.ndarray]:
        """Column values and row duals; zeros where HiGHS has none."""
        solution = self._highs.getSolution()
        values, duals = np.array(solution.col_value), np.array(solution.row_dual)
        if len(values) != self._highs.getNumCol():
            values = np.zeros(self._highs.getNumCol())
        if len(duals) != self._highs.getNumRow():
            duals = np.zeros(self._highs.getNumRow())
        return values, duals * self._scale

    def ray(self) -> np.ndarray | None:
        """Row multipliers that show infeasibility."""
        _, exists, ray = self._highs.getDualRay()
        return np.asarray(ray) if exists else None

    def basic_variables(self) -> np.ndarray:
        """For each place in the basis, a column; or a negative number for a row's slack."""
        status, basic = self._highs.getBasicVariables()
        return basic if status == highspy.HighsStatus.kOk else np.zeros(0, dtype=np.int32)

    def inverse_row(self, place: int) -> np.ndarray:
        return self._highs.getBasisInverseRow(place)[1]

    def basis(self) -> Any:
        return self._highs.getBasis()

    def restore(self, basis: Any) -> None:
        if basis.valid:
            checked(self._highs.setBasis(basis), "restore a basis")

    def restore_with_rows(self, basis: Any, places: np.ndarray) -> None:
        """`places` has each row's place in that basis, or -1. HiGHS mends what no longer fits."""
        if basis.valid:
            statuses, fitted = (
                [*basis.row_status, highspy.HighsBasisStatus.kBasic],
                highspy.HighsBasis(),
            )
            fitted.col_status = basis.col_status
            fitted.row_status = [statuses[place] for place in places.tolist()]
            fitted.valid = fitted.alien = True
            self.restore(fitted)

    def _pivot(self, pivots: int, cutoff: float, seconds: float = math.inf) -> Any:
        options = {"simplex_iteration_limit": pivots, "objective_bound": cutoff / self._scale}
        if seconds < math.inf or "time_limit" in self._options:  # it counts all runs so far
            options["time_limit"] = self._highs.getRunTime() + seconds
        if options != self._options:
            set_options(self._highs, **options)
            self._options = options
        self._highs.run()
        status, count = self._highs.getInfoValue("simplex_iteration_count")
        self.pivots += count if status == highspy.HighsStatus.kOk else 0
        return self._highs.getModelStatus()
