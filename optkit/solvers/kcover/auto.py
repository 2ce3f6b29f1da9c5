"""`auto` and `exact` for set k-cover: presolve, then a search and a proof for each piece."""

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
from optkit.run.turns import Slices, Turns
from optkit.run.work import CHECKED, LEMMA, leaving, seconds_for
from optkit.solvers.kcover import bounds
from optkit.solvers.kcover.pieces import Piece
from optkit.solvers.scheduler import Scheduler, search_and_prove

_EXACT_SHARE = 0.85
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
    solve_mip(leaving(run, CHECKED * run.problem.matrix.nnz))  # for the bound that follows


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
        self._work_to_join = self._checking_work = self._checking_seconds = 0.0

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
        # A tree inside a lemma cannot be shared among workers.
        whole = len(residue.rows) == run.problem.rows.count or run.settings.is_shared
        if not len(residue.rows):
            run.offer(residue.taken)
        elif not splitting or (whole and len(components(prover)) == 1):
            self._pieces = [Piece(reducer, prover, residue, lambda columns: columns)]
        else:
            self._parts = Parts(run, prover, lambda point: point.variables, residue.rows)
            self._pieces = [_piece_of(member) for member in self._parts.members]
            run.statistics["parts"] = len(self._pieces)
            self._checking_work = LEMMA * len(self._parts) + CHECKED * len(
                residue.cover.column_rows
            )
        run.reserve = seconds_for(self._checking_work) + reducer.checking_seconds

    def _search(self, view: Run[KCover]) -> Slices:
        """Turns go to the open pieces by their size, and by the work that their proofs take."""
        leading, turns = view is self.run, Turns()
        for piece in self._pieces:
            turns.add(piece.searching(view, leading), partial(_search_weight, piece))
        for work in turns:
            if leading:
                self._join(after=work)
            yield work

    def _prove(self, scheduler: Scheduler) -> None:
        """Turns go to the pieces by their deserved shares, the first to the smallest."""
        turns, self._checking_seconds = Turns(), self.run.reserve
        for piece in self._pieces:
            turns.add(self._proof_of(piece, scheduler), piece.deserved_share)
        with scheduler.keeping(lambda: self._checking_seconds + self._proving.checking_seconds):
            for work in turns:
                self._join(after=work)
        self._submit()

    def _proof_of(self, piece: Piece, scheduler: Scheduler) -> Slices:
        stages = piece.stages(scheduler.spend)
        while not piece.run.should_stop():
            self._checking_seconds += self._proving.checking_seconds - piece.checking_seconds
            self._proving, before = piece, piece.proof_work
            if not next(stages, False):
                return
            yield piece.proof_work - before

    def _join(self, after: float = np.inf) -> None:
        self._work_to_join -= after
        if self._parts is not None and self._work_to_join <= 0:
            self._parts.join()
            self._work_to_join = self._checking_work / 2  # a join costs far less than the check

    def _submit(self) -> None:
        self.run.reserve = 0.0
        trees = [piece.tree for piece in self._pieces]
        if self._parts is not None:
            for member, tree in zip(self._parts.members, trees, strict=True):
                member.tree = tree
            self._parts.submit()
        else:
            (trees[0] if trees and trees[0] else self._prover).submit()
        self.run.statistics["nodes"] = sum(piece.nodes for piece in self._pieces)


def _piece_of(member: PartSearch) -> Piece:
    reducer = Reducer(member.prover)
    as_vector = partial(np.bincount, minlength=len(member.variables))
    return Piece(reducer, member.prover, reducer.residue(), as_vector)


def _search_weight(piece: Piece) -> float:
    return piece.proof_work + _HEAD_START * piece.entries
