"""One run of a study, as a worker carries it out."""

import inspect
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

from optkit.errors import InputError
from optkit.experiments.figures import figures_of
from optkit.generators import generate
from optkit.kernels import tiers
from optkit.parameters import unknown
from optkit.problems.base import Problem
from optkit.run import clock
from optkit.solvers import custom
from optkit.solvers.api import lagrasp, solve
from optkit.solvers.base import find_method, solver_for
from optkit.solvers.options import split_options

Contestant = str | Callable[..., Any]

_FOR_PLAIN_OBJECTS: dict[str, Callable[..., Any]] = {
    "auto": custom.grasp,
    "grasp": custom.grasp,
    "lagrasp": lagrasp,
}


def parse_method(text: str) -> tuple[str, dict[str, str]]:
    """A method's name and parameters from "lagrasp:beta=0.5,period=5"; a value may be a list."""
    name, _, settings = text.partition(":")
    parameters: dict[str, str] = {}
    for setting in filter(None, settings.split(",")):
        if "=" in setting:
            key, value = setting.split("=", 1)
            parameters[key.strip().replace("-", "_")] = value.strip()
        elif parameters:
            parameters[next(reversed(parameters))] += f",{setting.strip()}"
        else:
            raise InputError(f"{text!r} is not METHOD or METHOD:NAME=VALUE,NAME=VALUE")
    return name, parameters


def check_method(problem: Any, method: str, options: Mapping[str, Any]) -> None:
    """A typing error should stop a study, not fill its log with failures."""
    name, parameters = parse_method(method)
    if isinstance(problem, Problem):
        find_method(problem.name, name, split_options({**options, **parameters})[1])
    elif name not in _FOR_PLAIN_OBJECTS:
        raise InputError(f"a plain object has no {unknown('method', name, _FOR_PLAIN_OBJECTS)}")


def solve_once(problem: Any, method: str, options: Mapping[str, Any]) -> Any:
    name, parameters = parse_method(method)
    arguments: dict[str, Any] = {**options, **parameters}
    if isinstance(problem, Problem):
        result = solve(problem, name, **arguments)
    else:
        result = _FOR_PLAIN_OBJECTS[name](problem, **arguments)
    if result.stop_reason == "interrupted":
        raise KeyboardInterrupt
    return result


def measure(problem: Any, method: Contestant, options: Mapping[str, Any]) -> dict[str, Any]:
    """The figures that a log keeps of one run, checked as far as they can be."""
    started = clock.now()
    with tiers.planned(None, repeatable=True):  # times must not depend on the order of the runs
        if isinstance(method, str):
            if isinstance(problem, Problem):
                load_kernels(problem.name, parse_method(method)[0])
            outcome = solve_once(problem, method, options)
        else:
            outcome = method(problem, **_accepted_by(method, options))
    return figures_of(problem, outcome, clock.now() - started, options)


def _accepted_by(function: Callable[..., Any], options: Mapping[str, Any]) -> Mapping[str, Any]:
    """A function need not take the limits that are meant for its rivals."""
    try:
        parameters = inspect.signature(function).parameters
    except ValueError:
        return options
    if any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values()):
        return options
    own = split_options(options)[1]
    return {name: value for name, value in options.items() if name in parameters or name in own}


@cache
def load_kernels(problem: str, method: str) -> None:
    """A first call imports modules and loads kernels, not all of which the clock leaves out."""
    if method in solver_for(problem).methods:
        solve(generate(problem), method, iterations=3)
