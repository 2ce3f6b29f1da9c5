"""The clause formulation: each clause has a true literal or, if it is soft, pays its weight."""

from collections.abc import Hashable, Sequence

import numpy as np

from optkit.certificate.rules.maxsat import MaxSATRules
from optkit.models.base import Formulation, Model
from optkit.problems.maxsat import MaxSAT


class Clauses(Formulation[MaxSAT]):
    def model(self) -> Model:
        return Model.from_rules(MaxSATRules(self.problem))

    def keys(self) -> Sequence[Hashable]:
        return range(1, self.problem.variables + 1)

    def solution(self, values: np.ndarray) -> np.ndarray:
        return values[: self.problem.variables] > 0.5

    def values(self, solution: np.ndarray) -> np.ndarray:
        falsified = self.problem.falsified(solution)[: self.problem.soft_count]
        return np.concatenate((solution, falsified), dtype=np.float64)


FORMULATION = Clauses
