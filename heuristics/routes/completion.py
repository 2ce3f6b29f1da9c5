"""From routes to a whole solution: HiGHS settles potentials, flows, directions and vehicles."""

import numpy as np

from optkit.certificate.rules.routes.graph import Links
from optkit.heuristics.engine.sub_mip import search_sub_mip
from optkit.models.program.formulation import AsGiven, model_of
from optkit.problems.program import IntegerProgram, Values
from optkit.run.context import Run

_NODES = 200
_ENTRY_WORK = 200  # nanoseconds for each nonzero, to set up and to check


class Completion:
    """`work` is that of the last call."""

    def __init__(self, run: Run[IntegerProgram], arcs: Links) -> None:
        self._run, self._arcs, self._model = run, arcs, model_of(run.problem)
        self._formulation = AsGiven(run.problem, lambda: run.remaining)
        self.work = 0.0

    def __call__(self, tails: np.ndarray, heads: np.ndarray, directed: bool) -> Values | None:
        """A best solution with no arcs but those from these tails to these heads, or back."""
        program, arcs = self._run.problem, self._arcs
        if not directed:
            tails, heads = np.append(tails, heads), np.append(heads, tails)
        base = arcs.heads.max() + arcs.tails.max() + 2
        free = np.ones(program.variables.count, dtype=bool)
        free[arcs.variables] = np.isin(arcs.tails * base + arcs.heads, tails * base + heads)
        found = search_sub_mip(self._run, self._model, np.zeros(len(free)), free, _NODES)
        self.work = found.work + _ENTRY_WORK * program.rows.matrix.nnz
        return None if found.values is None else self._formulation.solution(found.values)
