"""Clusters as users give them, and the two ways in which Fischetti, Salazar and Toth make them."""

import math
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from optkit.errors import InputError
from optkit.problems.alignment import aligned, is_series
from optkit.problems.labels import Labels
from optkit.problems.numbers import frozen


class ClusterLabel(NamedTuple):
    """Marks a cluster label that might otherwise be taken for a list of vertices."""

    label: Hashable


def partition(clusters: Any, vertices: Labels) -> tuple[np.ndarray, Labels]:
    """Each vertex's cluster, numbered in order of first appearance, and the clusters' labels."""
    if is_series(clusters):
        lists = all(isinstance(group, list | set | np.ndarray) for group in clusters)
        clusters = dict(clusters.items()) if lists else aligned(clusters, vertices, "cluster")
    if not isinstance(clusters, Iterable) or isinstance(clusters, str):
        raise InputError("clusters must be a label per vertex, or the vertices of each cluster")
    groups = dict(clusters) if isinstance(clusters, Mapping) else dict(enumerate(clusters))
    listed = [
        isinstance(group, Iterable) and not isinstance(group, str | ClusterLabel)
        for group in groups.values()
    ]
    if all(listed):
        positions = {name: vertices.positions(group, False) for name, group in groups.items()}
    elif any(listed) or len(groups) != vertices.count:
        raise InputError(f"{len(groups)} cluster labels were given for {vertices.count} vertices")
    else:
        by_label: dict[Hashable, list[int]] = {}
        for key, label in groups.items():
            position = vertices.position(key, False) if isinstance(clusters, Mapping) else key
            if label is None or label != label:
                raise InputError(f"{vertices.describe(position, False)} is in no cluster")
            by_label.setdefault(
                label.label if isinstance(label, ClusterLabel) else label, []
            ).append(position)
        positions = {name: np.array(group) for name, group in by_label.items()}
    names = sorted(positions, key=lambda name: positions[name].min(initial=vertices.count))
    cluster = np.full(vertices.count, -1)
    for number, name in enumerate(names):
        for twice in positions[name][cluster[positions[name]] >= 0]:
            raise InputError(
                f"{vertices.describe(twice, False)} is in two clusters, "
                f"{names[cluster[twice]]!r} and {name!r}"
            )
        cluster[positions[name]] = number
    for homeless in np.flatnonzero(cluster < 0):
        raise InputError(f"{vertices.describe(homeless, False)} is in no cluster")
    return frozen(cluster), Labels("cluster", len(names), names)


def centering(matrix: np.ndarray, size: float) -> np.ndarray:
    """Centres as far apart as possible, from the vertex farthest from the first; nearest wins."""
    distances = np.where(np.eye(len(matrix), dtype=bool), -1, matrix)
    cluster = np.zeros(len(matrix), dtype=np.int64)
    nearest = distances[np.argmax(distances[0])].copy()
    for number in range(1, math.ceil(len(matrix) / size)):
        row = distances[np.argmax(nearest)]
        cluster[row < nearest] = number
        np.minimum(nearest, row, out=nearest)
    return cluster + 1


def grid(points: np.ndarray, size: float) -> np.ndarray:
    """The occupied cells of the coarsest square grid with at most `size` points per such cell."""
    plane = points[:, :2] - points[:, :2].min(axis=0)
    plane = plane / np.maximum(plane.max(axis=0), 1e-300)
    wanted = min(len(points) / size, len(np.unique(plane, axis=0)))
    for side in range(1, 10 * len(points) + 1):
        cells = np.minimum(plane * side, side - 1).astype(np.int64) @ side ** np.arange(
            plane.shape[1]
        )
        occupied, cluster = np.unique(cells, return_inverse=True)
        if len(occupied) >= wanted:
            break
    return cluster + 1
