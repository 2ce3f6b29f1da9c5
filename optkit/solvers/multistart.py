"""One solve from many seeds on many workers, merged to the best solution and the best bound."""

import math
from collections.abc import Mapping
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

from optkit.executors import Workers
from optkit.parameters import Count, convert
from optkit.problems.base import Problem
from optkit.run.context import Run, Settings
from optkit.run.record import Callback
from optkit.run.result import Result
from optkit.solvers.base import execute, find_method

_REPEATABLE_STARTS = 8


def from_many_seeds(
    problem: Problem,
    method: str,
    settings: Settings,
    parameters: Mapping[str, Any],
    initial: Any = None,
    callback: Callback | None = None,
    starts: int | None = None,
    executor: Executor | None = None,
) -> Result:
    find_method(problem.name, method, parameters, portable=settings.portable)
    run, each = Run(problem, replace(settings, iterations=None), callback), settings.alone()
    results: dict[int, Result] = {}
    with Workers(settings.workers, settings.scheduler, executor) as pool:
        usual = pool.count if settings.iterations is None else _REPEATABLE_STARTS
        count = usual if starts is None else convert(starts, Count, "starts")
        if settings.time_limit is not None:
            each.time_limit = settings.time_limit / math.ceil(count / pool.count)
        solve = partial(execute, problem, method, parameters=parameters, initial=initial)
        jobs = (
            (seed, partial(solve, replace(each, seed=seed)))
            for seed in range(settings.seed, settings.seed + count)
        )
        try:
            with closing(pool.run(jobs)) as outcomes:
                for seed, outcome in outcomes:
                    if isinstance(outcome, BaseException):
                        raise outcome
                    results[seed] = outcome
                    if outcome.stop_reason == "interrupted":
                        raise KeyboardInterrupt
        except KeyboardInterrupt:
            run.record.stop_reason = "interrupted"
    for seed in sorted(results):  # in order of seeds, so that ties fall alike every time
        _merge(run, results[seed])
    run.statistics["starts"] = len(results)
    merged = run.result(method)
    if results and merged.stop_reason in ("finished", "time_limit"):
        return replace(merged, stop_reason=results[min(results)].stop_reason)
    return merged


def _merge(run: Run, result: Result) -> None:
    run.tick(result.iterations)
    for sentence in result.cautions:
        run.warn(sentence)
    if result.indexed is not None:
        run.offer(result.indexed)
    if result.certificate["proof"] is not None:
        run.offer_proof(result.certificate["proof"])
    elif run.problem.infeasibility(ids=False):
        run.record.verified = math.inf
    if result.bound != result.verified_bound and result.bound is not None:
        run.record.vouch(run.problem.sign * result.bound)
