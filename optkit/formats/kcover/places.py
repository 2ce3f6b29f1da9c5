"""Covers from places: sites and demand points with coordinates, in two tables or in one."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from optkit.formats import workbook
from optkit.formats.base import Format
from optkit.formats.kcover import terms
from optkit.formats.kcover.terms import Items
from optkit.formats.source import Source
from optkit.formats.table import SecondTable, peek, read_table, second_table
from optkit.parameters import NonNegative
from optkit.problems import points
from optkit.problems.kcover import siting
from optkit.problems.kcover.instance import Demand, KCover
from optkit.problems.kcover.siting import CLIENT_ROLES, SITE_ROLES, Terms
from optkit.problems.remarks import note
from optkit.problems.tables import roles
from optkit.problems.tables.columns import fits
from optkit.problems.tables.grid import Table, filled
from optkit.problems.tables.points import has_coordinates, point_columns


class SitePlan(KCover):
    """A cover whose solution is written as a row for each point and each site that serves it."""

    table_header = ("point", "site", "distance")

    def table(self, solution: np.ndarray) -> Iterable[Sequence[Any]]:
        """A point with no site has a row, and so has a site with no point."""
        assert self.geometry is not None
        servers = self.servers(solution)
        for client, sites in enumerate(servers):
            point, distances = self.rows.label(client, True), self.geometry.distances(client, sites)
            for at in np.argsort(distances, kind="stable"):
                yield point, self.columns.label(sites[at], True), float(f"{distances[at]:.6g}")
            if not len(sites):
                yield point, "", ""
        for site in np.setdiff1d(solution, np.concatenate(servers)):
            yield "", self.columns.label(site, True), ""

    def sheets(self, solution: np.ndarray) -> dict[str, list[Sequence[Any]]]:
        """What a workbook shows before the table: the chosen sites, with their prices."""
        served = self.matrix.sum(axis=0, dtype=np.int64).tolist()
        sites: list[Sequence[Any]] = [("site", "status", "cost", "points in reach")]
        for site in np.unique(solution).tolist():
            status = "built" if site in self.forced else "new"
            sites.append((self.columns.label(site, True), status, self.costs[site], served[site]))
        return {"sites": [*sites, ("Total", "", self.objective(self.cost(solution)), "")]}

    def from_table(self, rows: list[list[str]]) -> Any:
        return list(dict.fromkeys(filled(row[1] for row in rows)))


@terms.explained
def read_places(
    source: Source,
    *,
    radius: NonNegative | None = None,
    k: Demand | None = None,
    clients: SecondTable | None = None,
    sites: SecondTable | None = None,
    costs: SecondTable | None = None,
    forced: Items = (),
    forbidden: Items = (),
    partial: bool = False,
) -> KCover:
    """Sites and demand points with latitude and longitude, or x and y; a site serves a radius.

    clients: the file, sheet or frame of the demand points, if this one holds the sites
    sites: the file, sheet or frame of the sites, if this one holds the demand points
    """
    facts = terms.with_price_list(source, terms.SetFacts(), costs)

    def plan(client_points: points.Points, site_points: points.Points) -> KCover:
        more = terms.keywords(facts, forced, forbidden, partial, site_points.names is None)
        given = Terms(radius, facts.costs, k, **more)
        return siting.cover_of(SitePlan, client_points, site_points, given, default_k=1)

    if clients is None and sites is None:
        clients, sites = _sheets(source)
    if clients is None and sites is None:
        with point_columns(
            read_table(source), takes=(roles.KIND, *SITE_ROLES, *CLIENT_ROLES)
        ) as columns:
            if roles.KIND not in columns:
                source.warn(
                    "every point is both a site and a demand point; "
                    "if these are the sites, give clients=FILE"
                )
            return plan(*points.clients_and_sites(columns, "site"))
    client_table, site_table = (
        read_table(source) if given is None else second_table(source, given, option)
        for given, option in ((clients, "clients"), (sites, "sites"))
    )
    for part, table in (("sites", site_table), ("clients", client_table)):
        note(f"{part}: {table.name.rpartition(', sheet ')[2]}")
    with siting.reading_places(client_table, site_table) as (client_points, site_points):
        return plan(client_points, site_points)


def _sheets(source: Source) -> tuple[str | None, str | None]:
    """The sheets of clients and of sites, if a workbook has several with coordinates."""
    if not workbook.is_workbook(source):
        return None, None
    heads = {name: peek(workbook.on_sheet(source, name)) for name in workbook.sheets(source)}
    leaning = {name: _leaning(name, head) for name, head in heads.items() if has_coordinates(head)}
    if len(leaning) < 2 or (
        fits(peek(source), roles.KIND) and leaning.get(source.sheet or "") == (0, 0)
    ):
        return None, None
    ranked = sorted(leaning, key=leaning.__getitem__)
    if leaning[ranked[0]] == leaning[ranked[1]] or leaning[ranked[-1]] == leaning[ranked[-2]]:
        raise source.error(
            0, f"which of {', '.join(leaning)} is which? Give sites=SHEET and clients=SHEET"
        )
    return ranked[0], ranked[-1]


def _leaning(sheet: str, head: Table) -> tuple[int, int]:
    """Above 0 for sites and below for clients: by the sheet's name, and then by its columns."""

    def side(word: Any) -> int:
        is_client = roles.means(word, roles.ELEMENT, roles.DEMAND)
        return 1 if roles.means(word, roles.SET) else -1 if is_client else 0

    priced = any(fits(head, role) for role in SITE_ROLES)
    return side(sheet), priced + sum(
        side(heading) for heading in head.headings if len(str(heading)) > 1
    )


def _resembles_places(source: Source) -> bool:
    table = peek(source)
    if not has_coordinates(table):
        return False
    if any(option in source.options for option in ("radius", "clients", "sites")):
        return True
    is_matrix = roles.literally_means(table.headings[0], roles.SET, roles.ELEMENT)
    wanted = source.asked_for("kcover", "k") or fits(table, roles.RANGE)
    return wanted and not is_matrix and "p" not in source.options


FORMATS = (Format("places", _resembles_places, read_places),)
