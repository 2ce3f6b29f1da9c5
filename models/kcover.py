"""The covering formulation: minimise c.x subject to Ax >= k, x binary."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from optkit.certificate.rules.kcover import KCoverRules
from optkit.models.base import Formulation, Model
from optkit.problems.kcover.instance import KCover


class Covering(Formulation[KCover]):
    def model(self) -> Model:
        model = Model.from_rules(KCoverRules(self.problem))
        lower, upper = model.bounds
        lower[self.problem.forced], upper[self.problem.forbidden] = 1, 0
        return replace(model, lower=lower, upper=upper)

    def keys(self) -> Sequence[Hashable]:
        return self.problem.columns.labels(range(self.problem.columns.count), ids=False)

    def solution(self, values: np.ndarray) -> np.ndarray:
        return np.flatnonzero(values > 0.5)

    def values(self, solution: np.ndarray) -> np.ndarray:
        return np.bincount(solution, minlength=self.problem.columns.count).astype(np.float64)


FORMULATION = Covering
