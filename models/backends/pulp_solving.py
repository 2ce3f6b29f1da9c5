"""Call a PuLP solver so that its tolerances suit the model, and hear all that it says."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pulp

from optkit.errors import InputError
from optkit.models.backends.tolerances import mip_cost_scale

_SMALL_ROW = 1e-2  # solvers let a row miss by 1e-6, which is too much for smaller coefficients
_PLAIN_COSTS = 1e-2, 1e9  # an objective within these goes to the solver as it is
_BLUR, _HARMLESS = 1e-5, 1e-6  # a solver's error in scaled costs; a share of the objective
_HIGHS_LIMIT = 1e15
_STOPPED = ("limit", "interrupt")  # words in HiGHS's statuses that are no error


def call_solver(lp: Any, solver: Any, unit: float) -> Any:
    """What `lp.solve` returns. `unit` is what the costs may be multiples of."""
    if isinstance(solver, pulp.HiGHS):
        _check_coefficients(lp)
    objective, scale = lp.objective, _objective_scale(lp, unit)
    if scale != 1:
        lp.setObjective(objective * (1 / scale))
    try:
        outcome = lp.solve(solver)
    finally:
        if scale != 1:
            lp.setObjective(objective)
    if isinstance(solver, pulp.HiGHS):
        _raise_hidden_error(lp, outcome)
    return outcome


def enlarged_rows(lp: Any) -> Iterator[Any]:
    """Copies of the constraints whose numbers are small enough for a solver to ignore them."""
    for constraint in list(lp.constraints()):
        largest = max((abs(value) for _, value in constraint.items()), default=0)
        if 0 < largest < _SMALL_ROW:
            factor = 2.0 ** min(1 - math.frexp(largest)[1], 1000)
            total = pulp.lpSum(factor * a * x for x, a in constraint.items())
            side = -factor * constraint.constant
            yield {1: total >= side, 0: total == side, -1: total <= side}[constraint.sense]


def solver_status(lp: Any, outcome: Any) -> str:
    if hasattr(lp, "sol_status"):
        # PuLP 3 has `status` "Optimal" after a time-out too; only `sol_status` tells.
        found = {1: "optimal", 2: "feasible"}.get(lp.sol_status, "unknown")
        return {-1: "infeasible", -2: "unbounded"}.get(lp.status, found)
    if outcome is None:
        raise InputError("under PuLP 4, pass what lp.solve() returned")
    stopped = "feasible" if outcome.has_solution else "unknown"
    return {1: "optimal", -1: "infeasible", -2: "unbounded"}.get(int(outcome.status), stopped)


def is_blurred(lp: Any, unit: float, scaled: bool) -> bool:
    """Whether a solver's tolerances could hide a better solution than the model holds."""
    costs = _costs(lp)
    if not costs.any():
        return False
    error = _BLUR * (_objective_scale(lp, unit) if scaled else 1)
    value = math.fsum(abs(a * _value(x)) for x, a in lp.objective.items())
    return error > max(_HARMLESS * value, 0.1 * np.abs(costs[costs != 0]).min())


def first_breach(lp: Any) -> str | None:
    """A bound or constraint that the variables' values break, once whole ones are rounded."""
    for x in lp.variables():
        lower, upper = x.lowBound, x.upBound
        if (lower is not None and _value(x) < lower - 1e-5) or (
            upper is not None and _value(x) > upper + 1e-5
        ):
            return f"the bounds of {x.name}"
        if abs(_value(x) - (x.value() or 0.0)) > 1e-4:
            return f"that {x.name} is whole"
    for constraint in lp.constraints():
        terms = [(a * _value(x), a, x.cat == "Continuous") for x, a in constraint.items()]
        excess = math.fsum([constraint.constant, *(term for term, _, _ in terms)])
        allowed = sum(
            1e-5 * abs(a) + 1e-7 * abs(term) if inexact else 1e-14 * abs(term)
            for term, a, inexact in terms
        )
        if (abs(excess) if constraint.sense == 0 else -constraint.sense * excess) > allowed:
            return f"the constraint {constraint.name or str(constraint)[:80]}"
    return None


def _value(variable: Any) -> float:
    value = variable.value() or 0.0
    return value if variable.cat == "Continuous" else round(value)


def _costs(lp: Any) -> np.ndarray:
    return np.array([] if lp.objective is None else [a for _, a in lp.objective.items()], float)


def _objective_scale(lp: Any, unit: float) -> float:
    costs = _costs(lp)
    sizes = np.abs(costs[costs != 0])
    is_plain = ((sizes >= _PLAIN_COSTS[0]) & (sizes <= _PLAIN_COSTS[1])).all()
    return 1.0 if is_plain else mip_cost_scale(costs, None, unit)


def _check_coefficients(lp: Any) -> None:
    """PuLP does not notice when HiGHS refuses a row."""
    for constraint in lp.constraints():
        for variable, coefficient in constraint.items():
            if not abs(coefficient) < _HIGHS_LIMIT:
                raise InputError(
                    f"{variable.name} has the coefficient {coefficient:g} in a constraint; "
                    f"HiGHS takes only those below {_HIGHS_LIMIT:g}"
                )


def _raise_hidden_error(lp: Any, outcome: Any) -> None:
    """PuLP calls a failed solve "not solved", as it does one that ran out of time."""
    highs = lp.solverModel
    word = highs.modelStatusToString(highs.getModelStatus())
    if solver_status(lp, outcome) == "unknown" and not any(w in word.lower() for w in _STOPPED):
        hint = (
            "; if it has run with another number of threads, first call "
            "highspy.Highs.resetThreadScheduler(True)"
        )
        raise pulp.PulpSolverError(
            f"HiGHS failed with the status {word!r}{hint * (word == 'Not Set')}"
        )
