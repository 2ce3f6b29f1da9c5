"""Column generation, stabilised by a box and by smoothing towards the best prices so far.

The smoothing is Wentges's, and adjusts itself as in Pessoa, Sadykov, Uchoa and Vanderbeck,
"Automation and combination of linear-programming based stabilization techniques".
"""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice, takewhile
from typing import NamedTuple

import numpy as np

from optkit.bounds.columns.decomposition import Restriction
from optkit.bounds.columns.master import Master, Mixture
from optkit.bounds.columns.relaxation import QUICK_NODES, BlockRelaxation, Column, Priced
from optkit.bounds.engine.prover import Prover
from optkit.bounds.engine.subgradient import Subgradient
from optkit.certificate.replay import Bound
from optkit.run.work import affords


@dataclass(frozen=True)
class _Tuning:
    subgradient_steps: int = 200
    steps_per_row: int = 4  # where that is fewer
    patience: int = 10  # of the subgradient method
    least_step: float = 0.002
    hope: float = 0.02  # of the bound: how far above it the steps aim, at most
    box: float = 0.02  # of a typical price: how far each may move at first
    widening: float = 3.0  # of a box that binds at the master's optimum
    widest_box: float = 1e6  # of a typical price
    smoothing: float = 0.5  # the first weight of the best prices
    smoothing_step: float = 0.1
    companions: int = 20  # columns for a group of identical blocks in one round, at most
    effort: int = 20  # by which an oracle's nodes grow when it finds no more columns
    patient_nodes: int = 10**5  # beyond them, another oracle is sought
    most_nodes: int = 10**8
    node_work: float = 1000  # of an oracle's search, at worst
    spare_share: float = 0.1  # of what rounding the bound up adds, which may be left unproved


_TUNING = _Tuning()
_NOISE = 1e-10  # of a bound
_MARGIN = 1e-5  # of the step between costs: a bound must be so far beyond one to pass it


class SolvedMaster(NamedTuple):
    """`prices` show the `bound`. Unless it was cut off or stopped, the master has a `mixture`."""

    bound: float
    prices: np.ndarray
    mixture: Mixture | None


class ColumnGeneration:
    """A bound above the `ceiling`, which no cost exceeds, shows that there is no solution."""

    def __init__(self, prover: Prover, relaxation: BlockRelaxation) -> None:
        self.prover, self.relaxation, self.run = prover, relaxation, relaxation.run
        self.decomposition = decomposition = relaxation.decomposition
        self.master, self._reported = Master(decomposition), 0.0
        linear, costs = decomposition.linear, np.abs(decomposition.costs)
        self._typical_cost = float(costs[costs > 0].mean()) if costs.any() else 1.0
        at = np.flatnonzero(linear.costs)
        dearest = linear.costs[at] @ np.where(linear.costs > 0, linear.upper, linear.lower)[at]
        self.ceiling = linear.offset + float(dearest) + self._typical_cost / 2
        self._threshold: tuple[Bound, float] = math.inf, self.ceiling
        self._step = float(prover.granularity)
        self._origin = float(
            self.run.problem.round_bound(prover.replay.grid.above(0))
        )  # a possible cost
        self.patience, self.min_step = _TUNING.patience, _TUNING.least_step

    def is_cut_off(self, bound: float, cost: float | None = None) -> bool:
        """Whether nothing with this bound is better than `cost`, by default the incumbent's."""
        beat = self.run.cost if cost is None else cost
        if beat != self._threshold[0]:
            limit = self.prover.threshold(Fraction(beat)) if beat < math.inf else self.ceiling
            self._threshold = beat, float(limit) + _MARGIN * self._step
        return bound > self._threshold[1] or bound == math.inf

    def rounded(self, bound: float) -> float:
        """Up to a possible cost."""
        if not self._step or math.isinf(bound):
            return bound
        return self._origin + self._step * math.ceil((bound - self._origin) / self._step - _MARGIN)

    def typical_price(self, prices: np.ndarray) -> float:
        return float(np.abs(prices).sum()) / max(len(prices), 1) or self._typical_cost

    def new_work(self) -> float:
        work, self._reported = self._reported, self.master.work + self.relaxation.work
        return self._reported - work

    def subgradient(self, prices: np.ndarray, step: float = 1.0) -> Iterator[Priced]:
        """The steps of one pass on the whole program. Their columns are not kept."""
        latest: list[Priced] = []

        def evaluate(prices: np.ndarray) -> tuple[float, np.ndarray]:
            latest[:] = [priced := self.relaxation.at(prices, self.decomposition.whole)]
            return (priced.bound if math.isfinite(priced.bound) else 0.0), priced.shortfall

        def target() -> float:
            hope = max(_TUNING.hope * abs(method.best_value), self._typical_cost)
            return min(method.best_value + hope, float(self.run.cost))

        free = ~self.master.is_signed
        method = Subgradient(
            evaluate,
            prices,
            target,
            free=free,
            step=step,
            patience=self.patience,
            min_step=self.min_step,
        )
        most = min(_TUNING.subgradient_steps, _TUNING.steps_per_row * len(prices))
        steps = (latest[0] for _ in islice(method, most))
        return takewhile(lambda priced: math.isfinite(priced.bound), steps)

    def start(self, prices: np.ndarray) -> Priced | None:
        """The best step of the subgradient method, whose last columns the master gets."""
        best, columns = None, list[Column]()
        for priced in self.subgradient(prices):
            best = priced if best is None or priced.bound > best.bound else best
            columns = [*columns, *priced.columns][-2 * len(prices) :]
            if self.is_cut_off(best.bound):
                break
        self.master.add(columns)
        return best

    def solve(
        self,
        left: Restriction,
        prices: np.ndarray,
        known: float = -math.inf,
        cost: float | None = None,
        fully: bool = False,
        rounds: float = math.inf,
    ) -> Generator[float, None, SolvedMaster]:
        """From these prices, until the bound is cut off by `cost` or is as good as the master's.

        Unless `fully`, it ends once the master is close to what is `known` or has been shown.
        After so many `rounds`, any mixture will do that keeps to the linking rows.
        """
        master, relaxation, nodes = self.master, self.relaxation, QUICK_NODES
        master.restrict(left)
        best = relaxation.at(prices, left)
        master.add(best.columns)
        typical = self.typical_price(prices)
        width, smoothing, centre = _TUNING.box * typical, _TUNING.smoothing, prices
        while not self.is_cut_off(best.bound, cost) and not self.run.should_stop():
            master.confine(centre, width)
            if (mixture := master.solve(self.run.should_stop)) is None:
                if (width := width * _TUNING.widening) > _TUNING.widest_box * typical:
                    break
                continue
            yield self.new_work()
            rounds -= 1
            has_met = self._has_met(max(best.bound, known), mixture.value, fully)
            if not mixture.breaks and (has_met or rounds <= 0):
                return SolvedMaster(best.bound, best.prices, mixture)
            reduced, before = relaxation.reduced_costs(mixture.prices), best
            master.thin_out(mixture, reduced)
            weight, found = smoothing, 0
            while not found and weight >= 0 and not self.is_cut_off(best.bound, cost):
                between = weight * centre + (1 - weight) * mixture.prices
                priced = relaxation.at(between, left, nodes)
                if weight == smoothing:
                    smoothing = _adjusted(smoothing, priced.shortfall @ (mixture.prices - centre))
                best = priced if priced.bound > best.bound else best
                found = master.add(self._improving(priced, left, mixture, reduced))
                weight = max(2 * weight - 1 - _TUNING.smoothing_step, 0) if weight else -1
            centre = centre if best is before else best.prices
            if found or self.is_cut_off(best.bound, cost):
                continue
            if not priced.is_exact and self._may_search(nodes * _TUNING.effort):
                nodes *= _TUNING.effort
                if nodes > _TUNING.patient_nodes:
                    for column in priced.columns:
                        relaxation.pricers[column.group].look_further()
            elif not mixture.breaks:
                return SolvedMaster(best.bound, best.prices, mixture)
            elif (width := width * _TUNING.widening) > _TUNING.widest_box * typical:
                break
        yield self.new_work()
        return SolvedMaster(best.bound, best.prices, None)

    def _may_search(self, nodes: int) -> bool:
        """An oracle's search cannot be interrupted."""
        return nodes <= _TUNING.most_nodes and affords(self.run, _TUNING.node_work * nodes)

    def _has_met(self, bound: float, value: float, fully: bool) -> bool:
        spare = 0 if fully or math.isinf(bound) else self.rounded(bound) - bound
        return value - bound <= max(_NOISE * abs(value), _TUNING.spare_share * spare)

    def _improving(
        self, priced: Priced, left: Restriction, mixture: Mixture, reduced: np.ndarray
    ) -> Iterator[Column]:
        """Those of its columns, and of their companions, that the master's prices favour."""
        least_gain = _NOISE * (abs(mixture.value) / max(left.counts.sum(), 1) + self._typical_cost)

        def improves(column: Column) -> bool:
            cost = reduced[self.decomposition.spans[column.group]] @ column.point
            return cost < mixture.tolls[column.group] - least_gain

        for column in filter(improves, priced.columns):
            yield column
            if left.counts[column.group] > 1 and self.relaxation.pricers[column.group].is_compiled:
                more = self.relaxation.companions(column, priced.prices, left)
                yield from takewhile(improves, islice(more, _TUNING.companions))


def _adjusted(smoothing: float, ascent: float) -> float:
    """Less weight on the best prices if the function still rises towards the master's."""
    step = _TUNING.smoothing_step
    return max(smoothing - step, 0) if ascent > 0 else min(smoothing + step * (1 - smoothing), 0.9)
