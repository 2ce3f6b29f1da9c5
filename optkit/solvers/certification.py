"""The verdict on a solution from anywhere, or on a value that is claimed for one."""

from collections.abc import Mapping
from dataclasses import fields, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from optkit.certificate.claims import with_submitted
from optkit.problems.base import Problem
from optkit.problems.numbers import Exact
from optkit.problems.program import IntegerProgram
from optkit.problems.solutions.flags import chosen_from
from optkit.run.context import Run, Settings
from optkit.run.record import Callback
from optkit.run.result import Certification, Result, Verdict
from optkit.solvers.spreading import carry_out
from optkit.solvers.submission import Submission

# Relative differences that rounding explains: in the data, such as two equal distances computed
# apart, and in a value that another program added up in floating point.
_DATA_NOISE = Fraction(1, 10**15)
_SUM_NOISE = Fraction(1, 10**13)


def judge(
    problem: Problem,
    submission: Submission,
    method: str | None,
    settings: Settings,
    parameters: Mapping[str, Any],
    callback: Callback | None = None,
    started: float | None = None,
) -> Certification:
    """Solve the problem, from the submitted solution if there is one, and compare."""
    submitted = submission.solution
    verdict: Verdict
    if submitted is not None and problem.faults(submitted, ids=False):
        result = Run(problem, settings, started=started).result("check")
        verdict, cautions = "infeasible", _numbering_hints(problem, submitted)
    else:
        result = carry_out(
            problem,
            method,
            settings,
            parameters,
            initial=submitted,
            callback=callback,
            started=started,
        )
        if submitted is None:
            assert submission.objective is not None
            verdict, cautions = _judge_value(result, submission.objective)
        else:
            verdict, cautions = _judge_solution(result, submitted), []
            certificate = with_submitted(problem, result.certificate, submitted)
            result = replace(result, certificate=certificate)
    value = (
        submission.objective if submitted is None else problem.objective(problem.cost(submitted))
    )
    assert value is not None
    result = replace(result, cautions=(*result.cautions, *cautions))
    return Certification(
        **{field.name: getattr(result, field.name) for field in fields(result)},
        verdict=verdict,
        submitted_objective=value,
        repair=submission.repair,
        _submitted=submitted,
    )


def _judge_solution(result: Result, submitted: Any) -> Verdict:
    problem = result.problem
    cost, best = problem.cost(submitted), problem.cost(result.indexed)
    # Answers that use the room of widened rows can differ by what it is worth, either way.
    leeway = problem.leeway(result.indexed)
    if result.status == "unbounded" or best < cost - leeway - _noise(problem, submitted):
        return "suboptimal"
    if result.status != "optimal" or result.bound is None:
        return "undecided"
    bound = problem.sign * Fraction(result.bound)
    closed = cost <= best + leeway or problem.closes(bound, cost - leeway)
    return "optimal" if closed else "suboptimal"


def _noise(problem: Problem, solution: Any) -> Exact:
    """By how much rounding alone can make a solution's cost differ from an equal one's."""
    if problem.granularity:
        return 0
    noise = _DATA_NOISE * abs(Fraction(problem.cost(solution)))
    if isinstance(problem, IntegerProgram):  # continuous values come with only so many digits
        terms = np.abs(problem.costs * solution.floats)[~problem.integer]
        noise += Fraction(problem.tolerance * float(terms.sum()))
    return noise


def _judge_value(result: Result, value: int | float) -> tuple[Verdict, list[str]]:
    problem = result.problem
    if result.certificate["status"] == "infeasible":
        return "impossible", []
    if result.status == "unbounded":
        return "suboptimal", []
    claim = problem.sign * Fraction(str(value))
    noise = 0 if isinstance(value, int) else _SUM_NOISE * abs(claim)
    if problem.granularity:
        noise = min(noise, Fraction(problem.granularity) / 4)
    slack = _rounding_of(problem, value)
    leeway = 0 if result.indexed is None else problem.leeway(result.indexed)

    def cost_of(objective: float | None) -> Fraction | None:
        return None if objective is None else problem.sign * Fraction(str(objective))

    best, verified, bound = map(cost_of, (result.objective, result.verified_bound, result.bound))
    verdict: Verdict
    if verified is not None and claim < verified - noise:
        verdict, rival, distance = "impossible", result.verified_bound, verified - claim
    elif best is not None and best < claim - noise:
        verdict, rival, distance = "suboptimal", result.objective, claim - best
    else:
        meets = bound is not None and claim >= bound - noise
        closed = meets and bound is not None and problem.closes(bound + noise + leeway, claim)
        return "optimal" if closed else "undecided", []
    if distance > slack:
        return verdict, []
    return "undecided", [
        f"{value} may be a rounding of {rival}; taken exactly, it is {verdict}. "
        "Give the solution, or more digits"
    ]


def _rounding_of(problem: Problem, value: int | float) -> Exact:
    """Half a unit of the value's last digit, unless the instance's costs have no finer digits."""
    unit = Fraction(10) ** min(0, int(Decimal(str(value)).as_tuple().exponent))
    return 0 if problem.granularity and problem.granularity % unit == 0 else unit / 2


def _numbering_hints(problem: Problem, submitted: Any) -> list[str]:
    """Files number from 1 and Python from 0, and it is easy to bring one's ids to the other."""
    labels = chosen_from(problem)
    if problem.solution_key != "columns" or labels is None or labels.names is not None:
        return []
    return [
        f"the solution would be feasible with every id {word} by one: "
        "files number from 1, and Python from 0"
        for word, moved in (("raised", submitted + 1), ("lowered", submitted - 1))
        if len(moved) > 0 and moved.min() >= 0 and moved.max() < labels.count
        if not problem.faults(moved, ids=False)
    ]
