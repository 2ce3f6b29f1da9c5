"""Random graphs, and triangulations hidden under extra edges."""

from collections.abc import Callable
from typing import Annotated

import numpy as np

from optkit.errors import InputError
from optkit.limits import check_size
from optkit.parameters import Count, Natural, Range
from optkit.problems.graphs.planar import Planarization

Edge = tuple[int, int]

_FLIPS_PER_EDGE = 10


def random_graph(
    rng: np.random.Generator, *, vertices: Count = 16, edges: Natural = 36
) -> Planarization:
    """A simple graph drawn uniformly among those of this size."""
    _check_room(vertices, edges)
    return Planarization(_with_random_edges(rng, vertices, [], edges), vertices)


def triangulation(
    rng: np.random.Generator, *, vertices: Annotated[int, Range(3)] = 30, extra: Natural = 10
) -> Planarization:
    """A random triangulation plus `extra` random edges; the optimum is 3 * vertices - 6."""
    _check_room(vertices, 3 * vertices - 6 + extra)
    edges = _with_random_edges(rng, vertices, _triangulation_edges(rng, vertices), extra)
    return Planarization(rng.permutation(vertices)[np.array(edges)], vertices)


def _triangulation_edges(rng: np.random.Generator, vertices: int) -> list[Edge]:
    """Put each vertex in a random face, then flip random edges to forget that order."""
    faces = [(0, 1, 2), (0, 2, 1)]
    for vertex in range(3, vertices):
        a, b, c = faces[at := int(rng.integers(len(faces)))]
        faces[at] = a, b, vertex
        faces += [(b, c, vertex), (c, a, vertex)]
    apex: dict[Edge, int] = {}  # the third corner of the face on the left of a dart

    def enter(a: int, b: int, c: int) -> None:
        apex[a, b], apex[b, c], apex[c, a] = c, a, b

    for face in faces:
        enter(*face)
    edges = [(a, b) for a, b in apex if a < b]
    for at in rng.integers(len(edges), size=_FLIPS_PER_EDGE * len(edges)).tolist():
        a, b = edges[at]
        left, right = apex[a, b], apex[b, a]
        if left != right and (left, right) not in apex:
            del apex[a, b], apex[b, a]
            enter(a, right, left)
            enter(b, left, right)
            edges[at] = min(left, right), max(left, right)
    return edges


def _with_random_edges(
    rng: np.random.Generator, vertices: int, edges: list[Edge], count: int
) -> list[Edge]:
    # The pair u < v has the number v (v - 1) / 2 + u.
    taken = [v * (v - 1) // 2 + u for u, v in edges]
    drawn = rng.choice(vertices * (vertices - 1) // 2, len(taken) + count, replace=False)
    drawn = drawn[~np.isin(drawn, taken)][:count]
    first_number = np.arange(vertices) * np.arange(-1, vertices - 1) // 2
    larger = np.searchsorted(first_number, drawn, side="right") - 1
    return [*edges, *zip((drawn - first_number[larger]).tolist(), larger.tolist(), strict=True)]


def _check_room(vertices: int, edges: int) -> None:
    check_size(max(vertices, edges), "vertices or edges")
    if edges > (most := vertices * (vertices - 1) // 2):
        raise InputError(f"{vertices} vertices have room for {most} edges, not {edges}")


GENERATORS: dict[str, Callable[..., Planarization]] = {
    "random": random_graph,
    "triangulation": triangulation,
}
