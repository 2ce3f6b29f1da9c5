"""Compiling ahead of time, by rehearsing every method on a sample from every generator."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, zip_longest

from optkit import registry
from optkit.executors import Workers
from optkit.generators import generate
from optkit.kernels import tiers
from optkit.run.context import Settings
from optkit.solvers.base import execute, solver_for

Rehearsal = Callable[[], None]


def warmup(*problems: str) -> None:
    """Compile the kernels of the named problems, or of all, on all cores, and cache them."""
    import loky

    # Different problems side by side seldom wait for the same kernel.
    by_problem = [list(rehearsals(name)) for name in problems or registry.PROBLEMS]
    planned = list(filter(None, chain.from_iterable(zip_longest(*by_problem))))
    with Workers(min(loky.cpu_count(), len(planned))) as workers:
        for _, error in workers.run((None, partial(_compiled, each)) for each in planned):
            if error is not None:
                raise error


def rehearsals(problem: str) -> Iterator[Rehearsal]:
    """Short runs that between them call all of a problem's kernels."""
    solver = solver_for(problem)
    if solver.warm_up is not None:
        yield solver.warm_up
    for generator in registry.part("generators", problem).GENERATORS:
        for bound_only, methods in ((False, solver.methods), (True, solver.bounds)):
            for method in methods:
                yield partial(_rehearse, problem, generator, method, bound_only)


def _rehearse(problem: str, generator: str, method: str, bound_only: bool) -> None:
    brief = Settings(time_limit=1, iterations=20)
    result = execute(generate(problem, generator), method, brief, {}, bound_only=bound_only)
    if result.stop_reason == "interrupted":
        raise KeyboardInterrupt


def _compiled(rehearsal: Rehearsal) -> None:
    with tiers.forced("compiled"):
        rehearsal()
