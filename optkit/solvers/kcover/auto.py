"""`auto` and `exact` for set k-cover: presolve, then a search and a proof for each piece."""

import heapq
from functools import partial

import numpy as np

from optkit.bounds.engine.lemmas import PartSearch
from optkit.bounds.engine.parts import Parts, components
from optkit.bounds.engine.prover import Prover
from optkit.bounds.kcover.reductions import Reducer, Residue
from optkit.certificate.rules.kcover import KCoverRules
from optkit.generators.kcover.classic import steiner_triples
from optkit.heuristics.kcover.core_search import rounded_cover
from optkit.models.backends.mip import solve_mip
from optkit.problems.kcover.instance import KCover
from optkit.run.context import Run, Settings
from optkit.solvers.kcover import bounds
from optkit.solvers.kcover.pieces import Piece
from optkit.solvers.scheduler import Scheduler, Slices, search_and_prove

_EXACT_SHARE = 0.85
_JOIN_WORK, _JOIN_WORK_PER_PART = 100, 1e6  # between two joins: for each entry, and each part
_PART_SECONDS, _ENTRY_SECONDS = 1.5e-3, 3e-7  # to write and check the lemma of a part
_QUICK_BOUND_SECONDS = 2e-7  # for each entry: `mip` leaves this for the bound that follows it
_HEAD_START = 1000  # work for each entry, so that large pieces get their turns before any proof


def auto(run: Run[KCover]) -> None:
    """Presolve and core search, with as much branch-and-cut as a proof seems to be worth."""
    _Pipeline(run, proof_share=None).solve()


def exact(run: Run[KCover]) -> None:
    """Branch-and-cut with a checkable proof, and some core search for incumbents."""
    _Pipeline(run, proof_share=_EXACT_SHARE).solve()


def mip(run: Run[KCover]) -> None:
    """The covering formulation on HiGHS, from a greedy cover."""
    bounds.offer_first_cover(run, bounds.arrays_of(run.problem))
    solve_mip(run.phase(reserve=_QUICK_BOUND_SECONDS * run.problem.matrix.nnz))


def warm_up() -> None:
    for k in (1, 2):
        problem = steiner_triples(np.random.default_rng(0), points=15, k=k)
        auto(Run(problem, Settings(iterations=20)))


class _Pipeline:
    def __init__(self, run: Run[KCover], proof_share: float | None) -> None:
        self.run, self._proof_share = run, proof_share
        self._prover = Prover(run, KCoverRules(run.problem))
        self._parts: Parts | None = None
        self._pieces: list[Piece] = []
        self._work_to_join = 0.0

    def solve(self) -> None:
        self._split()
        for piece in self._pieces:
            piece.start()
        self._join()
        if self.run.should_stop() or not self._pieces:
            self._submit()
            return
        self._proving = self._pieces[0]
        share = self._proof_share or (lambda: self._proving.deserved_share())
        search_and_prove(self.run, self._search, self._prove, share)
        self._join()

    def _split(self) -> None:
        """A cover that presolve leaves in one piece with all its rows needs no lemma."""
        run, prover = self.run, self._prover
        reducer = Reducer(prover)
        given = reducer.residue()
        nothing = np.zeros(len(given.columns), dtype=bool)
        first = given.columns[rounded_cover(given.cover, nothing, given.cover.cost)]
        run.offer(np.concatenate((given.taken, first)))
        residue: Residue | None = given
        if splitting := reducer.has_time:
            if not run.problem.granularity:
                prover.fix(np.zeros(0))  # dear columns would make the parts' weights too coarse
            residue = reducer.presolve()
        prover.bound(np.zeros(0))
        if residue is None:
            return
        whole = len(residue.rows) == run.problem.rows.count
        if not len(residue.rows):
            run.offer(residue.taken)
        elif not splitting or (whole and len(components(prover)) == 1):
            self._pieces = [Piece(reducer, prover, residue, lambda columns: columns)]
        else:
            self._parts = Parts(run, prover, lambda point: point.variables, residue.rows)
            self._pieces = [_piece_of(member) for member in self._parts.members]
            run.statistics["parts"] = len(self._pieces)
            run.reserve += _PART_SECONDS * len(self._pieces)
            run.reserve += _ENTRY_SECONDS * len(residue.cover.column_rows)
        run.reserve += reducer.checking_seconds

    def _search(self, view: Run[KCover]) -> Slices:
        """Episodes go to the open pieces by their size, and by the work that their proofs take."""
        leading = view is self.run
        episodes = {piece: piece.search.episodes(view, leading) for piece in self._pieces}
        while episodes:
            piece = min(episodes, key=_search_had)
            if piece.run.should_stop():
                del episodes[piece]
                continue
            work = next(episodes[piece])
            piece.search_work += work
            if leading:
                self._join(after=work)
            yield work

    def _prove(self, scheduler: Scheduler) -> None:
        """Turns go to the piece that has had least of its deserved share, at first the smallest."""
        queue = [(0.0, place) for place in range(len(self._pieces))]
        while queue and not self.run.should_stop():
            piece = self._proving = self._pieces[place := heapq.heappop(queue)[1]]
            if piece.provable:
                work, checking = piece.proof_work, piece.checking_seconds
                piece.prove(scheduler.spend)
                self.run.reserve += piece.checking_seconds - checking
                self._join(after=piece.proof_work - work)
                heapq.heappush(queue, (piece.proof_work / piece.deserved_share(), place))
        self._submit()

    def _join(self, after: float = np.inf) -> None:
        self._work_to_join -= after
        if self._parts is not None and self._work_to_join <= 0:
            self._parts.join()
            self._work_to_join = _JOIN_WORK * self.run.problem.matrix.nnz
            self._work_to_join += _JOIN_WORK_PER_PART * len(self._parts)

    def _submit(self) -> None:
        self.run.reserve = 0.0
        trees = [piece.tree for piece in self._pieces]
        if self._parts is not None:
            for member, tree in zip(self._parts.members, trees, strict=True):
                member.tree = tree
            self._parts.submit()
        else:
            (trees[0] if trees and trees[0] else self._prover).submit()
        self.run.statistics["nodes"] = sum(tree.nodes for tree in trees if tree)


def _piece_of(member: PartSearch) -> Piece:
    reducer = Reducer(member.prover)
    as_vector = partial(np.bincount, minlength=len(member.variables))
    return Piece(reducer, member.prover, reducer.residue(), as_vector)


def _search_had(piece: Piece) -> float:
    return piece.search_work / (piece.proof_work + _HEAD_START * piece.entries)
