"""The directed cut model that GMST and Steiner trees share.

Variable v says that node v is in the arborescence, and variable `nodes + a` that arc a is.
"""

import copy
import math
from abc import abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import sparse

from optkit.certificate.budget import Budget
from optkit.certificate.fields import Rejected, field, index, indices, quoted
from optkit.certificate.rules.base import FREE, Cut, P, Rows, Rules
from optkit.certificate.rules.cases import Case, after_cases, after_potentials, charge
from optkit.certificate.rules.digraph import (
    Digraph,
    enters_every_sink,
    off_grid,
    ranges,
    read_shift,
)
from optkit.certificate.rules.digraph import digraph as digraph
from optkit.certificate.rules.subsets import SubsetTable
from optkit.problems.numbers import Exact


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
    """The model is that of `graph`, after the steps of `settings["reductions"]`.

    Each step keeps this true: the optimum is at least `cutoff`, or at least `offset` plus the
    cost of a cheapest tree in `graph`.
    """

    def __init__(self, problem: P, settings: Mapping[str, Any] | None = None) -> None:
        super().__init__(problem, settings)
        self._offset: Exact = 0
        self._cutoff: Exact | float = math.inf
        self._shown: Exact | float = 0  # the best bound that a reduction came with
        self._table: SubsetTable | None = None
        self._waiting = (
            field(self.settings, "reductions", list) if "reductions" in self.settings else []
        )

    def begin(self, budget: Budget) -> None:
        """Take the reductions, unless that is done."""
        super().begin(budget)
        steps, self._waiting = self._waiting, []
        if steps:  # a large instance earns a thousand steps
            budget.spend(0, numbers=len(self.graph.tail) + len(self.graph.group))
        for number, step in enumerate(steps):
            try:
                self.take(field(step, "name", str), step)
            except Rejected as error:
                raise Rejected(f"reduction {number}: {error}") from None

    def screen(self, steps: list[Any]) -> None:
        if sum(isinstance(step, dict) and step.get("name") == "subsets" for step in steps) > 1:
            raise Rejected("a proof may ask only once for the table of subsets")

    @abstractmethod
    def build_graph(self) -> Digraph: ...

    @cached_property
    def graph(self) -> Digraph:
        return self.build_graph()

    def reduced(self, step: dict[str, Any]) -> Self:
        """The rules with one more step in their reductions; these stay as they are."""
        rules = copy.copy(self)
        rules.take(step["name"], step)
        rules.settings = self.settings | {
            "reductions": [*self.settings.get("reductions", ()), step]
        }
        return rules

    def take(self, name: str, step: Any) -> None:
        """Check a reduction and apply it. Copies share their arrays, so none is edited in place."""
        charge(self.budget, self.graph, step)
        if name == "potentials":
            case = after_potentials(Case(self.graph), step)
        elif name == "cases":
            case = after_cases(self.graph, field(step, "steps", list), self.budget)
        else:
            raise Rejected(f"{self.problem.name} has no reduction {quoted(name)}")
        self.graph = case.graph
        self._shown = max(self._shown, self._offset + case.shown)
        self._cutoff = min(self._cutoff, self._offset + case.cutoff)

    def argue(self, name: str, witness: Any) -> Any:
        match name:
            case "reductions":
                return max(self._shown, self._offset) if enters_every_sink(self.graph) else math.inf
            case "subsets":
                table = self.subset_table(read_shift(witness))
                for _ in table.batches:
                    self.budget.spend(0)  # its work has a limit of its own, and see `screen`
                cost = table.least_cost()
                return cost if cost == math.inf else self._offset + off_grid(int(cost), table.shift)
        return super().argue(name, witness)

    def subset_table(self, shift: int) -> SubsetTable:
        """Kept, so that a solver can have it filled batch by batch before it is asked for."""
        if self._table is None or self._table.graph is not self.graph or self._table.shift != shift:
            self._table = SubsetTable(self.graph, shift)
        return self._table

    def offset(self) -> Exact:
        return self._offset

    def cutoff(self) -> Exact | float:
        return self._cutoff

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
        self.budget.spend(len(arcs) + nodes / 16, numbers=len(members))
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
            self.budget.spend(len(arcs) + nodes)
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
        return arcs[ranges(start[members], start[members + 1] - start[members])]
