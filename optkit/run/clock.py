"""A wall clock that stands still while kernels are loaded or compiled."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class _Compilation:
    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.depth = 0  # compiling a kernel compiles its callees, and other threads may be waiting
        self.times: tuple[float, float | None] = (0.0, None)  # total so far, start of this one


_compilation = _Compilation()


def now() -> float:
    paused_for, paused_at = _compilation.times
    return (time.perf_counter() if paused_at is None else paused_at) - paused_for


def pause() -> None:
    with _compilation.lock:
        _compilation.depth += 1
        if _compilation.depth == 1:
            _compilation.times = _compilation.times[0], time.perf_counter()


def resume() -> None:
    with _compilation.lock:
        _compilation.depth = max(0, _compilation.depth - 1)  # listening may begin amid a pause
        paused_for, paused_at = _compilation.times
        if _compilation.depth == 0 and paused_at is not None:
            _compilation.times = paused_for + time.perf_counter() - paused_at, None


@contextmanager
def paused() -> Iterator[None]:
    pause()
    try:
        yield
    finally:
        resume()
