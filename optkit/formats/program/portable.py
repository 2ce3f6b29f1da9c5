"""LP and MPS text in the dialect that HiGHS, CBC and GLPK all read alike.

What one of them would refuse or misread is written as an equivalent model, with a comment.
"""

import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

_WIDTH = 100
_PLAIN_NAME = re.compile(r"(?![eE](\d|$)|(?i:inf|nan))[A-Za-z_][\w.(),]{0,89}", re.ASCII)
_KEYWORDS = re.compile(
    r"(min|max)(imi[sz]e|imum)?|s\.?t\.?|subject|such|bounds?|free|bin(ary|aries)?|gen(erals?)?"
    r"|int(egers?)?|semis?|sos\d?|end(ata)?|name|rows|columns|rhs|ranges|marker|obj(sense)?",
    re.IGNORECASE,
)


class Listing(NamedTuple):
    """Minimise `offset + costs @ x`, with `matrix @ x` within `sides` and x within `bounds`.

    `names` are those of the columns and of the rows.
    """

    costs: np.ndarray
    matrix: sparse.csr_array
    sides: tuple[np.ndarray, np.ndarray]
    bounds: tuple[np.ndarray, np.ndarray]
    integer: np.ndarray
    offset: float = 0.0
    names: tuple[Sequence[str], Sequence[str]] | None = None


def lp_text(model: Listing, title: str, maximise: bool, notes: Sequence[str]) -> str:
    """With `maximise`, the file's objective is minus the model's."""
    model, columns, rows, changes = _portable(model)
    costs, matrix = -model.costs if maximise else model.costs, model.matrix
    lines = _comments("\\", [title, *notes, *changes])
    lines += ["Maximize" if maximise else "Minimize", *_wrapped(["obj:", *_terms(costs, columns)])]
    lines.append("Subject To")
    for name, (start, end), least, most in zip(
        rows, pairwise(matrix.indptr), *model.sides, strict=True
    ):
        terms = _terms(matrix.data[start:end], [columns[j] for j in matrix.indices[start:end]])
        relation = "=" if least == most else ">=" if least > -np.inf else "<="
        side = _number(most if relation == "<=" else least)
        lines += _wrapped([f"{name}:", *(terms or [f"0 {columns[0]}"]), f"{relation} {side}"])
    lower, upper = model.bounds
    binary = model.integer & (lower == 0) & (upper == 1)
    lines.append("Bounds")
    lines += [
        f" {_number(lower[j])} <= {columns[j]} <= {_number(upper[j])}"
        for j in np.flatnonzero(~binary)
    ]
    for heading, listed in (("Binary", binary), ("General", model.integer & ~binary)):
        if listed.any():
            lines += [heading, *_wrapped(columns[j] for j in np.flatnonzero(listed))]
    return "\n".join([*lines, "End", ""])


def mps_text(model: Listing, title: str, maximise: bool, notes: Sequence[str]) -> str:
    """Free MPS, which is fixed MPS too as long as names and numbers fit its fields."""
    model, columns, rows, changes = _portable(model)
    if maximise:
        changes.insert(
            0,
            "The problem is maximised, which not every reader of MPS can be told. This file "
            "minimises the negated objective: change the sign of its optimum.",
        )
    least, most = model.sides
    kinds = np.select([least == most, least > -np.inf], ["E", "G"], "L")
    body = ["ROWS", _card("N", "obj"), *map(_card, kinds, rows), "COLUMNS"]
    body += _column_cards(model, columns, rows)
    sides = zip(rows, np.where(kinds == "L", most, least), strict=True)
    body += ["RHS", *(_card("", "RHS", row, _number(side)) for row, side in sides if side)]
    body += ["BOUNDS", *_bound_cards(model, columns), "ENDATA", ""]
    # CBC reads by position unless it is told otherwise, and GLPK's fixed reader refuses the word.
    fits = max(map(len, columns + rows)) <= 8 and all(len(c) <= 36 or "'" in c for c in body)
    name = f"NAME          {title[:8]}{'' if fits else ' FREE'}"
    return "\n".join([*_comments("*", [title, *notes, *changes]), name, *body])


def _portable(model: Listing) -> tuple[Listing, list[str], list[str], list[str]]:
    """An equal model with no constant and no range, its names, and what was changed."""
    (lower, upper), (least, most), changes = model.bounds, model.sides, []
    lower = np.where(model.integer, np.ceil(lower), lower)
    upper = np.where(model.integer, np.floor(upper), upper)
    costs, integer, matrix = model.costs, model.integer, sparse.csr_array(model.matrix)
    given_columns, given_rows = model.names or ([""] * len(costs), [""] * len(least))
    columns, rows = list(given_columns), list(given_rows)

    ranged = np.flatnonzero((least > -np.inf) & (most < np.inf) & (least != most))
    binding = np.flatnonzero((least > -np.inf) | (most < np.inf))
    order = np.append(binding, ranged)
    rows = [rows[i] for i in binding] + [rows[i] and f"{rows[i]}_upper" for i in ranged]
    sides = (
        np.append(least[binding], np.full(len(ranged), -np.inf)),
        np.append(np.where(np.isin(binding, ranged), np.inf, most[binding]), most[ranged]),
    )
    matrix = matrix[order].astype(np.float64)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    if len(ranged):
        changes.append("A row with two sides is written twice; the upper sides come last.")
    if not len(order):
        rows, sides = ["no_rows"], (np.zeros(1), np.full(1, np.inf))
        changes.append("The model has no rows; no_rows always holds.")
    if model.offset or not len(costs):
        columns.append("constant")
        costs, integer = np.append(costs, model.offset), np.append(integer, False)
        lower, upper = np.append(lower, 1), np.append(upper, 1)
        changes.append("The last variable is fixed at 1, and carries the objective's constant.")
    matrix.resize(len(rows), len(columns))
    columns, rows = _usable(columns, "x", changes), _usable(rows, "r", changes)
    return Listing(costs, matrix, sides, (lower, upper), integer), columns, rows, changes


def _usable(names: list[str], prefix: str, changes: list[str]) -> list[str]:
    """A name that is missing, repeated or not understood by all readers gives way to a number."""
    usable, given, seen = [], set(names), set()
    for number, name in enumerate(names, start=1):
        written = name
        if name in seen or not _PLAIN_NAME.fullmatch(name) or _KEYWORDS.fullmatch(name):
            written = f"{prefix}{number}"
            while written in given:
                written += "_"
            if name:
                changes.append(f"{written} stands for {name!a}.")
        seen.add(name)
        usable.append(written)
    return usable


def _column_cards(model: Listing, columns: list[str], rows: list[str]) -> Iterator[str]:
    matrix, in_integers = sparse.csc_array(model.matrix), False
    for j, (start, end) in enumerate(pairwise(matrix.indptr.tolist())):
        if model.integer[j] != in_integers:
            in_integers = not in_integers
            yield _marker("INTORG" if in_integers else "INTEND")
        if model.costs[j] or start == end:
            yield _card("", columns[j], "obj", _number(model.costs[j]))
        for row, value in zip(matrix.indices[start:end], matrix.data[start:end], strict=True):
            yield _card("", columns[j], rows[row], _number(value))
    if in_integers:
        yield _marker("INTEND")


def _bound_cards(model: Listing, columns: list[str]) -> Iterator[str]:
    """Readers differ on the default bounds of an integer, and below a negative upper bound."""
    for name, lower, upper in zip(columns, *model.bounds, strict=True):
        if lower == upper:
            yield _card("FX", "BOUND", name, _number(lower))
        elif lower == -np.inf and upper == np.inf:
            yield _card("FR", "BOUND", name)
        else:
            if lower == -np.inf:
                yield _card("MI", "BOUND", name)
            elif lower or upper < 0:
                yield _card("LO", "BOUND", name, _number(lower))
            if upper == np.inf:
                yield _card("PL", "BOUND", name)
            else:
                yield _card("UP", "BOUND", name, _number(upper))


def _card(kind: str, first: str, second: str = "", number: str = "") -> str:
    return f" {kind:2} {first:8}  {second:8}  {number}".rstrip()


def _marker(kind: str) -> str:
    return _card("", "MARKER", "'MARKER'", f"{'':15}'{kind}'")


def _terms(coefficients: np.ndarray, names: list[str]) -> list[str]:
    pairs = zip(coefficients.tolist(), names, strict=True)
    return [f"{'-' if value < 0 else '+'} {_number(abs(value))} {name}" for value, name in pairs]


def _number(value: float) -> str:
    return "+inf" if value == np.inf else repr(float(value) + 0.0).removesuffix(".0")


def _wrapped(words: Iterable[str]) -> list[str]:
    lines = [""]
    for word in words:
        if lines[-1] and len(lines[-1]) + len(word) >= _WIDTH:
            lines.append("")
        lines[-1] += f" {word}"
    return lines


def _comments(mark: str, sentences: Sequence[str]) -> list[str]:
    return [f"{mark} {line}" for sentence in sentences for line in textwrap.wrap(sentence, 76)]
