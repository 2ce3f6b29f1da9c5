"""Replay of a proof, step by step. docs/proofs.md is the specification."""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from optkit import limits, registry
from optkit.certificate.box import Box, Row
from optkit.certificate.budget import ROUND, SLOW, Budget
from optkit.certificate.fields import Rejected, field, index, indices, integer, quoted, weighted
from optkit.certificate.integers import SAFE, magnitude
from optkit.certificate.rewriting import REWRITINGS, CostGrid, cost_grid
from optkit.certificate.rounding import rounded_cuts
from optkit.certificate.rules.base import MAX_BOUND, Cut, Domain, Rules
from optkit.certificate.rules.part import PartRules
from optkit.certificate.system import Evaluation, Multipliers, System
from optkit.certificate.twins import Twins, declared_twins, pair_rows, summed_over
from optkit.problems.base import Problem
from optkit.problems.numbers import Exact

MAX_SHIFT = 1200
MAX_NESTING = 16  # of lemmas within lemmas
_LARGEST_BOUND = 10**300
_ROOT_STEPS = ("reduce", "settle", "twins", *REWRITINGS)
_OWN_STEPS = ("cuts", "reduce", "argue")  # they speak of the problem's own model
_RULE_WORK = 1e6  # charged for a problem's own argument or reduction, beside a pass over the data

Bound = Exact | float  # the only floats are the two infinities


def rules_for(problem: Problem, settings: dict[str, Any] | None = None) -> Rules:
    return registry.part("certificate.rules", problem.name).RULES(problem, settings)


def proven_bound(problem: Problem, proof: Any, budget: Budget | None = None) -> Bound:
    """The lower bound on the cost that `proof` shows: inf if no solution exists."""
    steps = field(proof, "steps", list)
    rules = rules_for(problem, field(proof, "settings", dict))
    rules.screen(steps)
    return rounded_bound(problem, Replay(rules, budget).follow(steps))


def rounded_bound(problem: Problem, bound: Bound) -> Bound:
    """Up to a possible cost; and weakened where it is too large for a float."""
    if not -_LARGEST_BOUND <= bound <= _LARGEST_BOUND:
        return -math.inf if bound < 0 else math.inf if bound == math.inf else _LARGEST_BOUND
    return problem.round_bound(Fraction(bound))


class _Pending(NamedTuple):
    """A branch whose second side is still to come."""

    enter: Callable[[], None]
    bound: Bound
    trail_length: int
    row_count: int


class Replay:
    """Walks the proof tree depth first.

    Invariant: an optimal solution costs at least `floor`, or lies in the current node and
    costs at least `bound`, or lies in a pending branch. A derived row holds for every point
    of its node's box that satisfies the rules' rows and cuts, whatever it costs, and is dropped
    when the walk leaves that node's subtree.
    """

    def __init__(self, rules: Rules, budget: Budget | None = None, nesting: int = 0) -> None:
        self.rules, self.budget, self._nesting = rules, budget or Budget(), nesting
        rules.begin(self.budget)
        self.floor: Bound = rules.cutoff()
        self.bound: Bound = -math.inf
        self.finished = self.branched = self.rewritten = False
        self.grid = CostGrid()
        self.earlier: Bound = -math.inf  # what was shown before the last rewriting
        self._pending: list[_Pending] = []
        self._twins: list[Twins] = []

    @cached_property
    def system(self) -> System:
        """Built on first use, as a proof by direct argument needs none."""
        system = System(self.rules)
        if not self._nesting:
            self.budget.admit(len(system.costs) + system.matrix.nnz)
        return system

    @cached_property
    def box(self) -> Box:
        """The current node's bounds on `system.variables`."""
        ones = np.ones(len(self.system.position), dtype=bool)
        return Box(self.rules.domain() or Domain(~ones, ones, ones))

    @property
    def state(self) -> np.ndarray:
        """FREE, 0 or 1 for each of `system.variables`, where these are 0/1 variables."""
        return self.box.state

    def full_state(self) -> np.ndarray:
        """The state of all variables, the eliminated ones too."""
        state = np.zeros(len(self.system.position), dtype=np.int8)
        state[self.system.variables] = self.state
        return state

    def follow(self, steps: list[Any]) -> Bound:
        """The floor at the end of a whole proof."""
        if len(steps) > limits.MAX_PROOF_STEPS:
            raise Rejected(f"the proof has more than the limit of {limits.MAX_PROOF_STEPS:,} steps")
        for number, step in enumerate(steps):
            try:
                self.apply(step)
            except Rejected as error:
                raise Rejected(f"proof step {number}: {error}") from None
            if not self._nesting:
                self.budget.report(number + 1, len(steps))
        if not self.finished:
            raise Rejected(f"the proof ends after {len(steps)} steps with a branch not closed")
        return self.floor

    def apply(self, step: Any) -> None:
        kind = field(step, "kind", str)
        if self.finished:
            raise Rejected("the tree is already closed")
        if self.branched and kind in _ROOT_STEPS:
            raise Rejected(f"{kind!r} is allowed only before the first branch")
        if self.rewritten and kind in _OWN_STEPS:
            raise Rejected(f"{kind!r} is not allowed once the model is rewritten")
        self.budget.spend(self._rule_work() if kind in ("argue", "reduce") else 0)
        match kind:
            case "bound":
                self.bound = max(self.bound, self.evaluate(step).bound)
            case "fix":
                cutoff = integer(field(step, "cutoff"), "cutoff")
                self._fix(self.evaluate(step), cutoff, step.get("integer") is True)
            case "infeasible":
                if self.evaluate(step, costs=False).total <= 0 and self.bound < math.inf:
                    raise Rejected("the multipliers do not show that the node is infeasible")
                self.bound = math.inf
            case "propagate":
                if not self.box.propagate(map(self._row, field(step, "rows", list))):
                    self.bound = math.inf
            case "argue":
                bound = self.rules.argue(field(step, "name", str), field(step, "witness"))
                self.bound = max(self.bound, bound)
            case "cuts" | "round" | "lemmas":
                self._add_rows(kind, field(step, "witnesses", list))
            case "reduce":
                self._reduce(field(step, "name", str), field(step, "witness"))
            case "settle":
                self._settle(field(step, "variables"))
            case _ if kind in REWRITINGS:
                self._rewrite(kind, step)
            case "branch":
                self._branch(field(step, "variable"), integer(step.get("value", 0), "value"))
            case "twins":
                self._twins.append(declared_twins(self.system, self.box, step, self.budget))
            case "pair":
                apart, together = pair_rows(self.system, self.box, step, self.budget)
                self._split(lambda: self.system.add(apart), lambda: self.system.add(together))
            case "close":
                self._close()
            case _:
                raise Rejected(f"unknown kind {quoted(kind)}")
        if not self.branched and kind in ("fix", "propagate", "reduce", "settle"):
            self._eliminate_zeros()

    def evaluate(self, step: Any, costs: bool = True) -> Evaluation:
        rows, values = weighted(step, "rows", len(self.system.rhs), "multipliers")
        shift = index(field(step, "shift"), MAX_SHIFT + 1, "shift")
        divisor = integer(step.get("divisor", 1), "divisor", 1)
        evaluation = self.system.evaluate(
            Multipliers(rows, values, shift, divisor), self.box, costs
        )
        slow = evaluation.reduced.dtype == object
        each = SLOW + (evaluation.scale + magnitude(values)).bit_length() / 8 if slow else 1
        self.budget.spend(each * len(evaluation.reduced), numbers=len(rows))
        return evaluation

    def part(self, rows: np.ndarray, variables: np.ndarray, weights: np.ndarray) -> PartRules:
        """The rules for a lemma on `weights @ x[variables]`; eliminated variables are zero."""
        positions = self.system.position[variables]
        alive = positions >= 0
        part = self.system.part(rows, positions[alive], weights[alive], self.box)
        return PartRules(part, self.rules)

    def _rule_work(self) -> float:
        if isinstance(self.rules, PartRules):
            return ROUND + SLOW * self.rules.source.rows.matrix.nnz
        return _RULE_WORK + SLOW * self.budget.size

    def _add_rows(self, kind: str, witnesses: list[Any]) -> None:
        system, cuts = self.system, []
        derived: Iterable[Cut] = map(self._lemma, witnesses)
        if kind == "round":
            derived = rounded_cuts(system, self.box, witnesses, self.budget)
        elif kind == "cuts":
            alive = self.full_state() != 0
            derived = (self.rules.cut(witness, alive) for witness in witnesses)
        for cut in derived:
            cuts.append(cut)
            self.budget.spend(SLOW * len(cut.variables), numbers=1)
        system.add(cuts)
        self.budget.spend(len(system.position) + system.matrix.nnz / 4, numbers=len(cuts))

    def _lemma(self, witness: Any) -> Cut:
        rows = indices(field(witness, "rows"), len(self.system.rhs), "rows")
        variables, weights = weighted(witness, "variables", len(self.system.position), "weights")
        rhs = integer(field(witness, "rhs"), "rhs")
        if magnitude(weights) >= SAFE or self._nesting >= MAX_NESTING:
            raise Rejected(f"lemmas have weights below 2**62, and nest at most {MAX_NESTING} deep")
        rules = self.part(rows, variables, weights)
        self.budget.spend(SLOW * rules.source.rows.matrix.nnz, numbers=len(rows) + len(variables))
        floor = Replay(rules, self.budget, self._nesting + 1).follow(field(witness, "steps", list))
        if (step := rules.granularity()) and not isinstance(floor, float):
            floor = math.ceil(Fraction(floor) / step) * step
        if floor < rhs:
            raise Rejected("a lemma's proof does not reach its right side")
        if floor == math.inf:
            self.bound = math.inf
        lemma = Cut(variables, weights, rhs)
        if "twins" not in witness:
            return lemma
        twins = self._twins[index(witness["twins"], len(self._twins), "twins")]
        return summed_over(twins, lemma, witness, self.system, self.box, self.budget)

    def _fix(self, evaluation: Evaluation, cutoff: int, only_integers: bool) -> None:
        total = evaluation.total
        self.bound = max(self.bound, evaluation.bound)
        if isinstance(total, int) and self.box.limit_costs(
            evaluation.reduced, max(cutoff - total, 1), only_integers
        ):
            self.floor = min(self.floor, self.grid.above(Fraction(cutoff, evaluation.scale)))

    def _row(self, number: Any) -> Row:
        system, matrix = self.system, self.system.matrix
        start, stop = matrix.indptr.data[index(number, len(system.rhs), "a row") : number + 2]
        self.budget.spend(SLOW * (stop - start), numbers=1)
        terms = matrix.indices[start:stop].tolist(), system.exact.entries[start:stop].tolist()
        return *terms, int(system.rhs[number]), bool(system.equal[number])

    def _reduce(self, name: str, witness: Any) -> None:
        state, position, box = self.full_state(), self.system.position, self.box
        zeros, ones = self.rules.reduce(name, witness, state.copy())
        if (state[zeros] == 1).any() or (state[ones] == 0).any():
            raise Rejected(f"the reduction {quoted(name)} contradicts an earlier step")
        for variables, value in ((zeros, 0), (ones, 1)):
            at = position[variables][position[variables] >= 0]
            if ((box.lower[at] < 0) | (box.upper[at] > 1) | ~box.integer[at]).any():
                raise Rejected(f"the reduction {quoted(name)} is for 0/1 variables")
            box.tighten(at, value, value)

    def _settle(self, variables: Any) -> None:
        if not (self.rules.complete or self.rewritten):
            raise Rejected("variables can be settled only where the rows are the whole problem")
        at = self.system.position[indices(variables, len(self.system.position), "variables")]
        self.budget.spend(SLOW * self.system.matrix.nnz, numbers=len(at))
        values = self.system.settled_values(at[at >= 0], self.box)
        if not np.isfinite(values).all():
            raise Rejected("a variable cannot be settled: a row or its cost holds it back")
        self.box.tighten(at[at >= 0], values, values)

    def _rewrite(self, kind: str, step: Any) -> None:
        """All rows are the model from here on. The node's bound was for the old costs."""
        system, box = self.system, self.box
        if system.exact.wide is not None:
            raise Rejected("a model with entries beyond 2**62 cannot be rewritten")
        self.budget.spend(SLOW * (system.matrix.nnz + len(system.position)))
        self.earlier = max(self.earlier, min(self.floor, self.grid.above(self.bound)))
        self._twins.clear()
        REWRITINGS[kind](system, box, step, self.budget)
        system.base_rows, self.rewritten, self.grid = len(system.rhs), True, cost_grid(system, box)
        box.changes += 1
        self.bound = math.inf if self.bound == math.inf else -math.inf

    def _eliminate_zeros(self) -> None:
        box = self.box
        if box.trail and not (alive := (box.lower != 0) | (box.upper != 0)).all():
            self.budget.spend(self.system.matrix.nnz)
            self.system.keep(alive)
            box.keep(alive)
        box.trail.clear()

    def _branch(self, variable: Any, value: int) -> None:
        position = self.system.position[index(variable, len(self.system.position), "variable")]
        if position >= 0 and not self.box.integer[position]:
            raise Rejected("only an integer variable can be branched on")
        if abs(value) >= MAX_BOUND:
            raise Rejected("a branch's value must lie between -2**53 and 2**53")
        self._split(
            lambda: self._enter(variable, -math.inf, value),
            lambda: self._enter(variable, value + 1, math.inf),
        )

    def _split(self, enter_first: Callable[[], None], enter_second: Callable[[], None]) -> None:
        if len(self._pending) >= limits.MAX_PROOF_DEPTH:
            raise Rejected(f"the tree is deeper than the limit of {limits.MAX_PROOF_DEPTH:,}")
        self.branched = True
        sizes = len(self.box.trail), len(self.system.rhs)
        self._pending.append(_Pending(enter_second, self.bound, *sizes))
        enter_first()

    def _close(self) -> None:
        self.floor = min(self.floor, self.grid.above(self.bound))
        if not self._pending:
            self.finished, self.floor = True, max(self.floor, self.earlier)
            return
        enter, self.bound, trail_length, row_count = self._pending.pop()
        self.box.undo(trail_length)
        self.system.truncate(row_count)
        enter()

    def _enter(self, variable: int, lower: float, upper: float) -> None:
        box, at = self.box, self.system.position[variable : variable + 1]
        least, most = (box.lower[at[0]], box.upper[at[0]]) if at[0] >= 0 else (0, 0)
        if lower > most or upper < least:
            self.bound = math.inf
        elif least < most:
            box.tighten(at, lower, upper)
