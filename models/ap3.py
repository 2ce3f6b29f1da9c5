"""The axial formulation: a binary variable per allowed triple, and each item in one triple."""

from collections.abc import Hashable, Sequence
from functools import cached_property

import numpy as np

from optkit.certificate.rules.ap3 import AP3Rules
from optkit.models.base import Formulation, Model
from optkit.problems.ap3 import AP3


class Axial(Formulation[AP3]):
    def model(self) -> Model:
        return Model.from_rules(AP3Rules(self.problem))

    def keys(self) -> Sequence[Hashable]:
        return self.problem.present(np.argwhere(self.problem.allowed))

    def solution(self, values: np.ndarray) -> np.ndarray:
        return self.triples(np.flatnonzero(values > 0.5))

    def values(self, solution: np.ndarray) -> np.ndarray:
        chosen = np.zeros(self.problem.costs.shape)
        chosen[tuple(solution.T)] = 1
        return chosen[self.problem.allowed]

    def triples(self, variables: np.ndarray) -> np.ndarray:
        return np.column_stack(np.unravel_index(self._cells[variables], self.problem.costs.shape))

    @cached_property
    def _cells(self) -> np.ndarray:
        return np.flatnonzero(self.problem.allowed)


FORMULATION = Axial
