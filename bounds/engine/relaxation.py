"""The LP over a prover's system: columns priced in, rows moved between the pool and the LP."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from optkit.bounds.engine.estimates import Estimate, Estimator
from optkit.bounds.engine.first_lp import INTERIOR_POINT, trial_work
from optkit.bounds.engine.float_rows import Limits, extreme_surpluses
from optkit.bounds.engine.prover import Prover
from optkit.bounds.engine.steps import Step
from optkit.bounds.engine.working_lp import WorkingLP
from optkit.certificate.replay import Bound
from optkit.certificate.system import Multipliers
from optkit.run.context import Run

_VIOLATION = 1e-5  # of a scaled row
_PRICING_TOLERANCE = 1e-7  # HiGHS's own, on scaled costs
_COLUMNS_PER_ROW = 3  # in the first LP, when the caller names none
_NARROW = 20  # columns a row, up to which pricing takes longer than one solve of them all
_FEW_COLUMNS, _LEAST_ENTERING = 1500, 200
_RAY_BITS = 36  # of the largest multiplier of a ray, beyond its row's entries
_RAY_NOISE = 1e-9
# Work, roughly in nanoseconds, of one solve outside its pivots.
_SOLVE_WORK, _SOLVE_WORK_PER_VARIABLE = 350_000, 40


class Solved(NamedTuple):
    """`values` and `evaluation` are over `system.variables`; no evaluation means infeasible."""

    multipliers: Multipliers
    evaluation: Estimate | None
    values: np.ndarray
    optimal: bool
    objective: float = math.inf  # on the LP's word

    @property
    def bound(self) -> Bound:
        return math.inf if self.evaluation is None else self.evaluation.bound

    @property
    def step(self) -> Step:
        return Step({"kind": "bound" if self.evaluation else "infeasible"}, self.multipliers)


class Relaxation:
    """The first LP holds `variables`, the base `rows` and `cuts`. Other rows wait in the pool."""

    def __init__(
        self,
        run: Run,
        prover: Prover,
        variables: np.ndarray | None = None,
        cuts: np.ndarray | None = None,
        rows: np.ndarray | None = None,
    ) -> None:
        self.run, self.prover, self.system = run, prover, prover.system
        self.estimator = Estimator(prover)
        system = self.system
        rows = np.arange(system.base_rows) if rows is None else rows
        rows = np.concatenate((rows, [] if cuts is None else cuts)).astype(np.int64)
        if variables is None:
            count = max(_FEW_COLUMNS, _COLUMNS_PER_ROW * len(rows))
            if len(system.costs) <= max(2 * _FEW_COLUMNS, _NARROW * len(rows)):
                count = len(system.costs)
            variables = system.variables[np.argsort(system.costs, kind="stable")[:count]]
        self.lp = WorkingLP(prover, self.estimator, variables, rows)
        self._pooled = np.ones(len(system.rhs), dtype=bool)  # unless in the LP, or discarded
        self._pooled[rows] = False
        self._grid: tuple[object, int, int] = None, -1, 0  # the cost and version; their shift
        self._solves, self._trial_ends = 0, math.inf  # the latter in work
        self.pause: Callable[[], None] = lambda: None  # for between the slices of a long task

    @property
    def root(self) -> Limits:
        return Limits(self.prover.replay.box.lower, self.prover.replay.box.upper)

    @property
    def work(self) -> float:
        return self.lp.work + self.estimator.work + self.solve_work * self._solves

    @property
    def solve_work(self) -> float:
        return _SOLVE_WORK + _SOLVE_WORK_PER_VARIABLE * len(self.system.variables)

    def solve(self, limits: Limits | None = None, cutoff: float = math.inf) -> Solved:
        """Optimise within `limits` or at the root, or until the bound passes `cutoff`."""
        if limits is None:
            self.lp.follow_root()
            may_switch = self.run.uses(INTERIOR_POINT) and INTERIOR_POINT.suits(self.run.problem)
            if may_switch and not self._solves:
                return self._solve_first(cutoff)
        return self._solve(limits or self.root, cutoff)

    def sharpened(self, solved: Solved, limits: Limits, goal: Bound) -> Solved:
        """For an LP whose optimum is above `goal`, where rounding errors keep the bound below."""
        if solved.evaluation is None:
            return solved
        estimate = self.estimator.sharpened(solved.evaluation, limits, goal, self.lp.noise)
        return solved._replace(multipliers=estimate.multipliers, evaluation=estimate)

    def add_cuts(self, witnesses: Sequence[Any], values: np.ndarray) -> bool:
        """Put the problem's cuts in the pool, and those that `values` violates in the LP."""
        return bool(witnesses) and self._add_violated(self.prover.add_cuts(witnesses), values)

    def pooled_rows(self) -> np.ndarray:
        return np.flatnonzero(self._pool())

    def add_from_pool(self, values: np.ndarray) -> bool:
        pool = self.pooled_rows()
        return len(pool) > 0 and self._add_violated(pool, values)

    def violated(self, rows: np.ndarray, values: np.ndarray) -> np.ndarray:
        surplus = self.lp.scaled_surpluses(rows, values)
        return rows[np.where(self.system.equal[rows], np.abs(surplus), -surplus) > _VIOLATION]

    def add_rows(self, rows: np.ndarray) -> None:
        self._pool()[rows] = False
        self.lp.add_rows(rows)

    def discard(self, rows: np.ndarray) -> None:
        """Take rows out of the LP and the pool. Others must imply them, at integer points."""
        self._pool()[rows] = False
        self.lp.delete_rows(np.flatnonzero(np.isin(self.lp.rows, rows)))

    def drop_idle_cuts(self, values: np.ndarray, rounds: int) -> None:
        """Return to the pool the slack cuts that have had no dual for so many solves."""
        lp = self.lp
        if len(self.system.rhs) == self.system.base_rows:
            return
        idle = np.flatnonzero((lp.idle >= rounds) & (lp.rows >= self.system.base_rows))
        if len(idle) > len(lp.rows) // 20:
            slack = idle[lp.scaled_surpluses(lp.rows[idle], values) > _VIOLATION]
            self._pool()[lp.rows[slack]] = True
            lp.delete_rows(slack)

    def _solve_first(self, cutoff: float) -> Solved:
        """The simplex method has a trial, with no pauses, and then the interior-point method."""
        self._trial_ends = trial_work(self.prover, self.lp)
        solved = self._solve(self.root, cutoff)
        was_slow, self._trial_ends = self.work > self._trial_ends, math.inf
        if not was_slow or solved.evaluation is None or self.run.should_stop():
            return solved
        self.prover.take(solved.step)
        ray = INTERIOR_POINT.apply(self.prover, self.estimator, self.lp)
        if ray.any() and (estimate := self._of_ray(ray, self.root)).bound > 0:
            return Solved(estimate.multipliers, None, solved.values, True)
        return self._solve(self.root, cutoff)

    def _solve(self, limits: Limits, cutoff: float) -> Solved:
        lp = self.lp
        while True:
            outcome = lp.solve(limits, self._stops_after_pause, cutoff)
            self._solves += 1
            values, duals = lp.solution()
            if outcome == "infeasible" and (ray := self._ray(limits)) is not None:
                if ray.bound > 0:
                    return Solved(ray.multipliers, None, values, True)
                if not self._should_stop() and self._price(ray, limits, 0, fill=True):
                    continue
            estimate = self.estimator.estimate(self._on_grid(duals), limits)
            if estimate.bound <= cutoff and not self._should_stop():
                if self._price(estimate, limits, _PRICING_TOLERANCE * lp.scale):
                    continue
                if estimate.bound == -math.inf and outcome in ("optimal", "cutoff"):
                    estimate = self.estimator.sharpened(estimate, limits, -math.inf, lp.noise)
                if outcome == "cutoff" and estimate.bound <= cutoff:
                    cutoff = math.inf
                    continue
            lp.note_duals(duals)
            return Solved(
                estimate.multipliers, estimate, values, outcome == "optimal", lp.objective()
            )

    def _stops_after_pause(self) -> bool:
        if self._trial_ends == math.inf:
            self.pause()
        return self._should_stop()

    def _should_stop(self) -> bool:
        return self.run.should_stop() or self.work > self._trial_ends

    def _pool(self) -> np.ndarray:
        if (new := len(self.system.rhs) - len(self._pooled)) > 0:
            self._pooled = np.append(self._pooled, np.ones(new, dtype=bool))
        return self._pooled

    def _add_violated(self, rows: np.ndarray, values: np.ndarray) -> bool:
        self.add_rows(rows := self.violated(rows, values))
        return len(rows) > 0

    def _on_grid(self, duals: np.ndarray) -> Multipliers:
        """The grid stays while the incumbent and the LP do, which spares the checker rescaling."""
        cost, version, shift = self._grid
        if cost is not self.run.record.cost or version != self.lp.version or not cost:
            shift = self.prover.shift_for(duals, self.lp.rows)
            self._grid = self.run.record.cost, self.lp.version, shift
        return self.prover.on_grid(duals, self.lp.rows, shift)

    def _ray(self, limits: Limits) -> Estimate | None:
        """HiGHS gives no ray when a single row is the cause, so look for such a row first."""
        rows, system = self.lp.rows, self.system
        least, most = extreme_surpluses(self.estimator.rows, rows, self.lp.within(limits))
        ray = (most < 0).astype(np.float64) - (system.equal[rows] & (least > 0))
        if ray.any():
            ray[np.flatnonzero(ray)[1:]] = 0
        elif not (ray := self.lp.ray()).any():
            return None
        return self._of_ray(ray, limits)

    def _of_ray(self, ray: np.ndarray, limits: Limits) -> Estimate:
        rows, system = self.lp.rows, self.system
        sizes = np.maximum(system.exact.row_sizes[rows], 1)
        ray = ray / np.abs(ray * sizes).max() / float(system.denominator)
        shift = _RAY_BITS + math.frexp(sizes[ray != 0].max())[1]
        estimate = self.estimator.estimate(self.prover.on_grid(ray, rows, shift), limits, False)
        if estimate.bound > 0:
            return estimate
        noise = _RAY_NOISE / system.denominator
        return self.estimator.sharpened(estimate, limits, 0, noise, costs=False)

    def _price(
        self, estimate: Estimate, limits: Limits, tolerance: float, fill: bool = False
    ) -> bool:
        """With `fill`, for a ray, which wants few columns at a time, cheap ones come with them."""
        lp, reduced = self.lp, estimate.reduced
        if len(lp.columns) == len(reduced):
            return False
        outside = limits.upper > 0
        outside[lp.columns] = False
        entering = np.flatnonzero(outside & (reduced < -tolerance))
        if not len(entering):
            return False
        entering = entering[np.argsort(reduced[entering], kind="stable")]
        if fill:
            others = np.flatnonzero(outside & (reduced >= -tolerance))
            entering = np.append(
                entering, others[np.argsort(self.system.costs[others], kind="stable")]
            )
        lp.add_columns(entering[: max(_LEAST_ENTERING, len(lp.rows))])
        return True
