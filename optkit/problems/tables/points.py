"""Coordinates in a table: x, y and perhaps z, or latitude and longitude."""

import re
from typing import Any

import numpy as np

from optkit.problems.tables import roles
from optkit.problems.tables.columns import Columns, fits
from optkit.problems.tables.grid import Row, Table
from optkit.problems.tables.roles import LATITUDE, LONGITUDE, Layout, Role, X, Y, Z

_LONGEST_ANGLE = 200  # characters; the pattern takes quadratic time
_ANGLE = re.compile(
    r"(-?[\d.]+) ?°? ?(?:([\d.]+) ?['\u2032] ?)?(?:([\d.]+) ?(?:\"|''|\u2033) ?)?([NSEW]?)", re.I
)
_LARGEST_ANGLE = {LATITUDE: 90, LONGITUDE: 360}


def has_coordinates(table: Table) -> bool:
    return fits(table, X, Y) or fits(table, LATITUDE, LONGITUDE)


def is_geographic(table: Table) -> bool:
    """Where a table has both kinds, x and y count, unless the user picks the others."""
    picked = {LATITUDE.name, LONGITUDE.name} & set(table.choices.headings)
    return fits(table, LATITUDE, LONGITUDE) and (bool(picked) or not fits(table, X, Y))


def point_columns(
    table: Table, needs: tuple[Role, ...] = (), takes: tuple[Role, ...] = ()
) -> Columns:
    if is_geographic(table):
        layout = Layout((LONGITUDE, LATITUDE, *needs), (roles.NAME, *takes))
    else:
        layout = Layout((X, Y, *needs), (roles.NAME, Z, *takes))
    columns = Columns(table, layout)
    columns.require_rows("points")
    return columns


def coordinates(columns: Columns) -> np.ndarray:
    """A row per point; the longitude comes first, as on a map's x axis."""
    if LATITUDE in columns:
        return np.column_stack([_degrees(columns, LONGITUDE), _degrees(columns, LATITUDE)])
    return np.column_stack([columns.numbers(x, negative=True) for x in (X, Y, Z) if x in columns])


def point_names(columns: Columns) -> list[Any] | None:
    """From the column that names the points, or else from an unheaded first one."""
    headings = columns.table.headings
    columns.adopt(roles.NAME, lambda at: at == 0 and roles.is_blank(headings[at]))
    if roles.NAME not in columns:
        return None
    cells = [str(cell) for cell in columns.cells(roles.NAME)]
    sure = columns.table.chosen(roles.NAME) is not None or roles.plainly_means(
        columns.heading(roles.NAME), roles.NAME
    )
    if not sure and ("" in cells or len(set(cells)) < len(cells)):
        columns.release(roles.NAME)  # such as a region, in which several points lie
        return None
    return columns.names(roles.NAME)


def refuse_repeats(columns: Columns, names: list[Any] | None, what: str) -> None:
    first: dict[Any, int] = {}
    for row, name in zip(columns.rows, names or (), strict=False):
        if first.setdefault(name, row.line) != row.line:
            raise columns.table.error(row.line, f"a second {what} is named {name!r}")


def kinds(columns: Columns) -> tuple[np.ndarray, np.ndarray]:
    """For each point, whether it is a client and whether it is a site: by default, both."""
    clients, sites = np.ones((2, len(columns.rows)), dtype=bool)
    if roles.KIND not in columns:
        return clients, sites
    words = [str(cell).lower() for cell in columns.cells(roles.KIND)]
    is_client = [
        roles.plainly_means(word, roles.CLIENT) or word.startswith("demand") for word in words
    ]
    is_site = [roles.plainly_means(word, roles.FACILITY) or word == "candidate" for word in words]
    if not any(is_client + is_site) and not roles.plainly_means(
        columns.heading(roles.KIND), roles.KIND
    ):
        columns.release(roles.KIND)  # a type of another kind, such as school or clinic
        return clients, sites
    for place, word in enumerate(words):
        if word != "both":
            clients[place], sites[place] = is_client[place], is_site[place]
        if not clients[place] and not sites[place]:
            cause = f"the role must be client, facility (or site) or both, not {word!r:.42}"
            raise columns.table.error(columns.rows[place].line, cause)
    return clients, sites


def _degrees(columns: Columns, role: Role) -> np.ndarray:
    rows = [Row(row.line, list(row.cells)) for row in columns.rows]
    at = columns.position(role)
    for row in rows:
        row.cells[at] = _angle(row.cells[at])
    values = columns.table.values(rows, [at], f"the {role.name}")[:, 0]
    most = _LARGEST_ANGLE[role]
    for place in np.flatnonzero(~(np.abs(values) <= most)):
        raise columns.error(place, role, f"is {values[place]:g}; it must be within ±{most} degrees")
    return values


def _angle(cell: Any) -> Any:
    """Degrees from "52,1" or "4°30'W"; a cell that is no angle stays as it is."""
    text = cell.replace(",", ".").replace("\u2212", "-") if isinstance(cell, str) else ""
    if len(text) > _LONGEST_ANGLE or (found := _ANGLE.fullmatch(text)) is None:
        return cell
    try:
        size = sum(abs(float(part or 0)) / 60**n for n, part in enumerate(found.groups()[:3]))
    except ValueError:
        return cell
    return -size if text[0] == "-" or found[4].upper() in ("S", "W") else size
