"""The cutting-plane loops, at the root and at a node."""

from typing import Any

import numpy as np

from optkit.bounds.engine.cuts.rounds import RoundingCuts
from optkit.bounds.engine.float_rows import Limits, fractional
from optkit.bounds.engine.goal import Goal
from optkit.bounds.engine.hooks import Guide, Hooks, Point
from optkit.bounds.engine.presolve import WorkingModel, tighten_bounds
from optkit.bounds.engine.relaxation import Relaxation, Solved
from optkit.run.stall import Stall

INTEGRALITY = 1e-6
_NEAR = 1e-6  # relative
_HEURISTIC_ROUNDS = 10  # at the root, between calls of the heuristic


class CuttingPlanes:
    def __init__(self, relaxation: Relaxation, hooks: Hooks, model: WorkingModel) -> None:
        self.relaxation, self.hooks, self.model = relaxation, hooks, model
        self.run, self.prover = relaxation.run, relaxation.prover
        self.rounding = RoundingCuts(relaxation, model.declared)
        self._goal, self._rounds = Goal(relaxation), 0
        self.guide: Guide | None = None

    @property
    def goal(self) -> Goal:
        if self._goal.cost is not self.run.record.cost:
            self._goal = Goal(self.relaxation)
        return self._goal

    @property
    def root_is_over(self) -> bool:
        return self.goal.is_passed_by(self.prover.replay.bound) or self.run.should_stop()

    def solve_root(self, until_stalled: bool, fix: bool) -> Solved:
        """Add the problem's cuts. With `fix`, variables go by reduced cost along the way."""
        prover, bounds = self.prover, []
        while True:
            solved = self.relaxation.solve()
            prover.take(solved.step)
            if solved.evaluation is None or not solved.optimal or self.run.should_stop():
                return solved
            bounds.append(float(prover.replay.bound))
            self._rounds += 1
            self.guide = Guide(prover.system.variables, solved.values, solved.evaluation.reduced)
            self.try_heuristic(solved, self._rounds % _HEURISTIC_ROUNDS == 1)
            may_stop = until_stalled and self._has_stalled(bounds)
            more = self._separate(solved, only_if_integral=may_stop)
            self.try_heuristic(solved, not more and len(bounds) > 1 and not self.rounding.active)
            if not more and self.ties(solved) and not self.root_is_over:
                solved = self.relaxation.sharpened(solved, self.relaxation.root, self.goal.exact)
                prover.take(solved.step)
            if fix:
                prover.take(prover.fixing_step(solved.multipliers))
            if not more or self.goal.is_passed_by(prover.replay.bound):
                return solved
            self.run.tick()
            self.relaxation.pause()

    def strengthen(self) -> Solved | None:
        """Presolve, fix and cut at the root while it pays. The last LP, unless the root is over."""
        self._presolve()
        solved = self._resolve(fix=not self.hooks.rounding)
        if solved is not None and self.hooks.rounding:
            self.rounding.start()
            while solved is not None and solved.optimal and self.rounding.add_cuts(solved):
                self.run.tick()
                self.relaxation.pause()
                solved = self._resolve(fix=False)
            if self.rounding.finish(solved) and solved is not None:
                self.try_heuristic(solved, True)
                solved = self._resolve(fix=False)
        return solved

    def solve_node(self, limits: Limits) -> Solved:
        rounds, relaxation = 0, self.relaxation
        while True:
            solved, rounds = relaxation.solve(limits, self.goal.lp_cutoff), rounds + 1
            if self.goal.is_passed_by(solved.bound) or not solved.optimal or self.run.should_stop():
                return solved
            if not self._separate(solved, only_if_integral=rounds > self.hooks.node_cut_rounds):
                break
        if self.goal.is_passed_by(solved.bound):
            return solved
        if self.ties(solved):
            return relaxation.sharpened(solved, limits, self.goal.exact)
        if self.nearly_ties(solved) and not len(self.fractional(solved.values)):
            return self.solve_node(limits) if relaxation.lp.be_precise() else solved
        return solved

    def ties(self, solved: Solved) -> bool:
        """Whether the LP's point, at the true costs, is no better than the incumbent."""
        return solved.objective + self.relaxation.lp.discount(solved.values) > self.goal.tie

    def nearly_ties(self, solved: Solved) -> bool:
        """A point so near the incumbent's cost may owe its lead to the LP's tolerance."""
        return solved.objective >= self.goal.value - _NEAR * abs(solved.objective)

    def try_heuristic(self, solved: Solved, due: bool) -> None:
        if due and self.hooks.heuristic is not None:
            self.hooks.heuristic(self._point(solved.values))

    def fractional(self, values: np.ndarray, tolerance: float = INTEGRALITY) -> np.ndarray:
        return fractional(values, self.prover.replay.box.integer, tolerance)

    def offer(self, values: np.ndarray) -> None:
        """An integer point, which the problem's hook may turn down."""
        if (solution := self.hooks.solution(self._point(self._rounded(values)))) is not None:
            self.run.offer(solution)

    def _resolve(self, fix: bool) -> Solved | None:
        """Solve the root and fix by its reduced costs; once more if that changed it."""
        box = self.prover.replay.box
        if self.root_is_over:
            return None
        changes = box.changes
        solved = self.solve_root(until_stalled=True, fix=fix)
        if not fix and not self.root_is_over:
            self.prover.take(self.prover.fixing_step(solved.multipliers))
        if box.changes != changes and not self.root_is_over:
            self._presolve()
            if not self.root_is_over:
                solved = self.relaxation.solve()
                self.prover.take(solved.step)
        return None if self.root_is_over else solved

    def _presolve(self) -> None:
        if self.hooks.presolve is not None:
            self.hooks.presolve()
        if self.hooks.rounding:
            tighten_bounds(self.prover)

    def _separate(self, solved: Solved, only_if_integral: bool) -> bool:
        """Add violated cuts; an integer point that has none is offered as a solution."""
        values, relaxation, hooks = solved.values, self.relaxation, self.hooks
        integral = not len(self.fractional(values))
        if only_if_integral and not integral:
            return False
        relaxation.drop_idle_cuts(values, hooks.idle_rounds)
        if relaxation.add_from_pool(values):
            return True
        if hooks.separate is None and not integral:
            return False
        point = self._point(self._rounded(values) if integral else values)
        witnesses: Any = hooks.separate and hooks.separate(point)
        if witnesses:
            return relaxation.add_cuts(witnesses, values)
        if integral:
            self.offer(values)
        return False

    def _rounded(self, values: np.ndarray) -> np.ndarray:
        return np.where(self.prover.replay.box.integer, np.rint(values), values)

    def _point(self, values: np.ndarray) -> Point:
        least = np.where(self.prover.replay.box.integer, INTEGRALITY, 0)
        support = np.flatnonzero(np.abs(values) > least)
        return self.model.restored(Point(self.prover.system.variables[support], values[support]))

    def _has_stalled(self, bounds: list[float]) -> bool:
        """Where the incumbent is far off, a tenth of the bound stands for the gap."""
        goal = min(float(self.run.cost), bounds[-1] + 0.1 * abs(bounds[-1]))
        return Stall(self.hooks.stall_rounds, 0.01).holds(bounds, goal)
