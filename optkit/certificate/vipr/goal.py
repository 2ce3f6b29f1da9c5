"""What every leaf of a tree must show, and how that is tied to the costs in the checker's model."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple, Self

from optkit.certificate.vipr.lines import ABSURD, Fact, Parts, Sheet, Terms, assumptions, summed


class Case(NamedTuple):
    """A split on the way to a node: the side taken, the other, and what settles that one."""

    claim: Fact
    taken: Fact
    other: Fact
    conclusion: Fact | None  # None while the other side is still to come
    trail_length: int = 0


class Goal(NamedTuple):
    """`costs` is `unit` times the checker's; `link` bounds `weight * claim.terms - costs`.

    Where the costs are whole, they are assumed to be too low for the claim. That assumption is
    the link from then on, and each leaf shows an absurdity, which takes no terms to state.
    """

    claim: Fact
    link: Fact
    costs: Terms
    unit: Fraction
    weight: int

    @classmethod
    def of(cls, sheet: Sheet, claim: Fact) -> Self:
        """The claim's terms must be the checker's costs times the size of its factor."""
        return cls(claim, sheet.implied({}, []), claim.terms, Fraction(abs(claim.factor)), 1)

    def leaf(self, sheet: Sheet, rows: Parts, scale: int) -> Fact:
        """The claim, by the Lagrangean bound whose multipliers are those of `rows` over `scale`."""
        parts, factor = self._with_link(rows, scale)
        return sheet.shown(self.claim, parts, self.weight * factor or 1)

    def reduced(self, sheet: Sheet, gone: Callable[[int], bool], rows: Parts, scale: int) -> Self:
        """With `rows` over `scale` taken from the costs, and then the variables that are gone."""
        parts, factor = self._with_link(rows, scale)
        paid = [(Fact(self.costs, 0), factor), *((row, -times) for row, times in parts[1:])]
        costs = {j: cost for j, cost in summed(paid).items() if not gone(j)}
        common = math.gcd(self.weight * factor, *costs.values()) or 1
        costs = {j: cost // common for j, cost in costs.items()}
        weight = self.weight * factor // common
        link = sheet.implied(summed([(self.claim, weight), (Fact(costs, 0), -1)]), parts, common)
        return type(self)(self.claim, link, costs, self.unit * factor / common, weight)

    def split(self, sheet: Sheet) -> tuple["Goal", Case] | None:
        """The goal where whole costs are too low for the claim, and the case where they are not."""
        if not all(sheet.integer[variable] for variable in self.costs):
            return None
        step = math.gcd(*self.costs.values()) or 1
        missing = Fraction(self.weight * self.claim.rhs - self.link.rhs, step)
        enough = math.floor(missing) + 1 if self.claim is ABSURD else math.ceil(missing)
        whole = {variable: cost // step for variable, cost in self.costs.items()}
        high, low = assumptions(whole, enough)
        conclusion = sheet.shown(self.claim, [(self.link, 1), (high, step)], self.weight or 1)
        return Goal(ABSURD, low, whole, self.unit / step, 0), Case(
            self.claim, low, high, conclusion
        )

    def _with_link(self, rows: Parts, scale: int) -> tuple[Parts, int]:
        factor, times = scale * self.unit.denominator, self.unit.numerator
        return [(self.link, factor), *((row, times * each) for row, each in rows)], factor
