"""The search behind `auto`: refinement, and episodes on a population, in turns."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optkit.bounds.kcover.first_order import CoverLP
from optkit.heuristics.engine.elite import Scored
from optkit.heuristics.kcover import moves
from optkit.heuristics.kcover.episodes import Searcher
from optkit.heuristics.kcover.neighbourhoods import overlap
from optkit.heuristics.kcover.population import Population
from optkit.heuristics.kcover.refinement import Refiner
from optkit.kernels.cover_arrays import Cover, shortfall_of
from optkit.kernels.randomness import random_state
from optkit.run.context import Run
from optkit.run.techniques import Technique
from optkit.run.turns import Slices, heuristics_in_turns


@dataclass(frozen=True)
class _Tuning:
    some_overlap: float = 0.03  # random columns stay below this
    refinement_without_overlap: float = 1 / 30  # its work over the episodes'; with overlap, 1
    # Row weighting's part of the episodes' work, by the mean row's demand: it leads where few
    # columns cover each row, annealing where many do.
    demands: tuple[float, float] = 1.5, 3.5
    weighting_shares: tuple[float, ...] = 0.85, 0.35, 0.02
    blurs: tuple[float, ...] = 0.1, 0.01, 0.01  # likewise: of the duals, for a fresh core
    crossed_champions: int = 5


_TUNING = _Tuning()


def rounded_cover(cover: Cover, chosen: np.ndarray, price: np.ndarray) -> np.ndarray:
    """The columns of a minimal cover that grows out of `chosen`, which it overwrites."""
    shortfall = shortfall_of(cover, chosen)
    moves.complete_by_rows(cover, chosen, shortfall, price)
    moves.drop_redundant(cover, chosen, shortfall)
    return np.flatnonzero(chosen)


class CoreSearch:
    """Shared by all threads. `offer` gets the columns of each new best cover."""

    def __init__(self, run: Run, cover: Cover, offer: Callable[[np.ndarray], object]) -> None:
        self._run, self.cover, self._offer, self._rng = run, cover, offer, run.rng("cores")
        self.lp = CoverLP(cover)
        self.overlaps = overlap(cover, random_state(run.rng("overlap"))) > _TUNING.some_overlap
        self._best = Scored(np.inf, np.zeros(0, dtype=np.int64))
        self._least_gain = float(run.problem.granularity) or 1e-9 * float(cover.cost.mean())
        self._lock = threading.Lock()
        self._guide = self.lp.primal, self.lp.dual
        self._regime = int(np.searchsorted(_TUNING.demands, cover.demand.mean(), "right"))
        self._population: Population | None = None
        self._champions: list[np.ndarray] = []

    @property
    def cost(self) -> float:
        return self._best.cost

    def round(self, values: np.ndarray) -> None:
        """Make a cover of any values between 0 and 1."""
        price = self.cover.cost * np.maximum(0, 1 - 2 * values)
        self._keep(rounded_cover(self.cover, values > 0.5, price))

    def follow_lp(self) -> None:
        """Search by the point that `lp` has now reached: move the best covers to a new core."""
        self._guide, old = (self.lp.primal, self.lp.dual), self._population
        founders = [] if old is None else [old.export(elite.solution) for elite in old.elites]
        self._population = Population(self.cover, self.lp.dual, founders, self._rng)
        if old is not None:
            self._population.episodes = self._population.last_gain = old.episodes

    def slices(self, view: Run, leading: bool) -> Slices:
        """One thread's search; the `leading` one renews the population. `follow_lp` comes first."""
        searcher = Searcher(view, self._least_gain, rows=len(self.cover.demand))
        thread = _Thread(self, searcher, leading)
        refining = 1.0 if self.overlaps else _TUNING.refinement_without_overlap
        weighting = _TUNING.weighting_shares[self._regime]
        odds = {"cover-dives": refining, "annealing": 1 - weighting, "row-weighting": weighting}
        yield from heuristics_in_turns(self._run, HEURISTICS, thread, odds)

    def dives(self, searcher: Searcher) -> Slices:
        guide = self._guide
        refiner = Refiner(searcher.run, self.cover, *guide, self._best.solution)
        while True:
            if guide is not self._guide:
                refiner.guide(*(guide := self._guide))
            work = refiner.refine(searcher.episode_work)
            self._keep(refiner.best)
            yield work

    def episodes(self, searcher: Searcher, leading: bool, weighs: bool) -> Slices:
        while (population := self._population) is not None:
            work = searcher.episode(population, weighs)
            if population.best_cost < self.cost:
                self._keep(population.export(population.elites[0].solution))
            if leading and population.stale:
                self._start_afresh(population)
            yield work

    def _keep(self, columns: np.ndarray) -> None:
        found = Scored(float(self.cover.cost[columns].sum()), columns)
        with self._lock:
            if found.cost < self.cost:
                self._best = found
                self._offer(columns)

    def _start_afresh(self, stale: Population) -> None:
        """Two fresh starts, then one that crosses the recent champions with the best cover."""
        self._champions.append(stale.export(stale.elites[0].solution))
        crossed = [self._best.solution, *self._champions[-_TUNING.crossed_champions :]]
        founders = crossed if len(self._champions) % 3 == 2 else []
        blur = _TUNING.blurs[self._regime]
        duals = self.lp.dual * self._rng.lognormal(0, blur, len(self.lp.dual))
        self._population = Population(self.cover, duals, founders, self._rng)


class _Thread(NamedTuple):
    search: CoreSearch
    searcher: Searcher
    leading: bool


# The dives and the episodes keep their covers apart, so that each is judged by its own.
HEURISTICS: list[Technique[Callable[[_Thread], Slices]]] = [
    Technique("cover-dives", lambda it: it.search.dives(it.searcher)),
    Technique("row-weighting", lambda it: it.search.episodes(it.searcher, it.leading, True)),
    Technique("annealing", lambda it: it.search.episodes(it.searcher, it.leading, False)),
]
