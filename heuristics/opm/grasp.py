"""The GRASP of Koenich and Beck's report: sampled construction and two neighbourhoods."""

import math
from typing import Literal

import numpy as np

from optkit.heuristics.opm.siting import (
    NOBODY,
    Distances,
    Siting,
    close_facility,
    open_facility,
    siting_of,
)
from optkit.kernels.compiler import kernel, signed
from optkit.kernels.indexed_list import listed, unlisted
from optkit.kernels.rounding import ROUNDING
from optkit.run.context import Run

Neighbourhood = Literal["swap", "stochastic"]


class SampledSearch:
    """A solution is an array of open facilities."""

    def __init__(
        self, run: Run, distances: Distances, samples: int, neighbourhood: Neighbourhood
    ) -> None:
        self.run, self._distances = run, distances
        self._samples, self._neighbourhood = samples, neighbourhood
        self._rng = run.rng("construction")

    def construct(self, alpha: float) -> np.ndarray:
        """Section 5.6: one of the best random selections; `alpha` is the share that may win."""
        problem = self.run.problem
        drawn: list[tuple[float, np.ndarray]] = []
        while not drawn or (len(drawn) < self._samples and not self.run.should_stop()):
            sample = self._rng.choice(problem.facilities.count, problem.p, replace=False)
            drawn.append((self.cost(sample), sample))
        drawn.sort(key=lambda scored: scored[0])
        return drawn[self._rng.integers(max(1, math.ceil(alpha * len(drawn) - 1e-9)))][1]

    def improve(self, solution: np.ndarray) -> np.ndarray:
        """Section 5.7: move to the best neighbour while that is better."""
        if self._neighbourhood == "swap":
            return descend_by_swaps(self.run, self._distances, solution)
        while not self.run.should_stop():
            everything = np.arange(len(self._distances.by_facility))
            closed = self._rng.permutation(np.setdiff1d(everything, solution))
            length = best_prefix(self._distances, solution, closed)
            if length == 0:
                break
            solution = np.concatenate((closed[:length], solution[length:]))
        return solution

    def cost(self, solution: np.ndarray) -> float:
        return -_objective(self._distances, solution)

    def export(self, solution: np.ndarray) -> np.ndarray:
        return solution


def descend_by_swaps(run: Run, distances: Distances, opened: np.ndarray) -> np.ndarray:
    siting, value = siting_of(distances, opened), -math.inf
    while not run.should_stop() and siting.value[0] > value and len(opened) < len(siting.gain):
        value = siting.value[0]
        leaving, entering = best_swap(distances, siting)
        if leaving != NOBODY:
            open_facility(distances, siting, entering)
            close_facility(distances, siting, leaving)
    return listed(siting.opened).astype(np.int64)


@kernel
def best_swap(distances: Distances, siting: Siting) -> tuple[int, int]:
    """The facilities to close and to open, or NOBODY twice if no swap gains."""
    count = len(siting.gain)
    best, greatest = (NOBODY, NOBODY), ROUNDING * siting.value[0]
    loss = np.empty(count)
    for leaving in listed(siting.opened):
        if siting.gain[leaving] <= greatest:
            continue
        for other in range(count):
            loss[other] = siting.loss[other]
        for client in range(len(siting.nearest)):
            if siting.nearest[client] == leaving:
                near, far = siting.nearest_distance[client], siting.second_distance[client]
                for other in range(count):
                    loss[other] += far - min(far, max(near, distances.by_client[client, other]))
        for entering in unlisted(siting.opened):
            gain = siting.gain[leaving] - loss[entering]
            if gain > greatest:
                best, greatest = (signed(leaving), signed(entering)), gain
    return best


@kernel
def best_prefix(distances: Distances, opened: np.ndarray, closed: np.ndarray) -> int:
    """How many leading open facilities are best replaced by as many leading closed ones."""
    values = np.zeros(min(len(opened), len(closed)) + 1)
    among_kept = np.empty(len(opened) + 1)
    for client, row in enumerate(distances.by_client):
        among_kept[-1] = among_new = distances.farthest[client]
        for place in range(len(opened) - 1, -1, -1):
            among_kept[place] = min(among_kept[place + 1], row[opened[place]])
        values[0] += among_kept[0]
        for length in range(1, len(values)):
            among_new = min(among_new, row[closed[length - 1]])
            values[length] += min(among_new, among_kept[length])
    return int(np.argmax(values))


@kernel
def _objective(distances: Distances, opened: np.ndarray) -> float:
    """The sum of each client's distance to its nearest open facility."""
    nearest = distances.farthest.copy()
    for facility in opened:
        for client in range(len(nearest)):
            nearest[client] = min(nearest[client], distances.by_facility[facility, client])
    return nearest.sum()
