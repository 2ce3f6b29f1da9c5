"""The list of general separators, and one round of them: propose, choose, derive exactly."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optkit.bounds.engine.cuts.batches import Directions, choose_cuts
from optkit.bounds.engine.cuts.cliques import CLIQUE_CUTS
from optkit.bounds.engine.cuts.gomory import GOMORY_CUTS
from optkit.bounds.engine.cuts.implied_bounds import IMPLIED_BOUND_CUTS
from optkit.bounds.engine.cuts.lifted_covers import LIFTED_COVER_CUTS
from optkit.bounds.engine.cuts.paths import COVER_CUTS
from optkit.bounds.engine.cuts.proposals import Proposal, Scene, Separator
from optkit.bounds.engine.cuts.zero_half import ZERO_HALF_CUTS
from optkit.bounds.engine.prover import Prover
from optkit.bounds.engine.steps import Written
from optkit.bounds.engine.working_lp import WorkingLP
from optkit.run.techniques import Roster
from optkit.run.work import LEMMA, seconds_for

SEPARATORS: list[Separator] = [
    COVER_CUTS,
    LIFTED_COVER_CUTS,
    IMPLIED_BOUND_CUTS,
    ZERO_HALF_CUTS,
    CLIQUE_CUTS,
    GOMORY_CUTS,
]


@dataclass(frozen=True)
class _Selection:
    least_efficacy: float = 1e-5  # the distance by which a cut must cut the point off
    thrift: float = 0.5  # cuts rank by that distance over their length to this power
    most_parallel: float = 0.9  # the cosine between two cuts of one round
    # Of the rows behind one separator's cuts, or twice the system's: the checker reads them all.
    most_derived_entries: int = 50_000
    kept_share: float = 0.15  # of the lemmas, about, that the proof will rest on


_SELECTION = _Selection()
_EXACT_WORK, _DERIVED_WORK = 80_000, 250  # nanoseconds for a cut, and for an entry behind it


class Room(NamedTuple):
    """What a round may add to the LP."""

    cuts: int
    entries: int
    length: float = math.inf  # of each cut


class Separators:
    """A separator succeeds in a round if one of its cuts gets a dual in the next LP."""

    def __init__(self, prover: Prover, lp: WorkingLP | None) -> None:
        self._prover, self._roster = prover, Roster(prover.run, SEPARATORS, lp)
        self._newest: list[tuple[Separator, np.ndarray, float]] = []  # with its rows and work
        self.work = self.exact_work = 0.0  # all of it, and the part that the checker repeats

    def derive(self, scene: Scene, room: Room) -> np.ndarray:
        """Give the prover the best cuts that there is room for; returns their rows."""
        run, first = self._prover.run, len(scene.system.rhs)
        found = [(each, each.apply(scene)) for each in self._roster.due() if not run.should_stop()]
        if not found or run.should_stop():
            return np.arange(0)
        chosen = _best([proposal for _, proposal in found], len(scene.vertex.values), room)
        for (separator, proposal), numbers in zip(found, chosen, strict=True):
            before = self.exact_work
            rows = self._derive(proposal, numbers)
            self.work += (work := proposal.work + self.exact_work - before)
            self._newest.append((separator, rows, work))
        return np.arange(first, len(scene.system.rhs))

    def review(self, with_duals: np.ndarray, family: str | None = None) -> None:
        """Judge the last round. Its cuts are counted under `family`, or else by separator."""
        for separator, rows, work in self._newest:
            self._roster.report(separator, bool(np.isin(rows, with_duals).any()), work)
            if len(rows):
                counts = self._prover.run.statistics.setdefault("cuts_added", {})
                name = family or separator.name.removesuffix("-cuts")
                counts[name] = counts.get(name, 0) + len(rows)
        self._newest = []

    def _derive(self, proposal: Proposal, numbers: np.ndarray) -> np.ndarray:
        """The deepest of these cuts that are not too dear to check."""
        prover, system = self._prover, self._prover.system
        first, lengths = len(system.rhs), np.diff(system.matrix.indptr)
        room = max(_SELECTION.most_derived_entries, 2 * system.matrix.nnz)
        sums: list[Written] = []
        lemmas: list[Written] = []
        for number in numbers[np.argsort(-proposal.cuts.efficacy[numbers], kind="stable")].tolist():
            if room > 0:
                witness = proposal.witness(number)
                (lemmas if "steps" in witness else sums).append(witness)
                room -= (entries := int(lengths[witness["rows"]].sum()))
                self.exact_work += _EXACT_WORK + _DERIVED_WORK * entries
        if sums:
            prover.add_rounded(sums)
        if lemmas:
            prover.add_lemmas(lemmas)
            prover.rounding_seconds += seconds_for(_SELECTION.kept_share * LEMMA * len(lemmas))
        return np.arange(first, len(system.rhs))


def _best(proposals: Sequence[Proposal], width: int, room: Room) -> list[np.ndarray]:
    """Of each proposal, the deepest cuts that are not nearly parallel, as far as there is room."""
    starts, *others = zip(*(proposal.cuts for proposal in proposals), strict=True)
    start = np.append(0, np.concatenate([np.diff(start) for start in starts]).cumsum())
    cuts = Directions(start, *map(np.concatenate, others))
    deep = np.flatnonzero(
        (cuts.efficacy > _SELECTION.least_efficacy) & (np.diff(start) <= room.length)
    )
    merits = cuts.efficacy[deep] / (np.diff(start)[deep] + 1) ** _SELECTION.thrift
    order = deep[np.argsort(-merits, kind="stable")]
    chosen = choose_cuts(cuts, order, width, room.cuts, room.entries, _SELECTION.most_parallel)
    ends = np.cumsum([len(start) - 1 for start in starts])
    return [np.flatnonzero(mask) for mask in np.split(chosen, ends[:-1])]
