"""Portable proofs, judged by viprchk, which must be on the PATH: python -m benchmarks.vipr SUITE"""

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import optkit
from benchmarks.harness import Bench, main, reference, table
from benchmarks.programs import SECONDS, cases
from optkit.experiments import Case
from optkit.experiments.runs import load_kernels


def exported(problem: optkit.Problem, seed: int, time_limit: float, **_: Any) -> dict[str, Any]:
    """A portable run; if it ends in a proof, the export and viprchk's verdict."""
    load_kernels(problem.name, "exact")
    result = optkit.solve(problem, "exact", portable=True, seed=seed, time_limit=time_limit)
    figures: dict[str, Any] = {"objective": result.objective, "bound": result.verified_bound}
    figures |= {"proved": result.status == "optimal", "seconds": result.seconds}
    if not figures["proved"]:
        return figures
    with tempfile.TemporaryDirectory() as folder:
        path, started = Path(folder) / "proof.vipr", time.perf_counter()
        result.save_vipr(path)
        written = time.perf_counter()
        verdict = subprocess.run(["viprchk", path], capture_output=True, check=False)
        return figures | {
            "accepted": verdict.returncode == 0,
            "own MB": len(result.certificate_text()) / 1e6,
            "VIPR MB": path.stat().st_size / 1e6,
            "export s": written - started,
            "viprchk s": time.perf_counter() - written,
        }


def compared(bench: Bench, chosen: dict[str, Case]) -> None:
    if not shutil.which("viprchk"):
        sys.exit("viprchk is not on the PATH")
    runs = bench.runs(chosen, {"exact": "exact", "portable": exported}, time_limit=SECONDS or 60)
    keys = "seconds", "own MB", "VIPR MB", "export s", "viprchk s", "accepted"
    table(
        [
            {
                "instance": name,
                "ordinary s": run["exact"]["seconds"],
                **{key: run["portable"].get(key) for key in keys},
            }
            for name, run in runs.items()
        ]
    )
    ordinary = sum(run["exact"]["status"] == "optimal" for run in runs.values())
    proved = [run["portable"] for run in runs.values() if run["portable"]["proved"]]
    print(f"proved: ordinary {ordinary}, portable {len(proved)}, of {len(runs)}")
    print(f"accepted by viprchk: {sum(run['accepted'] for run in proved)}")
    if sizes := [run["VIPR MB"] for run in proved]:
        print(f"MB: median {statistics.median(sizes):.1f}, largest {max(sizes):.1f}")


def programs(bench: Bench) -> None:
    """`exact` on MIPLIB 3, ordinary and portable, 60 s each (about 45 min)."""
    compared(bench, cases(bench, "miplib3-binary", "miplib3-mixed"))


def covers(bench: Bench) -> None:
    """The same on OR-Library's sets 4 to 6, with k = 1 and 2 (about 10 min)."""
    files = {row["instance"]: row["file"] for row in reference("kcover")}
    compared(
        bench,
        {
            f"{name} k={k}": Case(bench.data / file, {"k": k})
            for name, file in files.items()
            if name[3] in "456"
            for k in (1, 2)
        },
    )


if __name__ == "__main__":
    main("vipr", programs, covers)
