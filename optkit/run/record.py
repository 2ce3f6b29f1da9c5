"""The best solution and bounds of a run. Nothing enters unchecked."""

import copy
import math
import threading
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from optkit.certificate.claims import reported_bound
from optkit.certificate.fields import Rejected
from optkit.certificate.replay import Bound, proven_bound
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
        self.time_to_best: float | None = None
        self.proof: dict[str, Any] | None = None
        self.verified: Bound = -math.inf  # what `proof` shows
        self.vouched: Bound = -math.inf  # on the word of HiGHS's MIP solver
        self.bound: Bound = -math.inf  # the best of those and of proofs not yet handed in
        self.history: list[Progress] = []
        self.statistics: dict[str, Any] = {}
        self.iterations = 0
        self.stop_reason: str | None = None
        self.on_change: Callable[[], None] = lambda: None
        self._lock = threading.RLock()

    def offer(self, solution: Any) -> bool:
        cost = self.problem.cost(solution)
        with self._lock:
            if self.cost is not None and cost >= self.cost:
                return False
            if faults := self.problem.faults(solution, ids=False):
                raise InternalError(f"a method produced an infeasible solution: {faults[0]}")
            self.solution, self.cost = copy.deepcopy(solution), cost
            self.time_to_best = clock.now() - self.started
            self._changed()
        return True

    def offer_proof(self, proof: dict[str, Any]) -> None:
        try:
            bound = proven_bound(self.problem, proof)
        except Rejected as error:
            raise InternalError(f"the checker rejects optkit's own proof: {error}") from None
        with self._lock:
            if bound > self.verified:
                self.proof, self.verified = proof, bound
            self.announce(bound)

    def vouch(self, bound: float | Exact) -> None:
        with self._lock:
            self.vouched = max(self.vouched, self._rounded(bound))
            self.announce(bound)

    def announce(self, bound: float | Exact) -> None:
        if bound > self.bound:
            with self._lock:
                if (rounded := self._rounded(bound)) > self.bound:
                    self.bound = rounded
                    self._changed()

    def _rounded(self, bound: float | Exact) -> Bound:
        return bound if abs(bound) == math.inf else self.problem.round_bound(Fraction(bound))

    def _changed(self) -> None:
        if self.cost is not None and self.bound > self.cost:
            raise InternalError(f"the bound {self.bound} is beyond a feasible cost, {self.cost}")
        objective = None if self.cost is None else self.problem.objective(self.cost)
        bound = reported_bound(self.problem, self.bound)
        self.history.append(Progress(clock.now() - self.started, objective, bound))
        self.on_change()
        if self.callback is not None and self.callback(self.history[-1]) is True:
            self.stop_reason = self.stop_reason or "callback"
