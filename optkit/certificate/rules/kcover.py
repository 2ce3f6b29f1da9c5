"""Set k-cover: a variable per column and a row per element, in the instance's order."""

from typing import Any

import numpy as np

from optkit.certificate.fields import Rejected, field, indices, integers
from optkit.certificate.rules.base import FREE, Domain, Part, Rows, Rules
from optkit.certificate.rules.cover_presolve import presolved
from optkit.certificate.rules.tag_snps import relaxed_to_pairs
from optkit.problems.kcover.instance import KCover

_NONE = np.zeros(0, dtype=np.int64)


class KCoverRules(Rules[KCover]):
    complete = True

    def costs(self) -> np.ndarray:
        return self.problem.costs

    def rows(self) -> Rows:
        demand = self.problem.demand
        return Rows(self.problem.matrix, demand, np.zeros(len(demand), dtype=bool))

    def domain(self) -> Domain:
        count = self.problem.columns.count
        lower, upper = np.zeros(count), np.ones(count)
        lower[self.problem.forced], upper[self.problem.forbidden] = 1, 0
        return Domain(lower, upper, np.ones(count, dtype=bool))

    def reduce(self, name: str, witness: Any, state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if name == "presolve":
            problem = self.problem
            return presolved(problem.matrix, problem.demand, problem.costs, state, witness)
        if name == "forced":
            return _NONE, self._forced(state)
        if name == "dominated":
            return self._dominated(witness, state), _NONE
        return super().reduce(name, witness, state)

    def reduce_part(
        self, part: Part, name: str, witness: Any, state: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Rows that are themselves a cover can be presolved as one."""
        if name != "presolve":
            return super().reduce_part(part, name, witness, state)
        (matrix, demand, equal), costs = part.rows, part.costs
        if (matrix.data != 1).any() or equal.any() or (costs < 0).any() or demand.dtype == object:
            raise Rejected("the lemma's rows and weights are not those of a cover")
        return presolved(matrix, demand, costs, state, witness)

    def _forced(self, state: np.ndarray) -> np.ndarray:
        """The free columns of rows that have none to spare."""
        problem = self.problem
        tight = np.flatnonzero(problem.coverage(np.flatnonzero(state != 0)) <= problem.demand)
        columns = np.unique(problem.matrix[tight].indices)
        return columns[state[columns] == FREE]

    def _dominated(self, witness: Any, state: np.ndarray) -> np.ndarray:
        """Each column's open rows need one more set, and its stand-in has them at no more cost."""
        problem = self.problem
        columns = indices(field(witness, "columns"), len(state), "the dominated columns")
        by = integers(field(witness, "by"), "the stand-ins")
        if len(by) != len(columns) or ((by < 0) | (by >= len(state))).any():
            raise Rejected("each dominated column needs one column to stand in for it")
        if (
            (state[columns] != FREE).any()
            or (state[by] != FREE).any()
            or np.isin(by, columns).any()
        ):
            raise Rejected("dominated columns and their stand-ins must be free and distinct")
        missing = problem.demand - problem.coverage(np.flatnonzero(state == 1))
        open_rows = problem.matrix[np.flatnonzero(missing > 0)].tocsc()
        dropped = open_rows[:, columns]
        if (
            (problem.costs[by] > problem.costs[columns]).any()
            or (missing[missing > 0][dropped.indices] > 1).any()
            or (dropped > open_rows[:, by]).nnz
        ):
            raise Rejected("a column is not dominated by its stand-in")
        return columns


def _rules(problem: KCover, settings: Any = None) -> KCoverRules:
    return KCoverRules(*relaxed_to_pairs(problem, settings))


RULES = _rules
