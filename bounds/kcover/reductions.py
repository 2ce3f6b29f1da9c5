"""A prover's rows as a cover, and what its root leaves of them."""

from typing import NamedTuple

import numpy as np

from optkit.bounds.engine.prover import Prover
from optkit.bounds.kcover.presolve import presolve
from optkit.certificate.rules.base import FREE
from optkit.kernels.cover_arrays import Cover, cover_arrays, part_of, restrict
from optkit.run import clock
from optkit.run.techniques import Technique
from optkit.run.work import MODELLED, seconds_for

_WORTH_ANOTHER = 0.05  # the share of the free columns whose fixing calls for a new presolve
_PRESOLVE = Technique("cover-presolve", presolve, portable=False)


class Residue(NamedTuple):
    """A cover whose `columns` and `rows` are the prover's, and the variables fixed at 1."""

    cover: Cover
    columns: np.ndarray
    rows: np.ndarray
    taken: np.ndarray


class Reducer:
    """The prover must have taken no step yet that fixes a variable or adds a row."""

    def __init__(self, prover: Prover) -> None:
        system = prover.system
        self._prover, self.work = prover, 0.0
        self.cover = cover_arrays(system.matrix, system.costs, system.rhs)
        self._free = np.inf
        self.checking_seconds = 0.0

    @property
    def has_time(self) -> bool:
        """Whether the run can afford a step that takes the whole matrix at once."""
        return self._prover.run.remaining > seconds_for(MODELLED * self._prover.system.matrix.nnz)

    def residue(self) -> Residue:
        state = self._prover.replay.full_state()
        part = restrict(self.cover, state == FREE, state == 1)
        return Residue(part.cover, part.columns, part.rows, np.flatnonzero(state == 1))

    def presolve(self) -> Residue | None:
        """None if fixing has left a row too few columns: then no better cover exists."""
        prover, (cover, columns, rows, taken) = self._prover, self.residue()
        if (short := np.diff(cover.row_start) < cover.demand).any():
            prover.propagate(rows[short][:1])
            return None
        if not prover.run.uses(_PRESOLVE):
            self._free = len(columns)
            return Residue(cover, columns, rows, taken)
        done = _PRESOLVE.apply(cover, prover.run.should_stop)
        prover.run.count(_PRESOLVE, (done.state != FREE).any(), done.work)
        self.work += done.work
        if (done.state != FREE).any():
            started = clock.now()
            prover.reduce("presolve", done.witness(rows, columns))
            self.checking_seconds += clock.now() - started
        left = part_of(cover, done.state == FREE, done.missing)
        self._free = len(left.columns)
        taken = np.concatenate((taken, columns[done.state == 1]))
        return Residue(left.cover, columns[left.columns], rows[left.rows], taken)

    def presolve_after_fixing(self) -> Residue | None:
        """None also if too little has been fixed since the last time, or time is short."""
        free = np.count_nonzero(self._prover.replay.state == FREE)
        worth_it = free < (1 - _WORTH_ANOTHER) * self._free and self.has_time
        return self.presolve() if worth_it else None
