"""Judge many answers, and make the table for a paper."""

import hashlib
import json
import re
from collections import Counter
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from functools import partial
from pathlib import Path
from typing import Any

from optkit.certificate.claims import gap_of
from optkit.errors import InputError
from optkit.experiments.answers import Answer, read_answers
from optkit.experiments.figures import of_result
from optkit.experiments.identity import digest_of
from optkit.experiments.log import Entry
from optkit.experiments.paper import for_a_paper, rounded, size_of
from optkit.experiments.resumption import Campaign, Jobs, refuse, setup_digest
from optkit.experiments.runs import check_method, parse_method
from optkit.experiments.study import is_path
from optkit.experiments.tables import Style, render
from optkit.files import PathLike, check_writable, read_bytes, write_file
from optkit.problems.base import Problem
from optkit.solvers.certification import judge
from optkit.solvers.options import split_options
from optkit.solvers.submission import Submission

_SHOWN_DIGITS = 10


@dataclass(frozen=True)
class Verdicts:
    """`runs` has a log entry per answer; `complete` is false if the batch was stopped."""

    runs: list[Entry]
    complete: bool = True

    def rows(self) -> list[dict[str, Any]]:
        """`value` is the submitted one, `bound` is verified, and `gap %` is between those two."""
        rows = []
        for run in self.runs:
            value, bound = run.get("objective"), run.get("verified_bound")
            verdict = run.get("verdict", "error")
            gap = None if verdict in ("infeasible", "impossible") else gap_of(value, bound)
            row = {
                "instance": run["instance"],
                "value": value,
                "bound": bound,
                "gap %": None if gap is None else 100 * gap,
                "verdict": verdict,
                "best known": run.get("best"),
                "unchecked": "value only" if run.get("checked") is False else None,
            }
            row |= {f"{k} (given)" if k in row else k: cell for k, cell in run["remarks"].items()}
            remark = run.get("error") or "; ".join(run["reasons"] + run["warnings"])
            rows.append(row | {"remark": remark or None})
        return rows

    def counts(self) -> dict[str, int]:
        """How many answers got each verdict; "error" counts those that could not be judged."""
        return dict(Counter(run.get("verdict", "error") for run in self.runs))

    def report(self, style: Style = "text") -> str:
        """The rows as "text" or "csv"; for a paper, as "markdown" or "latex" (with no remarks)."""
        rows = self.rows()
        if style == "csv":
            return render(rows, style)
        shown = _shown if style == "text" else rounded
        for row, run in zip(rows, self.runs, strict=True):
            outward = ROUND_CEILING if run.get("sense") == "max" else ROUND_FLOOR
            row |= {key: shown(row[key], ROUND_HALF_EVEN) for key in ("value", "best known")}
            row["bound"] = shown(row["bound"], outward)
            if style == "latex":
                del row["remark"]
        if style != "text":
            rows = for_a_paper(rows, self.runs)
        return render(rows, style, optional=["unchecked", "remark"])

    def __str__(self) -> str:
        return self.report()

    def _repr_markdown_(self) -> str:
        return self.report("markdown")


def certify_batch(
    answers: Any,
    method: str = "auto",
    *,
    certificates: PathLike | None = None,
    reading: Mapping[str, Any] | None = None,
    log: PathLike | None = None,
    retry: bool = True,
    workers: int = 1,
    scheduler: str | None = None,
    executor: Executor | None = None,
    on_run: Callable[[Entry], bool | None] | None = None,
    **options: Any,
) -> Verdicts:
    """`certify` each of the `answers`, and save the certificates in the folder `certificates`.

    `answers` is a table's path, a data frame or a list of dicts, with `instance` (a path or a
    problem), and `solution` (a path or a solution) or `objective`. Further columns may be `name`,
    `time_limit`, and reader options such as `k`, whose defaults are `reading`. The other
    arguments are as for `bench`.
    """
    by_name = {answer.name: answer for answer in read_answers(answers, reading or {})}
    seed = split_options(options)[0].seed
    files = {} if certificates is None else _certificate_files(list(by_name), Path(certificates))
    plan: list[Entry] = [
        {"instance": name, "method": method, "seed": seed, "options": own, "remarks": each.remarks}
        | {"setup": setup_digest(_identity(each), method, own)}
        for name, each in by_name.items()
        for own in [{**options, **each.case.options}]
    ]

    def save(run: Entry, outcome: tuple[Entry, str | None]) -> Entry:
        figures, text = outcome
        if files and text is not None:
            write_file(files[run["instance"]], text)
        return figures

    def is_saved(entry: Entry) -> bool:
        file, digest = files.get(entry["instance"]), entry.get("certificate_digest")
        return file is None or digest is None or _digest_of_file(file) == digest

    campaign = Campaign(log, workers, scheduler, executor, on_run, retry)
    entries = campaign.carry_out(plan, partial(_jobs, by_name), save, is_saved)
    for entry in entries:
        if files and entry.get("certificate_digest"):
            entry["certificate"] = str(files[entry["instance"]])
    return Verdicts(entries, complete=len(entries) == len(plan))


def _jobs(answers: dict[str, Answer], pending: list[Entry]) -> Jobs:
    checked = False
    for run in pending:
        answer = answers[run["instance"]]
        try:
            problem = answer.case.load()
            if not isinstance(problem, Problem):
                raise InputError("a plain object has no constraints that optkit could check")
            submission = Submission.of(problem, answer.solution, answer.objective)
        except InputError as error:
            yield run, partial(refuse, error)
            continue
        if not checked:
            check_method(problem, run["method"], run["options"])
            checked = True
        yield run, partial(_judged, problem, submission, run["method"], run["options"])


def _judged(
    problem: Problem, submission: Submission, method: str, options: Mapping[str, Any]
) -> tuple[Entry, str | None]:
    """The figures for the log, and the certificate's text if it shows anything."""
    name, parameters = parse_method(method)
    judged = judge(problem, submission, name, *split_options({**options, **parameters}))
    if judged.stop_reason == "interrupted":
        raise KeyboardInterrupt
    ours = of_result(problem, judged)
    verdict, warnings = judged.verdict, [*submission.cautions, *judged.warnings]
    if verdict == "optimal" and judged.bound != judged.verified_bound:
        verdict = "undecided"
        warnings.append("optimal on HiGHS's word, which the certificate does not prove")
    text = None if verdict == "infeasible" else judged.certificate_text()
    return {
        "problem": problem.name,
        "sense": problem.sense,
        "instance_size": size_of(problem),
        "verdict": verdict,
        "objective": judged.submitted_objective,
        "checked": judged.checked,
        "best": judged.objective,
        **{key: ours[key] for key in ("verified_bound", "seconds", "check_seconds")},
        "reasons": judged.reasons[:1] if verdict == "infeasible" else [],
        "warnings": warnings,
        "certificate_digest": text and hashlib.sha256(text.encode()).hexdigest(),
    }, text


def _identity(answer: Answer) -> list[Any]:
    try:
        solution = answer.solution
        content = _digest_of_file(solution) if is_path(solution) else digest_of(solution)
        return [answer.case.identity(), content, json.dumps(answer.objective, default=str)]
    except InputError:
        return []  # its run will say why, and will not be logged


def _digest_of_file(path: PathLike) -> str | None:
    try:
        return hashlib.sha256(read_bytes(path)).hexdigest()
    except InputError:
        return None


def _certificate_files(names: list[str], folder: Path) -> dict[str, Path]:
    """Names that every file system takes, and tells apart."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot make this folder: {error.strerror}") from None
    files: dict[str, Path] = {}
    taken: set[str] = set()
    for name in names:
        stem = re.sub(r"[^\w.=-]+", "_", name).strip("._")[:100] or "answer"
        while stem.casefold() in taken:
            stem += "_"
        taken.add(stem.casefold())
        files[name] = folder / f"{stem}.cert.json.gz"
    check_writable(files[names[0]])
    return files


def _shown(value: float | None, rounding: str) -> Decimal | int | None:
    if value is None or isinstance(value, int):
        return value
    exact = Decimal(str(value))
    return Context(max(_SHOWN_DIGITS, exact.adjusted() + 3), rounding).plus(exact)
