"""Rounds of cuts on a first-order LP, where the simplex method would take too long over each.

Its duals are inexact, but any duals give a valid bound. It has no basis, and so no Gomory cuts.
"""

import math
from typing import NamedTuple

import numpy as np

from optkit.bounds.engine.cuts.proposals import Scene
from optkit.bounds.engine.cuts.separators import Room, Separators
from optkit.bounds.engine.cuts.vertex import vertex_at
from optkit.bounds.engine.float_rows import float_rows
from optkit.bounds.engine.halpern import Program, halpern
from optkit.bounds.engine.prover import Prover
from optkit.certificate.rules.base import FREE
from optkit.run.stall import Stall
from optkit.run.work import LISTED, seconds_for


class _Loop(NamedTuple):
    restarts: int = 3  # of the first-order method, in a round
    first_steps: int = 100  # in a restart
    more_steps: int = 5  # for each round gone: later ones gain less, and need finer duals
    longest_restart: int = 50_000_000  # steps times size, between looks at the clock
    least_steps: int = 20
    damping: float = 0.5  # of changes to the weight
    noise: float = 0.01  # a value so near a bound is at it, for the separators
    cuts_per_row: float = 0.3  # that a round may add, with as many entries as the model has
    idle_rounds: int = 2  # without a dual, after which a cut leaves
    stall: Stall = Stall(5, 0.03)  # the bounds are inexact, so one round says little
    used_share: float = 0.4  # of the cuts, about, on which the last bound rests


_LOOP = _Loop()
_STEP_WORK, _SETUP_WORK = 3, 100  # nanoseconds for an entry


class CutLoop:
    """For 0/1 variables and inequalities. The prover's root must not change between rounds.

    It starts from `duals` for the base `rows`, and from `values` of all variables.
    """

    def __init__(
        self, prover: Prover, rows: np.ndarray, duals: np.ndarray, values: np.ndarray
    ) -> None:
        self._prover, self._rng = prover, prover.run.rng("first-order cuts")
        system, state = prover.system, prover.replay.state
        self._model, self._free = rows, np.flatnonzero(state == FREE)
        self._rows, self._duals, self._idle = rows, duals.copy(), np.zeros(len(rows), np.int64)
        self._ones = (state == 1).astype(np.float64)
        self._values = values[system.variables[self._free]]
        self._weight = float(duals.mean()) or 1.0
        self._bounds: list[float] = []
        self._found = True  # whether the last round found a cut
        self._separators = Separators(prover, None)

    @property
    def checking_seconds(self) -> float:
        cuts = _LOOP.used_share * self._separators.exact_work
        return seconds_for(LISTED * len(self._model) + cuts)

    @property
    def cuts(self) -> np.ndarray:
        """The prover's rows, beyond the model's, that now have duals."""
        count = len(self._model)
        return self._rows[count:][self._duals[count:] > 0]

    @property
    def values(self) -> np.ndarray:
        """Of the system's variables."""
        values = self._ones.copy()
        values[self._free] = self._values
        return values

    @property
    def rounds(self) -> int:
        return len(self._bounds)

    @property
    def stalled(self) -> bool:
        stall = _LOOP.stall if self._found else _LOOP.stall._replace(rounds=1)
        return stall.holds(self._bounds, float(self._prover.run.cost))

    def advance(self) -> float:
        """Separate, take steps, and give the prover the bound; returns the work."""
        work = self._separate() if self._bounds else 0.0
        work += self._solve()
        self._prover.bound(self._duals, self._rows)
        self._separators.review(self.cuts, "first-order")
        self._idle = np.where(self._duals > 0, 0, self._idle + 1)
        kept = (self._idle < _LOOP.idle_rounds) | (np.arange(len(self._rows)) < len(self._model))
        self._rows, self._duals, self._idle = self._rows[kept], self._duals[kept], self._idle[kept]
        return work

    def fix(self) -> None:
        """Fix variables by the last duals, which ends the rounds."""
        self._prover.fix(self._duals, self._rows)

    def _solve(self) -> float:
        system = self._prover.system
        block = system.matrix[self._rows].astype(np.float64)
        rhs = system.rhs[self._rows].astype(np.float64) - block @ self._ones
        matrix = block.tocsc()[:, self._free]
        costs = system.costs[self._free].astype(np.float64)
        start, rows = matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32)
        program = Program(start, rows, costs, np.zeros(len(costs)), rhs, np.zeros(len(rhs)))
        size = matrix.nnz + sum(matrix.shape)
        steps = _LOOP.first_steps + _LOOP.more_steps * len(self._bounds)
        steps = min(steps, max(_LOOP.least_steps, _LOOP.longest_restart // size))
        for _ in range(_LOOP.restarts):
            if not self._prover.run.should_stop():
                point = self._values, self._duals
                balance = halpern(program, matrix.data, *point, self._weight, steps)
                self._weight *= balance**_LOOP.damping
        reduced = costs - self._duals @ matrix
        taken = float(system.offset + system.costs @ self._ones)
        self._bounds.append(taken + (self._duals * rhs).sum() + reduced[reduced < 0].sum())
        return (_SETUP_WORK + _STEP_WORK * _LOOP.restarts * steps) * size

    def _separate(self) -> float:
        prover, system, values = self._prover, self._prover.system, self.values
        whole = np.rint(values)
        values = np.where(np.abs(values - whole) < _LOOP.noise, whole, values)
        floats, model, before = float_rows(system), self._model, self._separators.work
        vertex = vertex_at(floats, prover.replay.box, values)
        new = self._separators.derive(
            Scene(system, floats, vertex, self._rows, model, None, self._rng),
            Room(
                math.ceil(_LOOP.cuts_per_row * len(model)), int(np.diff(floats.start)[model].sum())
            ),
        )
        self._found = len(new) > 0
        self._rows, self._idle = np.append(self._rows, new), np.append(self._idle, 0 * new)
        self._duals = np.append(self._duals, np.zeros(len(new)))
        return self._separators.work - before
