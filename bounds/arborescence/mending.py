"""Potentials that ask too much of some arcs, made into ones that the arcs can pay for."""

import numpy as np
from scipy import sparse

from optkit.bounds.arborescence.arc_lists import ArcLists, Lists, lists_of
from optkit.kernels.compiler import kernel, signed
from optkit.kernels.heap import Heap, clear, empty_heap, pop, push


def mend(graph: ArcLists, potentials: sparse.csr_array, prices: np.ndarray) -> np.ndarray:
    """Lower the potentials in place, to whole values; returns what is left of the `prices`.

    An overcharged arc lowers the bound only if it lies on a shortest path.
    """
    asked = climbing(graph, lists_of(potentials))
    scale = np.divide(prices, asked, out=np.ones(len(prices)), where=asked > prices)
    _flatten(graph, lists_of(potentials), scale, empty_heap(len(graph.group)))
    potentials.eliminate_zeros()
    return np.maximum(prices - climbing(graph, lists_of(potentials)), 0)


@kernel
def climbing(graph: ArcLists, potentials: Lists) -> np.ndarray:
    """For each arc, the sum over the groups of how much their potential rises along it."""
    total, height = np.zeros(len(graph.tail)), np.zeros(len(graph.group))
    for group in range(len(graph.required)):
        entries = range(potentials.start[group], potentials.start[group + 1])
        for entry in entries:
            height[potentials.items[entry]] = potentials.values[entry]
        for entry in entries:
            node = potentials.items[entry]
            for arc in range(graph.in_start[node], graph.in_start[node + 1]):
                total[arc] += max(0.0, height[node] - height[graph.tail[arc]])
        for entry in entries:
            height[potentials.items[entry]] = 0.0
    return total


@kernel
def _flatten(graph: ArcLists, potentials: Lists, scale: np.ndarray, heap: Heap) -> None:
    """Make each potential rise along an arc by at most `scale` times as much as it does.

    With those rises as lengths, a node's new potential is how much nearer it is to the group
    than the nearest node with none.
    """
    height, distance = np.zeros(len(graph.group)), np.full(len(graph.group), np.inf)
    for group in range(len(graph.required)):
        entries, radius = range(potentials.start[group], potentials.start[group + 1]), np.inf
        for entry in entries:
            height[potentials.items[entry]] = potentials.values[entry]
        for position in range(graph.groups.start[group], graph.groups.start[group + 1]):
            member = graph.groups.members[position]
            if height[member] > 0:
                distance[member] = 0.0
                push(heap, member, 0.0)
            else:
                radius = 0.0
        while heap.size[0] and heap.keys[0] < radius:
            node = pop(heap)
            for arc in range(graph.in_start[node], graph.in_start[node + 1]):
                tail = graph.tail[arc]
                rise = max(0.0, height[node] - height[tail])
                further = distance[node] + np.floor(scale[arc] * rise)
                if height[tail] == 0:
                    radius = min(radius, further)
                elif further < distance[tail]:
                    distance[tail] = further
                    push(heap, signed(tail), further)
        clear(heap)
        radius = radius if radius < np.inf else 0.0
        for entry in entries:
            node = potentials.items[entry]
            potentials.values[entry] = max(0.0, radius - distance[node])
            height[node], distance[node] = 0.0, np.inf
