"""Replay of a proof, step by step and without recursion. docs/certificates.md is the spec."""

import math
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from optkit import limits, registry
from optkit.certificate.fields import Rejected, field, index, indices, integers
from optkit.certificate.rules.base import FREE, Rules
from optkit.certificate.system import Evaluation, Multipliers, System
from optkit.problems.base import Problem
from optkit.problems.numbers import Exact

MAX_SHIFT = 1200

Bound = Exact | float  # the only floats are the two infinities


def rules_for(problem: Problem, settings: dict[str, Any] | None = None) -> Rules:
    return registry.part("certificate.rules", problem.name).RULES(problem, settings)


def proven_bound(problem: Problem, proof: Any) -> Bound:
    """The lower bound on the cost that `proof` shows: inf if no solution exists."""
    steps = field(proof, "steps", list)
    if len(steps) > limits.MAX_PROOF_STEPS:
        raise Rejected(f"the proof has more than the limit of {limits.MAX_PROOF_STEPS:,} steps")
    replay = Replay(rules_for(problem, field(proof, "settings", dict)))
    for number, step in enumerate(steps):
        try:
            replay.apply(step)
        except Rejected as error:
            raise Rejected(f"proof step {number}: {error}") from None
    if not replay.finished:
        raise Rejected(f"the proof ends after {len(steps)} steps with a branch not closed")
    return replay.floor if isinstance(replay.floor, float) else problem.round_bound(replay.floor)


class _Pending(NamedTuple):
    """A branch whose side x = 1 is still to come."""

    variable: int
    bound: Bound
    trail_length: int


class Replay:
    """Walks the proof tree depth first.

    Invariant: an optimal solution costs at least `floor`, or lies in the current node and
    costs at least `bound`, or lies in a pending branch.
    """

    def __init__(self, rules: Rules) -> None:
        self.rules = rules
        self.floor: Bound = math.inf
        self.bound: Bound = -math.inf
        self.finished = self.branched = False
        self._pending: list[_Pending] = []
        self._trail: list[np.ndarray] = []  # what was fixed below the root, for undoing

    @cached_property
    def system(self) -> System:
        """Built on first use, as a proof by direct argument needs none."""
        return System(self.rules)

    @cached_property
    def state(self) -> np.ndarray:
        """FREE, 0 or 1 for each of `system.variables`."""
        return np.full(len(self.system.variables), FREE, dtype=np.int8)

    def full_state(self) -> np.ndarray:
        """The state of all variables, the eliminated ones too."""
        state = np.zeros(len(self.system.position), dtype=np.int8)
        state[self.system.variables] = self.state
        return state

    def apply(self, step: Any) -> None:
        kind = field(step, "kind", str)
        if self.finished:
            raise Rejected("the tree is already closed")
        if self.branched and kind in ("cuts", "reduce"):
            raise Rejected(f"{kind!r} is allowed only before the first branch")
        match kind:
            case "bound":
                self._evaluate(step)
            case "fix":
                self._fix(self._evaluate(step), field(step, "cutoff", int))
            case "infeasible":
                if (
                    self.system.evaluate(self._multipliers(step), self.state, costs=False).total
                    <= 0
                ):
                    raise Rejected("the multipliers do not show that the node is infeasible")
                self.bound = math.inf
            case "argue":
                bound = self.rules.argue(field(step, "name", str), field(step, "witness"))
                self.bound = max(self.bound, bound)
            case "cuts":
                alive = self.full_state() != 0
                if witnesses := field(step, "witnesses", list):
                    self.system.add([self.rules.cut(witness, alive) for witness in witnesses])
            case "reduce":
                self._reduce(field(step, "name", str), field(step, "witness"))
            case "branch":
                self._branch(index(field(step, "variable"), len(self.system.position), "variable"))
            case "close":
                self._close()
            case _:
                raise Rejected(f"unknown kind {kind[:40]!r}")

    def _multipliers(self, step: Any) -> Multipliers:
        rows = indices(field(step, "rows"), len(self.system.rhs), "rows")
        values = integers(field(step, "multipliers"), "multipliers")
        if len(rows) != len(values):
            raise Rejected(f"{len(rows)} rows but {len(values)} multipliers")
        return Multipliers(rows, values, index(field(step, "shift"), MAX_SHIFT + 1, "shift"))

    def _evaluate(self, step: Any) -> Evaluation:
        evaluation = self.system.evaluate(self._multipliers(step), self.state)
        self.bound = max(self.bound, evaluation.bound)
        return evaluation

    def _fix(self, evaluation: Evaluation, cutoff: int) -> None:
        fixed = evaluation.fix(self.state, cutoff)
        if len(fixed):
            self.floor = min(self.floor, Fraction(cutoff, 1 << evaluation.shift))
        if self.branched:
            self._trail.append(fixed)
        else:
            self._eliminate_zeros()

    def _reduce(self, name: str, witness: Any) -> None:
        state = self.full_state()
        zeros, ones = self.rules.reduce(name, witness, state.copy())
        if (state[zeros] == 1).any() or (state[ones] == 0).any():
            raise Rejected(f"the reduction {name!r} contradicts an earlier step")
        state[zeros], state[ones] = 0, 1
        self.state = state[self.system.variables]
        self._eliminate_zeros()

    def _eliminate_zeros(self) -> None:
        alive = self.state != 0
        if not alive.all():
            self.system.keep(alive)
            self.state = self.state[alive]

    def _branch(self, variable: int) -> None:
        if len(self._pending) >= limits.MAX_PROOF_DEPTH:
            raise Rejected(f"the tree is deeper than the limit of {limits.MAX_PROOF_DEPTH:,}")
        self.branched = True
        self._pending.append(_Pending(variable, self.bound, len(self._trail)))
        self._enter(variable, 0)

    def _close(self) -> None:
        self.floor = min(self.floor, self.bound)
        if not self._pending:
            self.finished = True
            return
        variable, self.bound, trail_length = self._pending.pop()
        while len(self._trail) > trail_length:
            self.state[self._trail.pop()] = FREE
        self._enter(variable, 1)

    def _enter(self, variable: int, value: int) -> None:
        position = self.system.position[variable]
        current = self.state[position] if position >= 0 else 0
        if current == FREE:
            self.state[position] = value
            self._trail.append(position)
        elif current != value:
            self.bound = math.inf
