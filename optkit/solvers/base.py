"""How a problem's methods are listed and run."""

import math
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

from optkit import registry
from optkit.bounds.engine.hooks import Hooks
from optkit.bounds.engine.prover import Prover
from optkit.certificate.vipr import check_listed
from optkit.errors import InputError
from optkit.kernels import tiers
from optkit.parameters import bind, declared, unknown
from optkit.problems.base import Problem
from optkit.run.context import Run, Settings
from optkit.run.record import Callback
from optkit.run.result import Result

AUTO_SECONDS = 10.0
EXACT_SECONDS = 60.0
_QUICK_BOUND_SECONDS = 0.25


@dataclass(frozen=True)
class Method:
    """`function(run, *, parameters)`, with the limits that hold when the user sets none."""

    function: Callable[..., None]
    time_limit: float | None = None
    iterations: int | None = None


@dataclass(frozen=True)
class Solver:
    """The first of `methods` and of `bounds` is the default.

    `quick_bound` proves a bound with a small, fixed amount of work, after a method that gave
    none.
    `repair(problem, solution)` makes a solution that is incomplete or only nearly feasible exact,
    and says how; it returns None if it need not or cannot. `finish` has the last word on a run.
    Where the methods rest on the problem's own arguments, a portable run has the `portable` ones.
    `tree_hooks` serve a worker that has only the root of a shared proof; None if it cannot go on.
    """

    methods: Mapping[str, Method]
    bounds: Mapping[str, Method]
    quick_bound: Callable[[Run], None]
    repair: Callable[[Any, Any], tuple[Any, str] | None] | None = None
    finish: Callable[[Run], None] = lambda run: None
    portable: Mapping[str, Method] | None = None
    tree_hooks: Callable[[Prover], Hooks | None] = lambda prover: None


def standard_methods(
    auto: Callable[..., None], exact: Callable[..., None], mip: Callable[..., None]
) -> dict[str, Method]:
    """The methods that every problem has, with their default time limits."""
    return {
        "auto": Method(auto, time_limit=AUTO_SECONDS),
        "exact": Method(exact, time_limit=EXACT_SECONDS),
        "mip": Method(mip, time_limit=EXACT_SECONDS),
    }


def portable_methods(function: Callable[[Run], None]) -> dict[str, Method]:
    """One function as both `auto` and `exact`."""
    return {"auto": Method(function, AUTO_SECONDS), "exact": Method(function, EXACT_SECONDS)}


def solver_for(problem: str) -> Solver:
    return registry.part("solvers", problem).SOLVER


def find_method(
    problem: str,
    name: str | None,
    parameters: Mapping[str, Any],
    bound_only: bool = False,
    portable: bool = False,
) -> tuple[str, Method, dict[str, Any]]:
    """The name, the method and its checked arguments; None names the default."""
    solver = solver_for(problem)
    methods, kind = (solver.bounds, "bound") if bound_only else (solver.methods, "method")
    if portable and solver.portable is not None:
        methods, kind = solver.portable, "portable method"
    name = next(iter(methods)) if name is None else name
    if name == "lagrasp" and kind == "method" and name not in methods:
        raise InputError(
            f"{problem} has no LAGRASP, which needs a Lagrangean relaxation. Use optkit.solve: "
            f"its method auto also gives solutions and a verified bound, grasp is plain GRASP, "
            f"and optkit.bound has {', '.join(solver.bounds)}"
        )
    if name not in methods:
        raise InputError(f"{problem} has no {unknown(kind, name, methods)}")
    function, shared = methods[name].function, [option.name for option in fields(Settings)]
    for parameter in set(parameters) - set(declared(function)):
        if takers := [other for other, m in methods.items() if parameter in declared(m.function)]:
            raise InputError(
                f"the {kind} {name} has no parameter {parameter!r}; it is for {', '.join(takers)}"
            )
    return name, methods[name], bind(function, parameters, f"the {kind} {name}", shared)


def execute(
    problem: Problem,
    name: str | None,
    settings: Settings,
    parameters: Mapping[str, Any],
    *,
    bound_only: bool = False,
    initial: Any = None,
    callback: Callback | None = None,
    started: float | None = None,
    around: Callable[[Run, Callable[[Run], None]], None] = lambda run, method: method(run),
) -> Result:
    """Run a named method from an indexed, feasible `initial` solution, if there is one."""
    if bound_only and settings.is_shared:
        raise InputError("workers and checkpoints are for solve and certify, and not for bound")
    if settings.portable:
        check_listed(problem)
    name, method, arguments = find_method(
        problem.name, name, parameters, bound_only, settings.portable
    )
    if settings.time_limit is None and settings.iterations is None:
        settings = replace(settings, time_limit=method.time_limit, iterations=method.iterations)
    solver, run = solver_for(problem.name), Run(problem, settings, callback, started)
    with run.catching_interrupts(), tiers_for(settings):
        if problem.infeasibility(ids=False):
            run.record.verified = math.inf
            solver.finish(run)
            return run.result(name)
        if initial is not None:
            run.offer(initial)
        around(run, partial(method.function, **arguments))
        if run.record.proof is None and not (settings.portable and solver.portable):
            solver.quick_bound(run.overtime(_QUICK_BOUND_SECONDS))
        solver.finish(run)
        return run.result(name)


def tiers_for(settings: Settings) -> AbstractContextManager[None]:
    """Tell the kernels how long a run may take, and whether it promises to repeat."""
    is_counted = settings.iterations is not None and settings.time_limit is None
    return tiers.planned(settings.time_limit, repeatable=is_counted and settings.threads == 1)


def check_initial(problem: Problem, solution: Any, ids: bool) -> None:
    if faults := problem.faults(solution, ids):
        raise InputError(f"the initial solution is infeasible: {faults[0]}")
