"""Substitution: a variable that a row determines leaves the other rows and the costs.

The row is an equation, or the only row of a variable that its cost presses against it. What the
variable's bounds still say becomes a row. This covers doubleton equations, implied free variables
and singleton columns (Achterberg, Bixby, Gu, Rothberg and Weninger, "Presolve reductions in mixed
integer programming").
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from optkit.bounds.engine.presolve.implied import implied_bounds
from optkit.bounds.engine.presolve.model import LARGEST, Entries, Rule, WorkingModel
from optkit.run.techniques import Technique


@dataclass(frozen=True)
class _Tuning:
    most_fill: int = 10  # entries that one substitution may add
    least_pivot: float = 1e-3  # of its row's largest entry; a smaller one magnifies the LP's errors


_TUNING = _Tuning()


class Pivots(NamedTuple):
    """`open_sides` says whether the lower bound needs a row, and whether the upper one does."""

    row: np.ndarray
    column: np.ndarray
    value: np.ndarray
    open_sides: np.ndarray

    def only(self, chosen: np.ndarray) -> "Pivots":
        return Pivots(*(part[chosen] for part in self))


def _substitute(model: WorkingModel) -> bool:
    pivots = _independent(model, *_candidates(model, model.entries()))
    while len(pivots.row):
        sums, divisor, too_large = _eliminating_sums(model, pivots)
        if not too_large.any():
            rows = model.system.matrix[pivots.row]
            rhs = model.system.rhs[pivots.row].astype(np.float64)
            weights = sparse.csr_array(rows / -pivots.value[:, None])
            model.note(pivots.column, weights, rhs / pivots.value)
            model.narrow(sums, pivots.column, divisor)
            return True
        # The later half goes: together they were too much, but the earlier ones may fit alone.
        blamed = np.flatnonzero(too_large)
        pivots = pivots.only(np.delete(np.arange(len(too_large)), blamed[len(blamed) // 2 :]))
    return False


def _candidates(model: WorkingModel, entries: Entries) -> tuple[Pivots, np.ndarray]:
    """The entries that may serve, those with the least fill first.

    Also, for each column, a row that implies its lower bound and one for its upper; or else -1.
    """
    system, box, (row, column, value, *_) = model.system, model.box, entries
    length, height = np.bincount(row)[row], np.bincount(column)[column]
    integer, cost = box.integer[column], system.costs[column]
    implied, witnesses = implied_bounds(model, entries), np.full((2, len(box.lower)), -1)
    for side in range(2):
        witnesses[side, column[implied[side]]] = row[implied[side]]
    open_sides = ((witnesses < 0) & np.isfinite(model.limits)).T[column]

    # A variable without a cost can take up any surplus, if nothing limits it that way.
    held = np.where(value > 0, *implied) | np.isinf(entries.least)
    pressed = np.where(cost == 0, np.isinf(entries.most), (cost * value > 0) & held)
    alone = ~system.equal[row] & (height == 1) & pressed
    open_sides[alone] &= np.column_stack((value < 0, value > 0))[alone]
    bounds = open_sides.sum(axis=1)
    fill = (height - 1) * (length - 2) - length + bounds * (length - 1)
    stays_whole = (np.abs(value) == 1) & (model.row_sums(entries, ~integer)[row] == 0)
    is_stable = np.abs(value) >= _TUNING.least_pivot * system.exact.row_sizes[row]
    usable = (
        (system.equal[row] | alone)
        & np.where(integer, stays_whole, is_stable | (height == 1) | (length == 2))
        & ((bounds == 0) | (length == 2) | ((height == 1) & (bounds == 1) & ~integer))
        & (fill <= _TUNING.most_fill)
        & ((cost == 0) | (system.numerators.dtype == np.int64))
    )
    order = np.flatnonzero(usable)
    order = order[np.lexsort((fill[order], integer[order]))]
    return Pivots(row, column, value, open_sides).only(order), witnesses


def _independent(model: WorkingModel, candidates: Pivots, witnesses: np.ndarray) -> Pivots:
    """No pivot's variable stands in another's row, or in a row that implies another's bounds."""
    matrix = model.system.matrix
    leaving, staying = np.zeros((2, matrix.shape[1]), dtype=bool)
    chosen = []
    pairs = zip(candidates.row.tolist(), candidates.column.tolist(), strict=True)
    for place, (row, column) in enumerate(pairs):
        if staying[column]:
            continue
        rows = {row, *witnesses[:, column].tolist()} - {-1}
        needed = np.concatenate([matrix.indices[slice(*matrix.indptr[r : r + 2])] for r in rows])
        if not leaving[needed].any():
            leaving[column] = staying[needed] = True
            chosen.append(place)
    return candidates.only(np.array(chosen, dtype=np.int64))


def _eliminating_sums(
    model: WorkingModel, pivots: Pivots
) -> tuple[sparse.csr_array, int, np.ndarray]:
    """The sums and divisor for `narrow`; and a mask of the pivots that make numbers too large."""
    system, count = model.system, len(model.system.rhs)
    others = np.setdiff1d(np.arange(count), pivots.row)
    costs = system.numerators if system.numerators.dtype == np.int64 else 0 * system.variables
    # The costs come first, and are treated as one more row.
    targets = sparse.vstack([sparse.csr_array(costs[None]), system.matrix[others]], format="csr")
    terms = targets[:, pivots.column].tocoo()
    own = pivots.value[terms.col]
    common = np.gcd(terms.data, own) * np.sign(own)
    factors = np.ones(targets.shape[0], dtype=np.int64)
    for target, needed in zip(terms.row.tolist(), (own // common).tolist(), strict=True):
        if needed > 1:
            factors[target] = min(math.lcm(int(factors[target]), needed), int(LARGEST))
    weights = -(factors[terms.row] // (own // common)).astype(np.float64) * (terms.data // common)
    sizes = factors * np.append(np.abs(costs).max(), system.exact.row_sizes[others]).astype(float)
    sizes += np.bincount(
        terms.row, np.abs(weights) * system.exact.row_sizes[pivots.row[terms.col]], len(sizes)
    )
    too_large = np.bincount(terms.col, sizes[terms.row] >= LARGEST, len(pivots.row)) > 0
    weights = np.clip(np.where(terms.row == 0, -weights, weights), -LARGEST, LARGEST)

    # With the variable at a bound, its row limits the others: as it is, or negated.
    bounded, side = np.nonzero(pivots.open_sides)
    signs = np.sign(pivots.value[bounded]) * (2 * side - 1)
    sum_of = np.concatenate((terms.row, np.arange(1, len(sizes) + len(bounded))))
    rows = np.concatenate((pivots.row[terms.col], others, pivots.row[bounded]))
    multipliers = np.concatenate((weights.astype(np.int64), factors[1:], signs))
    shape = len(sizes) + len(bounded), count
    return sparse.csr_array((multipliers, (sum_of, rows)), shape), int(factors[0]), too_large


SUBSTITUTION: Rule = Technique("substitution", _substitute, WorkingModel.can_be_rewritten)
