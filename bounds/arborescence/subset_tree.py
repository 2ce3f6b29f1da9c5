"""The cheapest tree, traced back through a full table of subsets."""

import numpy as np

from optkit.certificate.rules.subsets import SubsetTable
from optkit.problems.graphs.trees import adjacency


def cheapest_tree(table: SubsetTable) -> np.ndarray:
    """Its arcs. The table's least cost must be finite and exact."""
    graph, arcs = table.graph, []
    pending = [(len(table.below) - 1, graph.root)]
    while pending:
        groups, top = pending.pop()
        if groups:
            path, parts = _descend(table, groups, top)
            arcs += path
            pending += parts
    # Branches may cross where that is free, so keep one way to each node.
    used = np.unique(np.array(arcs, dtype=np.int64))
    _, parent = _search(table, used, graph.root)
    return used[parent[graph.head[used]] == graph.tail[used]]


def _descend(table: SubsetTable, groups: int, top: int) -> tuple[list[int], list[tuple[int, int]]]:
    """The arcs down to where the tree forks or enters a group, and the sets and nodes beyond."""
    graph, costs = table.graph, table.below[groups]
    beyond = table.cost + table.with_own(np.array([groups]))[0, graph.head]
    tight = np.flatnonzero((beyond == costs[graph.tail]) & (beyond < np.inf))
    order, parent = _search(table, tight, top)
    sides = table.halves(groups)
    for node in order.tolist():
        if node != top and table.bit[node]:
            parts = [(groups - int(table.bit[node]), node)]
            break
        forks = sides[table.below[sides, node] + table.below[groups - sides, node] == costs[node]]
        if len(forks) and not (node == graph.root and graph.single_exit):
            parts = [(int(forks[0]), node), (groups - int(forks[0]), node)]
            break
    entry, path = np.zeros(len(parent), dtype=np.int64), []
    taken = tight[parent[graph.head[tight]] == graph.tail[tight]]
    entry[graph.head[taken]] = taken
    while node != top:
        path.append(int(entry[node]))
        node = parent[node]
    return path, parts


def _search(table: SubsetTable, arcs: np.ndarray, top: int) -> tuple[np.ndarray, np.ndarray]:
    from scipy.sparse.csgraph import breadth_first_order

    graph = table.graph
    return breadth_first_order(adjacency(len(graph.group), graph.tail[arcs], graph.head[arcs]), top)
