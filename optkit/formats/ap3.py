"""AP3 files: the benchmark formats of Grundel and of Balas and Saltzman, .npy, and tables."""

import re
from typing import Any

import numpy as np

from optkit.errors import InputError
from optkit.formats.base import Format
from optkit.formats.npy import npy_bytes, read_npy, resembles_npy
from optkit.formats.source import Numbers, Source
from optkit.formats.table import csv_text, peek, read_table
from optkit.limits import MAX_ITEMS, check_size
from optkit.problems.ap3 import AP3, Sense, first_bad_entry
from optkit.problems.tables import names, roles
from optkit.problems.tables.columns import Columns, fits
from optkit.problems.tables.grid import Table
from optkit.problems.tables.numerals import is_numeral
from optkit.problems.tables.points import has_coordinates
from optkit.problems.tables.roles import Layout

_MAX_SIZE = int(MAX_ITEMS ** (1 / 3))
_FACTS = (roles.STATUS, roles.BUILT, roles.BANNED, roles.TERMINAL, roles.MEMBER)
_AMOUNTS = (roles.DEMAND, roles.DISTANCE, roles.X, roles.LATITUDE)
_SALTZMAN_HEADER = re.compile(r"\s*n\s*=\s*(\S+)[ \t]*(problem\s*=[ \t]*\S+)?\s*=*", re.I)


def read_grundel(source: Source, *, sense: Sense = "min") -> AP3:
    """`3`, the three sizes, then the costs with the last index fastest."""
    numbers = source.numbers()
    numbers.integer("the number of dimensions", 3, 3)
    sizes = [numbers.integer("a size", 1, _MAX_SIZE) for _ in range(3)]
    if len(set(sizes)) > 1:
        raise numbers.error(1, f"the three sizes must be equal, not {sizes}")
    return _cube(numbers, sizes[0], sense)


def read_saltzman(source: Source, *, sense: Sense = "min") -> AP3:
    """`N = size PROBLEM = number`, a rule of `=`, then the costs with the last index fastest."""
    header = _SALTZMAN_HEADER.match(source.text)
    line = next(source.lines(), (1, []))[0]
    if header is None:
        raise source.error(line, "the header must be 'N = SIZE PROBLEM = NUMBER'")
    size = source.integer(header[1], line, "the size", 1, _MAX_SIZE)
    body = "\n" * header[0].count("\n") + source.text[header.end() :]
    return _cube(Source(source.name, body.encode(), "utf-8").numbers(), size, sense)


def read_array(source: Source, *, sense: Sense = "min") -> AP3:
    """An n x n x n array as `numpy.save` writes it."""
    return AP3(read_npy(source, 3), sense=sense)


def read_triples(source: Source, *, sense: Sense | None = None) -> AP3:
    """Three columns of names and one headed `cost` or `profit`; other triples are forbidden."""
    table = read_table(source)
    value = _value_role(table)
    with Columns(table, Layout((value,))) as columns:
        name_columns = _name_columns(columns)
        if len(name_columns) != 3 or not columns.rows:
            raise table.header_error(
                "the table needs rows of three names and a cost or profit; "
                "dismiss other columns with ignore="
            )
        sense = sense or ("min" if value is roles.COST else "max")
        values = table.values(columns.rows, [columns.position(value)], f"the {value.name}")[:, 0]
        spelt = [
            names.unified(columns.cells_at(at, part))
            for at, part in zip(name_columns, "ijk", strict=True)
        ]
    for named in spelt:
        names.warn_of_lookalikes(source.name, named, "items")
    sets: list[dict[Any, int]] = [{}, {}, {}]
    lines: dict[tuple[int, ...], int] = {}
    for row, *named in zip(columns.rows, *spelt, strict=True):
        if "" in named:
            raise source.error(
                row.line, f"the name in column {name_columns[named.index('')] + 1} is empty"
            )
        triple = tuple(
            items.setdefault(name, len(items)) for items, name in zip(sets, named, strict=True)
        )
        if lines.setdefault(triple, row.line) != row.line:
            raise source.error(row.line, f"this triple is also on line {lines[triple]}")
    if fault := first_bad_entry(values, sense):
        raise source.error(columns.rows[fault[0]].line, f"the {value.name} {fault[1]}")
    sizes = [len(items) for items in sets]
    if len(set(sizes)) > 1:
        counts = (f"{table.title(c)!r} has {n}" for c, n in zip(name_columns, sizes, strict=True))
        raise table.header_error(f"the columns need equally many names: {', '.join(counts)}")
    check_size(sizes[0] ** 3, "possible triples")
    costs = np.full(sizes, np.inf)
    costs[tuple(np.array(list(lines)).T)] = values
    return AP3(costs, sense=sense, names=sets)


def _value_role(table: Table) -> roles.Role:
    chosen = table.chosen(roles.PROFIT) is not None
    return (
        roles.PROFIT
        if chosen or (fits(table, roles.PROFIT) and not fits(table, roles.COST))
        else roles.COST
    )


def _name_columns(columns: Columns) -> list[int]:
    """Where there are more than three, not those of notes, or with an id for each row."""
    found = [at for at in columns.spare() if at not in columns.given]
    headings = columns.table.headings
    if len(found) < 3 and len(headings) == 4 and not roles.is_blank(headings[0]):
        return [at for at in range(4) if at not in columns.given]
    if len(found) > 3:
        found = [at for at in found if not roles.means(headings[at], roles.NOTES)]
    if len(found) > 3:
        found = [at for at in found if len(set(map(str, columns.cells_at(at)))) < len(columns.rows)]
    return found


def _cube(numbers: Numbers, size: int, sense: Sense) -> AP3:
    start = numbers.position
    values = numbers.take(size**3, "the costs")
    numbers.finish()
    if fault := first_bad_entry(values, sense):
        raise numbers.error(start + fault[0], f"cost {fault[0] + 1} {fault[1]}")
    return AP3(values.reshape(size, size, size), sense=sense)


def _resembles_grundel(source: Source) -> bool:
    head = source.head(3)
    if len(head) < 2 or head[0] != ["3"] or len(head[1]) != 3:
        return False
    return len(set(head[1])) == 1 or len(head[-1]) != 3  # else it is a 3 x 3 matrix


def _resembles_saltzman(source: Source) -> bool:
    return re.match(r"n=\d+problem=", "".join(next(iter(source.head(1)), []))) is not None


def _resembles_triples(source: Source) -> bool:
    table = peek(source)
    if not fits(table, _value_role(table)):
        return False
    if source.asked_for("ap3", "sense"):
        return True
    if any(len(row.cells) != len(table.headings) for row in table.body):
        return False
    if _is_of_another_problem(table):
        return has_three_equal_sets(source)
    try:
        return len(_name_columns(Columns(table, Layout((_value_role(table),))))) == 3
    except InputError:
        return False


def has_three_equal_sets(source: Source) -> bool:
    """Beside a cost, equally many names in three columns: AP3, whatever the headings suggest."""
    head = peek(source)
    if len(head.headings) < 4 or not fits(head, value := _value_role(head)):
        return False
    try:
        columns = Columns(read_table(source), Layout((value,)))
    except InputError:
        return False
    places = _name_columns(columns)
    if len(places) != 3 or any(roles.means(head.headings[at], roles.NOTES) for at in places):
        return False
    for at in columns.spare():
        numeric = all(map(is_numeral, columns.cells_at(at)))
        if roles.means(head.headings[at], *_FACTS, *(_AMOUNTS if numeric else ())):
            return False
    named = [columns.cells_at(at) for at in places]
    sizes = {len(set(map(names.key, cells))) for cells in named}
    distinct = len(set(zip(*named, strict=True))) == len(columns.rows)
    filled = all("" not in cells for cells in named)
    return distinct and filled and len(sizes) == 1 and sizes.pop() < len(columns.rows)


def _is_of_another_problem(table: Table) -> bool:
    """Such as sets and elements with a cost and one more column."""
    own_words = roles.SET, roles.ELEMENT, roles.HAPLOTYPE, roles.MARKER
    if any(roles.literally_means(heading, *own_words) for heading in table.headings):
        return True
    if fits(table, roles.SET, roles.ELEMENT):
        return any(
            fits(table, role) for role in (roles.DEMAND, roles.DISTANCE, roles.STATUS, roles.MEMBER)
        )
    return fits(table, roles.SOURCE, roles.TARGET) or (
        has_coordinates(table) and not fits(table, roles.Z)
    )


def _cost_lines(problem: AP3) -> str:
    rows = problem.costs.reshape(-1, problem.size)
    return "".join(" ".join(repr(x).removesuffix(".0") for x in r.tolist()) + "\n" for r in rows)


def write_grundel(problem: AP3) -> str:
    return f"3\n{problem.size} {problem.size} {problem.size}\n{_cost_lines(problem)}"


def write_saltzman(problem: AP3) -> str:
    return f"N = {problem.size}   PROBLEM = 1\n{'=' * 45}\n{_cost_lines(problem)}"


def write_triples(problem: AP3) -> str:
    # The diagonal, forbidden or not, comes first: it names every item, in order.
    diagonal = np.repeat(np.arange(problem.size), 3).reshape(-1, 3)
    triples = np.argwhere(problem.allowed)
    rows = problem.table(np.vstack((diagonal, triples[np.ptp(triples, axis=1) > 0])))
    return csv_text(("i", "j", "k", "cost" if problem.sense == "min" else "profit"), rows)


FORMATS = (
    Format("grundel", _resembles_grundel, read_grundel, write_grundel),
    Format("saltzman", _resembles_saltzman, read_saltzman, write_saltzman),
    Format("npy", resembles_npy, read_array, lambda p: npy_bytes(p.costs), True, suffix=".npy"),
    Format("triples", _resembles_triples, read_triples, write_triples, suffix=".csv"),
)
