"""Fit a model to the absolute tolerances of floating-point solvers, and allow for the rest."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from optkit.certificate.rules.base import Rows
from optkit.models.base import Model

_LARGEST_COST = 1e9  # once scaled; with more, the simplex method fails
_TYPICAL_COST = 2.0**15  # once scaled; leaves the absolute errors below a relative gap of 1e-9
_LEAST_OBJECTIVE = 2.0**20  # likewise, where a solution uses only the cheapest columns
_ABSOLUTE_ERROR = 1e-5  # ten times the margin by which HiGHS prunes a node
_RELATIVE_ERROR = 2e-10  # of the objective's terms
_DUAL_TOLERANCE = 1e-7  # HiGHS takes a reduced cost below this for zero
# HiGHS's presolve and cuts round at 1e-6, and lose solutions in rows beyond these limits.
_ROW_SPAN, _LARGEST_COEFFICIENT, _LARGEST_SIDE = 1e5, 1e6, 1e9


class Scaled:
    """`model` has the same optimal vectors as the one given, and numbers that suit a solver.

    Its costs are divided by `scale`: by `unit`, if they are multiples of that, so that the
    solver can round its bounds. An integer variable that alone would cost more than the
    feasible vector `start` is fixed, so that its cost cannot drown the others.
    """

    def __init__(self, given: Model, start: np.ndarray | None = None, unit: float = 0.0) -> None:
        lower, upper = given.bounds if start is None else _affordable_bounds(given, start)
        fixed = lower == upper
        terms = np.append(given.costs[fixed] * lower[fixed], given.offset)
        self._constant = math.fsum(terms) - 2.0**-50 * float(np.abs(terms).sum())
        costs = np.where(fixed, 0.0, given.costs)
        self.scale = mip_cost_scale(costs, start, unit)
        self.model = replace(
            with_scaled_rows(given), costs=costs / self.scale, lower=lower, upper=upper, offset=0.0
        )
        self.trusted = has_tame_rows(self.model)
        sizes = np.abs(self.model.costs)
        self._faint = (sizes > 0) & (sizes * _RELATIVE_ERROR < _DUAL_TOLERANCE)
        self._error: tuple[np.ndarray | None, float] | None = None

    def safe_bound(self, claimed: float, values: np.ndarray | None) -> float:
        """The solver's bound in the given costs, less what it may have overlooked.

        `values` is the best feasible vector known.
        """
        if not self.trusted or math.isnan(claimed):
            return -math.inf
        if math.isinf(claimed):
            return claimed if values is None else -math.inf
        if self._error is None or self._error[0] is not values:
            self._error = values, self._hidden(values)
        error = self._error[1] + _RELATIVE_ERROR * abs(claimed)
        if values is not None and claimed - error > self.model.costs @ values:
            return -math.inf
        return math.nextafter((claimed - error) * self.scale + self._constant, -math.inf)

    def _hidden(self, values: np.ndarray | None) -> float:
        """The error from terms that cancel, and from costs near the dual tolerance."""
        costs, (lower, upper) = self.model.costs, self.model.bounds
        known = np.ones(len(costs)) if values is None else values
        terms = costs * known
        cancelled = float(np.abs(terms).sum() - abs(terms.sum()))
        reach = np.where(np.isfinite(upper - lower), upper - lower, 1 + np.abs(known))
        unseen = _DUAL_TOLERANCE * float(reach[self._faint].sum())
        return _ABSOLUTE_ERROR + _RELATIVE_ERROR * cancelled + unseen


def with_scaled_rows(model: Model) -> Model:
    """Rows of small numbers, which any vector would satisfy within a tolerance, are enlarged."""
    matrix, largest = model.rows.matrix, _row_extremes(model.rows.matrix)[1]
    if (largest >= 1).all():
        return model
    factors = np.ldexp(1.0, np.clip(1 - np.frexp(largest)[1], 0, 1000))
    least, most = (side * factors for side in model.sides)
    enlarged = sparse.csr_array(sparse.diags_array(factors) @ matrix)
    return replace(model, rows=Rows(enlarged, least, model.rows.equal), ceilings=most)


def has_tame_rows(model: Model) -> bool:
    smallest, largest = _row_extremes(model.rows.matrix)
    limits = np.abs(np.concatenate((*model.sides, *model.bounds)))
    return bool(
        (largest <= np.minimum(_ROW_SPAN * smallest, _LARGEST_COEFFICIENT)).all()
        and (limits[limits < np.inf] <= _LARGEST_SIDE).all()
    )


def _row_extremes(matrix: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
    """The least and the greatest size of each row's nonzeros; 1 for an empty row."""
    smallest, largest = np.ones((2, matrix.shape[0]))
    nonzeros = abs(matrix).astype(np.float64)
    nonzeros.eliminate_zeros()
    filled = np.flatnonzero(np.diff(nonzeros.indptr))
    smallest[filled] = np.minimum.reduceat(nonzeros.data, nonzeros.indptr[filled])
    largest[filled] = np.maximum.reduceat(nonzeros.data, nonzeros.indptr[filled])
    return smallest, largest


def _affordable_bounds(model: Model, start: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    lower, upper = model.bounds
    cheapest = np.select([model.costs > 0, model.costs < 0], [lower, upper], start)
    excess = float(np.abs(model.costs) @ np.abs(start - cheapest))
    too_dear = model.integer & (np.abs(model.costs) > 2 * excess) & (start == cheapest)
    return np.where(too_dear, start, lower), np.where(too_dear, start, upper)


def mip_cost_scale(costs: np.ndarray, start: np.ndarray | None, unit: float) -> float:
    sizes = np.abs(costs[costs != 0])
    if not len(sizes):
        return unit or 1.0
    if unit and (np.abs(sizes / unit - np.rint(sizes / unit)) <= 1e-12 * sizes / unit).all():
        return max(unit, sizes.max() / _LARGEST_COST)
    objective = 0.0 if start is None else float(np.abs(costs) @ np.abs(start))
    wanted = min(np.median(sizes) / _TYPICAL_COST, objective / _LEAST_OBJECTIVE or math.inf)
    return 2.0 ** round(math.log2(max(wanted, sizes.max() / _LARGEST_COST, 1e-290)))
