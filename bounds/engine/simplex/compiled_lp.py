"""A tree's LP on the compiled simplex method. It answers only where the answer is plainly good."""

import math
from dataclasses import dataclass

import numpy as np

from optkit.bounds.engine.estimates import Estimate
from optkit.bounds.engine.float_rows import Limits
from optkit.bounds.engine.goal import Goal
from optkit.bounds.engine.relaxation import Relaxation, Solved
from optkit.bounds.engine.simplex.dual import CUT_OFF, INFEASIBLE, OPTIMAL, UNFINISHED, Iterate
from optkit.bounds.engine.simplex.inverse import (
    EXCHANGES,
    SLOTS,
    WORK,
    departures,
    empty_inverse,
    install,
)
from optkit.bounds.engine.simplex.node_kernels import (
    RowMap,
    probe_both,
    solve_within,
    whole_multipliers,
)
from optkit.bounds.engine.simplex.scaling import scaled, scales_of
from optkit.certificate.integers import SAFE, narrowed
from optkit.certificate.rules.base import Rows
from optkit.certificate.system import Multipliers


@dataclass(frozen=True)
class _Tuning:
    most_cells: float = 1.5e6  # of the inverse at the root: a larger one falls out of the cache
    most_cells_ever: float = 2e7  # of the inverse at its largest, for memory's sake
    perturbation: float = 1e-7  # of scaled costs, which breaks ties in the ratio test
    # An inverse is rebuilt after so many exchanges, and so many more for each of its columns.
    fresh_exchanges: int = 300
    fresh_per_slot: int = 8
    slice_work: float = 5e7  # between looks at the clock
    most_pivots_per_row: int = 20  # beyond which the method is taken to cycle
    agreement: float = 1e-6  # of the objective, by which the bound may fall short of it
    headroom: int = 2**6  # by which a node's duals may exceed the root's and still fit int64
    # In a tree HiGHS takes so much longer than its work says, as it factorises each basis anew.
    cold_call: float = 3
    cold_pivot: float = 1.5


_TUNING = _Tuning()
_FINE_TOLERANCE = 1e-11
_RAY_BITS = 56
# Work in nanoseconds, beyond the kernels'.
_SOLVE_WORK, _PROBE_WORK, _BUILD_WORK, _BUILD_WORK_PER_ENTRY = 250_000, 40_000, 2e6, 100


class CompiledLP:
    def __init__(self, relaxation: Relaxation, rows: np.ndarray, basis: np.ndarray) -> None:
        """`basis` lists `departures`. It stays valid when more `rows` are appended."""
        self.rows = rows
        self._relaxation, self._system = relaxation, relaxation.system
        system, lp, box = relaxation.system, relaxation.lp, relaxation.prover.replay.box
        self._scale, (costs, self._constant) = lp.scale, lp.objective_function()
        matrix, equal = system.matrix[rows].astype(np.float64), system.equal[rows]
        self._units, row_scales = scales = scales_of(matrix, box.integer)
        sizes = np.maximum(system.exact.row_sizes[rows], 1)
        self._rows = RowMap(rows, lp.scale / row_scales, sizes, equal)
        block = Rows(matrix, system.rhs[rows], equal)
        self._program, self._iterate = scaled(block, costs / lp.scale, scales)
        self._plain = self._program
        self._inverse = empty_inverse(*matrix.shape)
        self._spare = empty_inverse(*matrix.shape), Iterate(*map(np.copy, self._iterate))
        self._true_costs = np.where(box.lower < box.upper, system.costs, 0.0)
        self._grids: tuple[Goal | None, list[int]] = None, []
        self._objective = 0.0
        self._own_work = _BUILD_WORK + _BUILD_WORK_PER_ENTRY * matrix.nnz  # outside the kernels
        self.spared_work = 0.0  # what HiGHS would have done
        self._pivot_work = _TUNING.cold_pivot * lp.pivot_work
        self._call_work = _TUNING.cold_call * relaxation.solve_work
        self._slice = (
            int(_TUNING.slice_work / (matrix.nnz + min(matrix.shape) * len(equal) + 1)) + 20
        )
        install(self._inverse, self._program.columns, basis, True)
        self._perturb(relaxation.root)

    @staticmethod
    def suits(relaxation: Relaxation, rows: np.ndarray, basis: np.ndarray) -> bool:
        """Not if the inverse is too large, or a variable with no bound needs exact duals."""
        root, height = relaxation.root, len(rows)
        return (
            0 < height * min(height, len(root.lower)) <= _TUNING.most_cells_ever
            and height * len(basis) / 2 <= _TUNING.most_cells
            and not (np.isinf(root.lower) & np.isinf(root.upper)).any()
        )

    @property
    def work(self) -> float:
        return self._own_work + int(self._inverse.counts[WORK] + self._spare[0].counts[WORK])

    def solve(self, limits: Limits, goal: Goal) -> Solved | None:
        """Optimise within `limits`, or until the bound passes the goal; None on any doubt."""
        counts = self._inverse.counts
        if counts[EXCHANGES] > _TUNING.fresh_exchanges + _TUNING.fresh_per_slot * counts[SLOTS]:
            self._refactorise()
        spared = self.spared_work
        if (solved := self._solve(limits, goal, goal.lp_cutoff, self._shifts(goal))) is None:
            self._refactorise()
            solved = self._solve(limits, goal, math.inf, self._shifts(goal))
        self.spared_work += self._call_work
        self.spared_work = spared if solved is None else self.spared_work
        return solved

    def polished(self, limits: Limits, goal: Goal) -> Solved | None:
        """Once more, finely and with the true costs, for an optimum that is near the incumbent."""
        perturbed, self._program = self._program, self._plain._replace(tolerance=_FINE_TOLERANCE)
        solved = self._solve(limits, goal, math.inf, self._shifts(goal)[-1:])
        self._program = perturbed
        return solved

    def probe(self, column: int, pivots: int, cutoff: float) -> tuple[float, float]:
        """Estimates of how the objective rises with a fractional column rounded down, and up."""
        state, cutoff = (self._inverse, self._iterate), (cutoff - self._constant) / self._scale
        down, up, taken = probe_both(self._program, state, self._spare, column, cutoff, pivots)
        self._own_work += _PROBE_WORK
        self.spared_work += taken * self._pivot_work + self._call_work
        return (down - self._objective) * self._scale, (up - self._objective) * self._scale

    def basis(self) -> np.ndarray:
        return departures(self._inverse)

    def restore(self, basis: np.ndarray) -> None:
        install(self._inverse, self._program.columns, basis, False)

    def _refactorise(self) -> None:
        install(self._inverse, self._program.columns, self.basis(), True)

    def _perturb(self, root: Limits) -> None:
        """Only bounded columns outside the basis, so that the root's duals stay as they are."""
        solve_within(self._program, self._inverse, self._iterate, self._units, root, math.inf, 0)
        width, rng = len(self._units), np.random.default_rng(0)
        sides = self._iterate.side[:width] * (root.upper - root.lower <= 1)
        self._program = self._plain._replace(costs=self._plain.costs.copy())
        self._program.costs[:width] += _TUNING.perturbation * sides * rng.uniform(1, 2, width)

    def _solve(self, limits: Limits, goal: Goal, cutoff: float, shifts: list[int]) -> Solved | None:
        state, status, pivots = (self._program, self._inverse, self._iterate), UNFINISHED, 0
        cutoff = (cutoff - self._constant) / self._scale
        while status == UNFINISHED:
            if pivots and (
                pivots > _TUNING.most_pivots_per_row * len(self._rows.number)
                or self._relaxation.run.should_stop()
            ):
                return None
            ending, values = solve_within(*state, self._units, limits, cutoff, self._slice)
            status, self._objective, pivots = (
                ending.status,
                ending.objective,
                pivots + ending.pivots,
            )
        self._own_work += _SOLVE_WORK
        self.spared_work += pivots * self._pivot_work
        duals, objective = self._iterate.duals, self._objective * self._scale + self._constant
        if status == INFEASIBLE:
            if (multipliers := self._ray(limits)) is not None:
                return Solved(multipliers, None, values, True)
            # Far enough along the ray the bound passes the goal, and the tilted costs still help.
            beyond = 2 * abs(goal.value - objective) / self._scale + 1
            if not math.isfinite(beyond):
                return None
            duals = duals + beyond / ending.slope * self._iterate.ray
        for shift in shifts:
            estimate = self._estimate(duals, shift, limits)
            if goal.is_passed_by(estimate.bound):
                return Solved(estimate.multipliers, estimate, values, False, objective)
            if status == OPTIMAL and objective - estimate.bound <= _TUNING.agreement * (
                abs(objective) + 100 * self._scale
            ):
                cost = float(self._true_costs @ values) + self._constant
                return Solved(estimate.multipliers, estimate, values, True, cost)
        return self._solve(limits, goal, math.inf, shifts) if status == CUT_OFF else None

    def _ray(self, limits: Limits) -> Multipliers | None:
        ray, rows = self._iterate.ray, self._rows
        factor = 2.0**_RAY_BITS / (np.abs(ray) @ (rows.unit * rows.size))
        used, values, _ = whole_multipliers(ray, rows, factor)
        multipliers = Multipliers(used, values.astype(np.int64), 0)
        shown = self._relaxation.estimator.estimate(multipliers, limits, costs=False).bound > 0
        return multipliers if shown else None

    def _estimate(self, duals: np.ndarray, shift: int, limits: Limits) -> Estimate:
        factor = math.ldexp(self._system.denominator, shift)
        used, values, size = whole_multipliers(duals, self._rows, factor)
        whole = values.astype(np.int64) if size < SAFE else narrowed(values)
        return self._relaxation.estimator.estimate(Multipliers(used, whole, shift), limits)

    def _shifts(self, goal: Goal) -> list[int]:
        """The prover's grid; and first, if that needs more, the finest that fits int64."""
        if self._grids[0] is not goal:
            duals, system = self._iterate.duals * self._rows.unit, self._system
            fine = self._relaxation.prover.shift_for(duals, self._rows.number)
            size = max(np.abs(duals) @ self._rows.size, np.abs(system.costs).max(), 1e-300)
            coarse = math.floor(
                math.log2(SAFE / _TUNING.headroom / system.denominator) - math.log2(size)
            )
            self._grids = goal, [coarse, fine] if 0 <= coarse < fine else [fine]
        return self._grids[1]
