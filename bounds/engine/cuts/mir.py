"""From a sum of rows to a rounding cut: which bounds to measure from, and what to divide by.

The search is that of Marchand and Wolsey, "Aggregation and mixed integer rounding to solve MIPs".
"""

from typing import NamedTuple

import numpy as np

from optkit.bounds.engine.cuts.vertex import CANCELLED, TIGHT, Vertex, add_up
from optkit.bounds.engine.float_rows import FloatRows
from optkit.kernels.compiler import inlined, kernel


class _Tuning(NamedTuple):
    least_fraction: float = 1e-4  # of the right side; nearer to a whole number, a cut is noise
    most_divisors: int = 8
    halvings: int = 3  # of the best divisor
    most_flips: int = 20  # of variables to their other bound


_TUNING = _Tuning()
_GRID = 2.0**28  # of the multipliers, beyond their rows' entries, if they are no simple fractions
_NOISE = 1e-6  # a coefficient that is there only because multipliers were rounded


class Terms(NamedTuple):
    """A sum of rows as `coefficient @ t == side`: t is a distance from a bound, or a surplus."""

    coefficient: np.ndarray
    value: np.ndarray
    whole: np.ndarray
    size: np.ndarray  # what a coefficient counts for in the cut's norm
    column: np.ndarray  # -1 - i for the surplus of row i
    flipped: np.ndarray
    active: np.ndarray  # the terms that are not 0, and so decide the violation


@kernel
def best_rounding(
    rows: FloatRows,
    vertex: Vertex,
    used: np.ndarray,
    weights: np.ndarray,
    search: bool,
    scratch: np.ndarray,
) -> tuple[Terms, float, float]:
    """A sum's terms, its side, and a divisor, which is 0 if there is no cut.

    `scratch` has a zero for each column, before and after.
    """
    terms, side = _terms(rows, vertex, used, weights, scratch)
    if not np.isfinite(side):
        return terms, side, 0.0
    if search:
        side, divisor = _search(terms, side, vertex)
        return terms, side, divisor
    return terms, side, 1.0 if _efficacy(terms, side, 1.0) > 0 else 0.0


@kernel
def whole_multiples(
    rows: FloatRows,
    vertex: Vertex,
    terms: Terms,
    used: np.ndarray,
    weights: np.ndarray,
    scratch: np.ndarray,
    multipliers: np.ndarray,
    complemented: list[int],
) -> float:
    """Set a witness's `multipliers` and append to `complemented`; returns its divisor."""
    denominator = _denominator(weights, vertex.size[used])
    for place, weight in enumerate(weights):
        multipliers[place] = np.rint(weight * denominator)
    add_up(rows, used, multipliers, scratch)
    for term, column in enumerate(terms.column):
        if column >= 0:
            # The bound that makes noise negative keeps it out of the cut.
            span = vertex.upper[column] - vertex.lower[column]
            noise = abs(scratch[column]) * span < _NOISE * denominator
            if scratch[column] > 0 if noise else terms.flipped[term]:
                complemented.append(column)
    for row in used:
        for at in range(rows.start[row], rows.start[row + 1]):
            scratch[rows.column[at]] = 0
    return denominator


@inlined
def rounded_term(coefficient: float, whole: bool, fraction: float) -> float:
    """Mixed-integer rounding, where the side has this `fraction`."""
    steps = np.floor(coefficient)
    return fraction * steps + min(coefficient - steps, fraction) if whole else max(coefficient, 0)


@kernel
def _terms(
    rows: FloatRows, vertex: Vertex, used: np.ndarray, weights: np.ndarray, scratch: np.ndarray
) -> tuple[Terms, float]:
    """Each variable is measured from its nearer bound. The side is infinite if one has none."""
    add_up(rows, used, weights, scratch)
    room, side, count = len(used), 0.0, 0
    for row in used:
        room += rows.start[row + 1] - rows.start[row]
    coefficient, value, size = np.empty(room), np.empty(room), np.ones(room)
    whole, flipped = np.empty(room, dtype=np.bool_), np.zeros(room, dtype=np.bool_)
    columns = np.empty(room, dtype=np.int64)
    for place, row in enumerate(used):
        side += weights[place] * rows.rhs[row]
        if not rows.equal[row]:
            coefficient[count], value[count] = -weights[place], max(vertex.surplus[row], 0)
            whole[count], size[count] = vertex.whole[row], vertex.size[row]
            columns[count] = -1 - row
            count += 1
        for column in rows.column[rows.start[row] : rows.start[row + 1]]:
            lower, upper, at = vertex.lower[column], vertex.upper[column], vertex.values[column]
            total, scratch[column] = scratch[column], 0
            from_upper = upper - at < at - lower
            if np.isinf(lower) and np.isinf(upper):
                side = np.inf
            elif total != 0:
                side -= total * (upper if from_upper else lower)
                if lower < upper:
                    coefficient[count] = -total if from_upper else total
                    value[count], flipped[count] = min(upper - at, at - lower), from_upper
                    whole[count], columns[count] = vertex.integer[column], column
                    count += 1
    terms = Terms(
        coefficient=coefficient[:count],
        value=value[:count],
        whole=whole[:count],
        size=size[:count],
        column=columns[:count],
        flipped=flipped[:count],
        active=np.flatnonzero(value[:count] > CANCELLED),
    )
    return terms, side


@kernel
def _efficacy(terms: Terms, side: float, divisor: float) -> float:
    """The cut's violation over its norm in the terms, or 0."""
    fraction, scale = side / divisor - np.floor(side / divisor), 1 / divisor
    if not _TUNING.least_fraction < fraction < 1 - _TUNING.least_fraction:
        return 0.0
    violation, squares = fraction * np.ceil(side / divisor), 1e-18
    for term in terms.active:
        rounded = rounded_term(terms.coefficient[term] * scale, terms.whole[term], fraction)
        violation -= rounded * terms.value[term]
    if violation <= TIGHT * fraction:
        return 0.0
    for term, coefficient in enumerate(terms.coefficient):
        rounded = rounded_term(coefficient * scale, terms.whole[term], fraction)
        squares += (rounded * terms.size[term]) ** 2
    return violation / np.sqrt(squares)


@kernel
def _search(terms: Terms, side: float, vertex: Vertex) -> tuple[float, float]:
    """Try the coefficients of integer variables between their bounds, then their other bounds.

    Returns the side as the terms are left, and the best divisor or 0.
    """
    inside, divisors, largest = [0][:0], [1.0][:0], 0.0
    for term, column in enumerate(terms.column):
        size = abs(terms.coefficient[term])
        if column >= 0 and not vertex.real[column] and size > _NOISE:
            largest = max(largest, size)
            if terms.value[term] > TIGHT:
                inside.append(term)
                if len(divisors) < _TUNING.most_divisors and size not in divisors:
                    divisors.append(size)
    if len(inside) == 0:
        return side, 0.0
    divisors.append(largest)
    divisor, best = largest, 0.0
    for trial in divisors:
        efficacy = _efficacy(terms, side, trial)
        if efficacy > best:
            divisor, best = trial, efficacy
    whole_divisor = divisor
    for halvings in range(1, _TUNING.halvings + 1):
        efficacy = _efficacy(terms, side, whole_divisor / 2**halvings)
        if efficacy > best:
            divisor, best = whole_divisor / 2**halvings, efficacy
    for term in inside[: _TUNING.most_flips]:
        span = vertex.upper[terms.column[term]] - vertex.lower[terms.column[term]]
        if span < np.inf:
            flipped_side, flipped_best = side - terms.coefficient[term] * span, best
            _flip(terms, term, span)
            for trial in (divisor, abs(terms.coefficient[term])):
                efficacy = _efficacy(terms, flipped_side, trial)
                if efficacy > flipped_best:
                    divisor, flipped_best = trial, efficacy
            if flipped_best > best:
                side, best = flipped_side, flipped_best
            else:
                _flip(terms, term, span)
    return side, divisor if best > 0 else 0.0


@kernel
def _flip(terms: Terms, term: int, span: float) -> None:
    """Measure a term from its other bound."""
    terms.coefficient[term], terms.value[term] = -terms.coefficient[term], span - terms.value[term]
    terms.flipped[term] = not terms.flipped[term]


@kernel
def _denominator(weights: np.ndarray, sizes: np.ndarray) -> float:
    """A common denominator by continued fractions, which keeps the cut small; or a fine grid."""
    grid, common = _GRID * 2.0 ** np.ceil(np.log2(sizes.max())), 1.0
    for place, weight in enumerate(weights):
        scaled, tolerance = weight * common, common / (_GRID * sizes[place])
        rest, earlier, denominator = scaled - np.floor(scaled), 0.0, 1.0
        while abs(scaled * denominator - np.rint(scaled * denominator)) > tolerance * denominator:
            step = np.floor(1 / rest)
            rest, earlier, denominator = 1 / rest - step, denominator, step * denominator + earlier
            if not common * denominator < grid:
                return grid
        common *= denominator
    return common
