"""The rules inside a lemma: some rows alone, with the lemma's weights as their costs."""

import math
from collections.abc import Callable
from typing import Any, cast

import numpy as np

from optkit.certificate.budget import ROUND, SLOW
from optkit.certificate.fields import Rejected, quoted
from optkit.certificate.integers import SAFE, dot, magnitude
from optkit.certificate.rules.base import Domain, Part, Rows, Rules
from optkit.certificate.rules.sequences import Counter, least_sequence
from optkit.certificate.rules.stable_sets import least_stable_set
from optkit.problems.numbers import Exact

MAX_STATES = 50_000_000  # of a dynamic program, summed over its variables; or pairs of a clique


class PartRules(Rules[Any]):
    """The `outer` rules, in whose proof the lemma stands, may lend it reductions."""

    complete = True

    def __init__(self, source: Part, outer: Rules | None = None) -> None:
        super().__init__(None)
        self.source = source
        self._outer: Rules | None = outer._outer if isinstance(outer, PartRules) else outer
        self.states = 0  # that arguments have gone through

    def costs(self) -> np.ndarray:
        return self.source.costs

    def rows(self) -> Rows:
        return self.source.rows

    def domain(self) -> Domain:
        return self.source.domain

    def wide_entries(self) -> np.ndarray | None:
        return self.source.wide_entries

    def granularity(self) -> int:
        """Every cost is a multiple of this; 0 if a continuous variable has a cost."""
        costs = self.source.costs
        return 0 if costs[~self.source.domain.integer].any() else math.gcd(*costs.tolist()) or 1

    def cut(self, witness: Any, alive: np.ndarray) -> Any:
        raise Rejected("the problem's cuts must be added outside a lemma")

    def reduce(self, name: str, witness: Any, state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return (self._outer or self).reduce_part(self.source, name, witness, state)

    def argue(self, name: str, witness: Any) -> Exact:
        if name not in _ARGUMENTS:
            raise Rejected(f"a lemma has no argument {quoted(name)}")
        lower, upper, integer = self.source.domain
        if not (integer & np.isfinite(upper - lower)).all() or self.wide_entries() is not None:
            raise Rejected(f"a {name} needs bounded integer variables, and entries of 62 bits")
        return cast(Exact, _ARGUMENTS[name](self.source, witness, self._count))

    def _count(self, states: int, work: float) -> None:
        self.budget.spend(SLOW * states + work)
        self.states += states
        if self.states > MAX_STATES:
            raise Rejected(f"a lemma's argument has more than {MAX_STATES:,} states")


def _knapsack(part: Part, witness: Any, count: Counter) -> int | float:
    """The least cost under one row, read as >=, by a list of the undominated partial choices.

    From the point that fills the row most, each step away uses up slack and may save cost.
    """
    (matrix, rhs, _), (lower, upper, _), costs = part.rows, part.domain, part.costs
    if len(rhs) != 1:
        raise Rejected("a knapsack has one row")
    row = matrix.toarray()[0]
    from_upper = (row > 0) | ((row == 0) & (costs < 0))
    start = np.where(from_upper, upper, lower)
    slack, savings = dot(row, start) - int(rhs[0]), np.where(from_upper, costs, -costs)
    if slack < 0:
        return math.inf
    items = np.flatnonzero(savings > 0)
    counts = upper[items].astype(np.int64) - lower[items].astype(np.int64)
    fits = max(2 * slack, dot(savings[items], counts)) < SAFE
    used, saved = np.zeros((2, 1), dtype=np.int64 if fits else object)
    for item, left in zip(items.tolist(), counts.tolist(), strict=True):
        size, saving, bundle = abs(int(row[item])), int(savings[item]), 1
        while (bundle := min(bundle, left)) and bundle * size <= slack:
            room = used.searchsorted(slack - bundle * size, side="right")
            used = np.concatenate((used, used[:room] + bundle * size))
            saved = np.concatenate((saved, saved[:room] + bundle * saving))
            order = np.argsort(used, kind="stable")
            record = np.maximum.accumulate(saved[order])
            better = np.concatenate(([True], record[1:] > record[:-1]))
            used, saved = used[order[better]], record[better]
            left, bundle = left - bundle, 2 * bundle
            count(len(used), ROUND)
    return dot(costs, start) - int(saved[-1])


def _clique(part: Part, witness: Any, count: Counter) -> int:
    """The rows let at most one of the variables with a cost take its cheaper value."""
    (matrix, rhs, equal), (lower, upper, _), costs = part.rows, part.domain, part.costs
    members = np.flatnonzero(costs)
    if (upper[members] - lower[members] != 1).any():
        raise Rejected("each variable of a clique must have two values")
    count(len(members) ** 2, 2.5 * ROUND * len(rhs))
    apart = np.eye(len(members), dtype=bool)
    for row, sign in [(row, 1) for row in range(len(rhs))] + [(r, -1) for r in equal.nonzero()[0]]:
        span = slice(*matrix.indptr[row : row + 2])
        columns, entries = matrix.indices[span], sign * matrix.data[span]
        best = np.where(entries > 0, upper[columns], lower[columns])
        slack = min(max(dot(entries, best) - sign * int(rhs[row]), -1), 2 * SAFE - 1)
        losing = np.sign(entries) * np.sign(costs[columns]) > 0
        places, losses = members.searchsorted(columns[losing]), np.abs(entries[losing])
        count(0, len(places) ** 2)
        apart[places[:, None], places] |= losses[:, None] + losses > slack
    if not apart.all():
        raise Rejected("no row keeps two variables of the clique apart")
    return dot(costs, np.where(costs > 0, upper, lower)) - magnitude(costs)


_ARGUMENTS: dict[str, Callable[[Part, Any, Counter], int | float]] = {
    "knapsack": _knapsack,
    "clique": _clique,
    "stable-set": least_stable_set,
    "sequence": least_sequence,
}
