"""Rows by which a user breaks the symmetry of identical blocks, such as y[k] >= y[k + 1].

They are left out of the bound, and a solution's columns are sorted to satisfy them.
"""

from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from optkit.bounds.columns.twins import Group
from optkit.bounds.program.linear import Linear, row_sums


class Ranking(NamedTuple):
    """A group's `blocks` in the order in which their values, times `weights`, must fall."""

    blocks: list[int]
    weights: np.ndarray


def may_rank(linear: Linear) -> np.ndarray:
    """A mask of the rows that say that one sum is at least another with the same weights."""
    is_balanced = row_sums(linear.matrix, linear.matrix.data) == 0
    return is_balanced & ~linear.equal & (linear.rhs == 0) & (linear.sizes > 0)


def rankings_of(linear: Linear, groups: list[Group], rows: np.ndarray) -> dict[int, Ranking] | None:
    """By group; None unless each of the rows compares two blocks of a group, all in one way."""
    group_of, block_of, place_of = np.full((3, len(linear.costs)), -1)
    for number, (variables, _) in enumerate(groups):
        group_of[variables] = number
        block_of[variables], place_of[variables] = np.indices(variables.shape)
    weights: dict[int, np.ndarray] = {}
    sorters: dict[int, TopologicalSorter[int]] = {}
    for row in rows.tolist():
        span = slice(*linear.matrix.indptr[row : row + 2])
        columns, entries = linear.matrix.indices[span], linear.matrix.data[span]
        blocks, group = np.unique(block_of[columns]), int(group_of[columns[0]])
        if len(blocks) != 2 or (group_of[columns] != group).any():
            return None
        sides = np.zeros((2, groups[group].variables.shape[1]))
        sides[blocks.searchsorted(block_of[columns]), place_of[columns]] = entries
        sides /= np.abs(entries).max()
        is_first = (sides == weights.setdefault(group, sides[np.argmax(sides.sum(axis=1))])).all(1)
        if not is_first.any() or sides.sum(axis=0).any():
            return None
        if group not in sorters:
            sorters[group] = TopologicalSorter(
                dict.fromkeys(range(len(groups[group].variables)), ())
            )
        sorters[group].add(int(blocks[~is_first][0]), int(blocks[is_first][0]))
    try:
        return {at: Ranking(list(sorters[at].static_order()), weights[at]) for at in sorters}
    except CycleError:
        return None
