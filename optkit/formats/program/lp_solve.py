"""The LP format of lp_solve, which shares only its name with that of CPLEX."""

import math
import re
from collections.abc import Iterator
from itertools import pairwise

from optkit.formats.program.draft import Draft, decimal_sum
from optkit.formats.program.lp_names import NUMBER
from optkit.formats.source import Source
from optkit.problems.program import IntegerProgram

_COMMENT = re.compile(r"/\*.*?(?:\*/|\Z)|//[^\n]*", re.S)
_NAME = r"[^\W\d][^\s+\-*<>=:,;()]*+"
_OBJECTIVE = re.compile(r"\s*(min|max)(?:imi[sz]e)?\s*:", re.I)
_LABEL = re.compile(rf"({_NAME})\s*:")
_DECLARATION = re.compile(r"(int|bin(?:ary)?|free|sec|sin|sos\d*)\s+(?![\s<>=:+-])", re.I)
_TERM = re.compile(rf"([\s+-]*+)(?:({NUMBER})\s*+\*?\s*+)?({_NAME})?\s*+")
_RELATION = re.compile(r"([<>]=?|=[<>]?)")


def resembles(source: Source) -> bool:
    start = _COMMENT.sub("", source.text[:10_000])
    return _OBJECTIVE.match(start) is not None and ";" in source.text


def read(source: Source) -> IntegerProgram:
    """An integer program in the LP format of lp_solve."""
    draft, statements = Draft(source), _statements(source)
    line, text = next(statements, (1, ""))
    if not (objective := _OBJECTIVE.match(text)):
        raise source.error(line, "expected max: or min:, as in the LP format of lp_solve")
    draft.maximise = objective[1].lower() == "max"
    draft.costs, draft.constant = _sum(draft, text[objective.end() :], line)
    for line, text in statements:
        if declaration := _DECLARATION.match(text):
            _declare(draft, declaration[1].lower(), text[declaration.end() :], line)
        else:
            _constrain(draft, text, line)
    return draft.program()


def _statements(source: Source) -> Iterator[tuple[int, str]]:
    plain = _COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), source.text)
    *statements, rest = plain.split(";")
    if rest.strip():
        raise source.error(source.last_line, "in lp_solve's format a statement ends with ;")
    line = 1
    for text in statements:
        line += text.count("\n")
        if text.strip():
            yield line - text.lstrip().count("\n"), text.strip()


def _declare(draft: Draft, kind: str, names: str, line: int) -> None:
    if kind.startswith("s"):
        feature = "SOS constraints" if kind.startswith("sos") else "semi-continuous variables"
        raise draft.refusal(line, feature)
    for name in names.replace(",", " ").split():
        if not re.fullmatch(_NAME, name):
            raise draft.source.error(line, f"expected a variable, found {name[:40]!r}")
        variable = draft.listed_variable(name, line)
        if kind == "free":
            draft.set_bounds(variable, -math.inf, None, line)
            continue
        draft.integer.add(variable)
        if kind != "int":
            draft.set_bounds(variable, 0, 1, line)


def _constrain(draft: Draft, text: str, line: int) -> None:
    """A row, a second side for a named row, or the bounds of a single variable with no label."""
    label = _LABEL.match(text)
    parts = _RELATION.split(text[label.end() if label else 0 :])
    sums, relations = [_sum(draft, part, line) for part in parts[::2]], parts[1::2]
    if not 1 <= len(relations) <= 2 or (len(sums) == 3 and (sums[0][0] or sums[2][0])):
        raise draft.source.error(line, "expected two sums and a relation, or a sum between numbers")
    middle = 0 if len(sums) == 2 and (sums[0][0] or not sums[1][0]) else 1
    terms = dict(sums[middle][0])
    for variable, coefficient in sums[1 - middle][0].items():
        terms[variable] = decimal_sum(terms.get(variable, 0.0), -coefficient)
    limits: list[float | None] = [None, None]
    for relation, ends in zip(relations, pairwise(range(len(sums))), strict=True):
        other = ends[0] if ends[1] == middle else ends[1]
        wrong_way = "><" if other < middle else "<>"
        for side in (side for side in (0, 1) if wrong_way[side] not in relation):
            if limits[side] is not None:
                raise draft.source.error(line, "the relations point two ways")
            limits[side] = decimal_sum(sums[other][1], -sums[middle][1])
    draft.check_limits(limits[0] or 0, limits[1] or 0, line)
    names = [name for part in parts[::2] for *_, name in _TERM.findall(part) if _is_variable(name)]
    is_bound = not label and len(names) == 1 and "=" not in relations
    if is_bound and _bound(draft, *next(iter(terms.items())), limits):
        return
    if label and label[1] in draft.rows and not parts[0].strip():
        row = draft.rows[label[1]]
    elif not parts[0].strip():
        raise draft.source.error(line, "a second side needs the label of an earlier constraint")
    else:
        row = draft.add_row(label[1] if label else None, -math.inf, math.inf, line)
    lower, upper = (
        old if new is None else new for old, new in zip(draft.sides[row], limits, strict=True)
    )
    draft.sides[row] = lower, upper
    for variable, coefficient in terms.items():
        draft.add_entry(row, variable, coefficient)


def _bound(draft: Draft, variable: int, coefficient: float, limits: list[float | None]) -> bool:
    """Whether no row is needed. A bound replaces x >= 0, and of two the tighter counts."""
    if coefficient and limits[coefficient < 0] is not None:
        draft.lower.setdefault(variable, -math.inf)
    if coefficient != 1:  # as a row, 3 x >= 1 needs no rounded quotient
        return False
    for bounds, tighter, limit in zip((draft.lower, draft.upper), (max, min), limits, strict=True):
        if limit is not None:
            bounds[variable] = tighter(limit, bounds.get(variable, limit))
    return True


def _is_variable(name: str | None) -> bool:
    return bool(name) and str(name).lower() not in ("inf", "infinity")


def _sum(draft: Draft, text: str, line: int) -> tuple[dict[int, float], float]:
    terms: dict[int, float] = {}
    constant, start, text = 0.0, 0, text.strip()
    while start < len(text) and (term := _TERM.match(text, start)):
        signs, number, name = term.groups()
        if not (number or name) or (start and not signs):
            found = text[start:].split()[0][:40]
            raise draft.source.error(line, f"expected a sign and a term, found {found!r}")
        factor, start = (-1.0) ** signs.count("-"), term.end()
        if not _is_variable(name):
            constant = decimal_sum(constant, factor * draft.limit(name or number, line))
            continue
        factor *= draft.coefficient(number, line) if number else 1
        variable = draft.variable(name)
        terms[variable] = decimal_sum(terms.get(variable, 0.0), factor)
    return terms, constant
