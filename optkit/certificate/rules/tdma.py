"""TDMA: each mode is named after its *leader*, the entry in it with the lowest number."""

from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from optkit.certificate.budget import ROUND
from optkit.certificate.fields import Rejected, field, integers
from optkit.certificate.rules.base import Rows, Rules
from optkit.problems.numbers import Exact, exact_sum
from optkit.problems.tdma import TDMA

MAX_MODEL_ENTRIES = 1000  # the model has a variable for nearly every pair of entries
MAX_PRICE = 2**48  # so that no sum over a thousand stations overflows


class TdmaRules(Rules[TDMA]):
    @cached_property
    def pairs(self) -> tuple[np.ndarray, np.ndarray]:
        """Leader and entry of each variable: first (e, e), then those that share no line."""
        lines = self.problem.lines
        if len(lines) > MAX_MODEL_ENTRIES:
            raise Rejected(f"rows are built only for up to {MAX_MODEL_ENTRIES:,} entries")
        leaders, entries = np.nonzero(np.triu((lines[:, None] != lines).all(axis=2)))
        own = np.arange(len(lines))
        return np.concatenate((own, leaders)), np.concatenate((own, entries))

    def costs(self) -> np.ndarray:
        leaders, entries = self.pairs
        return np.where(leaders == entries, self.problem.sizes[leaders], 0)

    def rows(self) -> Rows:
        """Each entry is in one mode; each line is in a leader's mode at most if it leads."""
        leaders, entries = self.pairs
        count, lines = len(self.problem.sizes), 2 * self.problem.rows.count
        uses = leaders[count:, None] * lines + self.problem.lines[entries[count:]]
        used, row_of_use = np.unique(uses.ravel(), return_inverse=True)
        variables = np.arange(len(leaders))
        rows = np.concatenate((entries, count + np.arange(len(used)), count + row_of_use))
        columns = np.concatenate((variables, used // max(lines, 1), variables[count:].repeat(2)))
        signs = np.where(np.arange(len(rows)) < len(leaders) + len(used), 1, -1)
        matrix = sparse.csr_array((signs, (rows, columns)), shape=(count + len(used), len(leaders)))
        once = np.arange(count + len(used)) < count
        return Rows(matrix, once.astype(np.int64), once)

    def argue(self, name: str, witness: Any) -> Exact:
        match name:
            case "line-sum":
                return max(map(exact_sum, _lines(self.problem)), default=0)
            case "thresholds":
                return self.problem.exact_sum(least_durations(self.problem))
            case "prices":
                return self._priced_bound(witness)
        return super().argue(name, witness)

    def _priced_bound(self, witness: Any) -> Exact:
        """No mode earns more than `rate` per unit of time, and a schedule earns every price."""
        problem, count = self.problem, self.problem.rows.count
        prices = _amounts(field(witness, "prices"), len(problem.sizes), "the prices")
        levels, tolls = np.unique(problem.sizes).tolist(), field(witness, "tolls", list)
        if len(tolls) != len(levels):
            raise Rejected(f"there must be a list of tolls for each of the {len(levels)} sizes")
        priced = np.zeros((count, count), dtype=np.int64)
        priced[problem.lines[:, 0], problem.lines[:, 1] - count] = prices
        rate = Fraction(0)
        for duration, listed in zip(levels, tolls, strict=True):
            row_tolls = _amounts(listed, count, "the tolls")
            self.budget.spend(ROUND + priced.size, numbers=count)
            unpaid = np.where(problem.traffic <= duration, priced - row_tolls[:, None], 0)
            earned = int(row_tolls.sum() + unpaid.max(axis=0, initial=0).sum())
            rate = max(rate, earned / Fraction(duration))
        return self.problem.exact_sum(prices) / rate if rate else 0


def least_durations(problem: TDMA) -> np.ndarray:
    """The k-th longest mode lasts at least as long as the k-th largest entry of any line."""
    least = -np.sort(-_lines(problem), axis=1)
    return np.trim_zeros(least.max(axis=0, initial=0))


def _lines(problem: TDMA) -> np.ndarray:
    return np.vstack((problem.traffic, problem.traffic.T))


def _amounts(values: Any, count: int, what: str) -> np.ndarray:
    amounts = integers(values, what)
    if len(amounts) != count or ((amounts < 0) | (amounts > MAX_PRICE)).any():
        raise Rejected(f"{what} must be {count} integers from 0 to 2**48")
    return amounts


RULES = TdmaRules
