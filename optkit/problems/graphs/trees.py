"""What the two tree problems share: solutions as vertex pairs."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from optkit.errors import InputError
from optkit.problems.labels import Labels
from optkit.problems.numbers import cost_array


def decode_pairs(items: Iterable[Any], vertices: Labels, ids: bool) -> np.ndarray:
    pairs = list(items)
    for pair in pairs:
        if not isinstance(pair, Sequence | np.ndarray) or isinstance(pair, str) or len(pair) != 2:
            raise InputError(f"an edge is a pair of vertices, not {pair!r}")
    return vertices.positions((end for pair in pairs for end in pair), ids).reshape(-1, 2)


def encode_pairs(pairs: np.ndarray, vertices: Labels, ids: bool) -> list[Any]:
    kind = list if ids else tuple
    return [kind(vertices.labels(pair, ids)) for pair in sorted(pairs.tolist())]


def tree_faults(
    pairs: np.ndarray, costs: np.ndarray, members: np.ndarray, vertices: Labels, ids: bool
) -> list[str]:
    """Why `pairs` is no tree that spans `members`; an infinite cost marks a missing edge."""
    leader = {member: member for member in members.tolist()}

    def find(vertex: int) -> int:
        while leader[vertex] != vertex:
            leader[vertex] = leader[leader[vertex]]
            vertex = leader[vertex]
        return vertex

    faults = []
    for (first, second), cost in zip(pairs.tolist(), costs.tolist(), strict=True):
        if cost == np.inf or find(first) == find(second):
            fault = "is not in the graph" if cost == np.inf else "closes a cycle"
            faults.append(f"the edge {tuple(vertices.labels((first, second), ids))} {fault}")
        leader[find(first)] = find(second)
    heads = list({find(member): member for member in reversed(leader)}.values())[::-1]
    return faults + [
        f"{vertices.describe(head, ids)} is not connected to {vertices.describe(heads[0], ids)}"
        for head in heads[1:]
    ]


def adjacency(
    count: int, tails: np.ndarray, heads: np.ndarray, values: Any = 1.0
) -> sparse.csr_array:
    """A graph for scipy's routines, which keep explicit zeros as edges."""
    data = np.broadcast_to(values, len(tails)).astype(np.float64)
    return sparse.csr_array(
        (data, (tails.astype(np.int32), heads.astype(np.int32))), (count, count)
    )


def checked_coordinates(coordinates: Any, count: int) -> np.ndarray | None:
    if coordinates is None:
        return None
    points = cost_array(coordinates, "coordinates", 2, negative=True)
    if len(points) != count or points.shape[1] < 1:
        raise InputError(f"coordinates of shape {points.shape} were given for {count} vertices")
    return points


def as_graph(
    pairs: np.ndarray, costs: Iterable[float], members: np.ndarray, vertices: Labels, directed: bool
) -> Any:
    import networkx

    graph = networkx.DiGraph() if directed else networkx.Graph()
    graph.add_nodes_from(vertices.labels(members, ids=False))
    for pair, cost in zip(pairs, costs, strict=True):
        graph.add_edge(*vertices.labels(pair, ids=False), weight=cost)
    return graph
