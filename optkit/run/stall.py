"""The one rule for ending rounds that no longer raise a bound."""

import math
from collections.abc import Sequence
from typing import NamedTuple

_NOISE = 1e-12  # of a bound; a smaller gain is rounding error


class Stall(NamedTuple):
    """Rounds have stalled when the last `rounds` have closed no more than a `share` of the gap."""

    rounds: int
    share: float

    def holds(self, bounds: Sequence[float], goal: float = math.inf) -> bool:
        """`bounds` has one entry a round. With no `goal`, all that they gained is the gap."""
        if len(bounds) <= self.rounds:
            return False
        earlier, best = max(bounds[: -self.rounds]), max(bounds)
        gap = goal - earlier if goal < math.inf else best - bounds[0]
        return best - earlier <= self.share * max(gap, 0) + _NOISE * abs(best)
