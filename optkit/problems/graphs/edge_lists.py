"""Graphs as users have them, in one form: from networkx, from triples, and from tables."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from optkit.errors import InputError
from optkit.problems.numbers import cost_array
from optkit.problems.remarks import listing, note, warn
from optkit.problems.tables import names, roles
from optkit.problems.tables.columns import Columns
from optkit.problems.tables.grid import Table, filled, is_empty
from optkit.problems.tables.numerals import is_numeral
from optkit.problems.tables.roles import EDGE_COST, SOURCE, TARGET, Layout

EDGES = Layout((SOURCE, TARGET), (EDGE_COST,))

_PRIZE = roles.Role("prize", "numbers", ("prize", "reward", "penalty"))


class Edges(NamedTuple):
    """`pairs` holds positions in `vertices`; loops and parallel edges are still there."""

    vertices: list[Hashable]
    pairs: np.ndarray
    costs: np.ndarray


class Original(NamedTuple):
    """What an answer keeps of a networkx graph. An edge is (u, v, attributes), or has a key too."""

    kind: type
    attributes: Mapping[str, Any]
    nodes: Mapping[Hashable, Mapping[str, Any]]
    edges: Sequence[tuple[Any, ...]]

    @classmethod
    def of(cls, graph: Any) -> "Original":
        edges = (
            graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True)
        )
        return cls(type(graph), dict(graph.graph), dict(graph.nodes(data=True)), list(edges))

    @property
    def keyed(self) -> bool:
        return bool(self.edges) and len(self.edges[0]) == 4

    def subgraph(
        self, nodes: Iterable[Hashable], edges: Iterable[int], costs: Iterable[float]
    ) -> Any:
        """An edge that has no `weight` gets its cost as one."""
        graph = self.kind()
        graph.graph.update(self.attributes)
        graph.add_nodes_from((node, self.nodes[node]) for node in nodes)
        for edge, cost in zip(edges, costs, strict=True):
            *ends, attributes = self.edges[edge]
            graph.add_edges_from([(*ends, {"weight": cost, **attributes})])
        return graph


def is_networkx(graph: Any) -> bool:
    return hasattr(graph, "is_multigraph")


def networkx_edges(graph: Any, weight: str | None) -> Edges:
    """Costs come from the attribute `weight`; with None, each edge costs 1."""
    if not is_networkx(graph):
        raise InputError(f"expected a networkx graph, not {type(graph).__name__}")
    edges = list(graph.edges(data=True))
    weight = _cost_attribute(edges, weight)
    _warn_of_amounts(graph, weight)
    costs = [data.get(weight) for *_, data in edges]
    if weight is not None and (
        bare := [e[:2] for e, c in zip(edges, costs, strict=True) if c is None]
    ):
        warn(f"the edge(s) {listing(bare)} have no {weight!r} and cost 1; give each its {weight!r}")
    return _edges(list(graph), [e[:2] for e in edges], [1 if c is None else c for c in costs])


def _warn_of_amounts(graph: Any, weight: str | None) -> None:
    """A graph carries many attributes of no concern, but these would change the question."""
    for kind, items, amounts in (
        ("vertices", graph.nodes(data=True), (_PRIZE, roles.PROFIT, roles.COST, roles.DEMAND)),
        ("edges", graph.edges(data=True), (_PRIZE, roles.PROFIT)),
    ):
        present = dict.fromkeys(name for *_, data in items for name in data)
        unused = [name for name in present if roles.surely_means(name, *amounts)]
        if unused := [name for name in unused if (kind, name) != ("edges", weight)]:
            warn(
                f"{listing(unused)} on the {kind} is not used: only the edges' costs count. "
                "For optional customers, see docs/recipes.md"
            )


def _cost_attribute(edges: list[tuple[Any, Any, dict]], weight: str | None) -> str | None:
    if weight is None or not edges or any(weight in data for *_, data in edges):
        return weight
    if weight != "weight":
        raise InputError(f"no edge has the attribute {weight!r}")
    numeric = dict.fromkeys(
        name
        for *_, data in edges
        for name, value in data.items()
        if isinstance(value, Real | str) and is_numeral(value)
    )
    ranked = sorted((rank, name) for name in numeric if (rank := roles.rank(name, EDGE_COST)))
    if ranked:
        note(f"cost: {ranked[0][1]!r}")
        warn(
            f"no edge has a 'weight', so {ranked[0][1]!r} is the cost; "
            "name an attribute with weight=, or give weight=None to count edges"
        )
    elif numeric:
        warn(
            f"no edge has a 'weight', so each costs 1 and {listing(numeric)} is not used; "
            "name an attribute with weight=, or give weight=None to count edges"
        )
    return ranked[0][1] if ranked else None


def listed_edges(triples: Any) -> Edges:
    """From (u, v, cost), or from a frame with such columns."""
    if hasattr(triples, "columns"):
        with edge_columns(Table.of_frame(triples, "the edges"), EDGES) as columns:
            return tabled_edges(columns)
    try:
        edges = [((u, v), cost) for u, v, cost in triples]
        vertices = list(dict.fromkeys(end for ends, _ in edges for end in ends))
    except (TypeError, ValueError):
        raise InputError("the graph must be a networkx graph or a list of (u, v, cost)") from None
    return _edges(vertices, [ends for ends, _ in edges], [cost for _, cost in edges])


def edge_columns(table: Table, layout: Layout) -> Columns:
    """A frame of two or three columns under other headings holds the ends, and then a cost."""
    ends_named = any(roles.means(heading, SOURCE, TARGET) for heading in table.headings)
    if table.framed and len(table.headings) in (2, 3) and not ends_named:
        in_order = zip((SOURCE, TARGET, EDGE_COST), "123"[: len(table.headings)], strict=False)
        table.choices.headings = {
            r.name: at for r, at in in_order if r in layout.roles
        } | table.choices.headings
    return Columns(table, layout)


def tabled_edges(
    columns: Columns, declared: Iterable[Hashable] = (), lone_ends: bool = False
) -> Edges:
    """With `lone_ends`, a row that has one end names a vertex; otherwise that is an error."""
    tails, heads = columns.names(SOURCE, blanks=True), columns.names(TARGET, blanks=True)
    known = list(declared)
    spelt = names.unified(
        [*known, *(end for ends in zip(tails, heads, strict=True) for end in ends)]
    )
    ends = list(zip(spelt[len(known) :: 2], spelt[len(known) + 1 :: 2], strict=True))
    vertices = list(dict.fromkeys(filled(spelt)))
    if not vertices and not columns.table.exact:
        raise columns.table.header_error("the table has no edges under its header")
    if not known:
        names.warn_of_lookalikes(columns.table.name, vertices, "vertices")
    weighted = EDGE_COST in columns
    costs = columns.numbers(EDGE_COST, blank=np.nan) if weighted else np.ones(len(ends))
    whole = np.array([not is_empty(u) and not is_empty(v) for u, v in ends], dtype=bool)
    for place in np.flatnonzero(~whole).tolist():
        if not lone_ends and (filled(ends[place]) or (weighted and not np.isnan(costs[place]))):
            raise columns.error(place, SOURCE if is_empty(ends[place][0]) else TARGET, "is empty")
    for place in np.flatnonzero(whole & np.isnan(costs)).tolist():
        raise columns.error(place, EDGE_COST, "is empty, though other edges have one")
    return _edges(vertices, [ends[place] for place in np.flatnonzero(whole).tolist()], costs[whole])


def unweighted_edges(table: Table, declared: Iterable[Hashable] = ()) -> Edges:
    with edge_columns(table, Layout(EDGES.needs)) as columns:
        unused = ", ".join(
            str(table.title(at)) for at in columns.spare() if at not in columns.given
        )
        columns.how_to_use = (
            f"planarization counts edges, and ignores {unused}: give terminals= for a Steiner tree"
        )
        return tabled_edges(columns, declared, lone_ends=True)


def _edges(vertices: list[Hashable], ends: Sequence[Sequence[Hashable]], costs: Any) -> Edges:
    position = {vertex: at for at, vertex in enumerate(vertices)}
    pairs = np.fromiter((position[end] for pair in ends for end in pair), np.int64, 2 * len(ends))
    checked = cost_array(costs, "edge weights", place=lambda e: f"the weight of {tuple(ends[e])}")
    return Edges(vertices, pairs.reshape(-1, 2), checked)


def node_coordinates(graph: Any) -> tuple[np.ndarray | None, bool]:
    """For pictures: the nodes' `pos`, x and y, or longitude and latitude, and if it is degrees."""
    nodes = [data for _, data in graph.nodes(data=True)]
    if nodes and all(np.shape(data.get("pos")) == (2,) for data in nodes):
        return _finite([data["pos"] for data in nodes]), False
    for axes in ((roles.X, roles.Y), (roles.LONGITUDE, roles.LATITUDE)):
        keys = [
            next((k for k in (nodes or [{}])[0] if roles.means(k, axis)), None) for axis in axes
        ]
        if None not in keys:
            in_degrees = roles.LATITUDE in axes or "4326" in str(graph.graph.get("crs"))
            return _finite([[data.get(key) for key in keys] for data in nodes]), in_degrees
    return None, False


def _finite(points: list[Any]) -> np.ndarray | None:
    try:
        return cost_array(points, "coordinates", 2, negative=True)
    except InputError:
        return None
