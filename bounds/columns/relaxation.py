"""The Lagrangean function of a decomposition: the linking rows priced, and each group solved."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optkit.bounds.columns.decomposition import Decomposition, Pair, Restriction
from optkit.bounds.columns.oracles.base import CALL_WORK
from optkit.bounds.columns.pricing import LocalPair, Pricer
from optkit.run.context import Run

QUICK_NODES = 5000  # of an oracle's search, until that no longer finds columns
_NOISE = 1e-9  # of the prices and costs that make up a reduced cost
_PRICER_WORK, _PRICER_WORK_PER_ENTRY = 2e6, 200


class Column(NamedTuple):
    """Values for one block of a group."""

    group: int
    point: np.ndarray

    @property
    def key(self) -> tuple[int, bytes]:
        return self.group, (self.point + 0.0).tobytes()


class Priced(NamedTuple):
    """`bound` is at most the function's value, and `shortfall` is a subgradient."""

    prices: np.ndarray
    bound: float
    shortfall: np.ndarray
    columns: list[Column]
    is_exact: bool


class BlockRelaxation:
    """`work` counts all that its oracles do."""

    def __init__(self, run: Run, decomposition: Decomposition, pricers: list[Pricer]) -> None:
        self.run, self.decomposition, self.pricers = run, decomposition, pricers
        self._paired: dict[int, tuple[list[LocalPair], Pricer]] = {}
        self._weights = abs(decomposition.by_variable[decomposition.singles])
        self.work = 0.0

    def pricer(self, group: int, pairs: tuple[Pair, ...]) -> Pricer:
        decomposition = self.decomposition
        span = decomposition.spans[group]
        local = [
            (first - span.start, second - span.start, pair.together)
            for pair in pairs
            for first, second in pair.variables.tolist()
            if span.start <= first < span.stop
        ]
        if not local:
            return self.pricers[group]
        if group not in self._paired or self._paired[group][0] != local:
            block = decomposition.blocks[group]
            self._paired[group] = local, self.pricers[group].with_pairs(local)
            self.work += _PRICER_WORK + _PRICER_WORK_PER_ENTRY * block.rows.matrix.nnz
        return self._paired[group][1]

    def reduced_costs(self, prices: np.ndarray) -> np.ndarray:
        return self.decomposition.costs - self.decomposition.by_variable @ prices

    def at(self, prices: np.ndarray, left: Restriction, nodes: int = QUICK_NODES) -> Priced:
        decomposition, reduced = self.decomposition, self.reduced_costs(prices)
        values, columns, is_exact = np.zeros(len(reduced)), list[Column](), True
        bound = left.paid + float(prices @ left.rhs) + self._singles(prices, reduced, left, values)
        for group in np.flatnonzero(left.counts).tolist():
            if self.run.should_stop():
                return Priced(prices, -math.inf, left.rhs, columns, False)
            span, count = decomposition.spans[group], left.counts[group]
            least, point = self.cheapest(group, reduced, left, nodes)
            if least == math.inf:
                return Priced(prices, math.inf, left.rhs, [], True)
            bound += count * least
            if point is not None:
                values[span] = count * point
                columns.append(Column(group, point))
            is_exact &= point is not None and reduced[span] @ point - least <= _NOISE * (
                np.abs(reduced[span]) @ np.abs(point) + 1
            )
        self.work += 2 * CALL_WORK + 4 * decomposition.matrix.nnz
        return Priced(prices, bound, left.rhs - decomposition.matrix @ values, columns, is_exact)

    def cheapest(
        self, group: int, reduced: np.ndarray, left: Restriction, nodes: int = QUICK_NODES
    ) -> tuple[float, np.ndarray | None]:
        span, pricer = self.decomposition.spans[group], self.pricer(group, left.pairs)
        least, point, work = pricer.cheapest(
            reduced[span], left.lower[span], left.upper[span], nodes
        )
        self.work += work
        self.run.count(pricer.technique, point is not None, work)
        return least, point

    def companions(self, column: Column, prices: np.ndarray, left: Restriction) -> Iterator[Column]:
        """The best columns for a group's further blocks, each on what those before it leave."""
        group, point = column
        reduced = self.reduced_costs(prices)
        while left.counts[group] > 1 and point.any() and not self.run.should_stop():
            before, left = left.upper, self.decomposition.after(left, group, point, 1)
            self.work += 2 * CALL_WORK
            if (left.upper == before).all() or (left.upper < left.lower).any():
                return
            if (found := self.cheapest(group, reduced, left)[1]) is None:
                return
            yield Column(group, point := found)

    def _singles(
        self, prices: np.ndarray, reduced: np.ndarray, left: Restriction, values: np.ndarray
    ) -> float:
        """Their least cost, which is -inf if it has no limit. Their `values` are filled in."""
        singles = self.decomposition.singles
        if singles.start == singles.stop:
            return 0.0
        costs, lower, upper = reduced[singles], left.lower[singles], left.upper[singles]
        best = np.where(costs < 0, upper, lower)
        is_unlimited = np.isinf(best)
        values[singles] = np.where(is_unlimited, np.clip(0, lower, upper), best)
        noise = _NOISE * (self._weights @ np.abs(prices) + np.abs(prices).max(initial=0))
        return -math.inf if (np.abs(costs) > noise)[is_unlimited].any() else costs @ values[singles]
