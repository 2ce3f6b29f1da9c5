"""A study's runs, and the measures by which the papers compare methods."""

import math
from collections import defaultdict
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from optkit.certificate.claims import gap_of
from optkit.experiments.log import Entry
from optkit.experiments.paper import for_a_paper, rounded, to_two_places
from optkit.experiments.tables import Style, render
from optkit.problems.base import FLOAT_TOLERANCE

Row = dict[str, Any]


@dataclass(frozen=True)
class Study:
    """`runs` are the log's entries, as dicts; `complete` is false if the study was stopped."""

    runs: list[Entry]
    complete: bool = True

    def by_instance(self) -> list[Row]:
        """A row per instance and method. Deviation is from the reference, or else the best run."""
        judged = self._judged_runs().items()
        return [row for name, runs in judged for row in _instance_rows(name, runs)]

    def summary(self) -> list[Row]:
        """A row per method, with the measures of section 2.4 of Pessoa's thesis."""
        groups: dict[str, list[Row]] = defaultdict(list)
        for row in self.by_instance():
            groups[row["method"]].append(row)
        return [
            {
                "method": method,
                "runs": sum(row["runs"] for row in rows),
                "failed": sum(row["failed"] for row in rows),
                "#best": sum(row["score"] == 0 and row["best"] is not None for row in rows),
                "mean deviation %": _mean(row["deviation %"] for row in rows),
                "score": sum(row["score"] for row in rows),
                "seconds": sum(row["seconds"] or 0 for row in rows),
                "verified gap %": _mean(row["verified gap %"] for row in rows),
                "unchecked": sum(row["unchecked"] for row in rows),
            }
            for method, rows in groups.items()
        ]

    def report(self, style: Style = "text") -> str:
        """Both tables as "markdown" or "latex". "csv" has only the first; "text" adds failures."""
        tables = [self.by_instance()] if style == "csv" else [self.by_instance(), self.summary()]
        if style in ("markdown", "latex"):
            rows = [row | {key: rounded(row[key]) for key in ("best", "mean")} for row in tables[0]]
            tables = [for_a_paper(rows, self.runs), to_two_places(tables[1])]
        if style == "text" and (failures := self._first_failures()):
            tables.append(failures)
        return "\n".join(render(rows, style, optional=["unchecked"]) for rows in tables)

    def _first_failures(self) -> list[Row]:
        failed = (run for runs in self._judged_runs().values() for run in runs if "error" in run)
        firsts = {run["method"]: run for run in reversed(list(failed))}
        return [
            {"method": method, "first failed on": run["instance"], "because": run["error"]}
            for method, run in reversed(firsts.items())
        ]

    def _judged_runs(self) -> dict[str, list[Entry]]:
        groups: dict[str, list[Entry]] = defaultdict(list)
        for run in self.runs:
            groups[run["instance"]].append(run)
        return {name: _without_impossible(runs) for name, runs in groups.items()}

    def __str__(self) -> str:
        return self.report()

    def _repr_markdown_(self) -> str:
        return self.report("markdown")


def _instance_rows(name: str, runs: list[Entry]) -> list[Row]:
    sign = _sign(runs)
    methods: dict[str, list[Entry]] = defaultdict(list)
    for run in runs:
        methods[run["method"]].append(run)
    costs = {
        method: [sign * run["objective"] for run in group if run.get("objective") is not None]
        for method, group in methods.items()
    }
    best = {method: min(found, default=float("inf")) for method, found in costs.items()}
    reference = runs[0].get("reference")
    goal = min(best.values()) if reference is None else sign * reference
    return [
        {
            "instance": name,
            "method": method,
            "runs": len(group),
            "failed": sum("error" in run for run in group),
            "best": sign * best[method] if costs[method] else None,
            "mean": sign * fmean(costs[method]) if costs[method] else None,
            "deviation %": _deviation(best[method], goal) if costs[method] else None,
            "score": sum(other < best[method] for other in best.values()),
            "seconds": _mean(run.get("seconds") for run in group),
            "verified gap %": _mean(_verified_gap(run) for run in group),
            "unchecked": sum(map(is_unchecked, group)),
        }
        for method, group in methods.items()
    ]


def is_unchecked(run: Entry) -> bool:
    """Whether the objective is on a function's own word. Early logs do not say so outright."""
    return run.get("objective") is not None and not run.get("checked", "check_seconds" in run)


def _is_verified(run: Entry) -> bool:
    return run.get("verified_bound") is not None and ("checked" in run or "check_seconds" in run)


def _sign(runs: list[Entry]) -> int:
    return -1 if any(run.get("sense") == "max" for run in runs) else 1


def _without_impossible(runs: list[Entry]) -> list[Entry]:
    """A run fails if it claims a value beyond a bound that another run has verified."""
    sign = _sign(runs)
    bounds = (sign * run["verified_bound"] for run in runs if _is_verified(run))
    floor = max(bounds, default=-math.inf)
    return [
        run | {"objective": None, "error": f"{run['objective']} is beyond a verified bound"}
        if is_unchecked(run) and sign * run["objective"] < floor - FLOAT_TOLERANCE * abs(floor)
        else run
        for run in runs
    ]


def _deviation(cost: float, goal: float) -> float | None:
    return 0.0 if cost == goal else 100 * (cost - goal) / abs(goal) if goal else None


def _verified_gap(run: Entry) -> float | None:
    gap = gap_of(run.get("objective"), run["verified_bound"]) if _is_verified(run) else None
    return None if gap is None else 100 * gap


def _mean(values: Any) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None
