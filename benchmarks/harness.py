"""What the benchmark scripts share: their command line, reference values and study logs."""

import argparse
import csv
import os
import re
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from optkit.experiments import Case, Study, bench
from optkit.experiments.tables import render

ROOT = Path(__file__).parent.parent
UNFINISHED = 75

Runs = dict[str, dict[str, dict[str, Any]]]  # by instance, then method


def reference(name: str) -> list[dict[str, str]]:
    with (ROOT / "data" / "reference" / f"{name}.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def stem(file: str) -> str:
    return re.sub(r"(\.txt)?(\.xz)?$", "", Path(file).name)


def table(rows: list[dict[str, Any]]) -> None:
    print(render(rows, "markdown"))


class Bench:
    def __init__(self, arguments: argparse.Namespace, suite: str) -> None:
        self.data, self.logs, self._suite = arguments.data, arguments.logs, suite
        self._only = arguments.only
        self._deadline = time.monotonic() + 60 * arguments.minutes

    def study(
        self,
        cases: Mapping[str, Case],
        methods: Any,
        seeds: int = 1,
        part: str = "",
        **options: Any,
    ) -> Study:
        """Run what the suite's log lacks; exit if time is up first or a run has failed."""
        self.logs.mkdir(parents=True, exist_ok=True)
        chosen = {name: case for name, case in cases.items() if re.search(self._only, name)}
        log = self.logs / f"{self._suite}{part}.jsonl"
        study = bench(chosen, methods, seeds, log=log, on_run=self._show, **options)
        if not study.complete:
            sys.exit(UNFINISHED)
        if failed := [run for run in study.runs if "error" in run]:
            sys.exit(f"{len(failed)} runs failed, the first with {failed[0]['error']}")
        return study

    def runs(self, cases: Mapping[str, Case], methods: Any, **options: Any) -> Runs:
        """As `study` with one seed."""
        runs: Runs = defaultdict(dict)
        for run in self.study(cases, methods, **options).runs:
            runs[run["instance"]][run["method"]] = run
        return runs

    def cases(self, name: str, pattern: str = "", target: bool = False) -> dict[str, Case]:
        """The files of a reference table; with `target`, runs stop at the reference value."""
        return {
            stem(row["file"]): Case(
                self.data / row["file"],
                options={"target": int(row["value"])} if target else {},
                reference=int(row["value"]),
            )
            for row in reference(name)
            if re.search(pattern, row["file"])
        }

    def _show(self, run: dict[str, Any]) -> bool:
        keys = "instance method seed objective reference verified_bound seconds time_to_best error"
        figures = (run[key] for key in keys.split() if run.get(key) is not None)
        print(*(f"{x:.3f}" if isinstance(x, float) else x for x in figures), file=sys.stderr)
        return time.monotonic() > self._deadline


def main(script: str, *suites: Callable[[Bench], None]) -> None:
    by_name = {suite.__name__.replace("_", "-"): suite for suite in suites}
    parser = argparse.ArgumentParser(
        prog=f"python -m benchmarks.{script}",
        epilog="\n".join(f"{name}: {suite.__doc__}" for name, suite in by_name.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("suite", choices=by_name)
    data = os.environ.get("OPTKIT_DATA", ROOT.parent / "shared" / "instances")
    parser.add_argument("--data", type=Path, default=data, help="folder of the public files")
    parser.add_argument("--logs", type=Path, default=ROOT / "benchmarks" / "logs")
    parser.add_argument("--only", default="", metavar="REGEX", help="of instance names")
    parser.add_argument(
        "--minutes", type=float, default="inf", help=f"then exit with {UNFINISHED}; rerun to resume"
    )
    arguments = parser.parse_args()
    by_name[arguments.suite](Bench(arguments, f"{script}-{arguments.suite}"))
