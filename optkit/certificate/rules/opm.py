"""Obnoxious p-median: the radius formulation, and a bound from orders of the facilities."""

import math
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from optkit.certificate.budget import ROUND
from optkit.certificate.fields import Rejected, field, index, indices, integers
from optkit.certificate.rules.base import Cut, Rows, Rules
from optkit.problems.numbers import Exact
from optkit.problems.opm import ObnoxiousPMedian

MAX_ORDERS = 1000


class Radii(NamedTuple):
    """Each client's distinct distances up to its reach, but for the least, in rising order.

    The variable of a radius is 1 only if no facility nearer to the client than that is open.
    """

    client: np.ndarray
    radius: np.ndarray
    previous: np.ndarray  # the client's next smaller distance
    blocker: np.ndarray  # a facility ...
    blocked: np.ndarray  # ... and the least of a client's radii that it lies within


class ObnoxiousRules(Rules[ObnoxiousPMedian]):
    """Variables: one per facility, then one per radius."""

    @cached_property
    def radii(self) -> Radii:
        problem = self.problem
        order = np.argsort(problem.distances, axis=1, kind="stable")
        rising = np.take_along_axis(problem.distances, order, axis=1)
        within = rising[:, :-1] < problem.reach[:, None]
        steps = within & (rising[:, 1:] > rising[:, :-1])
        steps_before: np.ndarray = np.cumsum(steps).reshape(steps.shape) - steps
        return Radii(
            np.nonzero(steps)[0],
            rising[:, 1:][steps],
            rising[:, :-1][steps],
            order[:, :-1][within],
            steps_before[within],
        )

    def offset(self) -> Exact:
        return -self.problem.exact_sum(self.problem.distances.min(axis=1))

    def denominator(self) -> int:
        """With the setting `whole`, costs are exact where a float would round a difference."""
        whole = self.settings.get("whole") is True
        return Fraction(self.problem.granularity).denominator if whole else 1

    def costs(self) -> np.ndarray:
        radius, previous = self.radii.radius, self.radii.previous
        if (scale := self.denominator()) > 1:
            radius, previous = (np.rint(r * scale).astype(np.int64) for r in (radius, previous))
        gain = radius - previous
        if gain.dtype.kind == "f":  # radius - gain is exact (Dekker), so it shows a rounding down
            gain = np.where(radius - gain > previous, np.nextafter(gain, math.inf), gain)
        return np.concatenate((np.zeros(self.problem.facilities.count, gain.dtype), -gain))

    def rows(self) -> Rows:
        radii, first = self.radii, self.problem.facilities.count
        outer = first + 1 + np.flatnonzero(radii.client[1:] == radii.client[:-1])
        nested, blocking = len(outer), len(radii.blocker)
        pairs = np.column_stack((outer - 1, outer)), np.c_[radii.blocker, first + radii.blocked]
        columns = np.concatenate((np.arange(first), *pairs), axis=None)
        values = np.concatenate((np.ones(first), np.tile([1, -1], nested), -np.ones(2 * blocking)))
        starts = np.append(0, np.arange(first, len(columns) + 1, 2))
        rhs = np.repeat([self.problem.p, 0, -1], [1, nested, blocking])
        shape = len(rhs), first + len(radii.client)
        matrix = sparse.csr_array((values.astype(np.int64), columns, starts), shape=shape)
        return Rows(matrix, rhs, np.arange(len(rhs)) == 0)

    def cut(self, witness: Any, alive: np.ndarray) -> Cut:
        """At most p facilities are open within a radius, and none if its variable is 1."""
        problem, radii = self.problem, self.radii
        number = index(witness, len(radii.client), "the radius")
        self.budget.spend(problem.facilities.count)
        inside = np.flatnonzero(problem.distances[radii.client[number]] < radii.radius[number])
        variables = np.append(inside, problem.facilities.count + number)
        return Cut(variables, np.append(np.full(len(inside), -1), -problem.p), -problem.p)

    def argue(self, name: str, witness: Any) -> Exact:
        """Opening a facility loses more, the fewer are open; so `losses` never overstates."""
        if name != "orders":
            return super().argue(name, witness)
        problem, count = self.problem, self.problem.facilities.count
        orders = field(witness, "orders", list)
        shares = integers(field(witness, "weights"), "the weights").tolist()
        if len(orders) > MAX_ORDERS or len(shares) != len(orders) or min(shares, default=1) < 1:
            raise Rejected(f"up to {MAX_ORDERS} orders are allowed, each with a positive weight")
        if not orders:
            return -self.problem.exact_sum(problem.reach)
        total = np.zeros(count, dtype=object)
        for listed, share in zip(orders, shares, strict=True):
            order = indices(listed, count, "an order")
            if len(order) != count:
                raise Rejected("an order must list every facility")
            self.budget.spend(problem.distances.size + ROUND * count / 4, numbers=count)
            total += share * self.losses(order).astype(object)
        least_loss = Fraction(sum(sorted(total.tolist())[: problem.p]), sum(shares))
        return (least_loss - int(self._grid[1].sum())) * self._grid[2]

    def losses(self, order: np.ndarray) -> np.ndarray:
        """What each facility takes off the objective when all open in this order, in grid units."""
        by_facility, reach, _ = self._grid
        nearest, total = reach.copy(), int(reach.sum())
        losses = np.empty(len(order), dtype=np.int64)
        for facility in order.tolist():
            before, total = (
                total,
                int(np.minimum(nearest, by_facility[facility], out=nearest).sum()),
            )
            losses[facility] = before - total
        return losses

    @cached_property
    def _grid(self) -> tuple[np.ndarray, np.ndarray, Fraction]:
        """Distances and reaches rounded up to a unit at which their sums fit int64; that unit."""
        reach = self.problem.reach.astype(np.float64)
        bits = math.frexp(reach.max(initial=0))[1] + len(reach).bit_length()
        capped = np.minimum(self.problem.distances.T, reach, order="C")
        scaled, scaled_reach = (
            np.maximum(np.ceil(np.ldexp(part, 61 - bits)), part > 0).astype(np.int64)
            for part in (capped, reach)
        )
        return scaled, scaled_reach, Fraction(2) ** (bits - 61)


RULES = ObnoxiousRules
