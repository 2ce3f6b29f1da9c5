"""Knapsacks with bounded integers, several resources or conflicts.

A table solves the tightest row alone, and bounds a depth-first search that keeps to all rows.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from optkit.bounds.columns.oracles.base import CALL_WORK, Answer, Block, Shown, argued, tried
from optkit.certificate.rules.base import Rows
from optkit.certificate.rules.part import PartRules
from optkit.certificate.rules.sequences import inequalities
from optkit.certificate.rules.stable_sets import ties
from optkit.kernels.compiler import inlined, kernel
from optkit.run.context import Run


@dataclass(frozen=True)
class _Tuning:
    resources: int = 8  # rows beside conflicts, at most
    demands: int = 2  # of those, the rows that some item helps
    values: int = 10_000  # of a variable
    cells: int = 1_000_000  # of the table; beyond them, weights are rounded down to coarser units
    listed_states: int = 4_000_000  # up to here, the checker lists all of a knapsack's states


_TUNING = _Tuning()
_ROUNDING = 1e-12  # of a sum of gains


class Items(NamedTuple):
    """All rows by item, as `entries @ x >= rhs`. Row `main` has the entries `sizes`."""

    start: np.ndarray
    rows: np.ndarray
    entries: np.ndarray
    rhs: np.ndarray
    main: int
    sizes: np.ndarray
    helps: np.ndarray


def oracle_for(run: Run, block: Block) -> "KnapsackOracle | None":
    (matrix, rhs, equal), (lower, upper, _) = block
    item, others = ties(block.rows)
    rows = Rows(matrix[others], rhs[others], equal[others])
    matrix, rhs = inequalities(rows, np.maximum(-lower, upper))
    room = matrix.maximum(0) @ upper + matrix.minimum(0) @ lower - rhs
    is_resource = np.diff(matrix.indptr) > 2
    is_demand = is_resource & (matrix.maximum(0).sum(axis=1) > 0)
    if (
        not len(rhs)
        or (is_resource & rows.equal.any()).any()
        or is_resource.sum() > _TUNING.resources
        or is_demand.sum() > _TUNING.demands
        or (upper - lower).max() > _TUNING.values
    ):
        return None
    main = int(
        np.argmax((abs(matrix) @ (upper - lower)) / (np.abs(room) + 1) * (0.01 + is_resource))
    )
    merging = sparse.csr_array((np.ones(len(item)), (np.arange(len(item)), item)))
    merged = sparse.csc_array(matrix @ merging)
    items = Items(
        start=merged.indptr.astype(np.int64),
        rows=merged.indices.astype(np.int64),
        entries=merged.data,
        rhs=rhs.astype(np.float64),
        main=main,
        sizes=merged[[main]].toarray()[0],
        helps=merged.maximum(0).sum(axis=0) > 0,
    )
    guide = np.flatnonzero(others)[np.append(np.arange(len(rows.rhs)), rows.equal.nonzero())[main]]
    return KnapsackOracle(items, item, int(guide), float(room[main]))


class KnapsackOracle:
    """Variables that are tied to each other are one `item`."""

    noun = "knapsack"

    def __init__(self, items: Items, item: np.ndarray, guide: int, room: float) -> None:
        self._items, self._item, self._guide, self._room = items, item, guide, room

    def cheapest(
        self, costs: np.ndarray, lower: np.ndarray, upper: np.ndarray, nodes: int
    ) -> Answer:
        point, box = np.zeros(len(costs)), (lower, upper)
        bound, found, work = _cheapest(self._items, self._item, costs, box, nodes, point)
        return Answer(bound, point if found else None, CALL_WORK + work)

    def proof(self, part: PartRules, least: float) -> Shown:
        (_, rhs, equal), (lower, upper, _) = part.rows(), part.domain()
        bundles = np.log2(1 + upper - lower)[part.costs() != 0].sum()
        if len(rhs) == 1 and not equal[0] and bundles * self._room < _TUNING.listed_states:
            return argued("knapsack", None, least)
        order = np.lexsort((self._item, self._items.sizes[self._item]))
        cutoff = 2**62 if least == math.inf else math.floor(least)
        witness = {"order": order.tolist(), "guide": self._guide, "cutoff": cutoff}
        return tried("sequence", witness, part)


_CELLS = _TUNING.cells


@kernel
def _cheapest(
    items: Items,
    item_of: np.ndarray,
    variable_costs: np.ndarray,
    box: tuple[np.ndarray, np.ndarray],
    nodes: int,
    point: np.ndarray,
) -> tuple[float, bool, int]:
    """A bound, whether `point` was filled, and the work.

    Each item starts where it helps the main row most. A step away uses room, and may gain.
    """
    count = len(items.sizes)
    costs, lower, upper = np.zeros(count), np.full(count, -np.inf), np.full(count, np.inf)
    for variable in range(len(item_of)):
        item = item_of[variable]
        costs[item] += variable_costs[variable]
        lower[item] = max(lower[item], box[0][variable])
        upper[item] = min(upper[item], box[1][variable])
    slack, values, rates = -items.rhs, np.empty(count), np.empty(count)
    for item in range(count):
        if lower[item] > upper[item]:
            return np.inf, False, 0
        if costs[item] >= 0 and not items.helps[item]:
            upper[item] = lower[item]
        for entry in range(items.start[item], items.start[item + 1]):
            best_value = upper[item] if items.entries[entry] > 0 else lower[item]
            slack[items.rows[entry]] += items.entries[entry] * best_value
        size = items.sizes[item]
        values[item] = upper[item] if size > 0 else lower[item]
        rates[item] = (-costs[item] if size > 0 else costs[item]) / (abs(size) + 0.5)
    if slack.min() < 0:
        return np.inf, False, 0
    order = np.flatnonzero(lower < upper)
    order = order[np.argsort(rates[order])]
    sign = np.where(items.sizes[order] > 0, -1.0, 1.0)
    steps, weights = (upper - lower)[order], np.abs(items.sizes[order])
    room = min(slack[items.main], (steps * weights).sum())
    unit = np.floor(room * (len(order) + 1) / _CELLS) + 1
    choices = Choices(order, sign, steps, weights, -sign * costs[order], unit, room)
    table, base = _table(choices), (costs * values).sum()
    taken, most, found, visited = _search(items, choices, table, slack, nodes)
    values[order] += sign * taken
    point[:] = values[item_of]
    return base - most, found, 10 * len(items.entries) + table.size + 30 * visited


class Choices(NamedTuple):
    """The free items by falling gain per weight. Each takes up to so many `steps` by its `sign`."""

    items: np.ndarray
    sign: np.ndarray
    steps: np.ndarray
    weights: np.ndarray
    gains: np.ndarray
    unit: float
    room: float


@kernel
def _table(choices: Choices) -> np.ndarray:
    """The most that the items from each one on can gain, with so many units of room."""
    count, width = len(choices.items), int(choices.room / choices.unit) + 1
    table = np.zeros((count + 1, width))
    for place in range(count - 1, -1, -1):
        line, source = table[place], table[place + 1]
        line[:] = source
        left, bundle = choices.steps[place], 1.0
        while left > 0 and choices.gains[place] > 0:
            shift = int(min(bundle * choices.weights[place] / choices.unit, width))
            gain = bundle * choices.gains[place]
            line[shift:] = np.maximum(line[shift:], source[: width - shift] + gain)
            left, source = left - bundle, line
            bundle = min(2 * bundle, left)
    return table


@kernel
def _search(
    items: Items, choices: Choices, table: np.ndarray, slack: np.ndarray, nodes: int
) -> tuple[np.ndarray, float, bool, int]:
    """The best steps, a bound on their gain, whether there are any, and the nodes visited.

    Each level first tries the number of steps that the table favours, and then the others.
    """
    count = len(choices.items)
    taken, best_taken = np.zeros(count), np.zeros(count)
    favourite, tries = np.zeros(count), np.zeros(count + 1)
    gained, room = np.zeros(count + 1), np.full(count + 1, choices.room)
    hope, best, level = table[0, -1], -np.inf, 0
    margin = _ROUNDING * hope
    for visited in range(max(nodes, 2 * count + 2)):
        if level == count and gained[level] > best:
            best, best_taken[:] = gained[level], taken
        if level < 0 or best >= hope - margin:
            return best_taken, best + margin, best > -np.inf, visited
        if level == count or tries[level] > choices.steps[level]:
            level -= 1
            if level >= 0:
                _charge(items, choices, level, taken[level], slack, -1.0)
            continue
        if tries[level] == 0:
            favourite[level] = _favourite(choices, table, level, room[level])
        steps = (favourite[level] - tries[level]) % (choices.steps[level] + 1)
        tries[level] += 1
        if gained[level] + _promise(choices, table, level, room[level], steps) <= best + margin:
            continue
        if _charge(items, choices, level, steps, slack, 1.0):
            gained[level + 1] = gained[level] + steps * choices.gains[level]
            room[level + 1] = room[level] - steps * choices.weights[level]
            taken[level], tries[level + 1], level = steps, 0, level + 1
        else:
            _charge(items, choices, level, steps, slack, -1.0)
    return best_taken, hope + margin, best > -np.inf, nodes


@inlined
def _promise(choices: Choices, table: np.ndarray, level: int, room: float, steps: float) -> float:
    """The most that this level and the later ones can gain with these steps."""
    left = room - steps * choices.weights[level]
    if left < 0:
        return -np.inf
    return steps * choices.gains[level] + table[level + 1, int(left / choices.unit)]


@inlined
def _favourite(choices: Choices, table: np.ndarray, level: int, room: float) -> float:
    """The number of steps with the greatest promise."""
    favourite, most = 0.0, -np.inf
    for steps in range(int(choices.steps[level]) + 1):
        promise = _promise(choices, table, level, room, float(steps))
        if promise >= most:
            favourite, most = float(steps), promise
    return favourite


@inlined
def _charge(
    items: Items, choices: Choices, level: int, steps: float, slack: np.ndarray, times: float
) -> bool:
    """Take what these steps lose from the rows' slacks, or give it back; whether all still hold."""
    item, holds = choices.items[level], True
    for entry in range(items.start[item], items.start[item + 1]):
        change = items.entries[entry] * choices.sign[level]
        loss = -change * steps if change < 0 else change * (choices.steps[level] - steps)
        slack[items.rows[entry]] -= times * loss
        holds = holds and slack[items.rows[entry]] >= 0
    return holds
