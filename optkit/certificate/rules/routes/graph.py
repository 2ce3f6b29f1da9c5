"""The graph that a certificate finds in a program, checked against the program's own rows."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from optkit.certificate.budget import Budget
from optkit.certificate.fields import Rejected, field, indices, integer, integers
from optkit.certificate.rules.base import MAX_BOUND, Cut, Rules
from optkit.certificate.rules.routes.sides import NONE, Sides

_MAX_SCALE = 2**200


class Links(NamedTuple):
    """Arcs or edges, each a variable. The depot is the vertex that follows the customers."""

    variables: np.ndarray
    tails: np.ndarray
    heads: np.ndarray
    directed: bool


class RouteGraph:
    """At most one chosen arc enters each of the `customers`, and at most one leaves.

    So the chosen arcs form paths and cycles, and a set of customers meets at least as many paths
    as its `loads` fill vehicles of this `capacity`. A customer with a chosen loop is a path.
    """

    def __init__(self, rules: Rules, witness: Mapping[str, Any]) -> None:
        self.sides = sides = Sides(rules)
        self.customers = n = len(field(witness, "entered_once", list))
        self._width = len(sides.integer)
        variables = indices(field(witness, "arcs"), self._width, "arcs")
        tails, heads = (_numbers(witness, key, len(variables), 0, n) for key in ("tails", "heads"))
        if not n or ((tails == n) & (heads == n)).any():
            raise Rejected("each arc needs a customer at one end")
        if not sides.integer[variables].all() or (sides.lower[variables] < 0).any():
            raise Rejected("an arc must be an integer variable that cannot be negative")
        self.arcs = Links(variables, tails, heads, directed=True)
        self.always_entered = self._degrees(witness, "entered", heads)
        self.always_left = self._degrees(witness, "left", tails)
        self.scale = integer(field(witness, "scale"), "scale")
        if not 0 < abs(self.scale) < _MAX_SCALE:
            raise Rejected("the scale must not be 0, and must have at most 200 bits")
        self.loads, capacity = (self._flow if "flows" in witness else self._potentials)(witness)
        self.capacity = max(1, capacity, *self.loads)

    @property
    def is_closed(self) -> bool:
        """Whether exactly one arc enters each customer, and exactly one leaves."""
        return bool(self.always_entered.all() and self.always_left.all())

    def cut(self, links: Links, witness: Any, alive: np.ndarray, budget: Budget) -> Cut:
        """A set holds at most one link for each customer, less one for each vehicle that it needs.

        With `boundary`, the degree equations are added, which leaves the links that cross.
        """
        members = indices(field(witness, "customers"), self.customers, "customers")
        budget.spend(len(links.variables), numbers=len(members))
        vehicles = -(-int(self.loads[members].sum()) // self.capacity)
        inside = np.zeros(self.customers + 1, dtype=np.int8)
        inside[members] = 1
        at_tail, at_head = inside[links.tails], inside[links.heads]
        coefficients, rhs = -(at_tail & at_head & (links.tails != links.heads)), vehicles
        if not field(witness, "boundary", bool):
            rhs -= len(members)
        elif not self.is_closed:
            raise Rejected("a cut on the boundary needs degrees of exactly 1")
        elif links.directed:
            coefficients += at_head
        else:
            coefficients, rhs = 2 * coefficients + at_tail + at_head, 2 * vehicles
        used = np.flatnonzero(coefficients)
        used = used[alive[links.variables[used]]]
        return Cut(links.variables[used], coefficients[used], rhs)

    def incidence(self, ends: np.ndarray, variables: np.ndarray) -> sparse.csr_array:
        """For each vertex, the depot too, a row of ones at the variables whose end it is."""
        ones, shape = np.ones(len(ends), dtype=np.int64), (self.customers + 1, self._width)
        return sparse.csr_array((ones, (ends, variables)), shape)

    def _degrees(self, witness: Any, key: str, ends: np.ndarray) -> np.ndarray:
        """Check that no customer has two chosen arcs at this end; a mask of those that have one."""
        degrees = self.incidence(ends, self.arcs.variables)[:-1]
        if (self.sides.least(field(witness, f"{key}_once", list), -degrees) < -1).any():
            raise Rejected(f"the rows let a customer be {key} twice")
        return self.sides.least(field(witness, f"{key}_always", list), degrees) >= 1

    def _potentials(self, witness: Any) -> tuple[np.ndarray, int]:
        """The depot's potential counts as 0, so the rises along a route sum to at most 0."""
        n, (_, tails, heads, _) = self.customers, self.arcs
        potentials = self._carriers(witness, "potentials", n, least=0)
        # A path may also begin or end with no arc, where only the potential's bound holds it.
        first, last = np.flatnonzero(~self.always_entered), np.flatnonzero(~self.always_left)
        tails = np.concatenate((tails, np.full(len(first), n), last))
        heads = np.concatenate((heads, first, np.full(len(last), n)))
        rises, known = self._rises(witness, potentials, tails, heads)
        inner = np.flatnonzero((tails < n) & (heads < n) & (tails != heads))
        if not known[inner].all() or (rises[inner] < 0).any():
            raise Rejected("an arc between customers lets the potential fall")
        loads = np.zeros(n, dtype=object)
        loads[heads[inner]] = rises[inner]
        np.minimum.at(loads, heads[inner], rises[inner])
        starts, ends, total = tails == n, heads == n, int(loads.sum())
        if not (starts.any() and ends.any() and known[starts | ends].all()):
            return loads, total
        return loads, min(total, max(loads[heads[starts]] - rises[starts]) - min(rises[ends]))

    def _rises(
        self, witness: Any, potentials: np.ndarray, tails: np.ndarray, heads: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The least rise of `scale` times the potential along each arc, and where there is one."""
        sides, scale, variables = self.sides, self.scale, self.arcs.variables
        limits = np.pad([sides.lower[potentials], sides.upper[potentials]], ((0, 0), (0, 1)))
        at_head, at_tail = limits[int(scale < 0), heads], limits[int(scale > 0), tails]
        known = np.isfinite(at_head) & np.isfinite(at_tail)
        at_head, at_tail = np.where(known, [at_head, at_tail], 0).astype(np.int64)
        rises = (at_head - at_tail).astype(object) * scale
        rows = _numbers(witness, "rows", len(variables), NONE)
        at = np.flatnonzero((rows != NONE) & (self.arcs.tails != self.arcs.heads))
        tail, head = np.append(potentials, NONE)[[tails[at], heads[at]]]
        of_arc, of_tail, of_head, least = sides.conditions(rows[at], variables[at], tail, head)
        unit = np.where(head == NONE, -of_tail, of_head)
        if (unit * scale <= 0).any():
            raise Rejected("an arc's row does not hold the difference of its ends' potentials")
        uneven = (of_tail + unit) * (tail != NONE)  # as the widening of rounded data leaves
        least -= sides.greatest(len(at), np.arange(len(at)), tail, uneven)
        rises[at], known[at] = (least - of_arc) * scale // unit, True
        return rises, known

    def _flow(self, witness: Any) -> tuple[np.ndarray, int]:
        """Each customer keeps its load of the flow, and an arc carries at most the capacity."""
        sides, scale, (variables, tails, heads, _) = self.sides, self.scale, self.arcs
        flows = self._carriers(witness, "flows", len(variables), least=NONE)
        at = np.flatnonzero(flows != NONE)
        rows, flows = _numbers(witness, "rows", len(variables), NONE)[at], flows[at]
        of_arc, of_flow, least = sides.conditions(rows, variables[at], flows)
        if scale < 0 or (of_flow >= 0).any() or (sides.lower[flows] < 0).any():
            raise Rejected("a flow must not be negative, and its arc's row must limit it")
        # What an arc can carry when it is not chosen, and when it is.
        leaks, caps = (
            np.maximum(-(side * scale // -of_flow), 0) for side in (least, least - of_arc)
        )
        if (most := -(-max((*leaks, *caps), default=0) // scale)) <= MAX_BOUND:
            sides.upper[flows] = np.minimum(sides.upper[flows], most)
        kept = (self.incidence(heads[at], flows) - self.incidence(tails[at], flows))[:-1]
        loads = np.append(sides.least(field(witness, "balances", list), kept, scale), 0)
        np.subtract.at(loads, heads[at], leaks)
        return loads[:-1], max(caps[heads[at] < self.customers], default=0)

    def _carriers(self, witness: Any, key: str, count: int, least: int) -> np.ndarray:
        variables = _numbers(witness, key, count, least, self._width - 1)
        named = np.append(variables[variables != NONE], self.arcs.variables)
        if len(np.unique(named)) < len(named):
            raise Rejected(f"the {key} and the arcs must be distinct variables")
        return variables


def _numbers(witness: Any, key: str, count: int, least: int, most: int = 2**62) -> np.ndarray:
    numbers = integers(field(witness, key), key)
    if len(numbers) != count or ((numbers < least) | (numbers > most)).any():
        raise Rejected(f"{key} must be {count} numbers from {least} to {most}")
    return numbers
