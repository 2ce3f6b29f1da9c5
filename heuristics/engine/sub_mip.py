"""The one sub-MIP: HiGHS, for a few nodes, on what is left of a model when most of it is fixed."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from optkit.models.backends.mip import Status, solve_model
from optkit.models.base import Model
from optkit.run.context import Run

# Work: of a call; of a pivot; of an entry, which costs less while there are few pivots.
_CALL_WORK, _PIVOT_WORK, _ENTRY_WORK, _ENTRY_WORK_PER_PIVOT = 1e7, 150_000, 30_000, 200
# These pay only in a search that is meant to end in a proof.
_HASTY: dict[str, Any] = {
    "mip_pscost_minreliable": 0,
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
}


class Searched(NamedTuple):
    """As `MipOutcome`, with `values` for all variables, and the `work` done."""

    values: np.ndarray | None
    bound: float
    status: Status
    work: float


def search_sub_mip(
    run: Run,
    model: Model,
    point: np.ndarray,
    free: np.ndarray,
    nodes: int,
    on_values: Callable[[np.ndarray], object] = lambda values: None,
    **options: Any,
) -> Searched:
    """Only the variables of the mask `free` may leave `point`. If that is feasible, it starts."""
    if not len(columns := np.flatnonzero(free)):
        return Searched(None, math.inf, "optimal", _CALL_WORK)
    fixed = np.where(free, 0.0, point)

    def whole(values: np.ndarray) -> np.ndarray:
        return fixed + np.bincount(columns, values, len(fixed))

    matrix, used = model.rows.matrix[:, columns], model.rows.matrix @ fixed
    (least, most), (lower, upper) = model.sides, model.bounds
    rows = np.flatnonzero((np.diff(matrix.indptr) > 0) | (used < least) | (used > most))
    part = Model.between(
        model.costs[columns],
        matrix[rows],
        ((least - used)[rows], (most - used)[rows]),
        (lower[columns], upper[columns]),
        model.integer[columns],
    )
    values, bound, status, pivots = solve_model(
        run, part, point[columns], lambda x: on_values(whole(x)), nodes=nodes, **_HASTY | options
    )
    entry_work = min(_ENTRY_WORK, _ENTRY_WORK_PER_PIVOT * (pivots + 1))
    return Searched(
        values=None if values is None else whole(values),
        bound=bound + model.offset + model.costs @ fixed,
        status=status,
        work=_CALL_WORK + _PIVOT_WORK * pivots + entry_work * matrix.nnz,
    )
