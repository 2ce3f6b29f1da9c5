"""Check every claim of a certificate against the user's instance."""

import math
import os
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from optkit.certificate import claims
from optkit.certificate.budget import FREE_WORK, Budget, OutOfTime, Progress
from optkit.certificate.document import read_certificate
from optkit.certificate.fields import Rejected, field, printable, quoted
from optkit.certificate.replay import Bound, rounded_bound, rules_for
from optkit.certificate.subtrees import floor_of_proof
from optkit.errors import InputError
from optkit.formats.dispatch import reread
from optkit.parameters import Count, NonNegative, convert
from optkit.problems import earlier
from optkit.problems.adapters import as_problem
from optkit.problems.base import Problem
from optkit.problems.numbers import Exact
from optkit.problems.remarks import warn, withheld


@dataclass(frozen=True)
class Verification:
    """The checker's own findings; true if the certificate is valid."""

    valid: bool
    objective: int | float | None = None
    verified_bound: int | float | None = None
    optimal: bool = False
    status: str = "unknown"
    reason: str | None = None
    submitted_objective: int | float | None = None  # of the solution that `certify` was given
    timed_out: bool = False  # then the certificate is not valid, but not refuted either
    earlier_reading: tuple[str, ...] = ()  # where the instance was taken as an older release did
    tolerances: tuple[str, ...] = ()  # a sentence on each that the status rests on
    widened: tuple[Any, ...] = ()  # as in a result

    def __bool__(self) -> bool:
        return self.valid

    def to_dict(self) -> dict[str, Any]:
        shown = {
            "reason": not self.valid,
            "submitted_objective": self.submitted_objective is not None,
            "timed_out": self.timed_out,
            "earlier_reading": self.earlier_reading,
            "tolerances": self.tolerances,
            "widened": self.widened,
        }
        return {key: value for key, value in asdict(self).items() if shown.get(key, True)}


def verify(
    problem: Problem,
    certificate: Any,
    *,
    time_limit: float | None = None,
    progress: Progress | None = None,
    workers: int = 1,
) -> Verification:
    """Check a certificate, given as a dict or a path, in exact arithmetic with no solver.

    Checking stops after `time_limit` seconds. `progress(done, steps)` is called now and then.
    The subtrees of a shared proof are checked on so many `workers`.
    """
    problem, time_limit = as_problem(problem), convert(time_limit, NonNegative | None, "time_limit")
    workers = convert(workers, Count, "workers")
    if isinstance(certificate, str | os.PathLike):
        certificate = read_certificate(certificate)
    try:
        check_header(certificate)
        problem, undone = _as_its_release_read(problem, certificate)
        _check_instance(problem, certificate)
        budget = Budget(FREE_WORK, time_limit, progress)
        budget.admit(sum(map(np.size, problem.content())))
        # A program's floats get their meaning as they are needed, so an earlier reading must last.
        lasting = certificate["version"] if problem.name == "program" else None
        try:
            with earlier.as_in_version(lasting):
                verification = _checked(problem, certificate, budget, workers)
        except Rejected:
            if certificate["version"] == claims.VERSION or problem.name != "steiner":
                raise
            # Older Steiner proofs follow the shortest paths that their writer's scipy chose.
            with earlier.as_in_version(certificate["version"]), withheld() as remarks:
                verification = _checked(problem, certificate, budget, workers)
            undone += earlier.undone_in(remarks.reading)
        return replace(verification, earlier_reading=undone)
    except Rejected as error:
        return Verification(valid=False, reason=printable(str(error)))
    except OutOfTime:
        reason = f"checking did not end within the time limit of {time_limit:g} s"
        return Verification(valid=False, reason=reason, timed_out=True)


def check_header(certificate: Any) -> None:
    if field(certificate, "format") != claims.FORMAT:
        raise Rejected("this is not an optkit certificate")
    if (version := field(certificate, "version", int)) not in claims.READABLE_VERSIONS:
        raise Rejected(
            f"it has version {quoted(version)}; this optkit reads versions up to {claims.VERSION}"
        )


def _as_its_release_read(problem: Problem, certificate: Any) -> tuple[Problem, tuple[str, ...]]:
    """The instance that a certificate is about, and the old readings that this takes."""
    version, fingerprint = certificate["version"], field(certificate, "fingerprint")
    with earlier.as_in_version(version), withheld() as remarks:
        meant = problem.as_it_was()
    if meant.fingerprint != fingerprint and version < claims.VERSION:
        with withheld() as others:
            former = reread(problem, version)
        if former is not None and former.fingerprint == fingerprint:
            meant, remarks = former, others
    undone = earlier.undone_in([*problem.reading, *remarks.reading])
    if meant.fingerprint != problem.fingerprint:
        warn(f"the certificate is for the input as an earlier release read it: {'; '.join(undone)}")
    return meant, undone


def _check_instance(problem: Problem, certificate: Any) -> None:
    for key, actual in (("problem", problem.name), ("sense", problem.sense)):
        if (claimed := field(certificate, key, str)) != actual:
            raise Rejected(f"its {key} is {quoted(claimed)}, but the instance's is {actual!r}")
    options = field(certificate, "options", dict)
    for name, actual in problem.options().items():
        if options.get(name, actual) != actual:
            raise Rejected(
                f"it is for {name} = {quoted(options[name])}; the instance has {actual!r}"
            )
    if field(certificate, "fingerprint") != problem.fingerprint:
        raise Rejected("it was made for another instance: the fingerprints differ")


def _checked(problem: Problem, certificate: Any, budget: Budget, workers: int) -> Verification:
    solution = _checked_solution(problem, certificate)
    bound = _bound(problem, certificate, budget, workers)
    verification = _checked_claims(problem, certificate, solution, bound)
    return replace(verification, submitted_objective=_submitted(problem, certificate, bound))


def _checked_solution(problem: Problem, certificate: Any) -> Any:
    if field(certificate, "solution") is None:
        return None
    try:
        solution = problem.parse(field(certificate, "solution", dict), ids=True)
    except InputError as error:
        raise Rejected(f"solution: {error}") from None
    rules_for(problem).check_solution_witness(solution, field(certificate, "witness"))
    if faults := problem.faults(solution, ids=True):
        raise Rejected(f"the solution is infeasible: {faults[0]}")
    return solution


def _bound(problem: Problem, certificate: Any, budget: Budget, workers: int) -> Bound:
    if (proof := field(certificate, "proof")) is not None:
        rules = rules_for(problem, field(proof, "settings", dict))
        return rounded_bound(problem, floor_of_proof(rules, proof, budget, workers))
    return math.inf if problem.infeasibility(ids=True) else -math.inf


def _submitted(problem: Problem, certificate: Any, bound: Bound) -> int | float | None:
    if (submitted := certificate.get("submitted")) is None:
        return None
    try:
        if (solution := _checked_solution(problem, submitted)) is None:
            raise Rejected("it has no solution")
        return _checked_objective(problem, submitted, problem.cost(solution), bound)
    except Rejected as error:
        raise Rejected(f"submitted: {error}") from None


def _checked_objective(
    problem: Problem, document: Any, cost: Exact | None, bound: Bound
) -> int | float | None:
    if cost is not None and bound > cost:
        raise Rejected("the proof's bound is beyond a feasible solution: please report this fault")
    objective = None if cost is None else problem.objective(cost)
    if (claimed := _number(document, "objective")) != objective:
        raise Rejected(f"the objective is {objective}, not {claimed}")
    return objective


def _checked_claims(
    problem: Problem, certificate: Any, solution: Any, bound: Bound
) -> Verification:
    cost = None if solution is None else problem.cost(solution)
    objective = _checked_objective(problem, certificate, cost, bound)
    verified, claimed_bound = claims.reported_bound(problem, bound), _number(certificate, "bound")
    if (
        claimed_bound is not None
        and claimed_bound != verified
        and problem.sign * claimed_bound > bound
    ):
        raise Rejected(f"the proof shows the bound {verified}, not {claimed_bound}")
    gap, claimed_gap = claims.gap_of(objective, verified), _number(certificate, "gap")
    if claimed_gap is not None and (gap is None or claimed_gap < gap):
        raise Rejected(f"the proof leaves a gap of {gap}, not {claimed_gap}")
    if _number(certificate, "tolerance") != problem.tolerance:
        raise Rejected(f"the tolerance for this instance is {problem.tolerance}")
    status = claims.status_of(problem, cost, bound, solution)
    claimed_status = field(certificate, "status", str)
    if claimed_status not in (status, "unknown", "unknown" if cost is None else "feasible"):
        raise Rejected(f"it shows the status {status!r}, not {quoted(claimed_status)}")
    found = Verification(True, objective, verified, status == "optimal", status)
    tolerances = claims.tolerances(problem, solution, bound)
    return replace(found, tolerances=tolerances, widened=tuple(problem.widened))


def _number(certificate: Any, key: str) -> int | float | None:
    value = field(certificate, key)
    if value is not None and not (type(value) in (int, float) and abs(value) <= 1e308):
        raise Rejected(f"{key!r} must be a finite number or null")
    return value
