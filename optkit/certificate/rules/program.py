"""An integer program: its own variables and constraints, scaled to whole numbers."""

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from optkit.certificate.fields import Rejected, field
from optkit.certificate.integers import narrowed
from optkit.certificate.replay import proven_bound
from optkit.certificate.rules.base import MAX_BOUND, Cut, Domain, Rows, Rules
from optkit.certificate.rules.routes.edges import EdgeRules
from optkit.certificate.rules.routes.graph import RouteGraph
from optkit.errors import InputError
from optkit.limits import MAX_ITEMS, MAX_MAGNITUDE
from optkit.problems.kcover.instance import KCover
from optkit.problems.numbers import Exact
from optkit.problems.program import IntegerProgram
from optkit.problems.program.rows import LinearRows

_MOST_SCALE_BITS = 960  # a row times a greater scale may not fit in floats


class Scaled(NamedTuple):
    """Row i is the program's constraint `origins[i]` times `factors[i]`.

    An origin of `constraints.count + j` stands for a bound of variable j.
    """

    rows: Rows
    wide_entries: np.ndarray | None
    origins: np.ndarray
    factors: np.ndarray


_SCALED: WeakKeyDictionary[IntegerProgram, Scaled] = WeakKeyDictionary()  # a run checks many proofs


class ProgramRules(Rules[IntegerProgram]):
    def __init__(self, problem: IntegerProgram, settings: Mapping[str, Any] | None = None) -> None:
        super().__init__(problem, settings)
        self.complete = not problem.has_lazy_rows

    @property
    def scaled(self) -> Scaled:
        if self.problem not in _SCALED:
            _SCALED[self.problem] = _scaled(*_with_bound_rows(self.problem, self.domain()))
        return _SCALED[self.problem]

    def costs(self) -> np.ndarray:
        problem = self.problem
        if (whole := problem.cost_row.whole).scales[0]:
            return whole.matrix.toarray()[0].astype(np.int64)
        if (problem.region.lower >= 0).all():  # the float below is less than whatever a cost means
            is_whole = problem.costs == np.rint(problem.costs)
            return np.where(is_whole, problem.costs, np.nextafter(problem.costs, -np.inf))
        costs = np.zeros(len(problem.costs), dtype=object)
        costs[problem.cost_row.matrix.indices] = _wide_row(problem.cost_row, 0)[0]
        return narrowed(costs)

    def denominator(self) -> int:
        if scale := int(self.problem.cost_row.whole.scales[0]):
            return scale
        return (
            1 if (self.problem.region.lower >= 0).all() else _wide_row(self.problem.cost_row, 0)[1]
        )

    def offset(self) -> Exact:
        return self.problem.offset

    def domain(self) -> Domain:
        lower, upper = np.floor(self.problem.region.lower), np.ceil(self.problem.region.upper)
        lower[lower < -MAX_BOUND], upper[upper > MAX_BOUND] = -np.inf, np.inf
        return Domain(lower, upper, self.problem.integer)

    def rows(self) -> Rows:
        return self.scaled.rows

    def wide_entries(self) -> np.ndarray | None:
        return self.scaled.wide_entries

    @cached_property
    def routes(self) -> RouteGraph:
        return RouteGraph(self, field(self.settings, "routes", dict))

    def cut(self, witness: Any, alive: np.ndarray) -> Cut:
        if "routes" in self.settings:
            return self.routes.cut(self.routes.arcs, witness, alive, self.budget)
        try:
            return Cut(*self.problem.lazy_cut(field(witness, "lazy")))
        except InputError as error:
            raise Rejected(str(error)) from None

    def argue(self, name: str, witness: Any) -> Exact:
        if name != "cover":
            return super().argue(name, witness)
        if (cover := self.cover()) is None:
            raise Rejected("the program is no cover")
        if isinstance(bound := proven_bound(cover, witness, self.budget), float):
            raise Rejected("the cover's proof shows no finite bound")
        return self.offset() + Fraction(bound, self.denominator())

    def cover(self) -> KCover | None:
        """The same rows and costs as a set k-cover, if they are one."""
        problem, (matrix, rhs, equal) = self.problem, self.rows()
        if not (
            self.complete
            and (problem.binary & (problem.lower < problem.upper)).all()
            and (problem.costs >= 0).all()
            and self.wide_entries() is None
            and (matrix.data == 1).all()
            and ((rhs >= 0) & (rhs <= MAX_ITEMS) & ~equal).all()
            and len(rhs)
        ):
            return None
        costs = self.costs()
        return KCover(matrix, costs, rhs) if costs.max() <= MAX_MAGNITUDE else None


def _with_bound_rows(problem: IntegerProgram, held: Domain) -> tuple[LinearRows, np.ndarray]:
    """The constraints, then the bounds that the domain cannot hold; and the origin of each."""
    region, rows = problem.region, problem.region.rows
    lower = np.where(held.lower == region.lower, -np.inf, region.lower)
    upper = np.where(held.upper == region.upper, np.inf, region.upper)
    if len(loose := np.flatnonzero(np.isfinite(lower) | np.isfinite(upper))):
        bounds = sparse.eye_array(len(lower), format="csr")[loose]
        sides = np.append(rows.lower, lower[loose]), np.append(rows.upper, upper[loose])
        rows = LinearRows(sparse.vstack([rows.matrix, bounds], format="csr"), *sides)
    return rows, np.append(region.origins, problem.constraints.count + loose)


def _scaled(rows: LinearRows, origins: np.ndarray) -> Scaled:
    """Each row's finite sides in turn, the lower one first; an equation counts once."""
    whole = rows.whole
    equal = rows.lower == rows.upper
    at, is_upper = np.nonzero(np.isfinite([rows.lower, np.where(equal, np.inf, rows.upper)]).T)
    signs, matrix = 1 - 2 * is_upper, whole.matrix[at]
    sizes = np.diff(matrix.indptr)
    entries = matrix.data.astype(np.int64) * np.repeat(signs, sizes)
    rhs = np.where(is_upper, -whole.upper[at], whole.lower[at]).astype(np.int64)
    factors = signs * whole.scales[at]
    if len(wide := np.flatnonzero(factors == 0)):
        entries, rhs, factors = entries.astype(object), rhs.astype(object), factors.astype(object)
    for i in wide.tolist():
        (coefficients, scale), sign = _wide_row(rows, at[i]), int(signs[i])
        entries[matrix.indptr[i] : matrix.indptr[i + 1]] = [sign * a for a in coefficients]
        rhs[i], factors[i] = int(sign * scale * rows.sides(at[i])[is_upper[i]]), sign * scale
    entries = narrowed(entries) if len(wide) else entries
    exact = entries if entries.dtype == object else None
    matrix.data = entries if exact is None else exact.astype(np.float64)
    return Scaled(Rows(matrix, rhs, equal[at]), exact, origins[at], factors)


def _wide_row(rows: LinearRows, row: int) -> tuple[list[int], int]:
    """The coefficients times the least number that makes them and the sides whole; that number."""
    coefficients = rows.terms(row)[1]
    sides = [side for side in rows.sides(row) if not isinstance(side, float)]
    scale = math.lcm(*(number.denominator for number in (*coefficients, *sides)))
    if scale.bit_length() > _MOST_SCALE_BITS:
        least = min(abs(float(number)) for number in (*coefficients, *sides) if number)
        raise InputError(f"the number {least:g} is too small to compute with: make it 0")
    return [int(scale * coefficient) for coefficient in coefficients], scale


def _rules(problem: IntegerProgram, settings: Mapping[str, Any] | None = None) -> Rules:
    rules = ProgramRules(problem, settings)
    if "undirected" in rules.settings:
        return EdgeRules(rules, rules.routes, rules.settings)
    return rules


RULES = _rules
