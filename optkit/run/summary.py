"""A result in words: the lines that `print` and the command show."""

from typing import TYPE_CHECKING, Any

from optkit.formats.printing import describe_problem

if TYPE_CHECKING:
    from optkit.run.result import Certification, Result

Lines = list[tuple[str, str]]

_MOST_REASONS = 10
_WIDEST_LIST = 200


def of_result(result: "Result", ids: bool, reasons: list[str], details: dict[str, Any]) -> Lines:
    problem = result.problem
    lines = [("status", _status(result))]
    lines += [("reason", reason) for reason in reasons[:_MOST_REASONS]]
    if len(reasons) > _MOST_REASONS:
        lines.append(("reason", f"and {len(reasons) - _MOST_REASONS} more"))
    if result.objective is not None:
        lines.append(
            ("cost" if problem.sense == "min" else "objective", _amount(result, result.objective))
        )
    if result.bound is not None:
        lines.append(("bound", _bound(result)))
    if result.gap is not None:
        lines.append(("gap", f"{result.gap:.4%}"))
    lines += [(name, f"{x}") for name, x in details.items() if isinstance(x, int | float | str)]
    lines += [(name, _abridged(details[name])) for name in ("added", "merged") if details.get(name)]
    if short := details.get("short"):
        needs = [f"{row['element']} ({row['has']} of {row['needs']})" for row in short]
        lines.append(("short", _abridged(needs)))
    if problem.widening:
        lines.append(("widened", problem.widening))
    lines += [("warning", sentence) for sentence in result.warnings]
    lines.append(("problem", describe_problem(problem)))
    if result.reading:
        lines.append(("read as", "; ".join(result.reading)))
    lines.append(("method", f"{result.method} on {problem.name}, seed {result.seed}"))
    lines += [(k, result.statistics[k]) for k in ("structure", "relaxed") if k in result.statistics]
    lines.append(("time", f"{result.seconds:.2f} s (stopped: {result.stop_reason})"))
    if result.indexed is not None:
        key, items = next(iter(problem.encode(result.indexed, ids).items()))
        lines.append((key, _abridged(items)))
    return lines


def with_verdict(judged: "Certification", lines: Lines) -> Lines:
    if judged.verdict == "infeasible":  # nothing was solved
        lines = [line for line in lines if line[0] in ("reason", "warning", "problem", "read as")]
    repaired = f" ({judged.repair.split(':')[0]})" if judged.repair else ""
    unchecked = "" if judged.checked else " (a value, unchecked)"
    return [
        ("verdict", f"{judged.verdict}: {_explanation(judged)}{repaired}"),
        ("submitted", f"{_amount(judged, judged.submitted_objective)}{unchecked}"),
        *lines,
    ]


def _explanation(judged: "Certification") -> str:
    match judged.verdict:
        case "infeasible":
            return "the solution breaks constraints"
        case "impossible" if judged.verified_bound is None:
            return "the instance has no solution"
        case "impossible":
            return (
                f"the value is beyond the verified bound, {_amount(judged, judged.verified_bound)}"
            )
        case "suboptimal" if judged.status == "unbounded":
            return "the objective can be improved without end"
        case "suboptimal":
            return f"the solution below is better by {_amount(judged, judged.improvement)}"
        case "optimal":
            margin = f" by more than {judged.max_excess:.2g}" if judged.max_excess else ""
            unchecked = "" if judged.bound == judged.verified_bound else ", on HiGHS's word"
            return f"no solution is better{margin}{unchecked}"
    if judged.max_excess is None:
        return "no better solution and no bound was found"
    return f"at most {_amount(judged, judged.max_excess)} from optimal"


def _status(result: "Result") -> str:
    if result.status != result.certificate["status"]:
        return f"{result.status} (on HiGHS's word: the certificate does not prove it)"
    if result.status == "optimal" and result.problem.tolerance:
        leeway = float(result.problem.leeway(result.indexed))
        room = f", and the {leeway:.2g} that the widened rows could gain" if leeway else ""
        return f"optimal (within a relative tolerance of {result.problem.tolerance:g}{room})"
    return result.status


def _bound(result: "Result") -> str:
    bound, verified = _amount(result, result.bound), _amount(result, result.verified_bound)
    if result.bound == result.verified_bound:
        return f"{bound} (verified)"
    return f"{bound} (from HiGHS, unchecked); verified: {verified}"


def _amount(result: "Result", value: float | None) -> str:
    """Where costs are in cents, 57.9 is written 57.90."""
    if result.problem.decimal_scale == 100 and value is not None and round(value, 2) == value:
        return f"{value:.2f}"
    return f"{value}"


def _abridged(items: list[Any] | dict[Any, Any]) -> str:
    if isinstance(items, dict):
        items = [f"{name}={value}" for name, value in items.items()]
    text = ", ".join(map(str, items[:_WIDEST_LIST]))
    if len(text) <= _WIDEST_LIST:
        return text
    return f"{text[:_WIDEST_LIST].rsplit(', ', 1)[0]}, ... ({len(items)})"
