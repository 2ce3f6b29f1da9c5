"""Local searches and path-relinking on `partners`."""

import numpy as np

from optkit.kernels.assignment import assign
from optkit.kernels.compiler import inlined, kernel


@kernel
def total_cost(costs: np.ndarray, partners: np.ndarray) -> float:
    """Of the triples (i, `partners[0, i]`, `partners[1, i]`)."""
    total = 0.0
    for i in range(len(costs)):
        total += costs[i, partners[0, i], partners[1, i]]
    return total


@kernel
def distance(first: np.ndarray, second: np.ndarray) -> int:
    """In how many of their 2n places the permutations differ."""
    count = 0
    for i in range(first.shape[1]):
        count += int(first[0, i] != second[0, i]) + int(first[1, i] != second[1, i])
    return count


@inlined
def _exchange_change(costs: np.ndarray, partners: np.ndarray, side: int, p: int, q: int) -> float:
    """Inf if p is q. Rounding is monotone, so a negative change is a true gain."""
    old = costs[p, partners[0, p], partners[1, p]] + costs[q, partners[0, q], partners[1, q]]
    a, b = (q, p) if side == 0 else (p, q)
    new = costs[p, partners[0, a], partners[1, b]] + costs[q, partners[0, b], partners[1, a]]
    return np.inf if p == q else new - old


@kernel
def exchange_descent(costs: np.ndarray, partners: np.ndarray, moves: int) -> bool:
    """First-improvement 2-exchanges (Aiex's figure 4.4); false if `moves` were not enough."""
    size, p = len(costs), 0
    while p < size and moves > 0:
        following = p + 1
        for move in range(2 * p + 2, 2 * size):
            side, q = move & 1, move >> 1
            if _exchange_change(costs, partners, side, p, q) < 0:
                partners[side, p], partners[side, q] = partners[side, q], partners[side, p]
                following, moves = 0, moves - 1
                break
        p = following
    return p == size


@kernel
def reassign(costs: np.ndarray, partners: np.ndarray, axis: int) -> np.ndarray:
    """Keep the pairs of the two other sets, and give them the items of set `axis` at least cost.

    The items of that set need not be distinct in `partners`.
    """
    size = len(costs)
    matrix = np.empty((size, size))
    for pair in range(size):
        j, k = partners[0, pair], partners[1, pair]
        for item in range(size):
            matrix[pair, item] = costs[
                item if axis == 0 else pair, item if axis == 1 else j, item if axis == 2 else k
            ]
    items, changed = assign(matrix, np.zeros(size)), partners.copy()
    for pair in range(size):
        if axis == 0:
            changed[0, items[pair]], changed[1, items[pair]] = partners[0, pair], partners[1, pair]
        else:
            changed[axis - 1, pair] = items[pair]
    return changed


def assignment_descent(costs: np.ndarray, partners: np.ndarray) -> np.ndarray:
    """Reassign the three sets in turn, the third first, until none gains."""
    cost, axis, failures = np.inf, 2, 0
    while failures < 2:
        partners = reassign(costs, partners, axis)
        changed = total_cost(costs, partners)
        cost, failures = (changed, 0) if changed < cost else (cost, failures + 1)
        axis = (axis + 1) % 3
    return partners


@kernel
def relink(costs: np.ndarray, start: np.ndarray, guide: np.ndarray, best: np.ndarray) -> bool:
    """Walk towards `guide` by the cheapest exchanges that each adopt one of its items.

    This is Aiex's figure 4.5. If a solution before `guide` beats `start`, the best such goes
    into `best` and the result is true.
    """
    size, current, differences = len(costs), start.copy(), distance(start, guide)
    holder = np.empty((2, size), dtype=np.int64)  # the first item that each item is with
    claimant = np.empty((2, size), dtype=np.int64)  # the same in `guide`
    for side in range(2):
        for i in range(size):
            holder[side, current[side, i]] = claimant[side, guide[side, i]] = i
    changes = np.empty(2 * size)  # at 2 * i + side: the cost of giving i its item in `guide`
    for move in range(2 * size):
        side, i = move & 1, move >> 1
        changes[move] = _exchange_change(costs, current, side, i, holder[side, guide[side, i]])
    change = least_change = 0.0
    while differences > 2:
        step, chosen = np.inf, 0
        for move in range(2 * size):
            if changes[move] < step:
                step, chosen = changes[move], move
        side, p = chosen & 1, chosen >> 1
        q = holder[side, guide[side, p]]
        current[side, p], current[side, q] = current[side, q], current[side, p]
        holder[side, current[side, p]], holder[side, current[side, q]] = p, q
        differences -= 1 + (current[side, q] == guide[side, q])
        for side in range(2):  # only the moves that touch the two new triples cost otherwise now
            for i in (p, q, claimant[side, current[side, p]], claimant[side, current[side, q]]):
                other = holder[side, guide[side, i]]
                changes[2 * i + side] = _exchange_change(costs, current, side, i, other)
        change += step
        if change < least_change:
            least_change = change
            for i in range(size):
                best[0, i], best[1, i] = current[0, i], current[1, i]
    return least_change < 0
