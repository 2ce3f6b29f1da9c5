"""Pseudo-cost branching: trust how the bound rose when a variable was branched on before."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from optkit.bounds.engine.node_lp import NodeLP
from optkit.bounds.engine.relaxation import Solved
from optkit.certificate.system import System
from optkit.kernels.compiler import kernel
from optkit.run.techniques import Technique

_LEAST_RISE = 1e-4  # of the mean rate, so that one direction with none does not void the other


class PseudoCosts:
    """The mean rise of the bound per unit of change, for each direction and variable."""

    def __init__(self, system: System) -> None:
        self._system, self._variables = system, system.variables
        self._sums, self.counts = np.zeros((2, 2, len(self._variables)))
        self._total, self._observations = 0.0, 0

    def follow_root(self) -> None:
        """Keep what is known of the variables that remain."""
        kept = np.flatnonzero(self._system.position[self._variables] >= 0)
        self._sums, self.counts = self._sums.take(kept, axis=1), self.counts.take(kept, axis=1)
        self._variables = self._system.variables

    def observe(self, column: int, up: bool, distance: float, rise: float) -> None:
        if distance > 1e-6 and math.isfinite(rise):
            rate = max(rise, 0) / distance
            self._sums[int(up), column] += rate
            self.counts[int(up), column] += 1
            self._total += rate
            self._observations += 1

    def scores(self, candidates: np.ndarray, values: np.ndarray) -> np.ndarray:
        """The `score` of each one's expected rises. A direction never tried has the mean rate."""
        return _scores(self._sums, self.counts, self._mean, candidates, values)

    def score(self, down: float, up: float) -> float:
        return max(down / self._mean, _LEAST_RISE) * max(up / self._mean, _LEAST_RISE)

    @property
    def _mean(self) -> float:
        return self._total / self._observations if self._total else 1.0


class Choice(NamedTuple):
    """The fractional `candidates` of a node, whose LP was the last that `lp` solved."""

    candidates: np.ndarray
    solved: Solved
    lp: NodeLP
    costs: PseudoCosts
    cutoff: float  # an objective at which a child closes
    should_stop: Callable[[], bool]


BranchingRule = Technique[Callable[[Choice], int | None]]  # None leaves it to the next rule


def best_expected(choice: Choice) -> int:
    scores = choice.costs.scores(choice.candidates, choice.solved.values)
    return int(choice.candidates[scores.argmax()])


@kernel
def _scores(
    sums: np.ndarray, counts: np.ndarray, mean: float, candidates: np.ndarray, values: np.ndarray
) -> np.ndarray:
    """For each candidate, the product of its expected rises in units of the `mean` rate."""
    scores = np.ones(len(candidates))
    for place, column in enumerate(candidates):
        fraction = values[column] - np.floor(values[column])
        for up in range(2):
            rate = sums[up, column] / counts[up, column] / mean if counts[up, column] else 1.0
            scores[place] *= max(rate * (1 - fraction if up else fraction), _LEAST_RISE)
    return scores


PSEUDO_COST_BRANCHING: BranchingRule = Technique("pseudo-cost-branching", best_expected)
