"""What a log keeps of whatever a method returned. Nothing that can be checked is believed."""

import json
import math
import numbers
from collections.abc import Mapping
from typing import Any

from optkit.certificate.checker import verify
from optkit.errors import InputError
from optkit.experiments.paper import size_of
from optkit.problems.base import Problem
from optkit.run import clock
from optkit.run.result import Certification, Result
from optkit.solvers.custom import GraspResult
from optkit.solvers.submission import Submission

Figures = dict[str, Any]

_HISTORY_POINTS = 200
_OF_A_SEARCH = (
    *("objective", "bound", "gap", "seconds", "time_to_best"),
    *("stop_reason", "iterations", "statistics"),
)
_OF_A_REPORT = {"objective", "solution", "seconds"}


def figures_of(problem: Any, outcome: Any, seconds: float, options: Mapping[str, Any]) -> Figures:
    """`problem` may be a plain object. `checked` tells a solution that was checked and recosted."""
    if isinstance(problem, Problem):
        figures: Figures = {"problem": problem.name, "sense": problem.sense}
        figures["instance_size"] = size_of(problem)
    else:
        figures = {"problem": type(problem).__name__, "sense": sense_of(problem, options)}
    if isinstance(outcome, Certification):
        return figures | _of_certification(problem, outcome, seconds)
    if isinstance(outcome, Result):
        return figures | of_result(problem, outcome)
    if isinstance(outcome, GraspResult):
        report = _of_search(outcome) | {"solution": outcome.solution}
    elif isinstance(outcome, Mapping) and _OF_A_REPORT & set(outcome):
        report = dict(outcome)
    else:
        report = {"objective" if _is_number(outcome) else "solution": outcome}
    return figures | {"seconds": seconds} | _of_report(problem, report) | figures


def sense_of(problem: Any, options: Mapping[str, Any]) -> str:
    given = None if isinstance(problem, Problem) else options.get("sense")
    return str(given or getattr(problem, "sense", "min"))


def of_result(problem: Problem, result: Result) -> Figures:
    started = clock.now()
    if not (verification := verify(problem, result.certificate)):
        raise InputError(f"the result's certificate is rejected: {verification.reason}")
    return _of_search(result) | {
        "status": result.status,
        "objective": verification.objective,
        "verified_bound": verification.verified_bound,
        "checked": True,
        "proved": verification.optimal,
        "check_seconds": clock.now() - started,
        "certificate_bytes": len(json.dumps(result.certificate, separators=(",", ":"))),
        "warnings": result.warnings,
    }


def _of_search(result: Result | GraspResult) -> Figures:
    history = result.history[::-1][:: 1 + len(result.history) // _HISTORY_POINTS][::-1]
    figures = {key: getattr(result, key) for key in _OF_A_SEARCH}
    return figures | {"history": [list(point) for point in history]}


def _of_certification(problem: Problem, judged: Certification, seconds: float) -> Figures:
    """The submitted value, and the time spent before judging it: the rest was optkit's work."""
    if judged.verdict == "infeasible":
        raise InputError(f"the solution is infeasible: {judged.reasons[0]}")
    if judged.verdict == "impossible":
        raise InputError(f"the value {judged.submitted_objective} is impossible")
    ours = of_result(problem, judged)
    return {key: ours[key] for key in ("bound", "verified_bound", "warnings")} | {
        "objective": judged.submitted_objective,
        "verdict": judged.verdict,
        "checked": judged.checked,
        "proved": judged.verdict == "optimal" and ours["proved"] and judged.checked,
        "seconds": max(0.0, seconds - judged.seconds),
    }


def _of_report(problem: Any, report: Figures) -> Figures:
    """A function's own account; its bound is never a verified one."""
    solution, claimed = report.get("solution"), report.get("objective")
    if claimed is not None and not (_is_number(claimed) and math.isfinite(claimed)):
        raise InputError(f"the objective must be a finite number or None, not {claimed!r:.40}")
    if "verified_bound" in report:
        report.setdefault("bound", report.pop("verified_bound"))
    if solution is None:
        report["checked"] = claimed is None
    elif isinstance(problem, Problem):
        report |= _recosted(problem, solution, claimed)
    else:  # a plain object can cost a solution, but has no word on its feasibility
        report |= {"objective": problem.objective(report.pop("solution")), "checked": False}
    return json.loads(json.dumps(report, default=_plain, skipkeys=True))


def _recosted(problem: Problem, solution: Any, claimed: float | None) -> Figures:
    try:
        submission = Submission.of(problem, solution, claimed)
    except InputError as error:
        raise InputError(f"the solution cannot be read: {error}") from None
    if faults := problem.faults(submission.solution, ids=False):
        raise InputError(f"the solution is infeasible: {faults[0]}")
    return {
        "objective": problem.objective(problem.cost(submission.solution)),
        "solution": problem.present(submission.solution),
        "checked": True,
        "warnings": list(submission.cautions),
    }


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)
