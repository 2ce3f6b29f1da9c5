"""Small MIPs: give up a region of a cover, and branch on the likeliest columns to replace it.

They run on our own tree, as `search_sub_mip` takes longer to start HiGHS than they take in all.
"""

import numpy as np
from scipy import sparse

from optkit.bounds.engine.branch_and_cut import BranchAndCut, Hooks
from optkit.bounds.engine.prover import Prover
from optkit.certificate.rules.kcover import KCoverRules
from optkit.heuristics.kcover.neighbourhoods import region
from optkit.kernels.cover_arrays import Cover, Part, restrict
from optkit.kernels.randomness import random_state
from optkit.problems.kcover.instance import KCover
from optkit.run.context import Run

_FIRST_SIZE, _LEAST_SIZE, _GROWTH = 30, 5, 1.2  # columns given up; more after each MIP that ends
_COLUMNS_PER_FREED = 6  # that may replace it
_NODES = 200
_NOISE = 0.5  # on the columns' appeal, so that two MIPs on one region differ
_CALL_WORK, _ENTRY_WORK = 1e7, 20  # nanoseconds, outside the tree


class SmallMips:
    def __init__(self, run: Run) -> None:
        self._run, self._rng = run, run.rng("small MIPs")
        self._random, self._size = random_state(self._rng), float(_FIRST_SIZE)

    def improved(
        self, cover: Cover, chosen: np.ndarray, appeal: np.ndarray
    ) -> tuple[np.ndarray, float]:
        """A mask of a cover no dearer than the minimal one `chosen`, and the work done."""
        members = np.flatnonzero(chosen)
        count = min(int(self._size), len(members))
        kept = chosen.copy()
        kept[region(cover, chosen, appeal, self._rng.choice(members), count, self._random)] = False
        part = self._likeliest(cover, chosen, kept, appeal)
        tree = self._searched(part.cover, np.flatnonzero(chosen[part.columns]))
        self._size *= _GROWTH if tree.exhausted else 1 / _GROWTH
        self._size = min(max(self._size, _LEAST_SIZE), len(cover.cost))
        kept[part.columns[tree.run.solution]] = True
        return kept, tree.work + _CALL_WORK + _ENTRY_WORK * len(cover.column_rows)

    def _likeliest(
        self, cover: Cover, chosen: np.ndarray, kept: np.ndarray, appeal: np.ndarray
    ) -> Part:
        """The rows left open, with the columns given up and the most appealing others."""
        opened = restrict(cover, ~kept, kept)
        useful = opened.columns[np.diff(opened.cover.column_start) > 0]
        urge = appeal[useful] * self._rng.lognormal(0, _NOISE, len(useful))
        free = chosen & ~kept
        free[useful[np.argsort(-urge)[: int(_COLUMNS_PER_FREED * self._size)]]] = True
        return restrict(cover, free, kept)

    def _searched(self, cover: Cover, start: np.ndarray) -> BranchAndCut:
        entries = np.ones(len(cover.row_columns), bool), cover.row_columns, cover.row_start
        matrix = sparse.csr_array(entries, shape=(len(cover.demand), len(cover.cost)))
        problem = KCover(matrix, cover.cost, cover.demand)
        run = self._run.inner(problem)
        run.offer(start)
        hooks = Hooks(solution=lambda point: point.variables)
        tree = BranchAndCut(run, Prover(run, KCoverRules(problem)), hooks)
        tree.search(_NODES)
        return tree
