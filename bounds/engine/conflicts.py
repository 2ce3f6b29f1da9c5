"""Learning from conflicts: the multipliers that closed a leaf are tried at later nodes.

They give a bound at any node, and often close it or fix variables without an LP (Witzig, Berthold
and Heinz, "Experiments with conflict analysis in mixed integer programming"). Each use is a step
of its own node, so nothing is added to the model.
"""

import math
from dataclasses import dataclass

import numpy as np

from optkit.bounds.engine.float_rows import Limits
from optkit.bounds.engine.goal import Goal
from optkit.bounds.engine.relaxation import Relaxation, Solved
from optkit.certificate.system import Multipliers
from optkit.kernels.compiler import kernel
from optkit.run.techniques import Technique


@dataclass(frozen=True)
class _Tuning:
    most_kept: int = 100  # conflicts; the one that has been idle longest makes way
    most_cells: int = 200_000  # conflicts times columns, which every node reads
    # A success pays for so many failures, and so many may be saved up.
    reward: int = 20
    most_credit: int = 300
    idle_period: int = 16  # nodes between tries, once the credit is spent


_TUNING = _Tuning()
_CALL_WORK = 30_000


class Conflicts:
    """Conflict i bounds a node by `constants[i]` plus the least of `reduced[i] @ x`."""

    def __init__(self, relaxation: Relaxation) -> None:
        self._relaxation, width = relaxation, len(relaxation.system.variables)
        count = max(min(_TUNING.most_kept, _TUNING.most_cells // max(width, 1)), 1)
        self._reduced, self._constants = np.zeros((count, width)), np.full(count, -math.inf)
        self._is_ray, self._last_used = np.zeros(count, dtype=bool), np.full(count, -1)
        self._multipliers: dict[int, Multipliers] = {}
        self._clock, self._credit, self.work = 0, _TUNING.most_credit, 0.0

    def learn(self, leaf: Solved, limits: Limits) -> None:
        multipliers = leaf.multipliers
        estimate = leaf.evaluation or self._relaxation.estimator.estimate(
            multipliers, limits, False
        )
        place, reduced = int(self._last_used.argmin()), estimate.reduced
        cheapest = np.where(reduced < 0, limits.upper, limits.lower)
        constant = float(estimate.bound) - reduced @ np.where(np.isinf(cheapest), 0, cheapest)
        self._reduced[place], self._constants[place] = reduced, constant
        self._is_ray[place], self._last_used[place] = leaf.evaluation is None, self._clock
        self._multipliers[place] = multipliers
        self.work += _CALL_WORK

    def recall(self, limits: Limits, goal: Goal) -> Solved | None:
        """What the best conflict shows within the limits: it closes the node, or fixes most."""
        self._clock += 1
        if not self._multipliers or (self._credit <= 0 and self._clock % _TUNING.idle_period):
            return None
        integer, estimator = self._relaxation.prover.replay.box.integer, self._relaxation.estimator
        rooms = np.where(self._is_ray, 0, goal.value) - self._constants
        place, fixed = _most_useful(self._reduced, rooms, limits, integer)
        self.work += (work := _CALL_WORK + len(self._multipliers) * len(integer))
        self._relaxation.run.count(CONFLICTS, fixed > 0, work)
        earned = _TUNING.reward if fixed else -1
        self._credit = min(max(self._credit + earned, 0), _TUNING.most_credit)
        if not fixed:
            return None
        self._last_used[place], multipliers = self._clock, self._multipliers[place]
        if self._is_ray[place]:
            if estimator.estimate(multipliers, limits, costs=False).bound > 0:
                return Solved(multipliers, None, limits.lower, False)
            multipliers = multipliers._replace(shift=0)  # so large that the costs hardly count
        return Solved(multipliers, estimator.estimate(multipliers, limits), limits.lower, False)


CONFLICTS = Technique("conflict-learning", Conflicts)


@kernel
def _most_useful(
    reduced: np.ndarray, rooms: np.ndarray, limits: Limits, integer: np.ndarray
) -> tuple[int, float]:
    """The conflict whose room lets the fewest variables move, and how many it holds back.

    That is infinite if the limits alone use up its room.
    """
    lower, upper, best, most = limits.lower, limits.upper, 0, 0.0
    for place in range(len(rooms)):
        room, held = rooms[place], 0
        for column in range(len(lower) if room < np.inf else 0):
            cost = reduced[place, column]
            if cost != 0:
                room -= cost * (upper[column] if cost < 0 else lower[column])
        if room < 0:
            return place, np.inf
        for column in range(len(lower) if room < np.inf else 0):
            if (
                integer[column]
                and abs(reduced[place, column]) * (upper[column] - lower[column]) > room
            ):
                held += 1
        if held > most:
            best, most = place, float(held)
    return best, most
