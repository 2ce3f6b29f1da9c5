"""Graphs for planarization: GraphML, GML, and edge lists as text or as tables."""

import warnings

from optkit.errors import InputError
from optkit.formats import planar_markup as markup
from optkit.formats.base import Format
from optkit.formats.source import Source, is_number
from optkit.formats.table import csv_text, is_table, peek, read_table
from optkit.problems.planar import Planarization

_HEADINGS = (
    *(("source", "target"), ("from", "to"), ("u", "v"), ("tail", "head")),
    *(("node1", "node2"), ("vertex1", "vertex2")),
)
_COMMENTS = "#%"


def read_counted(source: Source) -> Planarization:
    """`n m`, then m lines `u v` with vertices from 1, as in ACM algorithm 797."""
    lines = _lines_of_two(source)
    (line, header), body = lines[0], lines[1:]
    count = source.integer(header[0], line, "the number of vertices")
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


def read_edgelist(source: Source) -> Planarization:
    """Two vertex names on each line."""
    edges = [ends for _, ends in _lines_of_two(source)]
    headed = tuple(name.lower() for name in edges[0]) in _HEADINGS[:2]
    return _checked_for_typos(source, Planarization(edges[headed:]))


def read_edge_table(source: Source) -> Planarization:
    """Columns `source` and `target`; a row with one of them empty names an isolated vertex."""
    table = read_table(source)
    if headings := _headings(table.header):
        columns, rows = [table.require(heading) for heading in headings], table.body
    elif source.frame is not None and len(table.header) == 2:
        columns, rows = [0, 1], table.body
    else:
        line = table.rows[0].line if table.rows else 0
        raise source.error(line, "an edge table needs columns headed source and target")
    if unused := [name for at, name in enumerate(table.header) if at not in columns and name]:
        warnings.warn(
            f"{source.name}: planarization counts edges, and ignores {', '.join(unused)}",
            stacklevel=2,
        )
    named = [[row.cells[at] for at in columns if row.cells[at] != ""] for row in rows]
    vertices = dict.fromkeys(name for names in named for name in names)
    if not vertices:
        raise source.error(table.rows[0].line, "the table has no edges under its header")
    edges = [names for names in named if len(names) == 2]
    return _checked_for_typos(source, Planarization(edges, vertices))


def _checked_for_typos(source: Source, problem: Planarization) -> Planarization:
    source.warn_of_lookalikes(problem.vertices.names or (), "vertices")
    return problem


def _lines_of_two(source: Source) -> list[tuple[int, list[str]]]:
    lines = list(source.lines(_COMMENTS))
    if not lines:
        raise source.error(0, "the file holds only comments")
    for line, tokens in lines:
        if len(tokens) != 2 and tokens[2:] != ["{}"]:  # networkx writes {} for no attributes
            raise source.error(line, f"expected two entries, found {len(tokens)}")
    return [(line, tokens[:2]) for line, tokens in lines]


def _headings(header: list[str]) -> tuple[str, str] | None:
    return next((pair for pair in _HEADINGS if set(pair) <= set(header)), None)


def _resembles_counted(source: Source) -> bool:
    head = source.head(4, _COMMENTS)
    return bool(head) and all(len(t) == 2 and all(map(str.isdecimal, t)) for t in head)


def _resembles_edgelist(source: Source) -> bool:
    """A list that starts with two numbers could be a counted one that has lost lines."""
    head = source.head(4, _COMMENTS)
    if not head or (
        is_table(source) and (_headings(peek(source).header) or "\t" not in source.text)
    ):
        return False
    if all(tokens[2:] == ["{}"] for tokens in head):
        return True
    return all(len(tokens) == 2 for tokens in head) and not all(map(is_number, head[0]))


def _resembles_edge_table(source: Source) -> bool:
    header = peek(source).header
    return _headings(header) is not None or (source.frame is not None and len(header) == 2)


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
    Format("graphml", markup.resembles_graphml, markup.read_graphml, markup.write_graphml),
    Format("gml", markup.resembles_gml, markup.read_gml, markup.write_gml),
    Format("counted", _resembles_counted, read_counted, write_counted),
    Format("edgelist", _resembles_edgelist, read_edgelist, generic=True),
    Format("edge-table", _resembles_edge_table, read_edge_table, write_edge_table, generic=True),
)
