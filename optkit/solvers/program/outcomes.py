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
from optkit.models.program.repair import TOLERANCE, nearly_feasible
from optkit.models.program.room import with_least_room
from optkit.problems.program import IntegerProgram, Values
from optkit.problems.remarks import listing
from optkit.run.context import Run

_FEASIBILITY_NODES = 10_000
_LEAST_SECONDS, _MOST_SECONDS = 0.25, 60.0  # for finishing touches
_SECOND_OPINION_SECONDS = 1.0


@contextmanager
def explained(run: Run[IntegerProgram], solving: bool = True) -> Iterator[AsGiven]:
    """Settle an unbounded program first; afterwards, say what is missing and why.

    The formulation that it gives turns floats into solutions, and counts those that are none.
    """
    formulation = AsGiven(run.problem, lambda: run.remaining)
    _offer_ray(run, formulation)
    is_short_of_room = run.problem.room_pays and run.solution is not None
    if is_short_of_room and (roomy := formulation.solution(run.solution.floats)) is not None:
        run.offer(roomy)
    yield formulation
    record = run.record
    name_conflict(run)
    if (
        record.verified == math.inf
        or not solving
        or record.stop_reason in ("optimal", "unbounded", "shared")
    ):
        return
    if formulation.inexact:
        lack = (
            "no exact solution was found" if run.solution is None else "the gap may be no true one"
        )
        run.warn(
            f"{lack}: {formulation.inexact} point(s) satisfy the constraints within a solver's "
            "tolerances, but not exactly. Look for data that are rounded to few digits, and for "
            "huge coefficients"
        )
    elif run.solution is None and record.vouched < math.inf:
        run.warn("no solution was found within the limits, and no proof that there is none")


def finish(run: Run[IntegerProgram]) -> None:
    """Give back the room that the solution does not need, or say if infeasibility is narrow."""
    program, patient = run.problem, _patient(run)
    if run.solution is not None:
        run.record.exchange(with_least_room(program, run.solution, patient.remaining))
    elif run.record.verified == math.inf and not program.has_lazy_rows:
        brief = run.overtime(min(patient.remaining, _SECOND_OPINION_SECONDS))
        values = _any_point(brief)
        if values is not None and nearly_feasible(program, values):
            faults = program.faults(Values.of_floats(values), ids=True)
            run.warn(
                f"HiGHS finds an answer that holds within {TOLERANCE:g}, as other solvers may, "
                f"but no answer holds exactly: in HiGHS's, {faults[0]}. "
                "If the data are rounded, give more digits"
            )


def name_conflict(run: Run[IntegerProgram]) -> None:
    """For a program proved infeasible, note the constraints that its LP cannot keep together."""
    if run.record.verified < math.inf:
        return
    program, rules = run.problem, ProgramRules(run.problem)
    if (rows := rows_to_blame(_patient(run), rules)) is None:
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
        values = _any_point(run)
        solution = None if values is None else formulation.solution(values, any_cost=True)
    if solution is not None:
        run.offer(replace(solution, ray=ray))


def _any_point(run: Run[IntegerProgram]) -> np.ndarray | None:
    model = replace(model_of(run.problem), costs=np.zeros(run.problem.variables.count))
    outcome = solve_model(run, model, nodes=_FEASIBILITY_NODES)
    if outcome.values is None and outcome.status == "stopped" and not outcome.pivots:
        # HiGHS's presolve can fail on unlimited integers.
        outcome = solve_model(run, model, nodes=_FEASIBILITY_NODES, presolve="off")
    return outcome.values


def _patient(run: Run[IntegerProgram]) -> Run[IntegerProgram]:
    return run.overtime(max(min(run.remaining, _MOST_SECONDS), _LEAST_SECONDS))
