"""Where runs happen: this process, local processes, a Dask cluster or the user's executor."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Iterable
from concurrent import futures
from contextlib import ExitStack, suppress
from typing import Any, TypeVar

from optkit.errors import InputError, import_extra
from optkit.parameters import Count, convert

K = TypeVar("K")

_CONNECT_SECONDS = 10


class NotStarted(InputError):
    """A job did not reach a worker, or its outcome did not come back: nothing was learnt."""


class Workers:
    """A context in which `run` carries out jobs; it closes only what it opened."""

    def __init__(
        self,
        workers: int = 1,
        scheduler: str | None = None,
        executor: futures.Executor | None = None,
    ) -> None:
        self._count = convert(workers, Count, "workers")
        if scheduler is not None and executor is not None:
            raise InputError("give a scheduler or an executor, not both")
        self._scheduler, self._executor = scheduler, executor
        self._own_pool = scheduler is None and executor is None and self._count > 1
        self._client: Any = None
        self._resources = ExitStack()

    def __enter__(self) -> "Workers":
        if self._scheduler is not None:
            distributed = import_extra("distributed", "cluster")
            try:
                client = distributed.Client(
                    self._scheduler, timeout=_CONNECT_SECONDS, set_as_default=False
                )
            except (OSError, ValueError) as error:
                raise InputError(f"no Dask scheduler at {self._scheduler}: {error}") from None
            self._client = self._resources.enter_context(client)
            self._executor = client.get_executor(pure=False)
        elif self._own_pool:
            self._executor = _open_pool(self._count, self._resources)
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()

    @property
    def count(self) -> int:
        """How many jobs run at once, as far as is known."""
        return (
            self._count if self._client is None else max(1, sum(self._client.nthreads().values()))
        )

    def run(
        self, jobs: Iterable[tuple[K, Callable[[], Any]]], blame: bool = True
    ) -> Generator[tuple[K, Any]]:
        """Yield each job's key with its result, or with the exception that ended it.

        `jobs` is asked again after each result, even if it had none to give before. A dying process
        fails all jobs in its pool; to `blame` only the culprit, each is tried again alone.
        """
        if self._executor is None:
            for key, job in jobs:
                yield key, _call(job)
            return
        waiting = iter(jobs)
        running: dict[futures.Future, tuple[K, Callable[[], Any]]] = {}
        window = 2 * max(self.count, 1 if self._own_pool else os.cpu_count() or 1)
        try:
            while True:
                while len(running) < window and (item := next(waiting, None)):
                    running[self.submit(item[1])] = item
                if not running:
                    return
                for future in futures.wait(running, return_when=futures.FIRST_COMPLETED).done:
                    key, job = running.pop(future)
                    yield key, self._outcome(future, job, blame)
        finally:
            for future in () if self._own_pool else running:  # our own pool ends with its jobs
                future.cancel()

    def submit(self, job: Callable[[], Any]) -> futures.Future:
        assert self._executor is not None
        try:
            return self._executor.submit(_call, job)
        except futures.BrokenExecutor as error:
            if not self._own_pool:
                raise _broken(error) from None
            self._resources.close()
            self._executor = _open_pool(self._count, self._resources)
            return self._executor.submit(_call, job)

    def _outcome(self, future: futures.Future, job: Callable[[], Any], blame: bool) -> Any:
        if future.cancelled():
            raise InputError("the executor cancelled a run; start the study again to resume it")
        error = future.exception()
        if error is None:
            return future.result()
        if not self._own_pool and isinstance(error, futures.BrokenExecutor):
            raise _broken(error)
        return _alone(job) if self._own_pool and blame else _not_started(error)


def _call(job: Callable[[], Any]) -> Any:
    """A job's own failure is returned, which tells it from a failure of the executor."""
    try:
        return job()
    except (Exception, SystemExit) as error:
        return error


def _alone(job: Callable[[], Any]) -> Any:
    from loky.process_executor import TerminatedWorkerError

    with ExitStack() as resources:
        pool = _open_pool(1, resources)
        if error := pool.submit(_call, int).exception():
            raise InputError(f"worker processes do not start: {error}")
        future = pool.submit(_call, job)
        if isinstance(error := future.exception(), TerminatedWorkerError):
            return ChildProcessError("the worker process died in this run: a crash, or no memory")
        return future.result() if error is None else _not_started(error)


def _not_started(error: BaseException) -> NotStarted:
    cause = str(error.__cause__ or error).strip("\"' \n").rsplit("\n", 1)[-1]
    return NotStarted(f"the run could not be passed to a worker and back ({cause})")


def _broken(error: BaseException) -> InputError:
    return InputError(f"the executor broke ({error}); start again to resume")


def _open_pool(count: int, resources: ExitStack) -> futures.Executor:
    """Loky's workers are fresh processes, as HiGHS needs, and take functions from a notebook."""
    import loky

    # The pipe's other end stays open until `resources` closes or this process dies.
    lifeline, _ = map(resources.enter_context, multiprocessing.Pipe(duplex=False))
    pool = loky.ProcessPoolExecutor(count, initializer=_serve_parent, initargs=(lifeline,))
    resources.callback(pool.shutdown, kill_workers=True)
    return pool


def _serve_parent(lifeline: Any) -> None:
    """Leave Ctrl-C to the driver, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    threading.Thread(target=follow, daemon=True).start()
