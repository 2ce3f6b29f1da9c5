"""The best solution and bounds of a run. Nothing enters unchecked."""

import copy
import math
import threading
from collections.abc import Callable
from typing import Any

from optkit.certificate.claims import reported_bound
from optkit.certificate.fields import Rejected
from optkit.certificate.replay import Bound, rounded_bound, rules_for
from optkit.certificate.rules.base import Rules
from optkit.certificate.subtrees import floor_of_proof
from optkit.errors import InternalError
from optkit.problems.base import Problem
from optkit.problems.numbers import Exact
from optkit.run import clock
from optkit.run.result import Progress

Callback = Callable[[Progress], bool | None]


class Record:
    """Shared by all threads and phases of a run. Costs and bounds are minimised and exact."""

    def __init__(self, problem: Problem, started: float, callback: Callback | None) -> None:
        self.problem, self.started, self.callback = problem, started, callback
        self.solution: Any = None
        self.cost: Exact | None = None
        self.unbounded = False  # whether `solution` shows that there is no optimum
        self.time_to_best: float | None = None
        self.proof: dict[str, Any] | None = None
        self.verified: Bound = -math.inf  # what `proof` shows
        self.unrounded: Bound = -math.inf  # that, before it is raised to a possible cost
        self.vouched: Bound = -math.inf  # on the word of HiGHS's MIP solver
        self.bound: Bound = -math.inf  # the best of those and of proofs not yet handed in
        self.history: list[Progress] = []
        self.statistics: dict[str, Any] = {}
        self.iterations = 0
        self.stop_reason: str | None = None
        self.on_change: Callable[[], None] = lambda: None
        self.on_tree: Callable[[Any], None] = lambda tree: None  # is shown a growing tree
        self._lock = threading.RLock()

    def offer(self, solution: Any) -> bool:
        cost = self.problem.cost(solution)
        with self._lock:
            unbounded = self.problem.unbounded(solution)
            if self.unbounded or (self.cost is not None and cost >= self.cost and not unbounded):
                return False
            if faults := self.problem.faults(solution, ids=False):
                raise InternalError(f"a method produced an infeasible solution: {faults[0]}")
            self.solution, self.cost = copy.deepcopy(solution), cost
            if unbounded:
                self.unbounded, self.stop_reason = True, "unbounded"
            self.time_to_best = clock.now() - self.started
            self._changed()
        return True

    def exchange(self, solution: Any) -> None:
        """Put a feasible solution in the place of the best one, though it cost a trifle more."""
        if faults := self.problem.faults(solution, ids=False):
            raise InternalError(f"a method produced an infeasible solution: {faults[0]}")
        self.solution, self.cost = solution, self.problem.cost(solution)
        self.history[-1] = self.history[-1]._replace(objective=self.problem.objective(self.cost))

    def offer_proof(self, proof: dict[str, Any], rules: Rules | None = None) -> None:
        """`rules`, if given, are those of the proof's settings, and spare building them again."""
        try:
            floor = floor_of_proof(rules or rules_for(self.problem, proof["settings"]), proof)
        except Rejected as error:
            raise InternalError(f"the checker rejects optkit's own proof: {error}") from None
        self.keep_proof(proof, floor)

    def keep_proof(self, proof: dict[str, Any], floor: Bound) -> None:
        """`floor` must be the checker's, as where it has taken the proof subtree by subtree."""
        with self._lock:
            if floor > self.unrounded:
                self.proof, self.unrounded = proof, floor
                self.verified = rounded_bound(self.problem, floor)
            self.announce(floor)

    def vouch(self, bound: float | Exact) -> None:
        with self._lock:
            self.vouched = max(self.vouched, rounded_bound(self.problem, bound))
            self.announce(bound)

    def announce(self, bound: float | Exact) -> None:
        if bound > self.bound:
            with self._lock:
                if (rounded := rounded_bound(self.problem, bound)) > self.bound:
                    self.bound = rounded
                    self._changed()

    def _changed(self) -> None:
        if self.problem.widened and self.cost is not None and self.verified <= self.cost:
            # The room of widened rows can be too fine for HiGHS to see.
            self.bound = min(self.bound, self.cost) if self.bound == self.vouched else self.bound
            self.vouched = min(self.vouched, self.cost)
        if self.cost is not None and self.bound > self.cost:
            raise InternalError(f"the bound {self.bound} is beyond a feasible cost, {self.cost}")
        objective = None if self.cost is None else self.problem.objective(self.cost)
        bound = reported_bound(self.problem, self.bound)
        self.history.append(Progress(clock.now() - self.started, objective, bound))
        self.on_change()
        if self.callback is not None and self.callback(self.history[-1]) is True:
            self.stop_reason = self.stop_reason or "callback"
