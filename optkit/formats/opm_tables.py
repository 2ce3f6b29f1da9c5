"""Obnoxious p-median from tables with names: a distance matrix, a list of distances, points."""

from itertools import product
from typing import Any

from optkit.formats.base import Format
from optkit.formats.source import Source
from optkit.formats.table import Row, Table, is_table, peek, read_table
from optkit.parameters import Count
from optkit.problems.opm import ObnoxiousPMedian

_CLIENT = ("client", "clients")
_FACILITY = ("facility", "facilities")
_DISTANCE = ("distance", "distances")
_NAME = ("name", "id", "")
_ROLE = ("role", "kind", "type")
_AXES = ("x", "y", "z")


def read_matrix(source: Source, *, p: Count) -> ObnoxiousPMedian:
    """A row per client and a column per facility; a corner cell `facility` turns that round."""
    if is_table(source):
        table = read_table(source)
    else:
        table = Table(source, [Row(*line) for line in source.lines()], " ")
        for row in table.body:
            if len(row.cells) != len(table.header):
                raise source.error(row.line, f"{len(row.cells)} entries, not {len(table.header)}")
    corner = table.header[0] if table.rows else ""
    if corner in _CLIENT + _FACILITY:
        table.rows[0].cells[0] = ""  # so that numbers beside and below it are names too
    distances, clients, facilities = table.matrix("the distance")
    if not distances.size:
        raise source.error(source.last_line, "the table has no distances")
    if corner in _FACILITY:
        distances, clients, facilities = distances.T, facilities, clients
    return ObnoxiousPMedian(distances, p, client_names=clients, facility_names=facilities)


def read_distances(source: Source, *, p: Count) -> ObnoxiousPMedian:
    """Columns `client`, `facility` and `distance`, with a row for every pair."""
    table = read_table(source)
    client_at, facility_at = table.require(*_CLIENT), table.require(*_FACILITY)
    distance_at = table.require(*_DISTANCE)
    distances: dict[tuple[Any, Any], float] = {}
    for row in table.body:
        pair = table.name(row, client_at, "client"), table.name(row, facility_at, "facility")
        if pair in distances:
            raise source.error(row.line, f"a second distance from {pair[0]!r} to {pair[1]!r}")
        distances[pair] = table.cost(row, distance_at, "the distance")
    if not distances:
        raise source.error(table.rows[0].line, "the table has no distances under its header")
    clients, facilities = (dict.fromkeys(names) for names in zip(*distances, strict=True))
    for client, facility in product(clients, facilities):
        if (client, facility) not in distances:
            raise source.error(0, f"the distance from {client!r} to {facility!r} is missing")
    matrix = [[distances[client, facility] for facility in facilities] for client in clients]
    return ObnoxiousPMedian(matrix, p, client_names=clients, facility_names=facilities)


def read_points(source: Source, *, p: Count) -> ObnoxiousPMedian:
    """Columns `x`, `y`; optionally `z`, `name` and `role`: client, facility or (default) both."""
    table = read_table(source)
    axes = [table.require(axis) for axis in _AXES if axis != "z" or axis in table.header]
    name_at, role_at = table.column(*_NAME), table.column(*_ROLE)
    points: dict[str, dict[Any, list[float]]] = {"client": {}, "facility": {}}
    for number, row in enumerate(table.body, start=1):
        name = number if name_at is None else table.name(row, name_at, "name")
        role = "both" if role_at is None else str(row.cells[role_at]).lower()
        if role not in (*points, "both"):
            raise source.error(row.line, f"the role must be client, facility or both, not {role!r}")
        for kind in points if role == "both" else [role]:
            if name in points[kind]:
                raise source.error(row.line, f"a second {kind} is named {name!r}")
            points[kind][name] = [table.cost(row, j, "the coordinate", negative=True) for j in axes]
    for kind, members in points.items():
        if not members:
            raise source.error(table.rows[-1].line, f"the table has no {kind}")
    return ObnoxiousPMedian.from_coordinates(points["client"], points["facility"], p)


def _resembles_distances(source: Source) -> bool:
    header = set(peek(source).header)
    return all(header & set(names) for names in (_CLIENT, _FACILITY, _DISTANCE))


def _resembles_points(source: Source) -> bool:
    header = set(peek(source).header)
    return {"x", "y"} <= header and (bool(header & set(_ROLE)) or header <= {*_NAME, *_AXES})


def _resembles_matrix(source: Source) -> bool:
    return is_table(source) and not {"x", "y"} <= set(peek(source).header)


FORMATS = (
    Format("distances", _resembles_distances, read_distances),
    Format("points", _resembles_points, read_points),
    Format("matrix", _resembles_matrix, read_matrix, generic=True),
)
