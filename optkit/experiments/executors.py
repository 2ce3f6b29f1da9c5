"""Where runs happen: this process, local processes, a Dask cluster or the user's executor."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Iterable
from concurrent import futures
from contextlib import ExitStack
from typing import Any, TypeVar

from optkit.errors import InputError, import_extra
from optkit.parameters import Count, convert

K = TypeVar("K")

_CONNECT_SECONDS = 10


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
            self._open_pool()
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()

    @property
    def count(self) -> int:
        """How many jobs run at once, as far as is known."""
        return (
            self._count if self._client is None else max(1, sum(self._client.nthreads().values()))
        )

    def run(self, jobs: Iterable[tuple[K, Callable[[], Any]]]) -> Generator[tuple[K, Any]]:
        """Yield each job's key with its result, or with the exception that ended it."""
        if self._executor is None:
            for key, job in jobs:
                try:
                    outcome = job()
                except Exception as error:
                    outcome = error
                yield key, outcome
            return
        waiting = iter(jobs)
        running: dict[futures.Future, tuple[K, Callable[[], Any]]] = {}
        window = 2 * max(self.count, 1 if self._own_pool else os.cpu_count() or 1)
        try:
            while True:
                while len(running) < window and (item := next(waiting, None)):
                    running[self._submit(item[1])] = item
                if not running:
                    return
                for future in futures.wait(running, return_when=futures.FIRST_COMPLETED).done:
                    key, job = running.pop(future)
                    yield key, self._outcome(future, job)
        finally:
            for future in running:
                future.cancel()

    def _submit(self, job: Callable[[], Any]) -> futures.Future:
        assert self._executor is not None
        try:
            return self._executor.submit(_call, job)
        except futures.BrokenExecutor:
            if not self._own_pool:
                raise
            self._open_pool()
            return self._executor.submit(_call, job)

    def _outcome(self, future: futures.Future, job: Callable[[], Any]) -> Any:
        if future.cancelled():
            raise InputError("the executor cancelled a run; start the study again to resume it")
        error = future.exception()
        if isinstance(error, futures.BrokenExecutor):
            if not self._own_pool:
                raise InputError(f"the executor broke ({error}); start again to resume")
            # A dying process fails all jobs in its pool. Alone, only the culprit fails again.
            with _pool(1) as alone:
                future = alone.submit(_call, job)
                error = future.exception()
        return error or future.result()

    def _open_pool(self) -> None:
        self._resources.close()
        others = set(multiprocessing.active_children())
        self._executor = self._resources.enter_context(_pool(self._count))

        @self._resources.callback
        def end_runs_in_progress() -> None:
            for process in set(multiprocessing.active_children()) - others:
                process.kill()


def _call(job: Callable[[], Any]) -> Any:
    return job()


def _pool(count: int) -> futures.ProcessPoolExecutor:
    # Spawned, because a forked child can hang in HiGHS's thread pool.
    return futures.ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _serve_parent)


def _serve_parent() -> None:
    """Leave Ctrl-C to the driver, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(1)

    threading.Thread(target=follow, daemon=True).start()
