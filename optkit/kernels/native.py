"""The second tier: a kernel as machine code. Only this module imports numba, which is slow."""

import gc
import hashlib
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import cache, partial
from pathlib import Path
from typing import Any

import numba
from numba.core import event

from optkit.kernels.sources import Source, digest
from optkit.run import clock

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_LONGEST_WAIT = 120  # seconds for another process to compile a kernel; it may have been suspended
_PROGRESS_SECONDS = 5

_compiling = threading.RLock()  # taken before any file's lock, or threads could deadlock
_may_compile = ContextVar("may_compile", default=True)


class NotCached(Exception):
    """The kernel would have to be compiled for these arguments."""


@cache
def entry(kernel: Source) -> Callable[..., Any]:
    """The kernel for calls from Python. It is loaded or compiled at the first one."""
    return _dispatcher(kernel, _OPTIONS)


def call_if_cached(kernel: Source, arguments: tuple[Any, ...]) -> Any:
    token = _may_compile.set(False)
    try:
        return entry(kernel)(*arguments)
    finally:
        _may_compile.reset(token)


@cache
def _callee(kernel: Source) -> Callable[..., Any]:
    """Unpacking Python's arguments takes much code, which calls from other kernels do without."""
    inline = "always" if kernel.inline else "never"
    callee = _dispatcher(kernel, _OPTIONS | {"no_cpython_wrapper": True, "inline": inline})
    # Numba would compile it anew for each constant argument, even a counter that starts at 0.
    typed = callee.get_call_template
    callee.get_call_template = lambda types, named: typed(
        tuple(map(numba.types.unliteral, types)), named
    )
    return callee


def _dispatcher(kernel: Source, options: dict[str, Any]) -> Any:
    function = kernel.copy(_callee)
    made_from = f"{digest(function.__module__)} {sorted(options.items())}"
    # Numba names a kernel's cached file after it.
    function.__qualname__ += f"_{hashlib.sha256(made_from.encode()).hexdigest()[:16]}"
    try:
        dispatcher = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no folder is writable, so every process compiles anew
        dispatcher = numba.njit(**options)(function)
    dispatcher.compile = partial(_load_or_compile, dispatcher, dispatcher.compile)
    return dispatcher


def _load_or_compile(dispatcher: Any, build: Callable[[Any], Any], signature: Any) -> Any:
    try:
        # The gate must be the last listener, or later ones would hear an end with no start.
        with event.install_listener("numba:compile", _CompilerGate()):
            return build(signature)
    except NotCached:
        if not _may_compile.get():
            raise
    with clock.paused(), _compiling, _without_collecting():
        _progress.show(dispatcher.py_func)
        with _turn(dispatcher):
            return build(signature)


@contextmanager
def _turn(dispatcher: Any) -> Iterator[None]:
    """Of the processes that share a cache, one compiles a kernel while the others wait for it."""
    from filelock import FileLock

    with ExitStack() as held:
        if folder := dispatcher.stats.cache_path:
            path = Path(folder, f"{dispatcher.py_func.__qualname__}.lock")
            with suppress(OSError, NotImplementedError):  # a timeout, or a disk without locks
                held.enter_context(FileLock(path, timeout=_LONGEST_WAIT))
        yield


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Python's collector would spend a tenth of the time on the compiler's objects."""
    with ExitStack() as afterwards:
        if gc.isenabled():
            gc.disable()
            afterwards.callback(gc.enable)
        yield


class _Progress:
    """Whole lines on stderr, which suit a terminal, a notebook and a log alike."""

    def __init__(self) -> None:
        self._count, self._shown_at = 0, 0.0

    def show(self, function: Any) -> None:
        if self._count == 0:
            self._say("compiling kernels (once; not counted as solving time)")
        elif time.monotonic() > self._shown_at + _PROGRESS_SECONDS:
            self._say(f"compiling kernel {self._count + 1}, in {function.__module__}")
        self._count += 1

    def _say(self, text: str) -> None:
        self._shown_at = time.monotonic()
        print(f"optkit: {text}", file=sys.stderr)


class _ClockStopper(event.Listener):
    """Numba holds its lock while it loads or compiles, a user's own kernels too."""

    def on_start(self, started: Any) -> None:
        clock.pause()

    def on_end(self, ended: Any) -> None:
        clock.resume()


class _CompilerGate(event.Listener):
    """Numba starts to compile only when it has found nothing in the cache."""

    def __init__(self) -> None:
        self._thread = threading.current_thread()

    def on_start(self, started: Any) -> None:
        if threading.current_thread() is self._thread:
            raise NotCached

    def on_end(self, ended: Any) -> None:
        pass


_progress = _Progress()
event.register("numba:compiler_lock", _ClockStopper())
