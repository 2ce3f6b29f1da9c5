"""Gomory's mixed-integer cuts: the sums of rows that isolate a fractional basic variable."""

from dataclasses import dataclass

import numpy as np

from optkit.bounds.engine.cuts.proposals import Proposal, Scene, Separator, rounded
from optkit.bounds.engine.cuts.vertex import sums_of
from optkit.run.techniques import Technique


@dataclass(frozen=True)
class _Tuning:
    least_fraction: float = 0.01  # nearer to a whole number, the cut is badly scaled
    most_tried: int = 500  # rows of the tableau, each a call to HiGHS
    most_entries: int = 2_000_000  # in the rows of all sums together


_TUNING = _Tuning()
_ZERO = 1e-10


def gomory_cuts(scene: Scene) -> Proposal:
    lp, vertex = scene.lp, scene.vertex
    assert lp is not None  # see `suits`
    places, columns = lp.basic_columns()
    values = vertex.values[columns]
    fractions = np.abs(values - np.rint(values)) * vertex.integer[columns]
    order = np.argsort(-fractions * scene.rng.uniform(0.8, 1, len(places)))[: _TUNING.most_tried]
    whole, sizes, lengths = (
        vertex.whole[lp.rows],
        vertex.size[lp.rows],
        np.diff(scene.floats.start)[lp.rows],
    )
    summed, weighted, entries = [], [], 0
    for place in places[order[fractions[order] > _TUNING.least_fraction]].tolist():
        weights = lp.inverse_row(place)
        used = weights.nonzero()[0]
        # A whole multiple of a row in integers changes nothing but the size of the numbers.
        weights = weights[used] - whole[used] * np.rint(weights[used])
        kept = np.abs(weights) * sizes[used] > _ZERO
        summed.append(lp.rows[used[kept]])
        weighted.append(weights[kept])
        if (entries := entries + lengths[used[kept]].sum()) > _TUNING.most_entries:
            break
    return rounded(scene, sums_of(summed, weighted), search=False)


GOMORY_CUTS: Separator = Technique("gomory-cuts", gomory_cuts, suits=lambda lp: lp is not None)
