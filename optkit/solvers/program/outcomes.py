"""What all methods do about programs with no optimum, and say about what they could not get."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from optkit.bounds.engine.infeasibility import rows_to_blame
from optkit.certificate.rules.program import ProgramRules
from optkit.models.backends.mip import solve_model
from optkit.models.program.formulation import AsGiven, model_of
from optkit.models.program.recovery import improving_ray
from optkit.problems.program import IntegerProgram
from optkit.problems.remarks import listing
from optkit.run.context import Run

_FEASIBILITY_NODES = 10_000
_LEAST_SECONDS, _MOST_SECONDS = 0.25, 60.0  # for naming a conflict


@contextmanager
def explained(run: Run[IntegerProgram], solving: bool = True) -> Iterator[AsGiven]:
    """Settle an unbounded program first; afterwards, say what is missing and why.

    The formulation that it gives turns floats into solutions, and counts those that are none.
    """
    formulation = AsGiven(run.problem, lambda: run.remaining)
    _offer_ray(run, formulation)
    yield formulation
    record = run.record
    name_conflict(run)
    if record.verified == math.inf or not solving or record.stop_reason in ("optimal", "unbounded"):
        return
    if formulation.inexact:
        lack = (
            "no exact solution was found" if run.solution is None else "the gap may be no true one"
        )
        run.warn(
            f"{lack}: {formulation.inexact} point(s) satisfy the constraints within a solver's "
            "tolerances, but not exactly. Look for rounded data in equations, and for huge "
            "coefficients"
        )
    elif run.solution is None and record.vouched < math.inf:
        run.warn("no solution was found within the limits, and no proof that there is none")


def name_conflict(run: Run[IntegerProgram]) -> None:
    """For a program proved infeasible, note the constraints that its LP cannot keep together."""
    if run.record.verified < math.inf:
        return
    program, rules = run.problem, ProgramRules(run.problem)
    patient = run.overtime(max(min(run.remaining, _MOST_SECONDS), _LEAST_SECONDS))
    if (rows := rows_to_blame(patient, rules)) is None:
        lazy = "the constraints that are not listed, or " * program.has_lazy_rows
        run.statistics["conflict"] = [
            f"no conflict shows in the LP: the cause is {lazy}integrality"
        ]
        return
    origins = np.unique(rules.scaled.origins[rows])
    names = program.constraints.labels(origins[origins < program.constraints.count], ids=True)
    run.statistics["conflicting_constraints"] = names
    run.statistics["conflict"] = [
        f"within the variables' bounds, these constraints cannot all hold: {listing(names)}"
    ]


def explain_missing_bound(run: Run[IntegerProgram]) -> None:
    program = run.problem
    if run.record.proof is not None or run.record.stop_reason == "unbounded":
        return
    unlimited = np.flatnonzero(np.isinf(program.upper - program.lower))
    cause = "time ran out"
    if run.statistics.get("unbounded_relaxation"):
        cause = "the relaxation is unbounded, so the program is unbounded or infeasible"
    elif len(unlimited) and run.remaining > 0:
        example = program.variables.describe(unlimited[0], ids=True)
        cause = f"no exact multipliers were found for unlimited variables, such as {example}"
        cause += ". Give them bounds"
    run.warn(f"there is no verified bound: {cause}")


def _offer_ray(run: Run[IntegerProgram], formulation: AsGiven) -> None:
    program = run.problem
    if program.has_lazy_rows or (ray := improving_ray(program, run.remaining / 2)) is None:
        return
    run.statistics["unbounded_relaxation"] = True
    if (solution := run.solution) is None:
        any_point = replace(model_of(program), costs=np.zeros(program.variables.count))
        values = solve_model(run, any_point, nodes=_FEASIBILITY_NODES).values
        solution = None if values is None else formulation.solution(values, any_cost=True)
    if solution is not None:
        run.offer(replace(solution, ray=ray))
