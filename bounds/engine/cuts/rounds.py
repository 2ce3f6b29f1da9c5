"""Rounds of general cuts: how many cuts enter, which stay, and when to stop."""

import math
from typing import NamedTuple

import numpy as np

from optkit.bounds.engine.cuts.proposals import Scene
from optkit.bounds.engine.cuts.separators import Room, Separators
from optkit.bounds.engine.cuts.vertex import vertex_at
from optkit.bounds.engine.relaxation import Relaxation, Solved
from optkit.run.stall import Stall


class _Tuning(NamedTuple):
    # A round adds so much for each row and entry of the model, which keeps the next LP quick.
    cuts_per_row: float = 0.25
    entries_per_entry: float = 0.5
    least_cuts: int = 50  # however small the model
    least_entries: int = 3000
    stall: Stall = Stall(3, 0.04)  # of the gap left, which counts for less if little was gained
    ageing: int = 8  # rounds for which that share is asked once more, as the LP grows dense
    # A round that leaves the bound as it was is no stall if it found so many short cuts for each
    # row of the model. Identical machines or bins need all their cuts before the bound moves.
    plateau_cuts: float = 0.01
    plateau_work: float = 1.5e9  # after which hope is given up
    # After a trial, cuts must close a share of the gap for each doubling of the LP's entries.
    trial_rounds: int = 4
    share_per_doubling: float = 0.1
    usual_gap: float = 0.05  # of the bound; a wider gap is blamed on the incumbent


_TUNING = _Tuning()
_ROUND_WORK = 4e6  # nanoseconds


class RoundingCuts:
    def __init__(self, relaxation: Relaxation, declared: np.ndarray) -> None:
        self._declared = declared
        self._relaxation, self._prover, self._run = relaxation, relaxation.prover, relaxation.run
        self._rng = self._run.rng("cuts")
        self._cuts: list[int] = []
        self._bounds: list[float] = []
        self._newest = np.arange(0)  # the last round's cuts
        self._flat_since = 0.0  # the work when the bound last rose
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
        if is_flat := self._is_on_plateau(solved):
            self._separators.review(self._short_cuts())
        else:
            self._bounds.append(solved.objective)
            self._flat_since = self.work + self._relaxation.work
            self.review(solved)
        if self._has_stalled() or self._run.remaining < self._prover.rounding_seconds:
            return False
        if len(self._bounds) > _TUNING.trial_rounds and not self._pays(solved):
            return False
        self._newest = self.cut_off(solved.values, self._usual_length() if is_flat else math.inf)
        self._cuts += self._newest.tolist()
        return len(self._newest) > 0

    def cut_off(self, values: np.ndarray, longest: float = math.inf) -> np.ndarray:
        """Add to the LP cuts that its last optimum, `values`, violates; returns their rows."""
        relaxation, model, before = self._relaxation, self.model_rows(), self._separators.work
        floats, lp = relaxation.estimator.rows, relaxation.lp
        declared = self._declared[relaxation.system.variables]
        vertex = vertex_at(floats, self._prover.replay.box, values, declared)
        cuts = self._separators.derive(
            Scene(relaxation.system, floats, vertex, lp.rows, model, lp, self._rng),
            Room(
                max(_TUNING.least_cuts, int(_TUNING.cuts_per_row * len(model))),
                max(_TUNING.least_entries, int(_TUNING.entries_per_entry * self.entries(model))),
                longest,
            ),
        )
        self.work += _ROUND_WORK + self._separators.work - before
        relaxation.add_rows(cuts)
        return cuts

    def review(self, solved: Solved) -> None:
        """Tell the separators which of the last cuts have duals."""
        self._separators.review(solved.multipliers.rows)

    def gap_above(self, bound: float) -> float:
        return min(float(self._run.cost) - bound, _TUNING.usual_gap * abs(bound))

    def finish(self, solved: Solved | None) -> bool:
        """Keep in the LP only the cuts that bind, and none if they do not pay; whether any were.

        Without an LP, the last cuts closed the root.
        """
        self._separators.review(solved.multipliers.rows if solved else self._newest)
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

    def _is_on_plateau(self, solved: Solved) -> bool:
        flat_work = self.work + self._relaxation.work - self._flat_since
        if not self._bounds or flat_work > _TUNING.plateau_work:
            return False
        is_flat = solved.objective - self._bounds[-1] <= 1e-7 * abs(solved.objective)
        return is_flat and len(self._short_cuts()) > _TUNING.plateau_cuts * len(self.model_rows())

    def _short_cuts(self) -> np.ndarray:
        lengths = np.diff(self._prover.system.matrix.indptr)[self._newest]
        return self._newest[lengths <= self._usual_length()]

    def _usual_length(self) -> float:
        return self.entries(model := self.model_rows()) / max(len(model), 1)

    def _has_stalled(self) -> bool:
        first, last = self._bounds[0], self._bounds[-1]
        gain, gap = max(last - first, 0), float(self._run.cost) - last
        goal = last + min(gap, math.sqrt(gain * gap)) if 0 < gap < math.inf else math.inf
        share = _TUNING.stall.share * (1 + len(self._bounds) / _TUNING.ageing)
        return _TUNING.stall._replace(share=share).holds(self._bounds, goal)

    def _pays(self, solved: Solved) -> bool:
        if not self._bounds:
            return True
        first = self._bounds[0]
        gap = self.gap_above(first)
        binding = np.intersect1d(self._cuts, solved.multipliers.rows).astype(np.int64)
        growth = np.log2(1 + self.entries(binding) / (self.entries(self.model_rows()) + 1))
        return bool(
            solved.objective - first > _TUNING.share_per_doubling * growth * gap + 1e-9 * abs(first)
        )

    def entries(self, rows: np.ndarray) -> int:
        starts = self._prover.system.matrix.indptr
        return int((starts[rows + 1] - starts[rows]).sum())
