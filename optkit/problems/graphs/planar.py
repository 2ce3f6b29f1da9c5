"""Graph planarization: keep as many edges as can be drawn without a crossing."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from optkit.errors import InputError
from optkit.limits import check_size
from optkit.problems.base import Problem
from optkit.problems.graphs import edge_lists
from optkit.problems.graphs.planar_embedding import find_rotation, rotation_fault
from optkit.problems.labels import Labels
from optkit.problems.numbers import frozen
from optkit.problems.remarks import remarked
from optkit.problems.tables.grid import Table


@dataclass
class Subgraph:
    """Ascending edge numbers; a `rotation` of them spares the slow search for one."""

    edges: np.ndarray
    rotation: np.ndarray | None = None


class Planarization(Problem[Subgraph]):
    """The maximum planar subgraph of `graph`: a networkx graph, pairs, or a frame of edges.

    `vertices` lists the names, isolated ones too, or is the count of vertices numbered from 0.
    Directions and loops are dropped and a repeated edge counts once, as none of them affects
    planarity. A solution is a list of pairs, or a networkx graph.

    Read-only attributes: `vertices`, their `Labels`, and `ends`, two positions for each edge.
    """

    name = "planar"
    sense = "max"
    solution_key = "edges"
    table_header = ("source", "target")
    item_width = 2

    @remarked
    def __init__(self, graph: Any, vertices: int | Iterable[Hashable] | None = None) -> None:
        if _is_networkx(graph):
            vertices = graph.nodes if vertices is None else vertices
        elif hasattr(graph, "columns"):
            edges = edge_lists.unweighted_edges(Table.of_frame(graph, "the edges"))
            graph = [(edges.vertices[u], edges.vertices[v]) for u, v in edges.pairs.tolist()]
            vertices = edges.vertices if vertices is None else vertices
        pairs = _pairs(graph)
        self.vertices = _vertex_labels(pairs, vertices)
        given = self._positions(pairs, ids=False)
        self._keys = np.unique(self._key(given[given[:, 0] != given[:, 1]]))
        self.ends = frozen(np.column_stack(np.divmod(self._keys, max(self.vertices.count, 1))))
        self._dropped = len(given) - len(self.ends)

    def to_graph(self, solution: Any = None) -> Any:
        """A networkx graph of all vertices and the edges of `solution`, by default all edges."""
        import networkx as nx

        everything = Subgraph(np.arange(len(self.ends)))
        graph = nx.Graph()
        graph.add_nodes_from(self.vertices.labels(range(self.vertices.count), ids=False))
        graph.add_edges_from(
            self.present(everything if solution is None else self.parse(solution, ids=False))
        )
        return graph

    def cost(self, solution: Subgraph) -> int:
        return -len(solution.edges)

    def faults(self, solution: Subgraph, ids: bool) -> list[str]:
        ends = self.ends[solution.edges]
        if solution.rotation is None:
            solution.rotation = find_rotation(ends)
        if solution.rotation is None or rotation_fault(ends, solution.rotation):
            return [f"the {len(ends)} edges cannot be drawn without a crossing"]
        return []

    def decode(self, document: Mapping[str, Any], ids: bool) -> Subgraph:
        pairs = _pairs(document["edges"])
        keys = self._key(self._positions(pairs, ids))
        if not (known := np.isin(keys, self._keys)).all():
            raise InputError(f"the graph has no edge {pairs[np.argmin(known)]!r}")
        edges, first, counts = np.unique(
            np.searchsorted(self._keys, keys), return_index=True, return_counts=True
        )
        if len(edges) < len(pairs):
            raise InputError(f"the edge {pairs[first[np.argmax(counts)]]!r} is listed twice")
        return Subgraph(edges)

    def encode(self, solution: Subgraph, ids: bool) -> dict[str, list[Any]]:
        return {"edges": [list(pair) for pair in self.pairs(solution.edges, ids)]}

    def present(self, solution: Subgraph) -> list[tuple[Any, Any]]:
        return self.pairs(solution.edges, ids=False)

    def table(self, solution: Subgraph) -> Iterable[Sequence[Any]]:
        return self.pairs(solution.edges, ids=True)

    def pairs(self, edges: np.ndarray | slice, ids: bool) -> list[tuple[Any, Any]]:
        """The labels of both ends of each of these edges."""
        labels = self.vertices.labels(self.ends[edges].ravel().tolist(), ids)
        return list(zip(labels[::2], labels[1::2], strict=True))

    def details(self, solution: Subgraph, ids: bool) -> dict[str, Any]:
        removed = np.delete(np.arange(len(self.ends)), solution.edges)
        return {"removed": len(removed), "removed_edges": self.pairs(removed, ids)}

    def summary(self) -> dict[str, Any]:
        dropped = {"loops_and_repeats": self._dropped} if self._dropped else {}
        return {"vertices": self.vertices.count, "edges": len(self.ends), **dropped}

    def content(self) -> Iterable[Any]:
        return self.vertices.count, self.ends

    def weights(self) -> np.ndarray:
        return np.ones(1, dtype=np.int64)

    def _positions(self, pairs: list[tuple[Any, Any]], ids: bool) -> np.ndarray:
        return self.vertices.positions((end for pair in pairs for end in pair), ids).reshape(-1, 2)

    def _key(self, ends: np.ndarray) -> np.ndarray:
        return ends.min(axis=1) * self.vertices.count + ends.max(axis=1)


def _is_networkx(graph: Any) -> bool:
    return hasattr(graph, "adj") and hasattr(graph, "nodes")


def _pairs(edges: Any) -> list[tuple[Any, Any]]:
    if _is_networkx(edges):
        edges = edges.edges()
    elif isinstance(edges, np.ndarray):
        edges = edges.tolist()
    if not isinstance(edges, Iterable) or isinstance(edges, str | bytes | dict):
        raise InputError(f"expected a graph or a list of edges, not {type(edges).__name__}")
    pairs = []
    for edge in edges:
        if not isinstance(edge, tuple | list | set | frozenset | np.ndarray) or len(edge) != 2:
            raise InputError(f"an edge is a pair of vertices, not {edge!r:.60}")
        first, second = edge
        pairs.append((first, second))
    return pairs


def _vertex_labels(pairs: list[tuple[Any, Any]], vertices: Any) -> Labels:
    if isinstance(vertices, int | np.integer):
        if vertices < 0:
            raise InputError(f"the number of vertices is {vertices}; it must not be negative")
        check_size(int(vertices), "vertices")
        return Labels("vertex", int(vertices))
    try:
        if vertices is None:
            vertices = dict.fromkeys(end for pair in pairs for end in pair)
        names = list(vertices)
        return Labels("vertex", len(names), names)
    except TypeError as error:
        raise InputError(f"vertices must be a count or hashable names: {error}") from None
