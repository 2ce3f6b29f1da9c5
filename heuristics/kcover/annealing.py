"""Annealing on cost plus weighted shortfall, with row weights that adapt as it goes.

A short row's weight rises and all weights sink slowly, so that a few rows are short at a time:
the walk keeps crossing the edge of the feasible region, where the good covers lie.
"""

from typing import NamedTuple

import numpy as np

from optkit.kernels.bits import lowest_bit
from optkit.kernels.compiler import inlined, kernel, signed
from optkit.kernels.cover_arrays import Cover, shortfall_of
from optkit.kernels.randomness import random_below, random_state
from optkit.run.context import Run

_STAGES = 20
_COOLING = 0.5  # the last stage's temperature over the first's
_WEIGHT_STEP = 0.06  # in mean duals
_WEIGHT_PERIOD = 40  # sweeps
_SHORT_ROWS = 3.5  # the number at which rises and sinking balance
_STAGE_WORK = 50_000_000

# Energies are whole numbers, so they never drift and a block of them compares in one go.
_TEMPERATURE = 1024
_BLOCK = 32
_LARGEST = 1 << 26
_BARRED = 1 << 29


class Walk(NamedTuple):
    """`change` holds the energy change of adding each column, then that of dropping each.

    The move that a column's state rules out is raised by `_BARRED`, and both halves are padded
    to whole blocks. `cost` is [current, of `best`].
    """

    chosen: np.ndarray
    shortfall: np.ndarray
    weight: np.ndarray
    change: np.ndarray
    best: np.ndarray
    cost: np.ndarray


def start_walk(cover: Cover, start: np.ndarray) -> Walk:
    return Walk(
        chosen=start.copy(),
        shortfall=shortfall_of(cover, start),
        weight=np.zeros(len(cover.demand), dtype=np.int32),
        change=np.zeros(2 * -(-len(start) // _BLOCK) * _BLOCK, dtype=np.int32),
        best=start.copy(),
        cost=np.array([0, np.inf]),
    )


def anneal(
    run: Run,
    cover: Cover,
    start: np.ndarray,
    weights: np.ndarray,
    mean_dual: float,
    heat: float,
    sweeps: int,
    rng: np.random.Generator,
) -> tuple[np.ndarray | None, int]:
    """The best cover met, if any, and the work done. Updates `weights`."""
    walk = start_walk(cover, start)
    thresholds = (rng.exponential(size=len(walk.change) + 4096) * _TEMPERATURE).astype(np.int32)
    random, work = random_state(rng), 0
    for stage in range(_STAGES):
        scale = _TEMPERATURE / (mean_dual * heat * _COOLING ** (stage / (_STAGES - 1)))
        step = max(1, int(_WEIGHT_STEP * mean_dual * scale))
        work += run_stage(cover, walk, weights, scale, step, sweeps // _STAGES, thresholds, random)
        if run.should_stop():
            break
    return (walk.best if walk.cost[1] < np.inf else None), work


@inlined
def _shift(cover: Cover, change: np.ndarray, row: int, half: np.uint64, amount: int) -> None:
    """Add `amount` for each of the row's columns, in the half of `change` from `half` on."""
    for entry in range(cover.row_start[row], cover.row_start[row + 1]):
        change[half + cover.row_columns[entry]] += amount


@kernel
def _load(cover: Cover, walk: Walk, weights: np.ndarray, scale: float) -> int:
    """Compute the energies afresh; returns the heaviest weight that cannot overflow them."""
    half, longest = len(walk.change) // 2, 1
    walk.change[:] = _BARRED
    walk.cost[0] = 0
    for column, chosen in enumerate(walk.chosen):
        cost = int(min(cover.cost[column] * scale, _LARGEST))
        walk.change[column] = cost + _BARRED * chosen
        walk.change[half + column] = -cost + _BARRED * (not chosen)
        walk.cost[0] += cover.cost[column] * chosen
        longest = max(longest, signed(cover.column_start[column + 1] - cover.column_start[column]))
    heaviest = 2 * _LARGEST // longest
    for row, shortfall in enumerate(walk.shortfall):
        walk.weight[row] = int(min(weights[row] * scale + 0.5, heaviest))
        _shift(cover, walk.change, row, np.uint64(0), -walk.weight[row] * (shortfall > 0))
        _shift(cover, walk.change, row, np.uint64(half), walk.weight[row] * (shortfall >= 0))
    return heaviest


@kernel
def run_stage(
    cover: Cover,
    walk: Walk,
    weights: np.ndarray,
    scale: float,
    step: int,
    sweeps: int,
    thresholds: np.ndarray,
    random: np.ndarray,
) -> int:
    """Metropolis sweeps at one temperature: flip each column whose change is under a threshold."""
    heaviest = _load(cover, walk, weights, scale)
    chosen, shortfall, weight, change, best, costs = walk
    half = np.uint64(len(change) // 2)
    cost, short_rows, work, rises = costs[0], 0, 0, 0
    for missing in shortfall:
        short_rows += missing > 0
    for sweep in range(sweeps):
        offset = np.uint64(random_below(random, len(thresholds) - signed(half)))
        for block in range(signed(half) // _BLOCK):
            first, passing = np.uint64(block * _BLOCK), np.uint32(0)
            for lane in range(_BLOCK):
                column = first + np.uint64(lane)
                passes = min(change[column], change[half + column]) < thresholds[offset + column]
                passing = np.uint32(passing | np.uint32(passes) << np.uint32(lane))
            while passing:
                column = first + np.uint64(lowest_bit(passing))
                passing = np.uint32(passing & (passing - np.uint32(1)))
                if min(change[column], change[half + column]) >= thresholds[offset + column]:
                    continue  # an earlier flip in this block changed it
                dropping = np.int32(chosen[column])
                sign = 2 * dropping - 1
                chosen[column] = not dropping
                cost -= sign * cover.cost[column]
                change[column] -= sign * _BARRED
                change[half + column] += sign * _BARRED
                start, end = cover.column_start[column], cover.column_start[column + np.uint64(1)]
                for entry in range(start, end):
                    row = cover.column_rows[entry]
                    larger = shortfall[row] + dropping  # of the shortfalls before and after
                    shortfall[row] += sign
                    if np.uint32(larger) < 2:  # 1: short or not; 0: tight or not
                        short_rows += sign * larger
                        side = np.uint64(1 - larger) * half
                        amount = np.int32(weight[row] * sign * (1 - 2 * larger))
                        for other in range(cover.row_start[row], cover.row_start[row + 1]):
                            change[side + cover.row_columns[other]] += amount
                work += 20 * signed(end - start)
                if short_rows == 0 and cost < costs[1]:
                    costs[1] = cost
                    for each in range(len(chosen)):
                        best[each] = chosen[each]
        work += signed(half) // 8
        if sweep % _WEIGHT_PERIOD == 0:
            rises += 1
            for row in range(len(shortfall)):
                if shortfall[row] > 0 and weight[row] < heaviest:
                    weight[row] += step
                    _shift(cover, change, row, np.uint64(0), -step)
                    _shift(cover, change, row, half, step)
        if work > _STAGE_WORK:
            break
    sinking = step * rises * min(0.1, _SHORT_ROWS / len(weights))
    for row in range(len(weights)):
        weights[row] = max(0.0, weight[row] - sinking) / scale
    return work
