"""Local searches and path-relinking on `partners`."""

import numpy as np

from optkit.bounds.linear_assignment import assign
from optkit.run.kernels import inlined, kernel


@kernel
def total_cost(costs: np.ndarray, partners: np.ndarray) -> float:
    total = 0.0
    for i in range(len(costs)):
        total += costs[i, partners[0, i], partners[1, i]]
    return total


@inlined
def _exchange_change(costs: np.ndarray, partners: np.ndarray, side: int, p: int, q: int) -> float:
    """Rounding is monotone, so a negative change is a true gain and no search can cycle."""
    old = costs[p, partners[0, p], partners[1, p]] + costs[q, partners[0, q], partners[1, q]]
    a, b = (q, p) if side == 0 else (p, q)
    new = costs[p, partners[0, a], partners[1, b]] + costs[q, partners[0, b], partners[1, a]]
    return new - old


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
    size, current = len(costs), start.copy()
    holder = np.empty((2, size), dtype=np.int64)  # the first item that each item is with
    differing, count = np.empty((2 * size, 2), dtype=np.int64), 0
    for side in range(2):
        for i in range(size):
            holder[side, current[side, i]] = i
            if current[side, i] != guide[side, i]:
                differing[count, 0], differing[count, 1] = side, i
                count += 1
    change = least_change = 0.0
    while count > 2:
        step, chosen = np.inf, 0
        for move in range(count):
            side, p = differing[move, 0], differing[move, 1]
            delta = _exchange_change(costs, current, side, p, holder[side, guide[side, p]])
            if delta < step:
                step, chosen = delta, move
        side, p = differing[chosen, 0], differing[chosen, 1]
        q = holder[side, guide[side, p]]
        current[side, p], current[side, q] = current[side, q], current[side, p]
        holder[side, current[side, p]], holder[side, current[side, q]] = p, q
        for move in range(count - 1, -1, -1):
            side, i = differing[move, 0], differing[move, 1]
            if (i in (p, q)) and current[side, i] == guide[side, i]:
                count -= 1
                differing[move, 0], differing[move, 1] = differing[count, 0], differing[count, 1]
        change += step
        if change < least_change:
            least_change = change
            for i in range(size):
                best[0, i], best[1, i] = current[0, i], current[1, i]
    return least_change < 0
