"""The rounding cut: mixed-integer rounding of a sum of rows, or Chvátal-Gomory rounding."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from optkit.certificate.box import Box
from optkit.certificate.budget import Budget
from optkit.certificate.fields import Rejected, field, index, indices, integer, weighted
from optkit.certificate.integers import SAFE, magnitude, sums_of_products
from optkit.certificate.rules.base import Cut
from optkit.certificate.system import System

DEFAULT_BITS, MAX_CUT_BITS = 24, 60  # of a cut's coefficients, which must fit int64
_BATCH_ENTRIES = 200_000  # cuts are worked out together until their rows have this many
_WORK = 10  # units of the budget, per entry of those rows


class _Recipe(NamedTuple):
    rows: np.ndarray
    multipliers: np.ndarray
    complemented: np.ndarray
    divisor: int
    mixed: bool
    bits: int


def rounded_cuts(
    system: System, box: Box, witnesses: Sequence[Any], budget: Budget | None = None
) -> Iterator[Cut]:
    """For each witness, a row that holds wherever in the box the witness's rows do."""
    return (cut for cut, _ in cuts_with_units(system, box, witnesses, budget))


def cuts_with_units(
    system: System, box: Box, witnesses: Sequence[Any], budget: Budget | None = None
) -> Iterator[tuple[Cut, int]]:
    """Each of those cuts, and what it was divided by in the end."""
    batch, entries, starts = [], 0, system.matrix.indptr
    for number, witness in enumerate(witnesses, start=1):
        recipe = _Recipe(
            *weighted(witness, "rows", len(system.rhs), "multipliers"),
            complemented=indices(
                field(witness, "complemented"), len(system.position), "complemented"
            ),
            divisor=integer(field(witness, "divisor"), "divisor", 1),
            mixed=field(witness, "mixed", bool),
            bits=index(witness.get("bits", DEFAULT_BITS), MAX_CUT_BITS + 1, "bits"),
        )
        batch.append(recipe)
        entries += int((starts[recipe.rows + 1] - starts[recipe.rows]).sum())
        if entries > _BATCH_ENTRIES or number == len(witnesses):
            if budget is not None:
                budget.spend(_WORK * entries, numbers=sum(len(each.rows) for each in batch))
            yield from _Batch(system, box, batch).cuts()
            batch, entries = [], 0


class _Batch:
    """A *term* is a variable in a cut. It is measured from a bound, x = origin + sign * t, t >= 0.

    Each row is an equation with a slack s >= 0, so its multiplier may have either sign.
    """

    def __init__(self, system: System, box: Box, recipes: list[_Recipe]) -> None:
        self.system, self.count = system, len(recipes)
        rows, multipliers, complemented, divisors, mixed, bits = zip(*recipes, strict=True)
        self.rows, self.cut_of_row = np.concatenate(rows), _owners(rows)
        self.owners, columns, entries = system.exact.gather(self.rows)
        width = max(len(system.position), 1)
        keys = self.cut_of_row[self.owners] * width + system.variables[columns]
        terms, self.term_of_entry = np.unique(keys, return_inverse=True)
        self.cut_of_term, self.variables = np.divmod(terms, width)

        at = system.position[self.variables]
        lower, upper = box.lower[at], box.upper[at]
        flipped = np.isin(terms, _owners(complemented) * width + np.concatenate(complemented))
        flipped |= lower == -math.inf
        self.unbounded, self.fixed = np.isinf(lower) & np.isinf(upper), lower == upper
        origin = np.where(self.unbounded, 0, np.where(flipped, upper, lower))
        if np.isinf(origin).any():
            raise Rejected("a complemented variable has no upper bound")
        self.origin, self.sign = origin.astype(np.int64), np.where(flipped, -1, 1)
        self.whole = box.integer[at] | self.fixed

        weights = np.concatenate(multipliers)
        self.kind = np.int64 if self._fits(weights, entries, max(divisors)) else object
        self.multipliers, self.entries = weights.astype(self.kind), entries.astype(self.kind)
        self.divisors, self.mixed = np.array(divisors, dtype=object), np.array(mixed)
        self.bits = bits

    def cuts(self) -> Iterator[tuple[Cut, int]]:
        summed, sides = self._combine(self.multipliers)
        divisors = self.divisors.astype(self.kind)[self.cut_of_term]
        self._require_exact(np.where(self.whole, summed % divisors, summed))
        remainders = (sides - 1) % self.divisors + 1
        continuous = self.owners[~self.whole[self.term_of_entry]]
        whole_slack = np.bincount(continuous, minlength=len(self.rows)) == 0
        slack_weights = self._rounded(-self.multipliers, whole_slack, self.cut_of_row, remainders)
        of_slacks, slack_sides = self._combine(slack_weights * ~self.system.equal[self.rows])
        coefficients = self._rounded(summed, self.whole, self.cut_of_term, remainders) + of_slacks
        rhs = -(-sides // self.divisors) * np.where(self.mixed, remainders, 1) + slack_sides

        coefficients, rhs, units = self._shortened(coefficients * ~self.fixed, rhs)
        coefficients = coefficients.astype(np.int64) * self.sign
        rhs += sums_of_products(self.count, self.cut_of_term, coefficients, self.origin)
        used = np.flatnonzero(coefficients)
        variables, coefficients = self.variables[used], coefficients[used]
        starts = self.cut_of_term[used].searchsorted(np.arange(self.count + 1)).tolist()
        for start, stop, side, unit in zip(starts, starts[1:], rhs, units, strict=False):
            yield Cut(variables[start:stop], coefficients[start:stop], side), unit

    def _fits(self, multipliers: np.ndarray, entries: np.ndarray, divisor: int) -> bool:
        """Rounding never enlarges a number, so all stays within twice the sums' magnitudes."""
        if max(magnitude(multipliers), magnitude(entries), divisor) >= SAFE // 8:
            return False
        sizes = np.abs(multipliers.astype(np.float64)[self.owners] * entries.astype(np.float64))
        return np.bincount(self.term_of_entry, sizes).max(initial=0) < SAFE // 8

    def _combine(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The weighted sums of the rows, in terms of t: coefficients, and right sides."""
        total = np.zeros(len(self.variables), dtype=self.kind)
        np.add.at(total, self.term_of_entry, self.entries * weights[self.owners])
        sides = sums_of_products(self.count, self.cut_of_row, weights, self.system.rhs[self.rows])
        return total * self.sign, sides - sums_of_products(
            self.count, self.cut_of_term, total, self.origin
        )

    def _rounded(
        self, values: np.ndarray, whole: np.ndarray, cut: np.ndarray, remainders: np.ndarray
    ) -> np.ndarray:
        divisor, remainder = self.divisors.astype(self.kind)[cut], remainders.astype(self.kind)[cut]
        steps = remainder * (values // divisor) + np.minimum(values % divisor, remainder)
        steps = np.where(whole, steps, np.maximum(values, 0))
        return np.where(self.mixed[cut], steps, -(-steps // remainder))

    def _shortened(
        self, coefficients: np.ndarray, rhs: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Divided so that none exceeds 2**bits. Rounding coefficients up is safe as t >= 0."""
        cut = self.cut_of_term
        all_whole = np.bincount(cut[~self.whole & (coefficients != 0)], minlength=self.count) == 0
        common, largest = np.zeros((2, self.count), dtype=self.kind)
        np.gcd.at(common, cut, coefficients)
        np.maximum.at(largest, cut, np.abs(coefficients))
        units = np.ones(self.count, dtype=object)
        for number, (size, bits) in enumerate(zip(largest.tolist(), self.bits, strict=True)):
            unit = math.gcd(int(common[number]), 0 if all_whole[number] else rhs[number]) or 1
            units[number] = unit if size <= unit << bits else 1 << (size.bit_length() - bits)
        self._require_exact(coefficients % (by_term := units.astype(self.kind)[cut]))
        rhs = np.where(all_whole, -(-rhs // units), rhs // units)
        return -(-coefficients // by_term), rhs, units

    def _require_exact(self, leftovers: np.ndarray) -> None:
        if (leftovers[self.unbounded] != 0).any():
            raise Rejected("a variable with no bound would be rounded")


def _owners(arrays: Sequence[np.ndarray]) -> np.ndarray:
    return np.arange(len(arrays)).repeat([len(array) for array in arrays])
