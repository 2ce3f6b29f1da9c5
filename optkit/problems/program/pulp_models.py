"""Models of PuLP 3.3 and 4, read through their methods: PuLP itself is not imported."""

import itertools
import sys
from collections import Counter
from typing import Any

import numpy as np
from scipy import sparse

from optkit.errors import InputError
from optkit.problems.labels import Labels

MODEL, VARIABLE = ("pulp", "LpProblem"), ("pulp", "LpVariable")

_PLACEHOLDER = "__dummy"  # PuLP's stand-in for an empty objective, fixed at 0
_MAXIMISE, _AT_MOST, _AT_LEAST = -1, -1, 1


def is_pulp_model(given: object) -> bool:
    return isinstance(given, getattr(sys.modules.get("pulp"), "LpProblem", ()))


def program_arguments(lp: Any) -> dict[str, Any]:
    """What `IntegerProgram` takes for the model as it stands."""
    variables = _variables(lp)
    if lp.has_sos() if hasattr(lp, "has_sos") else lp.sos1 or lp.sos2:
        raise InputError("SOS constraints are not supported; model them with binary variables")
    constraints = lp.constraints()
    position = {variable.name: j for j, variable in enumerate(variables)}
    if len(position) < len(variables):
        name = Counter(variable.name for variable in variables).most_common(1)[0][0]
        raise InputError(f"the variable name {name!r} is used twice")
    objective = [] if lp.objective is None else [lp.objective]
    costs = _matrix(objective, position).sum(axis=0)
    sides = -np.array([constraint.constant for constraint in constraints], dtype=np.float64)
    senses = np.array([constraint.sense for constraint in constraints])
    lower = np.where(senses == _AT_MOST, -np.inf, sides)
    upper = np.where(senses == _AT_LEAST, np.inf, sides)
    unnamed = (f"_C{number}" for number in itertools.count(1))
    taken = {constraint.name for constraint in constraints}
    spare_names = (name for name in unnamed if name not in taken)
    return {
        "c": costs,
        "constraints": [(_matrix(constraints, position), lower, upper)],
        "integrality": [variable.cat != "Continuous" for variable in variables],
        "bounds": ([v.lowBound for v in variables], [v.upBound for v in variables]),
        "sense": "max" if lp.sense == _MAXIMISE else "min",
        "constant": sum(expression.constant for expression in objective),
        "variable_names": list(position),
        "constraint_names": [constraint.name or next(spare_names) for constraint in constraints],
    }


def assign(lp: Any, names: Labels, values: np.ndarray) -> None:
    variables = _variables(lp)
    positions = names.positions([variable.name for variable in variables], ids=True)
    for variable, value in zip(variables, values[positions].tolist(), strict=True):
        variable.varValue = value
    for placeholder in lp.variables():
        if placeholder.name == _PLACEHOLDER:
            placeholder.varValue = 0.0


def solved_values(lp: Any) -> dict[str, float]:
    values = {v.name: v.varValue for v in _variables(lp) if v.varValue is not None}
    if not values:
        raise InputError("the PuLP model's variables have no values: solve it first")
    return values


def name_of(variable: Any) -> str:
    return variable.name


def _variables(lp: Any) -> list[Any]:
    if not is_pulp_model(lp):
        raise InputError(f"expected a pulp.LpProblem, not {type(lp).__name__}")
    return [variable for variable in lp.variables() if variable.name != _PLACEHOLDER]


def _matrix(expressions: list[Any], position: dict[str, int]) -> sparse.csr_array:
    starts, columns, coefficients = [0], [], []
    for expression in expressions:
        for variable, coefficient in expression.items():
            if (name := variable.name) != _PLACEHOLDER:
                columns.append(position[name])
                coefficients.append(coefficient)
        starts.append(len(columns))
    parts = np.array(coefficients, dtype=np.float64), np.array(columns, dtype=np.int64), starts
    return sparse.csr_array(parts, shape=(len(expressions), len(position)))
