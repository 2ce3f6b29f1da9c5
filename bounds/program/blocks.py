"""Blocks so plain that one kernel solves them all. Others are priced in bounds/columns/.

Such a block has two levels. *Clients* hang on a *site*, a binary variable that must be 1
for them to be used, and may share one capacity row. Sites and plain variables may share one row.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optkit.bounds.program.linear import Linear
from optkit.bounds.program.shapes import Shape, Shapes


class Groups(NamedTuple):
    """Rows with no variable in common, the capacities of `sites` first, each without its site."""

    rows: np.ndarray
    start: np.ndarray
    members: np.ndarray
    entries: np.ndarray
    rhs: np.ndarray
    equal: np.ndarray
    is_knapsack: np.ndarray
    sites: np.ndarray


@dataclass(frozen=True)
class Blocks:
    """`site_of` is -1 for what is no client. Row `links[i]` ties `linked[i]` to its site."""

    sites: np.ndarray
    site_of: np.ndarray
    links: np.ndarray
    linked: np.ndarray
    groups: Groups
    singles: int

    def describe(self) -> str:
        groups = self.groups
        counts = {
            "site(s) with their clients": len(self.sites),
            "knapsack(s)": int(groups.is_knapsack.sum()),
            "greedy choice(s)": int((~groups.is_knapsack).sum()),
            "single variable(s)": self.singles,
        }
        return (
            ", ".join(f"{count:,} {what}" for what, count in counts.items() if count) or "nothing"
        )


def blocks_of(linear: Linear, shapes: Shapes, kept: np.ndarray) -> Blocks:
    kept = kept & (shapes.kinds != Shape.EMPTY)
    used = np.bincount(linear.matrix.indices[kept[linear.owners]], minlength=len(linear.costs))
    site_of = np.full(len(linear.costs), -1, dtype=np.int32)
    owners, members = _members(linear, shapes, kept)
    site_of[members[shapes.sites[owners] >= 0]] = shapes.sites[owners[shapes.sites[owners] >= 0]]
    in_link = shapes.kinds[owners] == Shape.LINK
    return Blocks(
        sites=np.flatnonzero(np.bincount(site_of + 1)[1:]),
        site_of=site_of,
        links=owners[in_link],
        linked=members[in_link],
        groups=_groups(linear, shapes, np.flatnonzero(kept & (shapes.kinds != Shape.LINK))),
        singles=int(((used == 0) & (linear.lower < linear.upper)).sum()),
    )


def _members(linear: Linear, shapes: Shapes, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Row and variable of the entries of the marked rows, but for their sites."""
    owners, columns = linear.owners, linear.matrix.indices
    chosen = rows[owners] & (columns != shapes.sites[owners])
    return owners[chosen], columns[chosen]


def are_plain(linear: Linear, shapes: Shapes, kept: np.ndarray) -> bool:
    """Whether the rows of a mask keep to the two levels."""
    count = len(linear.costs)
    owners, members = _members(linear, shapes, kept)
    sites, kinds = shapes.sites[owners], shapes.kinds[owners]
    site_of = np.full(count, -1)
    site_of[members[sites >= 0]] = sites[sites >= 0]
    is_link = kinds == Shape.LINK
    repeats = np.bincount(2 * members + is_link, minlength=2 * count)[2 * members + is_link] > 1
    nested = (sites >= 0) & (site_of[sites] >= 0)
    return not ((kinds == Shape.OTHER) | repeats | nested | (site_of[members] != sites)).any()


def _groups(linear: Linear, shapes: Shapes, rows: np.ndarray) -> Groups:
    rows = rows[np.argsort(shapes.sites[rows] < 0, kind="stable")]
    matrix, sites, rhs = linear.matrix[rows], shapes.sites[rows], linear.rhs[rows]
    of_site = matrix.indices == np.repeat(sites, np.diff(matrix.indptr))
    rhs[sites >= 0] -= matrix.data[of_site]
    matrix.data[of_site] = 0
    matrix.eliminate_zeros()
    return Groups(
        rows=rows,
        start=matrix.indptr.astype(np.int64),
        members=matrix.indices.astype(np.uint32),
        entries=matrix.data,
        rhs=rhs,
        equal=linear.equal[rows],
        is_knapsack=shapes.kinds[rows] == Shape.KNAPSACK,
        sites=sites[sites >= 0],
    )
