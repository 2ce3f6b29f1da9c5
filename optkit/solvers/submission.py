"""A solution or a value that a user hands in, with the warnings that reading it drew."""

import os
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self, TypeVar

from optkit.errors import InputError, InputWarning
from optkit.formats.solutions import compare_stated_value, read_solution
from optkit.limits import MAX_MAGNITUDE
from optkit.parameters import convert
from optkit.problems.base import Problem
from optkit.problems.remarks import warn, withheld
from optkit.run.result import Result
from optkit.solvers.base import solver_for

R = TypeVar("R", bound=Result)


@dataclass(frozen=True)
class Submission:
    """An indexed solution, a claimed objective, both or neither.

    `repair` says how the solution was changed, if it was incomplete or only nearly feasible.
    """

    solution: Any = None
    objective: int | float | None = None
    cautions: tuple[str, ...] = ()
    repair: str | None = None

    @classmethod
    def of(cls, problem: Problem, solution: Any, objective: Any = None) -> Self:
        """From a solution in any form that Python users may give, its file, or None."""
        if isinstance(solution, str | os.PathLike):
            return cls._taken(problem, solution, objective, partial(read_solution, problem))
        if isinstance(solution, Result) and solution.indexed is not None:
            solution = solution.problem.encode(solution.indexed, ids=False)
        return cls._taken(problem, solution, objective, partial(problem.parse, ids=False))

    @classmethod
    def _taken(
        cls, problem: Problem, given: Any, objective: Any, parse: Callable[[Any], Any]
    ) -> Self:
        value = None if objective is None else _claimed_value(objective)
        if given is None:
            return cls(objective=value)
        with withheld() as remarks:
            solution, repair = _repaired(problem, parse(given))
            if value is not None:
                compare_stated_value(problem, solution, value, "the objective that was given")
        remarks.repeat()
        return cls(solution, value, tuple(remarks.warnings), repair)


def announced(result: R, submission: Submission) -> R:
    """Warn of what the run had to say, and add what reading the submission has warned of."""
    for sentence in dict.fromkeys(result.cautions):
        warnings.warn(sentence, InputWarning, stacklevel=3)
    return replace(result, cautions=(*submission.cautions, *result.cautions))


def _repaired(problem: Problem, solution: Any) -> tuple[Any, str | None]:
    repair = solver_for(problem.name).repair
    if repair and (mended := repair(problem, solution)):
        warn(mended[1])
        return mended
    return solution, None


def _claimed_value(objective: Any) -> int | float:
    value = convert(objective, float, "the objective")
    if not abs(value) <= MAX_MAGNITUDE**2:
        raise InputError(f"the objective must be a finite number, not {objective!r}")
    try:
        return int(str(objective))  # beyond 2**53 the float has lost digits
    except ValueError:
        return int(value) if value.is_integer() else value
