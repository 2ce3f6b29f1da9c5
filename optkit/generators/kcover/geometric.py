"""Covers of points in the plane. More points take more land, so the density stays the same."""

import math

import numpy as np

from optkit.generators.kcover.assembly import coverable, matrix_of, uniform_costs
from optkit.limits import MAX_ENTRIES, check_size
from optkit.parameters import Count, Natural, Share
from optkit.problems.kcover.arguments import incidence
from optkit.problems.kcover.instance import KCover

_TOWN_POINTS, _TOWN_SPREAD, _TOWNS_PER_UNIT_SQUARE = 75, 0.02, 40
_SITES_PER_UNIT_SQUARE = 1000


def towns(
    rng: np.random.Generator,
    *,
    points: Count = 150,
    radius: Share = 0.02,
    min_cost: Natural = 1,
    max_cost: Natural = 1,
    k: Count = 1,
) -> KCover:
    """Points in normal clusters, 3,000 to the unit square; half of them are sites.

    points: how many points need cover
    radius: how far a site reaches
    """
    check_size(points, "points")
    count = math.ceil(points / _TOWN_POINTS)
    centres = rng.random((count, 2)) * math.sqrt(count / _TOWNS_PER_UNIT_SQUARE)
    places = centres[rng.integers(count, size=points)] + rng.normal(0, _TOWN_SPREAD, (points, 2))
    masts = places[: (points + 1) // 2]
    costs = uniform_costs(rng, len(masts), min_cost, max_cost)
    return _within_reach(places, masts, np.full(len(masts), radius), costs, k)


def sites(
    rng: np.random.Generator,
    *,
    points: Count = 60,
    radius: Share = 0.06,
    min_cost: Natural = 50,
    max_cost: Natural = 150,
    k: Count = 1,
) -> KCover:
    """Uniform points, 1,000 to the unit square; each is a site.

    points: how many points need cover
    radius: how far a site reaches
    """
    check_size(points, "points")
    places = rng.random((points, 2)) * math.sqrt(points / _SITES_PER_UNIT_SQUARE)
    costs = uniform_costs(rng, points, min_cost, max_cost)
    return _within_reach(places, places, np.full(points, radius), costs, k)


def discs(
    rng: np.random.Generator, *, points: Count = 30, discs: Count = 100, k: Count = 1
) -> KCover:
    """Discs of radius r from 0.08 to 0.2 in the unit square, at 4000 r^2 plus 20 to 40.

    points: how many points need cover
    discs: how many discs there are to choose from
    """
    check_size(max(points, discs), "points or discs")
    places, centres = rng.random((points, 2)), rng.random((discs, 2))
    radii = rng.uniform(0.08, 0.2, discs)
    costs = np.rint(4000 * radii**2) + uniform_costs(rng, discs, 20, 40)
    return _within_reach(places, centres, radii, costs, k)


def guards(
    rng: np.random.Generator,
    *,
    side: Count = 8,
    walls: Share = 0.3,
    min_cost: Natural = 1,
    max_cost: Natural = 1,
    k: Count = 1,
) -> KCover:
    """A square floor plan with random walls; a guard sees along its row and its column.

    side: cells along each side of the plan
    walls: the share of cells that are walls
    """
    check_size(side**2, "cells")
    floor = rng.random((side, side)) >= walls
    # Cells that see each other have as many walls before them, the plan's edge counted as one.
    bordered = np.pad(~floor, ((1, 0), (1, 0)), constant_values=True)
    across = np.cumsum(bordered).reshape(bordered.shape)[1:, 1:][floor]
    down = np.cumsum(bordered.T).reshape(bordered.shape).T[1:, 1:][floor] + bordered.sum()
    corridors = np.column_stack((across, down)).ravel()
    check_size(int(np.square(np.bincount(corridors)).sum()), "nonzeros", MAX_ENTRIES)
    cells = incidence(np.arange(0, len(corridors) + 1, 2), corridors, 2 * bordered.sum() + 1)
    return coverable(cells @ cells.T, uniform_costs(rng, len(across), min_cost, max_cost), k)


def _within_reach(
    places: np.ndarray, centres: np.ndarray, radii: np.ndarray, costs: np.ndarray, k: int
) -> KCover:
    from scipy.spatial import KDTree

    tree = KDTree(places)
    entries = tree.query_ball_point(centres, radii, return_length=True).sum()
    check_size(int(entries), "nonzeros", MAX_ENTRIES)
    return coverable(matrix_of(tree.query_ball_point(centres, radii), len(places)).T, costs, k)
