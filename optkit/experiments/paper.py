"""A report's rows as a paper prints them: short names, sizes, rounded numbers and means."""

import re
from collections.abc import Mapping, Sequence
from decimal import ROUND_HALF_EVEN, Context, Decimal
from statistics import fmean
from typing import Any

from optkit.problems.base import Problem
from optkit.problems.tables.numerals import is_number

Row = dict[str, Any]

_DIGITS, _PLACES = 4, 2  # a number keeps at least so many digits, and so many decimal places
_EXTENSION = r"(?i)(\.[a-z][a-z0-9]{1,6})?(\.(gz|xz|bz2))?(?= \w+=| #\d|$)"
_LESSER_COUNTS = ("binary", "integer", "continuous")
_AVERAGED = ("gap %", "verified gap %", "deviation %", "mean deviation %", "seconds", "time")


def size_of(problem: Problem) -> list[list[Any]]:
    """The first two counts of its summary, such as rows and columns, each after its name."""
    counts = [(n, x) for n, x in problem.summary().items() if type(x) is int]
    return [[name, x] for name, x in counts if name not in _LESSER_COUNTS][:2]


def rounded(value: Any, rounding: str = ROUND_HALF_EVEN) -> Any:
    """An objective, or with another `rounding` a bound, without a tail of digits."""
    if not isinstance(value, float):
        return value
    if value.is_integer():
        return int(value)
    exact = Decimal(str(value))
    return Context(max(_DIGITS, exact.adjusted() + 1 + _PLACES), rounding).plus(exact)


def for_a_paper(rows: Sequence[Row], runs: Sequence[Row]) -> list[Row]:
    """The log's `runs` give the sizes. A mean is of the cells that hold a number, by method."""
    sizes = {run["instance"]: dict(run["instance_size"]) for run in runs if "instance_size" in run}
    names = _short_names([row["instance"] for row in rows])
    kinds = {tuple(size) for size in sizes.values()}
    table = []
    for row in rows:
        size: Mapping[str, Any] = sizes.get(row["instance"], {})
        if len(kinds) > 1:
            size = {"size": " x ".join(map(str, size.values())) or None}
        else:
            size = {name.replace("_", " "): size.get(name) for kind in kinds for name in kind}
        averaged = {key: _number(row[key]) for key in _AVERAGED if key in row}
        first = {"instance": names[row["instance"]]}
        table.append(first | dict(size) | row | averaged | first)
    if len(names) > 1:
        table += [_means(table, method) for method in dict.fromkeys(r.get("method") for r in table)]
    return to_two_places(table)


def to_two_places(rows: Sequence[Row]) -> list[Row]:
    return [row | {key: _fixed(row[key]) for key in _AVERAGED if key in row} for row in rows]


def _short_names(names: list[str]) -> dict[str, str]:
    """Without extensions, unless only those tell two apart."""
    short = {name: re.sub(_EXTENSION, "", str(name)) or name for name in names}
    return short if len(set(short.values())) == len(short) else {name: name for name in names}


def _means(table: list[Row], method: Any) -> Row:
    group, means = [row for row in table if row.get("method") == method], dict.fromkeys(table[0])
    for key in means.keys() & _AVERAGED:
        known = [row[key] for row in group if isinstance(row[key], int | float)]
        means[key] = fmean(known) if known else None
    blank = {key: "" for key in means if key not in _AVERAGED}
    return means | blank | {"instance": "mean"} | ({"method": method} if "method" in means else {})


def _number(cell: Any) -> Any:
    """A user's own column of times is text."""
    return float(cell) if isinstance(cell, str) and is_number(cell) else cell


def _fixed(value: Any) -> Any:
    """To two places; but a gap that is not 0 never looks as if it were."""
    if not isinstance(value, int | float):
        return value
    return Decimal(f"{value:.{_PLACES}f}" if value == 0 or abs(value) >= 0.005 else f"{value:.1g}")
