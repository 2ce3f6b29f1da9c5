"""One solve from many seeds."""

from concurrent.futures import Executor
from typing import Any

from optkit.problems.adapters import as_problem
from optkit.problems.base import Problem
from optkit.run.record import Callback
from optkit.run.result import Result
from optkit.solvers.base import check_initial
from optkit.solvers.multistart import from_many_seeds
from optkit.solvers.options import split_options
from optkit.solvers.submission import Submission


def multistart(
    problem: Problem,
    method: str = "auto",
    starts: int | None = None,
    *,
    workers: int = 1,
    scheduler: str | None = None,
    executor: Executor | None = None,
    callback: Callback | None = None,
    **options: Any,
) -> Result:
    """Solve with the seeds `seed`, `seed` + 1, ...; what workers return is checked again here.

    `starts` defaults to one per worker or, under an iteration limit, to 8, so that the result
    does not depend on the workers. Starts that must queue share `time_limit`.
    """
    problem = as_problem(problem)
    if (initial := Submission.of(problem, options.pop("initial", None)).solution) is not None:
        check_initial(problem, initial, ids=False)
    settings, parameters = split_options(options | {"workers": workers, "scheduler": scheduler})
    return from_many_seeds(
        problem, method, settings, parameters, initial, callback, starts, executor
    )
