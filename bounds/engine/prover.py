"""Write a proof's root steps, replaying each in the checker as it is taken."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from optkit.bounds.engine.steps import CLOSE, Step, Written, written, written_proof
from optkit.certificate.integers import narrowed
from optkit.certificate.replay import MAX_SHIFT, Bound, Replay
from optkit.certificate.rewriting import REWRITINGS
from optkit.certificate.rules.base import Cut, Rules
from optkit.certificate.system import Multipliers, System
from optkit.problems.numbers import Exact
from optkit.run import clock
from optkit.run.context import Run

__all__ = ["CLOSE", "TINY", "Prover", "Step"]

TINY = Fraction(1, 2 ** (4 * MAX_SHIFT))  # turns > into >= for bounds on any grid
_WIDEST_SPAN = 2.0**16  # what a variable's range counts for, at most, in choosing the grid


class Prover:
    """Rows are numbered as in `rules.rows()`, followed by the derived ones in the order added."""

    def __init__(self, run: Run, rules: Rules) -> None:
        self.run, self.rules = run, rules
        self.replay = Replay(rules)
        self.steps: list[Step] = []
        self._best_bound_step: Step | None = None
        self.rounding_seconds = 0.0  # that deriving cuts took, and may take again on `submit`
        self.presolving_seconds = 0.0  # the same for the steps that tighten or rewrite the model
        self._aside: tuple[Bound, Written] = -math.inf, {}
        self._span = 1.0
        if (domain := rules.domain()) is not None:
            self._span = min((domain.upper - domain.lower).max(initial=1), _WIDEST_SPAN)

    @property
    def system(self) -> System:
        return self.replay.system

    @property
    def lower_bound(self) -> Bound:
        return self.capped(self.replay.bound)

    @property
    def is_complete(self) -> bool:
        """Whether the base rows are all that a solution must satisfy."""
        return self.rules.complete or self.replay.rewritten

    @property
    def granularity(self) -> Exact:
        """Any two costs differ by a multiple of this; 0 if nothing is known."""
        return self.replay.grid.step or self.run.problem.granularity

    def capped(self, bound: Bound) -> Bound:
        """What the checker will conclude if every leaf has this bound."""
        replay = self.replay
        return max(replay.earlier, min(replay.floor, replay.grid.above(bound)))

    def bound(self, duals: np.ndarray, rows: np.ndarray | None = None) -> None:
        """Raise the bound with float multipliers of all rows, or of the given `rows`."""
        self.take(Step({"kind": "bound"}, self.on_grid(duals, rows)))

    def fix(
        self, duals: np.ndarray, rows: np.ndarray | None = None, beat: Bound | None = None
    ) -> None:
        """As `bound`, and exclude the values that no solution cheaper than `beat` can have.

        `beat` defaults to the incumbent's cost. A lower guess fixes more, but caps the bound.
        """
        self.take(self.fixing_step(self.on_grid(duals, rows), beat))

    def add_cuts(self, witnesses: Sequence[Any]) -> np.ndarray:
        """The problem's own cuts. This and the next two return the new rows' numbers."""
        return self._add_rows("cuts", witnesses)

    def add_rounded(self, witnesses: Sequence[Written]) -> np.ndarray:
        started = clock.now()
        rows = self._add_rows("round", witnesses)
        self.rounding_seconds += clock.now() - started
        return rows

    def add_lemmas(self, witnesses: Sequence[Written]) -> np.ndarray:
        """Their proofs are checked only on `submit`, and only if the lemma is of use."""
        first = len(self.system.rhs)
        self.system.add([_lemma_row(lemma) for lemma in witnesses])
        self.steps.append(Step({"kind": "lemmas", "witnesses": list(witnesses)}, first_row=first))
        return np.arange(first, len(self.system.rhs))

    def propagate(self, rows: np.ndarray) -> None:
        """Tighten bounds by each of these rows in turn."""
        self.take(Step({"kind": "propagate", "rows": rows.tolist()}))

    def reduce(self, name: str, witness: Any = None) -> None:
        self.take(Step({"kind": "reduce", "name": name, "witness": witness}))

    def argue(self, name: str, witness: Any = None) -> None:
        self.take(Step({"kind": "argue", "name": name, "witness": witness}))

    def take(self, step: Step) -> None:
        """Apply a step; one that only bounds is kept only while its bound is the best."""
        replay, kind = self.replay, step.fields["kind"]
        bound_before, changes_before = replay.bound, replay.box.changes if kind == "fix" else 0
        started = clock.now()
        replay.apply(written(step))
        if kind in ("propagate", "settle", *REWRITINGS):
            self.presolving_seconds += clock.now() - started
        if kind == "bound" or (kind == "fix" and replay.box.changes == changes_before):
            if replay.bound <= bound_before:
                return
            self.steps = [kept for kept in self.steps if kept is not self._best_bound_step]
            self._best_bound_step = step
        elif kind in REWRITINGS:
            self._best_bound_step = None
        self.steps.append(step)
        self.run.announce(self.lower_bound)

    def submit(self, tree: Iterable[Step] = (CLOSE,)) -> None:
        """Offer the proof so far, ending in `tree`, to the run. Unused cuts are left out."""
        self.run.record.offer_proof(self._proof(tree), self.rules)

    def set_aside(self, tree: Iterable[Step], bound: Bound) -> None:
        """Keep a proof unchecked, as a later one will probably show more; `redeem` must follow."""
        if bound > self._aside[0]:
            self._aside = bound, self._proof(tree)

    def redeem(self, bound: Bound) -> None:
        """Offer the proof that was set aside, unless one of this `bound` is to take its place."""
        shown, proof = self._aside
        if shown > max(bound, self.run.record.unrounded):
            self.run.record.offer_proof(proof, self.rules)

    def on_grid(
        self, duals: np.ndarray, rows: np.ndarray | None = None, shift: int | None = None
    ) -> Multipliers:
        """Round float multipliers to a binary grid, dropping any of the wrong sign."""
        rows = np.arange(len(duals)) if rows is None else rows
        used = np.flatnonzero(np.isfinite(duals) & (duals != 0))
        used = used[(duals[used] > 0) | self.system.equal[rows[used]]]
        rows, duals = rows[used], duals[used]
        shift = self.shift_for(duals, rows) if shift is None else shift
        scaled = np.rint(np.ldexp(duals * float(self.system.denominator), shift))
        return Multipliers(rows[scaled != 0], narrowed(scaled[scaled != 0]), shift)

    def fixing_step(self, multipliers: Multipliers, beat: Bound | None = None) -> Step:
        cost = self.run.cost if beat is None else beat
        if cost == math.inf:
            return Step({"kind": "bound"}, multipliers)
        threshold = self.threshold(Fraction(cost)) * self.system.scale(multipliers)
        fields = {"kind": "fix", "cutoff": math.floor(threshold) + 1}
        return Step(
            fields | {"integer": True} if self.run.settings.portable else fields, multipliers
        )

    def threshold(self, cost: Exact) -> Exact:
        """A bound above this shows that nothing is better than `cost`."""
        problem = self.run.problem
        is_strict = cost or problem.granularity  # a cost of 0 leaves no tolerance
        return self.replay.grid.below(problem.threshold(cost) - (0 if is_strict else TINY))

    def _proof(self, tree: Iterable[Step]) -> Written:
        return {"settings": self.rules.settings, "steps": written_proof([*self.steps, *tree])}

    def _add_rows(self, kind: str, witnesses: Sequence[Any]) -> np.ndarray:
        first = len(self.system.rhs)
        self.take(Step({"kind": kind, "witnesses": list(witnesses)}, first_row=first))
        return np.arange(first, len(self.system.rhs))

    def shift_for(self, duals: np.ndarray, rows: np.ndarray) -> int:
        """Fine enough to lose nothing that matters, and if possible coarse enough for int64.

        An error in a multiplier grows by the row's coefficients and the variables' ranges.
        """
        problem, exact, cost = self.run.problem, self.system.exact, abs(float(self.run.cost))
        row_sizes = exact.row_sizes[rows] if exact.largest > 1 else np.ones(1)
        size = cost if 0 < cost < math.inf else float(np.abs(duals * row_sizes).max(initial=0)) or 1
        resolution = float(self.granularity) or problem.tolerance * size
        resolution /= row_sizes.max(initial=1) * self._span
        unit = max(resolution * 2.0**-26, min(resolution * 2.0**-12, size * 2.0**-46), 1e-300)
        return min(
            max(0, -math.floor(math.log2(unit) + math.log2(self.system.denominator))), MAX_SHIFT
        )


def _lemma_row(lemma: Written) -> Cut:
    return Cut(np.array(lemma["variables"], int), np.array(lemma["weights"], int), lemma["rhs"])
