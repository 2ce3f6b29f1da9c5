"""Rows that say the same, and columns that do the same. Both are found by hashing."""

import numpy as np
from scipy import sparse

from optkit.bounds.engine.presolve.implied import implied_bounds
from optkit.bounds.engine.presolve.model import Rule, WorkingModel
from optkit.run.techniques import Technique


def _drop_parallel_rows(model: WorkingModel) -> bool:
    """Of the rows that point one way, the strongest stays. An equation points both ways."""
    system, entries = model.system, model.entries()
    count, common = len(system.rhs), model.row_divisors(entries)
    hashes = _hashes(entries.row, entries.column, entries.value // common[entries.row], count)
    sides = system.rhs.astype(np.float64) / np.maximum(common, 1)
    equations = np.flatnonzero(system.equal)
    rows = np.append(np.arange(count), equations)
    hashes, sides = np.append(hashes, -hashes[equations]), np.append(sides, -sides[equations])
    order = np.lexsort((rows, ~system.equal[rows], -sides, hashes))
    kept = np.unique(rows[order[_starts_of_runs(hashes[order])]])
    if len(kept) < count:
        model.keep(kept)
    return len(kept) < count


def _merge_parallel_columns(model: WorkingModel) -> bool:
    """The cheapest of equal columns takes over all, if the rows limit it; else one as cheap."""
    system, box, entries = model.system, model.box, model.entries()
    hashes = _hashes(entries.column, entries.row, entries.value, len(box.lower))
    order = np.lexsort((box.integer, system.costs, hashes))
    starts = _starts_of_runs(hashes[order])
    if starts.all():
        return False
    leaders = order[np.flatnonzero(starts)[starts.cumsum() - 1]]
    costs = system.numerators
    fits = ~starts & np.isfinite(box.lower[order]) & (costs[leaders] <= costs[order])
    fits &= box.integer[order] | ~box.integer[leaders]
    # A limit that rests on lower bounds alone outlasts the merging of other columns.
    one_signed = np.abs(model.row_sums(entries, np.sign(entries.value))) == np.diff(
        system.matrix.indptr
    )
    has_room = np.isinf(box.upper)
    has_room[entries.column[implied_bounds(model, entries)[1] & one_signed[entries.row]]] = True
    alike = (costs[leaders] == costs[order]) & (box.integer[leaders] == box.integer[order])
    fits &= has_room[leaders] | (alike & np.append(False, starts[:-1]))
    merged, twins = order[fits], leaders[fits]
    if not len(merged):
        return False
    full = ~has_room[twins]
    _note_shares(model, merged[full], twins[full])
    names = system.variables
    model.rewrite("merge", variables=names[merged].tolist(), twins=names[twins].tolist())
    return True


def _note_shares(model: WorkingModel, merged: np.ndarray, twins: np.ndarray) -> None:
    """A twin hands back what lies above its own upper bound. Notes are read last first."""
    picks = sparse.eye_array(len(model.box.lower), format="csr")[twins]
    model.note(twins, picks)
    model.note(merged, picks, model.box.lower[merged] - model.box.upper[twins])


def _hashes(owners: np.ndarray, places: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    """Linear in the values, modulo 2**64. The checker does not rest on them."""
    weights = np.random.default_rng(0).integers(2**63, size=places.max(initial=0) + 1)
    hashes = np.zeros(count, dtype=np.int64)
    np.add.at(hashes, owners, values * weights[places])
    return hashes


def _starts_of_runs(values: np.ndarray) -> np.ndarray:
    return np.append(True, values[1:] != values[:-1])[: len(values)]


PARALLEL_ROWS: Rule = Technique("parallel-rows", _drop_parallel_rows, WorkingModel.can_be_rewritten)
PARALLEL_COLUMNS: Rule = Technique(
    "parallel-columns", _merge_parallel_columns, WorkingModel.can_be_rewritten, portable=False
)
