"""The search and the proof for one independent piece of a cover."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from optkit.bounds.engine.branch_and_cut import BranchAndCut, Hooks, Point
from optkit.bounds.engine.cuts.first_order import CutLoop
from optkit.bounds.engine.prover import Prover
from optkit.bounds.engine.relaxation import Relaxation
from optkit.bounds.kcover.reductions import Reducer, Residue
from optkit.heuristics.kcover.core_search import CoreSearch
from optkit.run.context import Run
from optkit.run.techniques import Technique
from optkit.run.turns import Slices
from optkit.run.work import CHECKED


@dataclass(frozen=True)
class _Tuning:
    # How near the first-order LP comes to its limit, in gaps.
    for_first_covers: tuple[float, float] = 0.05, 0.01
    for_fixing: float = 0.002
    edge_like: int = 6  # entries in a mean row
    many_rows: int = 300  # from here, a simplex LP is too slow for the first rounds of cuts
    nodes_per_turn: int = 4
    most_share: float = 0.7  # of the work, for a proof that promises to end
    least_share: float = 0.04  # for one that only narrows the gap
    trial: float = 3e8  # work, up to which a proof has the most, whatever it has closed
    young_tree: int = 100  # nodes; with fewer, the first dives hold the bound back
    short_proof: float = 8e9  # work that a proof is worth, however soon the search has its cover
    patience: float = 3.0  # it is also worth so many times all the work so far


_TUNING = _Tuning()
_FIRST_ORDER_CUTS = Technique("first-order-cuts", None)


class Piece:
    """`solution` turns the variables at 1 into a solution of the prover's problem."""

    def __init__(
        self, reducer: Reducer, prover: Prover, residue: Residue, solution: Callable[[Any], Any]
    ) -> None:
        self.run, self._prover, self._reducer = prover.run, prover, reducer
        self._residue, self._solution = residue, solution
        self.entries = len(residue.cover.column_rows)
        self.search = CoreSearch(self.run, residue.cover, self._offer)
        self._loop: CutLoop | None = None
        self.tree: BranchAndCut | None = None
        self.search_work = self.proof_work = 0.0
        self._taken_cost = float(reducer.cover.cost[residue.taken].sum())
        # Cuts pay where columns overlap or rows are as short as a graph's edges. On random covers
        # even a trial of them costs more than the whole tree.
        is_graph_like = self.entries < _TUNING.edge_like * len(residue.rows)
        self._structured = self.search.overlaps or is_graph_like

    def start(self) -> None:
        """A first cover and a first bound, which the search needs."""
        if self.run.solution is not None:
            self.search.round(np.isin(self._residue.columns, self.run.solution))
        for nearness in _TUNING.for_first_covers:
            if self.run.solution is not None and self.run.should_stop():
                break
            self.search.round(self.search.lp.primal)
            self._settle_lp(nearness, lambda work: None)
        self._prover.bound(self.search.lp.dual, self._residue.rows)
        if not self.run.should_stop():
            self.search.follow_lp()

    def searching(self, view: Run, leading: bool) -> Slices:
        """One thread's search, until the piece is closed."""
        slices = self.search.slices(view, leading)
        while not self.run.should_stop() and (work := next(slices, None)):
            self.search_work += work
            yield work

    def stages(self, spend: Callable[[float], None]) -> Iterator[bool]:
        """The proof, in turns: the first-order LP, each round of cuts on it, and then a tree."""

        def count(work: float) -> None:
            self.proof_work += work
            spend(work)

        lp, residue = self.search.lp, self._residue
        count(CHECKED * self.entries)  # in advance: a good cover lets the LP start small
        if self._settle_lp(_TUNING.for_fixing, count):
            self.search.follow_lp()
            self._prover.bound(lp.dual, residue.rows)
        yield True
        is_large = len(residue.rows) >= _TUNING.many_rows
        if self._structured and is_large and self.run.uses(_FIRST_ORDER_CUTS):
            values = np.bincount(residue.columns, lp.primal, len(self._reducer.cover.cost))
            self._loop = CutLoop(self._prover, residue.rows, lp.dual, values)
            while not self._loop.stalled:
                before, work = self._prover.lower_bound, self._loop.advance()
                self.run.count(_FIRST_ORDER_CUTS, self._prover.lower_bound > before, work)
                self._round(Point(self._prover.system.variables, self._loop.values))
                count(work)
                yield True
        if self._reducer.has_time:
            self.tree = self._planted_tree()
            self.tree.spend = count
            while not self.tree.exhausted:
                self.tree.search(_TUNING.nodes_per_turn)
                self.tree.relaxation.pause()
                yield True

    @property
    def nodes(self) -> int:
        return 0 if self.tree is None else self.tree.nodes

    @property
    def checking_seconds(self) -> float:
        stages = self._reducer, self._loop, self.tree
        return sum(stage.checking_seconds for stage in stages if stage)

    def deserved_share(self) -> float:
        """The most, if the proof promises to end within the work that it is worth; less, if not.

        A bound rises with the logarithm of the work: what has closed a part of the gap will grow
        by about exp(open part / closed part) before it ends. A young tree is judged more mildly.
        """
        tuning, work = _TUNING, self.proof_work + 1
        bound, nodes = float((self.tree or self._prover).lower_bound), self.nodes
        closed = bound - self._taken_cost - self.search.lp.bound
        still_open = float(self.run.cost - self.run.problem.granularity) - bound
        justified = tuning.trial  # work up to now, from which it would end in time
        if closed > 0:
            maturity = (nodes + tuning.young_tree / 4) / (nodes + tuning.young_tree)
            worth = tuning.short_proof + tuning.patience * (work + self.search_work)
            justified = max(justified, worth * math.exp(-maturity * max(still_open, 0) / closed))
        return max(tuning.most_share * min(justified / work, 1) ** 2, tuning.least_share)

    def _settle_lp(self, nearness: float, spend: Callable[[float], None]) -> bool:
        """Returns whether the LP has moved."""
        lp, moved = self.search.lp, False
        while not lp.is_settled(nearness * (self.search.cost - lp.bound)):
            if self.run.should_stop():
                break
            spend(lp.advance())
            moved = True
        return moved

    def _planted_tree(self) -> BranchAndCut:
        """Fix by the first-order duals, presolve again, and start the simplex LP on a core."""
        prover, residue, lp = self._prover, self._residue, self.search.lp
        first, cuts = residue.columns[lp.promising(self.run.rng("first LP"))], None
        if (loop := self._loop) is not None:
            first, cuts = np.union1d(first, prover.system.variables[loop.values > 0]), loop.cuts
            loop.fix()
        prover.fix(lp.dual, residue.rows)
        rows = (self._reducer.presolve_after_fixing() or residue).rows
        hooks = Hooks(
            solution=lambda point: self._solution(point.variables),
            heuristic=self._round,
            work=lambda: self._reducer.work,
            rounding=self._structured,
            presolve=self._reducer.presolve_after_fixing,
        )
        return BranchAndCut(
            self.run, prover, hooks, Relaxation(self.run, prover, first, cuts, rows)
        )

    def _round(self, point: Point) -> None:
        values = np.zeros(len(self._reducer.cover.cost))
        values[point.variables] = point.values
        self.search.round(values[self._residue.columns])

    def _offer(self, columns: np.ndarray) -> None:
        residue = self._residue
        self.run.offer(self._solution(np.concatenate((residue.taken, residue.columns[columns]))))
