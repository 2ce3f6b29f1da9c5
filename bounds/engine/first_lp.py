"""A program's first LP, where the simplex method is slow: by the interior-point method instead."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from optkit.bounds.engine.estimates import Estimator
from optkit.bounds.engine.float_rows import row_scales
from optkit.bounds.engine.prover import Prover
from optkit.bounds.engine.working_lp import WorkingLP
from optkit.certificate.rules.base import Rows
from optkit.models.backends.interior import solve_from_inside
from optkit.models.base import Model
from optkit.problems.program import IntegerProgram
from optkit.run.techniques import Technique


@dataclass(frozen=True)
class _Tuning:
    """The simplex method's trial is worth so many pivots, within limits of work."""

    pivots_per_row: float = 0.7
    least_work: float = 1e8
    most_work: float = 2e9
    work_per_entry: float = 1500  # a part of what the other method will take; this overrides
    time_share: float = 0.7  # of what is left, as the search gets no turn meanwhile


_TUNING = _Tuning()


def trial_work(prover: Prover, lp: WorkingLP) -> float:
    pivoting = min(_TUNING.pivots_per_row * len(lp.rows) * lp.pivot_work, _TUNING.most_work)
    return max(_TUNING.least_work, pivoting, _TUNING.work_per_entry * prover.system.matrix.nnz)


def _start_inside(prover: Prover, estimator: Estimator, lp: WorkingLP) -> np.ndarray:
    """Give `lp` an optimal basis, and the prover the bound; or else return a ray of duals."""
    system, box, run = prover.system, prover.replay.box, prover.run
    scales, should_stop = (
        row_scales(estimator.rows, lp.rows),
        run.phase(_TUNING.time_share).should_stop,
    )
    matrix = sparse.diags_array(1 / scales) @ system.matrix[lp.rows].astype(np.float64)
    rows = Rows(matrix, system.rhs[lp.rows].astype(np.float64) / scales, system.equal[lp.rows])
    costs = lp.objective_function()[0]
    model = Model(costs, rows, np.zeros(len(costs), dtype=bool), box.upper, lower=box.lower)
    solved = solve_from_inside(model, lp.scale, should_stop)
    run.count(INTERIOR_POINT, solved.basis is not None or solved.infeasible)
    if solved.infeasible:
        return solve_from_inside(_elastic(model), 1.0, run.should_stop).duals / scales
    prover.bound(solved.duals / scales, lp.rows)
    if solved.basis is not None:
        lp.add_columns(
            np.setdiff1d(np.flatnonzero(solved.basic | (solved.values != 0)), lp.columns)
        )
        lp.restore((lp.variables, lp.rows, solved.basis_on(lp.columns)))
    return np.zeros(0)


def _elastic(model: Model) -> Model:
    """It minimises the rows' violations, so its duals show that they cannot all be 0."""
    matrix, rhs, equal = model.rows
    ones = sparse.eye_array(len(rhs), format="csc")
    matrix = sparse.hstack([matrix, ones, -ones[:, np.flatnonzero(equal)]], format="csr")
    more = (0, matrix.shape[1] - len(model.costs))
    lower, upper = model.bounds
    return replace(
        model,
        costs=np.pad(np.zeros(len(lower)), more, constant_values=1),
        rows=Rows(matrix, rhs, equal),
        integer=np.pad(model.integer, more),
        lower=np.pad(lower, more),
        upper=np.pad(upper, more, constant_values=np.inf),
    )


INTERIOR_POINT: Technique[Callable[[Prover, Estimator, WorkingLP], np.ndarray]] = Technique(
    "interior-point", _start_inside, lambda problem: isinstance(problem, IntegerProgram)
)
