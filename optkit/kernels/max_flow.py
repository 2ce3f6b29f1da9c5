"""Minimum cuts by augmenting paths, searched backwards from the sinks so that cuts stay small."""

from typing import NamedTuple

import numpy as np

from optkit.kernels.compiler import kernel

_EMPTY = 1e-9


class FlowNetwork(NamedTuple):
    """Arc a and its reverse, `a ^ 1`. `incoming[start[v]:start[v + 1]]` are the arcs into v."""

    start: np.ndarray
    incoming: np.ndarray
    tail: np.ndarray
    capacity: np.ndarray


def network(
    nodes: int, tails: np.ndarray, heads: np.ndarray, capacities: np.ndarray
) -> FlowNetwork:
    tail = np.column_stack((tails, heads)).ravel()
    head = np.column_stack((heads, tails)).ravel()
    capacity = np.column_stack((capacities, np.zeros(len(tails)))).ravel()
    incoming = np.lexsort((-capacity, head))  # wide arcs first, for fewer augmentations
    return FlowNetwork(head[incoming].searchsorted(np.arange(nodes + 1)), incoming, tail, capacity)


@kernel
def push_flow(
    net: FlowNetwork,
    residual: np.ndarray,
    is_source: np.ndarray,
    sinks: np.ndarray,
    unmet: np.ndarray,
    enough: float,
    queue: np.ndarray,
    via: np.ndarray,
) -> tuple[float, int]:
    """Send flow to `sinks`, each up to its `unmet` demand, until the sum is `enough`.

    Returns the flow and a count: if it is not 0, no more can be sent, and so many nodes at the
    start of `queue` are the sinks' side of a minimum cut. `via` must be all -2, and stays so.
    """
    sent = 0.0
    while sent < enough:
        count = 0
        for position, sink in enumerate(sinks):
            if unmet[position] > _EMPTY:
                queue[count], via[sink] = sink, -3 - position
                count += 1
        source, done = -1, 0
        while done < count and source < 0:
            node = queue[done]
            done += 1
            if is_source[node]:
                source = node
                break
            for entry in range(net.start[node], net.start[node + 1]):
                arc = net.incoming[entry]
                if residual[arc] > _EMPTY and via[net.tail[arc]] == -2:
                    queue[count], via[net.tail[arc]] = net.tail[arc], arc
                    count += 1
        if source >= 0:
            amount, node = np.inf, source
            while via[node] >= 0:
                amount, node = min(amount, residual[via[node]]), net.tail[via[node] ^ 1]
            amount = min(amount, unmet[-3 - via[node]])
            unmet[-3 - via[node]] -= amount
            node = source
            while via[node] >= 0:
                residual[via[node]] -= amount
                residual[via[node] ^ 1] += amount
                node = net.tail[via[node] ^ 1]
            sent += amount
        for position in range(count):
            via[queue[position]] = -2
        if source < 0:
            return sent, count
    return sent, 0


def minimum_cut(net: FlowNetwork, source: int, demand: np.ndarray) -> tuple[float, np.ndarray]:
    """The maximum flow to nodes that each take up to their `demand`, and the cut's far side."""
    nodes = len(demand)
    sinks, queue = np.flatnonzero(demand > 0), np.empty(nodes, dtype=np.int64)
    is_source, via = np.arange(nodes) == source, np.full(nodes, -2)
    flow, count = push_flow(
        net, net.capacity.copy(), is_source, sinks, demand[sinks], np.inf, queue, via
    )
    return flow, np.sort(queue[:count])
