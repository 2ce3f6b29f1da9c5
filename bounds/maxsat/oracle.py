"""Satisfiability of parts of a formula, answered with an assignment or with a derivation."""

from typing import NamedTuple

import numpy as np

from optkit.kernels import sat
from optkit.kernels.clause_arrays import Formula
from optkit.run.context import Run

NOTHING = np.zeros(0, dtype=np.int64)

# Learnt clauses and their entries. Kernels are interpreted only while their arrays are small.
_FIRST_ROOM, _FULL_ROOM = (500, 20_000), (200_000, 10_000_000)
_VISIT_WORK, _CALL_WORK = 12, 60_000  # roughly nanoseconds
_TRIMS = 3


class Core(NamedTuple):
    """Soft clauses of the formula that cannot all hold, given the hard ones and assumptions."""

    clauses: np.ndarray
    witness: list[list[int]]


class _Refutation(NamedTuple):
    """A copy of what the solver recorded, which its next call overwrites."""

    soft: np.ndarray
    given: np.ndarray
    used: np.ndarray  # over the learnt clauses
    starts: np.ndarray
    chains: np.ndarray


class Oracle:
    def __init__(self, run: Run, formula: Formula) -> None:
        self.run, self.formula = run, formula
        self.work = 0.0
        self._solver, self._may_grow = sat.new_solver(formula, *_FIRST_ROOM), True
        self._hard = np.arange(len(formula.weight), len(formula.number))
        self._given = NOTHING

    @property
    def assignment(self) -> np.ndarray:
        """The model after a call that found one. Write to it to steer the next call."""
        return self._solver.phase

    def satisfiable(
        self, soft: np.ndarray, work: float, assumptions: np.ndarray = NOTHING
    ) -> bool | None:
        """Can these soft clauses hold with all hard ones? None if `work` was not enough."""
        solver, self._given = self._solver, np.concatenate((soft, self._hard))
        sat.load(solver, self.formula, self._given, assumptions)
        most = int(min(3 * solver.counts[sat.WORK] + work / _VISIT_WORK, 2**62))
        while (outcome := sat.search(solver, most)) == sat.RUNNING:
            if solver.counts[sat.WORK] >= most or self.run.should_stop():
                break
        self.work += _CALL_WORK + _VISIT_WORK * int(solver.counts[sat.WORK])
        if outcome == sat.FULL and self._may_grow:
            self._solver, self._may_grow = sat.new_solver(self.formula, *_FULL_ROOM), False
            self._solver.phase[:] = solver.phase
            return self.satisfiable(soft, work, assumptions)
        return {sat.SATISFIED: True, sat.REFUTED: False}.get(outcome)

    def core(self) -> Core:
        """After a call that answered False."""
        return self._core(self._refutation())

    def small_core(self, keep: np.ndarray, work: float, assumptions: np.ndarray = NOTHING) -> Core:
        """As `core`, after `work` spent on dropping clauses, those of least `keep` first."""
        deadline, refutation = self.work + work, self._refutation()
        needed, trims = np.zeros(len(keep), dtype=bool), _TRIMS
        while self.work < deadline and not self.run.should_stop():
            soft = refutation.soft
            doubtful = soft[~needed[soft]]
            if not len(doubtful):
                break
            dropped = sat.NONE if trims > 0 else doubtful[np.argmin(keep[doubtful])]
            if self.satisfiable(soft[soft != dropped], work / 4, assumptions) is False:
                refutation = self._refutation()
            elif trims <= 0:
                needed[dropped] = True
            trims = trims - 1 if len(refutation.soft) < len(soft) else 0
        return self._core(refutation)

    def _refutation(self) -> _Refutation:
        solver, given = self._solver, self._given
        used = sat.used_clauses(solver)
        starts = solver.chain_start[: len(used) - len(given) + 1].copy()
        soft = given[used[: len(given)] & (given < len(self.formula.weight))]
        return _Refutation(
            soft, given, used[len(given) :], starts, solver.chains[: starts[-1]].copy()
        )

    def _core(self, refutation: _Refutation) -> Core:
        soft, given, used, starts, chains = refutation
        derived = self.run.problem.clause_count + np.cumsum(used) - 1
        numbers = np.concatenate((self.formula.number[given], derived))
        witness = [
            numbers[chains[starts[k] : starts[k + 1]]].tolist() for k in np.flatnonzero(used)
        ]
        return Core(soft, witness)
