"""Many sums rounded at once in floating point, so that only the chosen cuts need exact work."""

from typing import NamedTuple

import numpy as np

from optkit.bounds.engine.cuts.mir import Terms, best_rounding, rounded_term, whole_multiples
from optkit.bounds.engine.cuts.vertex import Sums, Vertex
from optkit.bounds.engine.float_rows import FloatRows
from optkit.kernels.compiler import kernel, signed

_NOISE = 1e-11  # a smaller coefficient is taken for a zero


class Directions(NamedTuple):
    """Cut i has `entry[start[i]:start[i + 1]]` in those of `column`, and the length 1.

    Its `efficacy` is the distance by which it cuts the point off, and 0 if there is no cut.
    """

    start: np.ndarray
    column: np.ndarray
    entry: np.ndarray
    efficacy: np.ndarray


class Recipes(NamedTuple):
    """For the witnesses: `multipliers` go with the sums' rows, and `start` cuts `complemented`."""

    multipliers: np.ndarray
    divisor: np.ndarray
    start: np.ndarray
    complemented: np.ndarray


@kernel
def round_sums(
    rows: FloatRows, vertex: Vertex, sums: Sums, search: bool
) -> tuple[Directions, Recipes]:
    """Without `search`, each sum is rounded as it is."""
    count, scratch = len(sums.start) - 1, np.zeros(len(vertex.values))
    efficacy, divisors, multipliers = np.zeros(count), np.ones(count), np.zeros(len(sums.row))
    cut_start, flip_start = np.zeros(count + 1, np.int64), np.zeros(count + 1, np.int64)
    columns, entries, complemented = [0][:0], [1.0][:0], [0][:0]
    for number in range(count):
        span = slice(sums.start[number], sums.start[number + 1])
        used, weights = sums.row[span], sums.weight[span]
        terms, side, divisor = best_rounding(rows, vertex, used, weights, search, scratch)
        if divisor > 0:
            violation = _add_cut(rows, terms, side, divisor, scratch)
            length = _list_cut(rows, vertex, used, scratch, columns, entries)
            efficacy[number] = violation / length if length else 1.0
            divisors[number] = whole_multiples(
                rows,
                vertex,
                terms,
                used,
                weights / divisor,
                scratch,
                multipliers[span],
                complemented,
            )
        cut_start[number + 1], flip_start[number + 1] = len(columns), len(complemented)
    directions = Directions(cut_start, np.array(columns), np.array(entries, np.float64), efficacy)
    return directions, Recipes(multipliers, divisors, flip_start, np.array(complemented))


@kernel
def choose_cuts(
    cuts: Directions, order: np.ndarray, width: int, most: int, entries: int, cosine: float
) -> np.ndarray:
    """A mask of the first in `order` that fit in `entries`, with no two within this `cosine`."""
    chosen, taken, used = np.zeros(len(cuts.efficacy), dtype=np.bool_), 0, 0
    # The chosen cuts' entries, linked by column.
    newest, earlier = np.full(width, -1), np.empty(entries, dtype=np.int64)
    owner, value, products = np.empty(entries, dtype=np.int64), np.empty(entries), np.empty(most)
    for number in order:
        first, end = cuts.start[number], cuts.start[number + 1]
        if taken == most or used + end - first > entries:
            continue
        products[:taken], closest = 0, 0.0
        for at in range(first, end):
            link = newest[cuts.column[at]]
            while link >= 0:
                products[owner[link]] += value[link] * cuts.entry[at]
                link = earlier[link]
        for product in products[:taken]:
            closest = max(closest, product)
        if closest <= cosine:
            for at in range(first, end):
                owner[used], value[used] = taken, cuts.entry[at]
                earlier[used], newest[cuts.column[at]] = newest[cuts.column[at]], used
                used += 1
            chosen[number], taken = True, taken + 1
    return chosen


@kernel
def _add_cut(
    rows: FloatRows, terms: Terms, side: float, divisor: float, total: np.ndarray
) -> float:
    """Add the cut's coefficients to `total`, by column; returns its violation."""
    fraction = side / divisor - np.floor(side / divisor)
    violation = fraction * np.ceil(side / divisor)
    for term, column in enumerate(terms.column):
        rounded = rounded_term(terms.coefficient[term] / divisor, terms.whole[term], fraction)
        violation -= rounded * terms.value[term]
        if column >= 0:
            total[column] += -rounded if terms.flipped[term] else rounded
        elif rounded != 0:
            for at in range(rows.start[-1 - column], rows.start[-column]):
                total[rows.column[at]] += rounded * rows.entry[at]
    return violation


@kernel
def _list_cut(
    rows: FloatRows,
    vertex: Vertex,
    used: np.ndarray,
    total: np.ndarray,
    columns: list[int],
    entries: list[float],
) -> float:
    """Move the free columns of `total` to the lists, divided by their length; returns that."""
    first, squares = len(columns), 0.0
    for row in used:
        for at in range(rows.start[row], rows.start[row + 1]):
            column = rows.column[at]
            if abs(total[column]) > _NOISE and vertex.lower[column] < vertex.upper[column]:
                columns.append(signed(column))
                entries.append(total[column])
                squares += total[column] ** 2
            total[column] = 0
    for at in range(first, len(columns)):
        entries[at] /= np.sqrt(squares)
    return np.sqrt(squares)
