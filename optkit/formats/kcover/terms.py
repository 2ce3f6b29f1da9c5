"""What goes with any cover's sets: costs in a second table, and sets forced or forbidden."""

import inspect
from collections.abc import Callable, Hashable, Iterable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from optkit.formats.source import Source
from optkit.formats.table import SecondTable, second_table
from optkit.parameters import declared
from optkit.problems.kcover.siting import standing
from optkit.problems.tables import names, roles
from optkit.problems.tables.columns import Columns, fits
from optkit.problems.tables.grid import is_empty
from optkit.problems.tables.roles import BANNED, BUILT, COST, STATUS, Layout, Role

Items = str | Iterable[Any]  # names or numbers from 1; in text, between commas

SET_ROLES = (COST, STATUS, BUILT, BANNED)
Reader = TypeVar("Reader", bound=Callable[..., Any])

_SHARED_OPTIONS = """
    radius: the greatest distance at which a site serves a point; for latitude and longitude, in km
    costs: a second file, sheet or frame, with the name and cost of each set
    forced: sets that every solution must have, between commas
    forbidden: sets that no solution may have, between commas
    partial: cover each element as often as it can be, up to its demand, and list the rest
    merge: count identical haplotypes as one
"""


def explained(read: Reader) -> Reader:
    """Add to a reader's docstring the meanings of the options that several readers take."""
    own = [
        line
        for line in _SHARED_OPTIONS.splitlines()
        if line.split(":")[0].strip() in declared(read)
    ]
    read.__doc__ = "\n".join((inspect.getdoc(read) or "", "", *map(str.strip, own)))
    return read


class SetFacts(NamedTuple):
    """By the sets' names."""

    costs: Any = None
    forced: tuple[Hashable, ...] = ()
    forbidden: tuple[Hashable, ...] = ()


def listed(items: Items) -> list[Any]:
    if isinstance(items, str):
        return [item.strip() for item in items.split(",") if item.strip()]
    return list(items)


def keywords(
    facts: SetFacts, forced: Items, forbidden: Items, partial: bool, numbered: bool
) -> dict[str, Any]:
    """For `KCover`. An option goes before a set's status; `numbered` sets count from 1."""
    to_force, to_forbid = listed(forced), listed(forbidden)
    decided = set(map(names.key, to_force + to_forbid))
    if numbered:
        to_force, to_forbid = ([_position(item) for item in each] for each in (to_force, to_forbid))
    return {
        "forced": to_force + [name for name in facts.forced if names.key(name) not in decided],
        "forbidden": to_forbid + [n for n in facts.forbidden if names.key(n) not in decided],
        "partial": partial,
    }


def _position(item: Any) -> Any:
    return int(item) - 1 if str(item).isdecimal() else item


def set_facts(columns: Columns, sets: list[Any]) -> SetFacts:
    """From a table whose rows belong to these `sets`; a fact may stand on any of a set's rows."""
    built, banned = (
        tuple(
            dict.fromkeys(
                sets[place] for place in np.flatnonzero(marks) if not is_empty(sets[place])
            )
        )
        for marks in standing(columns)
    )
    if COST not in columns:
        return SetFacts(None, built, banned)
    costs = by_name(columns, sets, COST, columns.numbers(COST, np.nan), {*built, *banned})
    return SetFacts(costs, built, banned)


def by_name(
    columns: Columns, owners: list[Any], role: Role, values: np.ndarray, exempt: Iterable[Any] = ()
) -> dict[Any, float]:
    """Each name's value, which may be given once or on every line of that name."""
    found: dict[Any, float] = {}
    for row, name, value in zip(columns.rows, owners, values.tolist(), strict=True):
        if value == value and is_empty(name):
            raise columns.table.error(row.line, f"the {role.name} {value:g} belongs to no name")
        if value == value and found.setdefault(name, value) != value:
            cause = f"{name!r} has the {role.name} {value:g} here but {found[name]:g} above"
            raise columns.table.error(row.line, cause)
    found = dict.fromkeys(exempt, 0.0) | found
    for row, name in zip(columns.rows, owners, strict=True):
        if not is_empty(name) and name not in found:
            raise columns.table.error(row.line, f"{name!r} has no {role.name}")
    return found


def with_price_list(source: Source, facts: SetFacts, costs: SecondTable | None) -> SetFacts:
    """`costs` is a table of the sets, or in Python whatever `KCover` takes."""
    if costs is None:
        return facts
    if facts.costs is not None:
        source.warn("costs= replaces the costs in this table")
    if not isinstance(costs, str) and not hasattr(costs, "columns"):
        return facts._replace(costs=costs)
    table = second_table(source, costs, "costs")
    owner = next(
        (role for role in (roles.SET, roles.MARKER, roles.NAME) if fits(table, role)), roles.SET
    )
    with Columns(table, Layout((COST,), (owner, STATUS, BUILT, BANNED))) as columns:
        columns.adopt(owner, lambda at: at == 0)
        if owner not in columns:
            raise table.header_error("no column names the sets: give set=HEADING")
        more = set_facts(columns, columns.names(owner))
    return SetFacts(more.costs, facts.forced + more.forced, facts.forbidden + more.forbidden)
