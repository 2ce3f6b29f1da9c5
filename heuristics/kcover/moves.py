"""The thesis's construction, local search and path-relinking (Pessoa, algorithms 1 to 3).

A solution is `chosen`, a flag per column, with `shortfall`, each row's demand less its
coverage. Every kernel keeps the two in step.
"""

import numpy as np

from optkit.kernels.candidates import candidate_limit, draw_at_most
from optkit.kernels.compiler import inlined, kernel, signed
from optkit.kernels.cover_arrays import Cover
from optkit.kernels.rounding import ROUNDING

_SLICE = 20_000_000  # candidates looked at before a kernel hands control back
_LEAST_BENEFIT = 1e-12  # keeps a ratio finite where subtraction has rounded a benefit away


@inlined
def flip(cover: Cover, chosen: np.ndarray, shortfall: np.ndarray, column: int) -> None:
    """Add or drop a column, and keep `shortfall` current."""
    change = 1 if chosen[column] else -1
    chosen[column] = not chosen[column]
    for entry in range(cover.column_start[column], cover.column_start[column + 1]):
        shortfall[cover.column_rows[entry]] += change


@inlined
def is_redundant(cover: Cover, shortfall: np.ndarray, column: int) -> bool:
    """Whether all the column's rows are covered more often than needed."""
    entry, end = signed(cover.column_start[column]), cover.column_start[column + 1]
    while entry < end and shortfall[cover.column_rows[entry]] < 0:
        entry += 1
    return entry == end


@kernel
def construct(
    cover: Cover,
    chosen: np.ndarray,
    shortfall: np.ndarray,
    price: np.ndarray,
    urgency: np.ndarray,
    alpha: float,
    by_share: bool,
    random: np.ndarray,
) -> bool:
    """Add columns of low price per short row; returns whether the cover is complete yet.

    A short row counts 1 (Dobson), or, if `urgency` is not empty, its shortfall times its
    urgency (Hall and Hochbaum). Candidates are within `alpha` of the range of these ratios; or,
    `by_share`, give at least 1 - `alpha` times the most rows per price (Feo and Resende).
    """
    useful = np.zeros(len(price), dtype=np.int32)
    benefit = np.zeros(len(price))
    for row in range(len(shortfall)):
        if shortfall[row] > 0:
            weight = shortfall[row] * urgency[row] if len(urgency) else 1.0
            for entry in range(cover.row_start[row], cover.row_start[row + 1]):
                useful[cover.row_columns[entry]] += 1
                benefit[cover.row_columns[entry]] += weight
    candidates = np.empty(len(price), dtype=np.uint32)
    ratios = np.empty(len(price))
    count, work = len(price), 0
    for column in range(count):
        candidates[column] = column
    while work < _SLICE:
        kept, least, most = 0, np.inf, -np.inf
        for position in range(count):
            column = candidates[position]
            if useful[column] > 0 and not chosen[column]:
                ratio = price[column] / max(benefit[column], _LEAST_BENEFIT)
                candidates[kept], ratios[kept] = column, ratio
                least, most = min(least, ratio), max(most, ratio)
                kept += 1
        count, work = kept, work + count
        if count == 0:
            return True
        limit = candidate_limit(least, most, alpha)
        if by_share and alpha < 1:
            limit = least / (1 - alpha) * (1 + ROUNDING)
        column = candidates[draw_at_most(ratios[:count], limit, random)]
        chosen[column] = True
        for entry in range(cover.column_start[column], cover.column_start[column + 1]):
            row = cover.column_rows[entry]
            shortfall[row] -= 1
            if shortfall[row] == 0 or (shortfall[row] > 0 and len(urgency)):
                weight = urgency[row] if len(urgency) else 1.0
                for other in range(cover.row_start[row], cover.row_start[row + 1]):
                    useful[cover.row_columns[other]] -= shortfall[row] == 0
                    benefit[cover.row_columns[other]] -= weight
    return False


@kernel
def complete_by_rows(
    cover: Cover, chosen: np.ndarray, shortfall: np.ndarray, price: np.ndarray
) -> None:
    """Cover each short row in turn by its column of least price per short row."""
    for row in range(len(shortfall)):
        while shortfall[row] > 0:
            best, best_ratio = 0, np.inf
            for entry in range(cover.row_start[row], cover.row_start[row + 1]):
                column = cover.row_columns[entry]
                start, end = cover.column_start[column], cover.column_start[column + 1]
                if not chosen[column] and price[column] / (end - start) < best_ratio:
                    useful = 0
                    for other in range(start, end):
                        useful += shortfall[cover.column_rows[other]] > 0
                    if price[column] / useful < best_ratio:
                        best, best_ratio = column, price[column] / useful
            flip(cover, chosen, shortfall, best)


@kernel
def drop_redundant(cover: Cover, chosen: np.ndarray, shortfall: np.ndarray) -> None:
    """Make a cover minimal, dearest columns first."""
    for column in cover.cheapest_first[::-1]:
        if chosen[column] and is_redundant(cover, shortfall, column):
            flip(cover, chosen, shortfall, column)


@kernel
def exchange_pass(
    cover: Cover, signature: np.ndarray, chosen: np.ndarray, shortfall: np.ndarray, pairs: bool
) -> bool:
    """Try (1,0), (1,1) and, with `pairs`, (2,1) exchanges on each column, dearest first."""
    improved = False
    for column in cover.cheapest_first[::-1]:
        if not chosen[column]:
            continue
        tight, needed, a_tight_row = 0, 0, 0
        for entry in range(cover.column_start[column], cover.column_start[column + 1]):
            row = cover.column_rows[entry]
            if shortfall[row] == 0:
                tight, needed, a_tight_row = tight + 1, needed | 1 << (signed(row) % 63), row
        if tight == 0:
            flip(cover, chosen, shortfall, column)
            improved = True
            continue
        limit = np.inf if pairs else cover.cost[column]
        for entry in range(cover.row_start[a_tight_row], cover.row_start[a_tight_row + 1]):
            entering = cover.row_columns[entry]
            if cover.cost[entering] >= limit:
                break
            if needed & ~signature[entering] == 0 and not chosen[entering]:  # noqa: SIM102
                if _exchange(cover, chosen, shortfall, column, entering):
                    improved = True
                    break
    return improved


@kernel
def _exchange(
    cover: Cover, chosen: np.ndarray, shortfall: np.ndarray, leaving: int, entering: int
) -> bool:
    """Swap if that is feasible and gains, alone or by making a second column redundant."""
    flip(cover, chosen, shortfall, entering)
    if is_redundant(cover, shortfall, leaving):
        flip(cover, chosen, shortfall, leaving)
        if cover.cost[entering] < cover.cost[leaving]:
            return True
        for entry in range(cover.column_start[entering], cover.column_start[entering + 1]):
            row = cover.column_rows[entry]
            if shortfall[row] == -1:
                for second in cover.row_columns[cover.row_start[row] : cover.row_start[row + 1]]:
                    gains = cover.cost[leaving] + cover.cost[second] > cover.cost[entering]
                    if chosen[second] and gains and is_redundant(cover, shortfall, second):
                        flip(cover, chosen, shortfall, second)
                        return True
        flip(cover, chosen, shortfall, leaving)
    flip(cover, chosen, shortfall, entering)
    return False


@kernel
def relink(
    cover: Cover, ends: np.ndarray, shortfalls: np.ndarray, costs: np.ndarray, mixed: bool
) -> np.ndarray:
    """Walk from `ends[0]` to `ends[1]` by the cheapest feasible flips; returns the best seen.

    That flip drops the dearest redundant column if there is one, and else adds the cheapest.
    """
    differing = np.empty(len(cover.cost), dtype=np.uint32)
    count = 0
    for column in cover.cheapest_first:
        if ends[0, column] != ends[1, column]:
            differing[count] = column
            count += 1
    side, best, best_cost = 0, ends[1 if costs[1] < costs[0] else 0].copy(), min(costs[0], costs[1])
    work = 0
    while count > 1 and work < _SLICE:
        chosen, shortfall, move = ends[side], shortfalls[side], -1
        for position in range(count - 1, -1, -1):
            if not chosen[differing[position]]:
                move = position
            elif is_redundant(cover, shortfall, differing[position]):
                move = position
                break
        column, count, work = differing[move], count - 1, work + count
        for position in range(move, count):
            differing[position] = differing[position + 1]
        costs[side] += -cover.cost[column] if chosen[column] else cover.cost[column]
        flip(cover, chosen, shortfall, column)
        if costs[side] < best_cost:
            best, best_cost = chosen.copy(), costs[side]
        side = 1 - side if mixed else 0
    return best
