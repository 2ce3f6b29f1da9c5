"""Multipliers at which chosen reduced costs are exactly zero.

A variable with no bound needs that, and so does a bound that must meet an optimum of zero. The
LP's duals miss by a rounding error; the correction is found by elimination in fractions.
"""

import math
from collections import defaultdict
from fractions import Fraction

import numpy as np

from optkit.certificate.fields import MAX_BITS
from optkit.certificate.integers import narrowed
from optkit.certificate.system import Multipliers, System
from optkit.models.elimination import Equation, solve_exactly
from optkit.problems.numbers import Exact
from optkit.run.context import Run

_MOST_OPERATIONS = 100_000  # on fractions: about half a second


def corrected(
    system: System, multipliers: Multipliers, reduced: np.ndarray, zeros: np.ndarray, run: Run
) -> tuple[Multipliers | None, int]:
    """Multipliers of the same rows that make `reduced` zero on a mask of columns; the effort."""
    owners, columns, entries = system.exact.gather(multipliers.rows)
    wanted = zeros[columns] & (entries != 0)
    terms: dict[int, dict[int, Exact]] = defaultdict(dict)
    for owner, column, entry in zip(
        *(a[wanted].tolist() for a in (owners, columns, entries)), strict=True
    ):
        terms[column][owner] = entry
    equations: list[Equation] = [(row, int(reduced[column])) for column, row in terms.items()]
    sizes = np.maximum(system.exact.row_sizes[multipliers.rows], 1).tolist()
    changes, operations = solve_exactly(
        equations, _MOST_OPERATIONS, lambda: run.remaining == 0, sizes
    )
    if changes is None:
        return None, operations
    exact = [
        value + changes.get(at, Fraction(0)) for at, value in enumerate(multipliers.values.tolist())
    ]
    divisor = math.lcm(*(value.denominator for value in exact))
    values = [int(value * divisor) for value in exact]
    if max(map(int.bit_length, [divisor, *values])) > MAX_BITS:
        return None, operations
    whole = narrowed(values)
    whole[(whole < 0) & ~system.equal[multipliers.rows]] = 0
    return Multipliers(multipliers.rows, whole, multipliers.shift, divisor), operations
