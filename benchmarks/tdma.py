"""TDMA on generated matrices with the sizes of Prais and Ribeiro's table 2.1."""

from functools import partial
from statistics import fmean

import optkit
from benchmarks.harness import Bench, main, table
from optkit.experiments import Case

ENTRIES = {
    5: (16, 24, 24, 25),
    6: (16, 18, 26, 34),
    7: (31, 34, 34, 34, 37),
    8: (36, 37, 38, 38, 44),
    9: (34, 36, 37, 44),
    10: (44, 53, 60),
    11: (47, 51, 56),
    12: (74, 86, 101),
    13: (87, 94),
    14: (85, 116),
    15: (138,),
}
SIZES = [(stations, entries) for stations, counts in ENTRIES.items() for entries in counts]


def cases(sizes: list[tuple[int, int]]) -> dict[str, Case]:
    return {
        f"n{stations} m{entries} seed{seed}": Case(
            partial(optkit.generate, "tdma", stations=stations, entries=entries, seed=seed)
        )
        for seed, (stations, entries) in enumerate(sizes)
    }


def proved(run: dict) -> bool:
    return run["objective"] == run["verified_bound"]


def gap(run: dict) -> float:
    return 100 * (1 - run["verified_bound"] / run["objective"])


def auto(bench: Bench) -> None:
    """`auto` for 5 s on five matrices of each of the paper's 36 sizes."""
    runs = bench.study(cases(5 * SIZES), ["auto"], time_limit=5).runs
    small = [run for run in runs if int(run["instance"].split()[0][1:]) <= 8]
    table(
        [
            {
                "stations": name,
                "matrices": len(group),
                "proved": sum(map(proved, group)),
                "mean gap %": fmean(map(gap, group)),
                "worst gap %": max(map(gap, group)),
                "mean seconds": fmean(run["seconds"] for run in group),
                "most seconds": max(run["seconds"] for run in group),
            }
            for name, group in (("5 to 8", small), ("9 to 15", [r for r in runs if r not in small]))
        ]
    )


def methods(bench: Bench) -> None:
    """`auto`, HiGHS and the four alpha strategies on one matrix of each size."""
    strategies = [f"grasp:alpha={alpha}" for alpha in ("reactive", "uniform", "hybrid", 0.1)]
    runs = bench.runs(cases(SIZES), ["auto", "mip"], time_limit=5)
    for name, more in bench.runs(cases(SIZES), strategies, part="-grasp", iterations=1000).items():
        runs[name] |= more
    rows = []
    for method in ("auto", "mip", *strategies):
        excess = [r[method]["objective"] / r["auto"]["verified_bound"] - 1 for r in runs.values()]
        rows.append(
            {
                "method": method,
                "at auto's bound": excess.count(0),
                "mean excess %": 100 * fmean(excess),
                "seconds": sum(r[method]["seconds"] for r in runs.values()),
            }
        )
    table(rows)


def full(bench: Bench) -> None:
    """`auto` for 5 s on matrices with no zero, the hardest kind."""
    runs = bench.study(
        cases([(n, n * n) for n in (8, 10, 15, 30, 100)]), ["auto"], time_limit=5
    ).runs
    table([{"matrix": r["instance"], "gap %": gap(r), "seconds": r["seconds"]} for r in runs])


if __name__ == "__main__":
    main("tdma", auto, methods, full)
