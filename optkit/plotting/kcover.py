"""A map of the sites and what they reach; for a cover with no places, coverage against demand."""

from typing import Any

import numpy as np

from optkit.errors import import_extra
from optkit.plotting.canvas import (
    ACCENT,
    FAINT,
    MAIN,
    draw_edges,
    name_ticks,
    plain,
    planar_points,
)
from optkit.plotting.labels import label_points
from optkit.problems.kcover.instance import KCover
from optkit.problems.kcover.siting import Geometry
from optkit.problems.points import EARTH_RADIUS

_BUILT = "tab:green"
_MOST_LINKS = 400  # more lines than these hide the map
_MOST_NAMED_SHORT = 12  # more names than these would crowd out the sites
_BEARINGS = np.linspace(0, 2 * np.pi, 73)


def draw(problem: KCover, solution: np.ndarray, axes: Any) -> None:
    if problem.geometry is None:
        _draw_coverage(problem, solution, axes)
    else:
        _draw_map(problem, problem.geometry, np.unique(solution), axes)


def _draw_map(problem: KCover, geometry: Geometry, chosen: np.ndarray, axes: Any) -> None:
    clients, sites = _positions(geometry)
    colours = [_BUILT if built else MAIN for built in np.isin(chosen, problem.forced)]
    outlines = [_reach(geometry, sites[site], geometry.radii[site]) for site in chosen]
    discs = import_extra("matplotlib.collections", "plot").PolyCollection
    axes.add_collection(discs(outlines, facecolors=colours, edgecolors="none", alpha=0.1))
    axes.add_collection(discs(outlines, facecolors="none", edgecolors=colours, alpha=0.4, lw=0.6))
    links = [(c, len(clients) + s) for c, each in enumerate(problem.servers(chosen)) for s in each]
    if 0 < len(links) <= _MOST_LINKS:
        draw_edges(axes, np.vstack((clients, sites)), np.array(links), color="0.55", linewidth=0.5)

    short = problem.coverage(chosen) < problem.wanted
    unused = np.delete(sites, np.union1d(chosen, problem.forbidden), axis=0)
    dot = float(np.clip(3000 / max(len(clients), 1), 1, 14))
    mark = float(np.clip(4000 / max(len(chosen), 1), 8, 60))
    for label, points, marker, colour, size in (
        ("not chosen", unused, "^", FAINT, mark / 2),
        ("forbidden", sites[problem.forbidden], "x", "0.45", mark / 2),
        ("covered", clients[~short], "o", "0.15", dot),
        ("short", clients[short], "o", ACCENT, 3 * dot),
        ("built", sites[np.intersect1d(chosen, problem.forced)], "s", _BUILT, mark),
        ("chosen", sites[np.setdiff1d(chosen, problem.forced)], "^", MAIN, mark),
    ):
        if len(points):
            axes.scatter(*points.T, s=size, marker=marker, color=colour, label=label, zorder=3)
    new_first = chosen[np.argsort(np.isin(chosen, problem.forced), kind="stable")]
    few_short = np.flatnonzero(short & (short.sum() <= _MOST_NAMED_SHORT))
    named = (problem.columns, sites, new_first, "black"), (problem.rows, clients, few_short, ACCENT)
    label_points(
        axes,
        [
            (plain(labels.label(item, ids=True)), points[item], colour)
            for labels, points, shown, colour in named
            for item in (shown if labels.names else ())
        ],
        clear=clients[short],
    )
    axes.set_title(_title(problem, chosen, int(short.sum())))
    _finish(axes, geometry, np.vstack((clients, sites)))


def _title(problem: KCover, chosen: np.ndarray, short: int) -> str:
    """What the plan builds, and below that what it achieves."""
    built, points = int(np.isin(chosen, problem.forced).sum()), problem.rows.count
    new = len(chosen) - built
    sites = (
        f"{new} {'new ' * bool(built)}site{'s' * (new != 1)}{f' and {built} built' * bool(built)}"
    )
    cost = f"{problem.objective(problem.cost(chosen)):,.12g}"
    demands = np.unique(problem.wanted).tolist()
    times = {1: "", 2: " twice"}.get(demands[0], f" {demands[0]} times") if demands else ""
    times = " in full" if len(demands) > 1 else times
    covered = f"{points - short:,} of" if short else "all"
    return f"{sites}, at a cost of {cost}\n{covered} {points:,} points covered{times}"


def _positions(geometry: Geometry) -> tuple[np.ndarray, np.ndarray]:
    """Places on both sides of the date line stay together."""
    clients, sites = (planar_points(each.coordinates).astype(float) for each in geometry[:2])
    if geometry.sites.geographic:
        middle = np.angle(np.exp(1j * np.radians(sites[:, 0])).sum(), deg=True)
        for points in (clients, sites):
            points[:, 0] = (points[:, 0] - middle + 180) % 360 + middle - 180
    return clients, sites


def _reach(geometry: Geometry, centre: np.ndarray, radius: float) -> np.ndarray:
    """The outline of what a site serves."""
    if not geometry.sites.geographic:
        return centre + radius * np.column_stack((np.sin(_BEARINGS), np.cos(_BEARINGS)))
    start, arc = np.radians(centre[1]), min(radius / EARTH_RADIUS, np.pi)
    height = np.sin(start) * np.cos(arc) + np.cos(start) * np.sin(arc) * np.cos(_BEARINGS)
    east = np.arctan2(
        np.sin(_BEARINGS) * np.sin(arc) * np.cos(start), np.cos(arc) - np.sin(start) * height
    )
    return np.column_stack(
        (centre[0] + np.degrees(east), np.degrees(np.arcsin(height.clip(-1, 1))))
    )


def _finish(axes: Any, geometry: Geometry, points: np.ndarray) -> None:
    aspect = 1.0
    if geometry.sites.geographic:
        aspect = 1 / max(np.cos(np.radians(points[:, 1].mean())), 0.05)
        axes.set(xlabel="longitude", ylabel="latitude")
    axes.set_aspect(aspect, adjustable="datalim")
    axes.autoscale_view()
    # Below the map, where it hides nothing.
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.12), ncols=3, fontsize=8, frameon=False)


def _draw_coverage(problem: KCover, solution: np.ndarray, axes: Any) -> None:
    coverage = problem.coverage(solution)
    order = np.lexsort((coverage, problem.demand))
    edges = np.arange(len(order) + 1) - 0.5
    axes.stairs(coverage[order], edges, fill=True, color=MAIN, alpha=0.6, label="coverage")
    axes.stairs(
        problem.demand[order], edges, baseline=None, color=ACCENT, linewidth=2, label="demand"
    )
    name_ticks(axes.xaxis, problem.rows, order, rotation=90)
    axes.set(xlabel="rows, least covered first", ylabel="sets")
    axes.yaxis.get_major_locator().set_params(integer=True)
    axes.legend()
