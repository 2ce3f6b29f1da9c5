"""LAGRASP's moves for any program: dives within a part of it, steered by the relaxation.

Construction keeps part of the relaxed solution, local search part of the current one, and
relinking what two solutions share. A dive then sets the rest.
"""

from typing import NamedTuple

import numpy as np

from optkit.bounds.columns.oracles.tree import QUICK_OPTIONS
from optkit.bounds.engine.float_rows import Limits
from optkit.bounds.program.choice import rows_to_keep
from optkit.bounds.program.lagrangean import Lagrangean
from optkit.bounds.program.shapes import shapes_of
from optkit.heuristics.engine.sub_mip import search_sub_mip
from optkit.heuristics.program import diving
from optkit.heuristics.program.grasp import Candidate, ChainSearch
from optkit.models.program.formulation import model_of
from optkit.problems.program import IntegerProgram
from optkit.run.context import Run

_MEMORY, _UNUSED = 0.02, 0.005  # the latest relaxed solution's weight in their average; no use
# The core has so many variables for each row, and widens when dives exhaust all of it.
_FIRST_BREADTH, _MOST_BREADTH, _LEAST_ROWS, _WIDENING = 3.0, 1e6, 10, 1.2
# The share of a solution that a dive may change settles where about 60% of dives end in time.
_FIRST_SHARE, _GROWTH, _SHRINKAGE = 0.4, 1.05, 0.93
_FAILURES, _SEARCH_ALPHA = 3, 0.1  # dives in a row that end a local search, and their randomness
_LEAST_REACH, _HOPE = 0.001, 0.01  # of the bound: what a dive's steps aim at, at least and at most
_LEAST_PROGRESS = 1e-6  # relative, where costs are no multiples of anything
_HIGHS_NODES = 20
# Work in nanoseconds. Dives are short while the multipliers are still poor.
_DIVE_WORK, _DIVE_WORK_PER_ENTRY, _HASTE = 4e7, 4e4, 8
_SETUP_WORK, _BOUNDS_WORK, _BOUNDS_WORK_PER_ENTRY = 2.5e6, 1e5, 30


class Dived(NamedTuple):
    """Values for all variables, a solution if `solved`; whether the part is `exhausted`."""

    values: np.ndarray | None
    solved: bool
    exhausted: bool


class LagrangeanSearch(ChainSearch):
    def __init__(self, run: Run[IntegerProgram], lagrangean: Lagrangean) -> None:
        super().__init__(run)
        self._lagrangean, self._linear = lagrangean, lagrangean.linear
        self._constraints = diving.constraints_of(self._linear)
        self._average = np.zeros(len(self._linear.costs))
        self._is_general = self._linear.integer & (lagrangean.upper - lagrangean.lower > 1)
        self._has_continuous = not self.program.integer.all()
        self._anchored = np.zeros(len(self._average), dtype=bool)
        self._observed, self._thorough = 0, False
        self._free_share, self._breadth = _FIRST_SHARE, _FIRST_BREADTH

    def start_from(self, point: np.ndarray) -> None:
        """The LP's solution. General integers keep it, as relaxed ones only jump between bounds."""
        self._average, self._anchored = point.copy(), self._is_general
        self._observed, self._thorough = int(1 / _MEMORY), not self._lagrangean.may_beat_lp

    def observe(self) -> None:
        """Take note of a subgradient step."""
        self._observed += 1
        share = np.where(self._anchored, 0, max(_MEMORY, 1 / self._observed))
        self._average += share * (self._lagrangean.relaxed.point - self._average)

    def settle_down(self) -> None:
        """The multipliers are good now, and so are worth longer dives."""
        self._thorough = True

    def steer(self, multipliers: np.ndarray) -> None:
        """Choose the core: the variables that relaxed solutions use, then those nearest to use."""
        lagrangean, linear = self._lagrangean, self._linear
        self._duals, priced = lagrangean.duals(multipliers), lagrangean.priced_costs()
        self._rest = np.where(priced < 0, lagrangean.upper, lagrangean.lower)
        use = np.minimum(np.abs(self._average - lagrangean.lower), 1)
        scores = np.where(use > _UNUSED, -use, np.abs(priced))
        self._order = np.argsort(np.where(linear.lower < linear.upper, scores, np.inf))
        self._ranks = np.argsort(self._order) / len(scores)
        rows = len(lagrangean.rows) + len(lagrangean.blocks.groups.rhs)
        size = int(self._breadth * max(rows, use.sum(), _LEAST_ROWS))
        self.movable = ~linear.integer & (lagrangean.blocks.site_of < 0)
        self.movable[self._order[:size]] = self.movable[lagrangean.blocks.sites] = True
        self._rest[~self.movable] = np.rint(self._average[~self.movable])

    def construct(self, alpha: float) -> Candidate | None:
        relaxed = np.rint(self._average)
        dived = self._around(relaxed, self._lagrangean.ceiling, alpha)
        if dived.solved and dived.values is not None and (found := self.completed(dived.values)):
            return found
        if dived.exhausted and self._free_share == 1:
            self._widen(_WIDENING)
        found = self.repaired(relaxed if dived.values is None else dived.values, self._ranks, alpha)
        if found is None and self.run.solution is None:
            self._widen(2)
        return found

    def improve(self, solution: Candidate) -> Candidate:
        if not self._thorough:
            return solution
        solution, failures = super().improve(solution), 0
        while failures < _FAILURES and not self.run.should_stop():
            dived = self._around(
                solution.values, solution.cost - self._step(solution), _SEARCH_ALPHA
            )
            self._adapt(dived)
            better = self._better(dived, solution)
            failures, solution = (failures + 1) * (better is solution), better
            if (exported := self.export(solution)) is not None:
                self.run.offer(exported)
        return solution

    def relink(self, start: Candidate, guide: Candidate, mixed: bool) -> Candidate:
        """The best solution that the dive finds on any path between the two, or next to one."""
        if not self._thorough:
            return start
        if self._has_continuous:
            return self._relink_on_highs(start, guide)
        shared = np.flatnonzero((start.values == guide.values) & self._is_raised(start.values))
        differing = start.values != guide.values
        limit = start.cost - self._step(start)
        return self._better(self._dive(start.values, shared, differing, limit, 0.0), start)

    def _relink_on_highs(self, start: Candidate, guide: Candidate) -> Candidate:
        """A dive's few subgradient steps cannot price continuous variables well; an LP can."""
        agreed = (start.values == guide.values) & self.program.integer
        agreed &= self.rng.random(len(agreed)) >= np.abs(self._average - start.values)
        model = model_of(self.program)
        searched = search_sub_mip(
            self.run, model, start.values, ~agreed, _HIGHS_NODES, **QUICK_OPTIONS
        )
        self.work += searched.work
        return self._better(Dived(searched.values, True, False), start)

    def _around(self, values: np.ndarray, limit: float, alpha: float) -> Dived:
        """Keep most of the raised variables, above all those on which the relaxation agrees."""
        raised = np.flatnonzero(self._is_raised(values))
        doubt = np.minimum(np.abs(self._average - values)[raised], 1)
        order = np.argsort(doubt + self.rng.random(len(raised)))
        kept = raised[order[: int((1 - self._free_share) * len(raised))]]
        dived = self._dive(values, kept, values != self._rest, limit, alpha)
        if dived.values is None and limit == self._lagrangean.ceiling:
            self._adapt(dived)
        return dived

    def _adapt(self, dived: Dived) -> None:
        """Free as much as a dive can just search in full."""
        if dived.exhausted and self._free_share == 1:
            self._widen(_GROWTH)
        self._free_share = min(1, self._free_share * (_GROWTH if dived.exhausted else _SHRINKAGE))

    def _widen(self, factor: float) -> None:
        self._breadth = min(factor * self._breadth, _MOST_BREADTH)

    def _dive(
        self, values: np.ndarray, kept: np.ndarray, extra: np.ndarray, limit: float, alpha: float
    ) -> Dived:
        """Search the core and the `extra` variables, but for those `kept` at their `values`."""
        whole, free = self._lagrangean, self.movable | extra
        lower, upper = (np.where(free, side, self._rest) for side in (whole.lower, whole.upper))
        # General integers stay near their values, as wide ranges make the steps erratic.
        near, window = free & self._is_general, self._breadth // _FIRST_BREADTH
        lower[near], upper[near] = np.clip(
            values[near] + [[-window], [window]], lower[near], upper[near]
        )
        lower[kept] = upper[kept] = values[kept]
        bounds = Limits(lower, upper)
        self.work += _BOUNDS_WORK + _BOUNDS_WORK_PER_ENTRY * (self._linear.matrix.nnz + len(values))
        if not diving.narrow(self._constraints, bounds, -1):
            return Dived(None, False, True)
        values, free = bounds.lower, bounds.lower < bounds.upper
        if not free.any():
            solved = self.candidate(values).cost <= limit
            return Dived(values if solved else None, solved, True)
        found, exhausted = self._search_part(bounds, limit, alpha)
        values[free] = found.values
        solved = bool(found.solved[0])
        values = np.where(self._linear.integer & solved, np.rint(values), values)
        return Dived(values if solved or not exhausted else None, solved, exhausted)

    def _search_part(self, bounds: Limits, limit: float, alpha: float) -> tuple[diving.Found, bool]:
        """Dive in the program that the bounds leave, under a relaxation of its own."""
        linear, rows = self._linear.part(bounds.lower, bounds.upper)
        shapes = shapes_of(linear)
        part = Lagrangean(self.run, linear, shapes, ~rows_to_keep(linear, shapes))
        found = diving.Found(
            values=np.zeros(len(linear.costs)),
            solved=np.zeros(1, dtype=bool),
            limit=np.array([limit - linear.offset + self.least_gain]),
        )
        bound = self._lagrangean.best_value
        scale = abs(bound - self._linear.offset) + self.typical_cost
        gap = min(float(self.run.cost) - bound, _HOPE * scale)
        work = min(_DIVE_WORK, _DIVE_WORK_PER_ENTRY * (linear.matrix.nnz + 100))
        exhausted = diving.dive(
            diving.Function(part.dualised, part.blocks.groups, part.relaxed, part.states),
            diving.constraints_of(linear),
            Limits(part.lower, part.upper).copy(),
            self._duals[rows[part.rows]] * part.norms,
            found,
            max(float(self.program.granularity), _LEAST_PROGRESS * scale) - self.least_gain,
            max(_LEAST_REACH * scale, gap / 2),
            alpha,
            work if self._thorough else work / _HASTE,
            self.random,
        )
        self.work += _SETUP_WORK + part.work
        return found, exhausted

    def _better(self, dived: Dived, known: Candidate) -> Candidate:
        found = self.completed(dived.values) if dived.solved and dived.values is not None else None
        return found if found is not None and found.cost < known.cost - self.least_gain else known

    def _is_raised(self, values: np.ndarray) -> np.ndarray:
        return self._linear.integer & (values > self._lagrangean.lower)

    def _step(self, solution: Candidate) -> float:
        """By how much another solution must be better."""
        least = _LEAST_PROGRESS * abs(solution.cost) + 2 * self.least_gain
        return float(self.program.granularity) or least
