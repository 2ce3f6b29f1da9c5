"""The second tier: a kernel as machine code. Only this module imports numba, which is slow."""

import hashlib
import sys
from collections.abc import Callable
from contextvars import ContextVar
from functools import cache
from typing import Any

import numba
from numba.core import event

from optkit.kernels.sources import Source, digest
from optkit.run import clock

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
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
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no folder is writable, so every process compiles anew
        return numba.njit(**options)(function)


class _ClockStopper(event.Listener):
    """Numba holds its lock while it loads or compiles."""

    def on_start(self, started: Any) -> None:
        clock.pause()

    def on_end(self, ended: Any) -> None:
        clock.resume()


class _Announcer(event.Listener):
    announced = False

    def on_start(self, started: Any) -> None:
        if not _may_compile.get():
            raise NotCached
        module = started.data["dispatcher"].py_func.__module__ or ""
        if not self.announced and module.startswith("optkit."):
            self.announced = True
            print("optkit: compiling kernels (once; not counted as solving time)", file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compiler_lock", _ClockStopper())
event.register("numba:compile", _Announcer())
