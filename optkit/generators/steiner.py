"""Random Steiner instances."""

from collections.abc import Callable

import numpy as np

from optkit.errors import InputError
from optkit.limits import check_size
from optkit.parameters import Count, Natural
from optkit.problems.graphs.steiner import Steiner
from optkit.problems.labels import Labels


def random_graph(
    rng: np.random.Generator,
    *,
    vertices: Count = 40,
    extra_edges: Natural = 60,
    terminals: Count = 8,
    max_cost: Count = 10,
    directed: bool = False,
) -> Steiner:
    """A random spanning tree and further edges, with uniform costs, as in SteinLib B to E."""
    check_size(vertices + extra_edges, "edges")
    if terminals > vertices:
        raise InputError(f"{terminals} terminals do not fit on {vertices} vertices")
    later = np.arange(1, vertices)
    tree = np.column_stack((rng.integers(later), later))
    pairs = np.vstack((tree, rng.integers(vertices, size=(extra_edges, 2))))
    costs = rng.integers(1, max_cost, size=len(pairs), endpoint=True)
    chosen = np.append(0, 1 + rng.choice(vertices - 1, terminals - 1, replace=False))
    return Steiner.from_positions(Labels("vertex", vertices), pairs, costs, chosen, 0, directed)


def road_grid(rng: np.random.Generator, *, side: Count = 12, terminals: Count = 8) -> Steiner:
    """A square grid of streets whose lengths are uniform from 40 to 160, with its coordinates.

    side: crossings along each side of the grid
    """
    check_size(2 * side**2, "edges")
    if terminals > side**2:
        raise InputError(f"{terminals} terminals do not fit on {side**2} vertices")
    corner = np.arange(side**2).reshape(side, side)
    streets = [np.stack((lines[:-1], lines[1:]), -1).reshape(-1, 2) for lines in (corner, corner.T)]
    pairs = np.vstack(streets)
    costs = rng.integers(40, 160, size=len(pairs), endpoint=True)
    chosen = rng.choice(side**2, terminals, replace=False)
    points = 100 * np.column_stack(np.divmod(corner.ravel(), side))
    return Steiner.from_positions(
        Labels("vertex", side**2), pairs, costs, chosen, None, False, points
    )


GENERATORS: dict[str, Callable[..., Steiner]] = {"random": random_graph, "road-grid": road_grid}
