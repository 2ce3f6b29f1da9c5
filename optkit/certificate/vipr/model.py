"""The problem as a VIPR file states it: the checker's model, in the user's own terms."""

import math
import re
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from optkit.certificate.rules.ap3 import AP3Rules
from optkit.certificate.rules.base import Domain, Rules
from optkit.certificate.rules.kcover import KCoverRules
from optkit.certificate.rules.program import ProgramRules
from optkit.certificate.system import System
from optkit.certificate.vipr.cuts import Row
from optkit.certificate.vipr.lines import Fact, Sheet, Terms, negated
from optkit.problems.labels import Labels
from optkit.problems.numbers import Exact

_SIDES = {1: "lower", -1: "upper"}


class Constraint(NamedTuple):
    """`row` is its number in the checker's model, if it is a row there."""

    name: str
    fact: Fact
    equal: bool = False
    row: int | None = None


class Model:
    """`objective` is `unit` times the minimised costs. The file lists `bounds`, then `rows`."""

    def __init__(self, rules: Rules) -> None:
        self._rules, system = rules, System(rules)
        ones = np.ones(len(system.costs), dtype=bool)
        self._domain = rules.domain() or Domain(~ones, ones, ones)
        self.integer: list[bool] = self._domain.integer.tolist()
        variables, rows = _names(rules, system)
        self.variables = _words(variables)
        costs = _costs(rules)
        self.unit = math.lcm(*{cost.denominator for cost in costs.values()})
        self.objective: Terms = {j: int(cost * self.unit) for j, cost in costs.items() if cost}
        listed = list(_constraints(rules, system, rows))
        loose = {_side(each.fact): each for each in listed if not each.name}
        self.bounds = list(self._bounds(loose))
        self.rows = [each for each in listed if each.name]

    def write(self, sheet: Sheet, names: Iterable[str]) -> list[Row]:
        """State the bounds and rows under these names; the checker's rows as facts."""
        rows, domain = {}, {1: self._domain.lower.tolist(), -1: self._domain.upper.tolist()}
        for place, (name, each) in enumerate(zip(names, self.bounds + self.rows, strict=True)):
            fact = sheet.state(name, each.fact, each.equal)
            if each.row is not None:
                opposite = Fact(negated(fact.terms), -fact.rhs, -fact.factor, line=fact.line)
                rows[each.row] = Row(fact, opposite if each.equal else None)
            if place < len(self.bounds):
                variable, side = _side(fact)
                for sign in (1, -1) if each.equal else (side,):
                    if math.isfinite(limit := sign * domain[sign][variable]):
                        sheet.tighten(Fact({variable: sign}, int(limit), sign, line=fact.line))
        return [rows[number] for number in range(len(rows))]

    def names(self) -> list[str]:
        """Of the bounds and rows. The user's own have the first choice."""
        names = _words(each.name for each in self.rows + self.bounds)
        return names[len(self.rows) :] + names[: len(self.rows)]

    def _bounds(self, loose: dict[tuple[int, int], Constraint]) -> Iterator[Constraint]:
        """The checker holds a bound that is not whole as a row; that is the one to state."""
        limits = zip(self._domain.lower.tolist(), self._domain.upper.tolist(), strict=True)
        for variable, (lower, upper) in enumerate(limits):
            for sign, limit in ((1, lower), (-1, -upper)):
                name, row = (
                    f"{self.variables[variable]}.{_SIDES[sign]}",
                    loose.get((variable, sign)),
                )
                if row is not None:
                    yield row._replace(name=name)
                    if row.equal:
                        break
                elif math.isfinite(limit):
                    yield Constraint(name, Fact({variable: sign}, int(limit), sign))


def _side(bound: Fact) -> tuple[int, int]:
    ((variable, entry),) = bound.terms.items()
    return variable, 1 if entry > 0 else -1


def _constraints(rules: Rules, system: System, names: list[str]) -> Iterator[Constraint]:
    """The checker's rows; those that stand for a variable's bound have no name."""
    starts, columns = system.matrix.indptr.tolist(), system.matrix.indices.tolist()
    entries, rhs, equal = system.exact.entries.tolist(), system.rhs.tolist(), system.equal.tolist()
    for row, name in enumerate(names):
        span = slice(*starts[row : row + 2])
        terms = {j: entry for j, entry in zip(columns[span], entries[span], strict=True) if entry}
        factor = int(rules.scaled.factors[row]) if isinstance(rules, ProgramRules) else 1
        yield Constraint(name, Fact(terms, rhs[row], factor), equal[row], row)


def _costs(rules: Rules) -> dict[int, Exact]:
    """As the user means them, where the checker computes with floats that are near."""
    if isinstance(rules, ProgramRules):
        variables, numbers = rules.problem.cost_row.terms(0)
        return dict(zip(variables.tolist(), numbers, strict=True))
    costs, scale = rules.costs(), rules.denominator()
    if costs.dtype.kind == "f" and rules.problem.decimal_scale > 1:
        scale = rules.problem.decimal_scale
        costs = np.rint(costs * scale)
    return {j: Fraction(cost) / scale for j, cost in enumerate(costs.tolist())}


def _names(rules: Rules, system: System) -> tuple[list[str], list[str]]:
    """Of the variables and of the rows."""
    if isinstance(rules, KCoverRules):
        return _texts(rules.problem.columns, "x"), _texts(rules.problem.rows, "r")
    if isinstance(rules, AP3Rules):
        sets = [
            _texts(labels, axis) for labels, axis in zip(rules.problem.sets, "ijk", strict=True)
        ]
        triples = np.argwhere(rules.problem.allowed).tolist()
        variables = [f"{sets[0][i]},{sets[1][j]},{sets[2][k]}" for i, j, k in triples]
        return variables, [item for items in sets for item in items]
    if isinstance(rules, ProgramRules):
        given, (*_, origins, factors) = _texts(rules.problem.constraints, "r"), rules.scaled
        is_range = (np.bincount(origins)[origins] > 1).tolist()
        rows = [
            given[origin] + f".{_SIDES[1 if factor > 0 else -1]}" * both
            if origin < len(given)
            else ""
            for origin, factor, both in zip(
                origins.tolist(), factors.tolist(), is_range, strict=True
            )
        ]
        return _texts(rules.problem.variables, "x"), rows
    count, width = system.matrix.shape
    return [f"x{j}" for j in range(width)], [f"r{i}" for i in range(count)]


def _texts(labels: Labels, letter: str) -> list[str]:
    every: list[Any] = labels.labels(range(labels.count), ids=True)
    return [f"{letter}{label}" if type(label) is int else str(label) or letter for label in every]


def _words(names: Iterable[str]) -> list[str]:
    """Distinct, with no space, and not taken for comments."""
    taken: dict[str, None] = {}
    for place, name in enumerate(names):
        word = re.sub(r"^%|[\s\0]", "_", name)
        while word in taken:
            word += f"_{place}"
        taken[word] = None
    return list(taken)
