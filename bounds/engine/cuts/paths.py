"""Sums for knapsack and flow covers: a row, and paths of rows that cancel continuous variables."""

from typing import NamedTuple

import numpy as np

from optkit.bounds.engine.cuts.proposals import Proposal, Scene, Separator, rounded
from optkit.bounds.engine.cuts.variable_bounds import VariableBounds, with_variable_bounds
from optkit.bounds.engine.cuts.vertex import CANCELLED, TIGHT, Sums, Vertex, sums_of
from optkit.bounds.engine.float_rows import ByColumn, FloatRows, by_column
from optkit.kernels.compiler import kernel, signed
from optkit.run.techniques import Technique


class _Tuning(NamedTuple):
    longest: int = 10  # rows; a longer sum is seldom tight
    longest_from_cut: int = 3  # each further row costs as much as the cut, which is dense
    most_entries: int = 1_000_000  # in all sums' rows; with less, few paths start at cuts
    handicap: float = 0.01  # the surplus that a cut counts as having, so the model's rows go first


_TUNING = _Tuning()


def cover_cuts(scene: Scene) -> Proposal:
    """A path may start at a cut, but goes on only through the model's rows, which are sparser.

    Rows of ones in integer variables round to themselves, so none starts there.
    """
    system, floats, vertex, rows = scene.system, scene.floats, scene.vertex, scene.rows
    first = rows[(abs(system.matrix[rows]) @ vertex.real > 0) | (vertex.size[rows] > 1)]
    if not len(first):
        return rounded(scene, sums_of([], []), search=True)
    noise = scene.rng.uniform(1, 2, len(vertex.size))
    surplus = (vertex.surplus / vertex.size + TIGHT * noise)[first]
    first = first[np.argsort(surplus + _TUNING.handicap * (first >= system.base_rows))]
    longest = np.where(first < system.base_rows, _TUNING.longest, _TUNING.longest_from_cut)
    columns = by_column(system, scene.model_rows)
    sums = _path_sums(floats, columns, vertex, scene.bounds, first, longest, noise)
    return rounded(scene, with_variable_bounds(floats, scene.bounds, sums), search=True)


COVER_CUTS: Separator = Technique("cover-cuts", cover_cuts)


@kernel
def _path_sums(
    rows: FloatRows,
    columns: ByColumn,
    vertex: Vertex,
    bounds: VariableBounds,
    first_rows: np.ndarray,
    longest: np.ndarray,
    noise: np.ndarray,
) -> Sums:
    """Every beginning of a path from each of `first_rows`. `noise`, by row, breaks ties."""
    start, summed, weighted = [0], [0][:0], [1.0][:0]
    total, entries = np.zeros(len(vertex.values)), 0
    for number, first in enumerate(first_rows):
        if bounds.is_bound[first] or entries > _TUNING.most_entries:
            continue
        path, weights, inside, length = [first], [1.0 / vertex.size[first]], [0][:0], 0
        while True:
            row = path[-1]
            for at in range(rows.start[row], rows.start[row + 1]):
                column = rows.column[at]
                is_flow = vertex.real[column] or bounds.row[1, column] >= 0
                if is_flow and min(bounds.room[0, column], bounds.room[1, column]) > TIGHT:
                    if total[column] == 0:
                        inside.append(signed(column))
                    total[column] += weights[-1] * rows.entry[at]
                    total[column] += 1e-300 * (total[column] == 0)  # so that it is listed once
            summed.extend(path)
            weighted.extend(weights)
            start.append(len(summed))
            length += rows.start[row + 1] - rows.start[row]
            entries += length
            column, at = _next_row(columns, vertex, bounds, path, inside, total, noise)
            if at < 0 or len(path) == longest[number]:
                break
            path.append(signed(columns.row[at]))
            weights.append(-total[column] / columns.entry[at])
        for column in inside:
            total[column] = 0
    return Sums(np.array(start), np.array(summed, np.int64), np.array(weighted, np.float64))


@kernel
def _next_row(
    columns: ByColumn,
    vertex: Vertex,
    bounds: VariableBounds,
    path: list[int],
    inside: list[int],
    total: np.ndarray,
    noise: np.ndarray,
) -> tuple[int, int]:
    """The variable furthest from its bounds that a new row can cancel; its tightest such entry."""
    chosen, chosen_at, furthest = -1, -1, 0.0
    for column in inside:
        distance = least = min(bounds.room[0, column], bounds.room[1, column])
        if distance > furthest and abs(total[column]) > CANCELLED:
            for at in range(columns.start[column], columns.start[column + 1]):
                row = columns.row[at]
                if not bounds.is_bound[row] and columns.entry[at] != 0 and signed(row) not in path:
                    away = max(vertex.surplus[row] / abs(columns.entry[at]), TIGHT) * noise[row]
                    if away < least:
                        chosen, chosen_at, furthest, least = column, at, distance, away
    return chosen, chosen_at
