"""GMST against Ferreira's thesis and plain HiGHS; Steiner trees against SteinLib and steinerpy."""

import resource
import time
from statistics import fmean, geometric_mean, median
from typing import Any

import networkx as nx

from benchmarks import peers
from benchmarks.harness import Bench, main, reference, stem, table
from optkit import Steiner
from optkit.experiments import Case


def rows_of(group: int) -> dict[str, dict[str, str]]:
    return {stem(row["file"]): row for row in reference("gmst") if row["group"] == str(group)}


def cases_of(bench: Bench, group: int) -> dict[str, Case]:
    return {name: Case(bench.data / row["file"]) for name, row in rows_of(group).items()}


def published_cost(row: dict[str, str]) -> float:
    return min(float(row[key]) for key in ("tabu_cost", "grasp_g6_mean") if row[key])


def proofs(runs: list[dict]) -> dict[str, Any]:
    return {
        "instances": len(runs),
        "proved": sum(run["proved"] for run in runs),
        "median s": median(run["seconds"] for run in runs),
        "longest s": max(run["seconds"] for run in runs),
        "mean verified gap %": fmean(
            100 - 100 * r["verified_bound"] / r["objective"] for r in runs
        ),
        "largest certificate kB": max(run["certificate_bytes"] for run in runs) / 1e3,
    }


def group_1(bench: Bench) -> None:
    """`auto` on the 169 smaller instances."""
    runs, rows = bench.study(cases_of(bench, 1), ["auto"], time_limit=60).runs, rows_of(1)
    table([proofs(runs)])
    for run in runs:
        if run["objective"] != float(rows[run["instance"]]["cut_bound"] or "nan"):
            print(
                run["instance"],
                run["objective"],
                "thesis's bound:",
                rows[run["instance"]]["cut_bound"],
            )


def flow(bench: Bench) -> None:
    """Ten of group 1 with 100 or more vertices, beside the flow model on plain HiGHS."""
    large = [name for name, row in rows_of(1).items() if int(row["vertices"]) >= 100]
    cases = {name: cases_of(bench, 1)[name] for name in large[:: len(large) // 10][:10]}
    runs = bench.runs(cases, {"auto": "auto", "HiGHS": peers.plain_highs}, time_limit=20)
    compare(runs, "auto", "HiGHS")


def heuristic(bench: Bench) -> None:
    """`ils` on group 2, for 10 s or until the better of the thesis's two costs."""
    cases = {
        name: Case(bench.data / row["file"], options={"target": cost}, reference=cost)
        for name, row in rows_of(2).items()
        for cost in [published_cost(row)]
    }
    runs = bench.study(cases, ["ils"], time_limit=10).runs
    hits = [run["time_to_best"] for run in runs if run["objective"] <= run["reference"]]
    table([{"instances": len(runs), "reached": len(hits), "median s": median(hits)}])


def group_2(bench: Bench) -> None:
    """`auto` on the 101 larger instances, for 20 s each."""
    runs, rows = bench.study(cases_of(bench, 2), ["auto"], time_limit=20).runs, rows_of(2)
    unbounded = [run for run in runs if not rows[run["instance"]]["cut_bound"]]
    table([{"set": "all"} | proofs(runs), {"set": "no published bound"} | proofs(unbounded)])
    keys = "instance", "objective", "verified_bound", "seconds"
    table(
        [{key: run[key] for key in keys} for run in runs if run in unbounded or not run["proved"]]
    )


def huge(bench: Bench) -> None:
    """893fnl4461 for 60 s, with this process's peak memory."""
    cases = {"893fnl4461": Case(bench.data / "gtsp" / "893fnl4461.gtsp.xz")}
    runs = bench.study(cases, ["auto"], time_limit=58).runs
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    table([proofs(runs) | {"cost": runs[0]["objective"], "peak MB": megabytes}])


def steinlib(bench: Bench) -> None:
    """`auto` on SteinLib B, C, D, E and GENE, for 30 s each."""
    against_optima(
        bench.study(bench.cases("steiner", "/([B-E]|GENE)/"), ["auto"], time_limit=30).runs
    )


def pace(bench: Bench) -> None:
    """`auto` on PACE 2018 track 1, for 10 s each."""
    against_optima(bench.study(bench.cases("steiner", "track1"), ["auto"], time_limit=10).runs)


def steinerpy(bench: Bench) -> None:
    """SteinLib C beside steinerpy."""
    runs = bench.runs(
        bench.cases("steiner", "/C/"), {"auto": "auto", "steinerpy": peer}, time_limit=20
    )
    compare(runs, "auto", "steinerpy")


def peer(problem: Steiner, time_limit: float, **_: Any) -> dict[str, Any]:
    from steinerpy import SteinerProblem

    graph = nx.Graph()
    graph.add_weighted_edges_from(
        zip(*problem.edges.T.tolist(), problem.costs.tolist(), strict=True)
    )
    peers.reset_highs()
    started = time.perf_counter()
    try:
        found = SteinerProblem(graph, [problem.terminals.tolist()]).get_solution(
            time_limit=time_limit, dual_ascent=True, threads=1
        )
    except RuntimeError:  # no tree within the limit
        return {"objective": None, "proved": False, "seconds": time_limit}
    seconds = min(time.perf_counter() - started, time_limit)
    return {"objective": found.objective, "proved": found.gap < 1e-6, "seconds": seconds}


def against_optima(runs: list[dict]) -> None:
    assert all(run["verified_bound"] <= run["reference"] <= run["objective"] for run in runs)
    table([proofs(runs) | {"optimum found": sum(r["objective"] == r["reference"] for r in runs)}])
    print("not proved:", *(run["instance"] for run in runs if not run["proved"]))


def compare(runs: dict[str, dict[str, dict]], *methods: str) -> None:
    table(
        [
            {
                "method": method,
                "solved": sum(row[method]["proved"] for row in runs.values()),
                "geometric mean s": geometric_mean(row[method]["seconds"] for row in runs.values()),
            }
            for method in methods
        ]
    )


if __name__ == "__main__":
    main("trees", group_1, flow, heuristic, group_2, huge, steinlib, pace, steinerpy)
