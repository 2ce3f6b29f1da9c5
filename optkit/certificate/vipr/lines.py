"""Facts, and the lines of a VIPR file that derive them. A fact is written only once it is used."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import IO, NamedTuple

from optkit.errors import InternalError
from optkit.problems.numbers import Exact

Terms = dict[int, int]  # by variable; never edited once a fact holds it
Parts = list[tuple["Fact", int]]  # with positive multipliers

_SMALL_GROUP = 6  # of bounds, each of which is then drawn straight from their sum


class Unexportable(Exception):
    """The message names the step that VIPR has no rule for."""


class _Sum(NamedTuple):
    """The parts over the divisor, with the variables' bounds at `time` making up the rest."""

    parts: Parts
    divisor: int
    rounded: bool
    time: int | None  # None once those bounds are among the parts


class _Cases(NamedTuple):
    """Two facts, each followed by the assumption that it loses."""

    facts: tuple["Fact", "Fact", "Fact", "Fact"]


@dataclass(slots=True, eq=False)
class Fact:
    """`terms @ x >= rhs`, as `factor` times its line implies. With no `reason` it is assumed."""

    terms: Terms
    rhs: Exact
    factor: int = 1
    reason: _Sum | _Cases | Unexportable | None = None
    line: int | None = None


ABSURD = Fact({}, 1)


class _Bound(NamedTuple):
    since: int
    fact: Fact
    before: "_Bound | None"


class Sheet:
    """The lines so far, and the variables' bounds at the current node and at those above it."""

    def __init__(self, file: IO[str], integer: list[bool], objective: Terms, prefix: str) -> None:
        self._file, self.integer, self._objective, self._prefix = file, integer, objective, prefix
        self._bounds: dict[int, list[_Bound | None]] = {s: [None] * len(integer) for s in (1, -1)}
        self._equations: set[int] = set()
        self.trail: list[tuple[int, int]] = []
        self.lines = self.time = 0

    def state(self, name: str, fact: Fact, equal: bool = False) -> Fact:
        """Write a constraint of the problem."""
        self._file.write(f"{name} {self._statement(fact, equal)}\n")
        if equal:
            self._equations.add(self.lines)
        fact.line, self.lines = self.lines, self.lines + 1
        return fact

    def bound(self, variable: int, sign: int, time: float = math.inf) -> Fact | None:
        """The best fact on `sign * x[variable]`."""
        entry = self._bounds[sign][variable]
        while entry is not None and entry.since > time:
            entry = entry.before
        return None if entry is None else entry.fact

    def fixed_value(self, variable: int, time: float = math.inf) -> Exact | None:
        lower, upper = self.bound(variable, 1, time), self.bound(variable, -1, time)
        return lower.rhs if lower and upper and lower.rhs == -upper.rhs else None

    def tighten(self, fact: Fact) -> None:
        """Take a fact as bounds: on one variable, or on several that it leaves no room."""
        time, groups = self.time, [fact]
        self.time += 1
        while groups:
            if len(terms := (group := groups.pop()).terms) == 1:
                ((variable, sign),) = terms.items()
                entries = self._bounds[sign]
                entries[variable] = _Bound(self.time, group, entries[variable])
                self.trail.append((variable, sign))
                continue
            # By halving, n bounds take n log n terms; drawn each from the sum, they take n * n.
            items = list(terms.items())
            size = 1 if len(items) <= _SMALL_GROUP else (len(items) + 1) // 2
            for start in range(0, len(items), size):
                some = dict(items[start : start + size])
                most = -sum(self._needed(j, -sign, time).rhs for j, sign in some.items())
                groups.append(Fact(some, most, reason=_Sum([(group, 1)], 1, False, time)))

    def undo(self, trail_length: int) -> None:
        while len(self.trail) > trail_length:
            variable, sign = self.trail.pop()
            if (entry := self._bounds[sign][variable]) is not None:
                self._bounds[sign][variable] = entry.before

    def shown(self, claim: Fact, parts: Parts, divisor: int = 1, rounded: bool = False) -> Fact:
        """The claim, by the sum of the parts and of the present bounds."""
        return Fact(claim.terms, claim.rhs, claim.factor, _Sum(parts, divisor, rounded, self.time))

    def implied(
        self,
        terms: Terms,
        parts: Parts,
        divisor: int = 1,
        rounded: bool = False,
        time: int | None = None,
    ) -> Fact:
        """The most that such a sum says of `terms`."""
        reason = _Sum(parts, divisor, rounded, self.time if time is None else time)
        reason, rhs = self._completed(terms, reason)
        return Fact(terms, rhs, reason=reason)

    def write(self, goal: Fact) -> Fact:
        """With all that it rests on, which may be a chain too long for recursion."""
        stack = [goal]
        while stack:
            if (fact := stack.pop()).line is None:
                if missing := [each for each in self._grounds(fact) if each.line is None]:
                    stack += [fact, *missing]
                else:
                    self._derive(fact)
        return goal

    def _grounds(self, fact: Fact) -> Iterable[Fact]:
        if isinstance(reason := fact.reason, Unexportable):
            raise reason
        if not isinstance(reason, _Sum):
            return () if reason is None else reason.facts
        if reason.time is not None:
            reason, rhs = self._completed(fact.terms, reason)
            if rhs < fact.rhs and (fact.terms or rhs <= 0):
                raise InternalError("a line of the VIPR proof does not follow from its reason")
            fact.reason = reason
        return (part for part, _ in reason.parts)

    def _completed(self, terms: Terms, reason: _Sum) -> tuple[_Sum, Exact]:
        parts, divisor, rounded, time = reason
        rest = {variable: divisor * entry for variable, entry in terms.items()}
        held = rest.get
        for part, multiplier in parts:
            for variable, entry in part.terms.items():
                rest[variable] = held(variable, 0) - multiplier * entry
        parts = parts + [
            (self._needed(variable, 1 if entry > 0 else -1, time or 0), abs(entry))
            for variable, entry in rest.items()
            if entry
        ]
        rhs = Fraction(sum(multiplier * part.rhs for part, multiplier in parts), divisor)
        is_whole = rounded or rhs.denominator == 1
        return _Sum(parts, divisor, rounded, None), math.ceil(rhs) if is_whole else rhs

    def _needed(self, variable: int, sign: int, time: int) -> Fact:
        if (fact := self.bound(variable, sign, time)) is None:
            raise InternalError("a line of the VIPR proof needs a bound that its variable lacks")
        return fact

    def _derive(self, fact: Fact) -> None:
        reason, text = fact.reason, "asm"
        if isinstance(reason, _Cases):
            text = f"uns {' '.join(str(each.line) for each in reason.facts)}"
        elif isinstance(reason, _Sum):
            by_line: dict[int, int] = {}
            for part, multiplier in reason.parts:
                line = part.line or 0
                by_line[line] = by_line.get(line, 0) + multiplier * part.factor
            divisor = reason.divisor * fact.factor
            if reason.rounded and self._equations.issuperset(by_line):  # only inequalities round
                rhs = sum(multiplier * part.rhs for part, multiplier in reason.parts)
                unrounded = Fact(fact.terms, Fraction(rhs, reason.divisor), fact.factor)
                self._append(unrounded, f"lin {vector(by_line, divisor)}")
                by_line, divisor = {self.lines - 1: 1}, 1
            text = f"{'rnd' if reason.rounded else 'lin'} {vector(by_line, divisor)}"
        self._append(fact, text)

    def _append(self, fact: Fact, reason: str) -> None:
        self._file.write(f"{self._prefix}{self.lines} {self._statement(fact)} {{ {reason} }} -1\n")
        fact.line, fact.reason, self.lines = self.lines, None, self.lines + 1

    def _statement(self, fact: Fact, equal: bool = False) -> str:
        sense = "E" if equal else "G" if fact.factor > 0 else "L"
        terms = "OBJ" if fact.terms is self._objective else vector(fact.terms, fact.factor)
        return f"{sense} {Fraction(fact.rhs, fact.factor)} {terms}"


def assumptions(terms: Terms, rhs: int) -> tuple[Fact, Fact]:
    """That whole `terms` reach `rhs`, and that they do not."""
    return Fact(terms, rhs), Fact(negated(terms), 1 - rhs, factor=-1)


def by_cases(claim: Fact, first: tuple[Fact, Fact], second: tuple[Fact, Fact]) -> Fact:
    """Each case is a fact that implies the claim, and the assumption under which it holds."""
    return Fact(claim.terms, claim.rhs, claim.factor, _Cases((*first, *second)))


def restated(claim: Fact, fact: Fact) -> Fact:
    """The claim, from a fact with the same terms and factor, or from an absurd one."""
    return Fact(claim.terms, claim.rhs, claim.factor, _Sum([(fact, 1)], 1, False, None))


def negated(terms: Terms) -> Terms:
    return {variable: -entry for variable, entry in terms.items()}


def summed(parts: Parts) -> Terms:
    total: Terms = {}
    for part, multiplier in parts:
        for variable, entry in part.terms.items():
            total[variable] = total.get(variable, 0) + multiplier * entry
    return {variable: entry for variable, entry in total.items() if entry}


def vector(entries: dict[int, int], divisor: int = 1) -> str:
    """The number of entries, and each with its position, over the divisor in lowest terms."""
    sign, divisor = (1, divisor) if divisor > 0 else (-1, -divisor)
    words = [
        f"{at} {sign * entry // divisor}"
        if (common := math.gcd(entry, divisor)) == divisor
        else f"{at} {sign * entry // common}/{divisor // common}"
        for at, entry in entries.items()
        if entry
    ]
    return " ".join((str(len(words)), *words))
