"""What a solution and a proven bound amount to; shared by the writer and the checker."""

import math
from fractions import Fraction
from typing import Any, Literal

from optkit.certificate.replay import Bound, rules_for
from optkit.problems.base import Problem
from optkit.problems.numbers import Exact

FORMAT = "optkit-certificate"
VERSION = 3
READABLE_VERSIONS = (1, 2, 3)

Status = Literal["optimal", "feasible", "infeasible", "unbounded", "unknown"]


def status_of(problem: Problem, cost: Exact | None, bound: Bound, solution: Any = None) -> Status:
    if cost is None:
        return "infeasible" if bound == math.inf else "unknown"
    if solution is not None and problem.unbounded(solution):
        return "unbounded"
    if solution is not None:
        cost -= problem.leeway(solution)
    return "optimal" if not isinstance(bound, float) and problem.closes(bound, cost) else "feasible"


def tolerances(problem: Problem, solution: Any, bound: Bound) -> tuple[str, ...]:
    """A sentence on each thing that keeps the status from being exact for the data as written."""
    found = [problem.widening] if problem.widening else []
    cost = None if solution is None else problem.cost(solution)
    if cost is None or status_of(problem, cost, bound, solution) != "optimal" or cost == bound:
        return tuple(found)
    if leeway := problem.leeway(solution):
        found.append(f"using the room of the widened rows would gain {float(leeway):.3g}")
    found.append(
        f"optimal means within a relative tolerance of {problem.tolerance:g}"
        f"{', beyond that gain' * bool(leeway)}; the absolute gap is {float(cost - bound):.6g}"
    )
    return tuple(found)


def reported_bound(problem: Problem, bound: Bound) -> int | float | None:
    return None if isinstance(bound, float) else problem.objective_bound(bound)


def gap_of(objective: float | None, bound: float | None) -> float | None:
    """|objective - bound| / |objective|; None where that is undefined."""
    if objective is None or bound is None:
        return None
    if objective == bound:
        return 0.0
    gap = abs(Fraction(objective) - Fraction(bound))
    return float(min(gap / abs(Fraction(objective)), Fraction(10**300))) if objective else None


def write_certificate(problem: Problem, solution: Any, proof: Any, bound: Bound) -> dict[str, Any]:
    """The document for a feasible solution or None, and a proof of `bound` or None."""
    cost = None if solution is None else problem.cost(solution)
    objective = None if cost is None else problem.objective(cost)
    return {
        "format": FORMAT,
        "version": VERSION,
        "problem": problem.name,
        "sense": problem.sense,
        "fingerprint": problem.fingerprint,
        "options": {**problem.read_options, **problem.options()},
        "status": status_of(problem, cost, bound, solution),
        "objective": objective,
        "bound": reported_bound(problem, bound),
        "gap": gap_of(objective, reported_bound(problem, bound)),
        "tolerance": problem.tolerance,
        "solution": None if solution is None else problem.encode(solution, ids=True),
        "witness": None if solution is None else rules_for(problem).solution_witness(solution),
        "submitted": None,
        "proof": proof,
    }


def with_submitted(problem: Problem, certificate: dict[str, Any], solution: Any) -> dict[str, Any]:
    """The certificate, also showing the value of a second feasible solution: the user's own."""
    submitted = {
        "objective": problem.objective(problem.cost(solution)),
        "solution": problem.encode(solution, ids=True),
        "witness": rules_for(problem).solution_witness(solution),
    }
    return certificate | {"submitted": submitted}
