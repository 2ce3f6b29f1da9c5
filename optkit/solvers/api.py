"""The Python entry points for solving."""

import textwrap
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Protocol, Unpack, overload

from optkit.errors import InputError
from optkit.problems.adapters import as_problem
from optkit.problems.base import Problem
from optkit.problems.program.bridges import bridge_for
from optkit.run import clock
from optkit.run.record import Callback
from optkit.run.result import Certification, Result
from optkit.solvers.base import check_initial, execute
from optkit.solvers.certification import judge
from optkit.solvers.options import (
    LagraspOptions,
    LagraspParameters,
    Options,
    OtherParameters,
    RunOptions,
    meanings,
    split_options,
)
from optkit.solvers.spreading import carry_out
from optkit.solvers.submission import Submission, announced

if TYPE_CHECKING:
    from optkit.solvers.custom import GraspResult


class PlainObject(Protocol):
    """A user's own problem; docs/custom-problems.md lists the methods that it may have."""

    def construct(self, *arguments: Any, **keywords: Any) -> Any: ...


def solve(
    problem: Problem | Any,
    method: str = "auto",
    *,
    initial: Any = None,
    callback: Callback | None = None,
    **options: Unpack[Options],
) -> Result:
    """Solve a problem, or a model of PuLP, Pyomo or gurobipy; `optkit methods` lists the methods.

    `initial` is a feasible solution to start from, in any form that `certify` takes.
    `callback(progress)` is called when the objective or bound improves; True stops the run.
    Ctrl-C returns the best so far, with `stop_reason` "interrupted".
    """
    started = clock.now()
    problem = _as_problem(problem)
    start = Submission.of(problem, initial)
    if start.solution is not None:
        check_initial(problem, start.solution, ids=False)
    result = carry_out(
        problem,
        method,
        *split_options(options),
        initial=start.solution,
        callback=callback,
        started=started,
    )
    return announced(result, start)


@overload
def lagrasp(
    problem: PlainObject,
    *,
    initial: Any = None,
    callback: Callback | None = None,
    **options: Any,
) -> "GraspResult": ...
@overload
def lagrasp(
    problem: Problem | Any,
    *,
    initial: Any = None,
    callback: Callback | None = None,
    **options: Unpack[LagraspOptions],
) -> Result: ...
def lagrasp(
    problem: Any, *, initial: Any = None, callback: Callback | None = None, **options: Any
) -> "Result | GraspResult":
    """LAGRASP: the subgradient method raises a Lagrangean bound, and its costs steer GRASP.

    `problem` is as for `solve`, or a plain object that has `relax` beside the methods that
    `optkit.grasp` uses. `initial` and `callback` are as for `solve`.
    """
    if is_plain_object(problem):
        from optkit.solvers import custom

        return custom.lagrasp(problem, initial=initial, callback=callback, **options)
    return solve(problem, "lagrasp", initial=initial, callback=callback, **options)


def bound(
    problem: Problem | Any,
    method: str | None = None,
    *,
    callback: Callback | None = None,
    **options: Unpack[Options],
) -> Result:
    """A verified bound by a named method, by default the problem's first. Options as `solve`."""
    started = clock.now()
    result = execute(
        _as_problem(problem),
        method,
        *split_options(options),
        bound_only=True,
        callback=callback,
        started=started,
    )
    return announced(result, Submission())


def certify(
    problem: Problem | Any,
    solution: Any = None,
    method: str = "auto",
    *,
    objective: float | None = None,
    callback: Callback | None = None,
    **options: Unpack[Options],
) -> Certification:
    """Is `solution` infeasible, optimal, suboptimal or undecided? Options as `solve`.

    A solution is a list of items, a mask or 0/1 vector, a series or dict by label, or a graph.
    With only an `objective`, such as a published value, that value is judged; one beyond the
    verified bound is "impossible". With neither, a solved model is judged by its values.
    """
    started = clock.now()
    if solution is None and objective is None:
        solution = problem if bridge_for(problem) else getattr(problem, "lp", None)
        if not bridge_for(solution):
            _as_problem(problem)  # another library's model gets its own advice
            raise InputError("certify needs a solution, or the objective of one")
    problem = _as_problem(problem)
    submission = Submission.of(problem, solution, objective)
    result = judge(problem, submission, method, *split_options(options), callback, started)
    return announced(result, submission)


def is_plain_object(given: object) -> bool:
    return hasattr(given, "construct") and not (isinstance(given, Problem) or bridge_for(given))


def _as_problem(given: object) -> Problem:
    if is_plain_object(given):
        raise InputError(
            "a plain object has no constraints that optkit could check or bound: "
            "call optkit.grasp on it or, if it has `relax`, optkit.lagrasp"
        )
    return as_problem(given)


def _explain(function: Callable[..., Any], heading: str, *groups: type) -> None:
    entries = (
        textwrap.fill(f"{name}: {meaning}", 96, initial_indent=" " * 6, subsequent_indent=" " * 10)
        for name, meaning in meanings(*groups).items()
    )
    function.__doc__ = "\n".join(
        (f"{(function.__doc__ or '').rstrip()}\n\n    {heading}", *entries)
    )


_PARAMETERS = "Parameters; `optkit methods` shows which method takes which, and the defaults:"
_explain(solve, "Options of every run:", RunOptions)
_explain(solve, _PARAMETERS, LagraspParameters, OtherParameters)
_explain(lagrasp, "Options of every run:", RunOptions)
_explain(lagrasp, _PARAMETERS, LagraspParameters)
