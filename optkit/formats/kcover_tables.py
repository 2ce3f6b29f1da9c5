"""Covers from tables with names: set and element pairs, a 0/1 matrix, haplotypes."""

import re
from collections.abc import Sequence
from itertools import product
from typing import Any, Literal

import numpy as np

from optkit.formats.base import Format
from optkit.formats.source import Source
from optkit.formats.table import Row, Table, is_table, peek, read_table
from optkit.parameters import Natural
from optkit.problems.kcover import KCover

Demand = Natural | Literal["min", "med", "max"] | Sequence[int]

_SET = ("set", "sets", "column", "site")
_ELEMENT = ("element", "elements", "row", "client")
_COST = ("cost", "costs")
_DEMAND = ("demand", "demands", "k")
_HAPLOTYPE = ("haplotype", "haplotypes")
_CALL = re.compile(r".{0,3}|[ACGT]+|none|<na>", re.IGNORECASE)
_MEMBERSHIP = {"1": 1, "1.0": 1, "x": 1, "true": 1, "0": 0, "0.0": 0, "": 0, "false": 0}


def read_pairs(source: Source, *, k: Demand | None = None) -> KCover:
    """Columns `set` and `element`; optionally the set's `cost` and the element's `demand`."""
    table = read_table(source)
    set_at, element_at = table.require(*_SET), table.require(*_ELEMENT)
    cost_at, demand_at = table.column(*_COST), table.column(*_DEMAND)
    sets: dict[Any, list[Any]] = {}
    for row in table.body:
        name, element = row.cells[set_at], row.cells[element_at]
        if name != "":
            sets.setdefault(name, []).extend([] if element == "" else [element])
    elements = dict.fromkeys(r.cells[element_at] for r in table.body if r.cells[element_at] != "")
    if not elements:
        raise source.error(table.rows[0].line, "the table has no elements under its header")
    source.warn_of_lookalikes(sets, "sets")
    source.warn_of_lookalikes(elements, "elements")
    costs = None if cost_at is None else _attribute(table, set_at, cost_at, "cost")
    if k is None:
        k = 1 if demand_at is None else _attribute(table, element_at, demand_at, "demand")
    return KCover(sets, costs, k, row_names=elements)


def _attribute(table: Table, name_at: int, value_at: int, what: str) -> Any:
    """Each name's value, which may be given once or on every line of that name."""
    parse = table.cost if what == "cost" else table.integer
    values: dict[Any, float] = {}
    for row in table.body:
        if row.cells[value_at] != "":
            name, value = table.name(row, name_at, "name"), parse(row, value_at, f"the {what}")
            if values.setdefault(name, value) != value:
                raise table.source.error(
                    row.line, f"{name!r} has the {what} {value:g} here but {values[name]:g} above"
                )
    for row in table.body:
        if row.cells[name_at] != "" and row.cells[name_at] not in values:
            raise table.source.error(row.line, f"{row.cells[name_at]!r} has no {what}")
    return values


def read_matrix(source: Source, *, k: Demand | None = None) -> KCover:
    """A row per element and a column per set; optionally a `cost` row and a `demand` column."""
    table = read_table(source)
    if table.rows and all(cell in _MEMBERSHIP for cell in table.header) and table.header[0]:
        cells = [[_member(table, row, j) for j in range(len(row.cells))] for row in table.rows]
        return KCover(cells, None, 1 if k is None else k)
    demand_at = table.column(*_DEMAND)
    rows, columns, costs = _named_block(table, skip=demand_at)
    if k is None:
        k = 1 if demand_at is None else [table.integer(r, demand_at, "the demand") for r in rows]
    return KCover(
        np.array([[_member(table, row, j) for j in columns] for row in rows]),
        costs,
        k,
        row_names=[table.name(row, 0, "element") for row in rows] if columns[0] else None,
        column_names=[table.name(table.rows[0], j, "set") for j in columns],
    )


def read_haplotypes(source: Source, *, missing: Natural = 0, k: Natural | None = None) -> KCover:
    """A row per haplotype and a column per SNP; optionally a `cost` row. `k` is missing + 1."""
    table = read_table(source)
    rows, columns, costs = _named_block(table, skip=None, named=True)
    for row, column in product(rows, columns):
        if not _CALL.fullmatch(str(row.cells[column])):
            raise source.error(
                row.line, f"{row.cells[column]!r} in column {column + 1} is no SNP call"
            )
    return KCover.from_haplotypes(
        [[row.cells[j] for j in columns] for row in rows],
        missing if k is None else k - 1,
        costs,
        haplotype_names=[table.name(row, 0, "haplotype") for row in rows],
        snp_names=[table.name(table.rows[0], j, "SNP") for j in columns],
    )


def _named_block(
    table: Table, skip: int | None, named: bool = False
) -> tuple[list[Row], list[int], list[float] | None]:
    """The data rows, the data columns and the costs, if a row is named `cost`."""
    cost_rows = [row for row in table.body if str(row.cells[0]).lower() in _COST]
    rows = [row for row in table.body if row not in cost_rows]
    named = named or table.header[:1] in ([""], *([heading] for heading in _ELEMENT))
    named = named or any(str(row.cells[0]).lower() not in _MEMBERSHIP for row in table.body)
    columns = [j for j in range(named, len(table.header)) if j != skip]
    if not rows or not columns:
        raise table.source.error(table.source.last_line, "the table has no data under its header")
    if len(cost_rows) > 1:
        raise table.source.error(cost_rows[1].line, "a second row of costs")
    costs = [table.cost(cost_rows[0], j, "the cost") for j in columns] if cost_rows else None
    return rows, columns, costs


def _member(table: Table, row: Row, column: int) -> int:
    cell = row.cells[column]
    if (text := str(cell).lower().replace(",", ".")) not in _MEMBERSHIP:
        raise table.source.error(row.line, f"column {column + 1} must be 0 or 1, not {cell!r}")
    return _MEMBERSHIP[text]


def _resembles_pairs(source: Source) -> bool:
    header = set(peek(source).header)
    return bool(header & set(_SET)) and bool(header & set(_ELEMENT))


def _resembles_matrix(source: Source) -> bool:
    header = peek(source).header
    return bool(header) and header[0] in _ELEMENT[:2] and not _resembles_pairs(source)


def _resembles_haplotypes(source: Source) -> bool:
    return peek(source).header[:1] in ([heading] for heading in _HAPLOTYPE)


FORMATS = (
    Format("pairs", _resembles_pairs, read_pairs),
    Format("incidence", _resembles_matrix, read_matrix),
    Format("haplotypes", _resembles_haplotypes, read_haplotypes),
    Format("matrix", is_table, read_matrix, generic=True),
)
