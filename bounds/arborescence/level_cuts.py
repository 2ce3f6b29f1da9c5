"""The directed cuts that potentials stand for: the nodes of a group above each level."""

from typing import Any

import numpy as np
from scipy import sparse

from optkit.bounds.arborescence.arc_lists import groups_of
from optkit.bounds.arborescence.max_flow_separation import CutWriter
from optkit.certificate.rules.digraph import Digraph, ranges

_CUTS_PER_NODE = 2  # a basis has room for about one
_MOST_MEMBERS = 1_000_000  # of all cuts together; nested sets take quadratic space


def level_cuts(graph: Digraph, potentials: sparse.csr_array, writer: CutWriter) -> list[Any]:
    """Witnesses of the cuts with the largest duals, largest first."""
    owner = np.arange(potentials.shape[0]).repeat(np.diff(potentials.indptr))
    order = np.lexsort((-potentials.data, owner))
    nodes, level, first = (
        potentials.indices[order],
        potentials.data[order],
        potentials.indptr[owner],
    )
    sizes = np.arange(len(nodes)) - first + 1
    dual = level - np.where(np.append(sizes[1:] > 1, False)[: len(level)], np.roll(level, -1), 0)
    # Lone terminals within one set share its cut. A sum of random tags tells sets apart.
    groups, rng = groups_of(graph), np.random.default_rng(0)
    tags = np.append(0, rng.integers(2**63, size=len(graph.group))[nodes].cumsum())
    names = tags[first + sizes] - tags[first] + owner * (np.diff(groups.start)[owner] > 1)
    cuts = np.flatnonzero((dual > 0) & (sizes > 1))
    _, distinct, twins = np.unique(names[cuts], return_index=True, return_inverse=True)
    cuts = cuts[distinct[np.argsort(-np.bincount(twins, dual[cuts]), kind="stable")]]
    cuts = cuts[: _CUTS_PER_NODE * len(np.unique(graph.head))]
    cuts = cuts[sizes[cuts].cumsum() <= _MOST_MEMBERS]
    members = nodes[ranges(first[cuts], sizes[cuts])].astype(np.int64)
    return writer.witnesses(
        members, sizes[cuts].cumsum(), groups.members[groups.start[owner[cuts]]]
    )
