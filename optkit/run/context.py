"""`Run`: all that a method needs besides its own parameters."""

import copy
import math
import os
import signal
import threading
import zlib
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from dataclasses import dataclass, fields, replace
from typing import Annotated, Any, Generic, Self, TypeVar

import numpy as np

from optkit.certificate import claims
from optkit.parameters import Count, NonNegative, Range, Seed, convert
from optkit.problems.base import Problem
from optkit.problems.numbers import Exact
from optkit.run import clock
from optkit.run.record import Callback, Record
from optkit.run.result import Result
from optkit.run.techniques import Technique, checked_names

P = TypeVar("P", bound=Problem)
Q = TypeVar("Q", bound=Problem)


@dataclass
class Settings:
    """The options that all methods share; the first rule to hold stops the run."""

    time_limit: NonNegative | None = None
    iterations: Count | None = None
    target: float | None = None
    gap: NonNegative | None = None
    seed: Seed = 0
    threads: Annotated[int, Range(1, 256)] = 1
    off: str | Iterable[str] | None = None
    portable: bool = False
    workers: Count = 1
    scheduler: str | None = None
    checkpoint: str | None = None

    def __post_init__(self) -> None:
        if isinstance(self.checkpoint, os.PathLike):
            self.checkpoint = os.fspath(self.checkpoint)
        for option in fields(self):
            setattr(
                self, option.name, convert(getattr(self, option.name), option.type, option.name)
            )
        self.off = checked_names(self.off or ())

    @property
    def is_shared(self) -> bool:
        """Among workers, or among sittings."""
        return self != self.alone()

    def alone(self) -> Self:
        return replace(self, workers=1, scheduler=None, checkpoint=None)


class Run(Generic[P]):
    """A method offers solutions and proofs to its run until `should_stop`.

    Costs and bounds here are minimised (see `Problem`). For runs under an iteration limit to
    repeat exactly, methods must budget their phases in work, and use the clock only to stop.
    """

    def __init__(
        self,
        problem: P,
        settings: Settings | None = None,
        callback: Callback | None = None,
        started: float | None = None,
    ) -> None:
        self.problem, self.settings = problem, settings or Settings()
        self.record = Record(problem, clock.now() if started is None else started, callback)
        self.record.on_change = self._check_goals
        limit = self.settings.time_limit
        self._deadline = math.inf if limit is None else self.record.started + limit
        self._iteration_limit = self.settings.iterations or math.inf
        self.reserve = 0.0  # seconds by which to stop early, as for checking a proof
        self._overtime = False
        self._worker = 0
        self._called_off = threading.Event()
        self._cautions: list[str] = []
        self._outer: Run | None = None
        self._ticks_outer = False

    @property
    def solution(self) -> Any:
        """The best indexed solution so far, or None. Do not modify it."""
        return self.record.solution

    @property
    def cost(self) -> Exact | float:
        """The cost of `solution`; inf if there is none."""
        return math.inf if self.record.cost is None else self.record.cost

    @property
    def statistics(self) -> dict[str, Any]:
        """JSON values for `Result.statistics`."""
        return self.record.statistics

    @property
    def remaining(self) -> float:
        """Seconds left; inf without a time limit."""
        return 0 if self.interrupted else max(0, self._deadline - clock.now())

    @property
    def interrupted(self) -> bool:
        outer = self._outer
        return self.record.stop_reason == "interrupted" or (outer is not None and outer.interrupted)

    def rng(self, stream: str = "") -> np.random.Generator:
        """A generator that depends only on the seed, the worker and the stream's name."""
        return np.random.default_rng(
            [self.settings.seed, self._worker, zlib.crc32(stream.encode())]
        )

    def offer(self, solution: Any) -> bool:
        """Keep a copy of a feasible indexed solution if it is the best so far."""
        return self.record.offer(solution)

    def offer_proof(self, proof: dict[str, Any]) -> None:
        """Replay a proof in the checker, and keep it if its bound is the best so far."""
        self.record.offer_proof(proof)

    def announce(self, bound: float | Exact) -> None:
        """Show, and stop on, a valid bound whose proof will be offered before the run ends."""
        self.record.announce(bound)

    def warn(self, sentence: str) -> None:
        """Add a sentence to the result's warnings."""
        self._cautions.append(sentence)

    def uses(self, technique: Technique[Any]) -> bool:
        """False if it is switched off, or if the proof must be portable and its steps are not."""
        is_off = technique.name in (self.settings.off or ())
        return not is_off and (technique.portable or not self.settings.portable)

    def count(self, technique: Technique[Any], success: bool, work: float = 0.0) -> None:
        """Enter one call of a technique in the statistics of the outermost run."""
        if self._outer is not None:
            self._outer.count(technique, success, work)
            return
        tallies = self.statistics.setdefault("techniques", {})
        tally = tallies.setdefault(technique.name, {"calls": 0, "successes": 0, "work": 0})
        tally["calls"] += 1
        tally["successes"] += bool(success)
        tally["work"] += int(work)

    def tick(self, count: int = 1) -> None:
        self.record.iterations += count
        if self._outer is not None and self._ticks_outer:
            self._outer.tick(count)

    def should_stop(self) -> bool:
        if clock.now() >= self._deadline - self.reserve or self._called_off.is_set():
            return True
        return not self._overtime and (
            self.record.stop_reason is not None
            or self.record.iterations >= self._iteration_limit
            or (self._outer is not None and self._outer.should_stop())
        )

    def inner(
        self, problem: Q, share: float = 1.0, *, ticks: bool = False, **changes: Any
    ) -> "Run[Q]":
        """A run on another problem, which stops with this one or after a `share` of its time left.

        It has this one's seed and switches, one thread and no goals, unless `changes` to the
        settings say otherwise. If it `ticks`, its iterations count here too.
        """
        limit = None if math.isinf(self.remaining) else share * self.remaining
        own = {"time_limit": limit, "iterations": None, "target": None, "gap": None, "threads": 1}
        changes = own | changes
        run = Run(problem, replace(self.settings.alone(), **changes))
        run._outer, run._ticks_outer, run._worker = self, ticks, self._worker
        return run

    def phase(self, share: float = 1.0, reserve: float = 0.0) -> Self:
        """A view that stops after a `share` of the time left, and `reserve` seconds early."""
        view = copy.copy(self)
        if self._deadline < math.inf:
            view._deadline = min(clock.now() + share * self.remaining, self._deadline - reserve)
        return view

    def overtime(self, seconds: float) -> Self:
        """A view for finishing touches, which stops after `seconds` and for no other reason."""
        view = copy.copy(self)
        view._deadline, view._overtime = clock.now() + seconds, True
        return view

    def in_threads(self, lead: Callable[[], None], support: Callable[[Self], None]) -> None:
        """Call `lead` here, and `support` on each further thread allowed until `lead` ends.

        Each supporting thread gets a view with random streams of its own.
        """
        ended = threading.Event()

        def follow(worker: int) -> None:
            view = copy.copy(self)
            view._worker, view._called_off = worker, ended
            try:
                support(view)
            except BaseException:
                self.record.stop_reason = "error"
                raise

        with ThreadPoolExecutor(self.settings.threads) as pool:
            workers = range(1, self.settings.threads)
            others = [pool.submit(copy_context().run, follow, worker) for worker in workers]
            try:
                lead()
            finally:
                ended.set()
            for other in others:
                other.result()

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Turn the first Ctrl-C into a request to stop; a second one raises as usual."""
        if (
            threading.current_thread() is not threading.main_thread()
            or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
        ):
            yield
            return

        def request_stop(*_: object) -> None:
            self.record.stop_reason = "interrupted"
            signal.signal(signal.SIGINT, signal.default_int_handler)

        signal.signal(signal.SIGINT, request_stop)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def result(self, method: str) -> Result:
        record, problem = self.record, self.problem
        bound = max(record.verified, record.vouched)
        status = claims.status_of(problem, record.cost, bound, record.solution)
        certificate = claims.write_certificate(
            problem, record.solution, record.proof, record.verified
        )
        return Result(
            problem=problem,
            method=method,
            seed=self.settings.seed,
            status=status,
            objective=certificate["objective"],
            bound=claims.reported_bound(problem, bound),
            verified_bound=certificate["bound"],
            seconds=clock.now() - record.started,
            time_to_best=record.time_to_best,
            stop_reason=self._stop_reason(status),
            iterations=record.iterations,
            certificate=certificate,
            history=tuple(record.history),
            statistics=record.statistics,
            indexed=record.solution,
            unrounded=record.unrounded,
            cautions=tuple(self._cautions),
        )

    def _stop_reason(self, status: str) -> str:
        if self.interrupted:
            return "interrupted"
        if status in ("optimal", "infeasible", "unbounded"):
            return status
        if self.record.stop_reason in ("target", "gap", "callback"):
            return self.record.stop_reason
        if self.record.iterations >= self._iteration_limit:
            return "iterations"
        # Methods stop a little early to leave time for checking their proof.
        near_deadline = self.remaining <= 0.2 * (self.settings.time_limit or 0)
        return "time_limit" if near_deadline else "finished"

    def _check_goals(self) -> None:
        record, settings = self.record, self.settings
        if record.stop_reason is not None:
            return
        status = claims.status_of(self.problem, record.cost, record.bound)
        gap = record.history[-1].gap
        objective = record.history[-1].objective
        if status in ("optimal", "infeasible"):
            record.stop_reason = status
        elif (
            settings.target is not None
            and objective is not None
            and (self.problem.sign * objective <= self.problem.sign * settings.target)
        ):
            record.stop_reason = "target"
        elif settings.gap is not None and gap is not None and gap <= settings.gap:
            record.stop_reason = "gap"
