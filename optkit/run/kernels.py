"""The decorator for compiled kernels, and their random numbers."""

import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from optkit.run import clock

F = TypeVar("F", bound=Callable[..., Any])

# Numba computes on unsigned numbers in uint64, and mixes those with signed ones as floats.
signed = cast(Callable[[Any], int], np.int64)


def kernel(function: F) -> F:
    """Compile on first call, cache on disk, and release the GIL.

    The cache notices edits only to the kernel's own file: after changing a kernel that others
    call from another file, delete the `__pycache__` folders.
    """
    return _compiled(function)


def inlined(function: F) -> F:
    """A small helper of kernels, merged into its callers to spare reference counting."""
    return _compiled(function, inline="always")


def _compiled(function: F, **options: Any) -> F:
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no folder is writable, so every process compiles anew
        return cast(F, numba.njit(**options)(function))


class _CompilationListener(event.Listener):
    announced = False

    def on_start(self, started: Any) -> None:
        clock.pause()
        module = started.data["dispatcher"].py_func.__module__ or ""
        if not self.announced and module.startswith("optkit."):
            self.announced = True
            print("optkit: compiling kernels (once; not counted as solving time)", file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        clock.resume()


event.register("numba:compile", _CompilationListener())


def random_state(rng: np.random.Generator) -> np.ndarray:
    """A kernel's own random stream, seeded from `rng`."""
    return rng.integers(2**64, size=1, dtype=np.uint64)


@inlined
def random_bits(state: np.ndarray) -> np.uint64:
    """SplitMix64 (Steele, Lea and Flood, "Fast splittable pseudorandom number generators")."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = state[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def random_float(state: np.ndarray) -> float:
    """Uniform in [0, 1)."""
    return float(np.int64(random_bits(state) >> np.uint64(11))) * 2.0**-53


@inlined
def random_below(state: np.ndarray, count: int) -> int:
    """Uniform in 0 .. count - 1, for a count below 2**32."""
    high_bits = random_bits(state) >> np.uint64(32)
    return int(np.int64((high_bits * np.uint64(count)) >> np.uint64(32)))
