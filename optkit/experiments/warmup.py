"""Compiling ahead of time, by rehearsing every method on a sample from every generator."""

import importlib
import pkgutil
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, zip_longest

from optkit import registry
from optkit.executors import Workers
from optkit.generators import generate
from optkit.kernels import tiers
from optkit.run.context import Settings
from optkit.solvers.base import execute, solver_for
from optkit.solvers.program import auto as program

Rehearsal = Callable[[], None]


def warmup(*problems: str) -> None:
    """Compile the kernels of the named problems, or of all, on all cores, and cache them."""
    import loky

    # Different problems side by side seldom wait for the same kernel.
    by_problem = [list(rehearsals(name)) for name in problems or registry.PROBLEMS]
    planned = dict.fromkeys(filter(None, chain.from_iterable(zip_longest(*by_problem))))
    with Workers(min(loky.cpu_count(), len(planned))) as workers:
        for _, error in workers.run((None, partial(_compiled, each)) for each in planned):
            if error is not None:
                raise error


def rehearsals(problem: str) -> Iterator[Rehearsal]:
    """Short runs that between them call all kernels that a problem can reach."""
    yield from _written_for(problem)
    if problem == "program":
        yield from rehearsals("kcover")  # a program may turn out to be a cover
    else:
        yield program.warm_up  # the branch-and-cut that all problems share
    solver = solver_for(problem)
    for generator in registry.part("generators", problem).GENERATORS:
        rehearse = partial(_rehearse, problem, generator)
        yield from (partial(rehearse, "auto", seed=seed, iterations=100) for seed in range(1, 4))
        yield from (partial(rehearse, method) for method in solver.methods)
        yield from (partial(rehearse, method, bound_only=True) for method in solver.bounds)


def _written_for(problem: str) -> Iterator[Rehearsal]:
    """The functions named `warm_up...` in a solver's modules reach what the samples do not."""
    package = registry.part("solvers", problem)
    for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        members = vars(importlib.import_module(found.name))
        yield from (member for name, member in members.items() if name.startswith("warm_up"))


def _rehearse(
    problem: str,
    generator: str,
    method: str,
    bound_only: bool = False,
    seed: int = 0,
    iterations: int = 20,
) -> None:
    sample = generate(problem, generator, seed=seed)
    brief = Settings(time_limit=0.3 if method == "mip" else 60, iterations=iterations)
    if execute(sample, method, brief, {}, bound_only=bound_only).stop_reason == "interrupted":
        raise KeyboardInterrupt


def _compiled(rehearsal: Rehearsal) -> None:
    with tiers.forced("compiled"):
        rehearsal()
