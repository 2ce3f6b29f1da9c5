"""Tag SNPs without the matrix: swaps guided by weights on the pairs that are hard to tell apart.

Only a pair that is short, or has nothing to spare, bears on a swap. Those are few, so their rows
are made afresh at each step, and one matrix product scores every swap at once.
"""

import numpy as np

from optkit.problems.genotypes.panel import UNKNOWN
from optkit.problems.kcover.instance import TagSNPs
from optkit.run.context import Run

_MOST_CELLS = 2**22  # of the rows made in one step; beyond that, a sample of them guides it
_TENURES = 1, 4  # steps for which a SNP that was moved stays where it is
_NO_COST = 1e-12  # stands in for a cost of 0 in a ratio
_STEP_WORK, _CELL_WORK, _PAIR_WORK = 100_000, 3, 6  # roughly nanoseconds


class SwapSearch:
    """Seeks a feasible set that is cheaper than the run's best, and never holds a dearer one."""

    def __init__(self, run: Run[TagSNPs]) -> None:
        problem = self.problem = run.problem
        self.run, self.work, self._rng = run, 0.0, run.rng("swaps")
        self.weights = np.ones(problem.rows.count, dtype=np.float32)
        self._costs = problem.costs.astype(np.float64)
        self._calls_of_snp = np.ascontiguousarray(problem.calls.T)
        self._is_pair = np.triu(np.ones((len(problem.calls),) * 2, dtype=bool), 1)
        self._chosen = np.zeros(problem.columns.count, dtype=bool)
        self._spare = -problem.demand.astype(np.int32)  # by pair: its coverage less its demand
        self._held_until = np.zeros(problem.columns.count)
        self._held_until[problem.forced] = self._held_until[problem.forbidden] = np.inf
        self._is_free, self._steps = self._held_until == 0, 0
        self.move_to(problem.forced)

    def move_to(self, snps: np.ndarray) -> None:
        for snp in np.setxor1d(np.flatnonzero(self._chosen), snps):
            self._flip(snp)

    def complete(self) -> None:
        """Add the SNPs that do most for their cost until all pairs are apart, and offer that.

        Once the time is up, it adds ever more of them at a time, and drops none.
        """
        at_a_time = 1
        while len(short := self.short_pairs()):
            rows = self._sample(short)
            gains = self.weights[rows] @ self._rows(rows)
            merit = np.where(self._is_free & ~self._chosen, gains / (self._costs + _NO_COST), 0)
            best = np.argsort(-merit, kind="stable")[:at_a_time]
            for snp in best[merit[best] > 0]:
                self._flip(snp)
            at_a_time *= 1 if self.run.remaining else 2
        for snp in sorted(self._removable(), key=lambda snp: -self._costs[snp]):
            if self.run.remaining and not (self._pairs_of(snp) & (self._spare == 0)).any():
                self._flip(snp)
        self.run.offer(np.flatnonzero(self._chosen))

    def short_pairs(self) -> np.ndarray:
        return np.flatnonzero(self._spare < 0)

    def step(self) -> None:
        self._steps += 1
        self.work += _STEP_WORK
        tight = self._sample(np.flatnonzero(self._spare <= 0))
        if not (self._spare[tight] < 0).any():
            self.run.offer(np.flatnonzero(self._chosen))
        leaving, entering = self._best_move(tight)
        for snp in (leaving, entering):
            if snp is not None:
                self._flip(snp)
                self._held_until[snp] = self._steps + self._rng.integers(*_TENURES)
        self.weights[self._spare < 0] += 1

    def _best_move(self, tight: np.ndarray) -> tuple[int | None, int | None]:
        """The SNP to drop and the one to add that leave the least weight short, within budget."""
        rows, weights, short = self._rows(tight), self.weights[tight], self._spare[tight] < 0
        members = self._removable()
        movable = members[self._held_until[members] < self._steps]
        members = movable if len(movable) else members
        of_members = rows[:, members].T
        losses = of_members @ weights
        budget = float(self.problem.threshold(self.run.record.cost or 0))
        room = budget - self._costs[self._chosen].sum()
        # A row for each SNP that may leave, and a last one for adding with none leaving.
        short_then = np.vstack((np.maximum(of_members, short), short))
        change = np.append(losses, 0)[:, None] - (short_then * weights) @ rows
        affordable = self._costs <= room + np.append(self._costs[members], 0)[:, None]
        may_enter = ~self._chosen & (self._held_until < self._steps) & rows[short].any(axis=0)
        change = np.where(affordable & may_enter, change, np.inf)
        if room >= 0 and (least := change.min(initial=np.inf)) < np.inf:
            leaving, entering = divmod(
                self._rng.choice(np.flatnonzero(change == least)), len(may_enter)
            )
            return (members[leaving] if leaving < len(members) else None), entering
        if not len(members):
            return None, None
        return members[np.argmin(losses / (self._costs[members] + _NO_COST))], None

    def _removable(self) -> np.ndarray:
        return np.flatnonzero(self._chosen & self._is_free)

    def _sample(self, pairs: np.ndarray) -> np.ndarray:
        """Short pairs go first."""
        most = max(1, _MOST_CELLS // max(len(self._chosen), 1))
        if len(pairs) <= most:
            return pairs
        lots = self._rng.random(len(pairs)) + (self._spare[pairs] >= 0)
        return pairs[np.argpartition(lots, most)[:most]]

    def _rows(self, pairs: np.ndarray) -> np.ndarray:
        self.work += _CELL_WORK * len(pairs) * len(self._chosen)
        return self.problem.tells_apart(pairs).astype(np.float32)

    def _pairs_of(self, snp: int) -> np.ndarray:
        """The SNP's column of the matrix."""
        self.work += _PAIR_WORK * len(self._spare)
        calls = self._calls_of_snp[snp]
        return ((calls[:, None] != calls) & ((calls[:, None] | calls) != UNKNOWN))[self._is_pair]

    def _flip(self, snp: int) -> None:
        self._chosen[snp] = not self._chosen[snp]
        (np.add if self._chosen[snp] else np.subtract)(
            self._spare, self._pairs_of(snp), out=self._spare
        )
