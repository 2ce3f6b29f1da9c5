"""What a worker does. Nothing that it returns is trusted."""

import gzip
import pickle
import threading
import time
from dataclasses import replace
from typing import Any, NamedTuple, cast

from optkit.bounds.engine.subtrees import SubtreeSearch
from optkit.certificate.document import compact
from optkit.certificate.replay import Bound
from optkit.certificate.subtrees import Path
from optkit.problems.base import Problem
from optkit.problems.numbers import Exact
from optkit.run.context import Run, Settings
from optkit.solvers.base import execute, solver_for

_MOST_STEPS = 2000  # that a worker's own cuts may add to the root, before it starts afresh


class Job(NamedTuple):
    """`context` is the pickled problem, settings and root, which `key` names."""

    key: str
    context: bytes
    solution: Any
    leaves: list[tuple[Path, Bound]]
    work: float
    depth_first: bool


class Report(NamedTuple):
    """`subtrees` has a compressed line for each of the leaves that the work sufficed for."""

    solution: Any
    subtrees: bytes = b""
    nodes: int = 0
    seconds: float = 0.0


class _SubtreeRun(Run):
    def announce(self, bound: float | Exact) -> None:
        """A subtree's bound is not the problem's."""


_kept = threading.local()  # a Dask worker runs a job on each of its threads


def explore(job: Job) -> Report:
    started, search = time.perf_counter(), _search_for(job)
    if job.solution is not None:
        search.run.offer(job.solution)
    cost, nodes, last, lines = search.run.cost, search.nodes, search.work + job.work, []
    for path, bound in job.leaves:
        work = last - search.work if job.depth_first else job.work / len(job.leaves)
        lines.append(compact(search.explore(path, bound, work, job.depth_first)))
        if search.work >= last:
            break
    _kept.key = job.key
    solution = search.run.solution if search.run.cost < cost else None
    return Report(solution, packed(lines), search.nodes - nodes, time.perf_counter() - started)


def look_for_solutions(problem: Problem, settings: Settings, solution: Any) -> Report:
    result = execute(problem, "auto", settings, {}, initial=solution)
    return Report(result.indexed, seconds=result.seconds)


def packed(lines: list[bytes]) -> bytes:
    return gzip.compress(b"".join(line + b"\n" for line in lines), compresslevel=1, mtime=0)


def forget() -> None:
    vars(_kept).clear()


def _search_for(job: Job) -> SubtreeSearch:
    """The one kept from the last job, if that had this root and came to its end."""
    if vars(_kept).pop("key", None) != job.key or len(_kept.search.prover.steps) > _MOST_STEPS:
        problem, settings, root = pickle.loads(job.context)
        # A general cut would be checked again with each subtree that uses it.
        off = *settings.off, "tree-cuts"
        run = _SubtreeRun(problem, replace(settings, time_limit=None, off=off))
        _kept.search = SubtreeSearch(run, root, cast(Any, solver_for(problem.name).tree_hooks))
    return _kept.search
