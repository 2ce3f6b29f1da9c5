"""The search tree, and the proof steps that it amounts to."""

import heapq
import itertools
import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple, cast

import numpy as np

from optkit.bounds.engine.float_rows import Limits, apply_changes
from optkit.bounds.engine.steps import CLOSE, Step
from optkit.certificate.replay import Bound

DEFER = Step({"kind": "defer"})


class Decision(NamedTuple):
    """A column is at most `value`, or with `up` above it."""

    column: int
    value: int
    up: bool
    distance: float  # from the parent's LP solution
    objective: float  # of the parent's LP

    def impose(self, limits: Limits) -> None:
        (limits.lower if self.up else limits.upper)[self.column] = self.value + self.up


@dataclass(slots=True, eq=False)
class Node:
    parent: "Node | None"
    bound: Bound
    decision: Decision | None = None
    own_bound: Bound = -math.inf  # what `steps` show, without the ancestors' bounds
    steps: list[Step] = field(default_factory=list)
    changes: np.ndarray | None = None  # its limits' `differences` from its parent's
    basis: Any = None
    children: tuple["Node", ...] = ()
    taken: bool = False  # out of the queue, where it may linger until it comes first

    def parents_limits(self, root: Limits) -> Limits:
        path, node, limits = [], self.parent, root.copy()
        while node is not None:
            assert node.changes is not None  # set before it branched
            path.append(node.changes)
            node = node.parent
        if path:
            apply_changes(limits, np.concatenate(path))
        return limits


class SearchTree:
    """`variables` names the columns, and `limits` bounds them, as at the root."""

    def __init__(self, bound: Bound, limits: Limits, variables: np.ndarray) -> None:
        self.limits, self._variables = limits, variables
        self.root = Node(None, bound)
        self.stuck: Bound = math.inf  # least bound of nodes that rounding errors left open
        self.branched: list[Node] = []
        self._open: list[tuple[float, int, Node]] = []
        self._newest_first = itertools.count(0, -1)
        self.push(self.root)

    def __len__(self) -> int:
        """At least the number of open nodes, and 0 if there are none."""
        return len(self._open)

    @property
    def least_open(self) -> float:
        return self._open[0][0] if self._open else math.inf

    def push(self, node: Node) -> None:
        key = float(node.bound)
        key = math.nextafter(key, -math.inf) if key > node.bound else key
        heapq.heappush(self._open, (key, next(self._newest_first), node))

    def take(self, node: Node | None = None) -> Node:
        """An open node out of the queue: this one, or one with the least bound."""
        node = node or self._open[0][2]
        node.taken = True
        while self._open and self._open[0][2].taken:
            heapq.heappop(self._open)
        return node

    def exact_bound(self) -> Bound:
        return min([self.stuck, *(node.bound for _, _, node in self._open if not node.taken)])

    def proof_steps(self, enough: Bound, defer: bool = False) -> list[Step]:
        """The tree in preorder, cut off below every node whose bound is `enough` or more.

        An inner node's bound is left out if no leaf below needs it. With `defer`, a node that is
        still to be processed is left to a later subtree.
        """
        order, stack = [], [self.root]
        nearly = float(enough)  # spares most comparisons of fractions

        def reaches(bound: Bound) -> bool:
            return (
                bound > nearly if isinstance(bound, float) and bound != nearly else bound >= enough
            )

        while stack:
            node = stack.pop()
            order.append((node, leaf := not node.children or reaches(node.bound)))
            stack += () if leaf else reversed(node.children)
        steps: list[Step] = []
        needs: list[bool] = []  # for each finished subtree, whether it leans on an ancestor's bound
        for node, leaf in reversed(order):
            needed = leaf or needs.pop() | needs.pop()
            needs.append(needed and node.own_bound < node.bound and not reaches(node.own_bound))
            is_deferred = defer and not node.steps and not reaches(node.bound)
            steps.append(self._branch(node) if not leaf else DEFER if is_deferred else CLOSE)
            steps += (s for s in reversed(node.steps) if needed or s.fields["kind"] != "bound")
        return steps[::-1]

    def _branch(self, node: Node) -> Step:
        decision = cast(Decision, node.children[0].decision)
        fields = {"kind": "branch", "variable": int(self._variables[decision.column])}
        return Step(fields | {"value": decision.value} if decision.value else fields)
