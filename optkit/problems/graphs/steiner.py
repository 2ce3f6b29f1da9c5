"""Steiner tree: the cheapest tree that connects the terminals, undirected or from a root."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np

from optkit.errors import InputError
from optkit.limits import check_size
from optkit.problems.alignment import positions_of
from optkit.problems.base import Problem
from optkit.problems.graphs import edge_lists, trees
from optkit.problems.labels import Labels
from optkit.problems.numbers import Exact, cost_array, frozen
from optkit.problems.remarks import remarked


class Steiner(Problem[np.ndarray]):
    """Connect the `terminals` at least cost; with `directed`, by paths from `root`.

    `graph` is a networkx graph, a list of (u, v, cost), or a frame of edges. A directed networkx
    graph needs a root, unless `directed` is False. `weight` names its costs; None counts edges.
    Of parallel edges the cheapest counts. A solution is a list of edges (u, v).

    Read-only attributes, all by position:
        edges, costs: two vertices for each edge, and its cost
        terminals, root, directed: the root is a terminal, if undirected the first
        vertices: their `Labels`
        coordinates: x and y for pictures, or None; they are degrees if `geographic`
    """

    name = "steiner"
    solution_key = "edges"
    table_header = ("source", "target", "cost")
    item_width = 2

    @remarked
    def __init__(
        self,
        graph: Any,
        terminals: Iterable[Hashable],
        root: Hashable | None = None,
        *,
        directed: bool | None = None,
        weight: str | None = "weight",
    ) -> None:
        if not isinstance(terminals, Iterable) or isinstance(terminals, str):
            raise InputError("terminals must be a list of vertices")
        coordinates, geographic, original = None, False, None
        if edge_lists.is_networkx(graph):
            edges, original = (
                edge_lists.networkx_edges(graph, weight),
                edge_lists.Original.of(graph),
            )
            directed = graph.is_directed() and directed is not False
            coordinates, geographic = edge_lists.node_coordinates(graph)
        else:
            edges = edge_lists.listed_edges(graph)
        vertices = Labels("vertex", len(edges.vertices), edges.vertices)
        self._build(
            vertices,
            edges.pairs,
            edges.costs,
            np.array(positions_of(terminals, vertices, "terminals"), dtype=np.int64),
            None if root is None else vertices.position(root, False),
            bool(directed),
            coordinates,
            geographic,
            original,
        )

    @classmethod
    def from_positions(cls, *parts: Any) -> Self:
        """For readers and generators, which have checked their positions."""
        problem = cls.__new__(cls)
        problem._build(*parts)
        return problem

    def _build(
        self,
        vertices: Labels,
        pairs: np.ndarray,
        costs: np.ndarray,
        terminals: np.ndarray,
        root: int | None,
        directed: bool,
        coordinates: Any = None,
        geographic: bool = False,
        original: edge_lists.Original | None = None,
    ) -> None:
        check_size(vertices.count, "vertices")
        if directed and root is None:
            raise InputError(
                "a directed Steiner tree needs a root; give directed=False for two-way edges"
            )
        self.vertices, self.directed = vertices, directed
        self.terminals = frozen(
            np.union1d(terminals, [] if root is None else [root]).astype(np.int64)
        )
        if not len(self.terminals):
            raise InputError("there must be at least one terminal")
        self.root = int(root if directed and root is not None else self.terminals[0])
        costs = cost_array(costs, "edge costs")
        keys, order = self._keys(pairs), np.argsort(costs, kind="stable")
        order = order[pairs[order, 0] != pairs[order, 1]]
        self._sorted_keys, cheapest = np.unique(keys[order], return_index=True)
        self.edges = frozen(np.column_stack(np.divmod(self._sorted_keys, vertices.count)))
        self.costs = cost_array(costs[order[cheapest]], "edge costs")
        self.coordinates = trees.checked_coordinates(coordinates, vertices.count)
        self.geographic, self._original, self._given_at = geographic, original, order[cheapest]

    def to_graph(self, solution: Any) -> Any:
        """A solution as a networkx graph, whose edges have a `weight`.

        If the instance came from one, this is its subgraph, with the same keys and attributes.
        """
        pairs = self.parse(solution, ids=False)
        costs, members = self._shown_costs(pairs), np.union1d(pairs, self.terminals)
        if self._original is None or np.inf in costs:
            return trees.as_graph(pairs, costs, members, self.vertices, self.directed)
        chosen = self._given_at[self.edge_numbers(pairs)].tolist()
        return self._original.subgraph(self.vertices.labels(members, ids=False), chosen, costs)

    def details(self, solution: np.ndarray, ids: bool) -> dict[str, Any]:
        """For a multigraph, the edges as it knows them: (u, v, key)."""
        if ids or self._original is None or not self._original.keyed:
            return {}
        chosen = self._given_at[np.sort(self.edge_numbers(solution))]
        return {"edge_keys": [self._original.edges[edge][:3] for edge in chosen]}

    def edge_numbers(self, pairs: np.ndarray) -> np.ndarray:
        """Positions in `edges`; -1 for a pair that is no edge."""
        keys = self._keys(pairs)
        found = self._sorted_keys.searchsorted(keys)
        return np.where(np.append(self._sorted_keys, -1)[found] == keys, found, -1)

    def cost(self, solution: np.ndarray) -> Exact:
        numbers = self.edge_numbers(solution)
        return self.exact_sum(self.costs[numbers[numbers >= 0]])

    def faults(self, solution: np.ndarray, ids: bool) -> list[str]:
        costs = np.where(self.edge_numbers(solution) < 0, np.inf, 0)
        members = np.union1d(solution, self.terminals)
        faults = trees.tree_faults(solution, costs, members, self.vertices, ids)
        if self.directed:
            entered, counts = np.unique(np.append(solution[:, 1], self.root), return_counts=True)
            faults += [
                f"{self.vertices.describe(vertex, ids)} has an incoming arc too many"
                for vertex in entered[counts > 1]
            ]
        return faults

    def infeasibility(self, ids: bool) -> list[str]:
        return [
            f"the terminal {self.vertices.label(terminal, ids)!r} cannot be reached from "
            f"{self.vertices.describe(self.root, ids)}"
            for terminal in self._unreachable
        ]

    @cached_property
    def _unreachable(self) -> np.ndarray:
        from scipy.sparse.csgraph import breadth_first_order

        graph = trees.adjacency(self.vertices.count, *self.edges.T)
        return np.setdiff1d(
            self.terminals, breadth_first_order(graph, self.root, self.directed, False)
        )

    def decode(self, document: Mapping[str, Any], ids: bool) -> np.ndarray:
        return trees.decode_pairs(document["edges"], self.vertices, ids)

    def encode(self, solution: np.ndarray, ids: bool) -> dict[str, list[Any]]:
        pairs = solution if self.directed else np.sort(solution, axis=1)
        return {"edges": trees.encode_pairs(pairs, self.vertices, ids)}

    def table(self, solution: np.ndarray) -> Iterable[Sequence[Any]]:
        costs = zip(solution, self._shown_costs(solution), strict=True)
        return ((*self.vertices.labels(pair, True), cost) for pair, cost in costs)

    def summary(self) -> dict[str, Any]:
        return {
            "vertices": self.vertices.count,
            "edges": len(self.edges),
            "terminals": len(self.terminals),
            "directed": self.directed,
        }

    def content(self) -> Iterable[Any]:
        return self.vertices.count, self.edges, self.costs, self.terminals, self.root, self.directed

    def weights(self) -> np.ndarray:
        return self.costs

    def _keys(self, pairs: np.ndarray) -> np.ndarray:
        ordered = pairs if self.directed else np.sort(pairs, axis=1)
        return ordered[:, 0].astype(np.int64) * self.vertices.count + ordered[:, 1]

    def _shown_costs(self, pairs: np.ndarray) -> list[float]:
        return [self.costs[e].item() if e >= 0 else np.inf for e in self.edge_numbers(pairs)]
