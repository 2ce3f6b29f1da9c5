"""A certificate as a VIPR file, which checkers by others can verify. Nothing here is trusted.

The format is that of Cheung, Gleixner and Steffy, "Verifying Integer Programming Results".
"""

import math
import tempfile
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import IO, Any

import numpy as np

from optkit import registry
from optkit.certificate.replay import Bound, rounded_bound, rules_for
from optkit.certificate.rules.base import Rules
from optkit.certificate.rules.tdma import MAX_MODEL_ENTRIES
from optkit.certificate.vipr.cuts import contradiction
from optkit.certificate.vipr.goal import Goal
from optkit.certificate.vipr.lines import ABSURD, Fact, Sheet, Unexportable, restated, vector
from optkit.certificate.vipr.model import Model
from optkit.certificate.vipr.steps import Translation
from optkit.errors import InputError
from optkit.files import PathLike, write_file
from optkit.problems.base import Problem
from optkit.problems.numbers import Exact
from optkit.problems.program import Values

_COUNT_WIDTH = 12  # characters kept free for the number of derivations
_TREES = ("steiner", "gmst")


def check_listed(problem: Problem) -> None:
    """Refuse a problem that has no formulation whose rows can all be written down."""
    is_unlisted = getattr(problem, "has_lazy_rows", False) or not getattr(
        problem, "has_matrix", True
    )
    if (
        is_unlisted
        or problem.name == "planar"
        or (problem.name == "tdma" and len(problem.weights()) > MAX_MODEL_ENTRIES)
    ):
        raise InputError("VIPR lists all constraints, and this problem has too many for that")


def write_vipr(
    path: PathLike,
    problem: Problem,
    solution: Any,
    proof: Mapping[str, Any] | None,
    bound: Bound,
) -> None:
    """`proof` must be valid and show `bound`. Its steps are read once, in order."""
    check_listed(problem)
    try:
        if proof is not None and "subtrees" in proof:
            raise Unexportable("the subtrees of a shared proof")
        rules = rules_for(problem, _settings(problem, proof))
        with tempfile.TemporaryFile("w+", encoding="utf-8", newline="\n") as file:
            _write(file, rules, solution, None if proof is None else proof["steps"], bound)
            file.seek(0)
            write_file(path, map(str.encode, file))
    except Unexportable as step:
        advice = "" if proof is None else "; solve with portable=True"
        raise InputError(f"{path}: VIPR has no rule for {step}{advice}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror}") from None


def _settings(problem: Problem, proof: Mapping[str, Any] | None) -> dict[str, Any]:
    """They must give the whole formulation, with nothing left out by a rule of optkit's."""
    whole = {"flow": True} if problem.name in _TREES else {}
    settings = whole if proof is None else proof["settings"]
    for name, value in settings.items():
        if name not in ("flow", "whole") and (name != "reduction" or value):
            raise Unexportable(f"the proof's setting {name!r}")
    if whole and not settings.get("flow"):
        raise Unexportable("a formulation whose cuts are not listed")
    return settings


def _write(
    file: IO[str], rules: Rules, solution: Any, steps: Iterable[Any] | None, bound: Bound
) -> None:
    problem, model = rules.problem, Model(rules)
    factor, names = problem.sign * model.unit, model.names()
    integers = np.flatnonzero(model.integer).tolist()
    if constant := problem.sign * rules.offset():
        file.write(f"% Add the constant {constant} to every value of the objective.\n")
    if problem.widening:
        file.write(f"% In this file, {' '.join(problem.widening.split())}.\n")
    file.write(f"VER 1.0\nVAR {len(model.variables)}\n{' '.join(model.variables)}\n")
    file.write(f"INT {len(integers)}\n{' '.join(map(str, integers))}\n")
    file.write(f"OBJ {problem.sense}\n{vector(model.objective, factor)}\n")
    file.write(f"CON {len(names)} {len(model.bounds)}\n")
    prefix = "d"
    while any(name.startswith(prefix) for name in names):
        prefix += "_"
    sheet = Sheet(file, model.integer, model.objective, prefix)
    rows = model.write(sheet, names)

    least = bound if isinstance(bound, float) else (bound - rules.offset()) * model.unit
    values = None if solution is None else _values(problem, solution, len(model.variables))
    file.write(_claims(model, factor, least, values))
    file.write("DER ")
    count_at = file.tell()
    file.write(" " * _COUNT_WIDTH + "\n")
    if least != -math.inf:
        claim = ABSURD if isinstance(least, float) else Fact(model.objective, least, factor)
        if steps is None:
            conclusion = contradiction(sheet, rows)
        else:
            every, goal = np.arange(len(model.variables)), Goal.of(sheet, claim)
            conclusion = Translation(
                sheet,
                rules,
                every,
                rows,
                goal,
                lambda shown: rounded_bound(problem, shown) >= bound,
            ).follow(steps)
        sheet.write(restated(claim, conclusion))
    file.seek(count_at)
    file.write(str(sheet.lines - len(names)))


def _values(problem: Problem, solution: Any, count: int) -> list[Exact]:
    """A formulation's variables end with the `count` that the checker has."""
    if isinstance(solution, Values):
        return [solution[variable] for variable in range(count)]
    values = registry.part("models", problem.name).FORMULATION(problem).values(solution)
    return values[len(values) - count :].astype(np.int64).tolist()


def _claims(model: Model, factor: int, least: Bound, values: list[Exact] | None) -> str:
    """The sections RTP and SOL."""
    if least == math.inf:
        return "RTP infeas\nSOL 0\n"
    most: Bound = math.inf
    solutions = "SOL 0"
    if values is not None:
        most = sum(cost * values[variable] for variable, cost in model.objective.items())
        used = [f"{variable} {value}" for variable, value in enumerate(values) if value]
        solutions = " ".join(("SOL 1\nbest", str(len(used)), *used))
    low, high = sorted(end / Fraction(factor) for end in (least, most))
    return f"RTP range {low} {high}\n{solutions}\n"
