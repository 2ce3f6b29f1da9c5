"""Branch-and-price: on variables, and on pairs of rows where blocks are identical.

The pairs are those of Ryan and Foster, "An integer programming approach to scheduling".
"""

import heapq
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import count, islice
from typing import NamedTuple

import numpy as np
from scipy import sparse

from optkit.bounds.columns.decomposition import Decomposition, Pair, Restriction
from optkit.bounds.columns.generation import ColumnGeneration, SolvedMaster
from optkit.bounds.columns.master import WHOLE, Mixture, points_of
from optkit.run.techniques import Technique

STRONG_BRANCHING = Technique("master-probing", None)
_TRIALS = 8
_NOISE = 1e-9  # of a bound
_BRANCHING_WORK = 5e5


class Split(NamedTuple):
    """A merged variable is at most `value`, or above it."""

    variable: int
    value: int


@dataclass
class Node:
    """`prices` show `bound`, here or at an ancestor. A pair is apart in the first child."""

    bound: float
    prices: np.ndarray
    path: tuple[tuple[Split | Pair, bool], ...] = ()
    branch: Split | Pair | None = None
    children: list["Node"] = field(default_factory=list)


class PriceTree:
    """Best bound first, and among equals the deepest. `offer` gets each master's solution."""

    def __init__(
        self, generation: ColumnGeneration, root: SolvedMaster, offer: Callable[[Mixture], object]
    ) -> None:
        self.generation, self._offer = generation, offer
        self.root, self.nodes = Node(root.bound, root.prices), 1
        self._open: list[tuple[float, int, Node]] = []
        self._numbers, self._stuck = count(1), math.inf
        self.closed_share = 0.0  # of the tree, if the two children of each node count the same
        if root.mixture is None:
            self._open.append((generation.rounded(root.bound), 0, self.root))
        else:
            self._settle(self.root, root)

    @property
    def lower_bound(self) -> float:
        """Rounded, and inf once no node is left."""
        return min(self._open[0][0] if self._open else math.inf, self._stuck)

    @property
    def goal(self) -> float:
        """A shade below the bound, so that no branch is proved for the sake of rounding errors."""
        return self.lower_bound * (1 - math.copysign(_NOISE, self.lower_bound))

    @property
    def is_closed(self) -> bool:
        return self.generation.is_cut_off(self.lower_bound)

    @property
    def is_growing(self) -> bool:
        """False once the bound is that of a node with nothing to branch on."""
        return bool(self._open) and self._open[0][0] < self._stuck

    def grow(self) -> Iterator[float]:
        """Until the bound can rise no further."""
        generation = self.generation
        while self.is_growing and not generation.run.should_stop():
            node = self._open[0][2]
            solved = SolvedMaster(node.bound, node.prices, None)
            if not generation.is_cut_off(node.bound):
                left = restriction_at(generation.decomposition, node)
                solved = yield from generation.solve(left, node.prices)
                self.nodes += 1
            heapq.heappop(self._open)
            self._settle(node, solved)
            yield generation.new_work() + _BRANCHING_WORK * len(node.children)

    def _settle(self, node: Node, solved: SolvedMaster) -> None:
        generation = self.generation
        if solved.bound > node.bound:
            node.bound, node.prices = solved.bound, solved.prices
        if solved.mixture is not None:
            self._offer(solved.mixture)
        if generation.is_cut_off(node.bound):
            self.closed_share += 0.5 ** len(node.path)
            return
        if solved.mixture is not None:
            node.branch = self._branch_for(node, solved.mixture)
        bound = generation.rounded(node.bound)
        if node.branch is None:
            self._stuck = min(self._stuck, bound)
            return
        for side in (False, True):
            node.children.append(Node(node.bound, node.prices, (*node.path, (node.branch, side))))
            heapq.heappush(self._open, (bound, -next(self._numbers), node.children[-1]))

    def _branch_for(self, node: Node, mixture: Mixture) -> Split | Pair | None:
        """Of the first candidates, the one whose children raise the master most, unpriced."""
        generation, decomposition = self.generation, self.generation.decomposition
        trials = _TRIALS if generation.run.uses(STRONG_BRANCHING) else 1
        candidates = list(islice(_candidates(decomposition, mixture), trials))
        least = WHOLE * generation.typical_price(mixture.prices)

        def gain(branch: Split | Pair, side: bool) -> float:
            child = Node(node.bound, node.prices, (*node.path, (branch, side)))
            generation.master.restrict(restriction_at(decomposition, child))
            solved = generation.master.solve(generation.run.should_stop)
            most = max(float(generation.run.cost) - mixture.value, least)
            return most if solved is None else min(max(solved.value - mixture.value, least), most)

        if len(candidates) < 2:
            return next(iter(candidates), None)
        best = max(candidates, key=lambda branch: gain(branch, False) * gain(branch, True))
        generation.run.count(STRONG_BRANCHING, success=best is not candidates[0])
        return best


def restriction_at(decomposition: Decomposition, node: Node) -> Restriction:
    whole, pairs = decomposition.whole, []
    lower, upper = whole.lower.copy(), whole.upper.copy()
    for branch, is_second in node.path:
        if isinstance(branch, Pair):
            pairs.append(branch._replace(together=is_second))
        elif is_second:
            lower[branch.variable] = branch.value + 1
        else:
            upper[branch.variable] = branch.value
    return replace(whole, lower=lower, upper=upper, pairs=tuple(pairs))


def _candidates(decomposition: Decomposition, mixture: Mixture) -> Iterator[Split | Pair]:
    """The fractional variables that have no twin, or else the pairs; the most fractional first."""
    points, shares = points_of(decomposition, mixture.columns), mixture.shares
    count = len(decomposition.costs)
    values = np.bincount(points.variables, points.values * shares[points.owners], count) + 0.0
    values[decomposition.singles] = mixture.singles
    has_twins = np.append(decomposition.whole.counts, 1)[decomposition.group_of] > 1
    distance = np.abs(values - np.rint(values)) * (decomposition.integer & ~has_twins)
    if len(fractional := np.flatnonzero(distance > WHOLE)):
        for variable in fractional[np.argsort(-distance[fractional], kind="stable")].tolist():
            yield Split(variable, math.floor(values[variable]))
        return
    rows, cells = np.flatnonzero(decomposition.is_choice), (points.owners, points.variables)
    used = sparse.csr_array((points.values, cells), shape=(len(shares), count))
    serves = abs((used @ decomposition.by_variable)[:, rows])
    together = (serves.T @ (serves * shares[:, None])).tocoo()
    alone, (first, second) = together.diagonal(), together.coords
    # Both children must lose some of the mixture, though a cover row is served more than once.
    doubt = np.minimum(together.data, np.maximum(alone[first], alone[second]) - together.data)
    useful = np.flatnonzero((doubt > WHOLE) & (first < second))
    prices = np.abs(mixture.prices[rows]) + WHOLE  # dear rows are the hard ones to serve
    scores = (doubt * (prices[first] + prices[second]))[useful]
    for place in useful[np.argsort(-scores, kind="stable")].tolist():
        pair = decomposition.pair(int(rows[first[place]]), int(rows[second[place]]), False)
        one, other = (points.holding(side, len(shares)) for side in pair.variables.T)
        is_split = (one != other).any() and (one & other).any()
        if is_split and len(np.unique(pair.variables)) == pair.variables.size:
            yield pair
