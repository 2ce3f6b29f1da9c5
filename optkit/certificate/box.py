"""The bounds of the variables at a node, and the two ways in which rows tighten them."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from optkit.certificate.integers import SAFE
from optkit.certificate.rules.base import FREE, MAX_BOUND, Domain


class Box:
    """Bounds are whole numbers or infinite, held as floats. They only tighten, until `undo`."""

    def __init__(self, domain: Domain) -> None:
        self.lower, self.upper = (np.array(side, dtype=np.float64) for side in domain[:2])
        self.integer = domain.integer.copy()  # kernels would be compiled anew for a read-only one
        self.trail: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
        self.changes = 0
        self._state: tuple[int, np.ndarray] | None = None

    @property
    def state(self) -> np.ndarray:
        """FREE for a variable that is not fixed, and else 1 if it is not zero."""
        if self._state is None or self._state[0] != self.changes:
            state = (self.lower != 0).astype(np.int8)
            state[self.lower < self.upper] = FREE
            self._state = self.changes, state
        return self._state[1]

    def tighten(self, at: np.ndarray, lower: np.ndarray | float, upper: np.ndarray | float) -> None:
        if len(at):
            before = self.lower[at], self.upper[at]
            self.trail.append((at, *before))
            self.lower[at] = np.maximum(before[0], lower)
            self.upper[at] = np.minimum(before[1], upper)
            self.changes += 1

    def undo(self, trail_length: int) -> None:
        while len(self.trail) > trail_length:
            at, self.lower[at], self.upper[at] = self.trail.pop()
        self.changes += 1

    def keep(self, alive: np.ndarray) -> None:
        self.lower, self.upper = self.lower[alive], self.upper[alive]
        self.integer = self.integer[alive]
        self.changes += 1

    def limit_costs(self, reduced: np.ndarray, margin: int, integer: bool = False) -> bool:
        """Exclude values whose reduced cost adds `margin` or more; returns whether any were.

        With `integer`, continuous variables keep their bounds.
        """
        at = np.logical_and(self.lower < self.upper, reduced).nonzero()[0]
        at = at[self.integer[at]] if integer else at
        costs = reduced[at] if margin < SAFE else reduced[at].astype(object)
        reach = np.minimum((margin - 1) // np.abs(costs), 4 * MAX_BOUND).astype(np.int64)
        reach += ~self.integer[at]  # a continuous variable's bound is rounded outward
        near = (reach < self.upper[at] - self.lower[at]).nonzero()[0]
        at, reach, rising = at[near], reach[near], costs[near] > 0
        start = np.where(rising, self.lower[at], self.upper[at]).astype(np.int64)
        limit = start + np.where(rising, reach, -reach)
        held = np.abs(limit) <= MAX_BOUND
        at, rising, limit = at[held], rising[held], limit[held]
        self.tighten(at, np.where(rising, -np.inf, limit), np.where(rising, limit, np.inf))
        return len(at) > 0

    def propagate(self, columns: np.ndarray, coefficients: list[int], rhs: int) -> bool:
        """Tighten by one row, `coefficients @ x[columns] >= rhs`; false if it cannot hold."""
        lower, upper = self.lower[columns].tolist(), self.upper[columns].tolist()
        terms = [
            (place, a, upper[place], lower[place])
            if a > 0
            else (place, a, lower[place], upper[place])
            for place, a in enumerate(coefficients)
            if a
        ]
        unlimited = [(place, a, 0, worst) for place, a, best, worst in terms if math.isinf(best)]
        if len(unlimited) > 1:
            return True
        slack = sum(a * int(best) for _, a, best, _ in terms if not math.isinf(best)) - rhs
        if slack < 0 and not unlimited:
            return False
        if found := list(_implied(unlimited or terms, slack, self.integer[columns].tolist())):
            places, lowers, uppers = zip(*found, strict=True)
            self.tighten(columns[list(places)], np.array(lowers), np.array(uppers))
        return True


def _implied(
    terms: Sequence[tuple[int, int, float, float]], slack: int, integer: list[bool]
) -> Iterator[tuple[int, float, float]]:
    """No term may fall below its best by more than the row's slack."""
    for place, coefficient, best, worst in terms:
        size = abs(coefficient)
        reach = slack // size if integer[place] else -(-slack // size)
        if coefficient > 0:
            if worst < (limit := int(best) - reach) and abs(limit) <= MAX_BOUND:
                yield place, float(limit), math.inf
        elif worst > (limit := int(best) + reach) and abs(limit) <= MAX_BOUND:
            yield place, -math.inf, float(limit)
