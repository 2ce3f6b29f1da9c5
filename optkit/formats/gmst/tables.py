"""GMST instances from tables and graphs that give each vertex a cluster."""

from typing import Any

import numpy as np

from optkit.formats.base import Format
from optkit.formats.graph import files, weighted
from optkit.formats.source import Source
from optkit.formats.table import SecondTable, peek, read_table
from optkit.problems.graphs import gmst_clusters
from optkit.problems.graphs.gmst import GMST
from optkit.problems.graphs.gmst_costs import matrix_of_edges
from optkit.problems.points import points_in
from optkit.problems.remarks import note
from optkit.problems.tables import names
from optkit.problems.tables.block import Block
from optkit.problems.tables.columns import fits
from optkit.problems.tables.grid import Row, is_empty
from optkit.problems.tables.numerals import is_numeral
from optkit.problems.tables.points import has_coordinates, point_columns, refuse_repeats
from optkit.problems.tables.roles import CLUSTER

_NO_EDGE = ("", "inf", "-")


def read_points(source: Source, *, at_least: bool = False) -> GMST:
    """Columns `x`, `y` or latitude, longitude, and `cluster`; optionally `z` and `name`."""
    with point_columns(read_table(source), needs=(CLUSTER,)) as columns:
        places = points_in(columns)
        refuse_repeats(columns, places.names, "vertex")
        return GMST.between(places, _clusters(source, columns.names(CLUSTER)), at_least)


def read_distances(source: Source, *, at_least: bool = False) -> GMST:
    """A row per vertex: its name, its `cluster`, and a cost under each name; blank is no edge."""
    table = read_table(source)
    block = Block(table, lambda c: is_numeral(c) or c == "-", beside=[CLUSTER], named=True)
    if CLUSTER not in block.beside:
        raise table.header_error("no column is headed cluster; name it with cluster=HEADING")
    vertices = block.row_names() or []
    column_of = {names.key(table.headings[at]): at for at in block.columns}
    if len(block.columns) != len(vertices) or set(column_of) != set(map(names.key, vertices)):
        raise table.header_error(
            "the headings must be the names in the first column, once each; or else x and y"
        )
    rows = [
        Row(line, ["" if str(c).lower() in _NO_EDGE else c for c in cells])
        for line, cells in block.rows
    ]
    matrix = table.costs(
        rows, [column_of[names.key(name)] for name in vertices], "the cost", np.inf
    )
    if len(matrix) > 1 and any(np.isinf(matrix[half]).all() for half in _triangles(len(matrix))):
        note("one triangle gives the costs")
        matrix = np.minimum(matrix, matrix.T)
    clusters = [row.cells[block.beside[CLUSTER]] for row in block.rows]
    for row in (row for row, label in zip(rows, clusters, strict=True) if is_empty(label)):
        raise source.error(row.line, "the cluster is empty")
    return GMST(matrix, _clusters(source, names.unified(clusters)), at_least, names=vertices)


def _triangles(count: int) -> tuple[Any, Any]:
    return np.triu_indices(count, 1), np.tril_indices(count, -1)


def read_graph(source: Source, *, at_least: bool = False, nodes: SecondTable | None = None) -> GMST:
    """Edges with a cost, and nodes with a `cluster`: an attribute, or a column of `nodes`.

    nodes: a second file, sheet or frame, with the name and cluster of each vertex
    """
    with weighted.reading_graph(source, nodes, CLUSTER) as graph:
        if graph.nodes is None or CLUSTER not in graph.nodes:
            raise source.error(
                0, "no clusters: give cluster=ATTRIBUTE, or nodes=FILE with a cluster column"
            )
        clusters, (vertices, pairs, costs) = graph.nodes.names(CLUSTER), graph.edges
        for vertex in vertices[len(clusters) :]:
            raise source.error(0, f"vertex {vertex!r} is in no cluster")
        if graph.directed:
            source.warn("the graph is directed, but a GMST is not: the cheaper way counts")
        else:
            graph.warn_of_uneven_ways("a GMST has no directions")
        matrix = matrix_of_edges(len(vertices), pairs, costs)
        return GMST(
            matrix,
            _clusters(source, clusters),
            at_least,
            names=vertices,
            coordinates=graph.coordinates()[0],
        )


def _clusters(source: Source, labels: list[Any]) -> list[Any]:
    names.warn_of_lookalikes(source.name, labels, "clusters")
    return [gmst_clusters.ClusterLabel(label) for label in labels]


def _has_clusters(source: Source) -> bool:
    return fits(peek(source), CLUSTER) and not files.is_edge_table(source)


def _resembles_points(source: Source) -> bool:
    return has_coordinates(peek(source)) and (_has_clusters(source) or source.problem == "gmst")


def _resembles_distances(source: Source) -> bool:
    table = peek(source)
    named = {str(row.cells[at]) for row in table.body for at in range(min(len(row.cells), 3))}
    square = source.problem == "gmst" or not named.isdisjoint(map(str, table.headings))
    return square and _has_clusters(source) and not has_coordinates(table)


def _is_wanted(source: Source) -> bool:
    if source.asked_for("gmst", "at_least") or CLUSTER.name in source.choices.headings:
        return True
    return not source.asked_for("steiner", "terminals", "root") and (
        "nodes" in source.options or weighted.has_node_attribute(source, CLUSTER)
    )


FORMATS = (
    Format("points", _resembles_points, read_points),
    Format("distances", _resembles_distances, read_distances),
    *(
        Format(name, resembles, read_graph)
        for name, resembles in files.containers(_is_wanted).items()
    ),
)
