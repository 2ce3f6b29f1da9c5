"""Linear models of Pyomo, read through its compiler to a standard form."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from optkit.errors import InputError
from optkit.problems.labels import Labels

MODEL, VARIABLE = ("pyomo.core.base.block", "BlockData"), ("pyomo.core.base.var", "VarData")


def program_arguments(model: Any) -> dict[str, Any]:
    from pyomo.core import Constraint

    form = _standard_form(model)
    if len(form.objectives) > 1:
        raise InputError("the Pyomo model has several active objectives: deactivate all but one")
    # The form leaves out the variables that are fixed or in no row, and the rows with no others.
    variables = list({id(v): v for v in (*form.columns, *_variables(model))}.values())
    constraints = list(model.component_data_objects(Constraint, active=True))
    matrix, lower, upper = _rows(form, constraints)
    matrix.resize(len(constraints), len(variables))
    costs = np.zeros(len(variables))
    costs[: len(form.columns)] = form.c.toarray().sum(axis=0)
    return {
        "c": costs,
        "constraints": [(matrix, lower, upper)],
        "integrality": [variable.is_integer() and not variable.fixed for variable in variables],
        "bounds": tuple(np.reshape([_limits(variable) for variable in variables], (-1, 2)).T),
        "sense": "min" if all(each.is_minimizing() for each in form.objectives) else "max",
        "constant": float(sum(form.c_offset)),
        "variable_names": [variable.name for variable in variables],
        "constraint_names": [constraint.name for constraint in constraints],
    }


def solved_values(model: Any) -> dict[str, float]:
    """A solver gives no value to a variable that is in no row; any within its bounds will do."""
    variables = _variables(model)
    if all(variable.value is None for variable in variables if not variable.fixed):
        raise InputError("the Pyomo model's variables have no values: solve it first")
    return {
        v.name: float(np.clip(0, *_limits(v))) if v.value is None else v.value for v in variables
    }


def assign(model: Any, names: Labels, values: np.ndarray) -> None:
    free = [variable for variable in _variables(model) if not variable.fixed]
    positions = names.positions([variable.name for variable in free], ids=True)
    for variable, value in zip(free, values[positions].tolist(), strict=True):
        variable.set_value(value, skip_validation=True)


def name_of(variable: Any) -> str:
    return variable.name


def _standard_form(model: Any) -> Any:
    from pyomo.common.errors import InfeasibleConstraintException, PyomoException
    from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler

    if not model.is_constructed():
        raise InputError("the Pyomo model is abstract: pass what its create_instance returns")
    try:
        return LinearStandardFormCompiler().write(model, set_sense=None)
    except InfeasibleConstraintException as error:
        raise InputError(f"Pyomo cannot compile this: the {error}") from None
    except (ValueError, PyomoException) as error:
        cause = " ".join(str(error).split())
        raise InputError(f"only linear Pyomo models are supported: {cause}") from None


def _variables(model: Any) -> list[Any]:
    from pyomo.core import Var

    return list(model.component_data_objects(Var))


def _rows(form: Any, constraints: list[Any]) -> tuple[sparse.csr_array, np.ndarray, np.ndarray]:
    """The form has a row `a x <= b` for each side of a constraint, negated for the lower one."""
    from pyomo.repn import generate_standard_repn

    position = {id(constraint): row for row, constraint in enumerate(constraints)}
    lower, upper = np.full(len(constraints), -math.inf), np.full(len(constraints), math.inf)
    choice = sparse.lil_array((len(constraints), len(form.rows)))
    compiled = set()
    for at, (constraint, sign) in enumerate(form.rows):
        row = position[id(constraint)]
        (upper if sign > 0 else lower)[row] = sign * form.rhs[at]
        if row not in compiled:
            choice[row, at] = sign
            compiled.add(row)
    for row in set(range(len(constraints))) - compiled:
        constraint = constraints[row]
        for sides, side in ((lower, constraint.lb), (upper, constraint.ub)):
            if side is not None:
                sides[row] = side - generate_standard_repn(constraint.body).constant
    return sparse.csr_array(choice.tocsr() @ form.A), lower, upper


def _limits(variable: Any) -> tuple[float, float]:
    if variable.fixed and variable.value is not None:
        return variable.value, variable.value
    if not (variable.is_continuous() or variable.is_integer()):
        raise InputError(
            f"the domain of {variable.name!r} is not an interval, of reals or integers"
        )
    lower, upper = variable.bounds
    return -math.inf if lower is None else lower, math.inf if upper is None else upper
