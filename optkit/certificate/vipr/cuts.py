"""Derived rows in VIPR's rules: rounding cuts, resolution, and rows that contradict themselves."""

import math
from collections.abc import Container
from itertools import pairwise
from typing import Any, NamedTuple

from optkit.certificate.vipr.lines import (
    ABSURD,
    Fact,
    Parts,
    Sheet,
    Unexportable,
    assumptions,
    by_cases,
    negated,
    summed,
)


class Row(NamedTuple):
    """A row of the checker's; an equation also holds the `opposite` way."""

    fact: Fact
    opposite: Fact | None = None

    def times(self, multiplier: int) -> tuple[Fact, int]:
        if multiplier < 0 and self.opposite is not None:
            return self.opposite, -multiplier
        return self.fact, multiplier


def rounded_cut(
    sheet: Sheet, cut: Fact, unit: int, rows: list[Row], witness: Any, complemented: set[int]
) -> Fact:
    """Mixed-integer rounding is a split on a whole sum of variables and surpluses.

    The names are those of docs/proofs.md, and `unit` is what the checker divided the cut by.
    """
    divisor, multipliers = witness["divisor"], witness["multipliers"]
    total = summed([(row.fact, m) for row, m in zip(rows, multipliers, strict=True)])
    side = sum(m * row.fact.rhs for row, m in zip(rows, multipliers, strict=True))
    measured = []  # each free integer variable's t, as a fact, and its coefficient
    for variable, entry in total.items():
        sign = -1 if variable in complemented or not sheet.bound(variable, 1) else 1
        bound = sheet.bound(variable, sign) or Fact({variable: sign}, 0)
        side -= sign * entry * bound.rhs
        if sheet.integer[variable] and sheet.fixed_value(variable) is None:
            measured.append((bound, sign * entry))
    remainder = int(side - 1) % divisor + 1
    grain = 1 if witness["mixed"] else remainder

    def nearest(a: int) -> int:
        return a // divisor + (a % divisor >= remainder)

    whole_parts = [(bound, nearest(a)) for bound, a in measured]
    above: Parts = []
    below: Parts = []
    for row, m in zip(rows, multipliers, strict=True):
        whole = rounded = 0
        if row.opposite is None:
            rounded = max(-m, 0)
            if all(sheet.integer[j] or sheet.fixed_value(j) is not None for j in row.fact.terms):
                whole = nearest(-m)
                rounded = remainder * (-m // divisor) + min(-m % divisor, remainder)
            rounded += -rounded % grain
        whole_parts.append((row.fact, whole))
        above.append(row.times(rounded - remainder * whole))
        below.append(row.times(rounded + m + (divisor - remainder) * whole))

    terms, least = summed(whole_parts), -(-side // divisor)
    least += sum(times * part.rhs for part, times in whole_parts)
    for variable in list(terms):
        if (value := sheet.fixed_value(variable)) is not None:
            least -= terms.pop(variable) * value
    high, low = assumptions(terms, int(least))
    is_whole = all(sheet.integer[variable] for variable in cut.terms)

    def case(parts: Parts, assumed: Fact, times: int) -> tuple[Fact, Fact]:
        used = [(part, m) for part, m in (*parts, (assumed, times)) if m]
        return sheet.shown(cut, used, unit * grain, is_whole), assumed

    return by_cases(cut, case(above, high, remainder), case(below, low, divisor - remainder))


def resolvent(sheet: Sheet, clauses: list[Row], chains: list[list[int]], time: int) -> Fact:
    """The last clause of MaxSAT's chains. Each resolution is half the sum of two, rounded up."""
    derived: list[Fact] = []
    for chain in chains:
        fact, *others = (
            clauses[number].fact if number < len(clauses) else derived[number - len(clauses)]
            for number in chain
        )
        for other in others:
            parts = [(fact, 1), (other, 1)]
            literals = {j: 1 if entry > 0 else -1 for j, entry in summed(parts).items()}
            fact = sheet.implied(literals, parts, 2, rounded=True, time=time)
        derived.append(fact)
    return derived[-1]


def narrowed_row(
    sheet: Sheet, claim: Fact, equal: bool, source: list[tuple[Row, int]], kept: Container[int]
) -> Row:
    """The claim is a sum of rows on the `kept` variables alone, over some divisor."""
    sums = [[row.times(sign * m) for row, m in source] for sign in (1, -1)[: 1 + equal]]
    claims = claim, Fact(negated(claim.terms), -claim.rhs)
    if (
        len(source) == 1
        and source[0][0].fact.terms == claim.terms
        and source[0][0].fact.rhs == claim.rhs
    ):
        return Row(source[0][0].fact, source[0][0].opposite if equal else None)
    if equal and not claim.terms and claim.rhs > 0:  # perhaps for lack of a whole solution
        both = [(_divided(sheet, parts, kept), 1) for parts in sums]
        if sum(side.rhs for side, _ in both) > 0:
            return Row(sheet.shown(claim, both), sheet.shown(claims[1], []))
    total = summed(sums[0])
    divisor = next((total[variable] // entry for variable, entry in claim.terms.items()), 1)
    rounded = divisor > 1 and all(sheet.integer[variable] for variable in claim.terms)
    return Row(
        *(sheet.shown(c, parts, divisor, rounded) for c, parts in zip(claims, sums, strict=False))
    )


def _divided(sheet: Sheet, parts: Parts, kept: Container[int]) -> Fact:
    """A sum of rows in lowest terms; rounded, if its `kept` variables are integer."""
    terms = {j: entry for j, entry in summed(parts).items() if j in kept}
    common = math.gcd(*terms.values()) or 1
    is_whole = all(sheet.integer[variable] for variable in terms)
    return sheet.implied(
        {j: entry // common for j, entry in terms.items()}, parts, common, is_whole
    )


def contradiction(sheet: Sheet, rows: list[Row]) -> Fact:
    """Where no proof is needed: a bound or row fails alone, or against its other side."""
    variables = range(len(sheet.integer))
    limits = [sheet.bound(j, sign) for j in variables for sign in (1, -1)]
    sides = [
        _divided(sheet, [(fact, 1)], variables) for row in rows for fact in row if fact is not None
    ]
    facts = [*filter(None, limits), *sides]
    for parts in (*([(f, 1)] for f in facts), *([(f, 1), (g, 1)] for f, g in pairwise(facts))):
        terms = summed(parts)
        is_bounded = all(sheet.bound(j, -1 if entry > 0 else 1) for j, entry in terms.items())
        if is_bounded and sheet.implied({}, parts).rhs > 0:
            return sheet.shown(ABSURD, parts)
    raise Unexportable("the reason for which the instance is infeasible, as no one row shows it")
