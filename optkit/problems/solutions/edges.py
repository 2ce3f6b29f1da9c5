"""Solutions made of edges: networkx graphs, edges with keys or data, and 0/1 forms."""

import math
import numbers
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from optkit.errors import InputError
from optkit.problems.remarks import warn
from optkit.problems.solutions.flags import as_flags, chosen_items


def is_graph(solution: Any) -> bool:
    return hasattr(solution, "adj") and hasattr(solution, "nodes")


def document_of_graph(problem: Any, graph: Any) -> dict[str, Any]:
    """Vertices that no edge touches are left out, unless there is no edge at all."""
    edges = _edges_of(graph)
    if problem.name == "planar":  # as in the instance, an edge counts once
        return {"edges": list({frozenset(edge[:2]): edge[:2] for edge in edges}.values())}
    if getattr(problem, "directed", False) and not graph.is_directed():
        edges = _away_from(problem.vertices.label(problem.root, ids=False), graph)
    pairs = listed_pairs(problem, edges, ids=False)
    return {"edges": pairs} if edges else {"edges": [], "vertices": list(graph.nodes)}


def listed_pairs(problem: Any, items: list[Any], ids: bool) -> list[Any]:
    """Pairs, or for GMST perhaps vertices, from any list that stands for them."""
    vertices = problem.vertices
    if len(items) == vertices.count > 2 and (pairs := _of_adjacency(problem, items, ids)):
        return pairs
    if problem.name == "gmst":
        items = chosen_items(vertices, items, ids)
    elif flags := as_flags(items, ids):
        return _of_edge_mask(problem, flags, ids)
    items = [tuple(item) if isinstance(item, set | frozenset) else item for item in items]
    names = {name for name in vertices.names or () if isinstance(name, tuple)}
    longer = [item for item in items if _has_extras(item, names)]
    if longer and problem.name != "planar":
        _compare_costs(problem, longer, ids)
    return [item[:2] if _has_extras(item, names) else item for item in items]


def _has_extras(item: Any, names: set[Any]) -> bool:
    """Whether this is (u, v) followed by a key, a cost or data, and not a vertex's name."""
    if not isinstance(item, list | tuple) or len(item) not in (3, 4):
        return False
    try:
        return item not in names
    except TypeError:
        return True


def _compare_costs(problem: Any, edges: list[Any], ids: bool) -> None:
    """The instance keeps the cheapest of parallel edges, and the user may mean another."""
    ends = (end for edge in edges for end in edge[:2])
    pairs = problem.vertices.positions(ends, ids).reshape(-1, 2)
    costs = _costs(problem, pairs)
    keys = _cheapest_keys(problem, pairs[costs < np.inf])
    for edge, cost in zip(edges, costs.tolist(), strict=True):
        if cost < np.inf and (extra := _doubtful_extra(edge, cost, keys)):
            warn(
                f"the solution's edge {tuple(edge[:2])} comes with {extra}, which was left aside: "
                f"it was costed at {cost:g}, as the cheapest edge between its ends"
            )
            return


def _doubtful_extra(edge: Any, cost: float, keys: set[tuple[Any, ...]]) -> str | None:
    """What follows the ends, unless it is the key or the cost of the cheapest edge."""
    third, last = edge[2], edge[-1]
    if isinstance(third, Hashable) and tuple(edge[:3]) in keys:
        return None
    if isinstance(last, Mapping):
        if "weight" not in last:
            return f"the key {third!r}" if len(edge) == 4 and keys else None
        return None if _is_cost(last["weight"], cost) else f"the weight {last['weight']}"
    may_be_key = keys and len(edge) == 3 and not isinstance(last, float)
    return None if _is_cost(last, cost) and not may_be_key else repr(last)


def _is_cost(stated: Any, cost: float) -> bool:
    return isinstance(stated, numbers.Real) and math.isclose(stated, cost, rel_tol=1e-9)


def _cheapest_keys(problem: Any, pairs: np.ndarray) -> set[tuple[Any, ...]]:
    """These edges as the instance's multigraph knows them, if it came from one."""
    keyed = problem.details(pairs, ids=False).get("edge_keys", []) if problem.name != "gmst" else []
    both_ways = not getattr(problem, "directed", False)
    return {*map(tuple, keyed), *((v, u, key) for u, v, key in keyed if both_ways)}


def _costs(problem: Any, pairs: np.ndarray) -> np.ndarray:
    if problem.name == "gmst":
        return problem.matrix[pairs[:, 0], pairs[:, 1]]
    return np.append(problem.costs, np.inf)[problem.edge_numbers(pairs)]


def _edges_of(graph: Any) -> list[tuple[Any, ...]]:
    return list(graph.edges(data=True, **({"keys": True} if graph.is_multigraph() else {})))


def _away_from(root: Any, graph: Any) -> list[tuple[Any, ...]]:
    import networkx

    depth = networkx.shortest_path_length(graph, root) if root in graph else {}
    return [
        (u, v, *rest) if depth.get(u, 0) <= depth.get(v, 0) else (v, u, *rest)
        for u, v, *rest in _edges_of(graph)
    ]


def _of_adjacency(problem: Any, rows: list[Any], ids: bool) -> list[Any] | None:
    count = len(rows)
    if not all(isinstance(row, list) and len(row) == count for row in rows):
        return None
    if (flags := as_flags((cell for row in rows for cell in row), ids)) is None:
        return None
    marks = np.reshape(flags, (count, count))
    if not getattr(problem, "directed", False):
        marks = np.triu(marks | marks.T)
    return [problem.vertices.labels(pair, ids) for pair in np.argwhere(marks)]


def _of_edge_mask(problem: Any, flags: list[bool], ids: bool) -> list[Any]:
    attribute = "ends" if problem.name == "planar" else "edges"
    ends = getattr(problem, attribute)
    if len(flags) != len(ends):
        raise InputError(
            f"a solution is a list of pairs (u, v), or a 0/1 vector over all {len(ends)} edges; "
            f"this one has {len(flags)} entries"
        )
    warn(
        f"the 0/1 vector was matched to the edges in the order of problem.{attribute}, sorted by "
        "their ends, which need not be the order of the input; a list of pairs leaves no doubt"
    )
    return [problem.vertices.labels(pair, ids) for pair in ends[np.array(flags)]]
