"""What other solvers print: MaxSAT and SAT solvers, PACE 2018 (Steiner) and PACE 2025 (covers)."""

import re
from typing import Any, NamedTuple

from optkit.formats.source import Source, is_number
from optkit.problems.base import Problem
from optkit.problems.remarks import warn
from optkit.problems.solutions.flags import are_labels, as_flags


class Answer(NamedTuple):
    """What `Problem.parse` takes, and the objective that the file claims for it."""

    items: Any
    stated: float | None = None


def solver_answer(problem: Problem, source: Source) -> Answer | None:
    """None if the file is not of the kind that this problem's solvers write."""
    reader = {"maxsat": _maxsat, "steiner": _pace_2018, "kcover": _pace_2025}.get(problem.name)
    return None if reader is None else reader(problem, source)


def _maxsat(problem: Any, source: Source) -> Answer | None:
    """`c`, `o`, `s` and `v` lines, or MiniSat's result file. The last assignment counts."""
    lines = [(number, tokens[0].lower(), tokens[1:]) for number, tokens in source.lines()]
    if lines and lines[0][1:] == ("sat", []):
        return Answer([word for _, first, rest in lines[1:] for word in (first, *rest)])
    if not any(kind in ("o", "s", "v", "unsat") for _, kind, _ in lines):
        return None
    words: list[str] = []
    stated, stated_for_words, ended = None, None, True
    for number, kind, rest in lines:
        if kind == "o":
            stated, ended = source.number(rest[0] if rest else "", number, "the cost"), True
        elif kind == "v":
            ended = ended or _is_complete(words, problem.variables)
            words, stated_for_words, ended = rest if ended else words + rest, stated, False
        elif words and not ended and re.fullmatch(r"-?\d+", kind):
            words += [kind, *rest]
    if not words:
        said = [" ".join(rest) or kind for _, kind, rest in lines if kind in ("s", "unsat")]
        cause = f"it says {said[-1][:40]!r}" if said else "it has no `v` line"
        raise source.error(0, f"the solver's output holds no assignment: {cause}")
    if _are_bits(words, problem.variables):
        bits = "".join(words)
        if len(bits) != problem.variables:
            cause = f"{len(bits)} truth values were given for {problem.variables} variables"
            raise source.error(0, cause)
        words = [bits]
    return Answer(words, stated if stated_for_words is None else stated_for_words)


def _are_bits(words: list[str], variables: int) -> bool:
    return bool(re.fullmatch("[01]+", "".join(words))) and (variables, words) != (1, ["1", "0"])


def _is_complete(words: list[str], variables: int) -> bool:
    return len("".join(words) if _are_bits(words, variables) else words) >= variables


def _pace_2018(problem: Any, source: Source) -> Answer | None:
    """`VALUE cost`, then an edge per line."""
    lines = list(source.lines())
    first = next((at for at, (_, tokens) in enumerate(lines) if tokens[0] not in "c#"), None)
    if first is None or lines[first][1][0] != "VALUE" or len(lines[first][1]) != 2:
        return None
    number, (_, value) = lines[first]
    edges = [(n, tokens) for n, tokens in lines[first + 1 :] if is_number(tokens[0])]
    for line, tokens in lines[first + 1 :]:
        if tokens[0] not in "c#" and (len(tokens) != 2 or not is_number(tokens[0])):
            raise source.error(line, "expected an edge, as two vertex numbers")
    return Answer({"edges": [ends for _, ends in edges]}, source.number(value, number, "VALUE"))


def _pace_2025(problem: Any, source: Source) -> Answer | None:
    """The size, then an id per line; a plain list of ids can look the same."""
    columns = problem.columns
    every = [tokens for _, tokens in source.lines()]
    lines = [tokens for tokens in every if tokens[0] != "c"]
    commented = len(lines) < len(every)
    if not lines or any(len(tokens) != 1 or not tokens[0].isdecimal() for tokens in lines):
        return None
    if commented and are_labels(columns, ["c"], ids=True):
        return None
    size, *ids = listed = [token for (token,) in lines]
    declared = commented or source.name.lower().endswith(".sol")
    is_vector = len(listed) == columns.count > 2 and as_flags(listed, ids=True)
    if size != str(len(ids)) or is_vector:
        if commented and not is_vector:
            warn(f"{source.name} has no size line, or a wrong one: {size} was read as an id")
        return Answer(listed) if commented else None
    if are_labels(columns, listed, ids=True) and not declared:
        if not (columns.names is None and (problem.costs == 1).all()):  # unlike PACE's instances
            warn(
                f"{source.name}: the first line, {size}, was read as an id; if it is the count of "
                "the others, as in PACE's format, remove it"
            )
            return None
        warn(
            f"{source.name}: the first line, {size}, was read as the count of the others, as in "
            "PACE's format; if it is an id, put all ids on one line"
        )
    return Answer({"columns": ids})
