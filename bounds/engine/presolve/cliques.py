"""Clique merging: rows that allow at most one of some values become fewer and stronger rows.

Literal 2j says that the two-valued variable j is at its lower bound, and 2j + 1 at its upper.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from optkit.bounds.engine.cuts.cliques import clique_lemma
from optkit.bounds.engine.presolve.model import Rule, WorkingModel
from optkit.bounds.engine.steps import Written
from optkit.run.techniques import Technique


@dataclass(frozen=True)
class _Tuning:
    least_replaced: int = 3  # rows; fewer are not worth the checking of a lemma
    most_lemmas: int = 300  # in a pass, as each takes the checker about a millisecond
    patience: int = 100  # rows in a row that do not grow, after which a pass ends
    most_pairs: int = 2_000_000  # of literals in the table


_TUNING = _Tuning()


def _merge_cliques(model: WorkingModel) -> bool:
    table = _clique_table(model)
    sizes = np.diff(table.indptr)
    open_rows = (sizes > 0) & ~model.system.equal
    if open_rows.sum() < _TUNING.least_replaced or (sizes**2).sum() > _TUNING.most_pairs:
        return False
    rows_of = table.T.tocsr()
    rivals = rows_of @ table
    lemmas: list[Written] = []
    replaced, failures = [], 0
    for row in np.flatnonzero(open_rows)[np.argsort(-sizes[open_rows], kind="stable")].tolist():
        if failures >= _TUNING.patience or len(lemmas) >= _TUNING.most_lemmas:
            break
        if not open_rows[row]:
            continue
        clique = _grown(rivals, _listed(table, row))
        touched = np.concatenate([_listed(rows_of, literal) for literal in clique])
        rows, held = np.unique(touched, return_counts=True)
        inside = rows[(held == sizes[rows]) & open_rows[rows]]
        failures += 1
        if len(inside) >= _TUNING.least_replaced:
            lemmas.append(clique_lemma(model.system, model.limits, clique, rows[held > 1]))
            replaced.append(inside)
            open_rows[inside], failures = False, 0
    if lemmas:
        model.replace(np.concatenate(replaced), model.prover.add_lemmas(lemmas))
    return bool(lemmas)


def _clique_table(model: WorkingModel) -> sparse.csr_array:
    """The literals of each row that says no more than that at most one of them holds."""
    system, box, entries = model.system, model.box, model.entries()
    is_unit = box.integer[entries.column] & (entries.most - entries.least == 1)
    spare = model.row_sums(entries, entries.most) - system.rhs.astype(np.float64)
    excess = system.rhs.astype(np.float64) - model.row_sums(entries, entries.least)
    negated = system.equal & (excess == 1)
    is_clique = (model.row_sums(entries, ~is_unit) == 0) & ((spare == 1) | negated)
    literals = 2 * entries.column + ((entries.value < 0) != negated[entries.row])
    used = is_clique[entries.row]
    places = entries.row[used], literals[used]
    return sparse.csr_array((np.ones(used.sum()), places), (len(spare), 2 * len(box.lower)))


def _grown(rivals: sparse.csr_array, members: np.ndarray) -> np.ndarray:
    clique = members.tolist()
    candidates = np.setdiff1d(_listed(rivals, clique[0]), members)
    for literal in clique:  # which grows meanwhile
        candidates = np.intersect1d(candidates, _listed(rivals, literal), assume_unique=True)
        candidates = candidates[candidates // 2 != literal // 2]
        if not len(candidates):
            break
        if literal == clique[-1]:
            clique.append(int(candidates[0]))
    return np.array(clique)


def _listed(matrix: sparse.csr_array, row: int) -> np.ndarray:
    return matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]]


CLIQUE_MERGING: Rule = Technique(
    "clique-merging", _merge_cliques, WorkingModel.can_be_rewritten, portable=False
)
