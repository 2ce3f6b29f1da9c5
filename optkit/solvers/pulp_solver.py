"""optkit as one of PuLP's solvers."""

from typing import Any

import pulp

from optkit.problems.program import IntegerProgram, pulp_models
from optkit.run.result import Result
from optkit.solvers.api import solve

_STATUS = {"optimal": 1, "infeasible": -1, "unbounded": -2}  # the same in PuLP 3 and 4
_NOT_SOLVED, _HAS_SOLUTION = 0, 2  # PuLP 3's status, and its status of a solution
_STOPS = {"time_limit": -4, "gap": -7, "iterations": -8, "interrupted": -10}  # PuLP 4's
_STOPPED = -11


class PulpSolver(pulp.LpSolver):
    """For `lp.solve(optkit.PulpSolver(time_limit=60))`; `result` is then the whole `Result`.

    `method` and `options` are those of `optkit.solve`, and the other arguments PuLP's usual ones.
    The status is "Optimal" only if no solution is better. After a limit it is "Not Solved", and
    `lp.sol_status` tells whether the variables hold a solution.
    """

    name = "optkit"

    def __init__(
        self,
        method: str = "auto",
        *,
        mip: bool = True,
        msg: bool = False,
        timeLimit: float | None = None,
        gapRel: float | None = None,
        warmStart: bool = False,
        **options: Any,
    ) -> None:
        super().__init__(mip=mip, msg=msg, timeLimit=options.pop("time_limit", timeLimit))
        self.method, self.warm_start = method, warmStart
        self.settings = options if gapRel is None else {"gap": gapRel} | options
        self.result: Result | None = None

    def available(self) -> bool:
        return True

    def copy(self) -> "PulpSolver":
        same = {"mip": self.mip, "msg": self.msg, "timeLimit": self.timeLimit}
        return PulpSolver(self.method, warmStart=self.warm_start, **same, **self.settings)

    def actualSolve(self, lp: Any) -> Any:
        started = pulp.apis.core.clocks() if hasattr(self, "buildStats") else None
        arguments = pulp_models.program_arguments(lp)
        if not self.mip:
            del arguments["integrality"]
        program = IntegerProgram(**arguments)
        options = self.settings | {"time_limit": self.timeLimit}
        initial = self._start(program, lp)
        result = self.result = solve(program, self.method, initial=initial, **options)
        if self.msg:
            print(result)
        _write_back(result, lp, linear=not program.integer.any())
        found, status = result.indexed is not None, _STATUS.get(result.status)
        if started is not None:  # PuLP 4
            status = status or _STOPS.get(result.stop_reason, _STOPPED)
            return self.buildStats(lp, status, found, start=started, best_bound=result.bound)
        lp.assignStatus(status or _NOT_SOLVED, _HAS_SOLUTION if found and not status else None)
        return lp.status

    def _start(self, program: IntegerProgram, lp: Any) -> Any:
        """As PuLP's other solvers do, pass over a start that is no solution."""
        if not self.warm_start or all(variable.varValue is None for variable in lp.variables()):
            return None
        return None if program.violations(lp) else lp


def _write_back(result: Result, lp: Any, linear: bool) -> None:
    """Values and slacks and, for a linear program, duals. Nothing stays from an earlier solve."""
    has_duals = linear and result.status == "optimal"
    prices = list((result.multipliers or {}).values()) if has_duals else []
    reduced_costs = (result.reduced_costs or {}) if has_duals else {}
    for variable in lp.variables():
        variable.varValue, variable.dj = None, reduced_costs.get(variable.name)
    if result.indexed is not None:
        result.assign(lp)
    for row, constraint in enumerate(lp.constraints()):
        constraint.pi = prices[row] if prices else None
        constraint.slack = None if result.indexed is None else -constraint.value()
