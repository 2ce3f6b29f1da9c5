"""Planarization on the Rome and North graphs with known optima, and on generated graphs."""

from functools import partial
from statistics import fmean

import optkit
from benchmarks.harness import Bench, main, table
from optkit.experiments import Case

STRATEGIES = [f"grasp:alpha={alpha}" for alpha in ("reactive", "uniform", "hybrid", 0.1)]
RANDOM_SIZES = ((50, 123), (50, 183), (75, 196), (75, 266))  # of the paper's rg graphs


def generated(kind: str, seed: int, **size: int) -> Case:
    return Case(partial(optkit.generate, "planar", kind, seed=seed, **size))


def optima(bench: Bench) -> None:
    """`auto` for 30 s and HiGHS for 10 s on the 17 graphs with known optima."""
    rows = []
    for method, seconds in (("auto", 30), ("mip", 10)):
        runs = bench.study(bench.cases("planar"), [method], part=method, time_limit=seconds).runs
        found = [run for run in runs if run["objective"] == run["reference"]]
        closed = [run for run in found if run["bound"] == run["reference"]]
        rows.append(
            {
                "method": method,
                "found": len(found),
                "slowest find": max(run["time_to_best"] for run in found),
                "bound meets it": len(closed),
                "verified": sum(run["verified_bound"] == run["reference"] for run in found),
                "slowest proof": max(run["seconds"] for run in closed),
            }
        )
    table(rows)


def triangulations(bench: Bench) -> None:
    """`auto` for 30 s on five triangulations of 100 vertices for each of 10 to 100 extra edges."""
    cases = {
        f"extra{extra} seed{seed}": generated("triangulation", seed, vertices=100, extra=extra)
        for extra in range(10, 101, 10)
        for seed in range(extra, extra + 5)
    }
    runs = bench.study(cases, ["auto"], time_limit=30).runs
    row = {
        "graphs": len(runs),
        "mean edges": fmean(run["objective"] for run in runs),
        "proved": sum(run["objective"] == run["verified_bound"] for run in runs),
        "most seconds": max(run["seconds"] for run in runs),
    }
    table([row])


def grasp(bench: Bench) -> None:
    """The four alpha strategies and `auto` for 2 s each, on graphs of the paper's kinds."""
    cases = {
        f"random {n}/{m}": generated("random", m, vertices=n, edges=m) for n, m in RANDOM_SIZES
    }
    for extra in (10, 100):
        case = generated("triangulation", extra, vertices=100, extra=extra)
        cases[f"triangulation 100/{294 + extra}"] = case
    table(
        [
            {"graph": name}
            | {method: run["objective"] for method, run in runs.items()}
            | {"bound": runs["auto"]["verified_bound"]}
            for name, runs in bench.runs(cases, [*STRATEGIES, "auto"], time_limit=2).items()
        ]
    )


if __name__ == "__main__":
    main("planar", optima, triangulations, grasp)
