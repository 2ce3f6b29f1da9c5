"""MaxSAT: a row per clause, and cuts that are derived by resolution."""

from typing import Any, cast

import numpy as np
from scipy import sparse

from optkit.certificate.budget import SLOW
from optkit.certificate.fields import Rejected, index
from optkit.certificate.rules.base import Cut, Rows, Rules
from optkit.certificate.rules.maxsat_cases import Cases
from optkit.problems.maxsat import MaxSAT
from optkit.problems.numbers import Exact


class MaxSATRules(Rules[MaxSAT]):
    """Variables: the truth values, then one per soft clause that is 1 if it is falsified."""

    def costs(self) -> np.ndarray:
        weights = np.where(self._empty(), 0, self.problem.soft_weights)
        return np.concatenate((np.zeros(self.problem.variables, weights.dtype), weights))

    def offset(self) -> Exact:
        return self.problem.exact_sum(self.problem.soft_weights[self._empty()])

    def rows(self) -> Rows:
        problem = self.problem
        literals, soft, count = (
            problem.literals,
            np.arange(problem.soft_count),
            problem.clause_count,
        )
        values = np.concatenate((np.sign(literals), np.ones_like(soft)))
        rows = np.concatenate((problem.owners, soft))
        columns = np.concatenate((np.abs(literals) - 1, problem.variables + soft))
        matrix = sparse.csr_array(
            (values, (rows, columns)), shape=(count, problem.variables + len(soft))
        )
        matrix.eliminate_zeros()  # left by tautologies
        negated = np.bincount(problem.owners[literals < 0], minlength=count)
        return Rows(matrix, 1 - negated, np.zeros(count, dtype=bool))

    def cut(self, witness: Any, alive: np.ndarray) -> Cut:
        """The last derived clause holds, or one of the soft clauses behind it is falsified."""
        problem = self.problem
        if type(witness) is not list or not witness:
            raise Rejected("a cut's witness must be a list of resolution chains")
        known: dict[int, set[int]] = {}
        for derived, chain in enumerate(witness, start=problem.clause_count):
            if type(chain) is not list or not chain:
                raise Rejected("a resolution chain must be a list of clauses")
            for number in chain:
                if index(number, derived, "a clause") not in known:
                    known[number] = set(problem.clause(number))
            known[derived] = resolvent = known[chain[0]].copy()
            self.budget.spend(SLOW * sum(len(known[each]) for each in chain), numbers=len(chain))
            for number in chain[1:]:
                pivots = [literal for literal in known[number] if -literal in resolvent]
                if len(pivots) != 1:
                    raise Rejected("each clause of a chain must clash in exactly one literal")
                resolvent.remove(-pivots[0])
                resolvent |= known[number] - {pivots[0]}
        literals = np.array(sorted(resolvent), dtype=np.int64)
        soft = np.array([number for number in known if number < problem.soft_count], np.int64)
        return Cut(
            np.concatenate((np.abs(literals) - 1, problem.variables + soft)),
            np.concatenate((np.sign(literals), np.ones_like(soft))),
            1 - int(np.count_nonzero(literals < 0)),
        )

    def argue(self, name: str, witness: Any) -> Exact:
        if name == "cases":
            return cast(Exact, Cases(self.problem, self.budget).bound(witness))  # or inf
        return self.offset() if name == "empty" else super().argue(name, witness)

    def _empty(self) -> np.ndarray:
        return np.diff(self.problem.starts[: self.problem.soft_count + 1]) == 0


RULES = MaxSATRules
