"""What may stand wherever a problem is expected."""

from optkit.errors import InputError
from optkit.problems.base import Problem
from optkit.problems.program import IntegerProgram, bridges


def as_problem(given: object) -> Problem:
    """A problem, a model of PuLP, Pyomo or gurobipy, or whatever has an `as_problem` method."""
    if bridges.bridge_for(given):
        return IntegerProgram.from_model(given)
    if hasattr(given, "as_problem"):
        return given.as_problem()
    if isinstance(given, Problem):
        return given
    if way := bridges.way_to_mps(given):
        raise InputError(f"write this model as an MPS file, and optkit.read that. Use {way}")
    raise InputError(
        "expected a problem, such as optkit.read(path) returns, or a model of PuLP, Pyomo or "
        f"gurobipy, not {type(given).__name__}"
    )
