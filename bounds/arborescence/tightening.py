"""Potentials improved round by round, and put into the proof whenever that pays."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Generic, TypeVar

import numpy as np

from optkit.bounds.arborescence.flow_dual import FlowDual, potentials_step
from optkit.bounds.engine.branch_and_cut import Point
from optkit.certificate.rules.arborescence import ArborescenceRules
from optkit.certificate.rules.digraph import Digraph, sinks_of
from optkit.run import clock
from optkit.run.context import Run
from optkit.run.stall import Stall
from optkit.run.work import CHECKED, leaving, seconds_for

R = TypeVar("R", bound=ArborescenceRules)
Advise = Callable[[R, Point], object]
Spend = Callable[[float], None]


@dataclass(frozen=True)
class _Tuning:
    commit_share: float = 0.55  # of the last commit's gap; a narrower one rules out many arcs
    stall_rounds: int = 5
    stall_share: float = 0.1  # of the gap, for so many rounds, where what follows is quick
    # Arcs up to which that is so; with more, the rounds go on for proportionally smaller gains.
    quick_branching: int = 20_000
    quick_lp: int = 3000
    first_guess: float = 0.02  # of the bound, as the gap while there is no solution
    saturated_usage: float = 0.45  # stands for a saturated arc's, before there is any usage


_TUNING = _Tuning()
WORTH_KEEPING = 0.93  # of the arcs; a step that leaves more would only swell the certificate
_SLOWEST = 2  # times the usual time, on a slow machine


def offer_argued(run: Run, rules: ArborescenceRules, name: str, witness: object = None) -> None:
    steps = [{"kind": "argue", "name": name, "witness": witness}, {"kind": "close"}]
    run.record.offer_proof({"settings": rules.settings, "steps": steps}, rules)


def is_closed(run: Run) -> bool:
    """Whether the proof that the run holds leaves nothing to do."""
    cost, bound = run.record.cost, run.record.unrounded
    return bound == math.inf or (cost is not None and bound > run.problem.threshold(cost))


def spend_in_time(run: Run, spend: Spend, work: float) -> None:
    """Unless the search's turn would outlast this view, and so delay the check of a proof."""
    if not leaving(run, _SLOWEST * work).should_stop():
        spend(work)


def cutoff_for(run: Run, rules: ArborescenceRules, shift: int) -> int:
    """The least cost in the rules' graph, in units of 2**-shift, that is no improvement."""
    allowed = run.problem.threshold(Fraction(run.cost)) - rules.offset()
    return math.floor(allowed * Fraction(2) ** shift) + 1


def relaxed_point(dual: FlowDual, graph: Digraph) -> Point:
    """The relaxed solution, on the variables of a graph that has at least the dual's arcs."""
    own, nodes, usage = dual.graph, len(graph.group), dual.latest.usage
    if not usage.any():
        usage = _TUNING.saturated_usage * (dual.slack <= 0)
    presence, used = np.bincount(own.head, usage, nodes), np.flatnonzero(usage)
    presence[graph.root] = 1
    arcs = graph.positions_of(own)[used]
    values = np.append(presence[presence != 0], usage[used])
    return Point(np.append(np.flatnonzero(presence), nodes + arcs), np.minimum(values, 1))


class Tightening(Generic[R]):
    """With `eliminate`, `rules` lose the arcs that no better tree than the incumbent holds.

    The rounds have stalled when so many as `patience` gain little.
    """

    def __init__(
        self,
        run: Run,
        rules: R,
        eliminate: bool,
        dual: FlowDual | None = None,
        patience: int = _TUNING.stall_rounds,
    ) -> None:
        self._patience = patience
        self.run, self.rules, self._eliminate = run, rules, eliminate
        started = clock.now()
        self.dual = dual or FlowDual(run.phase(0.6), rules.graph)
        self._bounds, self._committed_gap = [self.dual.bound], math.inf
        self._committed: tuple[float, int | None] = -math.inf, None  # the last bound and cutoff
        self._first_seconds = clock.now() - started
        self._commit_seconds = seconds_for(_SLOWEST * self._check_work())
        self.mending_seconds = 0.0

    @property
    def point(self) -> Point:
        """The relaxed solution, on the variables of `rules`."""
        return relaxed_point(self.dual, self.rules.graph)

    @property
    def gap(self) -> float:
        if self.run.cost < math.inf:
            return float(self.run.cost - self.rules.offset()) - self.dual.bound
        gains = self._bounds[-1] - self._bounds[-_TUNING.stall_rounds :][0]
        return gains if len(self._bounds) > 1 else _TUNING.first_guess * self.dual.bound

    def start(self, advise: Advise[R], spend: Spend) -> None:
        """Let the search follow the saturated arcs, and commit dual ascent's bound."""
        if self.has_time(1):
            advise(self.rules, self.point)
        self.commit()
        spend(self.dual.take_work())

    def has_time(self, starts: int = 3) -> bool:
        """For so many more beginnings like this one's."""
        reserve = starts * (self._first_seconds + self._commit_seconds)
        return not self.run.phase(reserve=reserve).should_stop()

    def rounds(self, is_enough: Callable[[], bool]) -> Iterator[None]:
        """Yields after each round, until they gain too little or there is no time for one."""
        while not (is_closed(self.run) or is_enough() or self.has_stalled()):
            if self.in_time().phase(reserve=self.mending_seconds).should_stop():
                break
            self.mending_seconds = self.dual.advance(self.in_time(), self.gap)
            self._bounds.append(self.dual.bound)
            self.run.announce(min(self._whole_bound(), self.rules.cutoff()))
            if not self._would_close():
                yield
            if self._would_close() or self.gap < _TUNING.commit_share * self._committed_gap:
                self.commit()
        # After Ctrl-C, a slow check is given up for the proof already offered.
        if not self.run.interrupted or self._commit_seconds < 0.25:
            self.commit()

    def commit(self) -> None:
        """Check the best potentials, and offer their bound."""
        run, dual, started = self.run, self.dual, clock.now()
        cutoff, (bound, last_cutoff) = None, self._committed
        if self._eliminate and run.cost < math.inf and not self.in_time().should_stop():
            cutoff = cutoff_for(run, self.rules, dual.shift)
        if is_closed(run) or (dual.bound == bound and cutoff in (None, last_cutoff)):
            return
        reduced = self.rules.reduced(potentials_step(dual.duals(), cutoff))
        offer_argued(run, reduced, "reductions")
        dual.work += self._check_work()
        if len(reduced.graph.tail) < WORTH_KEEPING * len(dual.graph.tail):
            self.rules, self.dual = reduced, dual.within(reduced.graph)
        self._committed, self._committed_gap = (dual.bound, cutoff), self.gap
        self._commit_seconds = clock.now() - started

    def in_time(self) -> Run:
        """A view that stops while there is still time to mend and check the potentials."""
        return self.run.phase(reserve=1.3 * (self._commit_seconds + self.mending_seconds))

    def _check_work(self) -> float:
        return CHECKED * (len(self.dual.graph.tail) + self.dual.best.potentials.nnz)

    def _whole_bound(self) -> Fraction:
        return Fraction(self.dual.bound) + self.rules.offset()

    def _would_close(self) -> bool:
        cost = self.run.record.cost
        return cost is not None and self._whole_bound() > self.run.problem.threshold(cost)

    def has_stalled(self) -> bool:
        if not len(sinks_of(self.rules.graph)):
            return True
        gap = self.gap if self.run.cost < math.inf else _TUNING.first_guess * self.dual.bound
        quick = _TUNING.quick_branching if self._eliminate else _TUNING.quick_lp
        stall = Stall(
            self._patience, _TUNING.stall_share * quick / max(len(self.rules.graph.tail), quick)
        )
        return stall.holds(self._bounds[1:], self.dual.bound + gap)
