"""Edges that no optimal tree holds, because cheaper ones always join their ends.

Every test is strict. With `<=`, as in Ferreira's thesis, equal edges would remove each other.
"""

from typing import Literal

import numpy as np

from optkit.certificate.budget import Budget
from optkit.certificate.rules.nearest import regions_of
from optkit.problems.graphs.gmst import GMST
from optkit.problems.graphs.steiner import Steiner

Depth = Literal[0, 1, 2, "any"]

_BLOCK = 4_000_000  # array entries in one comparison
_MOST_TERMINALS = 5000  # beyond this their bottleneck matrix is too large, and nothing is removed


def useful_gmst_edges(problem: GMST, depth: Depth, budget: Budget | None = None) -> np.ndarray:
    """The pairs u < v that no path through up to `depth` clusters makes needless.

    A tree has some vertex of each cluster, so a step to or between clusters counts with its
    dearest edge. `budget` serves only for its time limit.
    """
    matrix, cluster = problem.matrix, problem.cluster
    usable = np.triu(matrix < np.inf)
    if not problem.at_least:
        usable &= cluster[:, None] != cluster
    if depth == 0 or not all(map(len, problem.members)):
        return np.argwhere(usable)
    step = np.array(
        [matrix[members].max(axis=0) for members in problem.members]
    )  # [cluster, vertex]
    between = np.array([step[:, members].max(axis=1) for members in problem.members])
    if depth == 1:
        reach = step
    elif depth == 2:
        reach = np.minimum(step, [np.maximum(step, row[:, None]).min(axis=0) for row in between])
    else:
        step[cluster, np.arange(len(cluster))] = -np.inf
        reach = _spread(step.copy(), between)
    apart = cluster[:, None] != cluster
    if depth == "any":  # a first sieve, with the other end's own cluster as the last
        dearer = matrix > reach[cluster]
        usable &= ~(apart & (dearer | dearer.T))
    pairs = np.argwhere(usable)
    reach, step, kept = reach.T.copy(), step.T.copy(), []
    for block in np.array_split(pairs, 1 + len(pairs) * len(between) // _BLOCK):
        if budget is not None:
            budget.spend(0)
        u, v = block.T
        detour = np.maximum(reach[u], step[v]).min(axis=1)
        kept.append(block[~apart[u, v] | (matrix[u, v] <= detour)])
    return np.concatenate(kept)


def useful_steiner_edges(problem: Steiner) -> np.ndarray:
    """A mask of the undirected edges no dearer than a detour by way of the nearest terminals."""
    count, terminals, (u, v) = problem.vertices.count, problem.terminals, problem.edges.T
    if len(terminals) > _MOST_TERMINALS:
        return np.ones(len(u), dtype=bool)
    distance, _, nearest = regions_of(count, u, v, problem.costs, terminals)
    home = terminals.searchsorted(nearest)
    between = np.full((len(terminals),) * 2, np.inf)
    np.minimum.at(between, (home[u], home[v]), distance[u] + problem.costs + distance[v])
    own = np.where(np.eye(len(terminals), dtype=bool), 0, np.inf)
    bottleneck = _spread(own, np.minimum(between, between.T))[home[u], home[v]]
    detour = np.maximum(bottleneck, np.maximum(distance[u], distance[v]))
    # The factor outweighs the rounding of sums with up to `2 * count` terms.
    return problem.costs <= detour * (1 + (count + 4) * 2.0**-50)


def prim_edges(between: np.ndarray) -> list[tuple[int, int, float]]:
    """A minimum spanning tree of a matrix from node 0: each further node, its parent, the cost."""
    distance, parent = between[0].copy(), np.zeros(len(between), dtype=np.int64)
    outside, joined = np.arange(1, len(between)), []
    while len(outside):
        node = outside[np.argmin(distance[outside])]
        joined.append((node, parent[node], float(distance[node])))
        outside = outside[outside != node]
        parent[between[node] < distance] = node
        np.minimum(distance, between[node], out=distance)
    return joined


def _spread(reach: np.ndarray, between: np.ndarray) -> np.ndarray:
    """Lower each row of `reach` to the least bottleneck through the others, in place.

    Bottleneck paths run along a minimum spanning tree, so two passes over one suffice.
    """
    joined = prim_edges(between)
    upwards = [(above, node, length) for node, above, length in reversed(joined)]
    for to, start, length in upwards + joined:
        np.minimum(reach[to], np.maximum(reach[start], length), out=reach[to])
    return reach
