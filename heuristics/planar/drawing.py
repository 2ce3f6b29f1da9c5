"""A drawing of a planar subgraph, in which edges are drawn and erased in place.

The face of dart d goes on with `after[d ^ 1]`, and d also stands for the corner of that face
at `origin[d]`. The subgraph always spans each component of the graph.
"""

from typing import NamedTuple

import numpy as np

from optkit.kernels.compiler import inlined, kernel
from optkit.kernels.indexed_list import (
    IndexedList,
    delist,
    enlist,
    indexed_list,
    item_at,
    listed,
    move_to,
)
from optkit.kernels.planarity import NONE, Graph, Tester, embed, link_before
from optkit.kernels.randomness import random_below

BEST, STAMP = range(2)  # in `Drawing.counts`


class Drawing(NamedTuple):
    kept: IndexedList  # of edges
    best: np.ndarray  # a mask of the largest subgraph met
    counts: np.ndarray  # the edges in `best`, and the latest stamp
    corner: np.ndarray  # by vertex: one of its darts
    # by dart
    after: np.ndarray
    before: np.ndarray
    face: np.ndarray  # named by one of its darts
    # scratch; an entry of `reached`, `wanted` or `seen` counts if it holds the latest stamp
    reached: np.ndarray
    wanted: np.ndarray
    entry: np.ndarray
    score: np.ndarray
    queue: np.ndarray
    seen: np.ndarray  # by vertex
    dart_to: np.ndarray  # by vertex


def drawing_of(graph: Graph, kept: np.ndarray) -> Drawing:
    """From the mask of a planar subgraph that spans each component; `redraw` draws it."""
    vertices, darts = len(graph.start) - 1, len(graph.origin)
    after, before, face, reached, wanted, entry, score, queue = np.zeros((8, darts), dtype=np.int64)
    corner, seen, dart_to = np.zeros((3, vertices), dtype=np.int64)
    return Drawing(
        kept=indexed_list(len(kept), np.flatnonzero(kept)),
        best=kept.copy(),
        counts=np.array([np.count_nonzero(kept), 0]),
        corner=corner,
        after=after,
        before=before,
        face=face,
        reached=reached,
        wanted=wanted,
        entry=entry,
        score=score,
        queue=queue,
        seen=seen,
        dart_to=dart_to,
    )


@kernel
def redraw(graph: Graph, tester: Tester, drawing: Drawing, random: np.ndarray) -> None:
    """A random embedding, as the moves cannot turn over a part that hangs by two vertices."""
    size = drawing.kept.size[0]
    for place in range(size):
        move_to(
            drawing.kept, item_at(drawing.kept, place), place + random_below(random, size - place)
        )
    kept = listed(drawing.kept).astype(np.int64)
    embed(tester, kept, drawing.after, drawing.before)
    for edge in kept:
        drawing.face[2 * edge] = drawing.face[2 * edge + 1] = NONE
    for edge in kept:
        for dart in range(2 * edge, 2 * edge + 2):
            drawing.corner[graph.origin[dart]] = dart
            if drawing.face[dart] == NONE:
                name_face(drawing, dart)


@kernel
def draw(graph: Graph, drawing: Drawing, dart: int, tail_corner: int, head_corner: int) -> None:
    """Add the edge of `dart` between two corners of a face; an isolated tail has NONE."""
    after, before = drawing.after, drawing.before
    after[dart] = before[dart] = drawing.corner[graph.origin[dart]] = dart
    if tail_corner != NONE:
        link_before(after, before, dart, tail_corner)
    link_before(after, before, dart ^ 1, head_corner)
    enlist(drawing.kept, dart >> 1)


@kernel
def erase(graph: Graph, drawing: Drawing, dart: int) -> None:
    """Take a dart's edge out of the rotations at both its ends."""
    after, before = drawing.after, drawing.before
    for end in (dart, dart ^ 1):
        after[before[end]], before[after[end]] = after[end], before[end]
        drawing.corner[graph.origin[end]] = after[end]
    delist(drawing.kept, dart >> 1)


@inlined
def name_face(drawing: Drawing, name: int) -> int:
    """Name the face of a dart after it; returns its length."""
    drawing.face[name], dart, length = name, drawing.after[name ^ 1], 1
    while dart != name:
        drawing.face[dart], dart, length = name, drawing.after[dart ^ 1], length + 1
    return length
