"""Linear models of gurobipy, read through their matrix and attributes. Gurobi solves nothing."""

from collections import Counter
from typing import Any

import numpy as np
from scipy import sparse

from optkit.errors import InputError
from optkit.problems.labels import Labels
from optkit.problems.remarks import warn

MODEL, VARIABLE = ("gurobipy", "Model"), ("gurobipy", "Var")

_REFUSED = {  # by the attribute that counts them
    "NumQNZs": "quadratic terms",
    "NumQConstrs": "quadratic terms",
    "NumSOS": "SOS constraints",
    "NumGenConstrs": "general constraints",
    "NumPWLObjVars": "piecewise-linear objectives",
    "NumScenarios": "scenarios",
    "IsMultiObj": "several objectives",
}
_MAXIMISE = -1


def program_arguments(model: Any) -> dict[str, Any]:
    model.update()
    variables, constraints = model.getVars(), model.getConstrs()
    kinds, senses = np.array(model.getAttr("VType", variables)), model.getAttr("Sense", constraints)
    features = [feature for count, feature in _REFUSED.items() if model.getAttr(count)]
    for feature in features + ["semi-continuous variables"] * bool({"S", "N"} & set(kinds)):
        raise InputError(f"{feature} are not supported, only linear programs")
    if model.Params.LazyConstraints:
        warn("the constraints that a Gurobi callback would add are not part of this program")
    lower, upper = (np.array(model.getAttr(bound, variables)) for bound in ("LB", "UB"))
    binary, sides = kinds == "B", np.array(model.getAttr("RHS", constraints))
    least = np.where([sense == "<" for sense in senses], -np.inf, sides)
    most = np.where([sense == ">" for sense in senses], np.inf, sides)
    return {
        "c": model.getAttr("Obj", variables),
        "constraints": [(sparse.csr_array(model.getA()), least, most)] if constraints else None,
        "integrality": kinds != "C",
        "bounds": (
            np.where(binary, np.maximum(lower, 0), lower),
            np.where(binary, np.minimum(upper, 1), upper),
        ),
        "sense": "max" if model.ModelSense == _MAXIMISE else "min",
        "constant": model.ObjCon,
        "variable_names": _names(model),
        "constraint_names": _apart(model.getAttr("ConstrName", constraints)),
    }


def solved_values(model: Any) -> dict[str, float]:
    """Gurobi's solution or, if it has none, the start that `assign` or the user gave."""
    model.update()
    values = model.getAttr("X" if model.SolCount else "Start", model.getVars())
    if max(values, default=0) > 1e100:  # GRB.UNDEFINED
        raise InputError("the Gurobi model's variables have no values: solve it first")
    return dict(zip(_names(model), values, strict=True))


def assign(model: Any, names: Labels, values: np.ndarray) -> None:
    """Only Gurobi can set `X`, so the values become the variables' `Start`."""
    model.update()
    positions = names.positions(_names(model), ids=True)
    model.setAttr("Start", model.getVars(), values[positions].tolist())
    model.update()


def name_of(variable: Any) -> str:
    return variable.VarName


def _names(model: Any) -> list[str]:
    return _apart(model.getAttr("VarName", model.getVars()))


def _apart(names: list[str]) -> list[str]:
    """Gurobi lets names repeat; those get their index, as in x#3."""
    times = Counter(names)
    return [name if times[name] == 1 else f"{name}#{at}" for at, name in enumerate(names)]
