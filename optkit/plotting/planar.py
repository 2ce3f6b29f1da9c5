"""A drawing of the kept edges without crossings, with the removed ones dashed."""

from typing import Any

import networkx as nx
import numpy as np

from optkit.plotting.canvas import ACCENT, MAIN, draw_edges, finish_map
from optkit.problems.graphs.planar import Planarization, Subgraph


def draw(problem: Planarization, solution: Subgraph, axes: Any) -> None:
    count, kept = problem.vertices.count, problem.ends[solution.edges]
    graph = nx.empty_graph(count)
    graph.add_edges_from(kept.tolist())
    layout = nx.planar_layout(graph) if count else {}
    points = np.array([layout[vertex] for vertex in range(count)]).reshape(-1, 2)
    removed = np.delete(problem.ends, solution.edges, axis=0)
    draw_edges(axes, points, kept, color=MAIN, linewidth=1.1, label="kept")
    draw_edges(axes, points, removed, color=ACCENT, linewidth=0.8, linestyle="--", label="removed")
    axes.scatter(*points.T, s=12, color="black", zorder=3)
    finish_map(axes, points, problem.vertices, np.arange(count))
    axes.set_aspect("auto")
    axes.legend(fontsize=8)
