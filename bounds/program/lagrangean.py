"""The Lagrangean function of a program, as the subgradient method calls it."""

import math

import numpy as np
from scipy import sparse

from optkit.bounds.engine.subgradient import Subgradient
from optkit.bounds.program.block_solvers import Dualised, Relaxed, solve_blocks
from optkit.bounds.program.blocks import blocks_of
from optkit.bounds.program.knapsack import empty_states
from optkit.bounds.program.linear import Linear
from optkit.bounds.program.shapes import Shape, Shapes
from optkit.run.context import Run

_REACH = 10  # an unlimited variable is searched within so many times the greatest side or bound
_CALL_WORK = 40_000  # nanoseconds
_HOPE = 0.1  # with no solution known, steps aim this far above the bound
_TOLERANCE = 1e-9
_SUM_ERROR = 1e-12  # relative to the terms


class Lagrangean:
    """Multipliers belong to `rows`, each divided by its greatest coefficient.

    Unless `is_limited`, some variables were given limits of convenience; then values only guide
    the search, and the proof decides.
    """

    def __init__(self, run: Run, linear: Linear, shapes: Shapes, relaxed: np.ndarray) -> None:
        self.run, self.linear, self.shapes = run, linear, shapes
        self.rows = np.flatnonzero(relaxed & (shapes.kinds != Shape.EMPTY))
        self.blocks = blocks = blocks_of(linear, shapes, ~relaxed)
        matrix = linear.matrix[self.rows]
        self.norms = np.maximum.reduceat(np.abs(matrix.data), matrix.indptr[:-1])
        by_column = sparse.csc_array(sparse.diags_array(1 / self.norms) @ matrix)
        self.is_limited = bool(np.isfinite(linear.upper - linear.lower).all())
        self.lower, self.upper = _finite_bounds(linear)
        count, groups = len(linear.costs), blocks.groups
        in_capacity = np.zeros(count, dtype=bool)
        in_capacity[groups.members[: groups.start[len(groups.sites)]]] = True
        self.dualised = Dualised(
            costs=linear.costs,
            start=by_column.indptr.astype(np.uint32),
            rows=by_column.indices.astype(np.uint32),
            entries=by_column.data,
            rhs=linear.rhs[self.rows] / self.norms,
            equal=linear.equal[self.rows],
            site_of=blocks.site_of,
            in_capacity=in_capacity,
            sites=blocks.sites,
        )
        self.relaxed = Relaxed(
            point=np.zeros(count),
            reduced=np.zeros(count),
            shortfall=np.zeros(len(self.rows)),
            prices=np.zeros(len(groups.rhs)),
            values=np.zeros(len(groups.rhs)),
            work=np.zeros(1),
        )
        self.states = empty_states()
        self.best_value, self.best_multipliers = -math.inf, np.zeros(len(self.rows))
        dearest = np.maximum(linear.costs * self.lower, linear.costs * self.upper).sum()
        self._typical_cost = float(np.abs(linear.costs).mean()) or 1.0
        self.ceiling = linear.offset + float(dearest) + self._typical_cost
        # Costs of both signs and the constant may cancel, so a value's own size does not show this.
        terms = abs(linear.offset) + np.abs(linear.costs) @ np.maximum(-self.lower, self.upper)
        self.rounding_error = _SUM_ERROR * float(terms)

    def __call__(self, multipliers: np.ndarray) -> tuple[float, np.ndarray]:
        """The value and a subgradient. No value exceeds a ceiling that shows infeasibility."""
        relaxed, box = self.relaxed, (self.lower, self.upper)
        value = self.linear.offset + solve_blocks(
            self.dualised, self.blocks.groups, *box, multipliers, relaxed, self.states
        )
        relaxed.work[0] += _CALL_WORK
        value = min(value, self.ceiling)
        if value > self.best_value:
            self.best_value, self.best_multipliers = value, multipliers
        return value, relaxed.shortfall

    @property
    def work(self) -> float:
        return float(self.relaxed.work[0])

    @property
    def seems_infeasible(self) -> bool:
        return self.best_value >= self.ceiling

    @property
    def may_beat_lp(self) -> bool:
        """Whether the LP of some block can have fractional optima."""
        blocks, groups = self.blocks, self.blocks.groups
        has_unlinked_client = np.count_nonzero(blocks.site_of >= 0) > len(blocks.linked)
        return bool(groups.is_knapsack.any() or has_unlinked_client)

    def twin(self, run: Run) -> "Lagrangean":
        """The same relaxation, for another thread."""
        relaxed = np.isin(np.arange(len(self.linear.rhs)), self.rows)
        return Lagrangean(run, self.linear, self.shapes, relaxed)

    def start_from(self, duals: np.ndarray) -> None:
        """Try multipliers that are given for all rows."""
        self(duals[self.rows] * self.norms)

    def subgradient(self, step: float, patience: int, min_step: float) -> Subgradient:
        """From the best multipliers so far."""
        return Subgradient(
            self,
            self.best_multipliers,
            self._target,
            free=self.dualised.equal,
            step=step,
            patience=patience,
            min_step=min_step,
        )

    def is_promising(self) -> bool:
        """Whether sites and knapsacks hold most variables, and only choices tie them together."""
        groups, free = self.blocks.groups, self.linear.lower < self.linear.upper
        held = self.blocks.site_of >= 0
        held[groups.members[np.repeat(groups.is_knapsack, np.diff(groups.start))]] = True
        plain = self.shapes.kinds[self.rows] == Shape.CHOICE
        return self.is_limited and bool(
            held.sum() > 0.5 * free.sum() and plain.sum() >= 0.9 * len(plain)
        )

    def is_feasible(self) -> bool:
        """Whether the point of the last call keeps to the relaxed rows too."""
        shortfall = self.relaxed.shortfall
        return bool(
            shortfall.max(initial=0) < _TOLERANCE
            and shortfall[self.dualised.equal].min(initial=0) > -_TOLERANCE
        )

    def duals(self, multipliers: np.ndarray) -> np.ndarray:
        """For all rows, of the last call: the multipliers, and the prices within the blocks."""
        duals = np.zeros(len(self.linear.rhs))
        duals[self.rows] = multipliers / self.norms
        duals[self.blocks.groups.rows] = self.relaxed.prices
        return duals

    def priced_costs(self) -> np.ndarray:
        """The reduced costs of the last call, less what each variable's group charges it."""
        groups, priced = self.blocks.groups, self.relaxed.reduced.copy()
        prices = np.repeat(self.relaxed.prices, np.diff(groups.start))
        priced[groups.members] -= prices * groups.entries
        return priced

    def _target(self) -> float:
        if self.run.solution is not None:
            return float(self.run.cost)
        hope = max(_HOPE * abs(self.best_value - self.linear.offset), self._typical_cost)
        return min(self.best_value + hope, self.ceiling)


def _finite_bounds(linear: Linear) -> tuple[np.ndarray, np.ndarray]:
    limits = np.abs(np.concatenate((linear.rhs, linear.lower, linear.upper)))
    reach = _REACH * np.ceil(limits[np.isfinite(limits)].max(initial=1))
    upper = np.where(np.isinf(linear.upper), linear.enough(), linear.upper)
    return np.maximum(linear.lower, -reach), np.minimum(upper, reach)
