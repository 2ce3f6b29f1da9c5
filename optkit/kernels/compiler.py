"""The decorators that make kernels: functions that run as plain Python, or compiled by numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

from optkit.kernels.tiers import Kernel

F = TypeVar("F", bound=Callable[..., Any])

# Numba computes on unsigned numbers in uint64, and mixes those with signed ones as floats.
signed = cast(Callable[[Any], int], np.int64)


def kernel(function: F) -> F:
    """Compiled once that pays; it is then cached on disk, and releases the GIL."""
    return cast(F, Kernel(function))


def inlined(function: F) -> F:
    """A small helper of kernels, merged into its callers to spare reference counting."""
    return cast(F, Kernel(function, inline=True))


def wrapping(function: F) -> F:
    """An inlined helper whose integers are meant to overflow."""
    return cast(F, Kernel(function, inline=True, wraps=True))
