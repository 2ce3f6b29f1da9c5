"""The LP at a node: on the compiled simplex method for as long as that pays, or else on HiGHS."""

from typing import Any

import numpy as np

from optkit.bounds.engine.cuts.in_tree import TreeCuts
from optkit.bounds.engine.cutting_planes import CuttingPlanes
from optkit.bounds.engine.float_rows import Limits
from optkit.bounds.engine.relaxation import Solved
from optkit.bounds.engine.simplex.compiled_lp import CompiledLP

_POOL_PERIOD = 8  # nodes between looks at the rows that the compiled LP lacks
_NOISE = 1e-10  # a fraction that is worth no branch
_TRIAL_WORK = 1e8  # nanoseconds by which it may fall behind what HiGHS would have taken


class NodeLP:
    """A problem that separates cuts in the tree stays on HiGHS, which takes new rows cheaply."""

    def __init__(self, planes: CuttingPlanes) -> None:
        self._planes, self._relaxation = planes, planes.relaxation
        self._compiled: CompiledLP | None = None
        self._may_compile = self._solved_compiled = False
        self._outside = np.zeros(0, dtype=np.int64)
        self._past_work = self._past_spared_work = 0.0
        self._solves = 0
        self.probe_work = 0.0  # of a recent one
        self._cuts: TreeCuts | None = None

    @property
    def work(self) -> float:
        """Beyond the relaxation's."""
        return self._past_work + (self._compiled.work if self._compiled else 0.0)

    @property
    def total_work(self) -> float:
        return self.work + self._relaxation.work + self._planes.rounding.work

    def follow_root(self) -> None:
        self._cuts = TreeCuts(self._planes, self.total_work)
        self._replace(None)
        self._may_compile = self._planes.hooks.separate is None
        self._past_spared_work = self._past_work

    def solve(self, limits: Limits) -> Solved:
        solved, cuts = self._solve(limits), self._cuts
        if cuts and solved.optimal and not self._closes(solved) and cuts.is_due(self.total_work):
            self._extend(cuts.add(limits, self.total_work))
            return self._solve(limits)
        return solved

    def _solve(self, limits: Limits) -> Solved:
        if (solved := self._solve_compiled(limits)) is not None:
            return solved
        solved = self._planes.solve_node(limits)
        if self._may_compile and solved.optimal and not self._closes(solved):
            self._compile()
            return self._solve_compiled(limits) or solved
        return solved

    def probe(self, column: int, pivots: int, cutoff: float) -> tuple[float, float]:
        """Estimates of how the last solve's objective rises with a column rounded down, and up."""
        lp = self._compiled if self._compiled and self._solved_compiled else self._relaxation.lp
        before, rises = self.total_work, lp.probe(column, pivots, cutoff)
        self.probe_work += (self.total_work - before - self.probe_work) / 4
        return rises

    def basis(self) -> Any:
        return (self._compiled or self._relaxation.lp).basis()

    def restore(self, basis: Any) -> None:
        if not isinstance(basis, np.ndarray):
            self._relaxation.lp.restore(basis)
        elif self._compiled is not None:
            self._compiled.restore(basis)

    def _compile(self) -> None:
        """Derived rows come along from the pool, as they may stand in for base rows."""
        relaxation, self._may_compile = self._relaxation, False
        pool, basis = relaxation.pooled_rows(), relaxation.lp.departures()
        derived = pool >= relaxation.system.base_rows
        rows, self._outside = np.append(relaxation.lp.rows, pool[derived]), pool[~derived]
        if CompiledLP.suits(relaxation, rows, basis):
            self._replace(CompiledLP(relaxation, rows, basis))

    def _solve_compiled(self, limits: Limits) -> Solved | None:
        self._solved_compiled = False
        while (compiled := self._compiled) is not None:
            if self.work > self._past_spared_work + compiled.spared_work + _TRIAL_WORK:
                self._replace(None)
                break
            if (solved := compiled.solve(limits, self._planes.goal)) is None:
                break
            if self._closes(solved):
                return solved
            integral = not len(self._planes.fractional(solved.values))
            if self._takes_rows(solved.values, integral):
                continue
            if integral or self._planes.ties(solved):
                return self._settled(compiled, solved, limits)
            self._solved_compiled = True
            return solved
        return None

    def _settled(self, compiled: CompiledLP, solved: Solved, limits: Limits) -> Solved | None:
        """For a point that is integer, or ties. None where only exact duals can close the node."""
        planes = self._planes
        if not planes.nearly_ties(solved):
            planes.offer(solved.values)
        if self._closes(solved):
            return solved
        polished = compiled.polished(limits, planes.goal)
        if polished is None or self._closes(polished):
            return polished
        if planes.ties(polished) or not len(planes.fractional(polished.values, _NOISE)):
            return None
        self._solved_compiled = True
        return polished

    def _takes_rows(self, values: np.ndarray, integral: bool) -> bool:
        self._solves += 1
        if not len(self._outside) or not (integral or self._solves % _POOL_PERIOD == 0):
            return False
        if not len(violated := self._relaxation.violated(self._outside, values)):
            return False
        self._outside = np.setdiff1d(self._outside, violated)
        self._extend(violated)
        return True

    def _extend(self, more: np.ndarray) -> None:
        if self._compiled is not None and len(more):
            rows, basis = np.append(self._compiled.rows, more), self._compiled.basis()
            suits = CompiledLP.suits(self._relaxation, rows, basis)
            self._replace(CompiledLP(self._relaxation, rows, basis) if suits else None)

    def _closes(self, solved: Solved) -> bool:
        return self._planes.goal.is_passed_by(solved.bound)

    def _replace(self, compiled: CompiledLP | None) -> None:
        self._past_spared_work += self._compiled.spared_work if self._compiled else 0.0
        self._past_work, self._compiled = self.work, compiled
