"""A Steiner tree: over its graph where there are coordinates, and otherwise alone."""

from typing import Any

import numpy as np

from optkit.plotting.canvas import ACCENT, FAINT, MAIN, draw_edges, finish_map, planar_points
from optkit.problems.graphs.steiner import Steiner
from optkit.problems.graphs.trees import adjacency

_MOST_EDGES = 750  # beyond this the graph would only blacken the picture
_MOST_STREETS, _STREETS_PER_CORNER = 200_000, 4  # unless it is as sparse as a road map


def draw(problem: Steiner, solution: np.ndarray, axes: Any) -> None:
    members = np.union1d(solution, problem.terminals)
    if problem.coordinates is None:
        points = _radial(problem, solution)
    else:
        points = planar_points(problem.coordinates)
        streets = min(_MOST_STREETS, _STREETS_PER_CORNER * len(points))
        if is_drawn := len(problem.edges) <= max(_MOST_EDGES, streets):
            draw_edges(axes, points, problem.edges, color=FAINT, linewidth=0.4)
        if len(points) <= _MOST_EDGES or not is_drawn:
            axes.scatter(*points.T, s=5, color=FAINT)
    size = 30 if len(members) < 100 else 8
    draw_edges(axes, points, solution, color=MAIN, linewidth=1.5)
    between = np.setdiff1d(members, problem.terminals)
    axes.scatter(*points[between].T, s=size / 2, color=MAIN, zorder=3, label="Steiner vertex")
    axes.scatter(
        *points[problem.terminals].T, s=size, marker="s", color=ACCENT, zorder=3, label="terminal"
    )
    if problem.directed:
        axes.scatter(
            *points[problem.root], s=120, marker="*", color="black", zorder=4, label="root"
        )
    finish_map(axes, points, problem.vertices, members)
    if problem.geographic:  # a degree of longitude shrinks towards the poles
        axes.set_aspect(1 / np.cos(np.radians(np.clip(points[:, 1].mean(), -85, 85))), "datalim")
    axes.legend(fontsize=8)


def _radial(problem: Steiner, solution: np.ndarray) -> np.ndarray:
    """Rings round the root, each subtree in a wedge as wide as it has leaves."""
    from scipy.sparse.csgraph import breadth_first_order

    count = problem.vertices.count
    order, parent = breadth_first_order(adjacency(count, *solution.T), problem.root, False)
    leaves, start, taken, depth = np.zeros((4, count))
    for node in order[:0:-1]:
        leaves[node] = max(leaves[node], 1)
        leaves[parent[node]] += leaves[node]
    for node in order[1:]:
        above = parent[node]
        start[node], depth[node] = start[above] + taken[above], depth[above] + 1
        taken[above] += leaves[node]
    angle = 2 * np.pi * (start + leaves / 2) / (leaves[problem.root] + 1)
    return np.column_stack((np.cos(angle), np.sin(angle))) * depth[:, None]
