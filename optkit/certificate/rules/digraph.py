"""The rooted graph in which both GMST and Steiner trees are arborescences."""

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from optkit.certificate.fields import Rejected, field
from optkit.problems.graphs.trees import adjacency

EXACT = 2**52  # a float sum of whole numbers >= 0 is exact if it comes out no greater than this
MAX_SHIFT = 1000  # a unit of the grid is then still a normal float


class Digraph(NamedTuple):
    """Arcs are sorted by head, then tail; none enters the root.

    The tree holds exactly one node of each `required` group. A group that is not `terminal` is a
    single node, and no leaf of the tree; it is required only within a case of a proof. With
    `single_exit`, one arc leaves the root.
    """

    tail: np.ndarray
    head: np.ndarray
    cost: np.ndarray
    root: int
    group: np.ndarray
    required: np.ndarray
    terminal: np.ndarray
    single_exit: bool

    def with_arcs(self, kept: np.ndarray) -> "Digraph":
        return self._replace(tail=self.tail[kept], head=self.head[kept], cost=self.cost[kept])

    def positions_of(self, part: "Digraph") -> np.ndarray:
        """Where the arcs of a graph that `with_arcs` has left are in this one."""
        keys, wanted = (each.head * len(self.group) + each.tail for each in (self, part))
        return keys.searchsorted(wanted)


def digraph(
    arcs: np.ndarray,
    costs: np.ndarray,
    root: int,
    group: np.ndarray,
    required: np.ndarray,
    single_exit: bool,
) -> Digraph:
    order = np.argsort(arcs[:, 1].astype(np.int64) * len(group) + arcs[:, 0], kind="stable")
    order = order[arcs[order, 1] != root]
    tail, head = (np.ascontiguousarray(ends, dtype=np.int64) for ends in arcs[order].T)
    cost = costs[order].astype(np.float64)
    return Digraph(tail, head, cost, root, group, required, required, single_exit)


def sinks_of(graph: Digraph) -> np.ndarray:
    """The groups that the root must reach."""
    groups = np.flatnonzero(graph.required)
    return groups[groups != graph.group[graph.root]]


def enters_every_sink(graph: Digraph) -> bool:
    """If not, there is no tree."""
    entries = np.bincount(graph.group[graph.head], minlength=len(graph.required))
    return bool(entries[sinks_of(graph)].all())


def starts(owners: np.ndarray, count: int) -> np.ndarray:
    """Where each of `count` owners begins in a list that is sorted by owner, and where it ends."""
    return np.append(0, np.bincount(owners, minlength=count).cumsum())


def ranges(first: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The numbers from each of `first` onwards, `sizes` of them, in one list."""
    ends = sizes.cumsum()
    return np.arange(ends[-1] if len(ends) else 0) + (first + sizes - ends).repeat(sizes)


def distances(
    nodes: int, tails: np.ndarray, heads: np.ndarray, lengths: np.ndarray, sources: np.ndarray
) -> np.ndarray:
    """From the nearest source. With whole lengths, those below 2**53 are exact."""
    from scipy.sparse.csgraph import dijkstra

    return dijkstra(adjacency(nodes, tails, heads, lengths), indices=sources, min_only=True)


def on_grid(costs: np.ndarray, shift: int) -> np.ndarray:
    """Whole units of 2**-shift, as floats. Costs only fall, so a bound on these holds for them."""
    with np.errstate(over="ignore"):
        return np.minimum(np.floor(np.ldexp(costs.astype(np.float64), shift)), EXACT)


def off_grid(units: int, shift: int) -> Fraction:
    return units / Fraction(2) ** shift


def read_shift(witness: Any) -> int:
    if abs(shift := field(witness, "shift", int)) > MAX_SHIFT:
        raise Rejected(f"the shift must lie between {-MAX_SHIFT} and {MAX_SHIFT}")
    return shift
