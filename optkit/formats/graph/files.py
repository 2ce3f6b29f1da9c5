"""Any graph file as two tables."""

import ast
import re
from collections.abc import Callable
from typing import Any

from optkit.formats.graph import markup
from optkit.formats.graph.markup import Graph
from optkit.formats.source import Source
from optkit.formats.table import is_table, peek, read_table, second_table
from optkit.problems.earlier import Change
from optkit.problems.tables.columns import fits
from optkit.problems.tables.grid import Row, Table
from optkit.problems.tables.numerals import is_number, is_numeral
from optkit.problems.tables.roles import SOURCE, TARGET

COMMENTS = "#%"

_TWO_ENDS = re.compile(r"(\S{3,}?)[._-]?(?:1 \1[._-]?2|a \1[._-]?b)", re.I)  # gene1 gene2
_HEADER_AS_EDGE = Change(3, "the first line of a list of edges is an edge")


def read_graph(source: Source, nodes: Any = None) -> Graph:
    """`nodes` is a second table, with a row for each vertex."""
    if is_markup(source):
        graph = markup.parse(source)
    elif is_edge_table(source) or (is_table(source) and peek(source).delimiter != "\t"):
        graph = Graph(_headed(read_table(source)))
    else:
        graph = Graph(_edge_list(source))
    if nodes is not None:
        graph = graph._replace(nodes=second_table(source, nodes, "nodes"), declared=False)
    for table in (graph.edges, graph.nodes):
        if table is not None:
            table.choices = source.choices
    return graph


def _headed(table: Table) -> Table:
    """Rows of two names and a number need no header."""
    first = table.headings
    bare = len(first) == 3 and is_numeral(first[2]) and not table.choices.header
    if table.choices.header is False or (bare and not table.framed):
        headings = ["source", "target", "cost", *[""] * len(first)][: len(first)]
        return Table(table.name, [Row(0, headings), *table.rows], table.delimiter)
    return table


def _edge_list(source: Source) -> Table:
    """`u v`, then a cost or, as networkx writes them, a dict of attributes."""
    lines = list(source.lines(COMMENTS))
    if not lines:
        raise source.error(0, "the file holds only comments")
    header = Table(source.name, [Row(*lines[0])], " ")
    headings: list[Any] = ["source", "target", "cost"][: max(len(lines[0][1]), 2)]
    if fits(header, SOURCE, TARGET) and (len(header.headings) > 2 or len(header.headings[0]) > 1):
        headings = lines.pop(0)[1]
    elif _starts_with_headings(source, [tokens for _, tokens in lines]):
        headings[2:] = lines.pop(0)[1][2:]
    records = []
    for line, tokens in lines:
        if len(tokens) > 2 and tokens[2].startswith("{"):
            attributes = _attributes(source, line, " ".join(tokens[2:]))
            records.append(attributes | dict(zip(headings[:2], tokens, strict=False)))
        elif len(tokens) == len(headings):
            records.append(dict(zip(headings, tokens, strict=True)))
        else:
            expected = {2: "two", 3: "three"}.get(len(headings), len(headings))
            raise source.error(line, f"expected {expected} entries, found {len(tokens)}")
    return Table.of_records(records, source.name, [line for line, _ in lines], first=headings[:2])


def _starts_with_headings(source: Source, lines: list[list[str]]) -> bool:
    """Under other words than source and target. The names of headings occur in no edge."""
    first, others = lines[0], {name for tokens in lines[1:] for name in tokens[:2]}
    if source.choices.header is not None:
        return source.choices.header and not _HEADER_AS_EDGE.undone()
    if len(first) > 2:
        return not is_number(first[2]) and not first[2].startswith("{") and bool(others)
    if not others or others.intersection(first) or any(map(is_number, first)):
        return False
    ends = _TWO_ENDS.fullmatch(" ".join(first))
    paired = ends is not None and not any(name.startswith(ends[1]) for name in others)
    headed = (paired or all(map(is_number, others))) and not _HEADER_AS_EDGE.undone()
    if headed or len(others) < 2 * len(lines) - 2:  # in a matching, no name comes back
        source.warn(
            f"the names in the first line, {' '.join(first)!r:.60}, occur nowhere else, and are "
            f"read as {'headings' if headed else 'an edge'}; give header=true or header=false"
        )
    return headed


def _attributes(source: Source, line: int, text: str) -> dict[Any, Any]:
    try:
        attributes = ast.literal_eval(text) if text != "{}" else {}
    except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
        attributes = None
    if not isinstance(attributes, dict):
        raise source.error(line, f"{text!r:.60} is no dict of plain values")
    return attributes


def is_markup(source: Source) -> bool:
    return markup.resembles_graphml(source) or markup.resembles_gml(source)


def is_edge_table(source: Source) -> bool:
    return not is_markup(source) and fits(peek(source), SOURCE, TARGET)


def is_edge_list(source: Source) -> bool:
    """Lines of two names, perhaps with a number or attributes, between spaces or tabs."""
    head = source.head(4, COMMENTS)
    if not head or is_markup(source) or is_edge_table(source):
        return False
    if all(len(tokens) > 2 and tokens[2].startswith("{") for tokens in head):
        return True
    if is_table(source) and "\t" not in source.text:
        return False
    weighted = all(len(tokens) == 3 and is_number(tokens[2]) for tokens in head[1:] or head)
    return weighted or all(len(tokens) == 2 for tokens in head)


def is_bare_edge_table(source: Source) -> bool:
    table = peek(source)
    return (
        not is_markup(source)
        and len(table.headings) == 3
        and all(is_numeral(r.cells[-1]) for r in table.rows)
    )


def containers(wanted: Callable[[Source], bool]) -> dict[str, Callable[[Source], bool]]:
    """For each kind of graph file, whether a source is of that kind and `wanted`."""

    def both(resembles: Callable[[Source], bool]) -> Callable[[Source], bool]:
        return lambda source: resembles(source) and wanted(source)

    return {
        "edges": both(lambda source: is_edge_table(source) or is_bare_edge_table(source)),
        "edgelist": both(lambda source: is_edge_list(source) and not is_bare_edge_table(source)),
        "graphml": both(markup.resembles_graphml),
        "gml": both(markup.resembles_gml),
    }
