"""Benchmark formats of GMST: Ferreira's files, TSPLIB and GTSPLIB."""

from itertools import takewhile
from typing import Annotated, Any, Literal

import numpy as np

from optkit.errors import InputError
from optkit.formats.base import Format
from optkit.formats.gmst.tsplib import parse_tsplib, resembles_tsplib
from optkit.formats.source import Source
from optkit.parameters import Range
from optkit.problems.graphs import gmst_clusters
from optkit.problems.graphs.gmst import GMST
from optkit.problems.graphs.gmst_costs import matrix_of_edges
from optkit.problems.numbers import first_unusable
from optkit.problems.remarks import note

ClusterSize = Annotated[float, Range(1, 1e6)]


def read_ferreira(source: Source, *, at_least: bool = False) -> GMST:
    """A line per vertex with its cluster, then `u v cost` lines; vertices count from 0."""
    count = sum(1 for _ in takewhile(lambda line: len(line[1]) == 1, source.lines()))
    for position, (line, tokens) in enumerate(source.lines()):
        if position >= count and len(tokens) != 3:
            raise source.error(
                line, f"an edge is 'u v cost', but this line has {len(tokens)} item(s)"
            )
    numbers = source.numbers()
    offsets = np.arange(len(numbers.values)) - count
    clusters = numbers.integers_at(offsets < 0, "a cluster", 1, max(count, 1))
    ends = numbers.integers_at((offsets >= 0) & (offsets % 3 < 2), "a vertex", 0, count - 1)
    costs = numbers.values[count + 2 :: 3]
    if fault := first_unusable(costs):
        raise numbers.error(count + 3 * fault[0], f"the cost {fault[1]}")
    members = {c: np.flatnonzero(clusters == c) for c in range(1, clusters.max(initial=0) + 1)}
    return GMST(matrix_of_edges(count, ends.reshape(-1, 2), costs), members, at_least, first_id=0)


def read_tsplib(
    source: Source,
    *,
    clustering: Literal["centering", "grid"] | None = None,
    cluster_size: ClusterSize = 5,
    at_least: bool = False,
) -> GMST:
    """TSPLIB or GTSPLIB; a file with no sets is clustered, by default around centres."""
    matrix, points, sets = parse_tsplib(source)
    clusters: Any = sets
    if clustering == "grid":
        if points is None:
            raise source.error(0, "grid clustering needs coordinates, and the file has none")
        clusters = gmst_clusters.grid(points, cluster_size)
    elif clustering == "centering" or sets is None:
        clusters = gmst_clusters.centering(matrix, cluster_size)
    if sets is None and not source.asked_for("gmst", "clustering", "cluster_size", "at_least"):
        source.warn(
            "tours are neither solved nor judged. This is read as a generalized minimum spanning "
            f"tree (GMST) on {len(np.unique(clusters))} clusters that optkit made up; "
            "if you mean that, name the problem gmst"
        )
    note("a spanning tree of the clusters is sought, not a tour")
    for u, v in np.argwhere(matrix != matrix.T)[:1]:
        raise source.error(
            0,
            f"the matrix is not symmetric: node {u + 1} to node {v + 1} costs "
            f"{matrix[u, v]:.15g}, and back {matrix[v, u]:.15g}",
        )
    return GMST(matrix, clusters, at_least, coordinates=points)


def write_ferreira(problem: GMST) -> str:
    tails, heads = np.nonzero(np.triu(problem.matrix < np.inf))
    costs = (f"{cost!r}".removesuffix(".0") for cost in problem.matrix[tails, heads].tolist())
    edges = (
        f"{u} {v} {cost}\n"
        for u, v, cost in zip(tails.tolist(), heads.tolist(), costs, strict=True)
    )
    return "".join(f"{cluster + 1}\n" for cluster in problem.cluster) + "\n" + "".join(edges)


def write_tsplib(problem: GMST) -> str:
    matrix = problem.matrix
    if np.count_nonzero(matrix == np.inf) > len(matrix):
        raise InputError("the tsplib format holds only complete graphs: write the ferreira format")
    lines = [
        "TYPE: GTSP",
        f"DIMENSION: {len(matrix)}",
        f"GTSP_SETS: {problem.clusters.count}",
        "EDGE_WEIGHT_TYPE: EXPLICIT",
        "EDGE_WEIGHT_FORMAT: UPPER_ROW",
        "EDGE_WEIGHT_SECTION",
        *(
            " ".join(f"{cost!r}".removesuffix(".0") for cost in matrix[row, row + 1 :].tolist())
            for row in range(len(matrix) - 1)
        ),
    ]
    if problem.coordinates is not None:
        points = enumerate(problem.coordinates.tolist(), start=1)
        lines += ["DISPLAY_DATA_SECTION", *(" ".join(map(str, (n, *point))) for n, point in points)]
    sets = (" ".join(map(str, (n, *(m + 1), -1))) for n, m in enumerate(problem.members, start=1))
    return "\n".join((*lines, "GTSP_SET_SECTION", *sets, "EOF\n"))


def _resembles_ferreira(source: Source) -> bool:
    head = source.head(3)
    return [len(tokens) for tokens in head[:2]] == [1, 1] and all(t[0].isdecimal() for t in head)


FORMATS = (
    Format("tsplib", resembles_tsplib, read_tsplib, write_tsplib),
    Format("ferreira", _resembles_ferreira, read_ferreira, write_ferreira),
)
