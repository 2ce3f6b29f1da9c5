"""A variable for each entry and each larger one whose mode it may join; see the rules."""

from collections.abc import Hashable, Sequence

import numpy as np

from optkit.certificate.rules.tdma import MAX_MODEL_ENTRIES, TdmaRules
from optkit.limits import check_size
from optkit.models.base import Formulation, Model
from optkit.problems.tdma import TDMA, Schedule


class Leaders(Formulation[TDMA]):
    def __init__(self, problem: TDMA) -> None:
        super().__init__(problem)
        check_size(len(problem.sizes), "entries in a MIP model", MAX_MODEL_ENTRIES)
        self.rules = TdmaRules(problem)

    def model(self) -> Model:
        return Model.from_rules(self.rules)

    def keys(self) -> Sequence[Hashable]:
        """Row and column of the entry, then those of the leader of its mode."""
        leaders, entries = (self.problem.cells(side, ids=False) for side in self.rules.pairs)
        return [(*entry, *leader) for leader, entry in zip(leaders, entries, strict=True)]

    def solution(self, values: np.ndarray) -> Schedule:
        leaders, entries = (side[values > 0.5] for side in self.rules.pairs)
        return Schedule.of(leaders[np.argsort(entries)])

    def values(self, solution: Schedule) -> np.ndarray:
        mode_of = solution.modes[np.argsort(solution.entries)]
        _, first, modes = np.unique(mode_of, return_index=True, return_inverse=True)
        leaders, entries = self.rules.pairs
        return (first[modes][entries] == leaders).astype(np.float64)


FORMULATION = Leaders
