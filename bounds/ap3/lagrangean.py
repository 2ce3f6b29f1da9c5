"""The Lagrangean relaxation of AP3's third set, which leaves a linear assignment problem."""

import math

import numpy as np

from optkit.bounds.engine.prover import Prover
from optkit.certificate.rules.ap3 import LARGEST, AP3Rules
from optkit.kernels.assignment import assign
from optkit.kernels.compiler import kernel
from optkit.problems.ap3 import AP3
from optkit.problems.numbers import frozen
from optkit.run.context import Run

_PRICE_BITS = 52


def penalised_costs(problem: AP3) -> np.ndarray:
    """Finite costs under which a solution with a forbidden triple is worse than all without."""
    if problem.allowed.all():
        return problem.minimised
    costs = problem.minimised[problem.allowed]
    penalty = costs.max() + problem.size * np.ptp(costs) + (np.abs(costs).max() or 1.0)
    return frozen(np.where(problem.allowed, problem.minimised, penalty))


class AssignmentRelaxation:
    """The Lagrangean function of the third items' multipliers.

    After a call, `partners` holds each first item's second and third item in the relaxed
    solution, and `duals`, a row per set, leave no reduced cost below zero.
    """

    def __init__(self, costs: np.ndarray) -> None:
        self.costs, size = costs, len(costs)
        self.partners, self.duals = np.zeros((2, size), dtype=np.int64), np.zeros((3, size))

    def __call__(self, multipliers: np.ndarray) -> tuple[float, np.ndarray]:
        self.duals[2] = multipliers
        _relax(self.costs, self.duals, self.partners)
        size = len(multipliers)
        rounding = 2e-15 * size * np.abs(self.duals).max()
        value = math.fsum(self.duals.ravel().tolist()) - float(rounding)
        return value, 1.0 - np.bincount(self.partners[1], minlength=size)

    def prove(self, run: Run[AP3], multipliers: np.ndarray) -> None:
        self(multipliers)
        largest = max(np.abs(self.duals).max(), -self.costs.min()) or 1.0
        shift = max(0, _PRICE_BITS - math.frexp(largest)[1])
        prices = np.rint(np.ldexp(self.duals[1:], shift)).clip(-LARGEST, LARGEST)
        second, third = prices.astype(np.int64).tolist()
        prover = Prover(run, AP3Rules(run.problem))
        prover.argue("prices", {"shift": shift, "second": second, "third": third})
        prover.submit()


def reduced_costs(costs: np.ndarray, duals: np.ndarray) -> np.ndarray:
    reduced = costs - (duals[1][:, None] + duals[2])
    reduced -= duals[0][:, None, None]
    return reduced


@kernel
def _relax(costs: np.ndarray, duals: np.ndarray, partners: np.ndarray) -> None:
    """Assign pairs at their best third items, priced by `duals[2]`; fills the other duals."""
    size, multipliers = len(costs), duals[2]
    pair_costs, best_third = np.empty((size, size)), np.empty((size, size), dtype=np.int64)
    for i in range(size):
        for j in range(size):
            least, best = np.inf, 0
            for k in range(size):
                if costs[i, j, k] - multipliers[k] < least:
                    least, best = costs[i, j, k] - multipliers[k], k
            pair_costs[i, j], best_third[i, j] = least, best
    duals[1] = 0.0  # prices carried over from call to call would drift, and lose precision
    seconds = assign(pair_costs, duals[1])
    for i in range(size):
        partners[0, i], partners[1, i] = seconds[i], best_third[i, seconds[i]]
        duals[0, i] = np.inf
        for j in range(size):
            duals[0, i] = min(duals[0, i], pair_costs[i, j] - duals[1, j])
