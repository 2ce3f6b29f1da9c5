"""Generalized minimum spanning tree: the cheapest tree with a vertex from every cluster."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from optkit.errors import InputError
from optkit.limits import MAX_DENSE_VERTICES, check_size
from optkit.problems.alignment import aligned
from optkit.problems.base import Problem
from optkit.problems.graphs import edge_lists, trees
from optkit.problems.graphs.gmst_clusters import ClusterLabel, partition
from optkit.problems.graphs.gmst_costs import checked_costs, in_order_of_columns, matrix_of_edges
from optkit.problems.labels import Labels
from optkit.problems.numbers import Exact, as_floats
from optkit.problems.points import Points, as_points, distances, reading_points
from optkit.problems.remarks import remarked
from optkit.problems.tables import roles
from optkit.problems.tables.frames import labelled_matrix


class Tree(NamedTuple):
    """`vertices` is sorted and holds the ends of all `edges`."""

    vertices: np.ndarray
    edges: np.ndarray


class GMST(Problem[Tree]):
    """A cheapest tree on exactly one vertex of each cluster, or with `at_least`, one or more.

    `matrix` holds symmetric costs, with inf where there is no edge. `clusters` is a cluster
    label per vertex, a list of lists of vertices, or a dict from cluster names to vertices.
    A solution is a list of edges, or a list of vertices, standing for their cheapest tree.

    Read-only attributes, all by position:
        matrix: the costs, with inf on the diagonal
        cluster, members: the cluster of each vertex, and the vertices of each cluster
        vertices, clusters: their `Labels`
        coordinates: for pictures, or None
    """

    name = "gmst"
    solution_key = "edges"
    table_header = ("source", "target", "cost")

    @remarked
    def __init__(
        self,
        matrix: Any,
        clusters: Any,
        at_least: bool = False,
        *,
        names: Iterable[Hashable] | None = None,
        coordinates: Any = None,
        first_id: int = 1,
    ) -> None:
        matrix, row_names, column_names = labelled_matrix(matrix, "the cost matrix")
        costs = as_floats(matrix, "the cost matrix", 2)
        if costs.shape[0] != costs.shape[1] or not len(costs):
            raise InputError(f"the cost matrix must be square and not empty, not {costs.shape}")
        check_size(len(costs), "vertices", MAX_DENSE_VERTICES)
        if row_names is not None and row_names != column_names:
            costs = in_order_of_columns(costs, row_names, column_names)
        names = column_names if names is None else names
        self.vertices = Labels("vertex", len(costs), names, first_id)
        self.matrix = checked_costs(costs, self.vertices)
        self.cluster, self.clusters = partition(clusters, self.vertices)
        self.at_least = bool(at_least)
        if hasattr(coordinates, "items"):
            places = as_points(coordinates, "coordinates")
            coordinates = places.coordinates
            if places.names is not None:
                coordinates = aligned(
                    dict(zip(places.names, coordinates, strict=True)), self.vertices, "point"
                )
        self.coordinates = trees.checked_coordinates(coordinates, len(costs))

    @classmethod
    @remarked
    def from_coordinates(
        cls,
        points: Any,
        clusters: Any = "cluster",
        at_least: bool = False,
        *,
        names: Iterable[Hashable] | None = None,
    ) -> Self:
        """`points` is an array, a frame or a dict by name; `clusters` may name a frame's column.

        Distances are Euclidean, or great-circle kilometres for columns called latitude and
        longitude, and are not rounded.
        """
        role = roles.headed(
            roles.CLUSTER,
            clusters if isinstance(clusters, str) else getattr(clusters, "name", None),
        )
        with reading_points(points, "points", role) as places:
            if places.columns is not None and role in places.columns:
                labels = [ClusterLabel(label) for label in places.columns.names(role)]
                clusters = labels if isinstance(clusters, str) else clusters
            elif isinstance(clusters, str):
                raise InputError(f"the points have no column {clusters!r}: give their clusters")
            named = places if names is None else places._replace(names=list(names))
            return cls.between(named, places.own(clusters), at_least)

    @classmethod
    def between(cls, places: Points, clusters: Any, at_least: bool) -> Self:
        check_size(len(places.coordinates), "vertices", MAX_DENSE_VERTICES)
        matrix = distances(places, places)
        return cls(matrix, clusters, at_least, names=places.names, coordinates=places.coordinates)

    @classmethod
    @remarked
    def from_graph(
        cls,
        graph: Any,
        clusters: Any = "cluster",
        at_least: bool = False,
        *,
        weight: str | None = "weight",
    ) -> Self:
        """From a networkx graph; `clusters` may be the name of a node attribute."""
        nodes, pairs, costs = edge_lists.networkx_edges(graph, weight)
        if graph.is_directed():
            raise InputError("GMST needs an undirected graph")
        if isinstance(clusters, str):
            for node in (node for node, data in graph.nodes(data=True) if clusters not in data):
                raise InputError(f"vertex {node!r} has no attribute {clusters!r}")
            clusters = [ClusterLabel(label) for _, label in graph.nodes(data=clusters)]
        matrix = matrix_of_edges(len(nodes), pairs, costs)
        return cls(
            matrix,
            clusters,
            at_least,
            names=nodes,
            coordinates=edge_lists.node_coordinates(graph)[0],
        )

    def to_graph(self, solution: Any) -> Any:
        """A solution as a networkx graph with `weight`s."""
        tree = self.parse(solution, ids=False)
        return trees.as_graph(
            tree.edges, self._shown_costs(tree), tree.vertices, self.vertices, False
        )

    @cached_property
    def members(self) -> list[np.ndarray]:
        """The vertices of each cluster."""
        ends = np.cumsum(np.bincount(self.cluster, minlength=self.clusters.count))
        return np.split(np.argsort(self.cluster, kind="stable"), ends[:-1])

    def span(self, vertices: np.ndarray) -> Tree:
        """The cheapest tree on these vertices (Prim); a forest if they are not connected."""
        vertices = np.unique(vertices)
        distance, nearest = np.full(len(vertices), np.inf), np.zeros(len(vertices), dtype=int)
        outside, edges = np.ones(len(vertices), dtype=bool), []
        for _ in vertices:
            waiting = np.flatnonzero(outside)
            joining = waiting[np.argmin(distance[waiting])]
            if distance[joining] < np.inf:
                edges.append(sorted((vertices[nearest[joining]], vertices[joining])))
            outside[joining] = False
            row = self.matrix[vertices[joining], vertices]
            nearest[row < distance] = joining
            np.minimum(distance, row, out=distance)
        return Tree(vertices, np.array(edges, dtype=np.int64).reshape(-1, 2))

    def cost(self, solution: Tree) -> Exact:
        costs = self._edge_costs(solution)
        return self.exact_sum(costs[costs < np.inf])

    def faults(self, solution: Tree, ids: bool) -> list[str]:
        counts = np.bincount(self.cluster[solution.vertices], minlength=self.clusters.count)
        return [
            f"{self.clusters.describe(cluster, ids)} has {counts[cluster]} vertices in the tree"
            for cluster in np.flatnonzero(counts == 0 if self.at_least else counts != 1)
        ] + trees.tree_faults(
            solution.edges, self._edge_costs(solution), solution.vertices, self.vertices, ids
        )

    def infeasibility(self, ids: bool) -> list[str]:
        return [f"{self.clusters.describe(c, ids)} {why}" for c, why in self._missing_clusters]

    @cached_property
    def _missing_clusters(self) -> list[tuple[int, str]]:
        from scipy.sparse.csgraph import connected_components

        if empty := [(c, "is empty") for c, members in enumerate(self.members) if not len(members)]:
            return empty
        usable = self.matrix < np.inf
        if not self.at_least:
            usable &= self.cluster[:, None] != self.cluster
        if len(np.unique(self.cluster[usable[0]])) >= self.clusters.count - (not self.at_least):
            return []  # a star shows feasibility, which spares building a complete graph
        _, part = connected_components(usable, directed=False)
        parts, clusters = np.unique(np.array([part, self.cluster]), axis=1)
        reached = clusters[parts == np.bincount(parts).argmax()]
        apart = np.setdiff1d(np.arange(self.clusters.count), reached).tolist()
        return [(cluster, "cannot be connected to all the others") for cluster in apart]

    def decode(self, document: Mapping[str, Any], ids: bool) -> Tree:
        items, listed = document["edges"], document.get("vertices", [])
        if items and not listed and self._are_vertices(items, ids):
            return self.span(self.vertices.positions(items, ids))
        if not isinstance(listed, list | tuple | np.ndarray):
            raise InputError("the vertices of a solution must be a list")
        edges = trees.decode_pairs(items, self.vertices, ids)
        vertices = np.union1d(edges, self.vertices.positions(listed, ids))
        return Tree(
            vertices if len(vertices) else np.zeros(1, dtype=np.int64), np.sort(edges, axis=1)
        )

    def encode(self, solution: Tree, ids: bool) -> dict[str, list[Any]]:
        edges = trees.encode_pairs(solution.edges, self.vertices, ids)
        return {"edges": edges, "vertices": self.vertices.labels(solution.vertices, ids)}

    def details(self, solution: Tree, ids: bool) -> dict[str, Any]:
        return {} if ids else {"vertices": self.vertices.labels(solution.vertices, ids)}

    def table(self, solution: Tree) -> Iterable[Sequence[Any]]:
        costs = zip(solution.edges, self._shown_costs(solution), strict=True)
        return ((*self.vertices.labels(pair, True), cost) for pair, cost in costs)

    def from_table(self, rows: list[list[str]]) -> Any:
        return [row[:2] for row in rows]

    def summary(self) -> dict[str, Any]:
        return {
            "vertices": self.vertices.count,
            "clusters": self.clusters.count,
            "edges": int(np.count_nonzero(self.matrix < np.inf)) // 2,
            "at_least": self.at_least,
        }

    def options(self) -> dict[str, Any]:
        return {"at_least": True} if self.at_least else {}

    def content(self) -> Iterable[Any]:
        return self.matrix, self.cluster, self.clusters.count, self.at_least

    def weights(self) -> np.ndarray:
        return self.matrix[np.triu(self.matrix < np.inf)]

    def _edge_costs(self, tree: Tree) -> np.ndarray:
        return self.matrix[tree.edges[:, 0], tree.edges[:, 1]]

    def _shown_costs(self, tree: Tree) -> list[float]:
        return [
            int(cost) if cost.is_integer() else cost for cost in self._edge_costs(tree).tolist()
        ]

    def _are_vertices(self, items: list[Any], ids: bool) -> bool:
        """Tuples may be the names of vertices; otherwise they are edges."""
        if not any(isinstance(item, list | tuple | np.ndarray) for item in items):
            return True
        names = set(() if ids else self.vertices.names or ())
        return all(isinstance(item, Hashable) and item in names for item in items)
