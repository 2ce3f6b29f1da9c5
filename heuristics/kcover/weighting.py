"""Row-weighting local search, for low demands and flat duals.

After Gao, Yao, Weise and Li, "An efficient local search heuristic with row weighting for the
unicost set covering problem", with costs and demands added. The selection is kept cheaper than
the best cover, and rows that stay short gain weight until a selection covers them all.
"""

from typing import NamedTuple

import numpy as np

from optkit.kernels.compiler import kernel, signed
from optkit.kernels.cover_arrays import Cover
from optkit.kernels.indexed_list import IndexedList, delist, enlist, indexed_list, random_listed
from optkit.kernels.randomness import random_below

_STEP, _ADDED = range(2)  # in `counters`
_SAMPLE = 600  # members looked at when one has to go


class Weighting(NamedTuple):
    """`gain` sums the weights of a column's short rows, `loss` those of its rows with no spare.

    `cost` is [current, of `best`].
    """

    chosen: np.ndarray
    shortfall: np.ndarray
    weight: np.ndarray
    gain: np.ndarray
    loss: np.ndarray
    holders: np.ndarray  # per row, the sum of its chosen columns
    moved_at: np.ndarray
    members: IndexedList
    short_rows: IndexedList
    counters: np.ndarray
    per_cost: np.ndarray
    best: np.ndarray
    cost: np.ndarray


def start_weighting(cover: Cover, start: np.ndarray) -> Weighting:
    """The state for `start`, which must be a cover; every demand must be positive."""
    rows, columns = len(cover.demand), len(cover.cost)
    state = Weighting(
        chosen=np.zeros(columns, dtype=bool),
        shortfall=cover.demand.copy(),
        weight=np.ones(rows, dtype=np.int64),
        gain=np.diff(cover.column_start).astype(np.int64),
        loss=np.zeros(columns, dtype=np.int64),
        holders=np.zeros(rows, dtype=np.int64),
        moved_at=np.zeros(columns, dtype=np.int64),
        members=indexed_list(columns),
        short_rows=indexed_list(rows, np.arange(rows)),
        counters=np.array([1, -1]),
        per_cost=cover.cost.max() / np.maximum(cover.cost, 1e-30 * cover.cost.max()),
        best=start.copy(),
        cost=np.array([0, cover.cost[start].sum()]),
    )
    _add_all(cover, state, np.flatnonzero(start))
    return state


@kernel
def _add_all(cover: Cover, state: Weighting, columns: np.ndarray) -> None:
    """Add columns, none of which is chosen yet."""
    for column in columns:
        _flip(cover, state, column)


@kernel
def _flip(cover: Cover, state: Weighting, column: int) -> int:
    """Add or drop a column, and return the work. `loss` is kept for chosen columns only."""
    chosen, shortfall, gain, loss = state.chosen, state.shortfall, state.gain, state.loss
    members, short_rows = state.members, state.short_rows
    row_start, row_columns = cover.row_start, cover.row_columns
    dropping = np.int32(chosen[column])
    sign, own_loss, work = 2 * dropping - 1, 0, 0
    if dropping:
        delist(members, column)
    else:
        enlist(members, column)
    chosen[column] = not dropping
    state.cost[0] -= sign * cover.cost[column]
    state.moved_at[column] = state.counters[_STEP]
    for entry in range(cover.column_start[column], cover.column_start[column + 1]):
        row = cover.column_rows[entry]
        larger, weight = shortfall[row] + dropping, state.weight[row]  # before or after
        shortfall[row] += sign
        others = state.holders[row] - column * dropping
        state.holders[row] -= sign * column
        own_loss += weight * (larger > 0)
        work += 3
        if larger == 1:
            if dropping:
                enlist(short_rows, row)
            else:
                delist(short_rows, row)
            for other in range(row_start[row], row_start[row + 1]):
                gain[row_columns[other]] += sign * weight
            work += signed(row_start[row + 1] - row_start[row])
        elif larger == 0 and cover.demand[row] == 1:
            loss[others] += sign * weight
        elif larger == 0:
            for other in range(row_start[row], row_start[row + 1]):
                loss[row_columns[other]] += sign * weight
            work += signed(row_start[row + 1] - row_start[row])
    loss[column] = own_loss
    return work


@kernel
def _least_useful(state: Weighting, spared: int, random: np.ndarray) -> int:
    """The member of least loss per cost, the longest unmoved among equals."""
    loss, per_cost, moved_at = state.loss, state.per_cost, state.moved_at
    members, count = state.members.items, state.members.size[0]
    first = random_below(random, count - _SAMPLE + 1) if count > 2 * _SAMPLE else 0
    best, least = signed(members[first]), np.inf
    for position in range(first, first + _SAMPLE if count > 2 * _SAMPLE else count):
        column = members[np.uint64(position)]
        score = loss[column] * per_cost[column]
        if score <= least and column != spared:  # noqa: SIM102
            if score < least or moved_at[column] < moved_at[best]:
                best, least = signed(column), score
    return best


@kernel
def _most_useful(cover: Cover, state: Weighting, row: int, random: np.ndarray) -> int:
    """The row's column of most gain per cost; one dropped just now is the last resort."""
    chosen, gain, per_cost, moved_at = state.chosen, state.gain, state.per_cost, state.moved_at
    recent = state.counters[_STEP] - 1 - random_below(random, 3)
    best, most = -1, -1.0
    for entry in range(cover.row_start[row], cover.row_start[row + 1]):
        column = cover.row_columns[entry]
        score = gain[column] * per_cost[column]
        if score >= most and not chosen[column]:
            score *= moved_at[column] < recent
            if score > most or (score == most and moved_at[column] < moved_at[best]):
                best, most = signed(column), score
    return best


@kernel
def search(
    cover: Cover, state: Weighting, least_gain: float, budget: int, random: np.ndarray
) -> None:
    """Work for about `budget` operations towards covers `least_gain` cheaper than the best."""
    counters, cost, work = state.counters, state.cost, 0
    members, short_rows = state.members, state.short_rows
    while work < budget:
        counters[_STEP] += 1
        if short_rows.size[0] > 0:
            row = random_listed(short_rows, random)
            counters[_ADDED] = _most_useful(cover, state, row, random)
            work += _flip(cover, state, counters[_ADDED]) + 50
        while members.size[0] > 0:
            if short_rows.size[0] == 0 and cost[0] <= cost[1] - least_gain:
                cost[1] = cost[0]
                for column in range(len(state.best)):
                    state.best[column] = state.chosen[column]
            if cost[0] <= cost[1] - least_gain:
                break
            work += _flip(cover, state, _least_useful(state, counters[_ADDED], random))
            work += min(members.size[0], 2 * _SAMPLE)
        for position in range(short_rows.size[0]):
            row = short_rows.items[position]
            state.weight[row] += 1
            for entry in range(cover.row_start[row], cover.row_start[row + 1]):
                state.gain[cover.row_columns[entry]] += 1
            if state.shortfall[row] < cover.demand[row]:
                for entry in range(cover.row_start[row], cover.row_start[row + 1]):
                    state.loss[cover.row_columns[entry]] += 1
            work += signed(cover.row_start[row + 1] - cover.row_start[row])
        work += 1
