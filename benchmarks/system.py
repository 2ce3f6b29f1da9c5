"""Whole processes: large instances, time limits, Ctrl-C and several workers."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any

import optkit
from benchmarks.harness import ROOT, Bench, main, table
from optkit.experiments import Case

OPTKIT = sys.executable, "-m", "optkit"

# About ten times the data of each problem's larger benchmark instances.
LARGE = {
    "kcover": {"rows": 5000, "columns": 400_000, "density": 0.002, "k": 2},
    "ap3": {"size": 150},
    "gmst": {"vertices": 2800},
    "steiner": {"vertices": 100_000, "extra_edges": 200_000, "terminals": 1000},
    "opm": {"clients": 1500, "facilities": 1500, "p": 150},
    "maxsat": {"variables": 50_000, "clauses": 300_000},
    "planar": {"vertices": 5000, "edges": 15_000},
    "tdma": {"stations": 150},
    "program": {"agents": 50, "jobs": 2000},
}
LIMIT = 4


def timed(
    *command: Any, interrupt_after: float | None = None, **environment: str
) -> dict[str, Any]:
    """A command's seconds, peak memory and output."""
    with tempfile.TemporaryFile() as output:
        started = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)), stdout=output, env=os.environ | environment, cwd=ROOT
        )
        if interrupt_after is not None:
            time.sleep(interrupt_after)
            process.send_signal(signal.SIGINT)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = (
            time.perf_counter() - started,
            os.waitstatus_to_exitcode(status),
        )
        if process.returncode not in (0, 130):
            sys.exit(f"{command} failed")
        output.seek(0)
        used = {"processor seconds": usage.ru_utime + usage.ru_stime, "MB": usage.ru_maxrss // 1024}
        return {"seconds": seconds, "output": output.read()} | used


def scale(bench: Bench) -> None:
    """Covers of 5,000 rows and 10 nonzeros per column, read and solved to a gap of 5%."""
    timed(*OPTKIT, "warmup", "kcover")
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for columns in (100_000, 1_000_000):
            file = Path(folder) / f"{columns}.txt"
            sizes = "rows=5000", f"columns={columns}", "density=0.002"
            timed(*OPTKIT, "generate", "kcover", *(f"--set={size}" for size in sizes), "-o", file)
            plans = [("1", 0.99), ("med", 0.05)] + [("10", 0.05), ("1", 0.05)] * (columns > 100_000)
            for k, gap in plans:
                run = timed(
                    *OPTKIT, "solve", file, "-k", k, "--gap", gap, "--time-limit", 60, "--json"
                )
                result = json.loads(run["output"])
                verified = 100 - 100 * result["verified_bound"] / result["objective"]
                figures = {"verified gap %": verified, "seconds": run["seconds"], "MB": run["MB"]}
                rows.append({"columns": columns, "k": k, "stop at gap": gap} | figures)
                print(rows[-1], file=sys.stderr)
    table(rows)


def stopping(bench: Bench) -> None:
    """How long after a limit of 2 s, and after Ctrl-C at 2 s, the process ends."""
    signal.signal(
        signal.SIGINT, signal.default_int_handler
    )  # or a background job's children ignore it
    runs = [
        ("cover/orlib/scpd1.txt.xz", "-k", "max", "-m", method)
        for method in ("auto", "exact", "lagrasp", "grasp-pr", "mip")
    ] + [("cover/rail/rail507.xz",), ("gmst/157rat783.clu.xz",), ("steiner/E/e18.stp.xz",)]
    timed(*OPTKIT, "warmup", "kcover", "gmst", "steiner")
    table(
        [
            {
                "run": " ".join((Path(file).name, *options)),
                "after the limit": timed(*command, "--time-limit", 2)["seconds"] - 2,
                "after Ctrl-C": timed(*command, interrupt_after=2)["seconds"] - 2,
            }
            for file, *options in runs
            for command in [(*OPTKIT, "solve", bench.data / file, *options)]
        ]
    )


def limits(bench: Bench) -> None:
    """When each method ends under a limit of 4 s, on instances of ten times the usual size."""
    cases = {name: Case(partial(optkit.generate, name, **size)) for name, size in LARGE.items()}
    methods = {
        name: partial(_ended, optkit.solve, name) for name in ("auto", "exact", "mip", "grasp")
    }
    runs = bench.runs(
        cases, methods | {"bound": partial(_ended, optkit.bound, None)}, time_limit=LIMIT
    )
    table(
        [
            {"problem": name} | {method: run["seconds"] for method, run in each.items()}
            for name, each in runs.items()
        ]
    )


def _ended(entry: Any, method: str | None, problem: optkit.Problem, **options: Any) -> Any:
    try:
        return entry(problem, method, **options)
    except optkit.InputError:  # a model beyond its size limit is refused at once
        return {"objective": None}


def workers(bench: Bench) -> None:
    """One study of equal runs, on one worker and on two."""
    study = *OPTKIT, "bench", bench.data / "cover/orlib/scp41.txt", "-k", 2, "-m", "grasp", "-q"
    timed(*study, "--iterations", 1)
    one, two = (
        timed(*study, "--iterations", 2000, "--seeds", 96, "--workers", n)["seconds"]
        for n in (1, 2)
    )
    table([{"one worker s": one, "two workers s": two, "ratio": one / two}])


if __name__ == "__main__":
    main("system", scale, stopping, limits, workers)
