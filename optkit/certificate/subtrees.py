"""A proof in parts: subtrees that are written, kept and checked one at a time.

A subtree is about the root's box within a path of branches, and rests on no other subtree. It may
defer some of its leaves to later ones. docs/proofs.md is the specification.
"""

import math
import threading
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from optkit.certificate.budget import FREE_WORK, SLOW, Budget
from optkit.certificate.document import parsed
from optkit.certificate.fields import Rejected, field, index, integer, quoted
from optkit.certificate.replay import Bound, Replay, rules_for
from optkit.certificate.rules.base import MAX_BOUND, Rules
from optkit.executors import Workers
from optkit.problems.base import Problem

Turn = tuple[int, int, int]  # a variable is at most a value (0), or above it (1)
Path = tuple[Turn, ...]

_KINDS = ("bound", "fix", "infeasible", "propagate", "cuts", "round", "lemmas", "branch", "close")
_BATCH = 50  # subtrees in one job of a checker that has workers


class Outcome(NamedTuple):
    """Within `path`, a best solution costs at least `floor`, or lies in a deferred leaf."""

    path: Path
    floor: Bound
    deferred: list[tuple[Path, Bound]]


class SubtreeChecker(Replay):
    """Replays a root once, and then any number of subtrees, each from the root's state."""

    def __init__(self, rules: Rules, steps: list[Any], budget: Budget | None = None) -> None:
        super().__init__(rules, budget)
        rules.screen(steps)
        if not steps or field(steps[-1], "kind") != "close":
            raise Rejected("the steps must end with 'close'")
        for step in steps[:-1]:
            self.apply(step)
        if self.branched or self.finished:
            raise Rejected("a proof with subtrees branches only in them")
        self.root = Outcome((), max(self.floor, self.earlier), [((), self._leaf_bound())])
        self._state = self.bound, len(self.box.trail), len(self.system.rhs)
        self.branched = True

    def check(self, subtree: Any) -> Outcome:
        self.bound, trail_length, row_count = self._state
        self.box.undo(trail_length)
        self.system.truncate(row_count)
        self.floor, self.finished, self._pending = math.inf, False, []
        for step in field(subtree, "rows", list):
            if field(step, "kind") not in ("cuts", "round", "lemmas", "fix", "propagate"):
                raise Rejected("only rows and bounds may be derived before a subtree's path")
            self.apply(step)
        start = tuple(map(self._take_turn, field(subtree, "path", list)))
        path, deferred = list(start), []
        for step in field(subtree, "steps", list):
            if (kind := field(step, "kind")) == "defer":
                self.budget.spend(SLOW * len(path))
                deferred.append((tuple(path), self._leaf_bound()))
                self.bound, kind, step = math.inf, "close", {"kind": "close"}
            if kind not in _KINDS:
                raise Rejected(f"a subtree has no step {quoted(kind)}")
            self.apply(step)
            if kind == "branch":
                path.append((step["variable"], step.get("value", 0), 0))
            elif kind == "close" and not self.finished:
                while path[-1][2]:
                    path.pop()
                path[-1] = *path[-1][:2], 1
        if not self.finished:
            raise Rejected("a subtree ends with a branch not closed")
        return Outcome(start, self.floor, deferred)

    def _leaf_bound(self) -> Bound:
        return max(self.grid.above(self.bound), self.earlier)

    def _take_turn(self, turn: Any) -> Turn:
        if type(turn) is not list or len(turn) != 3:
            raise Rejected("each turn of a path has a variable, a value and a side")
        variable = index(turn[0], len(self.system.position), "variable")
        value, side = integer(turn[1], "value"), index(turn[2], 2, "side")
        position = self.system.position[variable]
        if abs(value) >= MAX_BOUND or (position >= 0 and not self.box.integer[position]):
            raise Rejected("a path branches on integer variables, at values within 2**53")
        self._enter(variable, *((value + 1, math.inf) if side else (-math.inf, value)))
        return variable, value, side


class Frontier:
    """The leaves that are still open, with their bounds; and the floor of all the rest."""

    def __init__(self, root: Outcome, budget: Budget | None = None) -> None:
        self.floor, self.open = root.floor, dict(root.deferred)
        self._budget = budget or Budget()

    @property
    def bound(self) -> Bound:
        return min(self.floor, min(self.open.values(), default=math.inf))

    def accept(self, outcome: Outcome) -> None:
        """A subtree may start below an open leaf: the other sides along the way then stay open."""
        path = outcome.path
        for depth in range(len(path), -1, -1):
            self._budget.spend(SLOW * depth)
            if (bound := self.open.pop(path[:depth], None)) is not None:
                break
        else:
            return
        for length, (variable, value, side) in enumerate(path[depth:], start=depth):
            self.open[(*path[:length], (variable, value, 1 - side))] = bound
        self.floor = min(self.floor, max(outcome.floor, bound))
        self.open.update((leaf, max(own, bound)) for leaf, own in outcome.deferred)


def floor_of_proof(
    rules: Rules, proof: Any, budget: Budget | None = None, workers: int = 1
) -> Bound:
    """What a proof shows, with or without subtrees."""
    steps, budget = field(proof, "steps", list), budget or Budget()
    if "subtrees" not in proof:
        rules.screen(steps)
        return Replay(rules, budget).follow(steps)
    if not isinstance(subtrees := proof["subtrees"], list):
        raise Rejected("'subtrees' must be a list")
    checker = SubtreeChecker(rules, steps, budget)
    frontier, texts = Frontier(checker.root, budget), getattr(subtrees, "texts", subtrees)
    outcomes = (
        _outcomes(checker, enumerate(texts))
        if workers == 1
        else _side_by_side(rules.problem, proof, texts, workers)
    )
    count = len(subtrees)
    for done, outcome in enumerate(outcomes, start=1):
        frontier.accept(outcome)
        budget.report(done, count)
    return frontier.bound


def _outcomes(checker: SubtreeChecker, numbered: Iterable[tuple[int, Any]]) -> Iterator[Outcome]:
    for number, subtree in numbered:
        try:
            yield checker.check(parsed(subtree))
        except Rejected as error:
            raise Rejected(f"subtree {number}: {error}") from None


def _side_by_side(
    problem: Problem, proof: Any, subtrees: Iterable[Any], workers: int
) -> Iterator[Outcome]:
    """In the proof's order. The processes are this call's own, so each has one root to keep."""
    numbered, finished, due = enumerate(subtrees), {}, 0
    batches = iter(lambda: list(islice(numbered, _BATCH)), [])
    job = partial(_check_batch, problem, proof["settings"], proof["steps"])
    with Workers(workers) as pool:
        for number, outcomes in pool.run(enumerate(partial(job, batch) for batch in batches)):
            if isinstance(outcomes, BaseException):
                raise outcomes
            finished[number] = outcomes
            while due in finished:
                yield from finished.pop(due)
                due += 1


_kept = threading.local()


def _check_batch(
    problem: Problem, settings: Any, steps: list[Any], batch: Sequence[tuple[int, Any]]
) -> list[Outcome]:
    if not hasattr(_kept, "checker"):
        _kept.checker = SubtreeChecker(rules_for(problem, settings), steps, Budget(FREE_WORK))
    return list(_outcomes(_kept.checker, batch))
