"""The one way in which a search for solutions and a proof of a bound share a run.

Both count their work, roughly in nanoseconds, and not the clock, so that runs repeat exactly.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from optkit.run.context import P, Run
from optkit.run.turns import Slices, Turns

ProofShare = float | Callable[[], float]


class Scheduler:
    """The proof is ordinary code that reports its work; the search catches up meanwhile.

    `proof_share` is the proof's part of all the work, above 0 and at most 1. A function is
    asked anew before each slice of the search, so it can follow the prospects of the proof.
    """

    def __init__(self, run: Run, search: Slices, proof_share: ProofShare) -> None:
        self.run, self.proof_share = run, proof_share
        self.search_work = self.proof_work = 0.0
        self._searching = True
        self._turns = Turns().add(self._metered(search))
        self._checking_seconds: Callable[[], float] | None = None

    def spend(self, work: float) -> None:
        """Count work of the proof, and let the search have its share."""
        self.proof_work += work
        if self._checking_seconds is not None:
            self.run.reserve = self._checking_seconds()
        while self.search_work < self._earned_by(self.proof_work) and self._advance():
            pass

    def wait(self, work: float, until: Callable[[], bool] = lambda: False) -> None:
        """Hold the proof back, before a dear step, until the search has had this much in all."""
        while self.search_work < work and not until() and self._advance():
            pass

    def add(self, slices: Slices) -> None:
        """From now on, give another proof as much work as the main one."""
        self._turns.add(slices, lambda: 1 / max(self._earned_by(1), 1e-9))

    @contextmanager
    def keeping(self, checking_seconds: Callable[[], float]) -> Iterator[None]:
        """Within this block, the run stops early enough for a check that takes so long."""
        self._checking_seconds, self.run.reserve = checking_seconds, checking_seconds()
        try:
            yield
        finally:
            self._checking_seconds, self.run.reserve = None, 0.0

    def _metered(self, search: Slices) -> Slices:
        for work in search:
            self.search_work += work
            yield work
        self._searching = False

    def _earned_by(self, proof_work: float) -> float:
        share = self.proof_share() if callable(self.proof_share) else self.proof_share
        return proof_work * (1 - share) / share

    def _advance(self) -> bool:
        """One slice of whatever is furthest behind; false if nothing can go on."""
        if self.run.should_stop() or not self._searching:
            return False
        next(self._turns, None)
        self.run.tick()
        return True


def search_and_prove(
    run: Run[P],
    search: Callable[[Run[P]], Slices],
    prove: Callable[[Scheduler], None],
    proof_share: ProofShare,
) -> None:
    """One thread proves and searches in turns, and searches on if the proof leaves a gap.

    Every other thread only searches. `search` is called once on each, the proving one first.
    """
    scheduler = Scheduler(run, search(run), proof_share)

    def lead() -> None:
        prove(scheduler)
        scheduler.wait(math.inf)

    run.in_threads(lead, lambda view: only_search(view, search(view)))


def only_search(run: Run, slices: Slices) -> None:
    while not run.should_stop() and next(slices, None) is not None:
        run.tick()
