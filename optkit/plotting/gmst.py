"""The tree over its clusters."""

from typing import Any

import numpy as np

from optkit.plotting.canvas import draw_edges, embed, finish_map, planar_points
from optkit.problems.graphs.gmst import GMST, Tree


def draw(problem: GMST, solution: Tree, axes: Any) -> None:
    given = problem.coordinates
    points = embed(problem.matrix) if given is None else planar_points(given)
    for number, members in enumerate(problem.members):
        outline = _outline(points[members])
        axes.fill(*outline.T, color=f"C{number % 10}", alpha=0.22, linewidth=7, joinstyle="round")
    axes.scatter(*points.T, s=8, c=[f"C{cluster % 10}" for cluster in problem.cluster])
    draw_edges(axes, points, solution.edges, color="black", linewidth=1.3)
    axes.scatter(*points[solution.vertices].T, s=16, color="black", zorder=3)
    finish_map(axes, points, problem.vertices, solution.vertices)


def _outline(points: np.ndarray) -> np.ndarray:
    from scipy.spatial import ConvexHull, QhullError

    try:
        return points[ConvexHull(points).vertices]
    except QhullError:  # the points lie on a line
        return points
