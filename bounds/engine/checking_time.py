"""How long the checker will take over a tree, so that the search can end in time."""

from optkit.bounds.engine.prover import Prover
from optkit.bounds.engine.search_tree import Node
from optkit.bounds.engine.steps import Step, written
from optkit.run import clock

_SAMPLE_PERIOD = 50  # evaluations for each one that is timed
_LONGEST_SAMPLE = 0.05  # seconds; a longer one met a pause of the machine, or built a cache
# In timed evaluations: any one, with room for error; what `fix` adds.
_PER_EVALUATION, _PER_FIX = 1.2, 0.8
# In seconds: a node's `branch` or `close`; a propagated row, and each of its entries.
_PER_NODE, _PER_ROW, _PER_ENTRY = 4e-5, 1e-5, 7e-7


class CheckingTime:
    """`multipliers` counts those that the proof would hold."""

    def __init__(self, prover: Prover) -> None:
        self._prover = prover
        self.multipliers = self._evaluations = self._samples = 0
        self._weighted_evaluations = self._sampled_seconds = self._other_seconds = 0.0

    @property
    def seconds(self) -> float:
        each = self._sampled_seconds / max(self._samples, 1)
        at_root = self._prover.rounding_seconds + self._prover.presolving_seconds
        return each * self._weighted_evaluations + self._other_seconds + at_root

    def count(self, node: Node) -> None:
        """The `bound` of a node with children is rarely written, as theirs replace it."""
        self._other_seconds += _PER_NODE
        for step in node.steps:
            kind = step.fields["kind"]
            if step.multipliers is None:
                system = self._prover.system
                length = system.matrix.nnz / len(system.rhs)
                self._other_seconds += len(step.fields["rows"]) * (_PER_ROW + _PER_ENTRY * length)
                continue
            self.multipliers += len(step.multipliers.rows)
            if kind != "bound" or not node.children:
                self._count_evaluation(step, kind)

    def _count_evaluation(self, step: Step, kind: str) -> None:
        if self._evaluations % _SAMPLE_PERIOD == 0 or self._samples < 3:
            started = clock.now()
            self._prover.replay.evaluate(written(step), costs=kind != "infeasible")
            self._sampled_seconds += min(clock.now() - started, _LONGEST_SAMPLE)
            self._samples += 1
        self._evaluations += 1
        self._weighted_evaluations += _PER_EVALUATION + _PER_FIX * (kind == "fix")
