"""Cores as cuts: packed greedily for a first bound, and separated from LP solutions."""

from collections.abc import Callable

import numpy as np

from optkit.bounds.engine.branch_and_cut import Point
from optkit.bounds.engine.prover import Prover, Step
from optkit.bounds.maxsat.oracle import NOTHING, Core, Oracle
from optkit.run.work import CHECKED, LISTED, seconds_for

Witness = list[list[int]]

_SOLVE_WORK, _SHRINK_WORK = 5e7, 1e7
_ROUND_WORK, _ROUND_CUTS = 1e8, 200
_MOST_ENTRIES = 800_000  # keeps the last check to about a second
_THRESHOLDS = (1e-6, 0.02, 0.1, 0.25)


class CoreFinder:
    """`on_model` is given each assignment found on the way; it satisfies the hard clauses."""

    def __init__(self, oracle: Oracle, on_model: Callable[[np.ndarray], object]) -> None:
        self.run, self.oracle, self._on_model = oracle.run, oracle, on_model
        self._weight = oracle.formula.weight
        self._entries = 0

    @property
    def work(self) -> float:
        return self.oracle.work + LISTED * self._entries

    @property
    def checking_seconds(self) -> float:
        """An estimate for one replay of all cores so far."""
        return seconds_for(LISTED * self._entries + CHECKED * len(self.run.problem.literals))

    def decide_hard(self, prover: Prover, work: float) -> bool | None:
        """Offer an assignment for the hard clauses, or a proof that there is none."""
        answer = self.oracle.satisfiable(NOTHING, work)
        if answer:
            self._on_model(self.oracle.assignment)
        elif answer is False:
            witness = self.oracle.core().witness
            if not self._can_check(witness):
                return None
            row = prover.add_cuts([witness])
            prover.take(Step({"kind": "infeasible"}, prover.on_grid(np.ones(1), row, shift=0)))
            prover.submit()
        return answer

    def pack(self, prover: Prover, work: float) -> np.ndarray:
        """Charge each core the least weight left among its clauses; returns the cuts' rows."""
        left, deadline = self._weight.copy(), self.work + work
        witnesses, charges = [], []
        while self.work < deadline:
            core = self._find(np.flatnonzero(left > 0), left, deadline - self.work)
            if core is None or not len(core.clauses):
                break
            witnesses.append(core.witness)
            charges.append(left[core.clauses].min())
            left[core.clauses] -= charges[-1]
        if not witnesses:
            return NOTHING
        rows = prover.add_cuts(witnesses)
        prover.bound(np.array(charges), rows)
        return rows

    def separate(self, point: Point) -> list[Witness]:
        """Cores among the clauses that the LP all but satisfies, if need be under its integers."""
        problem, formula = self.run.problem, self.oracle.formula
        values = np.bincount(point.variables, point.values, problem.variables + problem.soft_count)
        truth = values[: problem.variables]
        relaxed = values[problem.variables + formula.number[: len(self._weight)]]
        settled = np.flatnonzero(np.abs(truth - 0.5) > 0.5 - 1e-6)
        if len(settled) == len(truth):
            return []
        self.oracle.assignment[:] = truth > 0.5
        for assumptions in (NOTHING, 2 * settled + (truth[settled] < 0.5)):
            if witnesses := self._violated(relaxed, assumptions):
                return witnesses
        return []

    def _violated(self, relaxed: np.ndarray, assumptions: np.ndarray) -> list[Witness]:
        witnesses: list[Witness] = []
        keep = np.where(relaxed > _THRESHOLDS[0], -relaxed, self._weight)
        usable, deadline = np.ones(len(relaxed), dtype=bool), self.work + _ROUND_WORK
        for threshold in _THRESHOLDS:
            while self.work < deadline and len(witnesses) < _ROUND_CUTS:
                soft = np.flatnonzero(usable & (relaxed <= threshold))
                core = self._find(soft, keep, _SOLVE_WORK, assumptions)
                if core is None:
                    break
                if relaxed[core.clauses].sum() > 0.95:
                    return witnesses
                witnesses.append(core.witness)
                if not len(core.clauses):
                    return witnesses
                cheap_first = core.clauses[np.argsort(keep[core.clauses], kind="stable")]
                usable[cheap_first[: 1 + len(cheap_first) // 10]] = False
        return witnesses

    def _find(
        self, soft: np.ndarray, keep: np.ndarray, work: float, assumptions: np.ndarray = NOTHING
    ) -> Core | None:
        if self.run.should_stop() or self.run.remaining < 2 * self.checking_seconds:
            return None
        if self._entries > 0.95 * _MOST_ENTRIES:
            return None
        answer = self.oracle.satisfiable(soft, work, assumptions)
        if answer:
            self._on_model(self.oracle.assignment)
        if answer is not False:
            return None
        core = self.oracle.small_core(keep, min(work, _SHRINK_WORK), assumptions)
        entries = sum(map(len, core.witness))
        if self._entries + entries > _MOST_ENTRIES or not self._can_check(core.witness):
            return None
        self._entries += entries
        return core

    def _can_check(self, witness: Witness) -> bool:
        """Once as it is added, and once in the finished proof."""
        return seconds_for(2 * LISTED * sum(map(len, witness))) < self.run.remaining + 0.2
