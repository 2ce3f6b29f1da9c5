"""The obnoxious p-median problem against the best known values and HiGHS."""

from functools import partial
from statistics import fmean, median

import optkit
from benchmarks import peers
from benchmarks.harness import Bench, main, table
from optkit.experiments import Case


def shortfall(run: dict) -> float:
    return 100 * (1 - run["objective"] / run["reference"])


def auto(bench: Bench) -> None:
    """`auto` for 20 s or until the best known value."""
    runs = bench.study(bench.cases("opm", target=True), ["auto"], time_limit=20).runs
    keys = "instance", "reference", "objective", "time_to_best"
    table([{key: run[key] for key in keys} for run in runs])
    print("best known value:", sum(shortfall(run) <= 0 for run in runs), "of", len(runs))
    print(f"short by at most {max(map(shortfall, runs)):.3f}%")
    print(f"median time {median(run['seconds'] for run in runs):.2f} s")


def grasp(bench: Bench) -> None:
    """The report's GRASP with each neighbourhood, for 1 s on its ten instances."""
    methods = {n: f"grasp:alpha=0.05,neighbourhood={n}" for n in ("swap", "stochastic")}
    runs = bench.runs(bench.cases("opm", "mdmt"), methods, time_limit=1).values()
    table([{"neighbourhood": m, "short %": fmean(shortfall(r[m]) for r in runs)} for m in methods])


def bounds(bench: Bench) -> None:
    """How far the default bound lies above the best known values."""
    cases = bench.cases("opm")
    runs = bench.study(cases, {"orders": lambda problem, **_: optkit.bound(problem)}).runs
    gaps = [100 * (run["verified_bound"] / run["reference"] - 1) for run in runs]
    print(f"gap from {min(gaps):.0f}% to {max(gaps):.0f}%, mean {fmean(gaps):.0f}%")
    print(f"longest {max(run['seconds'] for run in runs):.2f} s")


def exact(bench: Bench) -> None:
    """Proofs within 10 s on generated instances, beside HiGHS on the same formulation."""
    cases = {
        f"{kind} {size} p{p}": Case(
            partial(optkit.generate, "opm", kind, clients=size, facilities=size, p=p)
        )
        for kind, size, p in (
            ("plane", 30, 5),
            ("plane", 50, 10),
            ("graph", 30, 8),
            ("graph", 50, 12),
        )
    }
    runs = bench.runs(cases, {"exact": "exact", "HiGHS": peers.plain_highs}, time_limit=10)
    keys = "instance", "method", "objective", "proved", "seconds"
    table([{key: run[key] for key in keys} for row in runs.values() for run in row.values()])


if __name__ == "__main__":
    main("opm", auto, grasp, bounds, exact)
