"""HiGHS on a partial formulation: cutting planes on its relaxation, then the MIP solver."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from optkit.certificate.rules.base import Rows
from optkit.models.backends.highs import LinearProgram, cost_scale
from optkit.models.backends.mip import solve_mip
from optkit.models.base import CutFormulation, Model, stack
from optkit.run.context import Run
from optkit.run.stall import Stall

_IDLE_ROUNDS = 5  # a cut that is slack for so long leaves the relaxation
_SLACK = 1e-6
_STALL = Stall(50, 1e-6)  # of the bound itself, as there may be no solution yet
# A partial model is solved many times, and what HiGHS's heuristics find in it is rarely a tree.
_BRANCHING_ONLY: dict[str, Any] = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0,
    "mip_pool_soft_limit": 1,
}

Separate = Callable[[np.ndarray], Sequence[Any]]


def solve_with_cuts(
    run: Run, formulation: CutFormulation, separate: Separate, first_cuts: Sequence[Any] = ()
) -> None:
    """`separate` gives witnesses of the cuts that a fractional vector breaks."""
    model = _tightened(run, formulation, separate, first_cuts)
    solve_mip(run, formulation, model, **_BRANCHING_ONLY)


def _tightened(
    run: Run, formulation: CutFormulation, separate: Separate, first_cuts: Sequence[Any]
) -> Model:
    """The 0/1 model with the cuts that bind its relaxation."""
    model = formulation.model()
    rows, listed = model.rows, len(model.rows.rhs)
    if first_cuts:
        rows = stack(rows, formulation.rows_of(first_cuts, len(model.costs)))
    relaxation = LinearProgram(model.costs, rows, cost_scale(model.costs))
    idle, bounds = np.zeros(len(rows.rhs), dtype=np.int64), []
    while not run.should_stop() and relaxation.solve(run.should_stop) == "optimal":
        values, duals = relaxation.solution()
        bounds.append(_dual_bound(model, rows, duals))
        run.record.vouch(bounds[-1])
        has_stalled = _STALL.holds(bounds, bounds[-1] + abs(bounds[-1]))
        if has_stalled or not (witnesses := separate(values)):
            break
        idle = np.where(rows.matrix @ values > rows.rhs + _SLACK, idle + 1, 0)
        kept = (idle < _IDLE_ROUNDS) | (np.arange(len(idle)) < listed)
        cuts = formulation.rows_of(witnesses, len(values))
        relaxation.delete_rows(np.flatnonzero(~kept))
        relaxation.add_rows(cuts)
        rows = stack(Rows(*(part[np.flatnonzero(kept)] for part in rows)), cuts)
        idle = np.append(idle[kept], np.zeros(len(witnesses), dtype=np.int64))
    return Model(model.costs, rows, model.integer, model.upper, model.offset)


def _dual_bound(model: Model, rows: Rows, duals: np.ndarray) -> float:
    """Any duals give a bound, whatever HiGHS's tolerances; it is lowered for our own rounding."""
    duals = np.where(rows.equal, duals, np.maximum(duals, 0))
    reduced = model.costs - rows.matrix.T @ duals
    error = 1e-13 * (np.abs(model.costs) + abs(rows.matrix).T @ np.abs(duals))
    terms = np.append(duals * rows.rhs, np.minimum(reduced - error, 0))
    return model.offset + float(terms.sum() - 1e-13 * np.abs(terms).sum())
