"""AP3 against published optima and plain HiGHS, at scale, and the finding of Aiex's thesis."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import numpy as np

import optkit
from benchmarks import peers
from benchmarks.harness import Bench, main, table
from optkit.experiments import Case, TimeToTarget

_TARGET_EXCESS = {18: 4, 20: 7}  # over the optimum, by size


def generated(kind: str, count: int, **parameters: Any) -> dict[str, Case]:
    family = " ".join(map(str, (kind, *parameters.values())))
    return {
        f"{family} #{seed}": Case(optkit.generate("ap3", kind, seed=seed, **parameters))
        for seed in range(1, count + 1)
    }


def by_family(runs: list[dict], method: str = "auto") -> dict[str, list[dict]]:
    families: dict[str, list[dict]] = {}
    for run in runs:
        if run["method"] == method:
            families.setdefault(run["instance"].split(" #")[0], []).append(run)
    return families | {"all": [run for members in families.values() for run in members]}


def verified_gap(run: dict) -> float:
    return 100 * (run["objective"] - run["verified_bound"]) / (run["objective"] or 1)


def published(bench: Bench) -> None:
    """`auto` on the 44 files of Balas and Saltzman and of Grundel."""
    runs = bench.study(bench.cases("ap3"), ["auto"]).runs
    proved = sum(r["objective"] == r["verified_bound"] == r["reference"] for r in runs)
    table(
        [
            {
                "instances": len(runs),
                "proved": proved,
                "total s": sum(r["seconds"] for r in runs),
                "longest s": max(r["seconds"] for r in runs),
                "longest check s": max(r["check_seconds"] for r in runs),
                "largest kB": max(r["certificate_bytes"] for r in runs) / 1e3,
            }
        ]
    )


def uniform(bench: Bench) -> None:
    """Proofs for generated uniform instances, n = 18 to 26, beside plain HiGHS."""
    cases = {
        n: c for size in range(18, 27, 2) for n, c in generated("uniform", 5, size=size).items()
    }
    runs = bench.study(cases, {"auto": "auto", "HiGHS": peers.plain_highs}, time_limit=60).runs
    rows = []
    for family, ours in by_family(runs).items():
        theirs = by_family(runs, "HiGHS")[family]
        times = [geometric_mean(r["seconds"] for r in each) for each in (ours, theirs)]
        agreed = (a["objective"] == b["objective"] for a, b in zip(ours, theirs, strict=True))
        rows.append(
            {
                "family": family,
                "proved": sum(r["proved"] for r in ours),
                "HiGHS solved": sum(r["proved"] for r in theirs),
                "same cost": sum(agreed),
                "geometric mean s": times[0],
                "HiGHS s": times[1],
                "ratio": times[1] / times[0],
                "longest s": max(r["seconds"] for r in ours),
            }
        )
    table(rows)


def structured(bench: Bench) -> None:
    """Triangle and product instances for 10 s; HiGHS gets 60 s where 0.5% of gap is left."""
    cases: dict[str, Case] = {}
    for size in (33, 66):
        for layout in ("mixed", "apart", "one-two"):
            cases |= generated("triangle", 3, size=size, layout=layout)
    for least in (0, 1):
        cases |= generated("product", 10, size=16, min_factor=least)
    runs = bench.study(cases, ["auto"], time_limit=10).runs
    table(
        [
            {
                "family": family,
                "instances": len(members),
                "proved": sum(r["proved"] for r in members),
                "largest gap %": max(map(verified_gap, members)),
                "longest s": max(r["seconds"] for r in members),
            }
            for family, members in by_family(runs).items()
        ]
    )
    if wide := {r["instance"]: r for r in runs if verified_gap(r) >= 0.5}:
        peer = {"HiGHS": peers.plain_highs}
        theirs = bench.runs({n: cases[n] for n in wide}, peer, part="-highs", time_limit=60)
        table(
            [
                {"instance": n, "optkit": r["objective"], "HiGHS": theirs[n]["HiGHS"]["objective"]}
                for n, r in wide.items()
            ]
        )


def large(bench: Bench) -> None:
    """`optkit solve` on n = 150 from a .npy file for 30 s, with the process's peak memory."""
    problems = {
        "uniform": optkit.generate("ap3", size=150),
        "triangle": optkit.generate("ap3", "triangle", size=150),
        "uniform floats": optkit.AP3(np.random.default_rng(0).random((150, 150, 150))),
    }
    optkit.warmup("ap3")
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        file, proof = Path(folder, "costs.npy"), Path(folder, "proof.json")
        for name, problem in problems.items():
            optkit.write(problem, file, "npy")
            arguments = [
                "solve",
                file,
                "--time-limit",
                "30",
                "--json",
                "-q",
                "--certificate",
                proof,
            ]
            command = [sys.executable, "-m", "optkit", *arguments]
            with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
                result = json.load(process.stdout)
                usage = os.wait4(process.pid, 0)[2]
            rows.append(
                {"instance": name}
                | {key: result[key] for key in ("objective", "verified_bound", "seconds")}
                | {"peak MB": usage.ru_maxrss / 1e3, "proof": proof.read_text()}
            )
    for row, problem in zip(rows, problems.values(), strict=True):
        row["proof"] = optkit.verify(problem, json.loads(row["proof"])).status
    table(rows)


def relinking(bench: Bench) -> None:
    """Time to a target for GRASP, relinking with one elite and with all: 20 seeds, 4 s each."""
    cases = {}
    for size, excess in _TARGET_EXCESS.items():
        problem = optkit.generate("ap3", size=size, seed=1)
        optimum = optkit.solve(problem, "exact").objective
        cases[f"n = {size}"] = Case(problem, options={"target": optimum + excess})
    methods = {"grasp": "grasp"} | {
        partners: f"grasp-pr:partners={partners},post_optimize=false"
        for partners in ("random", "all")
    }
    runs = bench.study(cases, methods, seeds=20, time_limit=4).runs
    rows = []
    for name in dict.fromkeys(run["instance"] for run in runs):
        target, samples = cases[name].options["target"], {}
        for method in methods:
            own = [r for r in runs if (r["instance"], r["method"]) == (name, method)]
            samples[method] = TimeToTarget(
                [r["time_to_best"] for r in own if r["objective"] <= target],
                [r["seconds"] for r in own if r["objective"] > target],
            )
        rows.append(
            {"instance": name, "target": target}
            | {f"{method} median s": sample.median for method, sample in samples.items()}
            | {f"{method} misses": len(sample.censored) for method, sample in samples.items()}
            | {
                "random beats grasp": samples["random"].beats(samples["grasp"]),
                "all beats random": samples["all"].beats(samples["random"]),
            }
        )
    table(rows)


if __name__ == "__main__":
    main("ap3", published, uniform, structured, large, relinking)
