"""Rounded numbers, and the room that rows and limits get for them.

Who writes 0.333333333 does not mean that fraction. Such a number stands for an interval, and a
point is admitted if it keeps each row for some numbers in the intervals (Oettli and Prager's
condition). docs/proofs.md states the rule, which is part of the certificate format.
"""

import math
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from scipy import sparse

from optkit.problems.program.ratios import are_simple, ratios
from optkit.problems.program.region import Region
from optkit.problems.program.rows import LinearRows
from optkit.problems.remarks import listing

# A decimal is long from six digits and six places, or from nine digits. With up to two fewer, it
# may be a long one that ended in zeros.
_DIGITS, _PLACES, _MANY_DIGITS, _LOST_ZEROS = 6, 6, 9, 2
_LEAST_SHARE = 2e-12  # of a number: computed floats carry the errors of several operations
_KEPT_DIGITS = 13  # of a widened number, so that rows can still be scaled to machine integers
_FAINT = 1e-100  # a row with a smaller number, scaled to whole numbers, can overflow a float
# A variable that can change sign counts with the size of its limits, unless they are so wide
# that they stand for none.
_WIDEST_LIMIT, _USUAL_SIZE = 1e4, 100.0
_LEVERAGE = 100  # by which a relative change in the rows may be magnified in the cost


class Widening(NamedTuple):
    """The positions of what was widened, and the largest doubt as a share of its number.

    For the `unlimited` variables, which can change sign, a size had to be assumed.
    """

    constraints: np.ndarray
    variables: np.ndarray
    unlimited: np.ndarray
    share: float

    def worth(self, region: Region, costs: np.ndarray, point: np.ndarray) -> float:
        """An allowance for what continuous values near `point` can gain by using the room."""
        terms = np.abs(costs) * np.maximum(np.abs(point), _counted_sizes(region))
        return _LEVERAGE * self.share * math.fsum(terms[~region.integer].tolist())

    def sentence(self, region: Region) -> str | None:
        parts = [
            f"{kind} {listing(labels.labels(chosen, ids=True))}"
            for kind, labels, chosen in (
                ("the constraints", region.constraints, self.constraints),
                ("the limits of", region.variables, self.variables),
            )
            if len(chosen)
        ]
        if not parts:
            return None
        unlimited = listing(region.variables.labels(self.unlimited, ids=True))
        return (
            f"{' and '.join(parts)} are widened, since they hold rounded numbers: each may be off "
            f"by half its last digit, at most {self.share:.2g} of itself"
            + f", while {unlimited} stay within about ±{_USUAL_SIZE:g}" * bool(unlimited)
            + " (as_written turns this off)"
        )


NOTHING = Widening(np.arange(0), np.arange(0), np.arange(0), share=0.0)


class _Doubts(NamedTuple):
    """How far each number may be off: if it is `rounded`, and if it is `shortened` by zeros."""

    rounded: np.ndarray
    shortened: np.ndarray


def widened(given: Region) -> tuple[Region, Widening]:
    """The region with room for every reading of its rounded numbers."""
    matrix, count = given.rows.matrix, given.constraints.count
    numbers = np.concatenate((matrix.data, given.rows.lower, given.rows.upper))
    limits = np.concatenate((given.lower, given.upper))
    doubts, of_limits = _doubts(numbers), _doubts(limits).rounded
    written = given.with_limits(given.lower, given.upper)
    if not doubts.rounded.any() and not of_limits.any():
        return written, NOTHING
    below, above = of_limits.reshape(2, -1)
    region = given.with_limits(_moved(given.lower, -below), _moved(given.upper, above))
    every = np.arange(count)
    owners = np.concatenate((every.repeat(np.diff(matrix.indptr)), every, every))
    shares = _shares(numbers, doubts.rounded)
    largest, largest_share = np.zeros((2, count))
    np.maximum.at(largest, owners, doubts.rounded)
    np.maximum.at(largest_share, owners, shares)
    sizes = np.abs(np.where(np.isfinite(numbers), numbers, 0))
    like_others = np.maximum(largest[owners], largest_share[owners] * sizes)
    room = np.maximum(doubts.rounded, np.minimum(doubts.shortened, like_others))
    rows, origins, unlimited = _widened_rows(region, room[: matrix.nnz], room[matrix.nnz :])
    return region._replace(rows=rows, origins=origins), Widening(
        constraints=np.flatnonzero(largest),
        variables=np.flatnonzero((region.lower < written.lower) | (region.upper > written.upper)),
        unlimited=unlimited,
        share=max(shares.max(initial=_LEAST_SHARE), _shares(limits, of_limits).max()),
    )


def _counted_sizes(region: Region) -> np.ndarray:
    """The size with which each variable counts if it can change sign; 0 for the others."""
    reach = np.maximum(-region.lower, region.upper)
    crossing = (region.lower < 0) & (region.upper > 0)
    return crossing * np.where(reach <= _WIDEST_LIMIT, reach, _USUAL_SIZE)


def _widened_rows(
    region: Region, of_entries: np.ndarray, of_sides: np.ndarray
) -> tuple[LinearRows, np.ndarray, np.ndarray]:
    """The rows, their origins, and the variables whose size was assumed.

    Where a variable keeps its sign, each side takes the coefficient that suits it best, so a
    constraint with two sides becomes two rows. Otherwise the sides move by what it could add.
    """
    matrix, count = region.rows.matrix, region.constraints.count
    sides, of_sides = np.array([region.rows.lower, region.rows.upper]), of_sides.reshape(2, -1)
    owners, columns = np.arange(count).repeat(np.diff(matrix.indptr)), matrix.indices
    side_sizes = np.abs(np.where(np.isfinite(sides), sides, 0))
    sizes = _counted_sizes(region)[columns]
    is_far = np.maximum(-region.lower, region.upper)[columns] > _WIDEST_LIMIT
    assumed = is_far & (sizes > 0) & (of_entries > 0) & (np.abs(matrix.data) >= _FAINT)
    alone = side_sizes.max(axis=0)[owners[assumed]] / np.abs(matrix.data[assumed])
    sizes[assumed] = np.maximum(sizes[assumed], alone)
    added = np.bincount(owners, of_entries * sizes, count)
    least_entries = np.ones(count)
    np.minimum.at(least_entries, owners, np.abs(matrix.data))
    # A side such as 2.84217e-14 is what is left of terms that should have cancelled.
    of_sides = np.maximum(of_sides, (of_sides > 0) * _LEAST_SHARE * least_entries)
    of_sides = np.maximum(of_sides, (added > 0) * _LEAST_SHARE * side_sizes) + added
    lower, upper = _moved(sides[0], -of_sides[0]), _moved(sides[1], of_sides[1])

    rises = of_entries * (sizes == 0) * np.where(region.lower[columns] < 0, -1, 1)
    faint = np.abs(matrix.data) < _FAINT
    is_split = (np.bincount(owners, rises != 0, count) > 0) & np.isfinite(sides).all(axis=0)
    origins = np.arange(count).repeat(1 + is_split)
    is_second = np.diff(origins, prepend=-1) == 0
    lower = np.where(is_second, -np.inf, lower[origins])
    upper = np.where(is_split[origins] & ~is_second, np.inf, upper[origins])
    places = sparse.csr_array((np.arange(matrix.nnz), columns, matrix.indptr), matrix.shape)
    places = places[origins]
    directions = np.where(np.isfinite(lower), 1, -1).repeat(np.diff(places.indptr))
    entries = _moved(matrix.data[places.data], directions * rises[places.data])
    entries[(faint & (rises == 0))[places.data]] = 0
    matrix = sparse.csr_array((entries, places.indices, places.indptr), places.shape)
    matrix.eliminate_zeros()
    return LinearRows(matrix, lower, upper), origins, np.unique(columns[assumed])


def _doubts(numbers: np.ndarray) -> _Doubts:
    found = _Doubts(np.zeros(len(numbers)), np.zeros(len(numbers)))
    odd = np.flatnonzero(numbers != np.rint(numbers))
    sizes, places_in_sizes = np.unique(np.abs(numbers[odd]), return_inverse=True)
    read, simple = ratios(sizes), are_simple(sizes)
    is_real = read.denominators == 0
    is_exact = simple | (~is_real & (read.denominators & (read.denominators - 1) == 0))
    facts = zip(sizes.tolist(), is_real.tolist(), is_exact.tolist(), strict=True)
    pairs = [(0.0, 0.0) if exact else _doubt(size, real) for size, real, exact in facts]
    for target, doubts in zip(found, np.reshape(pairs, (-1, 2)).T, strict=True):
        target[odd] = doubts[places_in_sizes]
    return found


def _doubt(size: float, is_real: bool) -> tuple[float, float]:
    """As `_Doubts`, for a number that is no simple fraction and that no float holds exactly."""
    if size < _FAINT:
        return _FAINT, 0.0
    _, figures, exponent = Decimal(repr(size)).as_tuple()
    digits, places = len(figures), -int(exponent)
    lacking = min(max(_DIGITS - digits, _PLACES - places), _MANY_DIGITS - digits)
    if lacking <= 0 or is_real:
        return max(_half_unit(places) * (lacking <= 0), _LEAST_SHARE * size), 0.0
    lost = min(max(_PLACES - places, 0), _MANY_DIGITS - digits)
    return 0.0, _half_unit(places + lost) * (lost <= _LOST_ZEROS)


def _half_unit(places: int) -> float:
    return float(f"5e{-places - 1}")


def _shares(numbers: np.ndarray, doubts: np.ndarray) -> np.ndarray:
    sizes = np.abs(numbers)
    return np.divide(doubts, sizes, out=np.zeros(len(sizes)), where=sizes >= _FAINT)


def _moved(numbers: np.ndarray, steps: np.ndarray) -> np.ndarray:
    moved, at = numbers.copy(), np.flatnonzero((steps != 0) & np.isfinite(numbers))
    ends, places = np.unique(numbers[at] + steps[at], return_inverse=True)
    moved[at] = np.array([float(f"{end:.{_KEPT_DIGITS}g}") for end in ends.tolist()])[places]
    return moved
