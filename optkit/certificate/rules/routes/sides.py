"""A program's rows as inequalities, and what they imply within the variables' bounds."""

from typing import Any

import numpy as np
from scipy import sparse

from optkit.certificate.budget import SLOW
from optkit.certificate.fields import Rejected, integers
from optkit.certificate.integers import Matrix
from optkit.certificate.rules.base import MAX_BOUND, Rules

NONE = -1  # in place of a side or a variable


class Sides:
    """Of m rows, side i is row i read as >=, and side m + i is the equation i negated.

    `lower` and `upper` are the domain's, tightened by the rows that hold a single variable.
    """

    def __init__(self, rules: Rules) -> None:
        matrix, self._rhs, self._equal = rules.rows()
        self._matrix, self._rules = Matrix(sparse.csr_array(matrix), rules.wide_entries()), rules
        self._lengths = np.diff(self._matrix.csr.indptr)
        domain = rules.domain()
        assert domain is not None
        self.lower, self.upper = np.array(domain[:2], dtype=np.float64)
        self.integer = domain.integer
        single = np.flatnonzero(self._lengths == 1)
        sides = np.append(single, len(self._rhs) + single[self._equal[single]])
        for column, entry, side in zip(*self._gathered(sides)[1:], strict=True):
            if entry:
                self._tighten(column, entry, side)

    def conditions(self, sides: np.ndarray, *named: np.ndarray) -> tuple[np.ndarray, ...]:
        """Each side's coefficients of its named variables, and the least sum of those terms.

        The named variables of a side must be distinct. All others are at their best bounds.
        """
        owners, columns, entries, least = self._gathered(sides)
        rest, coefficients = np.ones(len(owners), dtype=bool), []
        for variables in named:
            found = columns == variables[owners]
            coefficients.append(np.zeros(len(sides), dtype=object))
            coefficients[-1][owners[found]] = entries[found]
            rest &= ~found
        most = self.greatest(len(sides), owners[rest], columns[rest], entries[rest])
        return *coefficients, least - most

    def least(self, sums: list[Any], claims: sparse.csr_array, scale: int = 1) -> np.ndarray:
        """For each row of `claims`, a whole number that `scale * claims @ x` cannot fall below.

        It comes from a list of sides, which are made to have coefficients of 1 and -1, and summed.
        """
        if len(sums) != claims.shape[0]:
            raise Rejected(f"{claims.shape[0]} lists of rows are needed, not {len(sums)}")
        lists = [integers(listed, "rows") for listed in sums]
        sides = np.concatenate([np.zeros(0, dtype=np.int64), *lists])
        sum_of = np.arange(len(sums)).repeat([len(listed) for listed in lists])
        owners, columns, entries, rhs = self._gathered(sides)
        sizes, signs = np.ones(len(sides), dtype=object), np.where(entries > 0, 1, -1)
        np.maximum.at(sizes, owners, np.abs(entries))
        rhs -= self.greatest(len(sides), owners, columns, entries - signs * sizes[owners])
        whole = np.bincount(owners, ~self.integer[columns], len(sides)) == 0
        totals = np.zeros(len(sums), dtype=object)
        np.add.at(totals, sum_of, np.where(whole, -(-scale * rhs // sizes), scale * rhs // sizes))
        rest = (sparse.csr_array((signs, (sum_of[owners], columns)), claims.shape) - claims).tocoo()
        return totals - scale * self.greatest(len(sums), rest.row, rest.col, rest.data)

    def greatest(
        self, count: int, owners: np.ndarray, columns: np.ndarray, entries: np.ndarray
    ) -> np.ndarray:
        """The greatest sum of each owner's terms."""
        used = np.flatnonzero(entries)
        best = np.where(entries[used] > 0, self.upper[columns[used]], self.lower[columns[used]])
        if np.isinf(best).any():
            raise Rejected("a row of the routes has a further term with no bound")
        most = np.zeros(count, dtype=object)
        np.add.at(most, owners[used], entries[used].astype(object) * best.astype(np.int64))
        return most

    def _gathered(self, sides: np.ndarray) -> tuple[np.ndarray, ...]:
        """Each entry's place in `sides`, column and value; and the right sides."""
        count = len(self._rhs)
        if len(sides) and not 0 <= sides.min() <= sides.max() < 2 * count:
            raise Rejected(f"the routes' rows must lie between 0 and {2 * count - 1}")
        negated, rows = sides >= count, sides % max(count, 1)
        if (negated & ~self._equal[rows]).any():
            raise Rejected("only an equation can be negated")
        self._rules.budget.spend(SLOW * int(self._lengths[rows].sum()), numbers=len(rows))
        (owners, columns, entries), signs = self._matrix.gather(rows), 1 - 2 * negated
        rhs = self._rhs[rows].astype(object) * signs
        return owners, columns, entries.astype(object) * signs[owners], rhs

    def _tighten(self, column: int, entry: int, side: int) -> None:
        least = -(-side // abs(entry)) if self.integer[column] else side // abs(entry)
        if abs(least) <= MAX_BOUND and entry > 0:
            self.lower[column] = max(self.lower[column], least)
        elif abs(least) <= MAX_BOUND:
            self.upper[column] = min(self.upper[column], -least)
