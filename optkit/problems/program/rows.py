"""Linear rows and vectors of values, in exact arithmetic."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from optkit.problems.numbers import Exact
from optkit.problems.program.ratios import exact_numbers, ratios

_WHOLE_FLOATS = 2.0**52  # sums of whole floats below this have no rounding error


@dataclass(frozen=True, eq=False)
class Values:
    """A value for each variable: the nearest floats, and as `fractions` those not whole.

    A `ray` is a direction in which one can go for ever, at ever lower cost. As it is rational,
    whole points recur along it. `roomy` is a twin with the same whole values, which gains a little
    by using the room of widened rows. `lacks_continuous` marks an answer that named none of those.
    """

    floats: np.ndarray
    fractions: Mapping[int, Fraction] = field(default_factory=dict)
    ray: "Values | None" = None
    roomy: "Values | None" = None
    lacks_continuous: bool = False

    @classmethod
    def of_floats(cls, floats: np.ndarray) -> Self:
        odd = np.flatnonzero(floats != np.rint(floats))
        fractions = map(Fraction, exact_numbers(floats[odd]))
        return cls(floats + 0.0, dict(zip(odd.tolist(), fractions, strict=True)))

    def replaced(self, numbers: Mapping[int, Exact]) -> "Values":
        floats, fractions = self.floats.copy(), {**self.fractions, **numbers}
        floats[list(numbers)] = [float(number) for number in numbers.values()]
        kept = {j: Fraction(number) for j, number in fractions.items() if number.denominator > 1}
        return Values(floats, kept)

    def first(self, count: int) -> "Values":
        return Values(self.floats[:count], {j: x for j, x in self.fractions.items() if j < count})

    def __getitem__(self, variable: int) -> Exact:
        return self.fractions.get(variable) or int(self.floats[variable])

    @cached_property
    def fractional(self) -> np.ndarray:
        mask = np.zeros(len(self.floats), dtype=bool)
        mask[list(self.fractions)] = True
        return mask

    @cached_property
    def nonzero(self) -> np.ndarray:
        return self.fractional | (self.floats != 0)


class WholeRows(NamedTuple):
    """Rows times their `scales`, as whole floats. A scale of 0 marks a row that has none."""

    matrix: sparse.csr_array
    lower: np.ndarray
    upper: np.ndarray
    scales: np.ndarray


class LinearRows:
    """`lower <= matrix @ x <= upper`, with the floats read as in `ratios`."""

    def __init__(self, matrix: sparse.csr_array, lower: np.ndarray, upper: np.ndarray) -> None:
        self.matrix, self.lower, self.upper = matrix, lower, upper
        self._coefficients: dict[int, list[Exact]] = {}

    @cached_property
    def whole(self) -> WholeRows:
        """Each row times the least number that makes it whole, unless that gets too large."""
        matrix, sizes = self.matrix, np.diff(self.matrix.indptr)
        sides = np.array([self.lower, self.upper])
        finite_sides = np.where(np.isfinite(sides), sides, 0)
        numbers = np.concatenate((matrix.data, finite_sides.ravel()))
        if (numbers == np.rint(numbers)).all() and np.abs(numbers).max(initial=0) < _WHOLE_FLOATS:
            return WholeRows(matrix, self.lower, self.upper, np.ones(len(sizes)))
        rows = np.arange(len(sizes))
        owners = np.concatenate((np.repeat(rows, sizes), rows, rows))
        numerators, denominators = ratios(numbers)
        scales, odd = np.ones(len(sizes), dtype=np.int64), denominators != 1
        np.lcm.at(scales, owners[odd], denominators[odd])
        # An overflow leaves a number that is no common multiple, or is too large.
        multiples, remainders = np.divmod(scales[owners], np.maximum(denominators, 1))
        scaled = numerators * multiples.astype(np.float64)
        unfit = (remainders != 0) | (np.abs(scaled) >= _WHOLE_FLOATS)
        scales[owners[unfit]] = 0
        scales[(scales < 0) | (scales >= _WHOLE_FLOATS)] = 0
        scaled[scales[owners] == 0] = 0
        lower, upper = np.where(np.isfinite(sides), scaled[matrix.nnz :].reshape(2, -1), sides)
        parts = scaled[: matrix.nnz], matrix.indices, matrix.indptr
        return WholeRows(sparse.csr_array(parts, matrix.shape), lower, upper, scales * 1.0)

    def terms(self, row: int) -> tuple[np.ndarray, list[Exact]]:
        """The row's variables and their exact coefficients."""
        span = slice(*self.matrix.indptr[row : row + 2])
        if row not in self._coefficients:
            self._coefficients[row] = exact_numbers(self.matrix.data[span])
        return self.matrix.indices[span], self._coefficients[row]

    def sides(self, row: int) -> tuple[Exact | float, Exact | float]:
        """Exact, but for infinities."""
        whole, scale = self.whole, int(self.whole.scales[row])
        lower, upper = (
            float(given[row])
            if math.isinf(given[row])
            else Fraction(int(scaled[row]), scale)
            if scale
            else exact_numbers(given[row : row + 1])[0]
            for given, scaled in ((self.lower, whole.lower), (self.upper, whole.upper))
        )
        return lower, upper

    def activity(self, row: int, values: Values) -> Exact:
        span, scale = slice(*self.matrix.indptr[row : row + 2]), int(self.whole.scales[row])
        variables = self.matrix.indices[span]
        used = np.flatnonzero(values.nonzero[variables])
        factors: list[Exact]
        if scale:
            factors = self.whole.matrix.data[span][used].astype(np.int64).tolist()
        else:
            factors = list(map(self.terms(row)[1].__getitem__, used))
        total = sum(a * values[j] for a, j in zip(factors, variables[used].tolist(), strict=True))
        return total if scale <= 1 else Fraction(total, scale)

    def broken(self, values: Values) -> list[int]:
        """The rows that do not hold. Fractions are used only where floats leave a doubt."""
        whole, point = self.whole, values.floats
        sizes, whole_sizes = self._magnitudes
        activity, error = self.matrix @ point, 1e-7 * (sizes @ np.abs(point)) + 1e-290
        doubtful = (activity - error < self.lower) | (activity + error > self.upper)
        plain = (whole.scales > 0) & (whole_sizes @ np.abs(point) < _WHOLE_FLOATS)
        if values.fractions:
            plain &= sizes @ values.fractional == 0
        activity = whole.matrix @ point
        broken = plain & ((activity < whole.lower) | (activity > whole.upper))
        for row in np.flatnonzero(doubtful & ~plain).tolist():
            lower, upper = self.sides(row)
            broken[row] = not lower <= self.activity(row, values) <= upper
        return np.flatnonzero(broken).tolist()

    def homogeneous(self) -> "LinearRows":
        """The rows that a direction must satisfy for them to hold along it for ever."""
        return LinearRows(self.matrix, *(zero_if_finite(s) for s in (self.lower, self.upper)))

    @cached_property
    def _magnitudes(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        sizes = abs(self.matrix)
        return sizes, sizes if self.whole.matrix is self.matrix else abs(self.whole.matrix)


def zero_if_finite(limits: np.ndarray) -> np.ndarray:
    return np.where(np.isfinite(limits), 0.0, limits)
