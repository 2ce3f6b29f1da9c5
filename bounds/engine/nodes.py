"""The work at one node: propagate, recall conflicts, solve, fix by reduced cost, and branch."""

import math
from dataclasses import dataclass

import numpy as np

from optkit.bounds.engine.branching.pseudo_costs import Choice, PseudoCosts
from optkit.bounds.engine.branching.rules import chosen_column, most_doubtful
from optkit.bounds.engine.conflicts import CONFLICTS, Conflicts
from optkit.bounds.engine.cutting_planes import CuttingPlanes
from optkit.bounds.engine.float_rows import ByColumn, Limits, by_column, differences, limit_costs
from optkit.bounds.engine.hooks import Guide
from optkit.bounds.engine.node_lp import NodeLP
from optkit.bounds.engine.propagation import propagate_node
from optkit.bounds.engine.relaxation import Solved
from optkit.bounds.engine.search_tree import Decision, Node
from optkit.bounds.engine.steps import Step
from optkit.kernels.rounding import ROUNDING
from optkit.run.techniques import Technique

NODE_PROPAGATION = Technique("node-propagation", propagate_node)
NODE_FIXING = Technique("node-fixing", limit_costs)


@dataclass(frozen=True)
class _Tuning:
    worth_fixing: float = 0.15  # of the free variables: a `fix` costs the checker about a node
    dive_up: float = 0.3  # above this fraction, a dive rounds up: that settles more in most models


_TUNING = _Tuning()


class NodeSolver:
    def __init__(self, planes: CuttingPlanes) -> None:
        self._planes, self._prover, self._hooks = planes, planes.prover, planes.hooks
        self._run, self._pseudo_costs = planes.run, PseudoCosts(planes.prover.system)
        self.lp = NodeLP(planes)
        self._columns: ByColumn | None = None
        self._conflicts: Conflicts | None = None
        self._cutoff: tuple[object, int, Step] | None = None
        self.nodes = 0
        self.guide: Guide | None = None

    @property
    def work(self) -> float:
        return self.lp.work + (self._conflicts.work if self._conflicts else 0.0)

    def follow_root(self) -> None:
        """Rows of ones imply nothing that the LP does not know, so they are not propagated."""
        system = self._prover.system
        self._pseudo_costs.follow_root()
        self.lp.follow_root()
        learns = self._hooks.rounding and self._run.uses(CONFLICTS)
        self._conflicts = CONFLICTS.apply(self._planes.relaxation) if learns else None
        propagates = self._hooks.rounding and self._run.uses(NODE_PROPAGATION)
        columns = by_column(system) if propagates else None
        self._columns = columns if columns and np.abs(columns.entry).max(initial=0) > 1 else None

    def process(self, node: Node, limits: Limits) -> tuple[Node, Node] | None:
        """Tighten the parent's `limits` to the node's. The children, if any: first the dive's."""
        planes, before = self._planes, limits.copy()
        self.nodes += 1
        if node.decision is not None:
            node.decision.impose(limits)
        if not (self._propagate(node, limits) and self._recall(node, limits)):
            return None
        solved = self.lp.solve(limits)
        if node.decision is not None:
            branched, _, up, distance, objective = node.decision
            rise = min(solved.objective, planes.goal.lp_cutoff) - objective
            self._pseudo_costs.observe(branched, up, distance, rise)
        node.own_bound, node.bound = solved.bound, max(node.bound, solved.bound)
        if solved.optimal and solved.evaluation and not planes.goal.is_passed_by(node.bound):
            variables = self._prover.system.variables
            self.guide = Guide(variables, solved.values, solved.evaluation.reduced)
            planes.try_heuristic(solved, self.nodes % self._hooks.heuristic_period == 0)
        if planes.goal.is_passed_by(node.bound):
            node.steps.append(solved.step)
            if self._conflicts is not None:
                self._conflicts.learn(solved, limits)
            return None
        column = self._branching_column(solved, limits)
        if column is None:
            node.steps.append(solved.step)
            return None
        fixing = None
        if solved.evaluation is not None and self._run.uses(NODE_FIXING):
            solved.evaluation.error[column] = math.inf  # so that it is left to branch on
            fixing = self._fix(solved, limits, _TUNING.worth_fixing)
            self._run.count(NODE_FIXING, fixing is not None)
        node.steps.append(fixing or solved.step)
        node.changes = differences(limits, before)
        return self._children(node, solved, limits, column)

    def _propagate(self, node: Node, limits: Limits) -> bool:
        if (columns := self._columns) is None:
            return True
        relaxation, integer = self._planes.relaxation, self._prover.replay.box.integer
        rows = relaxation.estimator.rows
        used, holds = NODE_PROPAGATION.apply(rows, columns, integer, limits, relaxation.root)
        self._run.count(NODE_PROPAGATION, len(used) > 0)
        if len(used):
            node.steps.append(Step({"kind": "propagate", "rows": used.tolist()}))
        if not holds:
            node.own_bound = node.bound = math.inf
        return holds

    def _recall(self, node: Node, limits: Limits) -> bool:
        """Tighten by an earlier conflict; false if that closes the node."""
        if self._conflicts is None:
            return True
        known = self._conflicts.recall(limits, goal := self._planes.goal)
        if known is not None and goal.is_passed_by(known.bound):
            node.own_bound = node.bound = known.bound
            node.steps.append(known.step)
            return False
        fixing = known and self._fix(known, limits, 0.0)
        if fixing is None:
            return True
        node.steps.append(fixing)
        return self._propagate(node, limits)

    def _branching_column(self, solved: Solved, limits: Limits) -> int | None:
        planes, priority = self._planes, self._hooks.priority
        candidates = planes.fractional(solved.values)
        candidates = candidates[limits.lower[candidates] < limits.upper[candidates]]
        if len(candidates) and solved.optimal:
            if priority is not None:
                ranks = priority[self._prover.system.variables[candidates]]
                candidates = candidates[ranks == ranks.max()]
            cutoff, run = planes.goal.lp_cutoff, self._run
            choice = Choice(
                candidates, solved, self.lp, self._pseudo_costs, cutoff, run.should_stop
            )
            column = chosen_column(run, choice)
            return most_doubtful(solved, limits, candidates) if column is None else column
        free = np.flatnonzero((limits.lower < limits.upper) & self._prover.replay.box.integer)
        return most_doubtful(solved, limits, free) if len(free) else None

    def _fix(self, solved: Solved, limits: Limits, least_share: float) -> Step | None:
        """Tighten by reduced costs if that narrows so many variables; the step that shows it."""
        goal, estimate, multipliers = self._planes.goal, solved.evaluation, solved.multipliers
        if estimate is None or goal.cost is None or estimate.bound == -math.inf:
            return None
        scale, bound = self._prover.system.scale(multipliers), float(estimate.bound)
        margin = goal.value - bound + 1 / scale + ROUNDING * (abs(goal.value) + abs(bound))
        integer = self._prover.replay.box.integer
        if self._run.settings.portable:  # VIPR can split only on integers
            estimate.error[~integer] = math.inf
        reduced, error = estimate.reduced, estimate.error
        if not NODE_FIXING.apply(limits, integer, reduced, error, margin, least_share):
            return None
        if self._cutoff is None or self._cutoff[:2] != (goal, scale):
            self._cutoff = goal, scale, self._prover.fixing_step(multipliers, goal.cost)
        return Step(self._cutoff[2].fields, multipliers)

    def _children(
        self, node: Node, solved: Solved, limits: Limits, column: int
    ) -> tuple[Node, Node]:
        at = float(solved.values[column])
        value = int(min(max(math.floor(at), limits.lower[column]), limits.upper[column] - 1))
        down, up = node.children = tuple(
            Node(
                node,
                node.bound,
                Decision(column, value, up, abs(value + up - at), solved.objective),
            )
            for up in (False, True)
        )
        return (up, down) if at - value > _TUNING.dive_up else (down, up)
