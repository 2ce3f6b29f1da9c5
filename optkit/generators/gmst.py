"""Random GMST instances."""

from typing import Annotated, Literal

import numpy as np

from optkit.formats.gmst import ClusterSize
from optkit.limits import MAX_DENSE_VERTICES
from optkit.parameters import Range
from optkit.problems.graphs import gmst_clusters
from optkit.problems.graphs.gmst import GMST


def euclidean(
    rng: np.random.Generator,
    *,
    vertices: Annotated[int, Range(1, MAX_DENSE_VERTICES)] = 20,
    clustering: Literal["centering", "grid", "random"] = "centering",
    cluster_size: ClusterSize = 5,
    at_least: bool = False,
) -> GMST:
    """Uniform points in a square of side 1000, with rounded distances."""
    from scipy.spatial.distance import cdist

    points = rng.integers(1000, size=(vertices, 2))
    matrix = np.rint(cdist(points, points))
    clusters = {
        "centering": lambda: gmst_clusters.centering(matrix, cluster_size),
        "grid": lambda: gmst_clusters.grid(points, cluster_size),
        "random": lambda: 1 + (rng.permutation(vertices) // cluster_size).astype(int),
    }[clustering]()
    return GMST(matrix, clusters, at_least, coordinates=points)


GENERATORS = {"euclidean": euclidean}
