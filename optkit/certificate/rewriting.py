"""The steps that replace the model by another, whose optimum is no greater: how presolve is shown.

Each changes the system and the box in place, at the root. docs/proofs.md has the arguments.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from optkit.certificate.box import Box
from optkit.certificate.budget import SLOW, Budget
from optkit.certificate.fields import MAX_BITS, Rejected, field, indices, integer, integers
from optkit.certificate.integers import SAFE, Matrix, magnitude, narrowed, sums_of_products
from optkit.certificate.rules.base import MAX_BOUND
from optkit.certificate.system import System
from optkit.problems.numbers import Exact

_COST_BITS = 512


class CostGrid(NamedTuple):
    """Every cost is `origin` plus a multiple of `step`; a step of 0 says nothing."""

    origin: Exact = 0
    step: Exact = 0

    def above(self, bound: Any) -> Any:
        """The least possible cost from `bound` on, which may be a float or infinite."""
        if not self.step or abs(bound) == math.inf:
            return bound
        return self.origin + math.ceil((Fraction(bound) - self.origin) / self.step) * self.step

    def below(self, bound: Exact) -> Exact:
        return bound if (above := self.above(bound)) == bound else above - self.step


def cost_grid(system: System, box: Box) -> CostGrid:
    costs = system.numerators
    if costs.dtype.kind == "f" or costs[~_whole(box)].any():
        return CostGrid()
    return CostGrid(system.offset, Fraction(math.gcd(*costs.tolist()) or 1, system.denominator))


def sums_of(system: System, step: Any) -> sparse.csr_array:
    """Row i holds the multipliers of a `narrow` step's sum i."""
    counts, rows, values = (
        integers(field(step, key), key) for key in ("counts", "rows", "multipliers")
    )
    if not len(counts) or counts.min() < 0 or not sum(counts.tolist()) == len(rows) == len(values):
        raise Rejected("the counts must add up to the number of rows, and of multipliers")
    if len(rows) and not 0 <= rows.min() <= rows.max() < len(system.rhs):
        raise Rejected(f"rows must lie between 0 and {len(system.rhs) - 1}")
    _require_small(magnitude(values))
    if ((values < 0) & ~system.equal[rows]).any():
        raise Rejected("an inequality has a negative multiplier")
    starts = np.append(0, counts.cumsum())
    return sparse.csr_array((values, rows, starts), shape=(len(counts), len(system.rhs)))


def narrow(system: System, box: Box, step: Any, budget: Budget) -> None:
    """The first sum of rows leaves the costs, and the others are the new rows."""
    sums, dropped = sums_of(system, step), np.zeros(len(box.lower), dtype=bool)
    dropped[_columns(system, step, "dropped")] = True
    count, sources, multipliers = sums.shape[0], sums.indices, sums.data
    budget.spend(SLOW * np.diff(system.matrix.indptr)[sources].sum(), numbers=len(sources))
    sum_of = np.arange(count).repeat(np.diff(sums.indptr))
    sizes = np.abs(multipliers) * system.exact.row_sizes[sources]
    _require_small(np.bincount(sum_of, sizes).max(initial=0))
    rhs = sums_of_products(count, sum_of, multipliers, system.rhs[sources])
    equal = np.bincount(sum_of[~system.equal[sources]], minlength=count) == 0
    matrix = sums @ system.matrix
    matrix.eliminate_zeros()
    owners, columns, entries = Matrix(matrix).gather(np.arange(count))

    priced, divisor = owners == 0, integer(field(step, "divisor"), "divisor", 1)
    if sums.indptr[1]:
        costs, denominator = _integer_costs(system) * divisor, system.denominator * divisor
        costs[columns[priced]] -= entries[priced].astype(object)
        system.offset += Fraction(rhs[0], denominator)
        _replace_costs(system, costs, denominator)
    costed = np.flatnonzero(dropped & (system.numerators != 0))
    costs = system.numerators[costed]
    terms = zip(costs.tolist(), _ends(box, costed, -costs).tolist(), strict=True)
    system.offset += Fraction(sum(Fraction(c) * x for c, x in terms if x), system.denominator)

    gone, stays = dropped[columns] & ~priced, ~dropped[columns] & ~priced
    rhs -= sums_of_products(
        count, owners[gone], entries[gone], _ends(box, columns[gone], entries[gone])
    )
    equal[owners[gone & (box.lower < box.upper)[columns]]] = False
    if magnitude(rhs := narrowed(rhs)).bit_length() > MAX_BITS:
        raise Rejected(f"a right side has at most {MAX_BITS} bits")
    terms_left = owners[stays], columns[stays], entries[stays]
    divided, rhs = _divided(box, *terms_left, rhs, equal)
    system.replace_rows(divided[1:], rhs[1:], equal[1:])
    system.keep(~dropped)
    box.keep(~dropped)


def merge(system: System, box: Box, step: Any, budget: Budget) -> None:
    """Each of `variables` goes to its lower bound, and its twin takes over what it had more."""
    merged = _columns(system, step, "variables")
    twins = integers(field(step, "twins"), "twins")
    if len(twins) != len(merged):
        raise Rejected("each variable needs a twin")
    distinct, places = np.unique(twins, return_inverse=True)
    twins = _columns(system, {"twins": distinct.tolist()}, "twins")[places]
    columns = system.matrix.tocsc()
    budget.spend(SLOW * np.diff(columns.indptr)[twins].sum(), numbers=len(twins))
    if np.isin(twins, merged).any() or (columns[:, merged] != columns[:, twins]).nnz:
        raise Rejected("a twin must be a variable that stays, with the same column")
    if (system.numerators[twins] > system.numerators[merged]).any():
        raise Rejected("a twin costs more than its variable")
    if (box.integer[twins] & ~box.integer[merged]).any() or np.isinf(box.lower[merged]).any():
        raise Rejected("a merged variable needs a lower bound, and is integer if its twin is")
    ranges = np.bincount(twins, (box.upper - box.lower)[merged], len(box.upper))
    box.upper += ranges
    box.upper[(box.upper >= MAX_BOUND) | (ranges >= MAX_BOUND)] = math.inf
    box.upper[merged] = box.lower[merged]


def whole(system: System, box: Box, step: Any, budget: Budget) -> None:
    """`variables`, measured in units of 1 / `scale`, are whole or may be taken so."""
    chosen = np.zeros(len(box.lower), dtype=bool)
    chosen[_columns(system, step, "variables")] = True
    if (scale := integer(field(step, "scale"), "scale", 1)) > 1:
        _rescale(system, box, chosen, scale)
    by_equations = field(step, "equations") is not None
    if by_equations:
        rows = indices(step["equations"], len(system.rhs), "equations")
    else:
        rows = np.flatnonzero(abs(system.matrix) @ chosen.astype(np.float64))
    owners, columns, entries = system.exact.gather(rows)
    own = chosen[columns] & (entries != 0)
    counts = np.bincount(owners[own], minlength=len(rows))
    units, totals = np.zeros((2, len(rows)), dtype=np.int64)
    np.maximum.at(units, owners[own], np.abs(entries[own]))
    np.add.at(totals, owners[own], entries[own])
    if by_equations:
        each_alone = (counts == 1).all() and len(np.unique(columns[own])) == chosen.sum()
        if not (each_alone and system.equal[rows].all()):
            raise Rejected("each variable needs an equation that holds no other of them")
    elif not ((counts == 1) | ((counts == 2) & (totals == 0))).all():
        raise Rejected("a row may hold one of the variables, or the difference of two")
    if (
        not (chosen | _whole(box))[columns].all()
        or (entries % units[owners]).any()
        or (system.rhs[rows] % units).any()
    ):
        raise Rejected("the rest of a row is not a whole multiple of the variable's coefficient")
    box.integer = box.integer | chosen


REWRITINGS: dict[str, Callable[[System, Box, Any, Budget], None]] = {
    "narrow": narrow,
    "merge": merge,
    "whole": whole,
}


def _divided(
    box: Box,
    owners: np.ndarray,
    columns: np.ndarray,
    entries: np.ndarray,
    rhs: np.ndarray,
    equal: np.ndarray,
) -> tuple[sparse.csr_array, np.ndarray]:
    """Rows over their common divisors. Where all variables are integer, the side is rounded up."""
    common = np.zeros(len(rhs), dtype=np.int64)
    np.gcd.at(common, owners, entries)
    is_real = np.bincount(owners[~box.integer[columns]], minlength=len(rhs)) > 0
    common = np.maximum(np.where(is_real, np.gcd(common, rhs), common), 1).astype(np.int64)
    impossible = equal & (rhs % common != 0)
    kept = ~impossible[owners]
    starts = owners[kept].searchsorted(np.arange(len(rhs) + 1))
    parts = (entries // common[owners])[kept], columns[kept], starts.astype(columns.dtype)
    matrix = sparse.csr_array(parts, (len(rhs), len(box.lower)))
    return matrix, np.where(impossible, 1, -(-rhs // common))


def _rescale(system: System, box: Box, chosen: np.ndarray, scale: int) -> None:
    matrix, limits = system.matrix.copy(), np.abs([box.lower[chosen], box.upper[chosen]])
    _require_small(scale * system.exact.largest)
    if scale * int(limits[np.isfinite(limits)].max(initial=1)) > MAX_BOUND:
        raise Rejected("a scaled bound would be beyond 2**53")
    factors = np.where(abs(matrix) @ chosen.astype(np.float64), scale, 1)
    matrix.data *= np.where(chosen[matrix.indices], 1, factors.repeat(np.diff(matrix.indptr)))
    costs = _integer_costs(system) * np.where(chosen, 1, scale)
    system.replace_rows(matrix, system.rhs.astype(object) * factors, system.equal)
    _replace_costs(system, costs, system.denominator * scale)
    box.lower[chosen] *= scale
    box.upper[chosen] *= scale


def _columns(system: System, step: Any, key: str) -> np.ndarray:
    columns = system.position[indices(field(step, key), len(system.position), key)]
    if (columns < 0).any():
        raise Rejected(f"one of the {key} is no longer in the model")
    return columns


def _whole(box: Box) -> np.ndarray:
    return box.integer | (box.lower == box.upper)


def _integer_costs(system: System) -> np.ndarray:
    if system.numerators.dtype.kind == "f":
        raise Rejected("costs that are floats cannot be rewritten")
    return system.numerators.astype(object)


def _replace_costs(system: System, numerators: np.ndarray, denominator: int) -> None:
    if max(magnitude(numerators), denominator).bit_length() > _COST_BITS:
        raise Rejected(f"rewritten costs have at most {_COST_BITS} bits")
    system.replace_costs(numerators, denominator)


def _ends(box: Box, columns: np.ndarray, signs: np.ndarray) -> np.ndarray:
    """The upper bounds where the signs are positive, and else the lower ones."""
    ends = np.where(signs > 0, box.upper[columns], box.lower[columns])
    if np.isinf(ends).any():
        raise Rejected("a dropped variable lacks the bound that stands in for it")
    return ends.astype(np.int64)


def _require_small(size: float) -> None:
    if size >= SAFE // 2:
        raise Rejected("a rewritten model's numbers must stay below 2**61")
