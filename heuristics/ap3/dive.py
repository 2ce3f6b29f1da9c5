"""Depth-first search over a short list of triples, pruned by Lagrangean bounds.

It computes in floats and proves nothing. Its nodes take microseconds, so it finds the solutions
that leave the branch-and-cut only the proof to do. Items are numbered 0 to 3n - 1, set by set.
"""

from typing import NamedTuple

import numpy as np

from optkit.kernels.compiler import inlined, kernel, signed

_ASCENT_STEPS = 30  # few, as a node starts from its parent's prices
_PATIENCE = 4  # steps with no better bound before their rate halves, in proportion
_MOMENTUM = 0.6  # damps the zigzag of plain subgradient steps
_OVERSHOOT = 0.1  # of the cutoff: steps aim beyond it, so as to pass it


class Levels(NamedTuple):
    """By depth: the candidates left, sorted by first item, and what was chosen to get there."""

    items: np.ndarray
    costs: np.ndarray
    counts: np.ndarray
    prices: np.ndarray
    spent: np.ndarray
    chosen: np.ndarray


class Dive:
    """Looks for n of `triples` that cost at most `cutoff`, and then for ones `step` cheaper.

    Costs are reduced costs: not negative, and on the scale of the gap.
    """

    def __init__(
        self, size: int, triples: np.ndarray, costs: np.ndarray, cutoff: float, step: float
    ) -> None:
        depths = size + 1
        self._levels = levels = Levels(
            items=np.empty((depths, len(costs), 3), dtype=np.uint16),
            costs=np.empty((depths, len(costs))),
            counts=np.full(depths, len(costs)),
            prices=np.zeros((depths, 3 * size)),
            spent=np.zeros(depths),
            chosen=np.zeros((size, 3), dtype=np.int64),
        )
        self._offsets = size * np.arange(3)
        levels.items[0], levels.costs[0] = triples + self._offsets, costs
        self.cutoff, self._step, self._depth, self.work = cutoff, step, 0, 0

    @property
    def finished(self) -> bool:
        return self._depth < 0

    def advance(self, work: float) -> np.ndarray | None:
        """Search for about so many looks at a triple; the best new solution's triples, if any."""
        found, last = None, self.work + int(work)
        while not self.finished and self.work < last:
            margin = _OVERSHOOT * self.cutoff + self._step / 2
            self._depth, done = _search(
                self._levels, self._depth, self.cutoff, margin, last - self.work
            )
            self.work += done
            if self._depth == len(self._levels.chosen):
                found = self._levels.chosen - self._offsets
                self.cutoff = self._levels.spent[-1] - 0.999 * self._step
                self._depth -= 1
        return found


@kernel
def _search(
    levels: Levels, depth: int, cutoff: float, margin: float, budget: int
) -> tuple[int, int]:
    """Go on until a solution (depth n), the end (depth -1) or the budget; also returns the work.

    A node takes the most promising triple of the item with the fewest. That triple leaves the
    node's own list, so coming back to the node explores the other branch.
    """
    size, work = len(levels.chosen), 0
    degree = np.empty(3 * size, dtype=np.int64)
    scratch, reduced = np.empty((3, 3 * size)), np.empty(levels.costs.shape[1])
    while 0 <= depth < size and work < budget:
        items, costs, count = levels.items[depth], levels.costs[depth], levels.counts[depth]
        slack, prices = cutoff - levels.spent[depth], levels.prices[depth]
        work += 3 * count + 6 * size
        scarcest = _scarcest_item(items, count, degree, size - depth)
        if scarcest >= 0 and degree[scarcest] > 1:
            bound, steps = _ascend(items, costs, count, prices, degree, slack, margin, scratch)
            work += steps * (count + 6 * size)
            count = _drop_dear(items, costs, count, prices, slack - bound, reduced)
            scarcest = _scarcest_item(items, count, degree, size - depth)
        if scarcest < 0 or slack < 0:
            depth -= 1
            continue
        best = -1
        for triple in range(count):
            if items[triple, scarcest // size] == scarcest and (
                best < 0 or reduced[triple] < reduced[best]
            ):
                best = triple
        fits = costs[best] <= slack
        _branch(levels, depth, count, best)
        depth += fits
    return depth, work


@inlined
def _scarcest_item(items: np.ndarray, count: int, degree: np.ndarray, missing: int) -> int:
    """The open item in the fewest candidates, or -1 if one is in none. Fills `degree`."""
    degree[:] = 0
    for triple in range(count):
        for axis in range(3):
            degree[items[triple, axis]] += 1
    scarcest, present = -1, 0
    for item in range(len(degree)):
        if degree[item] > 0:
            present += 1
            if scarcest < 0 or degree[item] < degree[scarcest]:
                scarcest = item
    return scarcest if present == 3 * missing else -1


@kernel
def _ascend(
    items: np.ndarray,
    costs: np.ndarray,
    count: int,
    prices: np.ndarray,
    degree: np.ndarray,
    slack: float,
    margin: float,
    scratch: np.ndarray,
) -> tuple[float, int]:
    """Subgradient steps on the prices of the second and third items, with momentum.

    Leaves the best prices in `prices`, the first items' too, and returns their bound and the
    number of steps. It is not `Subgradient`, whose every step costs more than a node here.
    """
    size = len(prices) // 3
    trial, direction, uses = scratch[0], scratch[1], scratch[2]
    for item in range(3 * size):
        trial[item], direction[item] = prices[item] if degree[item] else 0.0, 0.0
    best, rate, stale = -np.inf, 1.0, 0
    for step in range(_ASCENT_STEPS):
        uses[:] = 0.0
        start = 0
        while start < count:
            first = signed(items[start, 0])
            least, cheapest = np.inf, start
            for triple in range(start, start + degree[first]):
                price = costs[triple] - trial[items[triple, 1]] - trial[items[triple, 2]]
                if price < least:
                    least, cheapest = price, triple
            trial[first] = least
            uses[items[cheapest, 1]] += 1.0
            uses[items[cheapest, 2]] += 1.0
            start += degree[first]
        value, length = 0.0, 0.0
        for item in range(3 * size):
            value += trial[item]
        for item in range(size, 3 * size):
            direction[item] = _MOMENTUM * direction[item] + (degree[item] > 0) - uses[item]
            length += direction[item] ** 2
        stale += 1
        if value > best:
            best, stale = value, 0
            for item in range(3 * size):
                prices[item] = trial[item]
        if best > slack or length < 0.1:
            return best, step + 1
        if stale == _PATIENCE:
            rate, stale = rate / 2, 0
        stride = rate * (slack + margin - value) / length
        for item in range(size, 3 * size):
            trial[item] += stride * direction[item]
    return best, _ASCENT_STEPS


@inlined
def _drop_dear(
    items: np.ndarray,
    costs: np.ndarray,
    count: int,
    prices: np.ndarray,
    slack: float,
    reduced: np.ndarray,
) -> int:
    """Keep the candidates whose `reduced` cost is within `slack`; returns how many."""
    kept = 0
    for triple in range(count if slack >= 0 else 0):
        i, j, k = items[triple, 0], items[triple, 1], items[triple, 2]
        reduced[kept] = costs[triple] - prices[j] - prices[k] - prices[i]
        items[kept, 0], items[kept, 1], items[kept, 2], costs[kept] = i, j, k, costs[triple]
        kept += reduced[kept] <= slack
    return kept


@inlined
def _branch(levels: Levels, depth: int, count: int, chosen: int) -> None:
    """Fill the next level with the candidates that fit `chosen`, and take that off this one."""
    items, costs, below = levels.items, levels.costs, depth + 1
    first, second, third = items[depth, chosen, 0], items[depth, chosen, 1], items[depth, chosen, 2]
    for axis in range(3):
        levels.chosen[depth, axis] = items[depth, chosen, axis]
    levels.spent[below] = levels.spent[depth] + costs[depth, chosen]
    for item in range(levels.prices.shape[1]):
        levels.prices[below, item] = levels.prices[depth, item]
    kept = 0
    for triple in range(count):
        i, j, k = items[depth, triple, 0], items[depth, triple, 1], items[depth, triple, 2]
        items[below, kept, 0], items[below, kept, 1], items[below, kept, 2] = i, j, k
        costs[below, kept] = costs[depth, triple]
        kept += (i != first) & (j != second) & (k != third)
        if triple > chosen:
            up = triple - 1
            items[depth, up, 0], items[depth, up, 1], items[depth, up, 2] = i, j, k
            costs[depth, up] = costs[depth, triple]
    levels.counts[depth], levels.counts[below] = count - 1, kept
