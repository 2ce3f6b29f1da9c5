"""Graphs written as GraphML and GML."""

import re

from optkit.errors import InputError
from optkit.problems.graphs.planar import Planarization

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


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
