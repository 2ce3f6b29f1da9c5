"""The radius formulation: binary facilities, and a continuous variable per client and radius."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from optkit.certificate.rules.opm import ObnoxiousRules
from optkit.models.base import Formulation, Model
from optkit.problems.opm import ObnoxiousPMedian


class Radius(Formulation[ObnoxiousPMedian]):
    def __init__(self, problem: ObnoxiousPMedian) -> None:
        super().__init__(problem)
        self._rules, self._count = ObnoxiousRules(problem), problem.facilities.count

    def model(self) -> Model:
        model = Model.from_rules(self._rules)
        return replace(model, integer=np.arange(len(model.costs)) < self._count)

    def keys(self) -> Sequence[Hashable]:
        return self.problem.facilities.labels(range(self._count), ids=False)

    def solution(self, values: np.ndarray) -> np.ndarray:
        return np.flatnonzero(values[: self._count] > 0.5)

    def values(self, solution: np.ndarray) -> np.ndarray:
        radii, nearest = self._rules.radii, self.problem.distances[:, solution].min(axis=1)
        opened = np.bincount(solution, minlength=self._count)
        return np.concatenate((opened, nearest[radii.client] >= radii.radius), dtype=np.float64)


FORMULATION = Radius
