"""Short episodes of annealing and row weighting on a priced core, guided by an elite pool.

An annealing episode frees about as many columns as there are rows: mostly those on which the
elites disagree, and some that the duals leave in doubt. Freeing more drowns the good covers
among the many fair ones. Row-weighting episodes work on the whole core.
"""

from dataclasses import dataclass

import numpy as np

from optkit.heuristics.kcover import moves, weighting
from optkit.heuristics.kcover.annealing import anneal
from optkit.heuristics.kcover.population import Population
from optkit.kernels.cover_arrays import restrict, shortfall_of
from optkit.kernels.randomness import random_state
from optkit.run.context import Run


@dataclass(frozen=True)
class _Tuning:
    # Starting temperature in mean duals, and columns freed per row: the colder, the more it bears.
    regimes: tuple[tuple[float, float], ...] = (0.3, 1.8), (0.45, 1.5), (0.65, 1.3), (0.9, 1.15)
    # A column's appeal is log(disagreement + weight * exp(-|reduced cost| / scale)), plus noise.
    doubt_weight: float = 0.12
    doubt_scale: float = 0.6
    noise: float = 0.65
    seeding_episodes: int = 8  # start from the duals alone, so that the pool is diverse
    first_sweeps: int = 2000  # short episodes first, for a quick fair answer
    first_sweeps_per_row: int = 10  # at most, since a small cover is soon proved
    usual_sweeps: int = 18_000  # beyond these, episodes grow only slowly
    longest_annealing: float = 5e7  # sweeps times columns
    work_per_sweep: int = 400  # gives row weighting about the length of an annealing
    least_work_per_entry: int = 30  # or keeping the cover takes longer than the episode


_TUNING = _Tuning()
_EPISODE_WORK, _WEIGHTING_WORK = 200_000, 2  # Python's part; an operation of row weighting


class Searcher:
    """One thread's episodes. It learns which regime of annealing pays off."""

    def __init__(self, run: Run, least_gain: float, rows: int) -> None:
        self.run, self._least_gain = run, least_gain
        self._rng = run.rng("core search")
        self._random = random_state(self._rng)
        self._sweeps = float(min(_TUNING.first_sweeps, _TUNING.first_sweeps_per_row * rows))
        self._credit = np.ones(len(_TUNING.regimes))
        self._population: Population | None = None
        self._entries = 0

    @property
    def episode_work(self) -> int:
        """About that of the next episode."""
        usual = int(min(self._sweeps, 2 * _TUNING.usual_sweeps) * _TUNING.work_per_sweep)
        return max(usual, _TUNING.least_work_per_entry * self._entries)

    def episode(self, population: Population, weighs: bool) -> float:
        """Of row weighting if it `weighs`, or else of annealing; returns the work done."""
        population.episodes += 1
        if not population.searchable:
            self._keep(population, self._repaired(population, population.reduced < 0))
            return self.episode_work
        if population is not self._population:
            self._enter(population)
        work = _EPISODE_WORK + (self._weigh if weighs else self._anneal)(population)
        self._sweeps *= 1.1 if self._sweeps < _TUNING.usual_sweeps else 1.001
        return work

    def _enter(self, population: Population) -> None:
        self._population = population
        cover = population.cover
        self._entries = len(cover.column_rows)
        self._mean_dual = float(population.duals.mean()) or float(cover.cost.mean())
        self._weights = 2 * population.duals + self._mean_dual
        self._weighting: weighting.Weighting | None = None

    def _weigh(self, population: Population) -> int:
        cover, elites = population.cover, population.elites
        if self._weighting is None:
            start = (
                elites[0].solution if elites else self._repaired(population, population.reduced < 0)
            )
            self._weighting = weighting.start_weighting(cover, start)
            self._keep(population, start)
        state = self._weighting
        before = state.cost[1] = min(state.cost[1], population.elites[0].cost)
        weighting.search(cover, state, 0.999 * self._least_gain, self.episode_work, self._random)
        if state.cost[1] < before:
            self._keep(population, state.best.copy())
        return _WEIGHTING_WORK * self.episode_work

    def _anneal(self, population: Population) -> int:
        rng, cover = self._rng, population.cover
        start, appeal = self._neighbourhood(population)
        choice = rng.choice(len(_TUNING.regimes), p=self._credit / self._credit.sum())
        heat, free_per_row = _TUNING.regimes[choice]
        free = np.zeros(len(start), dtype=bool)
        free[np.argsort(-appeal)[: max(30, int(free_per_row * len(cover.demand)))]] = True
        part = restrict(cover, free, start)
        if not len(part.rows):
            self._keep(population, self._repaired(population, start & ~free))
            return len(cover.column_rows)
        weights = self._weights[part.rows]
        settings = (
            self._mean_dual,
            heat,
            int(min(self._sweeps, _TUNING.longest_annealing / len(part.columns))),
        )
        best, work = anneal(self.run, part.cover, start[part.columns], weights, *settings, rng)
        ceiling = 2 * population.duals[part.rows] + 8 * self._mean_dual
        self._weights[part.rows] = np.minimum(weights, ceiling)
        found = start.copy()
        if best is not None:
            found[part.columns] = best
        admitted = self._keep(population, self._repaired(population, found))
        self._credit[choice] += 0.1 * (admitted + 0.03 - self._credit[choice])
        return work

    def _neighbourhood(self, population: Population) -> tuple[np.ndarray, np.ndarray]:
        """A selection to start from, and how much each column deserves to be freed."""
        rng, elites = self._rng, population.elites
        reduced = population.reduced / self._mean_dual
        noise = rng.gumbel(size=len(reduced))
        if population.episodes <= _TUNING.seeding_episodes or not elites:
            start = self._repaired(population, reduced < 0)
            return start, np.where(start != (reduced < 0), 1, 0.1 * noise - np.abs(reduced))
        start = elites[rng.integers(len(elites), size=2).min()].solution
        disagreement = np.mean([elite.solution != start for elite in elites], axis=0)
        doubt = np.exp(np.minimum(0, np.where(start, reduced, -reduced) / _TUNING.doubt_scale))
        return start, np.log(
            disagreement + _TUNING.doubt_weight * doubt + 1e-30
        ) + _TUNING.noise * noise

    def _repaired(self, population: Population, chosen: np.ndarray) -> np.ndarray:
        cover = population.cover
        shortfall = shortfall_of(cover, chosen)
        price = np.maximum(population.reduced, 0) + 0.01 * cover.cost
        moves.complete_by_rows(cover, chosen, shortfall, price)
        moves.exchange_pass(cover, population.signature, chosen, shortfall, False)
        return chosen

    def _keep(self, population: Population, chosen: np.ndarray) -> bool:
        """Admit a cover, and the best cover on the path to it from the best elite."""
        cover, elites = population.cover, population.elites  # as they are before the newcomer
        admitted = population.admit(chosen)
        if admitted and elites:
            ends = np.array([elites[0].solution, chosen])
            shortfalls = np.array([shortfall_of(cover, end) for end in ends])
            between = moves.relink(cover, ends, shortfalls, ends @ cover.cost, True)
            population.admit(self._repaired(population, between))
        return admitted
