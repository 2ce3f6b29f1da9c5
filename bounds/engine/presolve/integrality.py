"""Implied integrality: real variables that are whole by an equation, or may be taken so.

The second kind are start times and makespans: their rows hold one of them, or a difference of two,
beside whole terms. If they have a cost, they may also be multiples of a fraction, such as tenths.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from optkit.bounds.engine.presolve.model import LARGEST, Rule, WorkingModel
from optkit.run.techniques import Technique


@dataclass(frozen=True)
class _Tuning:
    finest_scale: int = 10_000  # a finer step is lost in the LP's tolerances


_TUNING = _Tuning()


def _imply_integrality(model: WorkingModel) -> bool:
    system, entries = model.system, model.entries()
    is_real, count = ~model.box.integer[entries.column], len(system.rhs)
    if not is_real.any():
        return False
    rows, columns, values = (part[is_real] for part in entries[:3])
    reals = np.bincount(rows, minlength=count)[rows]
    common = model.row_divisors(entries)
    scales = (np.abs(values) // np.gcd(common, system.rhs)[rows]).astype(np.int64)

    determined = system.equal[rows] & (reals == 1) & (scales == 1)
    if determined.any():
        _make_whole(model, np.unique(columns[determined]), 1, rows[determined].tolist())
        return True

    fits = (reals == 1) | ((reals == 2) & (np.bincount(rows, values)[rows] == 0))
    size = len(model.box.lower)
    links = sparse.coo_array((np.ones(len(rows)), (columns, size + rows)), (size + count,) * 2)
    groups = connected_components(links, directed=False)[1][columns]
    usable = ~np.isin(groups, groups[~fits])
    coarse = usable & ~np.isin(groups, groups[scales > 1])
    if coarse.any():
        _make_whole(model, np.unique(columns[coarse]), 1, None)
        return True
    usable &= np.isin(groups, groups[system.costs[columns] != 0])
    scale = math.lcm(*np.unique(scales[usable]).tolist())
    limits = np.abs(model.limits)[:, columns[usable]]
    largest = max(system.exact.largest, limits[np.isfinite(limits)].max(initial=0))
    if not 1 < scale <= min(_TUNING.finest_scale, LARGEST / 2 / largest):
        return False
    if system.numerators.dtype != np.int64:
        return False
    scaled = np.unique(columns[usable])
    model.note(scaled, sparse.eye_array(size, format="csr")[scaled] / scale)
    _make_whole(model, scaled, scale, None)
    model.keep(np.arange(count))  # which divides the rows by the scale again
    return True


def _make_whole(
    model: WorkingModel, columns: np.ndarray, scale: int, equations: list[int] | None
) -> None:
    variables = model.system.variables[columns]
    model.declared[variables] = False
    model.rewrite("whole", variables=variables.tolist(), scale=scale, equations=equations)


IMPLIED_INTEGRALITY: Rule = Technique(
    "implied-integrality", _imply_integrality, WorkingModel.can_be_rewritten, portable=False
)
