"""MaxSAT's argument by cases: a tree of assignments, with cores from unit propagation as leaves."""

import math
from fractions import Fraction
from functools import cache
from typing import Any

from optkit.certificate.budget import SLOW, Budget
from optkit.certificate.fields import Rejected, index
from optkit.problems.maxsat import MaxSAT


class Cases:
    """Weights are whole multiples of 1 / `denominator` here."""

    def __init__(self, problem: MaxSAT, budget: Budget) -> None:
        self._problem, self._clause, self._budget = problem, cache(problem.clause), budget
        ratios = [weight.as_integer_ratio() for weight in problem.soft_weights.tolist()]
        self._denominator = max((bottom for _, bottom in ratios), default=1)
        self._weights = [top * (self._denominator // bottom) for top, bottom in ratios]
        self._false: set[int] = set()

    def bound(self, tree: Any) -> Fraction | float:
        """The least that a leaf charges; inf if every leaf breaks a hard clause.

        `tree` is in preorder: a literal is followed by the case where it is true, then the other.
        """
        if type(tree) is not list:
            raise Rejected("the cases must be a list")
        least: int | float = math.inf
        path: list[tuple[int, bool]] = []  # the literal made false, and whether a case is to come
        for number, node in enumerate(tree, start=1):
            if type(node) is not list:
                path.append((-self._assume(node), True))
                continue
            least = min(least, self._charge(node))
            while path and not path[-1][1]:
                self._false.remove(path.pop()[0])
            if not path:
                if number < len(tree):
                    raise Rejected("the cases go on after the last is closed")
                return least if isinstance(least, float) else Fraction(least, self._denominator)
            literal = path.pop()[0]
            self._false.remove(literal)
            path.append((-self._assume(literal), False))
        raise Rejected("a case is not closed")

    def _assume(self, literal: Any) -> int:
        if type(literal) is not int or not 0 < abs(literal) <= self._problem.variables:
            raise Rejected("a case must be named by a literal")
        if literal in self._false or -literal in self._false:
            raise Rejected(f"variable {abs(literal)} has a value already")
        self._false.add(-literal)
        return literal

    def _charge(self, cores: list[Any]) -> int | float:
        """Each core holds a falsified clause, and takes the least weight left in it from all."""
        left: dict[int, int] = {}
        total = 0
        for core in cores:
            soft = {number for number in self._refuted(core) if number < len(self._weights)}
            if not soft:
                return math.inf
            charge = min(left.setdefault(number, self._weights[number]) for number in soft)
            total += charge
            for number in soft:
                left[number] -= charge
        return total

    def _refuted(self, core: Any) -> list[int]:
        """The clauses of `[chain]`, or of `[literal, chain if it is true, chain if not]`."""
        if type(core) is not list or len(core) not in (1, 3):
            raise Rejected("a core must be a chain, or a literal and two chains")
        if len(core) == 1:
            return self._propagate(core[0], [])
        clauses = self._propagate(core[1], [-self._assume(core[0])])
        return clauses + self._propagate(core[2], [-self._assume(-core[0])])

    def _propagate(self, chain: Any, made_false: list[int]) -> list[int]:
        """Each clause implies its one literal that is not false, and the last has none."""
        if type(chain) is not list or not chain:
            raise Rejected("a chain must be a list of clauses")
        false, count, last = self._false, self._problem.clause_count, len(chain) - 1
        literals = 0
        for place, number in enumerate(chain):
            clause = self._clause(index(number, count, "a clause"))
            implied = [literal for literal in clause if literal not in false]
            literals += len(clause)
            if len(implied) != (place < last) or (implied and -implied[0] in false):
                raise Rejected(f"clause {number} does not fit its place in a chain")
            if implied:
                false.add(-implied[0])
                made_false.append(-implied[0])
        self._budget.spend(SLOW * literals, numbers=len(chain))
        false.difference_update(made_false)
        return chain
