"""The directed cut model that GMST and Steiner trees share.

Variable v says that node v is in the arborescence, and variable `nodes + a` that arc a is.
"""

from abc import abstractmethod
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from optkit.certificate.fields import Rejected, field, index, indices
from optkit.certificate.rules.base import FREE, Cut, P, Rows, Rules


class Digraph(NamedTuple):
    """Arcs are sorted by head, then tail; none enters the root.

    The tree holds exactly one node of each `required` group. Every other group is a single
    node, which a cheapest tree need not have as a leaf. With `single_exit`, one arc leaves
    the root.
    """

    tail: np.ndarray
    head: np.ndarray
    cost: np.ndarray
    root: int
    group: np.ndarray
    required: np.ndarray
    single_exit: bool


def digraph(
    arcs: np.ndarray,
    costs: np.ndarray,
    root: int,
    group: np.ndarray,
    required: np.ndarray,
    single_exit: bool,
) -> Digraph:
    order = np.lexsort(arcs.T)
    order = order[arcs[order, 1] != root]
    tail, head = (np.ascontiguousarray(ends, dtype=np.int64) for ends in arcs[order].T)
    return Digraph(tail, head, costs[order].astype(np.float64), root, group, required, single_exit)


def tree_rows(graph: Digraph) -> Rows:
    """Per node: its in-degree is its variable. Per group: one node, or else no leaf."""
    nodes, arcs = len(graph.group), len(graph.group) + np.arange(len(graph.tail))
    everyone = np.arange(nodes)
    entered = everyone[everyone != graph.root]
    exits = arcs[graph.tail == graph.root] if graph.single_exit else arcs[:0]
    is_required = graph.required[graph.group]
    optional = ~is_required[graph.tail]
    parts = (
        (graph.head, arcs, 1),
        (entered, entered, -1),
        (np.full(len(exits), graph.root), exits, 1),
        (nodes + graph.group, everyone, np.where(is_required, 1, -1)),
        (nodes + graph.group[graph.tail[optional]], arcs[optional], 1),
    )
    rows, columns = (np.concatenate([part[axis] for part in parts]) for axis in (0, 1))
    values = np.concatenate([np.broadcast_to(value, len(row)) for row, _, value in parts])
    rhs = np.concatenate(((everyone == graph.root) & graph.single_exit, graph.required))
    shape = len(rhs), nodes + len(arcs)
    matrix = sparse.csr_array((values, (rows.astype(np.int32), columns.astype(np.int32))), shape)
    return Rows(matrix, rhs.astype(np.int64), np.concatenate((everyone >= 0, graph.required)))


class ArborescenceRules(Rules[P]):
    @abstractmethod
    def build_graph(self) -> Digraph: ...

    @cached_property
    def graph(self) -> Digraph:
        return self.build_graph()

    def costs(self) -> np.ndarray:
        return np.concatenate((np.zeros(len(self.graph.group)), self.graph.cost))

    def rows(self) -> Rows:
        return tree_rows(self.graph)

    def cut(self, witness: Any, alive: np.ndarray) -> Cut:
        """Whichever node of the target's group lies `inside`, an arc must enter to reach it.

        The `subtour` form is the same inequality less the in-degree rows of the set.
        """
        graph, nodes = self.graph, len(self.graph.group)
        members = indices(field(witness, "inside"), nodes, "the nodes inside")
        target = graph.group[index(field(witness, "target"), nodes, "the target")]
        inside = np.zeros(nodes, dtype=bool)
        inside[members] = True
        if inside[graph.root]:
            raise Rejected("the root is inside a cut")
        arcs = self._arcs_into(members, alive)
        within, wanted = inside[graph.tail[arcs]], graph.group[members] == target
        if field(witness, "subtour", bool):
            plus, minus = members[~wanted], nodes + arcs[within]
        else:
            plus, minus = nodes + arcs[~within], members[wanted]
        return Cut(np.concatenate((plus, minus)), np.repeat((1, -1), (len(plus), len(minus))), 0)

    def reduce(self, name: str, witness: Any, state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if name != "degree":
            return super().reduce(name, witness, state)
        graph, nodes = self.graph, len(self.graph.group)
        node_alive, arcs = state[:nodes] != 0, np.flatnonzero(state[nodes:] != 0)
        for _ in range(index(witness, 101, "the number of rounds")):
            arcs = arcs[node_alive[graph.tail[arcs]] & node_alive[graph.head[arcs]]]
            entered = np.bincount(np.append(graph.head[arcs], graph.root), minlength=nodes) > 0
            left = np.bincount(graph.tail[arcs], minlength=nodes) > 0
            node_alive &= entered & (left | graph.required[graph.group])
        alive = np.concatenate((node_alive, np.bincount(arcs, minlength=len(graph.tail)) > 0))
        return np.flatnonzero(~alive & (state == FREE)), np.zeros(0, dtype=np.int64)

    _alive_arcs: tuple[np.ndarray, np.ndarray, np.ndarray] | None = None

    def _arcs_into(self, members: np.ndarray, alive: np.ndarray) -> np.ndarray:
        if self._alive_arcs is None or self._alive_arcs[0] is not alive:  # one mask per batch
            nodes = len(self.graph.group)
            arcs = np.flatnonzero(alive[nodes:])
            self._alive_arcs = alive, arcs, self.graph.head[arcs].searchsorted(np.arange(nodes + 1))
        _, arcs, start = self._alive_arcs
        sizes = start[members + 1] - start[members]
        ends = sizes.cumsum()
        return arcs[
            np.arange(ends[-1] if len(ends) else 0) + (start[members + 1] - ends).repeat(sizes)
        ]
