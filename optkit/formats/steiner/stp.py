"""SteinLib's STP, which PACE's .gr shortens."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from optkit.errors import InputError
from optkit.formats.base import Format
from optkit.formats.source import Source
from optkit.problems.graphs.steiner import Steiner
from optkit.problems.labels import Labels

Lines = list[tuple[int, list[str]]]

_SKIPPED = ("comment", "comments", "tree", "presolve", "drawing")


def read_stp(source: Source) -> Steiner:
    """SteinLib or PACE: `E u v cost` edges or `A u v cost [reverse cost]` arcs, and terminals."""
    sections = dict(_sections(source))
    for name in ("graph", "terminals"):
        if name not in sections:
            raise source.error(source.last_line, f"the file has no {name.title()} section")
    graph, listed = sections["graph"], sections["terminals"]
    count = _declared(source, graph, "nodes")
    entries = _entries(source, graph, ("e", "a"), ("edges", "arcs"), also="nodes")
    if count > source.most_items:
        raise source.error(graph[0][0], f"{count:,} nodes cannot go with {len(entries):,} edges")
    directed = any(tokens[0] == "a" for _, tokens in entries)
    arcs = []
    for line, (kind, *fields) in entries:
        if len(fields) != 3 and not (kind == "a" and len(fields) == 4):
            raise source.error(line, f"expected two nodes and a cost, not {len(fields)} item(s)")
        u, v = (source.integer(field, line, "a node", 1, count) - 1 for field in fields[:2])
        arcs.append((u, v, source.cost(fields[2], line, "the cost")))
        if len(fields) == 4 or (directed and kind == "e"):
            arcs.append((v, u, source.cost(fields[-1], line, "the reverse cost")))
    terminals = [
        _single(source, line, tokens, count) - 1
        for line, tokens in _entries(source, listed, ("t",), ("terminals",), also="root")
    ]
    roots = [_single(source, line, t, count) - 1 for line, t in listed if t[0] == "root"]
    table = np.array(arcs).reshape(-1, 3)
    return Steiner.from_positions(
        Labels("vertex", count),
        table[:, :2].astype(np.int64),
        table[:, 2],
        np.array(terminals, dtype=np.int64),
        roots[-1] if roots else None,
        directed,
        _coordinates(source, sections.get("coordinates", []), count),
    )


def _sections(source: Source) -> Iterator[tuple[str, Lines]]:
    name, lines, seen = None, Lines(), set()
    commented = "#" in source.text
    for line, tokens in source.lines(comments="#"):
        if commented:
            tokens = " ".join(tokens).partition("#")[0].split()
        tokens[0] = keyword = tokens[0].lower()
        if name is None:
            if keyword == "section" and len(tokens) > 1:
                name, lines = tokens[1].lower(), []
                if name not in (*_SKIPPED, "graph", "terminals", "coordinates") or name in seen:
                    raise source.error(
                        line, f"the section {tokens[1]} is repeated or not supported"
                    )
                seen.add(name)
            elif keyword not in ("33d32945", "eof"):
                raise source.error(line, f"expected SECTION, not {tokens[0][:40]!r}")
        elif keyword == "end":
            yield name, lines
            name = None
        else:
            lines.append((line, tokens))
    if name is not None:
        raise source.error(source.last_line, f"the file ends within the {name.title()} section")


def _single(source: Source, line: int, tokens: list[str], *high: int) -> int:
    if len(tokens) != 2:
        raise source.error(line, f"{tokens[0].title()} must be followed by one number")
    return source.integer(tokens[1], line, tokens[0].title(), 1 if high else 0, *high)


def _declared(source: Source, lines: Lines, *keywords: str) -> int:
    counts = [_single(source, line, tokens) for line, tokens in lines if tokens[0] in keywords]
    if not counts:
        raise source.error(
            lines[0][0] if lines else 0, f"the {keywords[0].title()} line is missing"
        )
    return sum(counts)


def _entries(
    source: Source, lines: Lines, kinds: tuple[str, ...], counted_by: tuple[str, ...], also: str
) -> Lines:
    """A section's lines of the given kinds, as many as it announces."""
    for line, tokens in lines:
        if tokens[0] not in (*kinds, *counted_by, also):
            raise source.error(line, f"the keyword {tokens[0][:40]!r} is not supported here")
    entries = [(line, tokens) for line, tokens in lines if tokens[0] in kinds]
    if (declared := _declared(source, lines, *counted_by)) != len(entries):
        raise source.error(
            lines[-1][0], f"{declared} {counted_by[0]} are announced, but {len(entries)} are listed"
        )
    return entries


def _coordinates(source: Source, lines: Lines, count: int) -> Any:
    points = {
        source.integer(tokens[1], line, "a node", 1, count): [
            source.cost(token, line, "a coordinate", negative=True) for token in tokens[2:4]
        ]
        for line, tokens in lines
        if len(tokens) >= 4
    }
    return [points[node] for node in sorted(points)] if len(points) == count > 0 else None


def write_stp(problem: Steiner) -> str:
    if problem.directed and not len(problem.edges):
        raise InputError("the stp format cannot hold a directed graph with no arcs")
    kind, plural = ("A", "Arcs") if problem.directed else ("E", "Edges")
    edges = zip((problem.edges + 1).tolist(), problem.costs.tolist(), strict=True)
    lines = [
        "33D32945 STP File, STP Format Version 1.0",
        "SECTION Graph",
        f"Nodes {problem.vertices.count}",
        f"{plural} {len(problem.edges)}",
        *(f"{kind} {u} {v} {cost}" for (u, v), cost in edges),
        "END",
        "SECTION Terminals",
        f"Terminals {len(problem.terminals)}",
        *([f"Root {problem.root + 1}"] if problem.directed else []),
        *(f"T {terminal + 1}" for terminal in problem.terminals),
        "END",
    ]
    if problem.coordinates is not None and problem.coordinates.shape[1] == 2:
        points = enumerate(problem.coordinates.tolist(), start=1)
        lines += ["SECTION Coordinates", *(f"DD {n} {x} {y}" for n, (x, y) in points), "END"]
    return "\n".join((*lines, "EOF\n"))


def _resembles_stp(source: Source) -> bool:
    return any(tokens[0] in ("33d32945", "section") for tokens in source.head(1, comments="#"))


FORMATS = (Format("stp", _resembles_stp, read_stp, write_stp),)
