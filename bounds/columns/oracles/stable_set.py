"""The heaviest stable set, by branch-and-bound on weighted clique covers.

After Held, Cook and Sewell, "Maximum-weight stable sets and safe lower bounds for graph coloring".
"""

import math

import numpy as np

from optkit.bounds.columns.oracles.base import CALL_WORK, Answer, Block, Shown, tried
from optkit.certificate.rules.part import PartRules
from optkit.certificate.rules.stable_sets import Conflicts, conflicts_of
from optkit.kernels.compiler import kernel
from optkit.run.context import Run

_MOST_VERTICES = 2000
_ROUNDING = 1e-13  # of the sum of all gains
_STEPS_PER_NODE = 100  # pairs of vertices looked at, which count as one node


def oracle_for(run: Run, block: Block) -> "StableSetOracle | None":
    if len(block.domain.lower) > _MOST_VERTICES or len(block.rows.rhs) < 2:
        return None
    conflicts = conflicts_of(block.rows)
    return StableSetOracle(conflicts) if conflicts.is_complete else None


class StableSetOracle:
    noun = "stable set"

    def __init__(self, conflicts: Conflicts) -> None:
        self._conflicts = conflicts

    def cheapest(
        self, costs: np.ndarray, lower: np.ndarray, upper: np.ndarray, nodes: int
    ) -> Answer:
        vertex, apart, _ = self._conflicts
        taken, barred = self._conflicts.within(lower, upper)
        if (taken & barred).any():
            return Answer(math.inf, None, CALL_WORK)
        gains = -np.bincount(vertex, costs)
        paid, candidates = -gains[taken].sum(), np.flatnonzero(~taken & ~barred & (gains >= 0))
        candidates = candidates[np.argsort(gains[candidates], kind="stable")]
        most, steps = _heaviest(apart, gains, candidates, _STEPS_PER_NODE * nodes, taken)
        return Answer(paid - most, taken[vertex].astype(np.float64), 2 * CALL_WORK + 3 * steps)

    def proof(self, part: PartRules, least: float) -> Shown:
        vertex, apart, _ = self._conflicts
        taken, barred = self._conflicts.within(*part.domain()[:2])
        counts = np.flatnonzero(~taken & ~barred & (np.bincount(vertex, part.costs()) < 0))
        rank = np.zeros(len(apart), dtype=np.int64)
        rank[counts[_narrow_order(apart[np.ix_(counts, counts)])]] = np.arange(len(counts))
        order = np.argsort(rank[vertex], kind="stable")
        return tried("stable-set", {"order": order.tolist()}, part)


def _narrow_order(apart: np.ndarray) -> np.ndarray:
    """Each vertex in turn brings the fewest new ones next to those that are decided."""
    count = len(apart)
    unseen, near = apart.sum(axis=1), np.zeros(count)
    is_seen, order = np.zeros(count, dtype=bool), np.empty(count, dtype=np.int64)
    for place in range(count):
        order[place] = vertex = np.argmin(unseen - is_seen - near / (count + 1))
        new = apart[vertex] & ~is_seen
        new[vertex] = not is_seen[vertex]
        unseen -= apart[new].sum(axis=0)
        is_seen |= new
        near += apart[vertex]
        near[vertex] = -np.inf
    return order


@kernel
def _heaviest(
    apart: np.ndarray, gains: np.ndarray, candidates: np.ndarray, most_steps: int, taken: np.ndarray
) -> tuple[float, int]:
    """Mark the best set of the candidates, which come by rising gain; a bound, and the steps.

    Each level lists its candidates so that those up to any one can gain at most its `reach`.
    """
    positive = candidates[gains[candidates] > 0]
    count = len(positive)
    best_set, chosen = np.empty(len(candidates), np.int64), np.empty(count + 1, np.int64)
    size = _extend(apart, positive, best_set, 0)
    best, margin = gains[best_set[:size]].sum(), _ROUNDING * gains[positive].sum()
    lists, reach = np.empty((count + 1, count), np.int64), np.empty((count + 1, count))
    left, gained = np.zeros(count + 1, np.int64), np.zeros(count + 1)
    scratch, rest = np.empty((2, count), np.int64), np.empty(len(gains))
    lists[0], left[0], level = positive, count, 0
    steps = _cover(apart, gains, lists[0], reach[0], scratch, rest)
    unexplored = 0.0
    for _ in range(most_steps + 1):
        last = left[level] - 1
        if last < 0 or gained[level] + reach[level, last] <= best + margin:
            level -= 1
            if level < 0:
                break
            continue
        if level == 0:
            unexplored = reach[0, last]
        if steps >= most_steps:
            break
        vertex, left[level], friends = lists[level, last], last, 0
        chosen[level], gained[level + 1] = vertex, gained[level] + gains[vertex]
        for place in range(last):
            lists[level + 1, friends] = lists[level, place]
            friends += 0 if apart[vertex, lists[level, place]] else 1
        left[level + 1] = friends
        level += 1
        if gained[level] > best:
            best, size, best_set[:level] = gained[level], level, chosen[:level]
        steps += last + _cover(apart, gains, lists[level, :friends], reach[level], scratch, rest)
    taken[best_set[: _extend(apart, candidates, best_set, size)]] = True
    return (best if level < 0 else max(best, unexplored)) + margin, steps


@kernel
def _extend(apart: np.ndarray, candidates: np.ndarray, members: np.ndarray, size: int) -> int:
    """Add candidates greedily from the last, until the set is maximal; returns its size."""
    for place in range(len(candidates) - 1, -1, -1):
        vertex, fits = candidates[place], True
        for member in members[:size]:
            fits = fits and member != vertex and not apart[vertex, member]
        if fits:
            members[size], size = vertex, size + 1
    return size


@kernel
def _cover(
    apart: np.ndarray,
    gains: np.ndarray,
    vertices: np.ndarray,
    reach: np.ndarray,
    scratch: np.ndarray,
    rest: np.ndarray,
) -> int:
    """Cover the gains by greedy cliques, and list the vertices as they are used up; the steps."""
    waiting, clique = scratch[0], scratch[1]
    count, done, total, steps = len(vertices), 0, 0.0, 10
    for place in range(count):
        waiting[place], rest[vertices[place]] = vertices[place], gains[vertices[place]]
    while count > 0:
        size, least = 0, np.inf
        for place in range(count):
            vertex, member = waiting[place], 0
            while member < size and apart[vertex, clique[member]]:
                member += 1
            steps += member + 2
            if member == size:
                clique[size], size, least = vertex, size + 1, min(least, rest[vertex])
        total += least
        for member in range(size):
            rest[clique[member]] -= least
        kept = 0
        for place in range(count):
            if rest[waiting[place]] > 0:
                waiting[kept], kept = waiting[place], kept + 1
            else:
                vertices[done], reach[done], done = waiting[place], total, done + 1
        count = kept
    return steps
