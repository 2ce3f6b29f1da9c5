"""The wait for a first answer: whole processes, with an empty kernel cache and with a full one."""

import re
import sys
import tempfile
from statistics import median
from typing import Any

from benchmarks.harness import ROOT, Bench, main, table
from benchmarks.system import OPTKIT, timed

PYTHON = sys.executable, "-c"
SAMPLES = (
    *("stations.csv", "cables.csv", "circuit.csv", "haplotypes.csv", "landfills.csv --read p=2"),
    *("masts.csv --clients data/homes.csv --radius 20", "seating.wcnf", "shifts.csv", "towns.csv"),
    *("traffic.csv", "villages.csv --read p=2", "ap3-sample.txt", "cover-sample.txt -k 2"),
)
TINY: dict[str, dict[str, Any]] = {
    "kcover": {"rows": 10, "columns": 20, "density": 0.3},
    "ap3": {"size": 5},
    "gmst": {"vertices": 15},
    "steiner": {"vertices": 12, "extra_edges": 12, "terminals": 4},
    "opm": {"clients": 8, "facilities": 8, "p": 3},
    "maxsat": {"variables": 8, "clauses": 50},
    "planar": {"vertices": 8, "edges": 18},
    "tdma": {"stations": 4, "entries": 12},
    "program": {"agents": 3, "jobs": 8},
}
_THOUSAND = "for seed in range(1000): optkit.solve(optkit.generate({!r}, seed=seed, **{}))"
_PULP = """
import pulp
lp, x = pulp.LpProblem(), pulp.LpVariable("x", 0.5, cat="Integer")
lp += x
lp.solve(pulp.HiGHS(msg=False))
"""


def first(bench: Bench) -> None:
    """Small instances with nothing cached, beside a tiny model on PuLP with HiGHS."""
    commands = {sample: (*OPTKIT, "solve", *f"data/{sample}".split()) for sample in SAMPLES}
    for name, size in TINY.items():
        code = f"import optkit; optkit.solve(optkit.generate({name!r}, **{size}))"
        commands[f"a tiny {name}"] = *PYTHON, code
    commands["the bakery"] = *PYTHON, _first_example("docs/program.md")
    commands["the README's example"] = *PYTHON, _first_example("README.md")
    commands["PuLP"] = *PYTHON, _PULP
    _cold(commands, runs=1)


def real(bench: Bench) -> None:
    """A cover and a program that need compiled kernels: the first run and the second."""
    cover = bench.data / "cover/orlib/scpd1.txt.xz"
    program = bench.data / "programs/miplib3-binary/p2756.mps.gz"
    _cold({"scpd1": (*OPTKIT, "solve", cover, "-k", 2), "p2756": (*OPTKIT, "solve", program)}, 2)


def warmup(bench: Bench) -> None:
    """`optkit warmup` with nothing cached, and again."""
    _cold({"warmup": (*OPTKIT, "warmup")}, runs=2)


def warm(bench: Bench) -> None:
    """With a full cache: the import, the help, one tiny solve, and a thousand in one process."""
    timed(*OPTKIT, "warmup", "kcover", "program")
    commands = {
        "import optkit": (*PYTHON, "import optkit"),
        "optkit --help": (*OPTKIT, "--help"),
        "stations.csv": (*OPTKIT, "solve", "data/stations.csv"),
    }
    rows = [
        {"command": name, "seconds": median(timed(*command)["seconds"] for _ in range(5))}
        for name, command in commands.items()
    ]
    for name in ("kcover", "program"):
        run = timed(*PYTHON, "import optkit\n" + _THOUSAND.format(name, TINY[name]))
        rows.append({"command": f"1,000 tiny solves of {name}", "seconds": run["seconds"]})
    table(rows)


def _cold(commands: dict[str, tuple[Any, ...]], runs: int) -> None:
    rows = []
    for name, command in commands.items():
        with tempfile.TemporaryDirectory() as cache:
            for number in range(1, runs + 1):
                run = timed(*command, NUMBA_CACHE_DIR=cache)
                figures = {key: run[key] for key in ("seconds", "processor seconds")}
                rows.append({"command": name} | ({"run": number} if runs > 1 else {}) | figures)
    table(rows)


def _first_example(page: str) -> str:
    return re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)[0]


if __name__ == "__main__":
    main("startup", first, real, warmup, warm)
