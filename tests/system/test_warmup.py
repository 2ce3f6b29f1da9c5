"""After `optkit warmup`, nothing is left to compile.

To mend a failure, reach the kernel from a function named `warm_up...` in its solver's package.
"""

import importlib
import pkgutil
from contextlib import contextmanager
from functools import cache

import loky
import numba
import numpy as np
import pytest

import optkit
from optkit import registry
from optkit.experiments import warmup
from optkit.experiments.warmup import rehearsals
from optkit.kernels import bits, tiers
from tests.conftest import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::optkit.errors.InputWarning")


def kind_of(value):
    """What numba tells apart, found faster."""
    if isinstance(value, np.ndarray):
        flags = value.flags
        return value.dtype.str, value.ndim, flags.c_contiguous, flags.writeable
    return tuple(map(kind_of, value)) if isinstance(value, tuple) else kind_of_number(type(value))


@cache
def kind_of_number(kind):
    return numba.typeof(kind())


@contextmanager
def recorded_calls():
    calls, call = set(), tiers.Kernel.__call__

    def recording(kernel, *arguments):
        calls.add((kernel, kind_of(arguments)))
        return call(kernel, *arguments)

    with pytest.MonkeyPatch.context() as patch, tiers.forced("compiled"):
        patch.setattr(tiers.Kernel, "__call__", recording)
        yield calls


@cache
def calls_of(rehearsal):
    with recorded_calls() as calls:
        rehearsal()
    return calls


@cache
def rehearsed(problem):
    return set().union(*map(calls_of, rehearsals(problem)))


def names(kernels):
    return sorted({f"{kernel.__module__}.{kernel.__name__}" for kernel in kernels})


def test_every_kernel_is_rehearsed():
    found = pkgutil.walk_packages(optkit.__path__, "optkit.")
    modules = [importlib.import_module(each.name) for each in found if "__main__" not in each.name]
    members = [member for module in modules for member in vars(module).values()]
    kernels = {member for member in members if isinstance(member, tiers.Kernel)}
    called = {kernel for problem in registry.PROBLEMS for kernel, _ in rehearsed(problem)}
    assert len(kernels) > 100
    assert names(kernels.difference(*(kernel.reach() for kernel in called))) == []


def unseen_instances():
    tables = "cables circuit haplotypes shifts stations towns traffic"
    yield from (optkit.read(ROOT / "data" / f"{name}.csv") for name in tables.split())
    yield optkit.read(ROOT / "data" / "cover-sample.txt", k=2)
    yield optkit.read(ROOT / "data" / "villages.csv", p=2)
    yield optkit.read(ROOT / "data" / "seating.wcnf")
    for name in registry.PROBLEMS:
        for generator in registry.part("generators", name).GENERATORS:
            yield optkit.generate(name, generator, seed=7)


def test_other_instances_call_no_other_kernels_and_with_no_other_types():
    for problem in unseen_instances():
        with recorded_calls() as calls:
            optkit.solve(problem, iterations=100)
        assert names(kernel for kernel, _ in calls - rehearsed(problem.name)) == [], problem


def test_the_workers_fill_the_cache_for_later_processes(tmp_path, monkeypatch, capfd):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.delenv("NUMBA_CACHE_LOCATOR_CLASSES", raising=False)
    monkeypatch.setattr(loky, "cpu_count", lambda: 2)
    same_kernel = [lambda: bits.lowest_bit(1), lambda: bits.lowest_bit(2)]
    monkeypatch.setattr(warmup, "rehearsals", lambda _: same_kernel)
    optkit.warmup("kcover")
    assert "compiling" in capfd.readouterr().err
    optkit.warmup("kcover")
    assert "compiling" not in capfd.readouterr().err
