"""What a program's primal heuristics may draw on while the proof goes on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optkit.bounds.engine.branch_and_cut import BranchAndCut
from optkit.bounds.engine.hooks import Guide
from optkit.bounds.program.lagrangean import Lagrangean
from optkit.heuristics.program.lagrasp import Hybrid
from optkit.models.program.formulation import AsGiven
from optkit.problems.numbers import Exact
from optkit.problems.program import IntegerProgram
from optkit.run.context import Run


@dataclass
class Situation:
    """A heuristic sets `nothing_left` if it holds that there is no better solution to find."""

    run: Run[IntegerProgram]
    formulation: AsGiven
    lagrangean: Lagrangean
    tree: BranchAndCut | None = None
    nothing_left: bool = False
    makeshift: Exact | None = None  # the cost of a solution that was found with no regard to cost

    @cached_property
    def hybrid(self) -> Hybrid:
        return Hybrid(self.run, self.lagrangean)

    def guides(self) -> list[Guide]:
        """The tree's LP solutions; until it has one, the Lagrangean relaxation's."""
        lagrangean = self.lagrangean
        if self.tree is not None and self.tree.guides:
            return self.tree.guides
        if not lagrangean.is_limited or not self.hybrid.passes:
            return []
        lagrangean(lagrangean.best_multipliers)
        priced = lagrangean.priced_costs()
        return [Guide(np.arange(len(priced)), lagrangean.relaxed.point.copy(), priced)]
