"""The driver of a shared proof. It hands out open leaves, and checks each subtree that comes back.

A run opens as any other. Once its tree has grown for a moment, the root is fixed and handed over.
"""

import gzip
import heapq
import math
import pickle
import time
import zlib
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import takewhile
from typing import Any, Self

from optkit.bounds.engine.branch_and_cut import BranchAndCut
from optkit.bounds.engine.subtrees import handed_over
from optkit.certificate.document import compact, parsed
from optkit.certificate.fields import Rejected
from optkit.certificate.replay import Bound, rounded_bound, rules_for
from optkit.certificate.subtrees import Frontier, Path, SubtreeChecker
from optkit.errors import InputError, InternalError
from optkit.executors import Workers
from optkit.run.context import Run
from optkit.solvers.base import solver_for
from optkit.solvers.sharing import jobs
from optkit.solvers.sharing.checkpoint import Checkpoint


@dataclass(frozen=True)
class _Tuning:
    opening_work: float = 1e9  # of the first tree, within which most proofs end anyway
    opening_nodes: int = 40  # so that the method has tried what it has in place of one tree
    job_work: float = 1e9  # a job takes some milliseconds to send, and is lost to a kill
    hurried_work: float = 1e8  # while there are too few leaves for all workers
    most_leaves: int = 128  # in a job; most subtrees are tiny
    # Jobs take the least bound first until so many leaves are open. Then they go depth first,
    # which keeps that number flat and the nodes quick.
    most_open: int = 200
    # Depth first hardly raises the bound, so a run that has no next sitting ends on the least ones.
    last_share: float = 0.35  # of its time limit
    most_open_at_last: int = 100_000
    search_seconds: float = 1.0  # of the first job that looks for solutions; later ones grow
    most_failures: int = 5  # of jobs in a row, for each worker; one killed process fails several


_TUNING = _Tuning()


def share(run: Run, method: Callable[[Run], None], search_share: float) -> None:
    """`search_share` of the workers' time goes to looking for solutions."""
    settings = run.settings
    if not settings.is_shared:  # a tree is handed over only when memory cannot hold it
        if (handed := _open(run, method, lambda tree: tree.is_full)) is not None:
            with Checkpoint(run, None) as checkpoint, Workers() as pool:
                _Driver(run, pool, checkpoint, search_share).prove(handed)
        return
    with Checkpoint(run, settings.checkpoint) as checkpoint:
        with Workers(settings.workers, settings.scheduler) as pool:
            driver = _Driver(run, pool, checkpoint, search_share)
            if checkpoint.root is not None:
                driver.prove(None)
            elif (handed := driver.open(method)) is not None:
                driver.prove(handed)
            elif settings.checkpoint and not run.record.stop_reason:
                run.warn("the checkpoint holds no proof, as this one has not come to a tree yet")
        checkpoint.save_solution()


def _open(run: Run, method: Callable[[Run], None], is_due: Callable[[BranchAndCut], bool]) -> Any:
    """Run the method until its tree is due, or with a checkpoint to its end; what it hands over."""
    record, handed, latest = run.record, None, None
    has_hooks = cache(lambda prover: bool(solver_for(run.problem.name).tree_hooks(prover)))

    def hand_over(tree: BranchAndCut | None) -> Any:
        return handed_over(tree) if tree and tree.is_open and has_hooks(tree.prover) else None

    def watch(tree: BranchAndCut) -> None:
        nonlocal handed, latest
        latest = tree
        if is_due(tree) and handed is None and (handed := hand_over(tree)):
            tree.fell()  # or the method would check it once more
            record.stop_reason = record.stop_reason or "shared"

    record.on_tree = watch
    method(run)
    if record.stop_reason == "shared":
        record.stop_reason = None
        record.on_change()
    if handed is None and run.settings.checkpoint and record.stop_reason != "optimal":
        return hand_over(latest)
    return handed


class _Driver:
    """As an iterator it gives the jobs that can start now; it may have more later."""

    def __init__(
        self, run: Run, pool: Workers, checkpoint: Checkpoint, search_share: float
    ) -> None:
        self._run, self._pool, self._checkpoint = run, pool, checkpoint
        self._search_share, self._searches, self._is_opening = search_share, 0, True
        self._search_seconds = self._proof_seconds = 0.0
        self._running: set[Path] = set()
        self._failures = 0
        no_goals: dict[str, Any] = {"iterations": None, "target": None, "gap": None}
        self._settings = replace(run.settings.alone(), threads=1, **no_goals)

    def open(self, method: Callable[[Run], None]) -> Any:
        """Meanwhile the other workers look for solutions, which also loads their kernels."""

        def is_due(tree: BranchAndCut) -> bool:
            self._checkpoint.save_solution()
            return tree.work > _TUNING.opening_work and tree.nodes >= _TUNING.opening_nodes

        def search_on(done: Future | None) -> None:
            with suppress(Exception):  # the proof will report whatever is wrong with the workers
                if done is not None:
                    self._take_solution(done.result())
                if self._is_opening:
                    self._pool.submit(self._search_job()).add_done_callback(search_on)

        for _ in range(self._pool.count - 1):
            search_on(None)
        try:
            return _open(self._run, method, is_due)
        finally:
            self._is_opening = False

    def prove(self, handed: Any) -> None:
        """From what the opening has handed over, or else from the checkpoint."""
        run, checkpoint = self._run, self._checkpoint
        checkpoint.save_solution()
        if handed is not None:
            checkpoint.save_root(handed[0])
        root = checkpoint.root or {}
        self._checker = SubtreeChecker(rules_for(run.problem, root["settings"]), root["steps"])
        self._frontier = Frontier(self._checker.root)
        self._context = pickle.dumps((run.problem, self._settings, root))
        for outcome in checkpoint.outcomes():
            self._frontier.accept(outcome)
        if handed is not None:
            self._take(jobs.Report(None, jobs.packed([compact(handed[1])])))
        run.announce(self._frontier.bound)
        with closing(self._pool.run(self, blame=False)) as reports:
            for leaves, report in reports:
                self._running.difference_update(leaves)
                self._try_to_take(report)
                if run.should_stop():
                    break
        jobs.forget()
        run.statistics["open_leaves"] = len(self._next_leaves(len(self._frontier.open)))
        proof = {"settings": root["settings"], "steps": root["steps"]}
        run.record.keep_proof(proof | {"subtrees": checkpoint.subtrees()}, self._frontier.bound)

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> tuple[list[Path], Callable[[], jobs.Report]]:
        run, waiting = self._run, len(self._frontier.open) - len(self._running)
        limit = math.inf if run.settings.checkpoint else run.settings.time_limit or math.inf
        is_late = run.remaining < _TUNING.last_share * limit < math.inf
        most_open = _TUNING.most_open_at_last if is_late else _TUNING.most_open
        depth_first = len(self._frontier.open) > most_open
        count = min(waiting // (4 * self._pool.count) + 1, _TUNING.most_leaves)
        if run.should_stop() or not (leaves := self._next_leaves(count)):
            raise StopIteration
        if self._search_seconds + _TUNING.search_seconds < self._search_share * self._proof_seconds:
            return [], self._search_job()
        work = _TUNING.hurried_work if waiting < 2 * self._pool.count else _TUNING.job_work
        work = min(work, _TUNING.job_work * run.remaining / 4)
        context = self._checkpoint.key, self._context, run.solution
        self._running.update(paths := [path for path, _ in leaves])
        return paths, partial(jobs.explore, jobs.Job(*context, leaves, work, depth_first))

    def _next_leaves(self, count: int) -> list[tuple[Path, Bound]]:
        """Those with the least bounds, of the ones that could hold a better solution."""
        problem, cost = self._run.problem, self._run.record.cost

        def matters(leaf: tuple[Path, Bound]) -> bool:
            bound = rounded_bound(problem, leaf[1])
            return bound < math.inf and (cost is None or not problem.closes(bound, cost))

        leaves = (leaf for leaf in self._frontier.open.items() if leaf[0] not in self._running)
        return list(takewhile(matters, heapq.nsmallest(count, leaves, lambda leaf: float(leaf[1]))))

    def _search_job(self) -> Callable[[], jobs.Report]:
        run, self._searches = self._run, self._searches + 1
        seconds = max(_TUNING.search_seconds, self._search_seconds / self._pool.count / 2)
        self._search_seconds += seconds
        seed, seconds = self._settings.seed + self._searches, min(seconds, run.remaining / 2)
        settings = replace(self._settings, time_limit=seconds, seed=seed)
        return partial(jobs.look_for_solutions, run.problem, settings, run.solution)

    def _try_to_take(self, report: jobs.Report | BaseException) -> None:
        """A job that fails, or whose subtrees are rejected, leaves its leaves open."""
        try:
            if isinstance(report, BaseException):
                raise Rejected(f"{type(report).__name__}: {report}")
            self._take(report)
            self._failures = 0
        except (Rejected, InternalError, gzip.BadGzipFile, EOFError, zlib.error) as error:
            self._failures += 1
            self._run.warn(f"a worker's job failed and was done again ({error})")
            if self._failures >= _TUNING.most_failures * self._pool.count:
                raise InputError(f"the workers keep failing; the last time with {error}") from None

    def _take(self, report: jobs.Report) -> None:
        run, started = self._run, time.perf_counter()
        self._take_solution(report)
        self._checkpoint.save_solution()
        if not (lines := gzip.decompress(report.subtrees).splitlines()):
            return
        outcomes = [self._checker.check(parsed(line)) for line in lines]
        checking = time.perf_counter() - started
        self._checkpoint.save(outcomes, report.subtrees, seconds=report.seconds, checking=checking)
        for outcome in outcomes:
            self._frontier.accept(outcome)
        self._proof_seconds += report.seconds
        for name, count in ("nodes", report.nodes), ("subtrees", len(outcomes)):
            run.statistics[name] = run.statistics.get(name, 0) + count
        run.tick(report.nodes)
        run.announce(self._frontier.bound)

    def _take_solution(self, report: jobs.Report) -> None:
        if report.solution is not None:
            self._run.offer(report.solution)
