"""A graph with costs on its edges and facts about its vertices, for the tree problems."""

from collections.abc import Hashable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from optkit.errors import InputError
from optkit.formats.graph import markup
from optkit.formats.graph.files import is_markup, read_graph
from optkit.formats.source import Source
from optkit.problems.graphs.edge_lists import EDGES, Edges, edge_columns, tabled_edges
from optkit.problems.remarks import note
from optkit.problems.tables import names, roles
from optkit.problems.tables.columns import Columns, fits
from optkit.problems.tables.grid import filled
from optkit.problems.tables.numerals import is_numeral
from optkit.problems.tables.points import coordinates, has_coordinates, is_geographic, point_columns
from optkit.problems.tables.roles import EDGE_COST, Layout, Role


@dataclass
class Weighted:
    """The rows of `nodes`, if there is such a table, are the first of the edges' vertices."""

    edges: Edges
    columns: Columns
    nodes: Columns | None
    directed: bool

    def vertex(self, name: Any) -> int | None:
        return self._positions.get(names.key(name))

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {names.key(vertex): at for at, vertex in enumerate(self.edges.vertices)}

    def warn_of_uneven_ways(self, advice: str) -> None:
        """A table cannot say that it is directed, but a dearer way back suggests it."""
        vertices, pairs, costs = self.edges
        order = np.argsort(-costs, kind="stable")
        cheapest = dict(zip(map(tuple, pairs[order].tolist()), costs[order].tolist(), strict=True))
        for (u, v), cost in cheapest.items():
            if cheapest.get((v, u), cost) != cost:
                self.columns.table.warn(
                    f"from {vertices[u]!r} to {vertices[v]!r} costs {cost:g} and back "
                    f"{cheapest[v, u]:g}, and the cheaper counts both ways; {advice}"
                )
                return

    def coordinates(self) -> tuple[np.ndarray | None, bool]:
        """For pictures, so that a gap in them is no error; and whether they are degrees."""
        if self.nodes is None or not has_coordinates(self.nodes.table):
            return None, False
        try:
            points = coordinates(self.nodes)[:, :2]
        except (InputError, KeyError):
            return None, False
        return (
            (points, is_geographic(self.nodes.table))
            if len(points) == len(self.edges.vertices)
            else (None, False)
        )


@contextmanager
def reading_graph(
    source: Source, nodes: Any, of_nodes: Role, of_edges: tuple[Role, ...] = ()
) -> Iterator[Weighted]:
    """The attributes that are not asked for within draw a warning."""
    graph = read_graph(source, nodes)
    with ExitStack() as stack:
        vertices: list[Hashable] = []
        node_columns = None
        if graph.nodes is not None:
            owner = markup.NODE if graph.declared else roles.NAME
            axes = point_columns(graph.nodes).layout.needs if has_coordinates(graph.nodes) else ()
            node_columns = Columns(graph.nodes, Layout((owner,), (of_nodes, *axes)))
            vertices = stack.enter_context(node_columns).names(owner)
            if len(set(vertices)) < len(vertices):
                raise graph.nodes.header_error("a vertex is listed twice")
        columns = stack.enter_context(
            edge_columns(graph.edges, Layout(EDGES.needs, EDGES.takes + of_edges))
        )
        if EDGE_COST not in columns:
            _adopt_cost(columns)
        yield Weighted(tabled_edges(columns, vertices), columns, node_columns, graph.directed)


def _adopt_cost(columns: Columns) -> None:
    """Gephi and GML call a weight `value`."""
    headings = columns.table.headings
    columns.adopt(EDGE_COST, lambda at: str(headings[at]).lower() in ("value", "w"))
    if EDGE_COST not in columns:
        note("each edge costs 1")
        spare = [at for at in columns.spare() if at not in columns.given]
        if any(all(map(is_numeral, filled(columns.cells_at(at)))) for at in spare):
            columns.how_to_use = "each edge costs 1 unless you give cost=HEADING"


def has_node_attribute(source: Source, role: Role) -> bool:
    if not is_markup(source) or role.name not in source.text.lower():
        return False
    try:
        nodes = markup.parse(source).nodes
    except InputError:
        return False
    return nodes is not None and fits(nodes, role)
