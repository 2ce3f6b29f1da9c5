"""What checking may cost: work in proportion to the proof's length, and a time limit."""

import math
import time
from collections.abc import Callable

from optkit.certificate.fields import Rejected

# A unit of work is one variable in one evaluation in int64, a few nanoseconds.
FREE_WORK = 2e9  # that any proof may take
WORK_PER_NUMBER = 3e4  # that each row or variable listed in a step adds to the allowance
SLOW = 30  # units of work for a number handled in Python and not in int64
ROUND = 1e4  # for one round of a loop that makes a dozen calls of numpy
_PASSES = 1000  # over an instance or its model, that any proof may take
_REPORT_SECONDS = 0.1

Progress = Callable[[int, int], object]


class OutOfTime(Exception):
    """Checking was stopped; the certificate is neither accepted nor refuted."""


class Budget:
    """`progress` is told now and then how many of the proof's steps are done, and of how many."""

    def __init__(
        self,
        work: float = math.inf,
        time_limit: float | None = None,
        progress: Progress | None = None,
    ) -> None:
        self._work, self._progress = work, progress
        self.size = 0  # how many numbers the instance holds, or the largest model made of it
        self._next_report = time.perf_counter()
        self._deadline = math.inf if time_limit is None else self._next_report + time_limit

    def spend(self, work: float, numbers: int = 0) -> None:
        self._work += numbers * WORK_PER_NUMBER - work
        if self._work < 0:
            raise Rejected("checking takes far more work than a proof of this length can need")
        if time.perf_counter() > self._deadline:
            raise OutOfTime

    def admit(self, size: int) -> None:
        """A large instance or model adds to the allowance, but not each time it is built."""
        self._work += _PASSES * max(size - self.size, 0)
        self.size = max(self.size, size)

    def report(self, done: int, steps: int) -> None:
        if self._progress and (done == steps or time.perf_counter() >= self._next_report):
            self._next_report = time.perf_counter() + _REPORT_SECONDS
            self._progress(done, steps)
