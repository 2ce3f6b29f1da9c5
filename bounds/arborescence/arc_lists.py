"""A `Digraph`, and numbers on it, as the kernels walk them."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from optkit.certificate.rules.digraph import Digraph, starts


class Groups(NamedTuple):
    """Group g has the nodes `members[start[g]:start[g + 1]]`."""

    start: np.ndarray
    members: np.ndarray


class ArcLists(NamedTuple):
    """The arcs into v are those from `in_start[v]` to `in_start[v + 1]`."""

    in_start: np.ndarray
    tail: np.ndarray
    group: np.ndarray
    groups: Groups
    required: np.ndarray
    root: int


class Lists(NamedTuple):
    """Owner i has the `items` and `values` from `start[i]` to `start[i + 1]`, sorted by item."""

    start: np.ndarray
    items: np.ndarray
    values: np.ndarray


def lists_of(matrix: sparse.csr_array) -> Lists:
    """The rows of a matrix, whose values they share."""
    matrix.sort_indices()
    return Lists(matrix.indptr.astype(np.int64), matrix.indices.astype(np.uint32), matrix.data)


def groups_of(graph: Digraph) -> Groups:
    return Groups(starts(graph.group, len(graph.required)), np.argsort(graph.group, kind="stable"))


def layout_of(graph: Digraph) -> ArcLists:
    return ArcLists(
        in_start=starts(graph.head, len(graph.group)),
        tail=graph.tail.astype(np.uint32),
        group=graph.group.astype(np.int64),
        groups=groups_of(graph),
        required=graph.required.copy(),
        root=graph.root,
    )
