"""Set k-cover: a variable per column and a row per element, in the instance's order."""

import numpy as np

from optkit.certificate.rules.base import Rows, Rules
from optkit.problems.kcover import KCover


class KCoverRules(Rules[KCover]):
    def costs(self) -> np.ndarray:
        return self.problem.costs

    def rows(self) -> Rows:
        demand = self.problem.demand
        return Rows(self.problem.matrix, demand, np.zeros(len(demand), dtype=bool))


RULES = KCoverRules
