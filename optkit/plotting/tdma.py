"""The schedule: a lane per row of the matrix, and the modes one after another."""

from typing import Any

import numpy as np

from optkit.plotting.canvas import name_ticks, plain
from optkit.problems.tdma import TDMA, Schedule


def draw(problem: TDMA, solution: Schedule, axes: Any) -> None:
    count, sizes = problem.rows.count, problem.sizes[solution.entries]
    rows, columns = (problem.lines[solution.entries] - (0, count)).T
    durations = np.zeros(solution.modes.max(initial=0) + 1)
    np.maximum.at(durations, solution.modes, sizes)
    ends = np.cumsum(durations)
    starts = (ends - durations)[solution.modes]
    colours = [f"C{column % 10}" for column in columns]
    axes.barh(rows, sizes, left=starts, color=colours, alpha=0.6, edgecolor="white")
    axes.vlines(ends, -0.5, count - 0.5, color="0.3", linewidth=0.6)
    for row, column, start, size in zip(rows, columns, starts, sizes, strict=True):
        name = plain(problem.columns.label(column, ids=True))
        if size > 0.018 * len(name) * ends[-1] and count <= 25:
            axes.text(start + size / 2, row, name, ha="center", va="center", fontsize=7)
    name_ticks(axes.yaxis, problem.rows, range(count))
    axes.set(xlabel="time; bars are named by column", ylabel="row", ylim=(count - 0.5, -0.5))
