"""Graphs for planarization: GraphML, GML, and edge lists as text or as tables."""

from optkit.errors import InputError
from optkit.formats.base import Format
from optkit.formats.graph import files, markup, writers
from optkit.formats.source import Source, is_number
from optkit.formats.table import csv_text, peek
from optkit.problems.graphs.edge_lists import EDGES, unweighted_edges
from optkit.problems.graphs.planar import Planarization
from optkit.problems.tables import roles
from optkit.problems.tables.columns import Columns
from optkit.problems.tables.roles import Layout


def read_counted(source: Source) -> Planarization:
    """`n m`, then m lines `u v` with vertices from 1, as in ACM algorithm 797."""
    lines = list(source.lines(files.COMMENTS))
    if not lines:
        raise source.error(0, "the file holds only comments")
    for line, tokens in lines:
        if len(tokens) != 2:
            raise source.error(line, f"expected two entries, found {len(tokens)}")
    (line, header), body = lines[0], lines[1:]
    count = source.announced(header[0], line, "the number of vertices")
    announced = source.integer(header[1], line, "the number of edges")
    if announced != len(body):
        raise source.error(
            body[announced][0] if announced < len(body) else source.last_line,
            f"the header announces {announced:,} edge(s), but {len(body):,} follow; "
            "if the first line is an edge too, name the format edgelist",
        )
    edges = [
        [source.integer(t, line, "a vertex", 1, count) - 1 for t in ends] for line, ends in body
    ]
    return Planarization(edges, count)


def read_graph(source: Source) -> Planarization:
    """The graph, without its weights; in a table, a row with one name is an isolated vertex."""
    graph = files.read_graph(source)
    vertices = []
    if graph.nodes is not None:
        with Columns(graph.nodes, Layout((markup.NODE,), (roles.X, roles.Y, roles.Z))) as nodes:
            nodes.how_to_use = "give terminals= for a Steiner tree, or cluster=HEADING for a GMST"
            vertices = nodes.names(markup.NODE)
            for axis in (axis for axis in nodes.layout.takes if axis in nodes):
                nodes.position(axis)  # a drawing, which the solver replaces by its own
    edges = unweighted_edges(graph.edges, vertices)
    names = edges.vertices
    return Planarization([(names[u], names[v]) for u, v in edges.pairs.tolist()], names)


def _resembles_counted(source: Source) -> bool:
    head = source.head(4, files.COMMENTS)
    numbers = all(len(tokens) == 2 and all(map(str.isdecimal, tokens)) for tokens in head)
    return bool(head) and numbers and "terminals" not in source.options


def _resembles_edgelist(source: Source) -> bool:
    """A list that starts with numbers could be a counted one that has lost lines, or a matrix."""
    if not files.is_edge_list(source):
        return False
    first = source.head(1, files.COMMENTS)[0]
    return not all(map(is_number, first)) or (len(first) == 3 and source.asked_for("planar"))


def _resembles_edge_table(source: Source) -> bool:
    two_columns = source.frame is not None and len(peek(source).headings) == 2
    return files.is_edge_table(source) or two_columns


def write_counted(problem: Planarization) -> str:
    lines = [(problem.vertices.count, len(problem.ends)), *(problem.ends + 1).tolist()]
    return "".join(f"{first} {second}\n" for first, second in lines)


def write_edge_table(problem: Planarization) -> str:
    """Vertices come first, so that reading the table back numbers them as before."""
    names = problem.vertices.labels(range(problem.vertices.count), ids=True)
    if any(str(name) != str(name).strip() or name == "" for name in names):
        raise InputError("a table cannot hold a name that is empty or has spaces around it")
    rows = [*((name, "") for name in names), *problem.pairs(slice(None), ids=True)]
    return csv_text(problem.table_header, rows)


FORMATS = (
    Format(
        "graphml",
        markup.resembles_graphml,
        read_graph,
        writers.write_graphml,
        True,
        suffix=".graphml",
    ),
    Format("gml", markup.resembles_gml, read_graph, writers.write_gml, True, suffix=".gml"),
    Format("counted", _resembles_counted, read_counted, write_counted),
    Format("edgelist", _resembles_edgelist, read_graph, generic=True),
    Format("edge-table", _resembles_edge_table, read_graph, write_edge_table, True, EDGES, ".csv"),
)
