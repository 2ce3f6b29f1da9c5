"""Each node's nearest terminal, with every tie broken as docs/proofs.md says.

Distances are the same in any library, but the choice among equally short paths is not.
"""

import heapq
from typing import NamedTuple

import numpy as np

from optkit.problems.earlier import Change
from optkit.problems.graphs.trees import adjacency

_OWN_TIES = Change(3, "the installed scipy chooses among equally short paths")


class Regions(NamedTuple):
    """Each node's nearest terminal, as its `base`, and the next node on the way; < 0 if none."""

    distance: np.ndarray
    towards: np.ndarray
    base: np.ndarray


def regions_of(
    count: int, ends: np.ndarray, other_ends: np.ndarray, costs: np.ndarray, terminals: np.ndarray
) -> Regions:
    """Dijkstra's method settles the highest of the nearest nodes, and keeps a node's first path."""
    from scipy.sparse.csgraph import dijkstra

    graph = adjacency(count, ends, other_ends, costs)
    if _OWN_TIES.undone():
        return Regions(*dijkstra(graph, False, terminals, True, min_only=True))
    distance = dijkstra(graph, False, terminals, min_only=True)
    tails, heads = np.append(ends, other_ends), np.append(other_ends, ends)
    reached = distance[heads]
    tight = np.flatnonzero((distance[tails] + np.tile(costs, 2) == reached) & (reached < np.inf))
    tails, heads = tails[tight], heads[tight]
    if (distance[tails] < distance[heads]).all():
        towards = _nearest_then_highest(distance, tails, heads)
    else:
        towards = _in_order_of_settling(distance, tails, heads, terminals)
    base = np.where(towards < 0, np.arange(count), towards)
    while ((further := base[base]) != base).any():
        base = further
    return Regions(distance, towards, np.where(distance < np.inf, base, -1))


def _nearest_then_highest(distance: np.ndarray, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    """Where all arcs of the shortest paths have a length, this is the order of settling."""
    least, towards = np.full(len(distance), np.inf), np.full(len(distance), -1)
    np.minimum.at(least, heads, distance[tails])
    first = distance[tails] == least[heads]
    np.maximum.at(towards, heads[first], tails[first].astype(towards.dtype))
    return towards


def _in_order_of_settling(
    distance: np.ndarray, tails: np.ndarray, heads: np.ndarray, terminals: np.ndarray
) -> np.ndarray:
    arcs, lengths = adjacency(len(distance), tails, heads), distance.tolist()
    starts, onward = arcs.indptr.tolist(), arcs.indices.tolist()
    towards, seen = np.full(len(distance), -1), set(terminals.tolist())
    queue = sorted((0.0, -terminal) for terminal in seen)
    while queue:
        node = -heapq.heappop(queue)[1]
        for head in onward[starts[node] : starts[node + 1]]:
            if head not in seen:
                seen.add(head)
                towards[head] = node
                heapq.heappush(queue, (lengths[head], -head))
    return towards
