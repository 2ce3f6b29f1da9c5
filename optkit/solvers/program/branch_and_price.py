"""Branch-and-price for a program that falls into blocks, for as long as it is winning."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, repeat, takewhile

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
from optkit.run.turns import Slices, Turns, heuristics_in_turns
from optkit.run.work import affords
from optkit.solvers.program.blocks import PricedBlocks, found_linking_rows
from optkit.solvers.program.relaxing import limited_prover, plain_relaxation
from optkit.solvers.program.tree import tree_of
from optkit.solvers.scheduler import Scheduler, search_and_prove


@dataclass(frozen=True)
class _Tuning:
    root_share: float = 0.5  # of the time, before the search joins in
    slow_root_share: float = 0.25  # of the time, for a root at which HiGHS prices
    interim_share: float = 0.1  # of the tree's work, for proofs of the bound so far
    search_share: float = 0.5  # of the work; it falls while the search finds nothing
    least_search_share: float = 0.15
    least_gain: float = 0.1  # of the LP's gap, which the root must close
    clear_gain: float = 0.5  # of that gap; with it, identical blocks need no trial of the engine
    round_work: float = 5e8
    few_steps: int = 3  # between costs; within them, identical blocks go on with no such gain
    dearest_pricing: float = 2000  # work of one round for each entry, unless blocks are identical
    cheap_round: float = 1e6  # work that any round may take
    trial_round: int = 2  # after which the engine has its trial
    trial_steps: int = 150  # its rounds of cuts, and its nodes
    trial_share: float = 0.1  # of the time left, at most
    trial_entries: int = 50_000


_TUNING, _STALL = _Tuning(), Stall(rounds=10, share=0.02)
_NOISE = 1e-6  # of a bound

DIVES: Technique[Callable[[ColumnSearch], Slices]] = Technique("column-dives", ColumnSearch.dives)
BLOCK_LAGRASP: Technique[Callable[[ColumnSearch], Slices]] = Technique(
    "block-lagrasp", ColumnSearch.lagrasp
)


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
        _Contest(PricedBlocks(run, prover, decomposition, compiled_only=not is_symmetric)).hold()


class _Contest:
    """The tree and the search go on until they lose: to the LP, to the engine, or by stalling."""

    def __init__(self, blocks: PricedBlocks) -> None:
        self._blocks, self.run = blocks, blocks.run
        self._is_symmetric = blocks.decomposition.is_symmetric
        self._entries = blocks.decomposition.linear.matrix.nnz
        self._is_over = False
        self._work = self._useful_work = 0.0  # of the search; and that until its last success

    def hold(self) -> None:
        blocks, run = self._blocks, self.run
        blocks.solve_lp()
        is_dear = (
            blocks.pricing_work > _TUNING.dearest_pricing * self._entries + _TUNING.cheap_round
        )
        if (is_dear and not self._is_symmetric) or not affords(run, blocks.leaf_work):
            return
        share = _TUNING.root_share if blocks.is_compiled else _TUNING.slow_root_share
        blocks.solve_root(fully=False, share=share)
        is_solved = blocks.root.mixture is not None or blocks.generation.is_cut_off(
            blocks.root.bound
        )
        if not is_solved and not blocks.is_compiled:
            return
        before = run.record.unrounded
        blocks.prove_root()
        if run.record.unrounded > before:
            run.statistics["structure"] = blocks.describe()
        if not run.should_stop():
            self._own_search = blocks.new_search(run)
            search_and_prove(run, self._search, self._prove, self._proof_share)

    def _proof_share(self) -> float:
        freshness = min(1.0, (self._useful_work + _TUNING.round_work) / (self._work + 1))
        return 1 - max(_TUNING.search_share * freshness, _TUNING.least_search_share)

    def _search(self, run: Run[IntegerProgram]) -> Slices:
        """Where the blocks are plain and all different, the compiled LAGRASP is the quicker one."""
        search = self._own_search if run is self.run else self._blocks.new_search(run)
        turns, cost = heuristics_in_turns(run, [DIVES], search), run.cost
        if not self._is_symmetric and (plain := plain_relaxation(run)).is_promising():
            others = heuristics_in_turns(
                run, [LAGRASP], Situation(run, AsGiven(run.problem), plain)
            )
        else:
            others = heuristics_in_turns(run, [BLOCK_LAGRASP], self._blocks.new_search(run))
        is_due = self._blocks.root.mixture is not None
        first_dive = takewhile(lambda _: is_due and not search.finished_dives, turns)
        for work in chain(first_dive, Turns().add(turns).add(others)):
            self._work += work
            if run.cost < cost or run.solution is None:
                self._useful_work, cost = self._work, run.cost
            yield work
            if self._is_over:
                return

    def _prove(self, scheduler: Scheduler) -> None:
        blocks, run, generation = self._blocks, self.run, self._blocks.generation
        if blocks.root.mixture is not None and run.uses(DIVES):
            rounds = _STALL.rounds if self._is_symmetric else _TUNING.trial_round
            scheduler.wait(rounds * _TUNING.round_work, lambda: self._own_search.finished_dives > 0)
        offer = ColumnSearch(generation, blocks.root.prices).offer
        tree = PriceTree(generation, blocks.root, offer)
        scheduler.proof_work = proved_at = scheduler.search_work
        gaps, slices = list[float](), chain(tree.grow(), repeat(_TUNING.round_work / 100))
        with scheduler.keeping(lambda: blocks.leaf_seconds * tree.nodes / 2):
            while not run.should_stop():
                self._is_over = self._has_lost(tree, gaps)
                if self._is_over:
                    break
                end = scheduler.proof_work + _TUNING.round_work
                while scheduler.proof_work < end and not run.should_stop() and not tree.is_closed:
                    scheduler.spend(next(slices))
                    run.tick()
                gap = min(run.cost, generation.ceiling) - tree.lower_bound
                gaps.append(-float(gap) * (1 - tree.closed_share))
                work = blocks.leaf_work * blocks.writer.leaves(tree.root, tree.goal)
                is_cheap = work < _TUNING.interim_share * (scheduler.proof_work - proved_at)
                if is_cheap and self._submit(tree):
                    proved_at = scheduler.proof_work
        run.statistics["nodes"] = tree.nodes
        self._submit(tree)

    def _submit(self, tree: PriceTree) -> bool:
        """Whether the tree had more to show."""
        run = self.run
        if is_news := not run.interrupted and min(tree.goal, run.cost) > run.record.verified:
            self._blocks.writer.submit(tree.root, tree.goal)
        return is_news

    def _has_lost(self, tree: PriceTree, gaps: list[float]) -> bool:
        """The engine has little chance with identical blocks, so their tree may take its time."""
        blocks, run = self._blocks, self.run
        dives_failed = run.solution is None and run.uses(DIVES)
        if tree.is_closed or (dives_failed and not self._is_symmetric):
            return True  # the engine is better at first solutions
        gain, gap = blocks.root.bound - blocks.lp_bound, float(run.cost) - blocks.lp_bound
        is_near = gap <= _TUNING.few_steps * blocks.prover.granularity or gap == math.inf
        is_weak = gain <= _TUNING.least_gain * (
            gap if gap < math.inf else _NOISE * abs(blocks.lp_bound)
        )
        if is_weak and blocks.root.mixture is not None and not (self._is_symmetric and is_near):
            return True
        is_clear = self._is_symmetric and gain >= _TUNING.clear_gain * gap
        if len(gaps) == _TUNING.trial_round and not is_clear and self._engine_is_ahead(tree):
            return True
        is_patient = self._is_symmetric and blocks.is_compiled and tree.is_growing
        return not is_patient and _STALL.holds(gaps, goal=0.0)

    def _engine_is_ahead(self, tree: PriceTree) -> bool:
        """After a short trial, on a model small enough for one."""
        run = self.run
        if self._entries > _TUNING.trial_entries:
            return False
        trial = run.inner(run.problem, _TUNING.trial_share, iterations=_TUNING.trial_steps)
        if run.solution is not None:
            trial.offer(run.solution)
        tree_of(trial, limited_prover(trial), AsGiven(run.problem, lambda: trial.remaining)).grow()
        if trial.solution is not None:
            run.offer(trial.solution)
        if is_ahead := trial.record.verified > tree.lower_bound + _NOISE * abs(tree.lower_bound):
            run.offer_proof(trial.record.proof or {})
        return is_ahead


BLOCKS: Technique[Callable[[Run[IntegerProgram]], None]] = Technique(
    "blocks", solve_by_blocks, portable=False
)
