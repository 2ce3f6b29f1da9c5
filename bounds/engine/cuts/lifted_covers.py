"""Lifted cover cuts for rows of integer variables, proved by the checker's knapsack argument.

The order of lifting is that of Gu, Nemhauser and Savelsbergh, "Lifted cover inequalities for 0-1
integer programs: computation". An *item* is a two-valued variable at the value that loads its row.
"""

from typing import NamedTuple

import numpy as np

from optkit.bounds.engine.cuts.proposals import CALL_WORK, Proposal, Scene, Separator, directions
from optkit.bounds.engine.cuts.vertex import TIGHT, Vertex
from optkit.bounds.engine.float_rows import FloatRows
from optkit.bounds.engine.steps import Written
from optkit.kernels.compiler import inlined, kernel, signed
from optkit.run.techniques import Technique


class _Tuning(NamedTuple):
    longest_row: int = 500  # the checker goes through the items one by one
    most_profit: int = 2000  # the size of the lifting table


_TUNING = _Tuning()
_EXACT = 2.0**50
_ENTRY_WORK = 200  # nanoseconds


def lifted_cover_cuts(scene: Scene) -> Proposal:
    system, vertex, rows = scene.system, scene.vertex, scene.model_rows
    lengths = np.diff(scene.floats.start)[rows]
    usable = vertex.whole[rows] & (vertex.size[rows] > 1) & (lengths <= _TUNING.longest_row)
    usable &= ~scene.bounds.is_bound[rows] & (system.exact.wide is None)
    sources, start, columns, entries, sides = _lifted_covers(scene.floats, vertex, rows[usable])

    def witness(number: int) -> Written:
        span = slice(*start[number : number + 2])
        return {
            "rows": [int(sources[number])],
            "variables": system.variables[columns[span]].tolist(),
            "weights": entries[span].astype(np.int64).tolist(),
            "rhs": int(sides[number]),
            "steps": [{"kind": "argue", "name": "knapsack", "witness": None}, {"kind": "close"}],
        }

    work = CALL_WORK + _ENTRY_WORK * lengths[usable].sum()
    return Proposal(directions(vertex, start, columns, entries, sides), witness, work)


LIFTED_COVER_CUTS: Separator = Technique("lifted-cover-cuts", lifted_cover_cuts, portable=False)


@kernel
def _lifted_covers(
    rows: FloatRows, vertex: Vertex, chosen: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """For each cut its row; then the cuts as starts, columns, entries and right sides."""
    sources, start, columns, entries, sides = [0][:0], [0], [0][:0], [1.0][:0], [1.0][:0]
    for row in chosen:
        first, count = rows.start[row], rows.start[row + 1] - rows.start[row]
        loads, values, best = np.zeros(count), np.zeros(count), np.zeros(count)
        capacity, size = -rows.rhs[row], abs(rows.rhs[row])
        for item in range(count):
            column, entry = rows.column[first + item], rows.entry[first + item]
            lower, upper = vertex.lower[column], vertex.upper[column]
            best[item] = upper if entry > 0 else lower
            capacity += entry * best[item]
            size += abs(entry) * (abs(lower) + abs(upper))
            if upper - lower == 1:
                loads[item], values[item] = abs(entry), abs(vertex.values[column] - best[item])
        if not size < _EXACT or capacity < 0:
            continue
        profits, most = _lifted_cover(loads, values, capacity)
        if (profits * values).sum() > most + TIGHT:
            side = -1.0 * most
            for item in range(count):
                if profits[item]:
                    columns.append(signed(rows.column[first + item]))
                    entries.append(profits[item] * np.sign(rows.entry[first + item]))
                    side += entries[-1] * best[item]
            sources.append(signed(row))
            start.append(len(columns))
            sides.append(side)
    return (
        np.array(sources, np.int64),
        np.array(start),
        np.array(columns, np.int64),
        np.array(entries, np.float64),
        np.array(sides, np.float64),
    )


@kernel
def _lifted_cover(loads: np.ndarray, values: np.ndarray, capacity: float) -> tuple[np.ndarray, int]:
    """Whole profits of the items, and the most that fits the capacity; zeros if there is no cover.

    The cover's fractional items come first, with those at 1 held in. Then the other fractional ones
    are lifted up, those at 1 are lifted down, and those at 0 up.
    """
    order, profits = np.argsort(-values - TIGHT * loads / (loads.max() + 1)), np.zeros(len(loads))
    held = cover = 0
    while held < len(order) and values[order[held]] > 1 - TIGHT:
        capacity, held = capacity - loads[order[held]], held + 1
    excess, cover = -capacity, held
    while cover < len(order) and values[order[cover]] > TIGHT and excess <= 0:
        excess, cover = excess + loads[order[cover]], cover + 1
    if excess <= 0 or capacity < 0:
        return profits, 0
    lightest, top = np.full(_TUNING.most_profit + 1, np.inf), 0  # the least load for each profit
    lightest[0] = 0
    for item in order[held:cover][::-1]:
        if loads[item] < excess:  # it is still a cover without this one
            excess -= loads[item]
        else:
            profits[item], top = 1, _add_item(lightest, top, 1, loads[item])
    most, fractional = top - 1, cover
    while fractional < len(order) and values[order[fractional]] > TIGHT:
        fractional += 1
    for first, end in ((held, fractional), (0, held), (fractional, len(order))):
        for item in order[first:end]:
            if profits[item] or not loads[item]:
                continue
            if values[item] > 1 - TIGHT:
                capacity += loads[item]
                profit = _most_within(lightest, top, capacity) - most
                most += profit
            else:
                profit = most - _most_within(lightest, top, capacity - loads[item])
            if top + profit > _TUNING.most_profit and values[item] > TIGHT:
                return 0 * profits, 0
            profits[item], top = profit, _add_item(lightest, top, profit, loads[item])
    return profits, most


@inlined
def _add_item(lightest: np.ndarray, top: int, profit: int, load: float) -> int:
    """`lightest[p]` is the least load with a profit of p or more, up to `top`; the new top."""
    top = min(top + profit, len(lightest) - 1)
    for total in range(top if profit else 0, 0, -1):
        lightest[total] = min(lightest[total], lightest[max(total - profit, 0)] + load)
    return top


@inlined
def _most_within(lightest: np.ndarray, top: int, capacity: float) -> int:
    """The greatest profit that fits, and 0 if nothing does."""
    while top > 0 and lightest[top] > capacity:
        top -= 1
    return top
