"""Rounds of general cuts at the root: how many cuts enter, which stay, and when to stop."""

import math
from typing import NamedTuple

import numpy as np

from optkit.bounds.engine.cuts.proposals import Scene
from optkit.bounds.engine.cuts.separators import Separators
from optkit.bounds.engine.cuts.vertex import vertex_at
from optkit.bounds.engine.relaxation import Relaxation, Solved
from optkit.run.stall import Stall


class _Rounds(NamedTuple):
    # A round adds so much for each row and entry of the model, which keeps the next LP quick.
    cuts_per_row: float = 0.25
    entries_per_entry: float = 0.5
    least_cuts: int = 50  # however small the model
    least_entries: int = 3000
    most_rounds: int = 200
    stall: Stall = Stall(3, 0.04)  # of the gap left, which counts for less if little was gained
    # After a trial, cuts must close a share of the gap for each doubling of the LP's entries.
    trial_rounds: int = 4
    share_per_doubling: float = 0.1
    usual_gap: float = 0.05  # of the bound; a wider gap is blamed on the incumbent


_ROUNDS = _Rounds()
_ROUND_WORK = 4e6  # nanoseconds


class RoundingCuts:
    def __init__(self, relaxation: Relaxation, declared: np.ndarray) -> None:
        self._declared = declared
        self._relaxation, self._prover, self._run = relaxation, relaxation.prover, relaxation.run
        self._rng = self._run.rng("cuts")
        self._cuts: list[int] = []
        self._bounds: list[float] = []
        self._separators = Separators(self._prover, relaxation.lp)
        self.active = self._stalled_while_paying = False
        self.work = 0.0

    def model_rows(self) -> np.ndarray:
        """The LP's rows, without cuts."""
        rows = self._relaxation.lp.rows
        return rows[rows < self._prover.system.base_rows]

    def start(self) -> None:
        self.active, self._bounds, self._cuts = True, [], []
        self._separators = Separators(self._prover, self._relaxation.lp)

    def add_cuts(self, solved: Solved) -> bool:
        """One round; false if there is to be none."""
        self._bounds.append(solved.objective)
        self._separators.review(solved.multipliers.rows)
        if self._has_stalled() or self._run.remaining < self._prover.rounding_seconds:
            return False
        if len(self._bounds) > _ROUNDS.trial_rounds and not self._pays(solved):
            return False
        relaxation, model, before = self._relaxation, self.model_rows(), self._separators.work
        floats, lp = relaxation.estimator.rows, relaxation.lp
        declared = self._declared[relaxation.system.variables]
        vertex = vertex_at(floats, self._prover.replay.box, solved.values, declared)
        cuts = self._separators.derive(
            Scene(relaxation.system, floats, vertex, lp.rows, model, lp, self._rng),
            max(_ROUNDS.least_cuts, int(_ROUNDS.cuts_per_row * len(model))),
            max(_ROUNDS.least_entries, int(_ROUNDS.entries_per_entry * self._entries(model))),
        )
        self.work += _ROUND_WORK + self._separators.work - before
        self._cuts += cuts.tolist()
        relaxation.add_rows(cuts)
        return len(cuts) > 0

    def finish(self, solved: Solved | None) -> bool:
        """Keep in the LP only the cuts that bind, and none if they do not pay; whether any were.

        Without an LP, the last cuts closed the root.
        """
        self._separators.review(solved.multipliers.rows if solved else np.array(self._cuts))
        if solved is None:
            return False
        self.active, pays = False, self._pays(solved)
        self._stalled_while_paying = pays and bool(self._bounds) and self._has_stalled()
        kept = solved.multipliers.rows if pays else np.zeros(0)
        self._relaxation.discard(np.setdiff1d(self._cuts, kept).astype(np.int64))
        return len(self._cuts) > 0

    def stopped_too_soon(self) -> bool:
        """Whether rounds that seemed to stall were still closing the gap to today's incumbent."""
        return self._stalled_while_paying and not self._has_stalled()

    def _has_stalled(self) -> bool:
        first, last = self._bounds[0], self._bounds[-1]
        gain, gap = max(last - first, 0), float(self._run.cost) - last
        goal = last + min(gap, math.sqrt(gain * gap)) if 0 < gap < math.inf else math.inf
        return _ROUNDS.stall.holds(self._bounds, goal) or len(self._bounds) > _ROUNDS.most_rounds

    def _pays(self, solved: Solved) -> bool:
        if not self._bounds:
            return True
        first = self._bounds[0]
        gap = min(float(self._run.cost) - first, _ROUNDS.usual_gap * abs(first))
        binding = np.intersect1d(self._cuts, solved.multipliers.rows).astype(np.int64)
        growth = np.log2(1 + self._entries(binding) / (self._entries(self.model_rows()) + 1))
        return bool(
            solved.objective - first > _ROUNDS.share_per_doubling * growth * gap + 1e-9 * abs(first)
        )

    def _entries(self, rows: np.ndarray) -> int:
        starts = self._prover.system.matrix.indptr
        return int((starts[rows + 1] - starts[rows]).sum())
