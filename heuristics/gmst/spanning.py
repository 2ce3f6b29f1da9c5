"""A selection of one vertex per cluster with its spanning tree, kept minimum under swaps.

A swap takes the cluster out of the tree once. Each of its vertices is then a linear-time
insertion (Chin and Houck, "Algorithms for updating minimal spanning trees").
"""

from typing import NamedTuple

import numpy as np

from optkit.kernels.compiler import kernel
from optkit.kernels.rounding import ROUNDING
from optkit.problems.graphs.gmst import GMST

_PART, _COUNT, _NEAREST, _WAITING = range(4)  # the rows of `Spanning.marks`


class Clustered(NamedTuple):
    """Cluster c has `members[start[c]:start[c + 1]]`; `gap` is the least cost between clusters.

    A missing edge costs `barred`, more than any tree of real edges.
    """

    cost: np.ndarray
    cluster: np.ndarray
    start: np.ndarray
    members: np.ndarray
    gap: np.ndarray
    barred: float


class Spanning(NamedTuple):
    """Cluster c is represented by `chosen[c]`; `among` holds the costs between those vertices.

    Tree edge e joins the clusters `ends[e]`. The rest is scratch space.
    """

    chosen: np.ndarray
    among: np.ndarray
    ends: np.ndarray
    order: np.ndarray
    parent: np.ndarray
    length: np.ndarray
    key: np.ndarray
    marks: np.ndarray


def clustered(problem: GMST) -> Clustered:
    matrix = problem.matrix
    barred = (
        2.0 * len(problem.members) * float(np.max(matrix, where=matrix < np.inf, initial=0)) or 1.0
    )
    cost, members = np.minimum(matrix, barred), np.concatenate(problem.members)
    np.fill_diagonal(cost, 0)
    nearest = np.array([cost[each].min(axis=0) for each in problem.members])
    start = np.cumsum([0, *map(len, problem.members)])
    gap = np.ascontiguousarray(np.minimum.reduceat(nearest[:, members], start[:-1], axis=1))
    return Clustered(cost, problem.cluster.copy(), start, members, gap, barred)


def spanning(graph: Clustered, chosen: np.ndarray) -> Spanning:
    count = len(chosen)
    tree = Spanning(
        chosen=chosen.astype(np.int64),
        among=graph.cost[np.ix_(chosen, chosen)],
        ends=np.zeros((count - 1, 2), dtype=np.int64),
        order=np.zeros(count, dtype=np.int64),
        parent=np.zeros(count, dtype=np.int64),
        length=np.zeros(count),
        key=np.zeros(count),
        marks=np.zeros((4, count), dtype=np.int64),
    )
    tree.marks[_PART] = np.arange(count)
    _join_parts(tree, tree.marks[_PART], 0, -1, 0)
    return tree


@kernel
def total(tree: Spanning) -> float:
    """The cost of the tree's edges."""
    cost = 0.0
    for edge in range(len(tree.ends)):
        cost += tree.among[tree.ends[edge, 0], tree.ends[edge, 1]]
    return cost


@kernel
def _hang(tree: Spanning, edges: int, root: int) -> None:
    """Root the first `edges` edges by peeling leaves: `order` lists children before parents."""
    order, parent, ends, degree = tree.order, tree.parent, tree.ends, tree.marks[_COUNT]
    for node in range(len(parent)):
        parent[node] = degree[node] = 0
    for edge in range(edges):
        first, second = ends[edge, 0], ends[edge, 1]
        degree[first] += 1
        degree[second] += 1
        parent[first] ^= second  # a leaf's exclusive-or of neighbours is its parent
        parent[second] ^= first
    degree[root], count = 2 * len(parent), 0
    for node in range(len(parent)):
        order[count] = node
        count += degree[node] == 1
    for position in range(edges):
        node = order[position]
        above = parent[node]
        tree.length[position] = tree.among[node, above]
        parent[above] ^= node
        degree[above] -= 1
        order[count] = above
        count += degree[above] == 1
    order[edges] = root


@kernel
def _join_parts(tree: Spanning, part: np.ndarray, main: int, absent: int, edges: int) -> None:
    """Prim's algorithm over whole parts of a forest with `edges` edges, from the part `main`."""
    among, key, nearest, waiting = tree.among, tree.key, tree.marks[_NEAREST], tree.marks[_WAITING]
    count, inside = 0, 0
    for node in range(len(part)):
        if part[node] == main:
            tree.order[inside] = node
            inside += 1
        elif node != absent:
            waiting[count], key[node] = node, np.inf
            count += 1
    while count > 0:
        best = waiting[0]
        for node in waiting[:count]:
            row, least, where = among[node], key[node], nearest[node]
            for other in tree.order[:inside]:
                if row[np.uint64(other)] < least:
                    least, where = row[np.uint64(other)], other
            key[node], nearest[node] = least, where
            if least < key[best]:
                best = node
        tree.ends[edges, 0], tree.ends[edges, 1] = best, nearest[best]
        edges, kept, inside = edges + 1, 0, 0
        for node in waiting[:count]:
            if part[node] == part[best]:
                tree.order[inside] = node
                inside += 1
            else:
                waiting[kept] = node
                kept += 1
        count = kept


@kernel
def take_out(tree: Spanning, cluster: int) -> None:
    """Leave the minimum spanning tree of the other clusters, rooted for `cost_with`."""
    edges, part, size = len(tree.ends), tree.marks[_PART], tree.marks[_COUNT]
    _hang(tree, edges, cluster)
    part[cluster], size[cluster], main, kept = cluster, 0, cluster, 0
    for position in range(edges - 1, -1, -1):
        node = tree.order[position]
        if tree.parent[node] == cluster:
            part[node], size[node] = node, 0
        else:
            part[node] = part[tree.parent[node]]
            tree.ends[kept, 0], tree.ends[kept, 1] = node, tree.parent[node]
            kept += 1
        size[part[node]] += 1
        if size[part[node]] > size[main]:
            main = part[node]
    _join_parts(tree, part, main, cluster, kept)
    _hang(tree, edges - 1, main)


@kernel
def cost_with(graph: Clustered, tree: Spanning, vertex: int) -> float:
    """After `take_out`: the cost of the minimum spanning tree with `vertex` put in.

    `key[c]` is the dearest edge on the way from c to the new vertex, within c's subtree.
    """
    key, order, parent, row, cost = tree.key, tree.order, tree.parent, graph.cost[vertex], 0.0
    for cluster in range(len(key)):
        key[cluster] = row[np.uint64(tree.chosen[cluster])]
    for position in range(len(key) - 2):
        node = np.uint64(order[position])
        above, length = np.uint64(parent[node]), tree.length[position]
        cost += min(key[node], length)
        key[above] = min(key[above], max(key[node], length))
    return cost + key[order[len(key) - 2]]


@kernel
def put_in(graph: Clustered, tree: Spanning, vertex: int) -> None:
    """After `take_out`: the same recurrence as `cost_with`, keeping the edges."""
    cluster, key = graph.cluster[vertex], tree.key
    tail, head = tree.marks[_NEAREST], tree.marks[_WAITING]  # of the edge that each key stands for
    if tree.chosen[cluster] != vertex:
        choose(graph, tree, vertex)
    for other in range(len(key)):
        key[other], tail[other], head[other] = tree.among[cluster, other], other, cluster
    for position in range(len(key) - 1):
        node = tree.order[position]
        above, dearer, first, second = tree.parent[node], key[node], tail[node], head[node]
        if position < len(key) - 2 and tree.length[position] <= dearer:
            tree.ends[position, 0], tree.ends[position, 1] = node, above
        else:
            tree.ends[position, 0], tree.ends[position, 1] = first, second
            dearer, first, second = tree.length[position], node, above
        if position < len(key) - 2 and dearer < key[above]:
            key[above], tail[above], head[above] = dearer, first, second


@kernel
def choose(graph: Clustered, tree: Spanning, vertex: int) -> None:
    """Make `vertex` its cluster's representative, without mending the edges."""
    cluster, row = graph.cluster[vertex], graph.cost[vertex]
    tree.chosen[cluster] = vertex
    for other in range(len(tree.chosen)):
        tree.among[cluster, other] = tree.among[other, cluster] = row[tree.chosen[other]]


@kernel
def swap(graph: Clustered, tree: Spanning, vertex: int) -> None:
    """Let `vertex` stand for its cluster, in place of the one that did."""
    take_out(tree, graph.cluster[vertex])
    put_in(graph, tree, vertex)


@kernel
def improve_cluster(graph: Clustered, tree: Spanning, cluster: int) -> bool:
    """Give the cluster its best vertex; returns whether that is a new one."""
    if graph.start[cluster + 1] - graph.start[cluster] < 2 or len(tree.chosen) < 2:
        return False
    take_out(tree, cluster)
    best = before = tree.chosen[cluster]
    least = cost_with(graph, tree, before) * (1 - ROUNDING)
    for vertex in graph.members[graph.start[cluster] : graph.start[cluster + 1]]:
        cost = cost_with(graph, tree, vertex) if vertex != before else np.inf
        if cost < least:
            best, least = vertex, cost
    put_in(graph, tree, best)
    return best != before


@kernel
def best_vertices(graph: Clustered, tree: Spanning) -> np.ndarray:
    """The best selection for the tree's shape, by dynamic programming from the leaves."""
    _hang(tree, len(tree.ends), 0)
    below, chosen = np.zeros(len(graph.cluster)), tree.chosen.copy()
    for node in tree.order[:-1]:
        above = tree.parent[node]
        for upper in graph.members[graph.start[above] : graph.start[above + 1]]:
            least = np.inf
            for lower in graph.members[graph.start[node] : graph.start[node + 1]]:
                least = min(least, below[lower] + graph.cost[upper, lower])
            below[upper] += least
    for node in tree.order[::-1]:
        least = np.inf
        for vertex in graph.members[graph.start[node] : graph.start[node + 1]]:
            link = graph.cost[vertex, chosen[tree.parent[node]]] if node else 0.0
            cost = float(below[vertex] + link)
            if cost < least:
                least, chosen[node] = cost, vertex
    return chosen


@kernel
def swap_costs(graph: Clustered, tree: Spanning, vertices: np.ndarray) -> np.ndarray:
    """The tree's cost after swapping in each of the vertices alone."""
    costs = np.empty(len(vertices))
    for position, vertex in enumerate(vertices):
        take_out(tree, graph.cluster[vertex])
        costs[position] = cost_with(graph, tree, vertex)
        put_in(graph, tree, tree.chosen[graph.cluster[vertex]])
    return costs
