"""The directed cut formulation of an arborescence, for both tree problems.

With y[v] = 1 for the nodes of the tree and x[a] = 1 for its arcs, minimise c.x subject to

    x(arcs into v) = y[v]           for each node v but the root
    y(K) = 1                        for each required group K (a cluster, or a terminal)
    x(arcs into S) >= y(S & K)      for each set S without the root, and each group K

The last rows are too many to list, and are generated. It is the strongest formulation here.
"""

from typing import Any

import numpy as np
from scipy import sparse

from optkit.certificate.rules.arborescence import ArborescenceRules
from optkit.certificate.rules.base import Rows
from optkit.certificate.rules.tree_models import degree_rows, pair_rows
from optkit.models.base import Model, placed, stack
from optkit.problems.graphs.trees import adjacency


class DirectedCut:
    """The variables are `edges`, then nodes and arcs.

    `edges` are pairs of nodes, each used if an arc along it is: in either direction, unless
    they are `directed`. With them, the model admits every tree, as side constraints need.
    Without them it is the checker's, which has no needless leaves.
    """

    def __init__(
        self, rules: ArborescenceRules, edges: np.ndarray | None = None, directed: bool = False
    ) -> None:
        self.rules, self.graph, self._directed = rules, rules.graph, directed
        self._admits_all = edges is not None
        self.edges = np.zeros((0, 2), dtype=np.int64) if edges is None else edges
        self._nodes, self._arcs = len(self.graph.group), len(self.graph.tail)

    def model(self) -> Model:
        if not self._admits_all:
            return Model.from_rules(self.rules)
        count = len(self.edges) + self._nodes + self._arcs
        rows = stack(self._tree_rows(count), placed(pair_rows(self.graph), len(self.edges), count))
        costs = np.append(np.zeros(count - self._arcs), self.graph.cost)
        return Model(costs, rows, np.ones(count, dtype=bool), np.ones(count))

    def chosen(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The arcs of an integer vector, as pairs of nodes, and its nodes."""
        used = values[len(self.edges) :][: self._nodes + self._arcs] > 0.5
        pairs = np.column_stack((self.graph.tail, self.graph.head))[used[self._nodes :]]
        return pairs, np.flatnonzero(used[: self._nodes])

    def values(self, pairs: np.ndarray) -> np.ndarray:
        """The vector of a tree, given as pairs of nodes, that holds the root."""
        below, load = self._loads(pairs)
        return np.concatenate((self._uses() @ (load > 0), below > 0, load > 0))

    def violated_cuts(self, values: np.ndarray) -> list[Any]:
        """No arc enters a part of an integer vector that is apart from the root."""
        from scipy.sparse.csgraph import connected_components

        pairs, nodes = self.chosen(values)
        part = connected_components(adjacency(self._nodes, *pairs.T), directed=False)[1]
        parts, first = np.unique(part[nodes], return_index=True)
        return [
            {"inside": np.flatnonzero(part == each).tolist(), "target": target, "subtour": True}
            for each, target in zip(parts, nodes[first].tolist(), strict=True)
            if each != part[self.graph.root]
        ]

    def _tree_rows(self, count: int) -> Rows:
        """The degree rows and those that tie edges to arcs, in a model of `count` variables."""
        edges = len(self.edges)
        blocks = [sparse.eye_array(edges), sparse.csr_array((edges, self._nodes)), -self._uses()]
        ties = Rows(sparse.hstack(blocks, format="csr"), np.zeros(edges), np.ones(edges, bool))
        return stack(placed(degree_rows(self.graph), edges, count), placed(ties, 0, count))

    def _uses(self) -> sparse.csr_array:
        """Which arcs run along each edge."""
        ways = [self.edges] if self._directed else [self.edges, self.edges[:, ::-1]]
        arcs = self._arc_numbers(np.vstack(ways))
        edges = np.tile(np.arange(len(self.edges)), len(ways))[arcs >= 0]
        entries = np.ones(len(edges)), (edges, arcs[arcs >= 0])
        return sparse.csr_array(entries, (len(self.edges), self._arcs))

    def _loads(self, pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How many nodes of a tree lie at or below each node, and below each arc."""
        from scipy.sparse.csgraph import breadth_first_order

        tree = adjacency(self._nodes, *pairs.T)
        order, parent = breadth_first_order(tree, self.graph.root, directed=False)
        below, entered = np.zeros(self._nodes), order[1:]
        below[order] = 1
        for node in entered[::-1]:
            below[parent[node]] += below[node]
        load = np.zeros(self._arcs + 1)  # the last takes what a reduced graph lacks
        load[self._arc_numbers(np.column_stack((parent[entered], entered)))] = below[entered]
        return below, load[:-1]

    def _arc_numbers(self, pairs: np.ndarray) -> np.ndarray:
        """-1 for a pair that is no arc."""
        keys = self.graph.head * self._nodes + self.graph.tail
        wanted = pairs[:, 1].astype(np.int64) * self._nodes + pairs[:, 0]
        found = keys.searchsorted(wanted)
        return np.where(np.append(keys, -1)[found] == wanted, found, -1)
