"""The methods and bounds for TDMA."""

import itertools
import math

import numpy as np

from optkit.bounds.branch_and_cut import BranchAndCut, Hooks
from optkit.bounds.prover import Prover
from optkit.bounds.relaxation import Relaxation
from optkit.bounds.tdma import MOST_PRICING_WORK, ModePricing
from optkit.certificate.rules.tdma import MAX_MODEL_ENTRIES, TdmaRules
from optkit.heuristics import grasp as engine
from optkit.heuristics.alpha import Alpha, alpha_strategy
from optkit.heuristics.tdma.modes import ModeSearch
from optkit.heuristics.tdma.search import cool, offer_first_fit
from optkit.models.mip import solve_mip
from optkit.models.tdma import Leaders
from optkit.parameters import Count, NonNegative
from optkit.problems.tdma import TDMA
from optkit.run.context import Run
from optkit.solvers.base import AUTO_SECONDS, Method, Solver, standard_methods

_FIRST_WORK = 10_000  # annealing steps per entry in the first turn
_GROWTH, _GROWING_TURNS = 1.4, 10
_TURNS_BEFORE_PRICING, _TURNS_BEFORE_TREE = 3, 6
_AUTO_TREE_ENTRIES = 150  # beyond this the tree's first LP alone takes seconds
_WORK_PER_NODE, _WORK_PER_CELL = 20_000, 10  # per entry; per cell priced
_SECONDS_PER_ENTRY = 3e-6  # to check and write out a schedule
_SECONDS_PER_CELL = 1e-7  # to write out and check prices


def auto(run: Run[TDMA]) -> None:
    """Annealing over chains of entries, in turns with column generation and branch-and-bound."""
    _search_and_prove(run, effort=1, tree_entries=_AUTO_TREE_ENTRIES)


def exact(run: Run[TDMA]) -> None:
    """Column generation, then branch-and-bound on the leaders of the modes; a little annealing."""
    _search_and_prove(run, effort=10, tree_entries=MAX_MODEL_ENTRIES)


def _search_and_prove(run: Run[TDMA], effort: float, tree_entries: int) -> None:
    """`effort` is the work on the bound per unit of annealing."""
    entries = len(run.problem.sizes)
    offer_first_fit(run)
    threshold_bound(run)

    def work(view: Run[TDMA], worker: int) -> None:
        rng, proof = view.rng("annealing"), _Proof(view, tree_entries)
        for turn in itertools.count():
            if view.should_stop():
                break
            steps = int(_FIRST_WORK * entries * _GROWTH ** min(turn, _GROWING_TURNS))
            cool(view, steps, rng)
            view.tick()
            if not worker and turn + 1 >= _TURNS_BEFORE_PRICING and not view.should_stop():
                proof.advance(effort * steps, may_branch=turn + 1 >= _TURNS_BEFORE_TREE)
        proof.submit()

    run.phase(reserve=_SECONDS_PER_ENTRY * entries).in_threads(work)


class _Proof:
    """Column generation to its end, then the tree, a share of work at a time."""

    def __init__(self, run: Run[TDMA], tree_entries: int) -> None:
        self._run, self._cells = run, _priced_cells(run.problem)
        self._may_price = self._cells <= MOST_PRICING_WORK
        self._may_branch = len(run.problem.sizes) <= tree_entries
        self._pricing: ModePricing | None = None
        self._tree: BranchAndCut | None = None

    def advance(self, work: float, may_branch: bool) -> None:
        run, entries = self._run, len(self._run.problem.sizes)
        if self._may_price:
            self._pricing = self._pricing or ModePricing(run, run.solution)
            self._pricing.add_schedule(run.solution)
            steps = work / (_WORK_PER_CELL * self._cells + 10 * entries**2)
            self._may_price = not _generate_columns(run, self._pricing, steps)
        if may_branch and self._may_branch and not self._may_price and not run.should_stop():
            self._tree = self._tree or leader_tree(run)
            self._tree.search(nodes=work / entries / _WORK_PER_NODE)
            if self._tree.exhausted:
                self.submit()
                self._tree, self._may_branch = None, False

    def submit(self) -> None:
        if self._tree is not None:
            self._tree.submit()


def leader_tree(run: Run[TDMA]) -> BranchAndCut:
    model = Leaders(run.problem)
    leaders, entries = model.rules.pairs
    prover = Prover(run, model.rules)
    prover.argue("thresholds")
    hooks = Hooks(
        lambda point: model.solution(np.bincount(point.variables, minlength=len(leaders))),
        priority=leaders == entries,
    )
    relaxation = Relaxation(run, prover, prover.system.variables)
    return BranchAndCut(run, prover, hooks, relaxation)


def _generate_columns(run: Run[TDMA], pricing: ModePricing, steps: float) -> bool:
    """At most so many steps, then submit the prices if they show more. True if the LP is solved."""
    view = run.phase(reserve=_SECONDS_PER_CELL * _priced_cells(run.problem))
    while steps > 0 and not pricing.solved and not view.should_stop():
        pricing.step(view)
        steps -= 1
    if pricing.prices.sum() > float(run.record.bound) * (1 + 1e-12):
        _argue(run, "prices", pricing.witness())
    return pricing.solved


def _priced_cells(problem: TDMA) -> int:
    return problem.traffic.size * (1 + int(np.count_nonzero(np.diff(problem.sizes))))


def mip(run: Run[TDMA]) -> None:
    """HiGHS on the model that names each mode after its largest entry."""
    formulation = Leaders(run.problem)
    offer_first_fit(run)
    solve_mip(run, formulation)


def grasp(
    run: Run[TDMA], *, alpha: Alpha = "reactive", block: Count = 100, delta: NonNegative = 1
) -> None:
    """Randomized greedy modes, improved by constructive and destructive moves."""
    engine.grasp(run, ModeSearch(run), alpha_strategy(alpha, block=block, delta=delta))
    if run.solution is None:
        offer_first_fit(run)


def partition_bound(run: Run[TDMA]) -> None:
    """The set-partitioning LP over all modes, by column generation; if too large, thresholds."""
    threshold_bound(run)
    if _priced_cells(run.problem) <= MOST_PRICING_WORK:
        offer_first_fit(run)
        cool(run.phase(0.3), _FIRST_WORK * len(run.problem.sizes), run.rng("annealing"))
        _generate_columns(run, ModePricing(run, run.solution), run.settings.iterations or math.inf)


def threshold_bound(run: Run[TDMA]) -> None:
    """The sum, over all thresholds, of the most entries of one line that reach the threshold."""
    _argue(run, "thresholds")


def line_sum_bound(run: Run[TDMA]) -> None:
    """The largest sum of a row or column, which is the optimum if entries may be split."""
    _argue(run, "line-sum")


def _argue(run: Run[TDMA], name: str, witness: object = None) -> None:
    prover = Prover(run, TdmaRules(run.problem))
    prover.argue(name, witness)
    prover.submit()


SOLVER = Solver(
    methods={
        **standard_methods(auto, exact, mip),
        "grasp": Method(grasp, iterations=1000),
    },
    bounds={
        "partition": Method(partition_bound, time_limit=AUTO_SECONDS),
        "thresholds": Method(threshold_bound),
        "line-sum": Method(line_sum_bound),
    },
    quick_bound=threshold_bound,
)
