"""Plain models with blocks, beside HiGHS and GCG: python -m benchmarks.blocks SUITE"""

import re
from functools import partial
from importlib.util import find_spec
from typing import Any

from benchmarks.harness import Bench, main, table
from benchmarks.peers import gcg
from benchmarks.programs import SECONDS, against_highs, cases
from benchmarks.textbook_models import MODELS, program
from optkit.experiments import Case


def _compare(bench: Bench, chosen: dict[str, Case], seconds: float, with_gcg: bool = True) -> None:
    runs, solvers = against_highs(bench, chosen, "auto", seconds), ["optkit", "HiGHS"]
    if with_gcg and find_spec("pygcgopt") is None:
        print("GCG is left out, as PyGCGOpt is not installed")
    elif with_gcg:
        solvers.append("GCG")
        theirs = bench.runs(chosen, {"GCG": gcg}, part="-gcg", time_limit=SECONDS or seconds)
        rows: list[dict[str, Any]] = []
        for name, run in theirs.items():
            runs[name] |= run
            figures = {f"GCG {key}": run["GCG"][key] for key in ("objective", "bound", "seconds")}
            rows.append({"instance": name, "seconds": runs[name]["optkit"]["seconds"], **figures})
        table(rows)
    for run in runs.values():
        run["optkit"]["proved"] = run["optkit"]["status"] == "optimal"
    for solver in solvers:
        closed = sum(run[solver]["proved"] for run in runs.values())
        spent = sum(run[solver]["seconds"] for run in runs.values())
        print(f"{solver} closes {closed} of {len(runs)}, and takes {spent:.0f} s in all")


def textbook(bench: Bench) -> None:
    """The 14 textbook models with three seeds, beside HiGHS alone, 20 s each (20 min)."""
    names = [model.__name__ for model in MODELS]
    chosen = {f"{n}-{seed}": Case(partial(program, n, seed)) for n in names for seed in (1, 2, 3)}
    _compare(bench, chosen, 20, with_gcg=False)


def binpacking(bench: Bench) -> None:
    """20 instances of BPPLIB, with the bins that first fit decreasing needs, 60 s each (30 min)."""
    _compare(bench, cases(bench, "binpacking"), 60)


def colouring(bench: Bench) -> None:
    """16 graphs, with the colours that a greedy colouring needs, 60 s each (30 min)."""
    _compare(bench, cases(bench, "colouring"), 60)


def blocks(bench: Bench) -> None:
    """10 models of DecompLib, with no hint of their blocks, 60 s each (10 min)."""
    files = sorted((bench.data / "programs" / "blocks").iterdir())
    _compare(bench, {re.sub(r"\.mps.*", "", file.name): Case(file) for file in files}, 60)


def gap(bench: Bench) -> None:
    """12 generalized assignments, 60 s each (25 min)."""
    _compare(bench, cases(bench, "gap"), 60)


if __name__ == "__main__":
    main("blocks", textbook, binpacking, colouring, blocks, gap)
