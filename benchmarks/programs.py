"""Integer programs beside HiGHS: python -m benchmarks.programs SUITE"""

import math
import os
import re
import resource
import statistics
import time
from functools import partial
from pathlib import Path
from typing import Any

import highspy
import numpy as np

import optkit
from benchmarks.assignment_bound import knapsack_bound
from benchmarks.harness import Bench, Runs, main, reference, table
from benchmarks.peers import reset_highs
from benchmarks.program_models import load
from optkit import IntegerProgram
from optkit.experiments import Case
from optkit.experiments.runs import load_kernels
from optkit.models.backends import highs
from optkit.models.program.formulation import model_of

SECONDS = float(os.environ.get("OPTKIT_SECONDS", 0))  # a shorter limit than each suite's own


def cases(bench: Bench, *folders: str) -> dict[str, Case]:
    return {
        re.sub(r"\.(txt|mps|col|xz|gz)", "", Path(row["file"]).name): Case(
            partial(load, bench.data, row["file"]), reference=float(row["value"])
        )
        for row in reference("programs")
        if Path(row["file"]).parent.name in folders
    }


def highs_mip(
    program: IntegerProgram, seed: int, time_limit: float, gap: float = 0.0, **_: Any
) -> dict[str, Any]:
    """With default settings, but for the gap. Loading the model is not timed."""
    options = {"mip_rel_gap": gap, "threads": 1, "time_limit": float(time_limit)}
    solver = highs.load(model_of(program), random_seed=seed, **options)
    reset_highs()
    started = time.perf_counter()
    solver.run()
    facts = solver.getInfo()
    found = facts.primal_solution_status == 2
    return {
        "objective": program.sign * round(facts.objective_function_value, 6) if found else None,
        "bound": program.sign * facts.mip_dual_bound
        if math.isfinite(facts.mip_dual_bound)
        else None,
        "proved": solver.getModelStatus() == highspy.HighsModelStatus.kOptimal,
        "seconds": min(time.perf_counter() - started, time_limit),
    }


def against_highs(
    bench: Bench, chosen: dict[str, Case], method: Any, seconds: float, **options: Any
) -> Runs:
    """HiGHS has a log of its own, so that it need not run again when optkit changes."""
    options["time_limit"] = SECONDS or seconds
    runs = bench.runs(chosen, {"HiGHS": highs_mip}, part="-highs", **options)
    for name, ours in bench.runs(chosen, {"optkit": method}, **options).items():
        runs[name] |= ours
    table(
        [
            {
                "instance": name,
                "reference": chosen[name].reference,
                **{key: run["optkit"][key] for key in ("objective", "verified_bound", "seconds")},
                **{f"HiGHS {key}": run["HiGHS"][key] for key in ("objective", "bound", "seconds")},
            }
            for name, run in runs.items()
        ]
    )
    return runs


def assignment(bench: Bench) -> None:
    """`lagrasp` and HiGHS on generalized assignment, 10 s each (4 min)."""
    runs = against_highs(bench, cases(bench, "gap"), "lagrasp", 10)
    margins = [
        (r["HiGHS"]["objective"] or math.inf) - r["optkit"]["objective"] for r in runs.values()
    ]
    print(f"better on {sum(m > 0 for m in margins)}, equal on {margins.count(0)}, of {len(runs)}")


def assignment_bounds(bench: Bench) -> None:
    """The `lagrangean` bound in 10 s, against its exact value by column generation (2 min)."""
    rows = []
    for name, case in cases(bench, "gap").items():
        load_kernels("program", "lagrasp")
        result = optkit.bound(program := case.load(), "lagrangean", time_limit=10)
        duals = [
            y for row, y in (result.multipliers or {}).items() if str(row).startswith("assign")
        ]
        exact = knapsack_bound(program, np.array(duals))
        rows.append(
            {
                "instance": name,
                "verified": result.verified_bound,
                "before rounding": round(result.unrounded_bound, 2),
                "exact": round(exact, 2),
                "short by": f"{1 - result.unrounded_bound / exact:.4%}",
                "seconds": round(result.seconds, 2),
            }
        )
    table(rows)


def location(bench: Bench) -> None:
    """Seconds to a gap of 1% on p-median and facility location, at most 40 (6 min)."""
    runs = against_highs(bench, cases(bench, "pmed", "uflp"), "auto", 40, gap=0.01)
    slow = [run for run in runs.values() if run["HiGHS"]["seconds"] > 1]
    ratio = statistics.geometric_mean(r["HiGHS"]["seconds"] / r["optkit"]["seconds"] for r in slow)
    print(f"on the {len(slow)} that take HiGHS over a second, optkit is {ratio:.1f} times sooner")


def partitions_and_knapsacks(bench: Bench) -> None:
    """`auto` and HiGHS on set partitioning and multidimensional knapsacks, 30 s each (8 min)."""
    chosen = cases(bench, "spp", "mknap")
    runs = against_highs(bench, chosen, "auto", 30)
    for solver in ("optkit", "HiGHS"):
        hits = sum(run[solver]["objective"] == chosen[n].reference for n, run in runs.items())
        print(f"{solver} finds the reference value on {hits} of {len(runs)}")


def memory(bench: Bench) -> None:
    """The peak memory of this process, for pmed30 and its 360,600 variables (1 min)."""
    program = load(bench.data, "programs/pmed/pmed30.txt")
    for method in ("lagrasp", "auto", "exact"):
        result = optkit.solve(program, method, time_limit=15)
        valid = optkit.verify(program, result.certificate).valid
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        figures = f"{result.objective}, bound {result.verified_bound}, valid {valid}"
        print(f"{method}: {figures}, {result.seconds:.1f} s; peak so far {peak:.0f} MB")


if __name__ == "__main__":
    main("programs", assignment, assignment_bounds, location, partitions_and_knapsacks, memory)
