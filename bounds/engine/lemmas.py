"""A lemma's proof, grown like any other on a run of its own."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from optkit.bounds.engine.branch_and_cut import BranchAndCut, Hooks, Point
from optkit.bounds.engine.prover import Prover
from optkit.bounds.engine.relaxation import Relaxation
from optkit.bounds.engine.steps import CLOSE, Step, Written, written_proof
from optkit.certificate.integers import Matrix, dot
from optkit.certificate.replay import Bound, rounded_bound
from optkit.certificate.rules.part import PartRules
from optkit.problems.base import Problem
from optkit.problems.numbers import Exact
from optkit.run.context import Run
from optkit.run.record import Record

_PLACES = 6  # of a row's size, to which continuous values must satisfy it


class Proof(Protocol):
    """What `BranchAndCut` and `Parts` share, so that either can prove a part."""

    @property
    def exhausted(self) -> bool: ...

    @property
    def lower_bound(self) -> Bound: ...

    @property
    def checking_seconds(self) -> float: ...

    @property
    def nodes(self) -> int: ...

    @property
    def work(self) -> float: ...

    def search(self, nodes: float = ...) -> None: ...

    def proof_steps(self) -> tuple[list[Step], Bound]: ...


TreeMaker = Callable[[Run, Prover], Proof]


class PartProblem(Problem[np.ndarray]):
    """A solution is a vector over the part's variables. It only guides the search."""

    name = "part"
    decimal_scale = 1

    def __init__(self, rules: PartRules, exact: bool) -> None:
        self.costs, self.integer = rules.source.costs, rules.source.domain.integer
        self._source = rules.source
        self.granularity = rules.granularity() if exact else 0

    def cost(self, solution: np.ndarray) -> Exact:
        real = ~self.integer
        whole = dot(self.costs[self.integer], solution[self.integer].astype(np.int64))
        return whole + Fraction(float(self.costs[real] @ solution[real])) if real.any() else whole

    def admits(self, values: np.ndarray) -> bool:
        """Whether the rows hold: exactly, unless there are continuous variables."""
        matrix, rhs, equal = self._source.rows
        if self.integer.all():
            exact, surplus = Matrix(matrix, self._source.wide_entries), -rhs.astype(object)
            owners, columns, entries = exact.gather(np.arange(len(rhs)))
            used = np.flatnonzero(values[columns])
            terms = entries[used].astype(object) * values[columns[used]].astype(np.int64)
            np.add.at(surplus, owners[used], terms)
        else:
            sizes = 1 + abs(matrix) @ np.abs(values)
            surplus = np.round((matrix @ values - rhs.astype(np.float64)) / sizes, _PLACES)
        return bool(np.where(equal, surplus == 0, surplus >= 0).all())

    def faults(self, solution: np.ndarray, ids: bool) -> list[str]:
        return []

    def _not_an_instance(self, *_: Any, **__: Any) -> Any:
        raise TypeError("a part is no instance of its own")

    decode = encode = table = summary = content = weights = _not_an_instance


class _PartRecord(Record):
    def _changed(self) -> None:
        """Keeps no history. Continuous values are rounded, so a cost may fall below the bound."""
        cost, bound = self.cost, self.bound
        if bound == math.inf or (cost is not None and bound > self.problem.threshold(cost)):
            self.stop_reason = "optimal"


def plain_tree(run: Run, prover: Prover, relaxation: Relaxation | None = None) -> BranchAndCut:
    """With presolve and cuts, unless it is to work on a given relaxation."""

    def solution(point: Point) -> np.ndarray | None:
        values = np.zeros(len(prover.system.position))
        values[point.variables] = point.values
        return values if run.problem.admits(values) else None

    own = relaxation is None
    return BranchAndCut(run, prover, Hooks(solution, rounding=own, rewriting=own), relaxation)


class PartSearch:
    """The least cost of a part. Unless `exact`, it is sought within the tolerance for true reals.

    The parent's root must not change between making `rules` and adding the lemma.
    """

    def __init__(
        self, run: Run, rules: PartRules, tree_of: TreeMaker | None = None, exact: bool = True
    ) -> None:
        self.rules, self.variables = rules, rules.source.variables
        self.run = run.inner(PartProblem(rules, exact), ticks=True)
        self.run.record = _PartRecord(self.run.problem, run.record.started, None)
        self.tree: Proof | None = None
        self._tree_of = tree_of or plain_tree

    @cached_property
    def prover(self) -> Prover:
        prover = Prover(self.run, self.rules)
        prover.bound(np.zeros(0))
        return prover

    @property
    def exhausted(self) -> bool:
        is_closed = self.run.record.stop_reason is not None
        return is_closed or (self.tree is not None and self.tree.exhausted)

    @property
    def lower_bound(self) -> Bound:
        bound = max(
            (self.prover if self.tree is None else self.tree).lower_bound, self.run.record.bound
        )
        return rounded_bound(self.run.problem, bound)

    def search(self, nodes: float = math.inf) -> None:
        if self.tree is None:
            self.tree = self._tree_of(self.run, self.prover)
        self.tree.search(nodes)

    def witness(self) -> Written | None:
        """The lemma as far as it is proved; None if it has no finite bound yet."""
        source, record = self.rules.source, self.run.record
        tail, bound = (
            ([CLOSE], self.prover.lower_bound) if self.tree is None else self.tree.proof_steps()
        )
        if record.proof is not None and record.unrounded >= bound:
            steps, bound = record.proof["steps"], record.unrounded
        else:
            steps = written_proof([*self.prover.steps, *tail])
        if bound == -math.inf:
            return None
        return {
            "rows": source.row_numbers.tolist(),
            "variables": source.variables.tolist(),
            "weights": source.costs.tolist(),
            "rhs": 0 if bound == math.inf else math.floor(rounded_bound(self.run.problem, bound)),
            "steps": steps,
        }
