"""A program's blocks with their oracles, and the bound at the root that they give."""

import math
from collections import Counter

import numpy as np

from optkit.bounds.columns.decomposition import Decomposition
from optkit.bounds.columns.detection import are_assignments, linking_rows
from optkit.bounds.columns.generation import ColumnGeneration, SolvedMaster
from optkit.bounds.columns.merged_lp import lp_prices
from optkit.bounds.columns.pricing import NoOracle, Pricer
from optkit.bounds.columns.proof import ProofWriter
from optkit.bounds.columns.relaxation import BlockRelaxation, Column
from optkit.bounds.columns.tree import Node
from optkit.bounds.engine.presolve.model import WorkingModel
from optkit.bounds.engine.prover import Prover
from optkit.bounds.program.blocks import are_plain
from optkit.bounds.program.choice import families
from optkit.bounds.program.linear import Linear
from optkit.bounds.program.shapes import shapes_of
from optkit.certificate.rules.program import ProgramRules
from optkit.heuristics.program.column_search import ColumnSearch
from optkit.problems.program import IntegerProgram
from optkit.run import clock
from optkit.run.context import Run
from optkit.run.turns import Slices
from optkit.run.work import CHECKED, seconds_for
from optkit.solvers.program.relaxing import Relax, constraints_behind, limited_prover, named_rows
from optkit.solvers.scheduler import Scheduler

_LP_SHARE = 0.2  # of the time, for the LP that gives the first prices
_CHECKER_SLOWNESS, _TREE_SLOWNESS = 150, 10  # the work of a proof, over that of pricing
_LARGEST_NUMBER = 2**52  # blocks are held in floats


class PricedBlocks:
    """A decomposition with its oracles. Raises `NoOracle` if a block has none."""

    def __init__(
        self,
        run: Run[IntegerProgram],
        prover: Prover,
        parts: Decomposition,
        compiled_only: bool = False,
    ) -> None:
        self.run, self.prover, self.decomposition = run, prover, parts
        self.pricers = []
        for block in parts.blocks:
            self.pricers.append(pricer := Pricer(run, block))
            if run.should_stop() or (compiled_only and not pricer.is_compiled):
                raise NoOracle
        self.is_compiled = all(pricer.is_compiled for pricer in self.pricers)
        self.generation = self.new_generation(run)
        self.writer = ProofWriter(self.generation)
        self.lp_bound = -math.inf
        self.root = SolvedMaster(-math.inf, np.zeros(len(parts.linking)), None)
        self.pricing_work = self.leaf_work = self.leaf_seconds = 0.0  # a leaf's is for its proof
        self._root_columns: list[Column] = []

    def new_generation(self, run: Run[IntegerProgram]) -> ColumnGeneration:
        return ColumnGeneration(self.prover, BlockRelaxation(run, self.decomposition, self.pricers))

    def new_search(self, run: Run[IntegerProgram]) -> ColumnSearch:
        """With a master of its own, which starts with the root's columns."""
        generation = self.new_generation(run)
        generation.master.add(self._root_columns)
        generation.patience = self.generation.patience
        generation.min_step = self.generation.min_step
        return ColumnSearch(generation, self.root.prices)

    def solve_lp(self) -> None:
        """It gives the first prices, at which the work of pricing is measured."""
        relaxation, should_stop = self.generation.relaxation, self.run.phase(_LP_SHARE).should_stop
        self.lp_bound, prices = lp_prices(self.decomposition, should_stop)
        before, bound = relaxation.work, relaxation.at(prices, self.decomposition.whole).bound
        self.root, self.pricing_work = SolvedMaster(bound, prices, None), relaxation.work - before
        slowness = _CHECKER_SLOWNESS if self.is_compiled else _TREE_SLOWNESS
        reading = 2 * CHECKED * self.decomposition.linear.matrix.nnz
        self.leaf_work = slowness * self.pricing_work + reading
        self.leaf_seconds = seconds_for(self.leaf_work)

    def solve_root(self, fully: bool, share: float = 1.0) -> None:
        """From the LP's prices, within a `share` of the time, and early enough to be proved."""
        run, generation = self.run, self.generation
        spare = 0 if math.isinf(run.remaining) else (1 - share) * run.remaining

        def slices() -> Slices:
            first, prices = self.root, self.root.prices
            if self.is_compiled:
                ColumnSearch(generation, prices).construct(0.0, mends=False)
                best = generation.start(prices)
                first = first if best is None else SolvedMaster(best.bound, best.prices, None)
            whole, cost = self.decomposition.whole, math.inf if fully else None
            solved = yield from generation.solve(whole, first.prices, cost=cost, fully=fully)
            self.root = first if solved.bound == -math.inf else solved

        with Scheduler(run, iter(()), 1.0).keeping(lambda: max(spare, self.leaf_seconds)):
            for _ in slices():
                run.tick()
        self._root_columns = list(generation.master.columns)

    def prove_root(self) -> None:
        started = clock.now()
        self.writer.submit(Node(self.root.bound, self.root.prices), -math.inf)
        self.leaf_seconds = clock.now() - started

    def describe(self) -> str:
        """Such as "56 identical knapsacks, linked by item_*"."""
        links = constraints_behind(self.run.problem, self.decomposition.linking)
        return (
            f"{self.describe_blocks()}, linked by {families(self.run.problem.constraints, links)}"
        )

    def describe_blocks(self) -> str:
        kinds: Counter[tuple[str, bool]] = Counter()
        counts = self.decomposition.whole.counts.tolist()
        for pricer, count in zip(self.pricers, counts, strict=True):
            kinds[pricer.oracle.noun, count > 1] += count
        groups = Counter(p.oracle.noun for p, n in zip(self.pricers, counts, strict=True) if n > 1)
        found = []
        for (noun, has_twins), count in kinds.most_common():
            several = has_twins and groups[noun] > 1
            name = f"{'identical ' * (has_twins and not several)}{noun}{'s' * (count > 1)}"
            found.append(f"{count:,} {name}" + f" of {groups[noun]} kinds" * several)
        return " and ".join(found) or "single variables"


def found_linking_rows(
    run: Run[IntegerProgram], assignments_only: bool = False
) -> np.ndarray | None:
    """A mask of the checker's rows."""
    prover = Prover(run, ProgramRules(run.problem))
    if (
        not is_exact_in_floats(prover)
        or (linking := linking_rows(linear := Linear.of(prover))) is None
    ):
        return None
    return None if assignments_only and not are_assignments(linear, linking) else linking


def is_exact_in_floats(prover: Prover) -> bool:
    system = prover.system
    return max(system.exact.largest, np.abs(system.rhs).max(initial=0)) < _LARGEST_NUMBER


def blocks_to_price(
    run: Run[IntegerProgram], relax: Relax, patience: int, min_step: float
) -> PricedBlocks | None:
    """Those that `relax` leaves, or else those that are found; None if plain blocks do as well."""
    program, count = run.problem, len(ProgramRules(run.problem).rows().rhs)
    linking = found_linking_rows(run) if relax is None else named_rows(program, relax, count)
    if (
        linking is None
        or run.should_stop()
        or not is_exact_in_floats(prover := limited_prover(run))
    ):
        return None
    if prover.lower_bound == math.inf:
        return None
    linear = Linear.of(prover)
    decomposition = Decomposition(WorkingModel(prover), linear, linking)
    if not decomposition.is_symmetric and are_plain(linear, shapes_of(linear), ~linking):
        return None
    try:
        blocks = PricedBlocks(run, prover, decomposition)
    except NoOracle:
        return None
    blocks.generation.patience, blocks.generation.min_step = patience, min_step
    return blocks
