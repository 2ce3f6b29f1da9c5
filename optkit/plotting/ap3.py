"""The chosen triples: each a line through its three items, coloured by its cost."""

from typing import Any

import numpy as np

from optkit.errors import import_extra
from optkit.plotting.canvas import MOST_NAMES, plain
from optkit.problems.ap3 import AP3


def draw(problem: AP3, solution: np.ndarray, axes: Any) -> None:
    paths = np.stack((np.broadcast_to(np.arange(3), solution.shape), solution), axis=-1)
    lines = import_extra("matplotlib.collections", "plot").LineCollection(paths, linewidth=2)
    lines.set_array(problem.costs[tuple(solution.T)])
    axes.figure.colorbar(axes.add_collection(lines), ax=axes, label="cost of the triple")
    for column, items in enumerate(problem.sets if problem.size <= MOST_NAMES else ()):
        for item in range(problem.size):
            box = {"boxstyle": "round,pad=0.15", "color": "white"}
            name = plain(items.label(item, ids=True))
            axes.text(column, item, name, ha="center", va="center", fontsize=8, bbox=box)
    axes.set_xticks(range(3), ["first set", "second set", "third set"])
    axes.set(xlim=(-0.3, 2.3), ylim=(problem.size, -1), yticks=[])
