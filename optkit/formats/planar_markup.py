"""Graphs in GraphML and GML. Only the structure is read; attributes are passed over."""

import html
import re
from collections.abc import Iterator
from typing import Any
from xml.parsers import expat

from optkit.errors import InputError
from optkit.formats.source import Source
from optkit.problems.planar import Planarization

_PLAIN_DOCTYPE = re.compile(r"<!DOCTYPE[^\[<>]*>", re.I)
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_GML_TOKEN = re.compile(r'"[^"]*"?|#[^\n]*|[\[\]\n]|[^\s\[\]"]+')
_GML_START = re.compile(r"(?<!\S)graph\s*\[", re.I)
_GML_FIELDS = {"node": ("id", "label"), "edge": ("source", "target")}
_START_CHARACTERS = 2**14


class _Declarations:
    """Nodes and edges in any order, each with its line."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.names: dict[str, Any] = {}
        self._edges: list[tuple[int, str, str]] = []

    def add(self, kind: str, fields: dict[str, str], line: int) -> None:
        for key in ("id",) if kind == "node" else ("source", "target"):
            if key not in fields:
                raise self.source.error(line, f"the {kind} has no {key}")
        if kind == "edge":
            self._edges.append((line, fields["source"], fields["target"]))
        elif fields["id"] in self.names:
            raise self.source.error(line, f"a second node has the id {fields['id']!r:.40}")
        else:
            self.names[fields["id"]] = fields["id"]

    def problem(self, graphs: list[int]) -> Planarization:
        """`graphs` holds the line of each outermost graph."""
        if len(graphs) != 1:
            line = graphs[1] if graphs else 0
            raise self.source.error(line, f"the file must hold one graph, not {len(graphs)}")
        names = self.names
        for line, *ends in self._edges:
            for end in ends:
                if end not in names:
                    raise self.source.error(line, f"no node has the id {end!r:.40}")
        return Planarization([(names[u], names[v]) for _, u, v in self._edges], names.values())


def read_graphml(source: Source) -> Planarization:
    """GraphML; vertices are named by their ids, and nested graphs are flattened."""
    declared, parser = _Declarations(source), expat.ParserCreate()
    path: list[str] = []
    graphs: list[int] = []

    def start(name: str, attributes: dict[str, str]) -> None:
        tag, line = name.rpartition(":")[2].lower(), parser.CurrentLineNumber
        if path[-1:] == ["data"]:
            tag = "data"  # other tools' markup, whatever its tags are called
        elif tag == "hyperedge":
            raise source.error(line, "a hyperedge has no meaning for planarization")
        elif tag == "graph" and len(path) <= 1:
            graphs.append(line)
        elif tag in ("node", "edge"):
            declared.add(tag, {key.lower(): value for key, value in attributes.items()}, line)
        path.append(tag)

    def refuse_doctype(*_: object) -> None:
        raise source.error(parser.CurrentLineNumber, "a DOCTYPE with declarations is not read")

    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: path.pop()
    parser.StartDoctypeDeclHandler = refuse_doctype
    # With no DOCTYPE there is nothing to fetch, and an unknown entity is an error, not a blank.
    text = _PLAIN_DOCTYPE.sub(lambda found: "\n" * found[0].count("\n"), source.text, count=1)
    text = re.sub(r"\A(\s*)<\?xml\s[^>]*>", r"\1", text, flags=re.I)
    try:
        parser.Parse(text.encode(errors="replace"), True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise source.error(error.lineno, f"not valid XML: {cause}") from None
    return declared.problem(graphs)


def read_gml(source: Source) -> Planarization:
    """GML; vertices are named by their labels if all have distinct ones, or else by their ids."""
    declared = _Declarations(source)
    path: list[str] = []
    graphs: list[int] = []
    labels: list[str | None] = []
    fields: dict[str, str] = {}
    for line, key, value in _gml_entries(source):
        kind = path[1] if len(path) == 2 and path[0] == "graph" else ""
        if key == "]":
            if not path:
                raise source.error(line, "a ] closes nothing")
            if kind in _GML_FIELDS:
                declared.add(kind, fields, line)
                labels += [fields.get("label")] if kind == "node" else []
                fields = {}
            path.pop()
        elif value == "[":
            if key in _GML_FIELDS and (kind or not path):
                raise source.error(line, f"the {key} is not directly inside the graph")
            graphs += [line] if key == "graph" and not path else []
            path.append(key)
        elif key in _GML_FIELDS.get(kind, ()):
            if key in fields:
                raise source.error(line, f"the {kind} has a second {key}")
            fields[key] = html.unescape(value.strip('"'))
    if path:
        raise source.error(source.last_line, f"the file ends within {path[-1]!r:.40}")
    if all(labels) and len(set(labels)) == len(labels):
        declared.names = dict(zip(declared.names, labels, strict=True))
    elif all(re.fullmatch("0|-?[1-9][0-9]{0,17}", name) for name in declared.names):
        declared.names = {name: int(name) for name in declared.names}
    return declared.problem(graphs)


def _gml_entries(source: Source) -> Iterator[tuple[int, str, str]]:
    """Line, key and value; the key "]" closes a list."""
    line, key = 1, ""
    for found in _GML_TOKEN.finditer(source.text):
        token = found[0]
        if token[0] in "#\n":
            pass
        elif token[0] == '"' and token.count('"') == 1:
            raise source.error(line, "a quotation mark is never closed")
        elif key and token != "]":
            yield line, key, token
            key = ""
        elif key:
            break
        elif token == "]":
            yield line, token, ""
        elif token.isidentifier():
            key = token.lower()
        else:
            raise source.error(line, f"expected a key, not {token!r:.40}")
        line += token.count("\n")
    if key:
        raise source.error(line, f"the key {key!r:.40} has no value")


def resembles_graphml(source: Source) -> bool:
    start = source.text[:_START_CHARACTERS].lstrip().lower()
    return start.startswith("<") and "graphml" in start


def resembles_gml(source: Source) -> bool:
    return _GML_START.search(source.text[:_START_CHARACTERS]) is not None


def write_graphml(problem: Planarization) -> str:
    names = _escaped_names(problem)
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
        '<graph edgedefault="undirected">',
        *(f'<node id="{name}"/>' for name in names),
        *(f'<edge source="{names[u]}" target="{names[v]}"/>' for u, v in problem.ends.tolist()),
        "</graph>",
        "</graphml>",
    ]
    return "\n".join(lines) + "\n"


def write_gml(problem: Planarization) -> str:
    lines = [
        "graph [",
        *(f'  node [ id {v} label "{name}" ]' for v, name in enumerate(_escaped_names(problem))),
        *(f"  edge [ source {u} target {v} ]" for u, v in problem.ends.tolist()),
        "]",
    ]
    return "\n".join(lines) + "\n"


def _escaped_names(problem: Planarization) -> list[str]:
    names = list(map(str, problem.vertices.labels(range(problem.vertices.count), ids=True)))
    if unfit := next(filter(_NOT_IN_XML.search, names), None):
        raise InputError(f"the vertex name {unfit!r} has a control character")
    return [re.sub(r'[^ -~]|[&<>"]', lambda found: f"&#{ord(found[0])};", name) for name in names]
