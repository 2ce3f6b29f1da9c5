"""A relaxation of a program with routes, which forgets their directions and their vehicles."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np
from scipy import sparse

from optkit.certificate.fields import Rejected, field
from optkit.certificate.integers import narrowed
from optkit.certificate.rules.base import Cut, Domain, Rows, Rules
from optkit.certificate.rules.routes.graph import Links, RouteGraph
from optkit.problems.numbers import Exact

_FLOAT_ERROR = 2.0**-50  # relative to its terms, more than a sum of three floats can be off


class EdgeRules(Rules):
    """A variable for each pair of vertices, which counts the chosen arcs between them.

    The rows are the degrees: 2 at each customer, and twice the number of routes at the depot.
    `arc_costs` are the arcs' doubled costs, with those at the depot evened out.
    """

    def __init__(self, whole: Rules, graph: RouteGraph, settings: Mapping[str, Any]) -> None:
        super().__init__(whole.problem, settings)
        if not graph.is_closed:
            raise Rejected("directions can be dropped only where all degrees are exactly 1")
        self._whole, self.graph, vertices = whole, graph, graph.customers + 1
        lesser, greater = np.sort([graph.arcs.tails, graph.arcs.heads], axis=0)
        pairs, self.edge_of = np.unique(lesser * vertices + greater, return_inverse=True)
        self.edges = Links(np.arange(len(pairs)), *np.divmod(pairs, vertices), directed=False)
        self.arc_costs = self._evened(whole.costs()[graph.arcs.variables])
        self.fleet = fleet_of(graph, field(self.settings["routes"], "fleet", list))

    def costs(self) -> np.ndarray:
        return _least_of(self.edge_of, self.arc_costs, len(self.edges.variables))

    def denominator(self) -> int:
        return 2 * self._whole.denominator()

    def offset(self) -> Exact:
        """The program's, and the least that the variables other than arcs can cost."""
        costs, sides = self._whole.costs().copy(), self.graph.sides
        costs[self.graph.arcs.variables] = 0
        others = np.flatnonzero(costs)
        cheapest = np.where(costs[others] > 0, sides.lower[others], sides.upper[others])
        if np.isinf(cheapest).any():
            raise Rejected("a variable that is no arc can lower the cost without limit")
        terms = zip(costs[others].tolist(), cheapest.tolist(), strict=True)
        least = sum(Fraction(cost) * int(value) for cost, value in terms)
        return self._whole.offset() + Fraction(least, self._whole.denominator())

    def domain(self) -> Domain:
        """Between two customers, the limit is that of the cut on those two."""
        graph, (_, tails, heads, _) = self.graph, self.edges
        loads = np.append(graph.loads, 0)
        together = loads[tails] + loads[heads]
        upper = 2.0 - (together > 0) - (together > graph.capacity)
        upper[tails == heads], upper[heads == graph.customers] = 1, 2
        return Domain(np.zeros(len(upper)), upper, np.ones(len(upper), dtype=bool))

    def rows(self) -> Rows:
        n, (variables, tails, heads, _) = self.graph.customers, self.edges
        places = np.append(tails, heads), np.tile(variables, 2)
        ones = np.ones(2 * len(variables), dtype=np.int64)
        degrees = sparse.csr_array((ones, places), (n + 1, len(variables)))
        matrix = sparse.vstack([degrees, -degrees[[n]]], format="csr")
        rhs = np.append(np.full(n, 2), [2 * self.fleet[0], -2 * self.fleet[1]])
        return Rows(matrix, rhs, np.arange(n + 2) < n)

    def cut(self, witness: Any, alive: np.ndarray) -> Cut:
        return self.graph.cut(self.edges, witness, alive, self.budget)

    def _evened(self, costs: np.ndarray) -> np.ndarray:
        """A toll that is paid on leaving a customer and refunded on entering it changes no cost."""
        n, (_, tails, heads, _) = self.graph.customers, self.graph.arcs
        is_float = costs.dtype.kind == "f"
        costs, starts, ends = costs if is_float else costs.astype(object), tails == n, heads == n
        tolls = _least_of(heads[starts], costs[starts], n + 1)
        tolls -= _least_of(tails[ends], costs[ends], n + 1)
        evened = 2 * costs + tolls[tails] - tolls[heads]
        if not is_float:
            return narrowed(evened)
        return evened - _FLOAT_ERROR * (2 * abs(costs) + abs(tolls[tails]) + abs(tolls[heads]))


def fleet_of(graph: RouteGraph, sums: list[Any]) -> tuple[int, int]:
    """The fewest and the most routes of a closed graph, by four sums of rows.

    They limit the arcs out of the depot from below and above, and then those into it.
    """
    n, (variables, tails, heads, _) = graph.customers, graph.arcs
    starts, ends = (graph.incidence(side, variables)[[n]] for side in (tails, heads))
    claims = sparse.vstack([starts, -starts, ends, -ends], format="csr")
    least = graph.sides.least(sums, claims)
    return min(max(0, *least[::2]), n), max(min(n, *-least[1::2]), 0)


def _least_of(groups: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    """The least value of each group, and 0 for one that is empty."""
    least = np.zeros(count, dtype=values.dtype)
    least[groups] = values
    np.minimum.at(least, groups, values)
    return least
