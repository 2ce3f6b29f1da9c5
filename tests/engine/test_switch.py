"""When a kernel leaves the interpreter, and that no call can tell."""

import time
from typing import NamedTuple

import numpy as np
import pytest

import optkit
from optkit.kernels import native, tiers
from optkit.kernels.compiler import inlined, kernel
from optkit.kernels.interpreter import Abandoned, attempt
from optkit.run import clock
from optkit.run.context import Settings
from optkit.solvers.base import tiers_for


class Tally(NamedTuple):
    count: np.ndarray


@inlined
def _add(tally, amount):
    for _ in range(amount):
        tally.count[0] += 1


def count_up(tally, steps):
    for _ in range(steps):
        _add(tally, 1)
    return tally.count[0]


def square(numbers):
    return numbers[0] * numbers[0]


@pytest.fixture(autouse=True)
def default_rule_and_empty_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(native.numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(native.numba.config, "CACHE_LOCATOR_CLASSES", "", raising=False)
    monkeypatch.setattr(tiers, "_PATIENCE", tiers.Patience(brief=60))
    with tiers.forced(None):
        yield


def is_compiled(function):
    return bool(native.entry(function).signatures)


def tally(size=1):
    return Tally(np.zeros(size, np.int64))


def test_brief_work_is_interpreted_and_returns_pythons_numbers():
    counter = kernel(count_up)
    count = counter(tally(), 5)
    assert (count, type(count), is_compiled(counter)) == (5, int, False)


def test_a_long_call_is_undone_and_then_compiled(monkeypatch):
    counter, state = kernel(count_up), tally()
    with pytest.raises(Abandoned):
        attempt(counter, (state, 10**9), seconds=0.01)
    assert state.count[0] == 0
    monkeypatch.setattr(tiers, "_PATIENCE", tiers.Patience())
    assert counter(state, 10**8) == 10**8


def test_short_calls_add_up(monkeypatch):
    monkeypatch.setattr(tiers, "_PATIENCE", tiers.Patience())
    counter, state = kernel(count_up), tally()
    for _ in range(10**4):
        counter(state, 1000)
    assert is_compiled(counter)
    assert state.count[0] == 10**7


@pytest.mark.parametrize(
    ("size", "time_limit", "compiles"), [(1, None, False), (10**6, None, True), (1, 0, True)]
)
def test_large_arrays_and_short_limits_do_not_wait(size, time_limit, compiles, monkeypatch):
    monkeypatch.setattr(tiers, "_PATIENCE", tiers.Patience(per_byte=1, brief=0))
    with tiers_for(Settings(time_limit=time_limit)):
        (counter := kernel(count_up))(tally(size), 1)
    assert is_compiled(counter) == compiles


def test_overflow_of_narrow_numbers_is_left_to_the_compiled_kernel():
    numbers = np.array([2**20], np.int32)
    with tiers.forced("interpreted"), pytest.raises(FloatingPointError):
        kernel(square)(numbers)
    assert kernel(square)(numbers) == 2**40


def test_a_run_that_must_repeat_is_compiled_off_the_clock_and_then_cached():
    started, wall = clock.now(), time.perf_counter()
    with tiers_for(Settings(iterations=1)):
        (first := kernel(square))(np.ones(1))
    assert is_compiled(first)
    assert clock.now() - started < (time.perf_counter() - wall) / 2
    (second := kernel(square))(np.ones(1))
    assert native.entry(second).stats.cache_hits


def test_a_misspelt_mode_is_refused():
    with tiers.forced("fast"), pytest.raises(optkit.InputError, match="OPTKIT_KERNELS is 'fast'"):
        optkit.solve(optkit.generate("kcover"))
