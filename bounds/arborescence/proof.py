"""From dual ascent through first-order rounds to cases, a table of subsets or branch-and-cut."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, Generic

import numpy as np

from optkit.bounds.arborescence.branching import Branching
from optkit.bounds.arborescence.flow_dual import FlowDual, grid_for
from optkit.bounds.arborescence.level_cuts import level_cuts
from optkit.bounds.arborescence.max_flow_separation import CutWriter, Separator
from optkit.bounds.arborescence.subset_tree import cheapest_tree
from optkit.bounds.arborescence.tightening import (
    Advise,
    R,
    Spend,
    Tightening,
    is_closed,
    offer_argued,
    spend_in_time,
)
from optkit.bounds.engine.branch_and_cut import BranchAndCut, Hooks, Point
from optkit.bounds.engine.prover import Prover
from optkit.bounds.engine.relaxation import Relaxation
from optkit.certificate.rules.arborescence import ArborescenceRules
from optkit.certificate.rules.digraph import EXACT
from optkit.certificate.rules.subsets import MOST_WORK, table_work
from optkit.run.context import Run
from optkit.run.work import affords

_SMALL_LP = 150  # arcs, from which the simplex method takes over at once
_SMALL_TREE = 500  # arcs, up to which the simplex method branches the quicker
# Of the arcs. A graph that is down to these is simplified afresh: at once, or after a stall.
_FEW, _FEWER = 0.3, 0.7
_PROGRESS = 0.9  # of the arcs at the last start; with more, fresh starts would go in circles
_TABLE_LEAD = 3  # the table is sure to close the gap, so it may cost this times the work so far
_TREE_WORK = 700_000_000  # nanoseconds that a tree is taken to cost once the rounds have stalled
_LP_SETUP_WORK = 20_000  # nanoseconds per arc, until a first LP can be of any use
_DEGREE_ROUNDS = 2
_SEPARATION_WORK = 10_000_000  # per node of the tree, in nanoseconds

Begin = Callable[[Run, R, Advise[R], Spend], Tightening[R]]


def prove_ascent(run: Run, roots: list[int], rules_for: Callable[[int], R]) -> None:
    """The bound of dual ascent from the best of the roots; of only the first if time is short."""
    in_time = run.phase(0.5)
    tried = (rules_for(root) for n, root in enumerate(roots) if n == 0 or not in_time.should_stop())
    ascents = ((rules, FlowDual(in_time, rules.graph)) for rules in tried)
    rules, dual = max(ascents, key=lambda pair: pair[1].bound)
    Tightening(run, rules, eliminate=False, dual=dual).commit()


def _arcs(rules: ArborescenceRules) -> int:
    return len(rules.graph.tail)


def _begin(run: Run, rules: R, advise: Advise[R], spend: Spend) -> Tightening[R]:
    stage = Tightening(run, rules, eliminate=True)
    stage.start(advise, spend)
    return stage


def cut_hooks(prover: Prover, solution: Callable[[Any, Point], Any]) -> Hooks | None:
    """For the directed cut model; None for any other."""
    if not isinstance(rules := prover.rules, ArborescenceRules):
        return None
    return Hooks(
        solution=partial(solution, rules),
        separate=Separator(rules.graph, prover),
        priority=np.arange(len(prover.system.position)) < len(rules.graph.group),
    )


class TreeProof(Generic[R]):
    """The rules shrink as the proof goes on, so each point comes with the rules that it is on.

    `solution` makes an indexed solution of a tree, `advise` is told each relaxed solution, and
    `spend` the work as it is done. `finish` is told the relaxed solution on which the rounds
    stall. With `simplex_only`, all branching is left to the branch-and-cut.
    """

    def __init__(
        self,
        run: Run,
        solution: Callable[[R, Point], Any],
        advise: Advise[R] = lambda rules, point: None,
        spend: Spend = lambda work: None,
        finish: Advise[R] = lambda rules, point: None,
        simplex_only: bool = False,
    ) -> None:
        self._finish, self._small_tree = finish, math.inf if simplex_only else _SMALL_TREE
        self.run, self._solution, self._advise, self._spend = run, solution, advise, spend
        self._work, self._tree_work = 0.0, 0 if simplex_only else _TREE_WORK

    def bound(self, rules: R) -> None:
        """The bound of the full cut relaxation, with no arc ruled out."""
        stage = Tightening(self.run, rules, eliminate=False)
        stage.commit()
        self._tighten(stage, 0, may_tabulate=False)
        if (tree := self._tree(stage)) is not None:
            tree.solve_root(fix=False)
            tree.submit()

    def solve(self, rules: R, begin: Begin[R] | None = None) -> None:
        """`begin` adds the problem's own reductions, at first and whenever many arcs are gone."""
        before = math.inf
        while True:
            stage = (begin or _begin)(self.run, rules, self._advise, self._count)
            arcs = _arcs(stage.rules)
            smaller = self._narrowed(stage, arcs < _PROGRESS * before, begin is not None)
            if smaller is None or is_closed(self.run) or not stage.has_time():
                break
            rules, before = smaller, arcs
        rules = stage.rules
        is_table_due = partial(self._table_is_due, rules, self._tree_work)
        if not is_table_due() and (tree := self._tree(stage)) is not None:
            tree.hooks.work = lambda: _SEPARATION_WORK * tree.nodes
            tree.grow(self._count, give_up=is_table_due)
        if not is_closed(self.run) and is_table_due():
            self._fill_table(rules)

    def _narrowed(self, stage: Tightening[R], may_restart: bool, simplifies: bool) -> R | None:
        """First-order rounds, and then cases; returns the rules to start afresh from, if any."""
        run, first = self.run, _arcs(stage.rules) if may_restart and simplifies else 0
        self._tighten(stage, _FEW * first, may_tabulate=True)
        if stage.has_stalled() and not is_closed(run) and stage.has_time():
            self._finish(stage.rules, stage.point)
            stage.commit()
        if _arcs(stage.rules) < _FEWER * first and stage.has_time():
            return stage.rules
        self._tighten(stage, 0, may_tabulate=True)
        if _arcs(stage.rules) <= self._small_tree or run.solution is None or is_closed(run):
            return None
        branching = Branching(stage, self._advise, self._count, may_restart)
        rules = branching.grow(give_up=partial(self._table_is_due, stage.rules, self._tree_work))
        return rules if may_restart and rules is not stage.rules else None

    def _count(self, work: float) -> None:
        self._work += work
        self._spend(work)

    def _tighten(self, stage: Tightening[R], few: float, may_tabulate: bool) -> None:
        """First-order rounds, until `few` arcs are left or another method will do better."""

        def is_enough() -> bool:
            is_small = _arcs(stage.rules) < max(few, _SMALL_LP)
            return is_small or (may_tabulate and self._table_is_due(stage.rules))

        for _ in stage.rounds(is_enough):
            self.run.tick()
            if not stage.in_time().should_stop():
                self._advise(stage.rules, stage.point)
                spend_in_time(stage.in_time(), self._count, stage.dual.take_work())

    def _tree(self, stage: Tightening[R]) -> BranchAndCut | None:
        run, rules, graph = stage.in_time(), stage.rules, stage.rules.graph
        if is_closed(run) or not affords(run, _LP_SETUP_WORK * len(graph.tail) + _SEPARATION_WORK):
            return None
        prover, nodes = Prover(self.run, rules), len(graph.group)
        prover.argue("reductions")
        prover.reduce("degree", _DEGREE_ROUNDS)
        cuts = prover.add_cuts(
            level_cuts(graph, stage.dual.latest.potentials, CutWriter(graph, prover))
        )
        hooks = cut_hooks(prover, self._solution)
        assert hooks is not None
        hooks.heuristic, hooks.heuristic_period = lambda point: self._advise(rules, point), 5
        variables = np.append(np.arange(nodes), nodes + stage.dual.promising())
        return BranchAndCut(run, prover, hooks, Relaxation(run, prover, variables, cuts))

    def _table_is_due(self, rules: R, spared: float = 0) -> bool:
        work = table_work(rules.graph)
        is_cheap = work <= min(_TABLE_LEAD * (self._work + spared), MOST_WORK)
        is_exact = grid_for(self.run, rules.graph) >= 0 or not self.run.problem.granularity
        return is_cheap and is_exact and affords(self.run, 2 * work)  # even on a slow machine

    def _fill_table(self, rules: R) -> None:
        shift = grid_for(self.run, rules.graph)
        table, nodes = rules.subset_table(shift), len(rules.graph.group)
        if any(self.run.should_stop() for _ in table.batches):
            return
        if table.least_cost() < EXACT:
            arcs = cheapest_tree(table)
            members = np.union1d(rules.graph.head[arcs], rules.graph.root)
            variables = np.append(members, nodes + arcs)
            self.run.offer(self._solution(rules, Point(variables, np.ones(len(variables)))))
        offer_argued(self.run, rules, "subsets", {"shift": shift})
