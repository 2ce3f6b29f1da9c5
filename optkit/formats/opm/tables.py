"""Obnoxious p-median from tables with names: a distance matrix, a list of distances, points."""

import numpy as np

from optkit.formats.base import Format
from optkit.formats.diagnosis import MEANING_OF_P
from optkit.formats.npy import read_npy, resembles_npy
from optkit.formats.source import Source
from optkit.formats.table import is_table, peek, read_grid, read_table
from optkit.parameters import Count
from optkit.problems.opm import ObnoxiousPMedian
from optkit.problems.points import clients_and_sites
from optkit.problems.remarks import note
from optkit.problems.tables import roles
from optkit.problems.tables.block import Block
from optkit.problems.tables.columns import Columns, fits, lists_pairs
from optkit.problems.tables.points import has_coordinates, kinds, point_columns
from optkit.problems.tables.roles import DESTINATION, DISTANCE_OR_COST, ORIGIN, Layout

DISTANCES = Layout((ORIGIN, DESTINATION, DISTANCE_OR_COST))


def read_matrix(source: Source, *, p: Count) -> ObnoxiousPMedian:
    """A row per client and a column per facility; a corner cell `facility` turns that round."""
    if resembles_npy(source):
        return ObnoxiousPMedian(read_npy(source, 2), p)
    block = Block(read_grid(source))
    distances, clients, facilities = (
        block.costs("the distance"),
        block.row_names(),
        block.column_names(),
    )
    if roles.means(block.corner, roles.FACILITY):
        if not roles.literally_means(block.corner, roles.FACILITY):
            source.warn(
                f"the rows are read as facilities, as they are headed {block.corner!r}; "
                "if they are clients, head them client"
            )
        note("a row per facility")
        distances, clients, facilities = distances.T, facilities, clients
    return ObnoxiousPMedian(distances, p, client_names=clients, facility_names=facilities)


def read_distances(source: Source, *, p: Count) -> ObnoxiousPMedian:
    """Columns `client`, `facility` and `distance`, with a row for every pair."""
    with Columns(read_table(source), DISTANCES) as columns:
        columns.require_rows("distances")
        pairs = list(zip(columns.names(ORIGIN), columns.names(DESTINATION), strict=True))
        values = columns.numbers(DISTANCE_OR_COST)
    distances = {}
    for row, pair, value in zip(columns.rows, pairs, values.tolist(), strict=True):
        if pair in distances:
            raise source.error(row.line, f"a second distance from {pair[0]!r} to {pair[1]!r}")
        distances[pair] = value
    clients, facilities = (dict.fromkeys(names) for names in zip(*distances, strict=True))
    for client, facility in (
        (c, f) for c in clients for f in facilities if (c, f) not in distances
    ):
        raise source.error(0, f"the distance from {client!r} to {facility!r} is missing")
    matrix = np.array(
        [[distances[client, facility] for facility in facilities] for client in clients]
    )
    return ObnoxiousPMedian(matrix, p, client_names=clients, facility_names=facilities)


def read_points(source: Source, *, p: Count) -> ObnoxiousPMedian:
    """Columns `x`, `y` or latitude, longitude; optionally `z`, `name` and `role`.

    A role is client, facility or (the default) both.
    """
    table = read_table(source)
    if source.problem is None and any(fits(table, role) for role in (roles.COST, roles.RANGE)):
        advice = "If you mean the obnoxious p-median, name the problem opm"
        raise source.error(0, f"these sites have prices or radii, but {MEANING_OF_P}. {advice}")
    with point_columns(table, takes=(roles.KIND,)) as columns:
        clients, facilities = clients_and_sites(columns, "facility")
        if clients.names is None:
            clients, facilities = (
                each._replace(names=(np.flatnonzero(marks) + 1).tolist())
                for each, marks in zip((clients, facilities), kinds(columns), strict=True)
            )
        return ObnoxiousPMedian.between(clients, facilities, p)


def _resembles_distances(source: Source) -> bool:
    table = peek(source)
    return (
        source.asked_for("opm", "p")
        and lists_pairs(table, ORIGIN, DESTINATION)
        and fits(table, *DISTANCES.needs)
    )


def _resembles_points(source: Source) -> bool:
    return source.asked_for("opm", "p") and has_coordinates(peek(source))


def _resembles_matrix(source: Source) -> bool:
    if is_table(source):
        return True
    even = len({len(tokens) for tokens in source.head(4, "#")[1:]}) == 1
    return source.asked_for("opm", "p") and (even or resembles_npy(source))


FORMATS = (
    Format("distances", _resembles_distances, read_distances, layout=DISTANCES),
    Format("points", _resembles_points, read_points),
    Format("matrix", _resembles_matrix, read_matrix, generic=True),
)
