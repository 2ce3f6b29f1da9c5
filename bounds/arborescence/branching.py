"""Branch-and-bound on the nodes, with first-order steps in place of the simplex method.

A case starts from its parent's potentials and flows, and so needs only a few rounds. On all but
small graphs those take less time than one round of cuts.
"""

import heapq
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import count, islice
from typing import Any, Generic, NamedTuple

import numpy as np

from optkit.bounds.arborescence.flow_dual import FlowDual, potentials_step
from optkit.bounds.arborescence.splits import SplitChooser, worth
from optkit.bounds.arborescence.tightening import (
    WORTH_KEEPING,
    Advise,
    R,
    Spend,
    Tightening,
    cutoff_for,
    is_closed,
    offer_argued,
    relaxed_point,
    spend_in_time,
)
from optkit.certificate.rules.cases import MOST_DEPTH, split
from optkit.certificate.rules.potentials import Duals, cheaper_arcs, price
from optkit.run.context import Run
from optkit.run.stall import Stall
from optkit.run.work import CHECKED, LEMMA, seconds_for


class _Tuning(NamedTuple):
    trials: int = 6  # splits of one case, at most
    good_enough: float = 0.5  # of what the next split promises; a trial costs two cases
    kick: float = 25  # times the gap, as a guess at how far a split moves the potentials near it
    stall: Stall = Stall(2, 0.25)  # of a case's rounds, after which it is split
    most_rounds: int = 30
    # Of the root's gap. A case within it likely holds an optimal tree, and lacks only precision.
    nearly_closed: float = 0.2
    patient_stall: Stall = Stall(4, 0.25)  # for such a case
    restart_gap: float = 0.03  # of the root's, from which a fresh start is the quicker
    most_entries: int = 5_000_000  # of potentials; a certificate lists two numbers for each


_TUNING = _Tuning()


@dataclass(eq=False)
class _Case:
    """`duals` show its `bound`. `dual` is kept while it is open; `nodes` are those of its split."""

    bound: float
    dual: FlowDual | None = None
    duals: Duals | None = None
    depth: int = 0
    arcs: int = 0
    cutoff: int | None = None
    nodes: list[int] = field(default_factory=list)
    children: list["_Case"] = field(default_factory=list)


class Branching(Generic[R]):
    """Least bound first. The run must have a solution. Bounds leave out the rules' offset."""

    def __init__(
        self, stage: Tightening[R], advise: Advise[R], spend: Spend, may_restart: bool
    ) -> None:
        self._may_restart, self._shift = may_restart, stage.dual.shift
        self.run, self._rules, self._advise, self._spend = stage.run, stage.rules, advise, spend
        self._numbers, self._chooser = count(), SplitChooser(stage.rules.graph, stage.gap)
        self._leaves: list[tuple[float, int, _Case]] = []
        self._entries, self._check_seconds, self._round_seconds = 0, 0.0, stage.mending_seconds
        self._root = _case_of(stage.dual, 0)
        self._add(self._root)

    def grow(self, give_up: Callable[[], bool]) -> R:
        """Until the tree is nearly closed, full or stuck, or the time is up; then offer its proof.

        Returns the rules with only the arcs that some case still needs.
        """
        run, rules = self.run, self._rules
        while self._least() <= self._goal() and self._entries < _TUNING.most_entries:
            case = self._leaves[0][2]
            if self._in_time().should_stop() or give_up() or self._lacks_only_precision():
                break
            if not self._branch(case):
                break
            heapq.heappop(self._leaves)
            if case.cutoff is None:
                self._count(case, -1)
                case.duals = None
            for child in case.children:
                self._add(child)
            run.announce(min(Fraction(self._least()) + rules.offset(), rules.cutoff()))
        if self._root.children and not is_closed(run):
            cutoff = cutoff_for(run, rules, self._shift)
            rules = rules.reduced({"name": "cases", "steps": list(_steps(self._root, cutoff))})
            offer_argued(run, rules, "reductions")
        return rules

    def _lacks_only_precision(self) -> bool:
        """Then the open cases keep few arcs between them, and a fresh start is the quicker."""
        gap, root_gap = (self._goal() - bound for bound in (self._least(), self._root.bound))
        return self._may_restart and gap < _TUNING.restart_gap * root_gap

    def _branch(self, case: _Case) -> bool:
        """Rule out arcs, then try splits and keep the best; false if there is none."""
        dual, case.dual = case.dual, None
        if dual is None or case.duals is None or case.depth + 1 >= MOST_DEPTH:
            return False
        self._advise(self._rules, relaxed_point(dual, self._rules.graph))
        cutoff = cutoff_for(self.run, self._rules, dual.shift)
        kept = cheaper_arcs(dual.graph, price(dual.graph, case.duals), cutoff)
        if kept.sum() < WORTH_KEEPING * len(kept):
            case.cutoff, dual = cutoff, dual.within(dual.graph.with_arcs(kept))
        if not dual.is_feasible or case.bound > self._goal():
            case.cutoff, case.children = cutoff, [_Case(math.inf)]
            return True
        gap, best = self._goal() - case.bound, -math.inf
        if case is self._root:
            dual.break_ties(self._in_time(), gap)
        for choice in islice(
            self._chooser.best_first(dual.graph, dual.latest.usage), _TUNING.trials
        ):
            if best >= _TUNING.good_enough * worth(np.minimum(choice.gains, gap), gap):
                break
            sides = split(dual.graph, np.array([choice.node]))
            children = [self._solved(dual.within(side), case.depth + 1) for side in sides]
            gains = np.minimum([child.bound - case.bound for child in children], gap)
            self._chooser.learn(choice, gains)
            closes_one = any(child.bound > self._goal() for child in children)
            if (score := math.inf if closes_one else float(worth(gains, gap))) > best:
                best, case.nodes, case.children = score, [choice.node], children
            if self._in_time().should_stop():
                break
        return bool(case.children)

    def _solved(self, dual: FlowDual, depth: int) -> _Case:
        if not dual.is_feasible:
            return _Case(math.inf)
        bounds, goal = [dual.bound], self._goal()
        dual.shorten_rounds()
        while (
            len(bounds) <= _TUNING.most_rounds
            and dual.bound <= goal
            and not self._in_time().should_stop()
        ):
            guess = (goal - dual.bound) * (1 if len(bounds) > 1 else _TUNING.kick)
            self._round_seconds = dual.advance(self._in_time(), guess)
            bounds.append(dual.bound)
            is_near = goal - dual.bound < _TUNING.nearly_closed * (goal - self._root.bound)
            if (_TUNING.patient_stall if is_near else _TUNING.stall).holds(bounds, goal):
                break
        case = _case_of(dual, depth)
        spend_in_time(self._in_time(), self._spend, dual.take_work())
        return case

    def _add(self, case: _Case) -> None:
        heapq.heappush(self._leaves, (case.bound, next(self._numbers), case))
        self._count(case, 1)
        if case.bound > self._goal():
            case.dual = None
        self.run.tick()
        self.run.statistics["nodes"] = self.run.statistics.get("nodes", 0) + 1

    def _count(self, case: _Case, sign: int) -> None:
        if case.duals is not None:
            entries = len(case.duals.potentials.nodes)
            self._entries += sign * max(entries, case.arcs // 4)  # an open case holds its graph too
            self._check_seconds += sign * seconds_for(LEMMA + 2 * CHECKED * (case.arcs + entries))

    def _goal(self) -> float:
        """What a bound must exceed to close a case."""
        run = self.run
        return float(run.problem.threshold(Fraction(run.cost)) - self._rules.offset())

    def _least(self) -> float:
        return min(self._leaves[0][0], math.nextafter(self._goal(), math.inf))

    def _in_time(self) -> Run:
        """Stops while there is time to end a round, and to check the tree with two more cases."""
        share = 1 + 2 / len(self._leaves)
        return self.run.phase(reserve=share * self._check_seconds + 2 * self._round_seconds)


def _case_of(dual: FlowDual, depth: int) -> _Case:
    return _Case(dual.bound, dual, dual.duals(), depth, len(dual.graph.tail))


def _steps(case: _Case, cutoff: int) -> Iterator[dict[str, Any]]:
    if case.duals is not None:
        yield potentials_step(case.duals, case.cutoff if case.nodes else cutoff)
    if case.nodes:
        yield {"name": "split", "nodes": case.nodes}
        for child in case.children:
            yield from _steps(child, cutoff)
    else:
        yield {"name": "close"}
