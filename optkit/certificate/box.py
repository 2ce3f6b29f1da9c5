"""The bounds of the variables at a node, and the two ways in which rows tighten them."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from optkit.certificate.integers import SAFE
from optkit.certificate.rules.base import FREE, MAX_BOUND, Domain

Row = tuple[list[int], list[int], int, bool]  # columns, entries, side, and whether an equation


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

    def propagate(self, rows: Iterable[Row]) -> bool:
        """Tighten by each row in turn; false if one cannot hold."""
        before: dict[int, tuple[float, float]] = {}
        views = self.lower.data, self.upper.data, self.integer.data  # quicker than arrays to index
        holds = True
        for columns, entries, rhs, equal in rows:
            holds &= _tighten(*views, before, columns, entries, rhs) and (
                not equal or _tighten(*views, before, columns, [-a for a in entries], -rhs)
            )
        if before:
            lower, upper = np.array(list(before.values())).T
            self.trail.append((np.array(list(before)), lower, upper))
            self.changes += 1
        return holds


def _tighten(
    lower: Any,
    upper: Any,
    integer: Any,
    before: dict[int, tuple[float, float]],
    columns: list[int],
    entries: list[int],
    rhs: int,
) -> bool:
    """No term of `entries @ x[columns] >= rhs` may fall below its best by more than the slack."""
    slack, terms, unlimited = -rhs, [], []
    for column, entry in zip(columns, entries, strict=True):
        if not entry:
            continue
        if math.isinf(best := upper[column] if entry > 0 else lower[column]):
            unlimited.append((column, entry, 0))
        else:
            terms.append((column, entry, int(best)))
            slack += entry * int(best)
    if len(unlimited) > 1 or (slack < 0 and not unlimited):
        return bool(unlimited)
    for column, entry, best in unlimited or terms:
        reach = slack // abs(entry) if integer[column] else -(-slack // abs(entry))
        limit = best - reach if entry > 0 else best + reach
        is_tighter = lower[column] < limit if entry > 0 else upper[column] > limit
        if is_tighter and abs(limit) <= MAX_BOUND:
            before.setdefault(column, (lower[column], upper[column]))
            (lower if entry > 0 else upper)[column] = float(limit)
    return True
