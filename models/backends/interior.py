"""HiGHS's interior-point method, for a linear program on which the simplex method is slow."""

from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np

from optkit.models.backends import highs
from optkit.models.base import Model

_Status = highspy.HighsModelStatus


class Interior(NamedTuple):
    """`duals` are the latest, however the method ended; `basis` is None unless it is optimal."""

    values: np.ndarray
    duals: np.ndarray
    basis: Any
    infeasible: bool

    @property
    def basic(self) -> np.ndarray:
        """A mask of the columns."""
        return np.array([each == highspy.HighsBasisStatus.kBasic for each in self.basis.col_status])

    def basis_on(self, columns: np.ndarray) -> Any:
        """For the LP with only these columns, which must include the basic ones."""
        basis, statuses = highspy.HighsBasis(), self.basis.col_status
        basis.col_status = [statuses[column] for column in columns.tolist()]
        basis.row_status, basis.valid = self.basis.row_status, True
        return basis


def solve_from_inside(model: Model, scale: float, should_stop: Callable[[], bool]) -> Interior:
    """With a crossover to a vertex. There is no presolve, which would lose unfinished duals."""
    solver = highs.load(model, scale, solver="ipm", presolve="off")

    def poll(event: Any) -> None:
        if should_stop():
            event.interrupt()

    solver.cbIpmInterrupt.subscribe(poll)
    solver.cbSimplexInterrupt.subscribe(poll)
    solver.run()
    status, solution, basis = solver.getModelStatus(), solver.getSolution(), solver.getBasis()
    duals = np.array(solution.row_dual) if solution.dual_valid else np.zeros(len(model.rows.rhs))
    return Interior(
        values=np.array(solution.col_value),
        duals=duals * scale,
        basis=basis if status == _Status.kOptimal and basis.valid else None,
        infeasible=status == _Status.kInfeasible,
    )
