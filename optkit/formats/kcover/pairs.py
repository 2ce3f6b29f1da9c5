"""Covers as a list of sets with their elements: a pair on each row, or a list in a cell."""

from typing import Any

import numpy as np

from optkit.formats.ap3 import has_three_equal_sets
from optkit.formats.base import Format
from optkit.formats.kcover import cells, terms
from optkit.formats.kcover.terms import Items, SetFacts
from optkit.formats.source import Source
from optkit.formats.table import SecondTable, peek, read_table
from optkit.parameters import NonNegative
from optkit.problems.kcover.instance import Demand, KCover
from optkit.problems.kcover.siting import demands
from optkit.problems.remarks import note
from optkit.problems.tables import names, roles
from optkit.problems.tables.columns import Columns, candidates, lists_pairs
from optkit.problems.tables.grid import filled
from optkit.problems.tables.points import has_coordinates
from optkit.problems.tables.roles import DEMAND, DISTANCE, ELEMENT, MEMBER, SET, Layout

PAIRS = Layout((SET, ELEMENT), (*terms.SET_ROLES, DEMAND, DISTANCE, MEMBER))


@terms.explained
def read_pairs(
    source: Source,
    *,
    k: Demand | None = None,
    radius: NonNegative | None = None,
    costs: SecondTable | None = None,
    forced: Items = (),
    forbidden: Items = (),
    partial: bool = False,
    separator: str | None = None,
) -> KCover:
    """Columns `set` and `element`; optionally `cost`, `status`, `demand`, `distance` or 0/1.

    separator: what stands between the items of a list in a cell; `space`, or `none` for no lists
    """
    head = peek(source)
    last = candidates(head, PAIRS).get(ELEMENT, [None])[0]
    runs_on = last is not None and not filled(head.headings[last + 1 :])
    table = read_table(source, ragged=runs_on and roles.is_plural(head.headings[last or 0]))
    with Columns(table, PAIRS) as columns:
        owners, members = cells.sets_and_elements(columns, separator)
        sets: dict[Any, list[Any]] = {name: [] for row in owners for name in row}
        elements = dict.fromkeys(element for row in members for element in row)
        if not elements:
            raise table.header_error("the table has no elements under its header")
        names.warn_of_lookalikes(source.name, sets, "sets")
        names.warn_of_lookalikes(source.name, elements, "elements")
        complete = len(sets) > 1 and len(owners) == len(sets) * len(elements)
        for place in np.flatnonzero(_covering(columns, radius, complete)).tolist():
            for name in owners[place]:
                sets[name] += members[place]
        facts = SetFacts()
        if all(len(row) <= 1 for row in owners):
            facts = terms.set_facts(columns, _only(owners))
        if DEMAND in columns and all(len(row) <= 1 for row in members):
            k = demands(
                columns,
                k,
                lambda c: terms.by_name(c, _only(members), DEMAND, c.counts(DEMAND, np.nan)),
            )
    facts = terms.with_price_list(source, facts, costs)
    more = terms.keywords(facts, forced, forbidden, partial, numbered=False)
    return KCover(sets, facts.costs, 1 if k is None else k, row_names=elements, **more)


def _only(lists: list[list[Any]]) -> list[Any]:
    return [items[0] if items else "" for items in lists]


def _covering(columns: Columns, radius: float | None, complete: bool) -> np.ndarray:
    """Which rows say that their set covers their element. A `complete` table has every pair."""
    covering = np.ones(len(columns.rows), dtype=bool)
    if complete:
        columns.adopt(
            MEMBER, lambda at: set(map(names.mark, columns.cells_at(at))) == {True, False}
        )
    if MEMBER in columns:
        covering &= columns.marks(MEMBER)
    if radius is not None:
        if DISTANCE not in columns:
            raise columns.table.header_error("a radius needs distances: give distance=HEADING")
        note(f"radius: {radius:g}, in the units of {columns.heading(DISTANCE)!r}")
        covering &= columns.numbers(DISTANCE, blank=np.inf) <= radius
    elif DISTANCE in columns:
        if complete and MEMBER not in columns:
            raise columns.table.header_error(
                f"every pair has a {columns.heading(DISTANCE)!r}: give radius= for a cover, "
                "or p= for obnoxious facilities"
            )
        columns.how_to_use = "give radius= to cover only within a distance"
    return covering


def _resembles_pairs(source: Source) -> bool:
    table = peek(source)
    if not lists_pairs(table, SET, ELEMENT):
        return False
    asked = source.problem or source.options or source.choices.headings or source.choices.ignore
    literal = any(roles.literally_means(heading, SET) for heading in table.headings)
    if not asked and not literal and has_three_equal_sets(source):
        return False
    return not has_coordinates(table) or any(
        roles.plainly_means(h, ELEMENT) for h in table.headings
    )


FORMATS = (Format("pairs", _resembles_pairs, read_pairs, layout=PAIRS),)
