"""One pass over a proof's steps, which keeps a fact for each of the checker's rows and bounds."""

import math
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from optkit.certificate.replay import Bound, Replay, rounded_bound, rules_for
from optkit.certificate.rewriting import sums_of
from optkit.certificate.rounding import cuts_with_units
from optkit.certificate.rules.ap3 import AP3Rules
from optkit.certificate.rules.base import Cut, Rules
from optkit.certificate.rules.maxsat import MaxSATRules
from optkit.certificate.rules.program import ProgramRules
from optkit.certificate.vipr import cuts
from optkit.certificate.vipr.cuts import Row
from optkit.certificate.vipr.goal import Case, Goal
from optkit.certificate.vipr.lines import (
    ABSURD,
    Fact,
    Parts,
    Sheet,
    Unexportable,
    assumptions,
    restated,
)
from optkit.certificate.vipr.tree import Tree
from optkit.errors import InternalError

_NO_ROWS = {"kind": "propagate", "rows": []}  # lets the checker drop what was fixed at 0


class Translation:
    """Follows a valid proof. `names` are the file's variables for those of the rules.

    `suffices` says whether a bound of the checker's shows the goal. Once one does, the rest of
    that node's subtree is skipped.
    """

    def __init__(
        self,
        sheet: Sheet,
        rules: Rules,
        names: np.ndarray,
        rows: list[Row],
        goal: Goal,
        suffices: Callable[[Bound], bool],
    ) -> None:
        self._sheet, self._replay, self._names = sheet, Replay(rules), names
        self._tree, self._given, self._suffices = Tree(sheet, rows, goal), rows, suffices
        self._obstacle: Unexportable | None = None  # the last argument that was passed over
        self._start = sheet.time
        self._place = ""

    def follow(self, steps: Iterable[Any], place: str = "") -> Fact:
        """The goal's claim, or an absurdity, under no assumption made within the proof."""
        trail_length, skipped = len(self._sheet.trail), 0
        for number, step in enumerate(steps):
            self._place, kind = f"{place}proof step {number}", step["kind"]
            if kind == "close" and not skipped:
                if (conclusion := self._close()) is not None:
                    self._sheet.undo(trail_length)
                    return conclusion
            elif self._tree.conclusion is None:
                self._take(kind, step)
            else:
                skipped += (kind == "branch") - (kind == "close")
        raise InternalError("the proof ends with a branch not closed")

    def _take(self, kind: str, step: Any) -> None:
        match kind:
            case "bound" | "fix":
                self._bound(step)
            case "infeasible":
                self._tree.conclusion = self._sheet.shown(ABSURD, self._parts(step))
            case "propagate":
                self._propagate(step["rows"])
            case "round":
                self._round(step["witnesses"])
            case "lemmas":
                self._add(list(map(self._lemma, step["witnesses"])))
            case "cuts" if isinstance(self._replay.rules, MaxSATRules):
                self._add(list(map(self._core, step["witnesses"])))
            case "argue":
                self._argue(step["name"], step["witness"])
            case "narrow":
                self._narrow(step)
            case "branch":
                self._tree.branch(int(self._names[step["variable"]]), step.get("value", 0))
                self._replay.apply(step)
            case _:
                name = f" {step['name']!r}" if "name" in step else ""
                raise Unexportable(f"{self._place}, {kind}{name}")

    def _bound(self, step: Any) -> None:
        """A fixing is a split, whose other side the same multipliers settle."""
        sheet, goal, box = self._sheet, self._tree.goal, self._replay.box
        total, reduced, scale = evaluation = self._replay.evaluate(step)
        if self._suffices(self._replay.grid.above(evaluation.bound)):
            self._tree.conclusion = goal.leaf(sheet, self._parts(step), scale)
        elif step["kind"] == "fix" and isinstance(total, int):
            parts, mark, found = self._parts(step), len(box.trail), []
            box.limit_costs(reduced, max(step["cutoff"] - total, 1), step.get("integer") is True)
            for fact, columns in self._tightened(mark):
                if box.integer[columns[0]]:
                    fact, other = assumptions(fact.terms, int(fact.rhs))
                    least = int(np.abs(reduced[columns]).min())
                    conclusion = goal.leaf(sheet, [*parts, (other, least)], scale)
                    self._tree.cases.append(Case(goal.claim, fact, other, conclusion))
                else:
                    fact.reason = Unexportable(f"{self._place}, fix of a continuous variable")
                found.append(fact)
            for fact in found:
                sheet.tighten(fact)
            self._replay.apply(_NO_ROWS)

    def _propagate(self, rows: list[int]) -> None:
        sheet, system, box = self._sheet, self._replay.system, self._replay.box
        for number in rows:
            span = slice(*system.matrix.indptr[number : number + 2])
            columns = system.matrix.indices[span].tolist()
            entries = system.exact.entries[span].tolist()
            for sign in (1, -1) if system.equal[number] else (1,):
                mark, rhs, found = len(box.trail), sign * int(system.rhs[number]), []
                row = self._tree.row(number).times(sign)[0]
                if not box.propagate([(columns, [sign * entry for entry in entries], rhs, False)]):
                    self._tree.conclusion = sheet.shown(ABSURD, [(row, 1)])
                    return
                for fact, at in self._tightened(mark):
                    least = min(abs(row.terms[variable]) for variable in fact.terms)
                    found.append(sheet.shown(fact, [(row, 1)], least, box.integer[at[0]]))
                for fact in found:
                    sheet.tighten(fact)
        self._replay.apply(_NO_ROWS)

    def _tightened(self, mark: int) -> Iterator[tuple[Fact, list[int]]]:
        """The box's new bounds with their columns; those that fix integers, as one sum."""
        box, fixed, columns = self._replay.box, Fact({}, 0), []
        for at, lower_before, _ in box.trail[mark:]:
            names = self._named(self._replay.system.variables[at])
            lower, upper = box.lower[at], box.upper[at]
            signs = np.where(lower > lower_before, 1, -1)
            limits = np.where(signs > 0, lower, -upper).astype(np.int64).tolist()
            pinned = (box.integer[at] & (lower == upper)).tolist()
            for column, name, sign, limit, is_pinned in zip(
                at.tolist(), names, signs.tolist(), limits, pinned, strict=True
            ):
                if is_pinned:
                    fixed.terms[name], fixed.rhs = sign, fixed.rhs + limit
                    columns.append(column)
                else:
                    yield Fact({name: sign}, limit), [column]
        if columns:
            yield fixed, columns

    def _round(self, witnesses: list[Any]) -> None:
        found = []
        derived = cuts_with_units(self._replay.system, self._replay.box, witnesses)
        for witness, (cut, unit) in zip(witnesses, derived, strict=True):
            rows, flipped = (
                map(self._tree.row, witness["rows"]),
                self._named(witness["complemented"]),
            )
            claim = self._claim(cut)
            fact = cuts.rounded_cut(self._sheet, claim, unit, list(rows), witness, set(flipped))
            found.append((cut, fact))
        self._add(found)

    def _core(self, chains: list[list[int]]) -> tuple[Cut, Fact]:
        cut = self._replay.rules.cut(chains, np.zeros(0))
        clause = cuts.resolvent(self._sheet, self._given, chains, self._start)
        return cut, self._sheet.shown(self._claim(cut), [(clause, 1)])

    def _lemma(self, witness: Any) -> tuple[Cut, Fact]:
        numbers, variables, weights = (
            np.array(witness[key], dtype=np.int64) for key in ("rows", "variables", "weights")
        )
        cut, rules = (
            Cut(variables, weights, witness["rhs"]),
            self._replay.part(numbers, variables, weights),
        )
        if self._tree.conclusion is not None:
            return cut, self._tree.conclusion
        is_void, step = Replay(rules).follow(witness["steps"]) == math.inf, rules.granularity()
        claim = ABSURD if is_void else self._claim(cut)

        def suffices(bound: Bound) -> bool:
            if is_void or isinstance(bound, float):
                return bound == math.inf
            return (math.ceil(Fraction(bound) / step) * step if step else bound) >= cut.rhs

        names, rows = (
            self._names[rules.source.variables],
            list(map(self._tree.row, witness["rows"])),
        )
        inner = Translation(self._sheet, rules, names, rows, Goal.of(self._sheet, claim), suffices)
        conclusion = inner.follow(witness["steps"], f"{self._place}, in a lemma's ")
        if is_void:
            self._tree.conclusion = conclusion
        return cut, restated(claim, conclusion)

    def _argue(self, name: str, witness: Any) -> None:
        """Three arguments are proofs by multipliers in another form."""
        rules, goal = self._replay.rules, self._tree.goal
        if name == "prices" and isinstance(rules, AP3Rules):
            prices, shift = rules.multipliers(witness)
            rows = list(range(len(prices)))
            self._bound({"kind": "bound", "rows": rows, "multipliers": prices, "shift": shift})
        elif name == "empty" and isinstance(rules, MaxSATRules):
            self._bound({"kind": "bound", "rows": [], "multipliers": [], "shift": 0})
        elif name == "cover" and isinstance(rules, ProgramRules) and (cover := rules.cover()):
            offset, scale = rules.offset(), rules.denominator()

            def suffices(bound: Bound) -> bool:
                return self._suffices(offset + rounded_bound(cover, bound) / Fraction(scale))

            goal, rules = (
                goal._replace(unit=goal.unit / scale),
                rules_for(cover, witness["settings"]),
            )
            inner = Translation(self._sheet, rules, self._names, self._given, goal, suffices)
            self._tree.conclusion = inner.follow(witness["steps"], f"{self._place}, in a cover's ")
        else:
            self._obstacle = Unexportable(f"{self._place}, argue {name!r}")

    def _narrow(self, step: Any) -> None:
        sheet, system = self._sheet, self._replay.system
        sums, scale = sums_of(system, step), system.denominator * step["divisor"]
        numbers, values, starts = (each.tolist() for each in (sums.indices, sums.data, sums.indptr))
        prices, *sources = (
            [
                (self._tree.rows[row], m)
                for row, m in zip(numbers[a:b], values[a:b], strict=True)
                if m
            ]
            for a, b in pairwise(starts)
        )
        self._replay.apply(step)
        kept, self._tree.rows = set(self._named(system.variables)), []
        for number, source in enumerate(sources):
            _, columns, entries = system.exact.gather(np.array([number]))
            claim = self._claim(Cut(system.variables[columns], entries, int(system.rhs[number])))
            self._tree.rows.append(
                cuts.narrowed_row(sheet, claim, system.equal[number], source, kept)
            )
        self._tree.reprice([row.times(m) for row, m in prices], scale, kept, split=True)

    def _close(self) -> Fact | None:
        tree = self._tree
        if tree.conclusion is None:
            raise self._obstacle or InternalError(f"{self._place} closes a node with no bound")
        conclusion = tree.close(tree.conclusion)
        if conclusion is None:
            self._replay.apply({"kind": "close"})
            del tree.rows[len(self._replay.system.rhs) :]
        return conclusion

    def _add(self, derived: list[tuple[Cut, Fact]]) -> None:
        self._replay.system.add([cut for cut, _ in derived])
        self._tree.rows += [Row(fact) for _, fact in derived]

    def _parts(self, step: Any) -> Parts:
        listed = zip(step["rows"], step["multipliers"], strict=True)
        return [
            self._tree.row(number).times(multiplier) for number, multiplier in listed if multiplier
        ]

    def _claim(self, cut: Cut) -> Fact:
        terms = zip(self._named(cut.variables), cut.coefficients.tolist(), strict=True)
        return Fact({name: entry for name, entry in terms if entry}, int(cut.rhs))

    def _named(self, variables: Any) -> list[int]:
        return self._names[variables].tolist()
