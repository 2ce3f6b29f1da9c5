"""AP3: a variable per allowed triple, in lexicographic order, and an equation per item."""

from fractions import Fraction
from typing import Any

import numpy as np
from scipy import sparse

from optkit.certificate.fields import Rejected, field, index, integers
from optkit.certificate.replay import MAX_SHIFT
from optkit.certificate.rules.base import Rows, Rules
from optkit.problems.ap3 import AP3
from optkit.problems.numbers import Exact

LARGEST = 2**60  # three such terms cannot overflow int64


class AP3Rules(Rules[AP3]):
    def costs(self) -> np.ndarray:
        return self.problem.minimised[self.problem.allowed]

    def rows(self) -> Rows:
        size, allowed = self.problem.size, self.problem.allowed
        items = np.empty((np.count_nonzero(allowed), 3), dtype=np.int32)
        for axis, row in enumerate(np.ix_(*np.arange(3 * size, dtype=np.int32).reshape(3, size))):
            items[:, axis] = np.broadcast_to(row, allowed.shape)[allowed]
        starts = np.arange(0, items.size + 1, 3, dtype=np.int32)
        matrix = sparse.csc_array(
            (np.ones(items.size, dtype=np.int8), items.ravel(), starts), (3 * size, len(items))
        )
        ones = np.ones(3 * size, dtype=np.int64)
        return Rows(matrix.tocsr(), ones, ones.astype(bool))

    def argue(self, name: str, witness: Any) -> Exact:
        """Charge prices for the second and third items; each first item takes its best triple.

        This is a bound by multipliers that needs no matrix, so it is cheap on large instances.
        """
        if name != "prices":
            return super().argue(name, witness)
        prices, shift = self.multipliers(witness)
        return Fraction(sum(prices), 1 << shift)

    def multipliers(self, witness: Any) -> tuple[list[int], int]:
        """Those of all rows that the witness stands for, and their shift."""
        shift = index(field(witness, "shift"), MAX_SHIFT + 1, "shift")
        second, third = (self._prices(field(witness, key)) for key in ("second", "third"))
        first, charged = [], second[:, None] + third
        for costs in self.problem.minimised:
            with np.errstate(over="ignore"):  # capping a cost, even inf, only lowers the bound
                scaled = np.minimum(np.floor(np.ldexp(costs, shift)), LARGEST)
            if scaled.min() < -LARGEST:
                raise Rejected("the shift is too large for the negative costs")
            first.append(int((scaled.astype(np.int64) - charged).min()))
        return [*first, *second.tolist(), *third.tolist()], shift

    def _prices(self, values: Any) -> np.ndarray:
        prices = integers(values, "prices")
        if len(prices) != self.problem.size or prices.min() < -LARGEST or prices.max() > LARGEST:
            raise Rejected(f"each set needs {self.problem.size} prices from -2**60 to 2**60")
        return prices


RULES = AP3Rules
