"""The exact arithmetic: a Lagrangean bound from integer multipliers."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy import sparse

from optkit.certificate.fields import Rejected
from optkit.certificate.rules.base import FREE, Cut, Rows, Rules

_SAFE = 2**62  # sums below this cannot overflow int64
_SMALL_MATRIX = 40_000  # nonzeros; up to here a full product beats slicing out the rows in use


class Multipliers(NamedTuple):
    """Row `rows[i]` has the multiplier `values[i] / 2**shift`."""

    rows: np.ndarray
    values: np.ndarray
    shift: int


class Evaluation(NamedTuple):
    """A bound and the reduced costs behind it, both in units of `2**-shift`."""

    total: int
    reduced: np.ndarray
    shift: int

    @property
    def bound(self) -> Fraction:
        return Fraction(self.total, 1 << self.shift)

    def fix(self, state: np.ndarray, cutoff: int) -> np.ndarray:
        """Fix, and return, the free variables whose other value costs `cutoff` or more."""
        margin = max(cutoff - self.total, 1)
        fixed = np.flatnonzero((state == FREE) & (np.abs(self.reduced) >= margin))
        state[fixed] = self.reduced[fixed] < 0
        return fixed


class System:
    """The rows and cuts so far, over the `variables` not yet eliminated at the root."""

    def __init__(self, rules: Rules) -> None:
        self.costs, self.offset = rules.costs(), rules.offset()
        matrix, rhs, self.equal = rules.rows()
        self.rhs = rhs.astype(np.int64, casting="safe")
        self.base_rows = len(rhs)
        self.variables = np.arange(len(self.costs))
        self.position = self.variables  # in `variables`, or -1
        self._set_matrix(sparse.csr_array(matrix).astype(np.int64, casting="safe", copy=False))
        self._scaled: tuple[int, np.ndarray, int] | None = None

    def keep(self, alive: np.ndarray) -> None:
        """Drop the columns whose entry in `alive`, a mask over `variables`, is false."""
        kept = np.flatnonzero(alive)
        self.variables, self.costs, self._scaled = self.variables[kept], self.costs[kept], None
        self.position = np.full(len(self.position), -1)
        self.position[self.variables] = np.arange(len(kept))
        self._set_matrix(self.matrix[:, kept])

    def add(self, cuts: Sequence[Cut]) -> None:
        matrix, rhs, equal = self.as_rows(cuts)
        matrix.sum_duplicates()
        self._set_matrix(sparse.vstack([self.matrix, matrix], format="csr"))
        self.rhs, self.equal = np.append(self.rhs, rhs), np.append(self.equal, equal)

    def as_rows(self, cuts: Sequence[Cut]) -> Rows:
        columns = self.position[np.concatenate([cut.variables for cut in cuts])]
        coefficients = np.concatenate([cut.coefficients for cut in cuts], dtype=np.int64)
        alive = np.flatnonzero(columns >= 0)
        starts = alive.searchsorted(np.cumsum([0, *(len(cut.variables) for cut in cuts)]))
        parts = coefficients[alive], columns[alive].astype(np.int32), starts.astype(np.int32)
        matrix = sparse.csr_array(parts, shape=(len(cuts), len(self.variables)))
        rhs = np.array([cut.rhs for cut in cuts], dtype=np.int64)
        return Rows(matrix, rhs, np.array([cut.equal for cut in cuts]))

    def evaluate(
        self, multipliers: Multipliers, state: np.ndarray, costs: bool = True
    ) -> Evaluation:
        """b.y plus the least that the reduced costs c - yA can add, given the fixed variables.

        Without `costs`, c is 0, and a positive total shows that no x satisfies the rows.
        """
        rows, values, shift = multipliers
        if ((values < 0) & ~self.equal[rows]).any():
            raise Rejected("an inequality has a negative multiplier")
        scaled, largest = self._scaled_costs(shift) if costs else (np.zeros(len(state), int), 0)
        exact_values = values.tolist()
        fits = largest + sum(map(abs, exact_values)) * self._largest_coefficient < _SAFE
        reduced = scaled - (
            self._product(rows, values) if fits else self._wide_product(rows, values)
        )
        total = sum(map(int.__mul__, exact_values, self.rhs[rows].tolist()))
        total += _sum(reduced[(state == 1) | ((state == FREE) & (reduced < 0))])
        if costs:
            total += math.floor(self.offset * (1 << shift))
        return Evaluation(total, reduced, shift)

    def _set_matrix(self, matrix: sparse.csr_array) -> None:
        self.matrix, self._transposed = matrix, matrix.T
        extremes = matrix.data.max(initial=1), matrix.data.min(initial=0)
        self._largest_coefficient = max(abs(int(extreme)) for extreme in extremes)

    def _scaled_costs(self, shift: int) -> tuple[np.ndarray, int]:
        """Costs times 2**shift, rounded down, which is safe as x >= 0; and their magnitude."""
        if self._scaled is None or self._scaled[0] != shift:
            largest = math.ceil(Fraction(np.abs(self.costs).max(initial=0).item()) * (1 << shift))
            if largest >= _SAFE:
                ratios = (cost.as_integer_ratio() for cost in self.costs.tolist())
                scaled = np.array(
                    [(top << shift) // bottom for top, bottom in ratios], dtype=object
                )
            elif self.costs.dtype.kind == "f":
                scaled = np.floor(np.ldexp(self.costs, shift)).astype(np.int64)
            else:
                scaled = self.costs.astype(np.int64) << min(shift, 62)
            self._scaled = shift, scaled, largest
        return self._scaled[1:]

    def _product(self, rows: np.ndarray, values: np.ndarray) -> np.ndarray:
        if self.matrix.nnz > _SMALL_MATRIX and 2 * len(rows) < len(self.rhs):
            return self.matrix[rows].T @ values.astype(np.int64)
        dense = np.zeros(len(self.rhs), dtype=np.int64)
        dense[rows] = values
        return self._transposed @ dense

    def _wide_product(self, rows: np.ndarray, values: np.ndarray) -> np.ndarray:
        """The same product in Python's unbounded integers."""
        entries = self.matrix[rows].tocoo()
        product = np.zeros(len(self.variables), dtype=object)
        terms = entries.data.astype(object) * values.astype(object)[entries.row]
        np.add.at(product, entries.col, terms)
        return product


def _sum(values: np.ndarray) -> int:
    if values.dtype == object or len(values) < 200:
        return sum(values.tolist())
    # Each half has 32 bits, so fewer than 2**31 of them cannot overflow.
    return (int((values >> 32).sum()) << 32) + int((values & 0xFFFFFFFF).sum())
