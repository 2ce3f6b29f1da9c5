"""The first tier: a kernel as plain Python, which checks every index and starts at once."""

import math
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from functools import cache
from types import SimpleNamespace
from typing import Any

import numpy as np

from optkit.kernels.sources import Source

_deadline = ContextVar("deadline", default=math.inf)


class Abandoned(Exception):
    """The call has changed nothing, and is left to the compiled kernel."""


def interpret(kernel: Source, arguments: tuple[Any, ...]) -> Any:
    """Call a kernel. Overflow is an error, since numba would have computed in 64 bits."""
    with np.errstate(all="ignore", over="raise"):
        return _as_python(_plain(kernel)(*arguments))


def attempt(kernel: Source, arguments: tuple[Any, ...], seconds: float) -> Any:
    """Interpret a call, but undo it if it takes longer than this or its numbers do not fit."""
    saved = [(array, array.copy()) for array in arrays_in(arguments) if array.flags.writeable]
    token = _deadline.set(time.perf_counter() + seconds)
    try:
        return interpret(kernel, arguments)
    except (Abandoned, ArithmeticError):
        for array, before in saved:
            array[...] = before
        raise Abandoned from None
    finally:
        _deadline.reset(token)


def arrays_in(values: tuple[Any, ...]) -> Iterator[np.ndarray]:
    for value in values:
        if isinstance(value, np.ndarray):
            yield value
        elif isinstance(value, tuple):
            yield from arrays_in(value)


@cache
def _plain(kernel: Source) -> Callable[..., Any]:
    function = kernel.copy(_plain, range=_range_in_time, np=_NUMPY)
    return np.errstate(over="ignore")(function) if kernel.wraps else function


def _range_in_time(*limits: int) -> range:
    """Nearly every long loop has a `range` inside it, so that is where a call is stopped."""
    if time.perf_counter() > _deadline.get():
        raise Abandoned
    return range(*limits)


def _array(items: Any, dtype: Any = None) -> np.ndarray:
    """Numba knows what an empty list would have held. Here it is taken for one of indices."""
    return np.array(items, np.int64 if dtype is None and not len(items) else dtype)


_NUMPY = SimpleNamespace(**vars(np) | {"array": _array})


def _as_python(value: Any) -> Any:
    """Compiled kernels return Python's numbers, which do not overflow and can go into JSON."""
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, tuple | list):
        return getattr(value, "_make", type(value))(map(_as_python, value))
    return value
