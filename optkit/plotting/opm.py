"""The chosen facilities, on a map recovered from the distances."""

from typing import Any

import numpy as np

from optkit.plotting.canvas import ACCENT, FAINT, MAIN, draw_edges, finish_map
from optkit.problems.opm import ObnoxiousPMedian


def draw(problem: ObnoxiousPMedian, solution: np.ndarray, axes: Any) -> None:
    clients, facilities = _unfold(problem.distances.astype(np.float64))
    nearest = solution[problem.distances[:, solution].argmin(axis=1)]
    pairs = np.column_stack((np.arange(len(clients)), len(clients) + nearest))
    draw_edges(axes, np.vstack((clients, facilities)), pairs, color=FAINT, linewidth=0.5, zorder=0)
    axes.scatter(*clients.T, s=10, color=MAIN, label="client")
    closed = np.delete(facilities, solution, axis=0)
    axes.scatter(*closed.T, s=20, marker="^", facecolor="none", edgecolor="0.5", label="closed")
    axes.scatter(*facilities[solution].T, s=45, marker="^", color=ACCENT, label="open")
    finish_map(axes, facilities, problem.facilities, solution)
    axes.set_xlabel("positions estimated from the distances")
    axes.legend(fontsize=8)


def _unfold(distances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Start from the main directions of the squared distances, then lower the stress (SMACOF)."""
    squared = distances**2
    centred = squared - squared.mean(axis=0) - squared.mean(axis=1, keepdims=True) + squared.mean()
    left, values, right = np.linalg.svd(-centred / 2, full_matrices=False)
    padding = (0, 0), (0, 2 - len(values[:2]))
    clients, facilities = (np.pad(v[:, :2] * np.sqrt(values[:2]), padding) for v in (left, right.T))
    for _ in range(min(200, 10**7 // distances.size)):
        apart = clients[:, None] - facilities
        wanted = apart * (distances / np.maximum(np.hypot(*apart.T).T, 1e-12))[..., None]
        clients = facilities.mean(axis=0) + wanted.mean(axis=1)
        facilities = clients.mean(axis=0) - wanted.mean(axis=0)
    return clients, facilities
