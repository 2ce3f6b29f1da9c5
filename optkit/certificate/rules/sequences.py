"""Dynamic programming over bounded integers, one after another. A state is the rows' slacks."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from optkit.certificate.budget import ROUND
from optkit.certificate.fields import Rejected, field, index, indices, integer
from optkit.certificate.integers import SAFE
from optkit.certificate.rules.base import Domain, Part, Rows

GUIDE_STEPS = 4096  # into which a guide's slack is divided, at most
_MIXER = 0x5851F42D4C957F2D
_SLACKS_PER_STATE = 4  # that count as one state

Counter = Callable[[int, float], None]  # takes a number of states, and other work


class Arcs(NamedTuple):
    """From the states before a variable to those after it, with the variable's values."""

    tails: np.ndarray
    values: np.ndarray
    heads: np.ndarray


def inequalities(rows: Rows, reach: np.ndarray) -> tuple[sparse.csr_array, np.ndarray]:
    """The rows, then the negated equations; int64 holds their sums over values within `reach`."""
    matrix, rhs, equal = rows
    if (abs(matrix.astype(float)) @ reach + np.abs(rhs.astype(float)) >= SAFE / 4).any():
        raise Rejected("the sums of a row must stay below 2**60")
    if equal.any():
        matrix, rhs = sparse.vstack([matrix, -matrix[equal]], "csr"), np.append(rhs, -rhs[equal])
    return matrix, rhs.astype(np.int64)


def permutation(witness: Any, count: int) -> np.ndarray:
    if len(order := indices(field(witness, "order"), count, "order")) < count:
        raise Rejected("the order must list every variable")
    return order


class Stages:
    """The ways to set the variables so far that break no row, merged where their futures agree.

    A row's slack is what its left side can still lose; beyond what is `at_stake` in the variables
    to come, more of it makes no difference. `states` has a column for each of the `open_rows`.
    """

    def __init__(self, rows: Rows, domain: Domain, count: Counter) -> None:
        matrix, rhs = inequalities(rows, np.maximum(np.maximum(-domain.lower, domain.upper), 1))
        self.lower, self.upper = domain.lower.astype(np.int64), domain.upper.astype(np.int64)
        self.at_stake = abs(matrix) @ (self.upper - self.lower)
        most = matrix.maximum(0) @ self.upper + matrix.minimum(0) @ self.lower
        self.first_slack = np.minimum(most - rhs, self.at_stake)
        self.by_column, self._count = matrix.tocsc(), count
        self.open_rows = np.zeros(0, dtype=np.int64)
        self.states = np.zeros((int((self.first_slack >= 0).all()), 0), dtype=np.int64)
        self._place = np.full(len(rhs), -1)
        self._mixers = np.cumprod(np.full(len(rhs), _MIXER))

    def slack(self, row: int) -> np.ndarray:
        if self._place[row] >= 0:
            return self.states[:, self._place[row]]
        return np.full(len(self.states), min(self.first_slack[row], self.at_stake[row]))

    def advance(self, variable: int) -> Arcs:
        span = slice(*self.by_column.indptr[variable : variable + 2])
        rows, entries = self.by_column.indices[span], self.by_column.data[span]
        lower, upper = int(self.lower[variable]), int(self.upper[variable])
        opened, before = rows[self._place[rows] < 0], len(self.open_rows)
        width = 1 + (before + len(opened)) // _SLACKS_PER_STATE
        self._count(max(len(self.states), 1) * (upper - lower + 1) * width, 3 * ROUND)
        self._place[opened] = before + np.arange(len(opened))
        open_rows, places = np.append(self.open_rows, opened), self._place[rows]
        states = np.empty((len(self.states), len(open_rows)), dtype=np.int64)
        states[:, :before], states[:, before:] = self.states, self.first_slack[opened]
        values = np.arange(lower, upper + 1)
        losses = entries * (np.where(entries > 0, upper, lower) - values[:, None])
        slacks = states[:, places][:, None] - losses
        tails, choices = (slacks >= 0).all(axis=2).nonzero()
        self.at_stake[rows] -= np.abs(entries) * (upper - lower)
        states = states[tails]
        states[:, places] = np.minimum(slacks[tails, choices], self.at_stake[rows])
        stays = self.at_stake[open_rows] > 0
        self._place[open_rows] = np.where(stays, np.cumsum(stays) - 1, -1)
        self.open_rows = open_rows[stays]
        return Arcs(tails, values[choices], self._merge(states[:, stays]))

    def _merge(self, states: np.ndarray) -> np.ndarray:
        """A hash brings equal states together, but only those that are equal are merged."""
        order = np.argsort(states @ self._mixers[: states.shape[1]], kind="stable")
        states, is_new = states[order], np.ones(len(order), dtype=bool)
        is_new[1:] = (states[1:] != states[:-1]).any(axis=1)
        heads = np.empty(len(order), dtype=np.int64)
        self.states, heads[order] = states[is_new], np.cumsum(is_new) - 1
        return heads


def least_sequence(part: Part, witness: Any, count: Counter) -> int | float:
    """With a `guide`, states go that cannot end below the `cutoff` even under that row alone."""
    costs, (matrix, _, equal), (lower, upper, whole) = part.costs, part.rows, part.domain
    order = permutation(witness, len(costs))
    if np.abs(costs.astype(float)) @ np.maximum(-lower, upper) >= SAFE / 4:
        raise Rejected("the costs of a sequence must stay below 2**60")
    helps = (matrix.data > 0) | equal.repeat(np.diff(matrix.indptr))
    is_useful = (costs < 0) | np.isin(np.arange(len(costs)), matrix.indices[helps])
    stages = Stages(part.rows, Domain(lower, np.where(is_useful, upper, lower), whole), count)
    cutoff: float = math.inf
    if is_guided := "guide" in witness:
        guide = index(witness["guide"], len(equal), "guide")
        cutoff = min(max(integer(field(witness, "cutoff"), "cutoff"), -SAFE), SAFE)
        unit, completions = _completions(stages, guide, order, costs, count)
    paid = np.zeros(len(stages.states), dtype=np.int64)
    for place, variable in enumerate(order.tolist()):
        if is_guided:
            hopeful = paid + completions[place][stages.slack(guide) // unit] < cutoff
            stages.states, paid = stages.states[hopeful], paid[hopeful]
        if not len(paid):
            break
        tails, values, heads = stages.advance(variable)
        totals, paid = paid[tails] + costs[variable] * values, np.full(len(stages.states), SAFE)
        np.minimum.at(paid, heads, totals)
    return min([cutoff, *paid.tolist()])


def _completions(
    stages: Stages, row: int, order: np.ndarray, costs: np.ndarray, count: Counter
) -> tuple[int, list[np.ndarray]]:
    """A unit of slack; and from each place in the order on, the least cost with so many units."""
    slack, entries = max(int(stages.first_slack[row]), 0), stages.by_column[[row]].toarray()[0]
    unit = slack // GUIDE_STEPS + 1
    tables = [np.zeros(size := slack // unit + 1, dtype=np.int64)]
    for variable in order[::-1].tolist():
        values = range(stages.lower[variable], stages.upper[variable] + 1)
        count(len(values) * (1 + size // _SLACKS_PER_STATE), len(values) * ROUND / 4)
        entry, table = int(entries[variable]), np.full(size, SAFE)
        for value in values:
            if (loss := entry * (values[-1 if entry > 0 else 0] - value) // unit) < size:
                with_value = tables[-1][: size - loss] + costs[variable] * value
                table[loss:] = np.minimum(table[loss:], with_value)
        tables.append(table)
    return unit, tables[::-1]
