"""Greedy construction and ejection chains, as the GRASP engine drives them."""

import math
from typing import NamedTuple

import numpy as np

from optkit.heuristics.program import chains, construction
from optkit.heuristics.program.arrays import Core, SearchArrays
from optkit.kernels.randomness import random_state
from optkit.models.program.recovery import Completion, exact_solution
from optkit.problems.program import IntegerProgram, Values
from optkit.run.context import Run

_WORK_PER_UNIT = 8  # nanoseconds for a unit of the chains' count
_SLICE = 500_000  # units between looks at the clock
_ROUNDS, _MOST_UNITS = 400, 5_000_000  # a search has so many units per entry of the core
_CALL_WORK, _LP_WORK, _LP_WORK_PER_ENTRY = 200_000, 2e6, 2000
_PERSISTENCE, _MOST_PERSISTENCE = 2, 32  # while no solution is known, each repair is longer
_LP_SHARE = 0.15  # of the time left, for the continuous variables of one point
_LEAST_GAIN = 1e-9  # of a typical cost


class Candidate(NamedTuple):
    """Values that satisfy the rows in floating point."""

    values: np.ndarray
    cost: float


class ChainSearch:
    """The weights of the rows last from one search to the next. `work` is in nanoseconds."""

    def __init__(self, run: Run[IntegerProgram]) -> None:
        self.run, self.program = run, run.problem
        self.arrays = arrays = SearchArrays(self.program)
        self.work = 0.0
        self.rng = run.rng("construction")
        self.random = random_state(self.rng)
        self.movable = np.ones(self.program.variables.count, dtype=bool)
        costs = arrays.columns.costs
        self.typical_cost = float(np.abs(costs[costs != 0]).mean()) if costs.any() else 1.0
        self.least_gain = _LEAST_GAIN * self.typical_cost
        self._weights = np.full(len(arrays.constraints), self.typical_cost)
        self._persistence = 1.0
        self._chain = chains.empty_chain(arrays.columns)
        sizes = np.where(arrays.columns.choice_of < 0, abs(arrays.matrix).sum(axis=0), 1)
        self._ranks = np.argsort(np.argsort(costs / np.maximum(sizes, 1e-9))) / len(costs)

    def construct(self, alpha: float) -> Candidate | None:
        return self.repaired(np.zeros(len(self._ranks)), self._ranks, alpha)

    def repaired(self, start: np.ndarray, ranks: np.ndarray, alpha: float) -> Candidate | None:
        """Go on from `start` in the order of `ranks`, from 0 to 1 and blurred by `alpha`."""
        arrays, columns = self.arrays, self.arrays.columns
        values = np.clip(
            np.where(columns.integer, np.rint(start), start), columns.lower, columns.upper
        )
        in_choice = np.flatnonzero((columns.choice_of >= 0) & (values != 0))
        values[in_choice] = 0
        values[in_choice[np.unique(columns.choice_of[in_choice], return_index=True)[1]]] = 1
        core = arrays.core(self.movable | (start != 0))
        point = arrays.point(values, self._weights)
        keys = (1 - alpha) * ranks[core.variables] + alpha * self.rng.random(len(core.variables))
        construction.construct(columns, core, point, core.variables[np.argsort(keys)])
        if (point.chosen < 0).any():
            return None
        cost = self.candidate(point.values).cost if point.broken[0] == 0 else math.inf
        values, cost = self._searched(core, Candidate(point.values, cost), until_feasible=True)
        found = self.completed(values) if cost < math.inf or not columns.integer.all() else None
        self._persistence = _PERSISTENCE * self._persistence if found is None else 1.0
        return found

    def improve(self, solution: Candidate) -> Candidate:
        core = self.arrays.core(self.movable | (solution.values != 0))
        better = self._searched(core, solution, until_feasible=False)
        return solution if better.cost >= solution.cost else self.completed(better.values) or better

    def completed(self, values: np.ndarray) -> Candidate | None:
        """With the best continuous values for these integer ones; None if there are none."""
        program = self.program
        if program.integer.all():
            return self.candidate(values)
        self.work += _LP_WORK + _LP_WORK_PER_ENTRY * program.rows.matrix.nnz
        box = program.lower, program.upper
        point = Completion(program, values, box, seconds=_LP_SHARE * self.run.remaining).floats()
        return None if point is None else self.candidate(point)

    def candidate(self, values: np.ndarray) -> Candidate:
        return Candidate(values, float(self.program.offset) + float(self.program.costs @ values))

    def cost(self, solution: Candidate) -> float:
        return solution.cost

    def distance(self, first: Candidate, second: Candidate) -> int:
        return int(np.count_nonzero((first.values != second.values) & self.program.integer))

    def export(self, solution: Candidate) -> Values | None:
        worthwhile = solution.cost < self.run.cost - self.least_gain
        return exact_solution(self.program, solution.values) if worthwhile else None

    def _searched(self, core: Core, start: Candidate, until_feasible: bool) -> Candidate:
        """The best feasible point met; or, at an infinite cost, the last one."""
        point, chain = self.arrays.point(start.values, self._weights), self._chain
        current = np.array([self.candidate(start.values).cost])
        best = chains.Best(start.values.copy(), np.array([start.cost]), current)
        left = min(_ROUNDS * (len(core.row_variables) + len(core.variables)), _MOST_UNITS)
        if until_feasible and self.run.solution is None:
            left = int(left * min(self._persistence, _MOST_PERSISTENCE))
        chain.round[0] = self.rng.integers(len(core.variables) + 1)
        self.work += _CALL_WORK + _WORK_PER_UNIT * self.arrays.matrix.nnz
        while left > 0 and not (until_feasible and best.cost[0] < math.inf):
            units = min(left, _SLICE)
            state = self.arrays.columns, core, point, chain, best
            chains.search(*state, self.least_gain, units, self.random)
            left, self.work = left - units, self.work + _WORK_PER_UNIT * units
            if self.run.should_stop():
                break
        return Candidate(best.values if best.cost[0] < math.inf else point.values, best.cost[0])
