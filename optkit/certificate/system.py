"""The rows so far, and the exact Lagrangean bound from integer multipliers."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy import sparse

from optkit.certificate.box import Box
from optkit.certificate.fields import Rejected
from optkit.certificate.integers import SAFE, Matrix, dot, magnitude, narrowed
from optkit.certificate.rules.base import Cut, Domain, Part, Rows, Rules


class Multipliers(NamedTuple):
    """Row `rows[i]` has the multiplier `values[i] / (divisor * 2**shift * denominator)`."""

    rows: np.ndarray
    values: np.ndarray
    shift: int
    divisor: int = 1


class Evaluation(NamedTuple):
    """A bound and the reduced costs behind it, both times `scale`.

    `total` is -inf where a reduced cost points to an infinite bound, and else an integer.
    """

    total: int | float
    reduced: np.ndarray
    scale: int

    @property
    def bound(self) -> Fraction | float:
        return self.total if isinstance(self.total, float) else Fraction(self.total, self.scale)


class System:
    """The rows and cuts so far, over the `variables` not yet eliminated at the root.

    `costs` and `matrix` serve solvers, and are rounded where int64 cannot hold them.
    """

    numerators: np.ndarray
    costs: np.ndarray
    _scaled: tuple[int, np.ndarray] | None

    def __init__(self, rules: Rules) -> None:
        self.offset = rules.offset()
        self._set_costs(rules.costs(), rules.denominator())
        matrix, rhs, self.equal = rules.rows()
        self.exact = Matrix(sparse.csr_array(matrix), rules.wide_entries())
        self.rhs = narrowed(rhs if rhs.dtype == object else rhs.astype(np.int64, casting="safe"))
        self.base_rows = len(rhs)
        self.variables = np.arange(len(self.costs))
        self.position = self.variables  # in `variables`, or -1

    @property
    def matrix(self) -> sparse.csr_array:
        return self.exact.csr

    def keep(self, alive: np.ndarray) -> None:
        """Drop the columns whose entry in `alive`, a mask over `variables`, is false."""
        self.variables, self._scaled = self.variables[alive], None
        self.costs, self.numerators = self.costs[alive], self.numerators[alive]
        self.position = np.full(len(self.position), -1)
        self.position[self.variables] = np.arange(len(self.variables))
        self.exact = self.exact.columns(alive)

    def add(self, cuts: Sequence[Cut]) -> None:
        if cuts:
            matrix, rhs, equal = self.as_rows(cuts)
            matrix.sum_duplicates()
            self.exact = self.exact.above(matrix)
            self.rhs, self.equal = np.append(self.rhs, rhs), np.append(self.equal, equal)

    def replace_rows(self, matrix: sparse.csr_array, rhs: np.ndarray, equal: np.ndarray) -> None:
        matrix.sum_duplicates()
        self.exact, self.rhs, self.equal = Matrix(matrix), narrowed(rhs), equal

    def replace_costs(self, numerators: np.ndarray, denominator: int) -> None:
        common = math.gcd(denominator, *numerators.tolist())
        self._set_costs(narrowed(numerators // common), denominator // common)

    def truncate(self, count: int) -> None:
        if count < len(self.rhs):
            self.exact = self.exact.first_rows(count)
            self.rhs, self.equal = self.rhs[:count], self.equal[:count]

    def as_rows(self, cuts: Sequence[Cut]) -> Rows:
        columns = self.position[np.concatenate([cut.variables for cut in cuts])]
        coefficients = np.concatenate([cut.coefficients for cut in cuts], dtype=np.int64)
        alive = np.flatnonzero(columns >= 0)
        starts = alive.searchsorted(np.cumsum([0, *(len(cut.variables) for cut in cuts)]))
        parts = coefficients[alive], columns[alive].astype(np.int32), starts.astype(np.int32)
        matrix = sparse.csr_array(parts, shape=(len(cuts), len(self.variables)))
        rhs = narrowed([int(cut.rhs) for cut in cuts])
        return Rows(matrix, rhs, np.array([cut.equal for cut in cuts]))

    def scale(self, multipliers: Multipliers) -> int:
        return (multipliers.divisor << multipliers.shift) * self.denominator

    def evaluate(self, multipliers: Multipliers, box: Box, costs: bool = True) -> Evaluation:
        """b.y plus the least that the reduced costs c - yA can add within the box.

        Without `costs`, c is 0, and a positive total shows that no x satisfies the rows.
        """
        rows, values, shift, divisor = multipliers
        if np.count_nonzero((values < 0) & ~self.equal[rows]):
            raise Rejected("an inequality has a negative multiplier")
        scale = self.scale(multipliers)
        scaled = self._scaled_costs(divisor << shift) if costs else 0
        reduced = scaled - self.exact.combine(rows, values)
        if (total := least_within(reduced, box)) == -math.inf:
            return Evaluation(total, reduced, scale)
        total += dot(values, self.rhs[rows])
        if costs and self.offset:
            total += math.floor(self.offset * scale)
        return Evaluation(total, reduced, scale)

    def part(self, rows: np.ndarray, costed: np.ndarray, weights: np.ndarray, box: Box) -> Part:
        """These rows alone, with `weights` as the costs of the columns `costed`.

        It takes time in proportion to the rows. Other columns that are fixed go to the right side.
        """
        owners, columns, entries = self.exact.gather(rows)
        kept = np.union1d(columns[box.lower[columns] < box.upper[columns]], costed)
        inside = np.isin(columns, kept)
        rhs = self.rhs[rows].astype(object)
        values = box.lower[columns[~inside]].astype(np.int64)
        np.subtract.at(
            rhs, owners[~inside], entries[~inside].astype(object) * values.astype(object)
        )
        owners, columns, entries = (
            owners[inside],
            kept.searchsorted(columns[inside]),
            entries[inside],
        )
        entries = narrowed(entries)
        wide = entries if entries.dtype == object else None
        data = entries if wide is None else entries.astype(np.float64)
        starts = owners.searchsorted(np.arange(len(rows) + 1))
        matrix = sparse.csr_array((data, columns, starts), shape=(len(rows), len(kept)))
        matrix.sum_duplicates()
        costs = np.zeros(len(kept), dtype=np.int64)
        costs[kept.searchsorted(costed)] = weights
        domain = Domain(box.lower[kept], box.upper[kept], box.integer[kept])
        local = Rows(matrix, narrowed(rhs), self.equal[rows])
        return Part(self.variables[kept], costs, local, domain, wide, rows)

    def settled_values(self, at: np.ndarray, box: Box) -> np.ndarray:
        """For each of these columns, a bound at which neither the cost nor a base row can suffer.

        The value is not finite where there is none. Rows that the whole box satisfies don't count.
        """
        owners, columns, entries = self.exact.gather(np.arange(self.base_rows))
        worst = np.where(entries > 0, box.lower[columns], box.upper[columns])
        binding = self.equal[: self.base_rows].copy()
        binding[owners[np.isinf(worst)]] = True
        worst = np.where(np.isinf(worst), 0, worst).astype(np.int64)
        fits = self.exact.largest * (magnitude(worst) + 1) * len(entries) < SAFE
        least = np.zeros(self.base_rows, dtype=np.int64 if fits else object)
        np.add.at(least, owners, entries.astype(least.dtype) * worst.astype(least.dtype))
        locks = (binding | (least < self.rhs[: self.base_rows]))[owners]
        either, costs = self.equal[owners], self.numerators[at]
        down = ~np.isin(at, columns[locks & (either | (entries > 0))]) & (costs >= 0)
        up = ~np.isin(at, columns[locks & (either | (entries < 0))]) & (costs <= 0)
        down &= np.isfinite(box.lower[at])
        return np.where(down, box.lower[at], np.where(up, box.upper[at], np.nan))

    def _set_costs(self, numerators: np.ndarray, denominator: int) -> None:
        self.costs = self.numerators = numerators
        self.denominator = denominator
        if denominator > 1 or numerators.dtype == object:
            self.costs = (numerators.astype(object) / denominator).astype(np.float64)
        self._scaled = None

    def _scaled_costs(self, factor: int) -> np.ndarray:
        """Numerators times `factor`. Floats are rounded down, which is safe as their x >= 0."""
        if self._scaled is None or self._scaled[0] != factor:
            costs = self.numerators
            if costs.dtype.kind != "f":
                fits = (magnitude(costs) + 1) * factor < SAFE
                scaled = costs.astype(np.int64 if fits else object) * factor
            elif factor.bit_count() == 1 and _float_fits(costs, factor):
                scaled = np.floor(np.ldexp(costs, factor.bit_length() - 1)).astype(np.int64)
            else:
                ratios = (cost.as_integer_ratio() for cost in costs.tolist())
                scaled = np.array([top * factor // bottom for top, bottom in ratios], dtype=object)
            self._scaled = factor, scaled
        return self._scaled[1]


def least_within(costs: np.ndarray, box: Box) -> int | float:
    """The minimum of `costs @ x` over the box, which may be -inf."""
    cheapest = np.where(costs < 0, box.upper, box.lower)
    counted = np.logical_and(cheapest, costs).nonzero()[0]
    cheapest = cheapest[counted]
    return -math.inf if np.count_nonzero(np.isinf(cheapest)) else dot(costs[counted], cheapest)


def _float_fits(costs: np.ndarray, factor: int) -> bool:
    return Fraction(np.abs(costs).max(initial=0).item()) * factor < SAFE
