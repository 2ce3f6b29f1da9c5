"""The switch between the two tiers in which a kernel runs: interpreted and compiled.

A kernel starts interpreted. It is loaded from the cache, or else compiled, once interpreting has
cost a good part of what that would. All its state is in its arguments, so any call can switch.
"""

import importlib
import math
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

from optkit.errors import InputError
from optkit.kernels.interpreter import Abandoned, arrays_in, attempt, interpret
from optkit.kernels.sources import Source
from optkit.run import clock

MODES = ("interpreted", "compiled", "adaptive")


@dataclass(frozen=True)
class Patience:
    """For how many seconds kernels are interpreted."""

    before_loading: float = 0.2  # all kernels together; starting numba takes thrice as long
    per_byte: float = 5e-4  # of its bytecode and its callees'; about what compiling takes
    brief: float = 0.05  # for each kernel, however large the instance or short the time
    large: int = 1 << 20  # bytes of a call's arrays, from which only brief work is interpreted
    loading_share: float = 0.02  # of a time limit, after which cached kernels are loaded
    compiling_share: float = 0.5  # of a time limit, after which only brief work is interpreted
    own_share: float = 0.15  # of a time limit, which is the most for any one kernel


_PATIENCE = Patience()


@dataclass
class _Account:
    """The time that a run, or the whole process, has spent interpreting."""

    time_limit: float = math.inf
    repeatable: bool = False
    spent: float = 0.0


_process = _Account()
_run = ContextVar("run", default=_process)
_mode = os.environ.get("OPTKIT_KERNELS") or None
if os.environ.get("NUMBA_DISABLE_JIT", "0") != "0":
    _mode = "interpreted"


@contextmanager
def forced(mode: str | None) -> Iterator[None]:
    """Put all threads into one of `MODES`, as OPTKIT_KERNELS does; None is the default rule."""
    global _mode
    before, _mode = _mode, mode
    try:
        yield
    finally:
        _mode = before


@contextmanager
def planned(time_limit: float | None, repeatable: bool) -> Iterator[None]:
    """Around a run. The tiers may round differently, so one that must repeat is all compiled."""
    if _mode not in (None, *MODES):
        raise InputError(f"OPTKIT_KERNELS is {_mode!r}; it must be one of {', '.join(MODES)}")
    if "numba" in sys.modules:  # the clock also stands still for the user's own kernels
        _native()
    limit = math.inf if time_limit is None else time_limit
    token = _run.set(_Account(limit, repeatable or _run.get().repeatable))
    try:
        yield
    finally:
        _run.reset(token)


class Kernel(Source):
    """A function that Python calls in whichever tier suits."""

    _compiled: Callable[..., Any] | None = None
    _uncached = False
    _spent = 0.0

    def __call__(self, *arguments: Any) -> Any:
        if _mode == "interpreted":
            return interpret(self, arguments)
        if self._compiled is None:
            if _mode == "adaptive" or not (_mode or _run.get().repeatable):
                with suppress(Abandoned):
                    return self._without_compiling(arguments)
            self._compiled = _native().entry(self)
        return self._compiled(*arguments)

    def _without_compiling(self, arguments: tuple[Any, ...]) -> Any:
        run = _run.get()
        is_large = sum(array.nbytes for array in arrays_in(arguments)) > _PATIENCE.large
        if not is_large and "optkit.kernels.native" not in sys.modules:
            left = _PATIENCE.before_loading - _process.spent
            share = _PATIENCE.loading_share * run.time_limit - run.spent
            with suppress(Abandoned):
                return self._attempt(arguments, min(left, share))
        if not self._uncached:
            native = _native()
            with suppress(native.NotCached):
                result = native.call_if_cached(self, arguments)
                self._compiled = native.entry(self)
                return result
            self._uncached = True
        share = _PATIENCE.compiling_share * run.time_limit - run.spent
        own = min(_PATIENCE.per_byte * self._size, _PATIENCE.own_share * run.time_limit)
        left = 0 if is_large else min(own - self._spent, share)
        return self._attempt(arguments, max(left, _PATIENCE.brief - self._spent))

    def _attempt(self, arguments: tuple[Any, ...], seconds: float) -> Any:
        if seconds <= 0:
            raise Abandoned
        started = time.perf_counter()
        try:
            return attempt(self, arguments, seconds)
        finally:
            spent = time.perf_counter() - started
            self._spent += spent
            _process.spent += spent
            if (run := _run.get()) is not _process:
                run.spent += spent

    @cached_property
    def _size(self) -> int:
        return sum(len(kernel.function.__code__.co_code) for kernel in self.reach())


@cache
def _native() -> Any:
    with clock.paused():
        return importlib.import_module("optkit.kernels.native")
