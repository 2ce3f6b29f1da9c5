"""Planar embeddings as rotations.

Edge k of a list has the darts 2k, which leaves its first end, and 2k + 1. A rotation gives for
each dart the next one around the vertex that it leaves.
"""

import numpy as np
from scipy import sparse


def rotation_fault(ends: np.ndarray, rotation: np.ndarray) -> str | None:
    """Why `rotation` does not draw the edges `ends` in the plane; None if it does."""
    darts = np.arange(ends.size)
    if not np.array_equal(np.sort(rotation), darts):
        return "it must list each dart once"
    vertices, origin = np.unique(ends.ravel(), return_inverse=True)
    if (origin[rotation] != origin).any() or _pieces(darts, rotation, ends.size) != len(vertices):
        return "the darts of each vertex must form one cycle"
    faces = _pieces(darts, rotation[darts ^ 1], ends.size)
    if len(vertices) - len(ends) + faces != 2 * _pieces(origin[::2], origin[1::2], len(vertices)):
        return f"its {faces} faces break Euler's formula"
    return None


def find_rotation(ends: np.ndarray) -> np.ndarray | None:
    """A planar rotation of a simple graph by networkx, or None if it has none."""
    import networkx as nx

    pairs = ends.tolist()
    planar, embedding = nx.check_planarity(nx.Graph(pairs))
    if not planar:
        return None
    arcs = [arc for u, v in pairs for arc in ((u, v), (v, u))]
    dart_of = {arc: dart for dart, arc in enumerate(arcs)}
    return np.array([dart_of[u, embedding[u][v]["cw"]] for u, v in arcs], dtype=np.int64)


def _pieces(tails: np.ndarray, heads: np.ndarray, count: int) -> int:
    if not count:
        return 0
    from scipy.sparse import csgraph  # slow to import, and every reader imports this module

    links = sparse.csr_array((np.ones(len(tails)), (tails, heads)), shape=(count, count))
    return int(csgraph.connected_components(links, directed=False, return_labels=False))
