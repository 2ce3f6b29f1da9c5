"""Models of other libraries. A bridge imports its library only once it is given such a model."""

import sys
from typing import Any, Protocol

import numpy as np

from optkit.errors import InputError
from optkit.problems.labels import Labels
from optkit.problems.program import gurobi_models, pulp_models, pyomo_models


class Bridge(Protocol):
    """A module that knows one library. `MODEL` and `VARIABLE` name a module and a class in it."""

    MODEL: tuple[str, str]
    VARIABLE: tuple[str, str]

    def program_arguments(self, model: Any, /) -> dict[str, Any]:
        """What `IntegerProgram` takes for the model as it stands."""

    def solved_values(self, model: Any, /) -> dict[str, float]:
        """By name, the values that the library's own solver left in the model."""

    def assign(self, model: Any, names: Labels, values: np.ndarray, /) -> None: ...

    def name_of(self, variable: Any, /) -> str: ...


BRIDGES: tuple[Bridge, ...] = (pulp_models, pyomo_models, gurobi_models)

_SIX_DIGITS = "; OR-Tools rounds its numbers to six digits there"
_WAYS_TO_MPS = {  # by the start of the model's module
    "ortools.linear_solver.pywraplp": (
        f'open("model.mps", "w").write(model.ExportModelAsMpsFormat(False, False)){_SIX_DIGITS}'
    ),
    "ortools.linear_solver": (
        f'open("model.mps", "w").write(model.export_to_mps_string()){_SIX_DIGITS}'
    ),
    "ortools.math_opt": (
        'open("model.mps", "w").write(mps_converter.model_proto_to_mps(model.export_model())), '
        f"with mps_converter from ortools.math_opt.io.python{_SIX_DIGITS}"
    ),
    "ortools.sat": "OR-Tools' model_builder, as a CpModel has no such form",
    "mip.": (
        'model.write("model.mps"); python-mip may call the file model.mps.mps.gz, and omits the '
        "sense, so minimise the negated objective in place of a maximum"
    ),
    "linopy.": 'model.to_file("model.mps")',
    "cvxpy.": (
        'model.solve(solver="HIGHS", write_model_file="model.mps"); cvxpy negates a maximised '
        "objective, and omits its constant"
    ),
    "highspy.": 'model.writeModel("model.mps")',
}


class ByName(dict[Any, Any]):
    """Values by name, in which a model's own variables may be looked up too."""

    def __getitem__(self, key: Any) -> Any:
        name = name_of(key)
        return super().__getitem__(key) if name is key else super().get(name, 0)

    def get(self, key: Any, default: Any = None, /) -> Any:
        return super().get(name_of(key), default)

    def __contains__(self, key: object) -> bool:
        return super().__contains__(name_of(key))


def bridge_for(given: object) -> Bridge | None:
    return next((bridge for bridge in BRIDGES if _is_a(given, *bridge.MODEL)), None)


def name_of(key: Any) -> Any:
    """The name of a model's variable; any other key stays as it is."""
    if isinstance(key, str | int):
        return key
    return next((each.name_of(key) for each in BRIDGES if _is_a(key, *each.VARIABLE)), key)


def required_for(model: object) -> Bridge:
    if (bridge := bridge_for(model)) is None:
        raise InputError(f"expected a model of PuLP, Pyomo or gurobipy, not {type(model).__name__}")
    return bridge


def way_to_mps(given: object) -> str | None:
    """How the model of a library that has no bridge is written as a file."""
    modules = [f"{kind.__module__}." for kind in type(given).__mro__]
    ways = (way for m in modules for start, way in _WAYS_TO_MPS.items() if m.startswith(start))
    return next(ways, None)


def _is_a(given: object, module: str, kind: str) -> bool:
    """If a library has not been imported, nothing can be of its making."""
    return isinstance(given, getattr(sys.modules.get(module), kind, ()))
