"""Steiner instances from any graph file, with terminals in it or given as an option."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from optkit.formats.base import Format
from optkit.formats.graph import files, weighted
from optkit.formats.source import Source
from optkit.formats.table import SecondTable, peek
from optkit.problems.graphs.edge_lists import EDGES
from optkit.problems.graphs.steiner import Steiner
from optkit.problems.labels import Labels
from optkit.problems.tables import names
from optkit.problems.tables.columns import fits
from optkit.problems.tables.grid import is_empty
from optkit.problems.tables.roles import SOURCE, TERMINAL


def read_graph(
    source: Source,
    *,
    terminals: str | Iterable[Any] | None = None,
    root: int | str | None = None,
    directed: bool | None = None,
    nodes: SecondTable | None = None,
) -> Steiner:
    """Edges with a cost. A column `terminals` lists them, or an attribute of the nodes marks them.

    nodes: a second file, sheet or frame, with a row for each vertex
    """
    with weighted.reading_graph(source, nodes, TERMINAL, (TERMINAL,)) as graph:

        def vertex(name: Any, line: int = 0) -> int:
            if (position := graph.vertex(name)) is None:
                raise source.error(line, f"the terminal {name!r} is on no edge")
            return position

        if terminals is not None:
            given = terminals.split(",") if isinstance(terminals, str) else terminals
            chosen = [vertex(name.strip() if isinstance(name, str) else name) for name in given]
        elif graph.nodes is not None and TERMINAL in graph.nodes:
            chosen = np.flatnonzero(graph.nodes.marks(TERMINAL)).tolist()
        else:
            chosen = [vertex(name, line) for name, line in _listed_terminals(graph)]
        if directed is None:
            directed = graph.directed and root is not None
            if graph.directed and root is None:
                source.warn(
                    "the graph is directed, but with no root its arcs count both ways; "
                    "give root=, or directed=false"
                )
            elif not directed:
                graph.warn_of_uneven_ways("give directed=true with root=, or directed=false")
        return Steiner.from_positions(
            Labels("vertex", len(graph.edges.vertices), graph.edges.vertices),
            graph.edges.pairs,
            graph.edges.costs,
            np.array(chosen, dtype=np.int64),
            None if root is None else vertex(root),
            directed,
            *graph.coordinates(),
        )


def _listed_terminals(graph: weighted.Weighted) -> list[tuple[Any, int]]:
    """Names and lines, from a column that lists the terminals or that marks each row's source."""
    columns = graph.columns
    if TERMINAL not in columns:
        raise columns.table.error(0, "a Steiner tree needs terminals: give terminals=a,b,c")
    cells = columns.cells(TERMINAL)
    listed = [
        (cell, row.line)
        for cell, row in zip(cells, columns.rows, strict=True)
        if not is_empty(cell)
    ]
    repeated = len({str(name) for name, _ in listed}) < len(listed)
    marks = all(names.mark(cell) is not None for cell in cells)
    if not marks or not (repeated or any(graph.vertex(name) is None for name, _ in listed)):
        return listed
    columns.table.warn(
        f"the column {columns.heading(TERMINAL)!r} holds flags, not names, and is read as marking "
        "each row's source; to be sure, give terminals=a,b,c"
    )
    flagged = zip(columns.names(SOURCE), columns.rows, columns.marks(TERMINAL), strict=True)
    return [(name, row.line) for name, row, mark in flagged if mark]


def _has_terminals(source: Source) -> bool:
    return files.is_edge_table(source) and fits(peek(source), TERMINAL)


def _is_wanted(source: Source) -> bool:
    return source.asked_for("steiner", "terminals", "root") or weighted.has_node_attribute(
        source, TERMINAL
    )


FORMATS = (
    Format("terminals", _has_terminals, read_graph),
    *(
        Format(name, resembles, read_graph, layout=EDGES)
        for name, resembles in files.containers(_is_wanted).items()
    ),
)
