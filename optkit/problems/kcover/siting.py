"""Covers from places: a site serves the clients within its radius."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy import sparse

from optkit.errors import InputError
from optkit.limits import MAX_ENTRIES, check_size
from optkit.problems import points
from optkit.problems.alignment import aligned, positions_of
from optkit.problems.kcover.arguments import incidence
from optkit.problems.labels import Labels
from optkit.problems.numbers import cost_array
from optkit.problems.points import Points
from optkit.problems.remarks import listing, note, warn
from optkit.problems.tables.columns import Columns
from optkit.problems.tables.headings import kilometres_per_unit
from optkit.problems.tables.roles import BANNED, BUILT, COST, DEMAND, RANGE, STATUS

Cover = TypeVar("Cover")

SITE_ROLES, CLIENT_ROLES = (COST, STATUS, BUILT, BANNED, RANGE), (DEMAND,)

_BUILT = (
    *("built", "already built", "existing", "exists", "forced", "fixed", "required", "mandatory"),
    *("installed", "operating", "operational", "in service", "active"),
)
_BANNED = (
    *("forbidden", "banned", "excluded", "unavailable", "not available", "not allowed"),
    *("prohibited", "blocked", "rejected", "ruled out", "closed"),
)
_FREE = (
    "",
    "-",
    "candidate",
    "free",
    "optional",
    "new",
    "proposed",
    "available",
    "possible",
    "potential",
)


class Terms(NamedTuple):
    """What the user gave beside the points; None leaves it to their tables."""

    radius: Any = None
    costs: Any = None
    k: Any = None
    forced: Any = ()
    forbidden: Any = ()
    partial: bool = False


class Geometry(NamedTuple):
    """Where a cover's rows and columns lie, and each column's radius."""

    clients: Points
    sites: Points
    radii: np.ndarray

    def distances(self, client: int, sites: np.ndarray) -> np.ndarray:
        origin = self.clients._replace(coordinates=self.clients.coordinates[[client]])
        return points.distances(
            origin, self.sites._replace(coordinates=self.sites.coordinates[sites])
        )[0]


@contextmanager
def reading_places(clients: Any, sites: Any) -> Iterator[tuple[Points, Points]]:
    with (
        points.reading_points(clients, "clients", *CLIENT_ROLES) as client_points,
        points.reading_points(sites, "sites", *SITE_ROLES) as site_points,
    ):
        yield client_points, site_points


def cover_of(
    make: Callable[..., Cover], clients: Points, sites: Points, terms: Terms, default_k: int
) -> Cover:
    sites = points.on_common_axes(clients, sites, "sites")
    labels = Labels("site", len(sites.coordinates), sites.names)
    forced, forbidden = np.zeros((2, labels.count), dtype=bool)
    if sites.columns is not None:
        forced, forbidden = standing(sites.columns)
    # What the user says of a site goes before its status in the table.
    to_force = positions_of(sites.own(terms.forced), labels, "forced")
    to_forbid = positions_of(sites.own(terms.forbidden), labels, "forbidden")
    forced[to_forbid] = forbidden[to_force] = False
    forced[to_force] = forbidden[to_forbid] = True
    costs = sites.own(terms.costs)
    if costs is None and sites.columns is not None and COST in sites.columns:
        costs = site_costs(sites.columns, forced | forbidden)
    k = clients.own(terms.k)
    if clients.columns is not None and DEMAND in clients.columns:
        k = demands(clients.columns, k, lambda columns: columns.counts(DEMAND))
    radii = _radii(sites, labels, terms.radius)
    cover: Any = make(
        _within(clients, sites, radii),
        costs,
        default_k if k is None else k,
        row_names=clients.names,
        column_names=sites.names,
        forced=forced.tolist(),
        forbidden=forbidden.tolist(),
        partial=terms.partial,
    )
    bare = (Points(each.coordinates, geographic=each.geographic) for each in (clients, sites))
    cover.geometry = Geometry(next(bare), next(bare), radii)
    if len(short := np.flatnonzero(cover.supply < cover.demand)):
        warn(
            f"too few sites reach {listing(cover.rows.labels(short, False))}; "
            "with partial=true they get all there are"
        )
    return cover


def standing(columns: Columns) -> tuple[np.ndarray, np.ndarray]:
    """For each row, whether its site is built already, and whether it is ruled out."""
    built, banned = (
        columns.marks(role) if role in columns else np.zeros(len(columns.rows), dtype=bool)
        for role in (BUILT, BANNED)
    )
    if STATUS in columns:
        words = [" ".join(str(c).lower().replace("_", " ").split()) for c in columns.cells(STATUS)]
        built |= np.isin(words, _BUILT)
        banned |= np.isin(words, _BANNED)
        if strange := [w for w in dict.fromkeys(words) if w not in (*_BUILT, *_BANNED, *_FREE)]:
            columns.table.warn(
                f"the status {listing(strange)} is not known, and counts as 'candidate'; "
                f"write built, forbidden or candidate, or give ignore={columns.heading(STATUS)}"
            )
    return built, banned


def site_costs(columns: Columns, decided: np.ndarray) -> np.ndarray:
    """A site that is built or ruled out needs no price."""
    costs = columns.numbers(COST, blank=np.nan)
    for place in np.flatnonzero(np.isnan(costs) & ~decided):
        raise columns.error(place, COST, "is empty")
    return np.nan_to_num(costs)


def demands(columns: Columns, k: Any, read: Callable[[Columns], Any]) -> Any:
    """The table's demands, as `read` gives them, unless the user's `k` replaces them."""
    if k is None:
        return read(columns)
    if {str(cell) for cell in columns.cells(DEMAND)} - {str(k), f"{k}.0", ""}:
        columns.table.warn(f"k replaces the column {columns.heading(DEMAND)!r}")
    return k


def _radii(sites: Points, labels: Labels, radius: Any) -> np.ndarray:
    """The `radius` fills the gaps in a column of radii, and replaces a column that has none."""
    given = None
    if radius is not None:
        given = cost_array(np.atleast_1d(aligned(sites.own(radius), labels, "radius")), "radius")
        if len(given) not in (1, labels.count):
            raise InputError(f"{len(given)} radii were given for {labels.count} sites")
        if len(given) == 1:
            note(f"radius: {given[0]:g}{' km' if sites.geographic else ''}")
    if sites.columns is not None and RANGE in sites.columns:
        own = sites.columns.numbers(RANGE, blank=None if given is None else np.nan)
        heading = sites.columns.heading(RANGE)
        own = own * (kilometres_per_unit(heading) if sites.geographic else 1)
        if given is None:
            return own
        if np.isnan(own).any():
            return np.where(np.isnan(own), given, own)
        sites.columns.table.warn(f"radius replaces the column {heading!r}")
    if given is None:
        raise InputError("a radius is needed: give radius=, or a column of the sites headed radius")
    return np.broadcast_to(given, labels.count).astype(np.float64)


def _within(clients: Points, sites: Points, radii: np.ndarray) -> sparse.csc_array:
    from scipy.spatial import KDTree

    tree, centres = KDTree(points.in_space(clients)), points.in_space(sites)
    reach = points.chord(radii) if sites.geographic else radii
    counts = tree.query_ball_point(centres, reach, return_length=True)
    check_size(int(counts.sum()), "pairs of a site and a client within its radius", MAX_ENTRIES)
    served = chain.from_iterable(map(tree.query_ball_point, centres, reach))
    members = np.fromiter(served, np.int32, int(counts.sum()))
    return incidence(np.append(0, np.cumsum(counts)), members, tree.n).T
