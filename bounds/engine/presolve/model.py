"""The model that the search works on, and the way from it back to the instance.

It starts as the instance's own. Each rewriting leaves a step with the prover, which carries bounds
back, and a note here, which carries solutions back.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from optkit.bounds.engine.float_rows import Limits
from optkit.bounds.engine.hooks import Guide, Point
from optkit.bounds.engine.prover import Prover
from optkit.bounds.engine.steps import Step
from optkit.run.techniques import Technique

LARGEST = 2.0**50  # no rule makes a larger number, so floats hold them all
_WIDEST_RANGE = 2.0**20  # what an unlimited variable counts for
_WORK_PER_ENTRY = 100


class Note(NamedTuple):
    """`variables` take the values `weights @ x + constants`, cut off at `limits`."""

    variables: np.ndarray
    weights: sparse.csr_array
    constants: np.ndarray
    limits: Limits


class Entries(NamedTuple):
    """The nonzeros, row by row, with the least and the most that each term can be."""

    row: np.ndarray
    column: np.ndarray
    value: np.ndarray
    least: np.ndarray
    most: np.ndarray


class WorkingModel:
    """Rules see rows and columns as the prover's system has them now."""

    def __init__(self, prover: Prover) -> None:
        self.prover, self.run = prover, prover.run
        self.system, self.box = prover.system, prover.replay.box
        self.declared = np.ones(len(self.system.position), dtype=bool)  # unless implied integer
        self.work = 0.0
        self._notes: list[Note] = []
        self._shed_at = -1  # the box's changes

    def can_be_rewritten(self) -> bool:
        return self.prover.is_complete and self.system.exact.largest < LARGEST

    @property
    def is_infeasible(self) -> bool:
        return self.prover.replay.bound == math.inf

    @property
    def limits(self) -> Limits:
        return Limits(self.box.lower, self.box.upper)

    def entries(self) -> Entries:
        matrix, box = self.system.matrix, self.box
        self.work += _WORK_PER_ENTRY * matrix.nnz
        rows = np.arange(matrix.shape[0]).repeat(np.diff(matrix.indptr))
        used = matrix.data != 0
        columns, values = matrix.indices[used], matrix.data[used]
        ends = values * box.lower[columns], values * box.upper[columns]
        return Entries(rows[used], columns, values, np.minimum(*ends), np.maximum(*ends))

    def row_sums(self, entries: Entries, terms: np.ndarray) -> np.ndarray:
        return np.bincount(entries.row, terms, len(self.system.rhs))

    def row_divisors(self, entries: Entries) -> np.ndarray:
        """The greatest common divisor of each row's entries."""
        divisors = np.zeros(len(self.system.rhs), dtype=np.int64)
        np.gcd.at(divisors, entries.row, entries.value)
        return divisors

    def size(self, limits: Limits) -> float:
        """The bits that it takes to name an integer point within the limits."""
        ranges = np.minimum(limits.upper - limits.lower, _WIDEST_RANGE)
        return float(np.log2(1 + ranges[self.box.integer]).sum())

    def extent(self) -> float:
        """What presolve shrinks: the entries, and the size."""
        return self.system.matrix.nnz + self.size(self.limits)

    def restored(self, point: Point) -> Point:
        """A point of this model as a point of the instance."""
        if not self._notes:
            return point
        values = np.bincount(point.variables, point.values, len(self.declared)).astype(np.float64)
        for variables, weights, constants, limits in reversed(self._notes):
            values[variables] = np.clip(weights @ values + constants, *limits)
        return Point(np.flatnonzero(values), values[values != 0])

    def restored_guide(self, guide: Guide) -> Guide:
        """A variable that is gone counts as one whose value is beyond doubt."""
        if not self._notes:
            return guide
        count, point = len(self.declared), self.restored(Point(guide.variables, guide.values))
        reduced = np.full(count, np.inf)
        reduced[guide.variables] = guide.reduced
        return Guide(np.arange(count), np.bincount(*point, count).astype(np.float64), reduced)

    def to_json(self) -> dict[str, Any]:
        notes = [
            (variables, weights.data, weights.indices, weights.indptr, constants, *limits)
            for variables, weights, constants, limits in self._notes
        ]
        lists = [[np.asarray(part).tolist() for part in note] for note in notes]
        return {"implied": np.flatnonzero(~self.declared).tolist(), "notes": lists}

    def load_json(self, stored: dict[str, Any]) -> None:
        """Take over the notes of a model whose steps this one's prover has replayed."""
        self.declared[stored["implied"]] = False
        for variables, *weights, constants, lower, upper in stored["notes"]:
            matrix = sparse.csr_array(tuple(weights), (len(variables), len(self.declared)))
            limits = Limits(np.array(lower), np.array(upper))
            self._notes.append(Note(np.array(variables), matrix, np.array(constants), limits))

    def note(
        self, columns: np.ndarray, weights: sparse.csr_array | None, constants: Any = 0.0
    ) -> None:
        """Before a rewriting: how these columns follow from the ones that it will leave."""
        if not len(columns):
            return
        system = self.system
        weights = sparse.csr_array((len(columns), 0)) if weights is None else weights
        by_variable = weights.data, system.variables[weights.indices], weights.indptr
        weights = sparse.csr_array(by_variable, shape=(len(columns), len(system.position)))
        limits = Limits(self.box.lower[columns], self.box.upper[columns])
        self._notes.append(Note(system.variables[columns], weights, constants, limits))

    def rewrite(self, kind: str, **fields: Any) -> None:
        self.prover.take(Step({"kind": kind, **fields}))

    def narrow(self, sums: sparse.csr_array, dropped: np.ndarray, divisor: int = 1) -> None:
        """The first sum of rows, over `divisor`, leaves the costs; the others are the new rows."""
        self.rewrite(
            "narrow",
            counts=np.diff(sums.indptr).tolist(),
            rows=sums.indices.tolist(),
            multipliers=sums.data.tolist(),
            divisor=divisor,
            dropped=self.system.variables[dropped].tolist(),
        )

    def keep(self, rows: np.ndarray) -> None:
        """Go on with these rows, derived ones too, and without the columns that are decided."""
        system, (lower, upper) = self.system, self.limits
        unused = np.bincount(system.matrix[rows].indices, minlength=len(lower)) == 0
        cheapest = np.select([system.costs > 0, system.costs < 0], [lower, upper], 0)
        dropped = np.flatnonzero((lower == upper) | (unused & np.isfinite(cheapest)))
        self.note(dropped, None, cheapest[dropped])
        parts = np.ones(len(rows), dtype=np.int64), rows, np.append(0, np.arange(len(rows) + 1))
        self.narrow(sparse.csr_array(parts, shape=(len(rows) + 1, len(system.rhs))), dropped)

    def replace(self, rows: np.ndarray, stand_ins: np.ndarray) -> None:
        self.keep(np.append(np.setdiff1d(np.arange(self.system.base_rows), rows), stand_ins))

    def shed(self) -> None:
        """Drop the derived rows, the rows that cannot fail, and the fixed columns."""
        system, box = self.system, self.box
        if self._shed_at == box.changes or not self.can_be_rewritten() or self.is_infeasible:
            return
        entries, rhs = self.entries(), system.rhs.astype(np.float64)
        least, most = (self.row_sums(entries, terms) for terms in (entries.least, entries.most))
        needed = (least < rhs) | (system.equal & (most > rhs))
        needed[system.base_rows :] = False
        if not needed.all() or (box.lower == box.upper).any():
            self.keep(np.flatnonzero(needed))
        self._shed_at = box.changes


Rule = Technique[Callable[[WorkingModel], bool]]  # it returns whether it changed the model
