"""The one branch-and-cut, for any problem with `Rules`. Every node it closes has a proof step."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from optkit.bounds.engine.checking_time import CheckingTime
from optkit.bounds.engine.cutting_planes import CuttingPlanes
from optkit.bounds.engine.float_rows import Limits
from optkit.bounds.engine.hooks import Guide, Hooks, Point
from optkit.bounds.engine.nodes import NodeSolver
from optkit.bounds.engine.presolve import WorkingModel, presolve, tighten_bounds
from optkit.bounds.engine.prover import TINY, Prover
from optkit.bounds.engine.relaxation import Relaxation, Solved
from optkit.bounds.engine.restarts import RESTARTS, has_shrunk
from optkit.bounds.engine.search_tree import Node, SearchTree
from optkit.bounds.engine.steps import CLOSE, Step
from optkit.certificate.replay import Bound
from optkit.run.context import Run

__all__ = ["BranchAndCut", "Hooks", "Point"]


@dataclass(frozen=True)
class _Search:
    plunge_share: float = 0.5  # dive while the bound is in this lower part of the gap
    most_backtracks: float = 12  # near the last dive, before the next starts from the best bound
    nodes_per_turn: int = 4  # between reports of work, which are too dear for every node
    most_multipliers: int = 20_000_000  # held in memory; a larger proof goes on in subtrees
    # Before a restart, a tree may take as much work as its root did, up to this: many end in it.
    trial_work: float = 2.5e8
    least_checking: float = 0.2  # seconds that a proof may always take


SEARCH = _Search()


class BranchAndCut:
    """Best-bound search with dives. `grow` runs it to the end; `search` can be resumed.

    `spend`, if set, is told the work done during long LPs and after each round of cuts.
    """

    def __init__(
        self, run: Run, prover: Prover, hooks: Hooks, relaxation: Relaxation | None = None
    ) -> None:
        self.run, self.prover, self.hooks = run, prover, hooks
        prover.fix(np.zeros(0))  # drops what alone costs too much, which steadies the LP's scale
        self.tuning, self._given_up = SEARCH, False
        self.model = WorkingModel(prover)
        self._past_nodes, self._past_work = 0, 0.0  # on earlier models
        if hooks.rewriting:
            presolve(self.model)
        elif hooks.rounding and relaxation is None:
            tighten_bounds(prover)
        self._take_up(relaxation or Relaxation(run, prover))
        self.tree: SearchTree | None = None
        self._root_lp: Solved | None = None
        self._root_changes = -1  # the box's, when that was solved
        self._root_cost: object = None  # the incumbent's, when the root was last fixed
        self._trial_end = 0.0  # the work from which a restart is considered
        self._dive: tuple[Node, Limits] | None = None
        self._passed: list[Node] = []  # the open siblings along the dive
        self._backtracks = 0
        self._checking = CheckingTime(prover)
        self.spend: Callable[[float], None] | None = None
        self._reported = self.work

    @property
    def nodes(self) -> int:
        return self._past_nodes + self._solver.nodes

    @property
    def checking_seconds(self) -> float:
        return self._checking.seconds

    @property
    def guides(self) -> list[Guide]:
        """The latest LP solutions of the root and of a node, as far as there are any."""
        guides = self._planes.guide, self._solver.guide
        return [self.model.restored_guide(guide) for guide in guides if guide is not None]

    @property
    def work(self) -> float:
        """So far, roughly in nanoseconds."""
        own = self.relaxation.work + self._solver.work + self._planes.rounding.work
        return self._past_work + own + self.model.work + self.hooks.work()

    @property
    def lower_bound(self) -> Bound:
        if (tree := self.tree) is None:
            return self.prover.lower_bound
        least = min(tree.least_open, self._dive[0].bound if self._dive else math.inf, tree.stuck)
        goal = self._planes.goal
        return self.prover.capped(goal.exact + TINY if goal.is_passed_by(least) else least)

    @property
    def exhausted(self) -> bool:
        """Whether further search is pointless or impossible."""
        if self.tree is None:
            return self._planes.goal.is_passed_by(self.prover.replay.bound)
        return self.is_full or not (len(self.tree) or self._dive)

    @property
    def is_full(self) -> bool:
        return self._checking.multipliers > self.tuning.most_multipliers

    @property
    def is_open(self) -> bool:
        """Whether there is a tree that others could go on with."""
        tree = self.tree
        return bool(
            tree is not None and tree.branched and (len(tree) or self._dive) and not self._given_up
        )

    def fell(self) -> None:
        """Forget the tree, and keep the root."""
        self.tree, self._dive, self._passed = None, None, []

    def solve_root(self, until_stalled: bool = False, fix: bool = True) -> Solved:
        """The LP with the problem's own cuts. With `fix`, variables go by reduced cost."""
        return self._planes.solve_root(until_stalled, fix)

    def strengthen(self) -> None:
        """All that is done before the first branch: presolve, cuts and fixing."""
        started = self.work
        while (solved := self._planes.strengthen()) is not None and self._presolve_pays():
            self._presolve_again(solved)
        self._root_lp, self._root_cost = solved, self.run.record.cost
        self._root_changes = self.prover.replay.box.changes
        self._trial_end = self.work + min(self.work - started, self.tuning.trial_work)

    def grow(
        self,
        spend: Callable[[float], None] = lambda work: None,
        give_up: Callable[[], bool] = lambda: False,
    ) -> None:
        """Search until the tree is done or the run stops, and submit it.

        `spend` is told the work after each cut round and every few nodes, and may take its time.
        """
        self.spend = spend
        while not self.exhausted and not self.run.should_stop() and not give_up():
            before = self.nodes
            self.search(nodes=self.tuning.nodes_per_turn)
            if self.nodes == before:  # what time is left is needed for checking
                break
            if not self.exhausted:
                self._report_work()
        self.spend, self._given_up = None, not self.run.should_stop() and give_up()
        if self.lower_bound > self.run.record.verified or self.exhausted:
            self.submit()
        self.prover.redeem(-math.inf)

    def search(self, nodes: float = math.inf) -> None:
        """Go on for at most so many more nodes."""
        run, last_node = self.run, self.nodes + nodes
        while self.nodes < last_node and not self.exhausted and not run.should_stop():
            if self.tree is None or self._restart_pays():
                self._start()
            elif run.remaining < self.checking_seconds:
                break
            else:
                self._process(self.tree)
        run.statistics["nodes"] = self.nodes
        run.record.on_tree(self)

    def submit(self) -> None:
        self.prover.submit(self.proof_steps()[0])

    def proof_steps(self) -> tuple[list[Step], Bound]:
        """With their bound. If a tree from before a restart showed more, it is offered now."""
        steps, bound = self._steps_so_far()
        self.prover.redeem(bound)
        return steps, bound

    def _steps_so_far(self) -> tuple[list[Step], Bound]:
        """The part of the tree that its bound needs and that can be checked in time; that bound."""
        if (tree := self.tree) is None:
            return [CLOSE], self.prover.lower_bound
        run, prover = self.run, self.prover
        least = min(tree.exact_bound(), self._dive[0].bound if self._dive else math.inf)
        enough = min(least, self._planes.goal.exact + TINY if run.solution is not None else least)
        if prover.granularity and math.isfinite(enough):
            cost = run.problem.round_bound(Fraction(prover.replay.grid.above(enough)))
            enough = min(enough, prover.threshold(cost) + TINY)
        seconds = max(1.5 * run.remaining, self.tuning.least_checking)
        if (
            self.checking_seconds > seconds + 0.04 * (run.settings.time_limit or 0)
            and tree.branched
        ):
            affordable = int(len(tree.branched) * seconds / self.checking_seconds)
            order = np.argsort([float(node.bound) for node in tree.branched])
            enough = min(enough, tree.branched[order[affordable]].bound)
        return tree.proof_steps(enough), prover.capped(enough)

    def _take_up(self, relaxation: Relaxation) -> None:
        self.relaxation, relaxation.pause = relaxation, self._report_work
        self._planes = CuttingPlanes(relaxation, self.hooks, self.model)
        self._solver = NodeSolver(self._planes)
        self._presolved_size = self.model.size(self.model.limits)
        if not self.model.declared.all():  # the others become whole by themselves
            self.hooks.priority = self.model.declared

    def _presolve_pays(self) -> bool:
        may_restart = self.hooks.rewriting and self.run.uses(RESTARTS)
        size = self.model.size(self.model.limits)
        return (
            may_restart and self.model.can_be_rewritten() and has_shrunk(self._presolved_size, size)
        )

    def _presolve_again(self, solved: Solved) -> None:
        """The cuts that hold the bound up become rows of the model."""
        self.run.count(RESTARTS, True)
        self._past_nodes += self._solver.nodes
        self._past_work += self.relaxation.work + self._solver.work + self._planes.rounding.work
        self.model.keep(
            np.union1d(np.arange(self.prover.system.base_rows), solved.multipliers.rows)
        )
        presolve(self.model)
        self._take_up(Relaxation(self.run, self.prover))

    def _report_work(self) -> None:
        if self.spend is not None:
            work, self._reported = self.work - self._reported, self.work
            self.spend(max(work, 0))

    def _start(self) -> None:
        prover = self.prover
        if self.tree is not None and self._root_lp is not None:
            prover.set_aside(*self._steps_so_far())
            self.fell()
            prover.take(prover.fixing_step(self._root_lp.multipliers))
            self._root_lp = None
        if self._root_lp is None or self._root_changes != prover.replay.box.changes:
            self.strengthen()
        if (solved := self._root_lp) is None:
            return
        self._solver.follow_root()
        self.tree = SearchTree(prover.replay.bound, self.relaxation.root, prover.system.variables)
        if prover.replay.bound == -math.inf and not solved.optimal:  # the LP is unbounded
            self.tree.stuck = self.tree.take().bound
        self._checking = CheckingTime(prover)

    def _restart_pays(self) -> bool:
        """Asked once for each better solution."""
        run, root = self.run, self._root_lp and self._root_lp.evaluation
        if run.record.cost is self._root_cost or not self.hooks.rounding or root is None:
            return False
        if self.work < self._trial_end:
            return False
        self._root_cost = run.record.cost
        if not run.uses(RESTARTS):
            return False
        run.count(RESTARTS, pays := RESTARTS.apply(self._planes, root, self.lower_bound))
        return pays

    def _process(self, tree: SearchTree) -> None:
        goal, lp = self._planes.goal, self._solver.lp
        if self._dive is None:
            if tree.least_open > self.run.record.bound:
                self.run.announce(self.lower_bound)
            if goal.is_passed_by((node := tree.take(self._nearby())).bound):
                return
            if node.basis is not None:
                lp.restore(node.basis)
            node.basis, limits = None, node.parents_limits(tree.limits)
        else:
            node, limits = self._dive
        self._dive = node, limits  # so that `lower_bound` counts it while hooks run
        children = self._solver.process(node, limits)
        self._dive, goal = None, self._planes.goal
        self.run.tick()
        self._checking.count(node)
        if children is None:
            if not goal.is_passed_by(node.bound):
                tree.stuck = min(tree.stuck, node.bound)
            return
        dive, other = children
        other.basis = lp.basis()
        tree.branched.append(node)
        tree.push(other)
        least = tree.least_open
        if not float(node.bound) - least > self.tuning.plunge_share * (goal.value - least):
            self._dive = dive, limits
            self._passed.append(other)
        else:
            dive.basis = other.basis
            tree.push(dive)
            self._passed.clear()

    def _nearby(self) -> Node | None:
        """After a leaf, the node that the dive last passed: its basis is a few pivots away."""
        self._backtracks += 1
        if self._passed and self._backtracks <= self.tuning.most_backtracks:
            return self._passed.pop()
        self._passed, self._backtracks = [], 0
        return None
