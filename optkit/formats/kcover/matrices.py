"""Covers as a 0/1 matrix: a table with names or without, or a NumPy array."""

from typing import Any

import numpy as np

from optkit.formats.base import Format
from optkit.formats.kcover import terms
from optkit.formats.kcover.terms import Items, SetFacts
from optkit.formats.npy import read_npy, resembles_npy
from optkit.formats.source import Source
from optkit.formats.table import SecondTable, is_table, peek, read_grid
from optkit.parameters import NonNegative
from optkit.problems.kcover.arguments import is_membership
from optkit.problems.kcover.instance import Demand, KCover
from optkit.problems.remarks import note
from optkit.problems.tables import margins, names, roles
from optkit.problems.tables.block import Block
from optkit.problems.tables.columns import lists_pairs
from optkit.problems.tables.numerals import is_numeral
from optkit.problems.tables.points import has_coordinates
from optkit.problems.tables.roles import COST, DEMAND, ELEMENT, SET


@terms.explained
def read_matrix(
    source: Source,
    *,
    k: Demand | None = None,
    radius: NonNegative | None = None,
    costs: SecondTable | None = None,
    forced: Items = (),
    forbidden: Items = (),
    partial: bool = False,
) -> KCover:
    """A row per element and a column per set, or the other way if the corner says `set`.

    Costs and demands may have a row or column. With a radius, the cells are distances.
    """
    if resembles_npy(source):
        array = read_npy(source, 2)
        matrix, elements, sets, facts = (
            array if radius is None else array <= radius,
            None,
            None,
            SetFacts(),
        )
    else:
        matrix, elements, sets, own_costs, own_demands = _tabled(source, radius)
        facts = SetFacts(own_costs)
        if own_demands is not None and k is not None and set(own_demands.tolist()) != {k}:
            source.warn("k replaces the demands in this table")
        k = own_demands if k is None else k
    facts = terms.with_price_list(source, facts, costs)
    more = terms.keywords(facts, forced, forbidden, partial, numbered=sets is None)
    return KCover(
        matrix, facts.costs, 1 if k is None else k, row_names=elements, column_names=sets, **more
    )


def _tabled(source: Source, radius: float | None) -> tuple[np.ndarray, Any, Any, Any, Any]:
    """The matrix, the names of elements and of sets, and the costs and demands, if any."""
    table = read_grid(source)
    sets_in_rows = roles.means(roles.corner(table.headings, SET, ELEMENT), SET)
    in_column, in_row = (COST, DEMAND) if sets_in_rows else (DEMAND, COST)
    block = Block(table, is_membership if radius is None else is_numeral, beside=[in_column])
    found: dict[roles.Role, Any] = {COST: None, DEMAND: None}
    if row := block.take_row(in_row):
        found[in_row] = table.costs([row], block.columns, f"the {in_row.name}")[0]
    if (at := block.beside.get(in_column)) is not None:
        note(f"{in_column.name}: {table.title(at)!r}")
        found[in_column] = table.costs(block.rows, [at], f"the {in_column.name}")[:, 0]
    matrix = (
        _memberships(block) if radius is None else block.costs("the distance", np.inf) <= radius
    )
    if sets_in_rows:
        note("a row per set")
        return matrix.T, block.column_names(), block.row_names(), found[COST], found[DEMAND]
    return matrix, block.row_names(), block.column_names(), found[COST], found[DEMAND]


def _memberships(block: Block) -> np.ndarray:
    marks: dict[str, bool | None] = {}
    matrix = np.empty((len(block.rows), len(block.columns)), dtype=bool)
    for number, row in enumerate(block.rows):
        texts = [str(row.cells[at]) for at in block.columns]
        marks |= {text: names.mark(text) for text in set(texts).difference(marks)}
        flags = [marks[text] for text in texts]
        if None in flags:
            at = block.columns[flags.index(None)]
            hint = "; for distances, give radius= or p=" if is_numeral(row.cells[at]) else ""
            cause = f"column {at + 1} must be 0 or 1, not {row.cells[at]!r:.42}{hint}"
            raise block.table.error(row.line, cause)
        matrix[number] = flags
    return matrix


def _resembles_incidence(source: Source) -> bool:
    table = peek(source)
    corner = roles.corner(table.headings, SET, ELEMENT)
    if not (roles.literally_means(corner, SET, ELEMENT) or corner == "row"):
        return False
    columns = zip(
        *(row.cells for row in table.body if not margins.is_total(row.cells[0])), strict=False
    )
    flags = sum(all(map(is_membership, cells[:3])) for cells in columns)
    return not lists_pairs(table, SET, ELEMENT) and flags > has_coordinates(table)


def _resembles_matrix(source: Source) -> bool:
    if is_table(source):
        return True
    if not source.asked_for("kcover", "k", "radius"):
        return False
    return resembles_npy(source) or len({len(tokens) for tokens in source.head(4, "#")[1:]}) == 1


FORMATS = (
    Format("incidence", _resembles_incidence, read_matrix),
    Format("matrix", _resembles_matrix, read_matrix, generic=True),
)
