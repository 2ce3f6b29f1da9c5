"""The branch-and-cut beside HiGHS: python -m benchmarks.miplib SUITE"""

import statistics
import time
from typing import Any

import optkit
from benchmarks.harness import Bench, Runs, main, table
from benchmarks.peers import reset_highs
from benchmarks.programs import against_highs, cases
from optkit import IntegerProgram, KCover
from optkit.experiments import Case
from optkit.experiments.runs import load_kernels
from optkit.models.backends import highs
from optkit.models.base import formulate
from optkit.models.program.formulation import model_of

_PROOF_SECONDS = 90.0


def highs_lp(program: IntegerProgram, **_: Any) -> dict[str, Any]:
    solver = highs.load(model_of(program), solve_relaxation=True)
    solver.run()
    return {"objective": None, "bound": program.sign * solver.getObjectiveValue()}


def proofs(bench: Bench, folder: str) -> Runs:
    chosen = cases(bench, folder)
    runs = against_highs(bench, chosen, "exact", 60)
    summarise(runs, chosen)
    return runs


def summarise(runs: Runs, chosen: dict[str, Case]) -> None:
    ours = {name for name, run in runs.items() if run["optkit"]["status"] == "optimal"}
    theirs = {name for name, run in runs.items() if run["HiGHS"]["proved"]}
    print(f"proved: optkit {len(ours)}, HiGHS {len(theirs)}, of {len(runs)}")
    print(f"by HiGHS alone: {sorted(theirs - ours)}; by optkit alone: {sorted(ours - theirs)}")
    if both := [runs[name] for name in ours & theirs]:
        ratio = statistics.geometric_mean(
            r["optkit"]["seconds"] / r["HiGHS"]["seconds"] for r in both
        )
        print(f"optkit's time over HiGHS's where both prove, geometric mean: {ratio:.2f}")
    beyond = [
        name
        for name, run in runs.items()
        if _above(run["optkit"]["verified_bound"], chosen[name].reference)
    ]
    print(f"bounds beyond the reference: {beyond}")
    print(f"longest run: {max(run['optkit']['seconds'] for run in runs.values()):.1f} s")


def binary(bench: Bench) -> None:
    """`exact` and HiGHS on the binary programs of MIPLIB 3, 60 s each (15 min)."""
    proofs(bench, "miplib3-binary")


def mixed(bench: Bench) -> None:
    """The same on its mixed programs, and the verified bounds against the LP's (6 min)."""
    runs = proofs(bench, "miplib3-mixed")
    relaxed = bench.runs(cases(bench, "miplib3-mixed"), {"LP": highs_lp}, part="-lp")
    below = [
        name
        for name, run in runs.items()
        if (bound := run["optkit"]["verified_bound"]) is None
        or _above(relaxed[name]["LP"]["bound"], bound)
    ]
    print(f"verified bounds below the LP's: {below}")


def easy(bench: Bench) -> None:
    """The same on the 35 easy programs of MIPLIB 2017, 20 s each (6 min).

    The engine is tuned on those at even places in sorted order, so the others are reported apart.
    """
    chosen = cases(bench, "miplib2017-easy")
    runs, names = against_highs(bench, chosen, "exact", 20), sorted(chosen)
    for title, part in (("tuned on", names[::2]), ("held out", names[1::2]), ("all", names)):
        if some := {name: runs[name] for name in part if name in runs}:
            print(f"\n{title}:")
            summarise(some, chosen)


def node_rate(bench: Bench) -> None:
    """Nodes a second over a whole proof of data.45, checking included (2 min)."""
    cover = optkit.read(bench.data / "cover" / "sts" / "data.45")
    load_kernels("kcover", "exact")
    result = optkit.solve(cover, "exact", time_limit=_PROOF_SECONDS)
    runs = {
        "optkit": (result.status == "optimal", result.statistics["nodes"], result.seconds),
        "HiGHS": _highs_tree(cover),
    }
    table(
        [
            {
                "solver": name,
                "proved": proved,
                "nodes": nodes,
                "seconds": round(seconds, 1),
                "nodes a second": round(nodes / seconds),
            }
            for name, (proved, nodes, seconds) in runs.items()
        ]
    )


def _highs_tree(cover: KCover) -> tuple[bool, int, float]:
    model = formulate(cover).model()
    solver = highs.load(model, mip_rel_gap=0.0, threads=1, time_limit=_PROOF_SECONDS)
    reset_highs()
    started = time.perf_counter()
    solver.run()
    proved = solver.modelStatusToString(solver.getModelStatus()) == "Optimal"
    return proved, solver.getInfo().mip_node_count, time.perf_counter() - started


def _above(value: float | None, limit: Any) -> bool:
    """The references are floating-point optima."""
    return value is not None and value > limit + 1e-8 * max(abs(limit), 1)


if __name__ == "__main__":
    main("miplib", binary, mixed, easy, node_rate)
