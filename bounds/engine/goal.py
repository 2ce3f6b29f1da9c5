"""The bound at which a node can be closed."""

import math

from optkit.bounds.engine.relaxation import Relaxation
from optkit.certificate.replay import Bound
from optkit.kernels.rounding import ROUNDING


class Goal:
    """What a bound must exceed to show that nothing beats a cost."""

    def __init__(self, relaxation: Relaxation) -> None:
        run, prover = relaxation.run, relaxation.prover
        self.cost = run.record.cost
        self.exact: Bound = math.inf
        if self.cost is not None:
            self.exact = prover.threshold(self.cost)
        self.value = float(self.exact)
        self.lp_cutoff = self.value + 1e-9 * abs(self.value) + 1e-4 * float(prover.granularity)
        # An LP optimum above this ties with the cost, or lies beyond it.
        self.tie = (self.value + float(run.cost)) / 2 - 1e-9 * relaxation.lp.scale
        self.tie -= ROUNDING * abs(self.value) if self.cost is not None else 0

    def is_passed_by(self, bound: Bound) -> bool:
        if isinstance(bound, float) and bound != self.value:
            return bound > self.value
        return bound > self.exact or bound == math.inf
