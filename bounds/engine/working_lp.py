"""The rows and columns of a prover's system that HiGHS holds, and the scaling between the two."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from optkit.bounds.engine.estimates import Estimator
from optkit.bounds.engine.float_rows import Limits, extreme_surpluses, row_scales, surpluses
from optkit.bounds.engine.prover import Prover
from optkit.certificate.rules.base import Rows
from optkit.models.backends.highs import LinearProgram, Outcome, cost_scale

# A variable with one infinite bound is made this much cheaper towards it, on scaled costs. Its
# true reduced cost then has the sign that the checker needs, whatever the rounding errors.
_TILT = 3e-7
# Work of a pivot, roughly in nanoseconds.
_PIVOT_WORK, _PIVOT_WORK_PER_ROW, _PIVOT_WORK_PER_ENTRY = 8000, 30, 2
_PROBE_WORK = 200_000  # beyond its pivots


class WorkingLP:
    """Columns outside are at zero. Arguments and results are in the system's numbers and units."""

    def __init__(
        self, prover: Prover, estimator: Estimator, variables: np.ndarray, rows: np.ndarray
    ) -> None:
        self._system, self._root, self._estimator = prover.system, prover.replay.box, estimator
        self.variables = np.unique(variables[prover.system.position[variables] >= 0])
        self.rows, run = rows, prover.run
        self._remaining = lambda: max(run.remaining - run.reserve, 0.0)
        self.version = 0  # counts the changes of rows and columns
        self._work = 0.0
        self._values, self._objective = np.zeros(0), 0.0  # as of the last `solution`
        self._tilted = True
        self._build()

    def _build(self) -> None:
        system, root = self._system, self._root
        self._root_changes = root.changes
        variables = np.union1d(self.variables, system.variables[root.lower != 0])
        self._set_variables(variables, Limits(*np.full((2, len(variables)), np.nan)))
        self.rows = self.rows[~self._satisfied()]
        self.idle = np.zeros(len(self.rows), dtype=np.int64)  # solves since a row had a dual
        self._row_scales = row_scales(self._estimator.rows, self.rows)
        self.scale = cost_scale((system.costs * (root.lower < root.upper))[self.columns])
        self._set_costs()
        block = self._block(self.rows, self._row_scales, self.columns)
        self._simplex = LinearProgram(self._costs[self.variables], block, self.scale)
        self._pivots_counted = 0

    @property
    def pivot_work(self) -> float:
        each = _PIVOT_WORK + _PIVOT_WORK_PER_ROW * len(self.rows)
        return each + _PIVOT_WORK_PER_ENTRY * self._simplex.entries

    @property
    def work(self) -> float:
        self._work += self.pivot_work * (self._simplex.pivots - self._pivots_counted)
        self._pivots_counted = self._simplex.pivots
        return self._work

    @property
    def noise(self) -> float:
        """Reduced costs below this may be true zeros."""
        return self.scale * (10 * _TILT if self._tilts.any() else 1e-9)

    def follow_root(self) -> None:
        """Shed the columns that the root has eliminated, and the rows that it satisfies."""
        if self._root_changes == self._root.changes:
            return
        root, self._root_changes = self._root, self._root.changes
        kept = self._system.position[self.variables] >= 0
        self._simplex.delete_columns(np.flatnonzero(~kept))
        self._set_variables(self.variables[kept], Limits(*(side[kept] for side in self._imposed)))
        self.delete_rows(np.flatnonzero(self._satisfied()))
        free = self.columns[root.lower[self.columns] < root.upper[self.columns]]
        unlimited = np.isinf(root.upper - root.lower)
        if cost_scale(self._system.costs[free]) < self.scale / 1000:
            self._build()
        elif self._tilts[self._system.variables[~unlimited]].any():
            self._set_costs()
            self._simplex.set_costs(self._costs[self.variables])

    def solve(self, limits: Limits, should_stop: Callable[[], bool], cutoff: float) -> Outcome:
        self._impose(limits)
        if not len(self.columns):
            return "optimal" if self._satisfied_by_zero() else "infeasible"
        outcome = self._simplex.solve(should_stop, cutoff - self._constant, self._remaining)
        if outcome == "unbounded" and self._tilts.any():
            self._tilted = False
            self._build()
            return self.solve(limits, should_stop, cutoff)
        return outcome

    def be_precise(self) -> bool:
        return self._simplex.be_precise()

    def probe(self, column: int, pivots: int, cutoff: float) -> tuple[float, float]:
        """Estimates of how the objective rises with a fractional column rounded down, and up."""
        simplex, place = self._simplex, int(np.flatnonzero(self.columns == column)[0])
        lower, upper = usual = self._imposed.lower[place], self._imposed.upper[place]
        basis, below, rises = simplex.basis(), math.floor(self._values[place]), []
        for bounds in ((lower, below), (below + 1, upper)):
            objective = simplex.probe(place, bounds, usual, pivots, cutoff - self._constant)
            rises.append(objective - self._objective)
            simplex.restore(basis)
            self._work += _PROBE_WORK
        return rises[0], rises[1]

    def objective_function(self) -> tuple[np.ndarray, float]:
        """The costs that the LP gives all of the system's variables, and a constant."""
        return self._costs[self._system.variables], self._constant

    def objective(self) -> float:
        return self._constant + self._objective

    def discount(self, values: np.ndarray) -> float:
        """By how much the tilt lowers the objective of a point."""
        return -_TILT * self.scale * float(self._tilts[self._system.variables] @ values)

    def solution(self) -> tuple[np.ndarray, np.ndarray]:
        """The values of all of the system's variables, and the duals of `rows`."""
        self._values, duals = self._simplex.solution()
        self._objective = self._simplex.objective() if len(self.columns) else 0.0
        point = np.zeros(len(self._system.variables))
        point[self.columns] = self._values
        return point, duals / self._row_scales

    def ray(self) -> np.ndarray:
        ray = self._simplex.ray() if len(self.columns) else None
        return np.zeros(len(self.rows)) if ray is None else ray / self._row_scales

    def basic_columns(self) -> tuple[np.ndarray, np.ndarray]:
        """The places in the basis that columns hold, and those columns."""
        basic = self._simplex.basic_variables()
        return np.flatnonzero(basic >= 0), self.columns[basic[basic >= 0]]

    def departures(self) -> np.ndarray:
        """The basic columns; and the tight rows' places, numbered on after all the columns."""
        basic, tight = self._simplex.basic_variables(), np.ones(len(self.rows), dtype=bool)
        tight[-1 - basic[basic < 0]] = False
        rows = len(self._system.variables) + np.flatnonzero(tight & (len(basic) > 0))
        return np.append(rows, self.columns[basic[basic >= 0]]).astype(np.int32)

    def inverse_row(self, place: int) -> np.ndarray:
        """The multipliers of `rows` that isolate the basic column at this place."""
        return self._simplex.inverse_row(place) / self._row_scales

    def basis(self) -> tuple[np.ndarray, np.ndarray, Any]:
        return self.variables, self.rows, self._simplex.basis()

    def restore(self, saved: tuple[np.ndarray, np.ndarray, Any]) -> None:
        """Rows may have come and gone since the basis was saved, but no columns."""
        variables, rows, basis = saved
        if variables is self.variables and np.array_equal(rows, self.rows):
            self._simplex.restore(basis)
        elif variables is self.variables:
            places = np.full(len(self._system.rhs), -1)
            places[rows] = np.arange(len(rows))
            self._simplex.restore_with_rows(basis, places[self.rows])

    def within(self, limits: Limits) -> Limits:
        """The limits with every column outside at zero."""
        upper = np.zeros(len(limits.upper))
        upper[self.columns] = limits.upper[self.columns]
        return Limits(limits.lower, upper)

    def note_duals(self, duals: np.ndarray) -> None:
        self.idle = (self.idle + 1) * (duals == 0)

    def scaled_surpluses(self, rows: np.ndarray, values: np.ndarray) -> np.ndarray:
        surplus = surpluses(self._estimator.rows, rows, values)
        return surplus / row_scales(self._estimator.rows, rows)

    def add_rows(self, rows: np.ndarray) -> None:
        if len(rows):
            scales = row_scales(self._estimator.rows, rows)
            self._simplex.add_rows(self._block(rows, scales, self.columns))
            self.rows, self.idle = np.append(self.rows, rows), np.append(self.idle, 0 * rows)
            self._row_scales = np.append(self._row_scales, scales)
            self.version += 1

    def delete_rows(self, places: np.ndarray) -> None:
        if len(places):
            self._simplex.delete_rows(places)
            self.rows, self.idle = np.delete(self.rows, places), np.delete(self.idle, places)
            self._row_scales = np.delete(self._row_scales, places)
            self.version += 1

    def add_columns(self, columns: np.ndarray) -> None:
        if len(columns):
            entering = self._system.variables[columns]
            block = self._block(self.rows, self._row_scales, columns).matrix.tocsc()
            self._simplex.add_columns(self._costs[entering], block)
            imposed = (np.append(side, np.full(len(columns), np.nan)) for side in self._imposed)
            self._set_variables(np.append(self.variables, entering), Limits(*imposed))

    def _set_costs(self) -> None:
        """Fixed variables cost nothing here, so that a huge one cannot spoil the scale."""
        system, root = self._system, self._root
        fixed = root.lower == root.upper
        self._costs, self._tilts = np.zeros((2, len(system.position)))
        self._tilts[system.variables] = self._tilted * (
            np.isinf(root.lower) * 1.0 - np.isinf(root.upper)
        )
        self._costs[system.variables] = np.where(fixed, 0, system.costs)
        self._costs += _TILT * self.scale * self._tilts
        self._constant = float(system.offset) + float(system.costs[fixed] @ root.lower[fixed])

    def _set_variables(self, variables: np.ndarray, imposed: Limits) -> None:
        self.variables, self._imposed = variables, imposed
        self.columns = self._system.position[variables]  # each LP column's place in the system
        self.version += 1

    def _impose(self, limits: Limits) -> None:
        lower = limits.lower[self.columns]
        if len(lower) < len(limits.lower) and np.count_nonzero(lower) < np.count_nonzero(
            limits.lower
        ):
            self.add_columns(np.setdiff1d(np.flatnonzero(limits.lower), self.columns))
            lower = limits.lower[self.columns]
        upper = limits.upper[self.columns]
        changed = ((lower != self._imposed.lower) | (upper != self._imposed.upper)).nonzero()[0]
        if len(changed):
            self._simplex.set_bounds(changed, lower[changed], upper[changed])
            self._imposed = Limits(lower, upper)

    def _satisfied(self) -> np.ndarray:
        """A mask of the rows that hold anywhere within the root's bounds."""
        root = Limits(self._root.lower, self._root.upper)
        least, most = extreme_surpluses(self._estimator.rows, self.rows, root)
        return (least >= 0) & (~self._system.equal[self.rows] | (most <= 0))

    def _satisfied_by_zero(self) -> bool:
        rhs = self._system.rhs[self.rows]
        return not ((rhs > 0) | (self._system.equal[self.rows] & (rhs < 0))).any()

    def _block(self, rows: np.ndarray, scales: np.ndarray, columns: np.ndarray) -> Rows:
        system = self._system
        block = system.matrix[rows][:, columns]
        entries = block.data / scales.repeat(np.diff(block.indptr))
        scaled = sparse.csr_array((entries, block.indices, block.indptr), shape=block.shape)
        return Rows(scaled, system.rhs[rows].astype(np.float64) / scales, system.equal[rows])
