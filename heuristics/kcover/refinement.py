"""Refinement: give up a few columns of a cover, and dive for others that cost no more.

After Caprara, Fischetti and Toth, columns go by their share of the gap to the Lagrangean bound.
Dearer replacements are accepted at times, ever more rarely towards the end of each cycle.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import repeat

import numpy as np

from optkit.bounds.kcover.first_order import WORK, Remainder, iterate, price, remainder_of
from optkit.bounds.kcover.lagrangean import CoverRelaxation, core_of
from optkit.heuristics.kcover import moves
from optkit.heuristics.kcover.dive import COVERED, UNDER_WAY, descend
from optkit.heuristics.kcover.neighbourhoods import gap_shares, opened, region
from optkit.kernels.cover_arrays import Cover, restrict, shortfall_of
from optkit.kernels.randomness import random_state
from optkit.run.context import Run
from optkit.run.turns import SLICE_WORK, Turns


@dataclass(frozen=True)
class _Tuning:
    core_per_row: int = 40  # each dive prices for itself, so a wide core costs little
    spare: int = 5  # columns of the core in each row, beyond its demand
    sizes: tuple[int, ...] = 6, 12, 25, 60  # columns given up; each size gets the same work
    steps: int = 20  # many rough dives gain more than a few accurate ones
    first_steps: int = 40  # of the dive through all, which is made only once
    heat: float = 0.8  # a cycle's first mean allowance, in columns' mean shares of the gap
    cycle_work: int = 125_000  # the first cycle's, for each column of the cover
    cycle_growth: float = 1.6  # so that a longer run cools more slowly
    even_share: float = 0.2  # added to each column's share, in means, so that any may go
    regions: float = 0.6  # the chance that the columns given up are neighbours
    weight: float = 3.0  # of the first-order steps at the start, in typical reduced costs
    stray_appeal: float = 0.02  # of a column outside the LP's support, as a region's bridge


_TUNING = _Tuning()
_MOVE_WORK = 30_000  # Python's part of a move


class Refiner:
    """One thread's walk from the better of `start` and a full dive, guided by an LP point."""

    def __init__(
        self, run: Run, cover: Cover, primal: np.ndarray, duals: np.ndarray, start: np.ndarray
    ) -> None:
        self._run, self._rng = run, run.rng("refinement")
        self._random, self._whole = random_state(self._rng), cover
        self._moves, self._work = Turns(), 0.0
        for size in _TUNING.sizes:
            self._moves.add(map(self._replace_some, repeat(size)))
        self._cycle = self._cycle_left = 0.0
        self.best, self.best_cost = start, cover.cost[start].sum()
        self.guide(primal, duals)
        self._first_dive = self._dive_through_all()

    def guide(self, primal: np.ndarray, duals: np.ndarray) -> None:
        """Price the core anew, and go on from the best cover."""
        self._guide, relaxation = (primal, duals), CoverRelaxation(self._whole)
        relaxation(duals)
        reduced = relaxation.reduced
        doubt = np.maximum(reduced, 0)
        core = core_of(
            self._whole, doubt, _TUNING.core_per_row * len(duals), _TUNING.spare, self._rng
        )
        core[self.best] = True
        self._core = core & (np.diff(self._whole.column_start) > 0)
        self._cover, self._columns, _ = restrict(self._whole, self._core, self._core)
        self._primal, self._duals = primal[self._columns], duals
        self._reduced = reduced[self._columns]
        typical = np.sort(np.abs(self._reduced))[: 3 * len(duals)].mean()
        typical += 1e-3 * self._cover.cost.mean() or 1.0
        self._weight = _TUNING.weight * typical
        self._appeal = self._primal + _TUNING.stray_appeal * np.exp(-doubt[self._columns] / typical)
        self._return_to_best()

    def refine(self, work: float) -> float:
        """Dive for about so much work; returns how much it was."""
        self._work = 0.0
        if self._cycle:
            self._walk(work)
        else:
            next(self._first_dive)
        return self._work

    def _walk(self, work: float) -> None:
        while self._work < work and not self._run.should_stop():
            if self._cycle_left <= 0:
                self._cycle = self._cycle_left = _TUNING.cycle_growth * self._cycle
                self._return_to_best()
            self._cycle_left -= next(self._moves)

    def _dive_through_all(self) -> Iterator[None]:
        """In slices, as it takes seconds on a large cover; the core may change between them."""
        cover, columns = self._cover, self._columns
        left = remainder_of(cover, self._primal, self._duals, self._weight)
        chosen, budget = np.zeros(len(cover.cost), dtype=bool), np.array([np.inf])
        while (
            descend(left, chosen, budget, _TUNING.first_steps, SLICE_WORK, self._random)
            == UNDER_WAY
        ):
            self._work, left.figures[WORK] = left.figures[WORK], 0
            yield
        self._work += left.figures[WORK]
        moves.complete_by_rows(cover, chosen, shortfall_of(cover, chosen), cover.cost)
        moves.drop_redundant(cover, chosen, shortfall_of(cover, chosen))
        if (cost := cover.cost[chosen].sum()) < self.best_cost:
            self.best, self.best_cost = columns[chosen], cost
        if cover is self._cover:
            self._return_to_best()
        else:
            self.guide(*self._guide)
        self._cycle = _TUNING.cycle_work * len(self._members)
        yield

    def _replace_some(self, size: int) -> float:
        cover, rng, members = self._cover, self._rng, self._members
        count, started = min(size, len(members)), self._work
        if rng.random() < _TUNING.regions:
            seed = members[self._cumulative.searchsorted(rng.random() * self._cumulative[-1])]
            freed = region(cover, self._chosen, self._appeal, seed, count, self._random)
        else:
            urge = self._shares * rng.lognormal(size=len(members))
            freed = members[np.argpartition(-urge, count - 1)[:count]]
            self._work += 20 * len(members)
        point = self._primal, self._duals, self._weight
        left = opened(cover, self._chosen, self._shortfall, freed, *point)
        heat = _TUNING.heat * self._cycle_left / self._cycle * self._cumulative[-1] / len(members)
        chosen = self._chosen.copy()
        chosen[freed] = False
        most = cover.cost[freed].sum() + heat * rng.exponential()
        if self._dive(left, chosen, most) and not np.array_equal(chosen, self._chosen):
            self._move_to(chosen)
        self._work += _MOVE_WORK
        return self._work - started

    def _dive(self, left: Remainder, chosen: np.ndarray, most: float) -> bool:
        budget, outcome = np.array([most]), UNDER_WAY
        if left.size[0]:
            iterate(left, _TUNING.steps)
            price(left)
        while outcome == UNDER_WAY and not self._run.should_stop():
            last_work = left.figures[WORK] + SLICE_WORK
            outcome = descend(left, chosen, budget, _TUNING.steps, last_work, self._random)
        self._work += left.figures[WORK]
        return outcome == COVERED

    def _return_to_best(self) -> None:
        self._move_to(np.bincount(self.best, minlength=len(self._core))[self._columns] > 0)

    def _move_to(self, chosen: np.ndarray) -> None:
        cover = self._cover
        self._chosen, self._shortfall = chosen, shortfall_of(cover, chosen)
        moves.drop_redundant(cover, chosen, self._shortfall)
        self._members = members = np.flatnonzero(chosen)
        if (cost := cover.cost[members].sum()) <= self.best_cost:
            self.best, self.best_cost = self._columns[members], cost
        shares = gap_shares(cover, members, self._shortfall, self._duals, self._reduced)
        self._shares = shares + _TUNING.even_share * shares.mean()
        self._cumulative = np.cumsum(self._shares)
        self._work += _MOVE_WORK + 4 * len(chosen) + 8 * (cover.demand - self._shortfall).sum()
