"""`optkit.grasp` and `optkit.lagrasp` on a user's own problem, given as a plain object."""

import math
import numbers
import sys
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from optkit.bounds.engine.subgradient import Sense, StepSize, Subgradient
from optkit.certificate.claims import reported_bound
from optkit.errors import InputError
from optkit.heuristics.engine import grasp as engine
from optkit.heuristics.engine import lagrasp as hybrid
from optkit.heuristics.engine.alpha import TENTHS, Alpha, alpha_strategy
from optkit.heuristics.engine.custom import Collector, UserProblem, UserSearch, check_methods
from optkit.heuristics.engine.elite import ElitePool, Scored
from optkit.heuristics.engine.relinking import Relinker
from optkit.parameters import Count, NonNegative, Share, bind, convert
from optkit.problems.base import Problem
from optkit.run.context import Run, Settings
from optkit.run.record import Callback
from optkit.solvers.custom_result import GraspResult, printing, result_of
from optkit.solvers.options import split_options

Relinking = Literal["off", "forward", "backward"]

_GRASP_ITERATIONS = 1000
_LAGRASP_STEPS = 10_000  # the step size runs out sooner, unless the bound rises for ever


def grasp(
    problem: Any,
    *,
    initial: Any = None,
    callback: Callback | None = None,
    **options: Any,
) -> GraspResult:
    """GRASP on any object with `construct(alpha, rng)` and `objective(solution)`.

    The object may also have `improve(solution, rng)`, `distance(first, second)` for an elite
    pool, `relink(start, guide, rng)` for path-relinking, and a `sense` of "min" or "max".
    `options` are `time_limit`, `iterations` (1000 if neither is given), `target`, `gap` and
    `seed` as for `solve`; and `sense`, `alpha`, `block`, `delta`, `elite_size`, `relinking`,
    `bound` and `progress`, which docs/custom-problems.md describes.
    """
    settings, parameters = _split(problem, options, "grasp", _GRASP_ITERATIONS)
    return _grasp(problem, settings, initial, callback, **bind(_grasp, parameters, "optkit.grasp"))


def lagrasp(
    problem: Any,
    *,
    initial: Any = None,
    callback: Callback | None = None,
    **options: Any,
) -> GraspResult:
    """LAGRASP on an object that has `relax(multipliers)` beside the methods that `grasp` calls.

    `relax` returns the Lagrangean function's value and a subgradient of it. `construct` is
    given the current multipliers if it has a parameter `multipliers`. The first ones, or their
    number, are the option or the attribute of that name; docs/lagrasp.md has the other options.
    """
    settings, parameters = _split(problem, options, "lagrasp", _LAGRASP_STEPS)
    arguments = bind(_lagrasp, parameters, "optkit.lagrasp")
    return _lagrasp(problem, settings, initial, callback, **arguments)


def _split(
    user: Any, options: dict[str, Any], entry: str, iterations: int
) -> tuple[Settings, dict[str, Any]]:
    if isinstance(user, Problem):
        raise InputError(f"for optkit's own problems, call optkit.solve(problem, {entry!r})")
    if isinstance(user, type):
        raise InputError(f"pass an instance, {user.__name__}(...), and not the class")
    settings, parameters = split_options(options)
    if settings.threads != 1 or settings.is_shared:
        raise InputError(f"optkit.{entry} runs Python code, and so takes only one thread")
    if settings.time_limit is None and settings.iterations is None:
        settings = replace(settings, iterations=iterations)
    return settings, parameters


def _grasp(
    user: Any,
    settings: Settings,
    initial: Any,
    callback: Callback | None,
    *,
    sense: Sense | None = None,
    alpha: Alpha = "reactive",
    block: Count = 100,
    delta: NonNegative = 10,
    elite_size: Count = 10,
    relinking: Relinking | None = None,
    bound: int | float | None = None,
    progress: bool = False,
) -> GraspResult:
    relinking = _checked_relinking(user, relinking, relaxing=False)
    if bound is not None and not math.isfinite(bound):
        raise InputError(f"the bound must be finite, not {bound}")
    if bound is None and settings.gap is not None:
        raise InputError("a gap can stop the run only if a bound is given")
    problem = UserProblem(_sense_of(user, sense))
    run = Run(problem, settings, printing(callback) if progress else callback)
    search = UserSearch(run, user)
    pool, keeper = _elites(user, search, elite_size, relinking)
    with run.catching_interrupts():
        if bound is not None:
            search.claim_bound(problem.sign * bound, str(bound))
            run.announce(problem.sign * bound)
        if initial is not None:
            pool.add(engine.report(run, search, search.scored(initial)))
        engine.grasp(run, search, alpha_strategy(alpha, TENTHS, block, delta), keeper)
    return result_of(run, pool, bound)


def _lagrasp(
    user: Any,
    settings: Settings,
    initial: Any,
    callback: Callback | None,
    *,
    multipliers: Count | Iterable | None = None,
    free: bool | Iterable | None = None,
    sense: Sense | None = None,
    integral: bool | None = None,
    beta: Share = 0.25,
    period: hybrid.Period = 1,
    grasp_iterations: Count = 5,
    alpha: Share = 0.3,
    elite_size: Count = 100,
    relinking: Relinking | None = None,
    patience: Count = 50,
    min_step: StepSize = 1e-4,
    projected: bool = True,
    progress: bool = False,
) -> GraspResult:
    relinking = _checked_relinking(user, relinking, relaxing=True)
    integral = getattr(user, "integral", False) if integral is None else integral
    problem = UserProblem(_sense_of(user, sense), convert(integral, bool, "integral"))
    run = Run(problem, settings, printing(callback) if progress else callback)
    search = UserSearch(run, user)
    pool, keeper = _elites(user, search, elite_size, relinking)
    subgradient = Subgradient(
        lambda prices: user.relax(prices.copy()),
        _first_multipliers(user, multipliers),
        lambda: problem.sign * float(run.cost),
        sense=problem.sense,
        free=_free_mask(user, free),
        patience=patience,
        min_step=min_step,
        projected=projected,
    )
    with run.catching_interrupts():
        if initial is not None:
            pool.add(engine.report(run, search, search.scored(initial)))
        hybrid.lagrasp(
            run,
            search.checked(subgradient),
            search,
            search.steer,
            keeper,
            beta=beta,
            period=period,
            grasp_iterations=grasp_iterations,
            alpha=alpha,
        )
    bound = reported_bound(problem, run.record.bound)
    return result_of(run, pool, bound, subgradient.best_multipliers)


def _checked_relinking(user: Any, relinking: Relinking | None, relaxing: bool) -> Relinking:
    relinking = relinking or ("backward" if hasattr(user, "relink") else "off")
    check_methods(user, relinking != "off", relaxing)
    return relinking


def _sense_of(user: Any, sense: Sense | None) -> Sense:
    return sense or convert(getattr(user, "sense", "min"), Sense, "sense")


def _first_multipliers(user: Any, given: Any) -> Any:
    given = getattr(user, "multipliers", None) if given is None else given
    if given is None:
        raise InputError(
            "optkit.lagrasp needs the first multipliers, or their number: pass multipliers=..., "
            f"or give {type(user).__name__} an attribute of that name"
        )
    if not isinstance(given, numbers.Integral):
        return given
    return np.zeros(convert(given, Count, "the number of multipliers"))


def _free_mask(user: Any, given: Any) -> np.ndarray:
    mask = np.asarray(getattr(user, "free", False) if given is None else given)
    if mask.dtype != bool:
        raise InputError(f"free must be true, false or a mask of them, not {mask.tolist()!r}")
    return mask


def _elites(
    user: Any, search: UserSearch, size: int, relinking: Relinking
) -> tuple[ElitePool[Scored], engine.Intensifier[Scored] | None]:
    """The pool, and what fills it; any two solutions at a distance above 0 are distinct."""
    pool = ElitePool(size, search.distance, min_distance=sys.float_info.min)
    if relinking != "off":
        return pool, Relinker(search.run, search, pool, relinking)
    return pool, Collector(pool) if hasattr(user, "distance") else None
