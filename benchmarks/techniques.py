"""Each technique switched off in turn: python -m benchmarks.techniques SUITE

OPTKIT_TECHNIQUES, a regular expression, narrows the study to some of them.
"""

import os
import re
from collections import defaultdict
from functools import partial
from statistics import geometric_mean
from typing import Any

import optkit
from benchmarks import kcover, structured_covers
from benchmarks.harness import Bench, main, table
from benchmarks.programs import SECONDS
from benchmarks.programs import cases as program_cases
from optkit.experiments import Case
from optkit.run.techniques import all_names

_SEEDS = 2
_SHIFT = 0.1  # seconds added to each time, so that the shortest runs do not decide a ratio

Entry = dict[str, Any]


def covers(bench: Bench) -> None:
    """Structured, random and unicost covers, 3 s a run."""
    names = "towns priced", "mesh vertex cover", "trips", "duties", "discs", "shifts"
    families = structured_covers.FAMILIES | structured_covers.OVERLAPPING
    cases = structured_covers.generated({name: families[name] for name in names}, 1)
    thesis = kcover.thesis_cases(bench)
    cases |= {name: thesis[name] for name in ("scpa1 kmin", "scp42 kmed", "scpb1 kmax")}
    for file in ("sts/data.135", "dominating/exact_051.gr"):
        cases[file] = Case(bench.data / "cover" / file)
    _study(bench, cases, 3)


def programs(bench: Bench) -> None:
    """Programs of MIPLIB 3, assignment, location and partitioning, 5 s a run."""
    known = program_cases(bench, "miplib3-binary", "miplib3-mixed", "gap", "pmed", "spp")
    names = "p0201 p0548 p2756 lseu gt2 fiber vpm2 pp08a set1ch bell5 c10100 d05100 pmed7 sppnw08"
    _study(bench, {name: known[name] for name in names.split()}, 5)


def trees(bench: Bench) -> None:
    """Steiner trees and generalized spanning trees, 5 s a run."""
    grid = partial(optkit.generate, "steiner", "road-grid")
    cases = {
        f"grid {side}": Case(partial(grid, side=side, terminals=4 * side)) for side in (60, 120)
    }
    cases |= bench.cases("steiner", r"/(e18|i320-213|i320-343)\.")
    for file in ("40kroa200.clu.xz", "89pcb442.clu.xz"):
        cases[file] = Case(bench.data / "gmst" / file)
    _study(bench, cases, 5)


def _study(bench: Bench, cases: dict[str, Case], seconds: float) -> None:
    """A technique is switched off only on the instances on which it was called."""
    study = partial(bench.study, seeds=_SEEDS, time_limit=SECONDS or seconds)
    usual, called = {}, defaultdict(dict)
    for run in study(cases, ["auto"]).runs:
        usual[run["instance"], run["seed"]] = run
        for name in run["statistics"].get("techniques", ()):
            called[name][run["instance"]] = cases[run["instance"]]
    rows = []
    for name in all_names():
        if name in called and re.search(os.environ.get("OPTKIT_TECHNIQUES", ""), name):
            runs = study(called[name], [f"auto:off={name}"]).runs
            pairs = [(usual[run["instance"], run["seed"]], run) for run in runs]
            rows.append({"without": name} | _compared(pairs))
    table(rows)
    print("never called:", ", ".join(name for name in all_names() if name not in called))


def _compared(pairs: list[tuple[Entry, Entry]]) -> dict[str, Any]:
    """Of runs with a technique and without it; all objectives here are minimised."""
    ratios = [(off["seconds"] + _SHIFT) / (on["seconds"] + _SHIFT) for on, off in pairs]
    figures: dict[str, Any] = {
        "runs": len(pairs),
        "time": geometric_mean(ratios),
        "time at worst": max(ratios),
        "proofs lost": sum(on["proved"] - off["proved"] for on, off in pairs),
    }
    for key, sign in (("objective", 1), ("verified_bound", -1)):
        losses = [_loss(on[key], off[key], sign) for on, off in pairs]
        figures[f"{key} worse, better"] = f"{losses.count(1)}, {losses.count(-1)}"
    return figures


def _loss(on: float | None, off: float | None, sign: int) -> int:
    first, second = (float("inf") if value is None else sign * value for value in (on, off))
    return (second > first) - (second < first)


if __name__ == "__main__":
    main("techniques", covers, programs, trees)
