"""Branch-and-price for a program that falls into blocks, for as long as it is winning."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, repeat

from optkit.bounds.columns.decomposition import Decomposition
from optkit.bounds.columns.pricing import NoOracle
from optkit.bounds.columns.tree import PriceTree
from optkit.bounds.engine.presolve.integrality import IMPLIED_INTEGRALITY
from optkit.bounds.engine.presolve.model import WorkingModel
from optkit.bounds.program.linear import Linear
from optkit.bounds.program.shapes import shapes_of
from optkit.heuristics.program.column_search import ColumnSearch
from optkit.heuristics.program.sites import site_model_of
from optkit.heuristics.program.situation import Situation
from optkit.heuristics.program.techniques import LAGRASP
from optkit.models.program.formulation import AsGiven
from optkit.problems.program import IntegerProgram
from optkit.run.context import Run
from optkit.run.stall import Stall
from optkit.run.techniques import Technique
from optkit.run.turns import Slices, heuristics_in_turns
from optkit.solvers.program.blocks import Blocks, found_linking_rows
from optkit.solvers.program.relaxing import limited_prover, plain_relaxation
from optkit.solvers.scheduler import Scheduler, search_and_prove


@dataclass(frozen=True)
class _Tuning:
    slow_share: float = 0.25  # of the time, for a root at which HiGHS prices
    search_share: float = 0.5  # of the work; it falls while the search finds nothing
    least_search_share: float = 0.15
    least_gain: float = 0.1  # of the LP's gap, which the root must close
    round_work: float = 5e8
    caution: float = 1.3  # the time kept for a leaf's proof, over what the root's took


_TUNING, _STALL = _Tuning(), Stall(rounds=10, share=0.02)

HEURISTICS: list[Technique[Callable[[ColumnSearch], Slices]]] = [
    Technique("column-dives", ColumnSearch.dives)
]


def solve_by_blocks(run: Run[IntegerProgram]) -> None:
    if (linking := found_linking_rows(run, assignments_only=True)) is None:
        return
    model = WorkingModel(prover := limited_prover(run))
    rule = IMPLIED_INTEGRALITY
    while run.uses(rule) and rule.suits(model) and rule.apply(model):
        pass
    linear = Linear.of(prover)
    if prover.lower_bound == math.inf or site_model_of(linear, shapes_of(linear)) is not None:
        return
    decomposition = Decomposition(model, linear, linking)
    is_symmetric = decomposition.is_symmetric
    if not is_symmetric and not all(block.is_finite() for block in decomposition.blocks):
        return
    with suppress(NoOracle):
        _Contest(Blocks(run, prover, decomposition, compiled_only=not is_symmetric)).hold()


class _Contest:
    """The tree and the dives go on until the gap stalls, or stop at once if the LP is as good.

    With many identical blocks the general engine has no chance, so only a stuck tree stalls.
    """

    def __init__(self, blocks: Blocks) -> None:
        self._blocks, self.run = blocks, blocks.run
        self._is_symmetric = blocks.decomposition.is_symmetric
        self._is_over = False
        self._work = self._useful_work = 0.0

    def hold(self) -> None:
        blocks, run = self._blocks, self.run
        blocks.solve_root(fully=False, share=1.0 if blocks.is_compiled else _TUNING.slow_share)
        before = run.record.unrounded
        blocks.prove_root()
        if run.record.unrounded > before:
            run.statistics["structure"] = blocks.describe()
        if not run.should_stop() and blocks.root.mixture is not None:
            self._own_search = blocks.new_search(run)
            search_and_prove(run, self._search, self._prove, self._proof_share)

    def _proof_share(self) -> float:
        freshness = min(1.0, (self._useful_work + _TUNING.round_work) / (self._work + 1))
        return 1 - max(_TUNING.search_share * freshness, _TUNING.least_search_share)

    def _search(self, run: Run[IntegerProgram]) -> Slices:
        search, cost = (
            self._own_search if run is self.run else self._blocks.new_search(run),
            run.cost,
        )
        turns = heuristics_in_turns(run, HEURISTICS, search)
        if not self._is_symmetric and (plain := plain_relaxation(run)).is_promising():
            situation = Situation(run, AsGiven(run.problem), plain)
            turns.add(heuristics_in_turns(run, [LAGRASP], situation))
        for work in turns:
            self._work += work
            if run.cost < cost or run.solution is None:
                self._useful_work, cost = self._work, run.cost
            yield work
            if self._is_over:
                return

    def _prove(self, scheduler: Scheduler) -> None:
        blocks, run = self._blocks, self.run
        generation, writer = blocks.generation, blocks.writer
        offer = ColumnSearch(generation, blocks.root.prices).offer
        tree = PriceTree(generation, blocks.root, offer)
        scheduler.wait(math.inf, until=lambda: self._own_search.finished_dives > 0)
        scheduler.proof_work = scheduler.search_work
        gaps: list[float] = []
        leaves, slices = 0, chain(tree.grow(), repeat(None))
        with scheduler.keeping(lambda: _TUNING.caution * blocks.leaf_seconds * leaves):
            while not run.should_stop() and not self._has_lost(tree, gaps):
                end, nodes = scheduler.proof_work + _TUNING.round_work, tree.nodes
                while scheduler.proof_work < end and not run.should_stop() and not tree.is_closed:
                    work = next(slices)
                    scheduler.spend(_TUNING.round_work / 100 if work is None else work)
                    run.tick()
                    if tree.nodes > 1.05 * nodes:
                        leaves, nodes = writer.leaves(tree.root, self._goal(tree)), tree.nodes
                gap = min(run.cost, generation.ceiling) - tree.lower_bound
                gaps.append(-float(gap) * (1 - tree.closed_share))
        run.statistics["nodes"] = tree.nodes
        if not run.interrupted and writer.leaves(tree.root, self._goal(tree)) > 1:
            writer.submit(tree.root, self._goal(tree))
        self._is_over = True

    def _goal(self, tree: PriceTree) -> float:
        """A shade below its bound, so that no branch is proved for the sake of rounding errors."""
        return tree.lower_bound * (1 - math.copysign(1e-9, tree.lower_bound))

    def _has_lost(self, tree: PriceTree, gaps: list[float]) -> bool:
        blocks = self._blocks
        if tree.is_closed:
            return True
        if self._is_symmetric and blocks.is_compiled and tree.is_growing:
            return False
        gain, gap = blocks.root.bound - blocks.lp_bound, float(self.run.cost) - blocks.lp_bound
        is_weak = not self._is_symmetric and gain < _TUNING.least_gain * gap < math.inf
        return is_weak or _STALL.holds(gaps, goal=0.0)


BLOCKS: Technique[Callable[[Run[IntegerProgram]], None]] = Technique(
    "blocks", solve_by_blocks, portable=False
)
