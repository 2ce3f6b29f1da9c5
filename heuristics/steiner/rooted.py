"""A tree laid out so that a kernel can tell at once what lies below what."""

from typing import NamedTuple

import numpy as np

from optkit.heuristics.steiner.graph import Arcs
from optkit.kernels.compiler import inlined, kernel

GAIN = 1 - 1e-13  # a move must bring a cost below this share, lest rounding errors pass for gains


class Rooted(NamedTuple):
    """`order` is a preorder, in which v's subtree takes the places `place[v]` to `end[v]`.

    A node is `crucial` if it is a terminal or a fork. The key path above a crucial node leads
    through other nodes, the highest being its `top`, or the node itself, to the next crucial one.
    """

    order: np.ndarray
    place: np.ndarray
    end: np.ndarray
    parent: np.ndarray
    crucial: np.ndarray
    top: np.ndarray
    path_cost: np.ndarray


@kernel
def rooted(graph: Arcs, entry: np.ndarray) -> Rooted:
    """The tree in which each node is reached by the arc `entry[node]`, or not at all if -1."""
    nodes = len(entry)
    parent, place, end = np.full(nodes, -1), np.full(nodes, -1), np.empty(nodes, np.int64)
    child, sibling, crucial = (
        np.full(nodes, -1),
        np.empty(nodes, np.int64),
        graph.is_terminal.copy(),
    )
    count = 1
    for node in range(nodes):
        if entry[node] >= 0:
            parent[node] = graph.tail[entry[node]]
            above = parent[node]
            crucial[above] |= child[above] >= 0
            sibling[node], child[above], count = child[above], node, count + 1
    order, node, placed = np.empty(count, np.int64), graph.root, 1
    order[0], place[node] = node, 0
    while node >= 0:
        below = child[node]
        if below >= 0:
            child[node], node = sibling[below], below
            order[placed], place[node], placed = node, placed, placed + 1
        else:
            end[node], node = placed, parent[node]
    top, path_cost = np.empty(nodes, np.int64), np.zeros(nodes)
    for position in range(1, count):
        node = order[position]
        above = parent[node]
        top[node] = node if crucial[above] else top[above]
        path_cost[node] = graph.cost[entry[node]] + (0.0 if crucial[above] else path_cost[above])
    return Rooted(order, place, end, parent, crucial, top, path_cost)


@inlined
def is_below(tree: Rooted, node: int, above: int) -> bool:
    """Or the same node. False for a node outside the tree."""
    return tree.place[above] <= tree.place[node] < tree.end[above]
