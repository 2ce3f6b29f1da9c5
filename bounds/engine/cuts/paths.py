"""Sums for knapsack and flow covers: a row, and paths of rows that cancel continuous variables.

A variable bound, such as x <= 5y, takes the place of a simple bound wherever it is nearer.
"""

from typing import NamedTuple

import numpy as np

from optkit.bounds.engine.cuts.proposals import Proposal, Scene, Separator, rounded
from optkit.bounds.engine.cuts.vertex import TIGHT, Sums, Vertex, sums_of
from optkit.bounds.engine.float_rows import ByColumn, FloatRows, by_column
from optkit.kernels.compiler import kernel, signed
from optkit.run.techniques import Technique


class _Paths(NamedTuple):
    longest: int = 10  # rows; a longer sum is seldom tight
    most_entries: int = 1_000_000  # in the rows of all sums together


_PATHS = _Paths()
_CANCELLED = 1e-9


def cover_cuts(scene: Scene) -> Proposal:
    """Rows of ones in integer variables round to themselves, so no path starts from them."""
    vertex, rows, sums = scene.vertex, scene.rows, sums_of([], [])
    if len(first := rows[~vertex.whole[rows] | (vertex.size[rows] > 1)]):
        noise = scene.rng.uniform(1, 2, len(vertex.size))
        first = first[np.argsort((vertex.surplus / vertex.size + 1e-6 * noise)[first])]
        sums = _path_sums(scene.floats, by_column(scene.system, rows), vertex, first, noise)
    return rounded(scene, sums, search=True)


COVER_CUTS: Separator = Technique("cover_cuts", cover_cuts)


@kernel
def _path_sums(
    rows: FloatRows, columns: ByColumn, vertex: Vertex, first_rows: np.ndarray, noise: np.ndarray
) -> Sums:
    """Every beginning of a path from each of `first_rows`. `noise`, by row, breaks ties."""
    distance, bound_at, is_bound = _nearest_bounds(rows, columns, vertex)
    start, summed, weighted = [0], [0][:0], [1.0][:0]
    total, entries = np.zeros(len(distance)), 0
    for first in first_rows:
        if is_bound[first] or entries > _PATHS.most_entries:
            continue
        path, weights, continuous = [first], [1.0 / vertex.size[first]], [0][:0]
        while True:
            row = path[-1]
            for at in range(rows.start[row], rows.start[row + 1]):
                column = rows.column[at]
                if not vertex.integer[column] and vertex.lower[column] < vertex.upper[column]:
                    if total[column] == 0:
                        continuous.append(signed(column))
                    total[column] += weights[-1] * rows.entry[at]
                    total[column] += 1e-300 * (total[column] == 0)  # so that it is listed once
            summed.extend(path)
            weighted.extend(weights)
            for column in continuous:
                if bound_at[column] >= 0 and abs(total[column]) > _CANCELLED:
                    summed.append(signed(columns.row[bound_at[column]]))
                    weighted.append(-total[column] / columns.entry[bound_at[column]])
            for row in summed[start[-1] :]:
                entries += rows.start[row + 1] - rows.start[row]
            start.append(len(summed))
            column, at = _next_row(
                columns, vertex, path, continuous, total, distance, is_bound, noise
            )
            if at < 0 or len(path) == _PATHS.longest:
                break
            path.append(signed(columns.row[at]))
            weights.append(-total[column] / columns.entry[at])
        for column in continuous:
            total[column] = 0
    return Sums(np.array(start), np.array(summed), np.array(weighted))


@kernel
def _nearest_bounds(
    rows: FloatRows, columns: ByColumn, vertex: Vertex
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """By column: the distance to a bound; its entry in `columns` if that is a row. Such rows."""
    is_bound = np.zeros(len(rows.rhs), dtype=np.bool_)
    for row in range(len(rows.rhs)):
        integers = others = 0
        for column in rows.column[rows.start[row] : rows.start[row + 1]]:
            if vertex.lower[column] < vertex.upper[column]:
                integers, others = (
                    integers + vertex.integer[column],
                    others + (not vertex.integer[column]),
                )
        is_bound[row] = integers == 1 and others == 1
    distance, bound_at = np.empty(len(vertex.values)), np.full(len(vertex.values), -1)
    for column, value in enumerate(vertex.values):
        distance[column] = min(value - vertex.lower[column], vertex.upper[column] - value)
        if vertex.integer[column] or value - vertex.lower[column] <= TIGHT:
            continue
        for at in range(columns.start[column], columns.start[column + 1]):
            if is_bound[columns.row[at]] and columns.entry[at] != 0:
                away = vertex.surplus[columns.row[at]] / abs(columns.entry[at])
                if away <= distance[column] + TIGHT:
                    distance[column], bound_at[column] = away, at
    return distance, bound_at, is_bound


@kernel
def _next_row(
    columns: ByColumn,
    vertex: Vertex,
    path: list[int],
    continuous: list[int],
    total: np.ndarray,
    distance: np.ndarray,
    is_bound: np.ndarray,
    noise: np.ndarray,
) -> tuple[int, int]:
    """The variable furthest from its bounds that a new row can cancel; its tightest such entry."""
    chosen, chosen_at, furthest = -1, -1, TIGHT
    for column in continuous:
        if distance[column] > furthest and abs(total[column]) > _CANCELLED:
            least = distance[column]
            for at in range(columns.start[column], columns.start[column + 1]):
                row = columns.row[at]
                if not is_bound[row] and columns.entry[at] != 0 and signed(row) not in path:
                    away = max(vertex.surplus[row] / abs(columns.entry[at]), TIGHT) * noise[row]
                    if away < least:
                        chosen, chosen_at, furthest, least = column, at, distance[column], away
    return chosen, chosen_at
