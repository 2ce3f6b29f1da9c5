"""A program as linking rows over groups of identical blocks, each group merged into one."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from optkit.bounds.columns.detection import block_of_each_variable
from optkit.bounds.columns.oracles.base import Block
from optkit.bounds.columns.ranking import may_rank, rankings_of
from optkit.bounds.columns.twins import Group, groups_of
from optkit.bounds.engine.presolve.model import WorkingModel
from optkit.bounds.engine.prover import Prover
from optkit.bounds.program.linear import Linear, row_sums
from optkit.certificate.budget import Budget
from optkit.certificate.fields import Rejected
from optkit.certificate.rules.base import Domain, Rows
from optkit.certificate.twins import declared_twins
from optkit.run.techniques import Technique

TWINS = Technique("identical-blocks", declared_twins, portable=False)


class Pair(NamedTuple):
    """Two linking rows that one block serves `together`, or that different blocks serve.

    `variables` has a line for each group that can serve both, with its variable in each row.
    """

    rows: tuple[int, int]
    variables: np.ndarray
    together: bool


@dataclass(frozen=True)
class Restriction:
    """What is left at a node or in a dive: `counts` blocks of each group, to meet `rhs`."""

    lower: np.ndarray
    upper: np.ndarray
    rhs: np.ndarray
    counts: np.ndarray
    paid: float
    pairs: tuple[Pair, ...] = ()


class Decomposition:
    """The *merged* variables are those of each group's first block, and then the `singles`.

    `matrix` has the `linking` rows over them, each divided by its `norm`.
    """

    def __init__(self, model: WorkingModel, linear: Linear, linking: np.ndarray) -> None:
        self.model, prover = model, model.prover
        self.linear, block = linear, block_of_each_variable(linear, linking)
        for ranking in (linking & may_rank(linear), np.zeros_like(linking)):
            alike = groups_of(linear, linking, block, linking & ~ranking)
            self.groups = [each for group in alike for each in self._compared(prover, group)]
            if (rankings := rankings_of(linear, self.groups, np.flatnonzero(ranking))) is not None:
                break
        self.rankings = rankings or {}
        self.linking = np.flatnonzero(linking & ~ranking & (linear.sizes > 0))
        is_single = linear.lower < linear.upper
        fixed_cost = linear.costs[~is_single] @ linear.lower[~is_single]
        for group in self.groups:
            is_single[group.variables] = False
        firsts = [group.variables[0] for group in self.groups]
        self.variables = at = np.concatenate([*firsts, np.flatnonzero(is_single)])
        self.starts = np.cumsum([0, *map(len, firsts)])
        self.spans = [slice(*ends) for ends in pairwise(self.starts.tolist())]
        self.singles = slice(int(self.starts[-1]), len(at))
        self.group_of = self.starts.searchsorted(np.arange(len(at)), side="right") - 1
        self.costs, self.integer = linear.costs[at], linear.integer[at]
        rows, self.equal = linear.matrix[self.linking], linear.equal[self.linking]
        is_turned = self.equal & (row_sums(rows, np.sign(rows.data)) < 0)
        heaviest = np.maximum.reduceat(np.abs(rows.data), rows.indptr[:-1])
        self.norms = np.where(is_turned, -heaviest, heaviest)
        self.matrix = sparse.csr_array(rows[:, at])
        self.matrix.sort_indices()
        self.owners = np.arange(len(self.linking)).repeat(np.diff(self.matrix.indptr))
        self.matrix.data /= self.norms[self.owners]
        self.by_variable = sparse.csr_array(self.matrix.T)
        self.whole = Restriction(
            lower=linear.lower[at],
            upper=linear.upper[at],
            rhs=linear.rhs[self.linking] / self.norms,
            counts=np.array([len(group.variables) for group in self.groups], dtype=np.int64),
            paid=linear.offset + float(fixed_cost),
        )

    @property
    def is_symmetric(self) -> bool:
        """Whether merging at least halves the number of blocks."""
        return 0 < 2 * len(self.groups) <= self.whole.counts.sum()

    @cached_property
    def blocks(self) -> list[Block]:
        """Each group's first block, in the checker's whole numbers."""
        linear, blocks = self.linear, []
        for variables, rows in self.groups:
            lines, at = linear.matrix[rows[0]], variables[0]
            parts = lines.data.astype(np.int64), at.searchsorted(lines.indices), lines.indptr
            matrix = sparse.csr_array(parts, shape=(len(rows[0]), len(at)))
            own = Rows(matrix, linear.rhs[rows[0]].astype(np.int64), linear.equal[rows[0]])
            blocks.append(
                Block(own, Domain(linear.lower[at], linear.upper[at], linear.integer[at]))
            )
        return blocks

    @cached_property
    def is_harmless(self) -> np.ndarray:
        """The block variables that can be lowered to 0 with no harm to their block."""
        harmless = self.whole.lower == 0
        harmless[self.singles] = False
        for span, ((matrix, _, equal), _) in zip(self.spans, self.blocks, strict=True):
            helps = (matrix.data > 0) | equal.repeat(np.diff(matrix.indptr))
            harmless[span.start + matrix.indices[helps]] = False
        return harmless

    @cached_property
    def is_cover(self) -> np.ndarray:
        """The rows that may be served too often, since any excess can simply be left out."""
        may_fall = self.is_harmless & self.integer
        may_fall[self.singles] = self.whole.lower[self.singles] == 0
        may_fall &= (self.costs >= 0) & (np.diff(self.by_variable.indptr) == 1)
        rhs, is_even = self.whole.rhs, self.matrix.data == 1
        return self._in_all(may_fall[self.matrix.indices] & is_even) & (rhs % 1 == 0) & (rhs >= 0)

    @cached_property
    def is_spare(self) -> np.ndarray:
        """The variables of the cover rows."""
        return self.by_variable @ self.is_cover > 0

    def is_finished(self, left: Restriction) -> np.ndarray:
        """The variables whose cover row needs no more."""
        return self.by_variable @ (self.is_cover & (left.rhs <= 0)) > 0

    @cached_property
    def is_choice(self) -> np.ndarray:
        """The rows that at most one block serves, and that with a variable of its own."""
        columns, entries, rhs = self.matrix.indices, self.matrix.data, self.whole.rhs
        is_natural = self.integer[columns] & (self.whole.lower[columns] == 0)
        cells = self.owners * len(self.starts) + self.group_of[columns]
        is_alone = (np.diff(cells, prepend=-1) > 0) | (columns >= self.singles.start)
        is_unit = entries == np.where(self.equal, 1, -1)[self.owners]
        return self._in_all(is_natural & is_alone & is_unit) & (np.abs(rhs) == 1)

    def pair(self, first: int, second: int, together: bool) -> Pair:
        """Of two choice rows."""
        served = np.full((len(self.starts), 2), -1)
        for side, row in enumerate((first, second)):
            columns = self.matrix.indices[slice(*self.matrix.indptr[row : row + 2])]
            served[self.group_of[columns], side] = columns
        served = served[:-1]
        return Pair((first, second), served[(served >= 0).all(axis=1)], together)

    def after(self, left: Restriction, group: int, point: np.ndarray, copies: int) -> Restriction:
        """What is left once so many of the group's blocks have these values."""
        values, counts = np.zeros(len(self.costs)), left.counts.copy()
        values[self.spans[group]] = copies * point
        counts[group] -= copies
        rhs, paid = left.rhs - self.matrix @ values, left.paid + float(self.costs @ values)
        return replace(left, upper=self.capped(left.upper, rhs), rhs=rhs, counts=counts, paid=paid)

    def capped(self, upper: np.ndarray, rhs: np.ndarray) -> np.ndarray:
        """No variable should do more on its own than a row still allows or needs."""
        rows, columns, entries = self._capping_entries
        most, upper = np.maximum(rhs[rows] / entries, 0), upper.copy()
        np.minimum.at(upper, columns, np.where(self.integer[columns], np.floor(most + 1e-9), most))
        return upper

    @cached_property
    def _capping_entries(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        columns, entries = self.matrix.indices, self.matrix.data
        fills = ((entries > 0) == self.equal[self.owners]) & (self.whole.lower[columns] >= 0)
        chosen = (self._in_all(fills) | self.is_cover)[self.owners]
        return self.owners[chosen], columns[chosen], entries[chosen]

    def _in_all(self, entries: np.ndarray) -> np.ndarray:
        return np.bincount(self.owners[~entries], minlength=len(self.linking)) == 0

    def _compared(self, prover: Prover, group: Group) -> Iterator[Group]:
        """The group, if its colours told the truth; and else each block on its own."""
        if len(group.variables) == 1 or self._is_identical(prover, group):
            yield group
        else:
            for variables, rows in zip(*group, strict=True):
                yield Group(np.sort(variables)[None], np.sort(rows)[None])

    def _is_identical(self, prover: Prover, group: Group) -> bool:
        if not prover.run.uses(TWINS):
            return False
        try:
            TWINS.apply(prover.system, prover.replay.box, twins_step(group), Budget())
        except Rejected:
            prover.run.count(TWINS, success=False)
            return False
        prover.run.count(TWINS, success=True)
        return True


def twins_step(group: Group) -> dict[str, object]:
    return {"kind": "twins", "variables": group.variables.tolist(), "rows": group.rows.tolist()}
