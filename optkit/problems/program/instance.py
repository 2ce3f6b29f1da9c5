"""The problem class."""

import copy
import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar, Literal, Self

import numpy as np
from scipy import sparse

from optkit.errors import InputError
from optkit.limits import check_size
from optkit.parameters import convert
from optkit.problems.base import Problem
from optkit.problems.earlier import Change
from optkit.problems.numbers import Exact, cost_array, frozen
from optkit.problems.program import bridges, faults, milp_arguments, solutions, widening
from optkit.problems.program.meaning import UNWIDENED, meaning_of
from optkit.problems.program.ratios import exact_numbers
from optkit.problems.program.region import Region
from optkit.problems.program.rows import LinearRows, Values
from optkit.problems.remarks import remarked, withheld

_FLOAT_SPACING = Fraction(1, 2**48)  # relative: a smaller gap hardly shows in a printed objective

_WITH_CONSTANT = Change(3, "the objective's constant counts in the tolerance")


class IntegerProgram(Problem[Values]):
    """Minimise or maximise `c @ x + constant` under linear constraints, some of x being whole.

    The arguments are those of `scipy.optimize.milp`: `constraints` is a `LinearConstraint` or
    `(A, lower, upper)`, or a list of these; `integrality` is 1 for a whole variable and 0, the
    default, for a continuous one; `bounds` is a `Bounds` or `(lower, upper)`, by default x >= 0.
    A solution is `{variable: value}`, where zeros may be left out, or a value for each variable.
    Rows and limits that hold rounded numbers, such as 0.333333333, are widened to admit whatever
    those were rounded from, unless `as_written`.

    The data are `c`, `constant`, `rows.matrix`, `rows.lower`, `rows.upper`, `lower`, `upper` and
    `integer`. A subclass with more constraints than can be listed sets `has_lazy_rows`, and
    overrides `faults`, `lazy_witnesses` and `lazy_cut`.
    """

    name = "program"
    solution_key = "values"
    table_header = ("variable", "value")
    has_lazy_rows: ClassVar[bool] = False
    decimal_scale = 1  # no cost is computed from the stored floats

    as_written: bool
    c: np.ndarray
    constant: float
    rows: LinearRows
    lower: np.ndarray
    upper: np.ndarray
    region: Region  # the rows and limits that count: those above, or wider ones
    room: widening.Widening
    _counts_constant: bool

    @remarked
    def __init__(
        self,
        c: Any,
        *,
        constraints: Any = None,
        integrality: Any = None,
        bounds: Any = None,
        sense: Literal["min", "max"] = "min",
        constant: float = 0,
        variable_names: Iterable[Hashable] | None = None,
        constraint_names: Iterable[Hashable] | None = None,
        as_written: bool = False,
    ) -> None:
        self.sense = convert(sense, Literal["min", "max"], "sense")
        variable_names = milp_arguments.names_of_variables(c, variable_names)
        c = cost_array(c, "c", negative=True)
        if not (count := len(c)):
            raise InputError("a program needs at least one variable")
        check_size(count, "variables")
        self.variables = solutions.ModelLabels("variable", count, variable_names, "x")
        matrix, least, most, labels = milp_arguments.constraint_rows(constraints, self.variables)
        row_names = labels if constraint_names is None else constraint_names
        self.constraints = solutions.ModelLabels("constraint", len(least), row_names, "r")
        matrix.data = cost_array(matrix.data, "A", negative=True, place=self._place_in(matrix))
        constants = cost_array([constant], "", negative=True, place=lambda _: "the constant")
        self.integer = frozen(milp_arguments.integer_mask(integrality, self.variables))
        limits = milp_arguments.variable_bounds(bounds, self.variables)
        lower, upper = (limit + 0.0 for limit in limits)  # as floats, and without -0.0
        matrix.data = matrix.data + 0.0
        rows, labels = (
            LinearRows(matrix, least + 0.0, most + 0.0),
            (self.variables, self.constraints),
        )
        region = Region(*labels, self.integer, lower, upper, rows, np.arange(len(least)))
        self._given = c + 0.0, constants + 0.0, region
        self._interpret(convert(as_written, bool, "as_written"))

    @classmethod
    def from_pulp(cls, lp: Any, *, as_written: bool = False) -> Self:
        """A `pulp.LpProblem` as it stands, with its names. Later changes to it do not count."""
        return cls.from_model(lp, as_written=as_written)

    @classmethod
    @remarked
    def from_model(cls, model: Any, *, as_written: bool = False) -> Self:
        """The same for a model of PuLP, Pyomo or gurobipy."""
        return cls(**bridges.required_for(model).program_arguments(model), as_written=as_written)

    def taken_as_written(self) -> Self:
        """The same program, with no row or limit widened."""
        if not self.widened:
            return self
        with withheld():
            return self._reinterpreted(as_written=True)

    def as_it_was(self) -> Self:
        return self._reinterpreted(self.as_written) if UNWIDENED.is_to_come else self

    @cached_property
    def widened(self) -> list[Any]:
        constraints = self.constraints.labels(self.room.constraints, ids=True)
        return constraints + self.variables.labels(self.room.variables, ids=True)

    @property
    def widening(self) -> str | None:
        return self.room.sentence(self.region)

    @cached_property
    def room_pays(self) -> bool:
        """Whether continuous values can lower the cost by using the room of widened rows."""
        return bool(self.widened and self.costs[~self.integer].any())

    def worth_of_room(self, solution: Values) -> float:
        """The most that a solution may forgo by not using that room, and still be optimal."""
        return self.room.worth(self.region, self.costs, solution.floats)

    def leeway(self, solution: Values) -> Exact:
        return 0 if solution.roomy is None else self.cost(solution) - self.cost(solution.roomy)

    def options(self) -> dict[str, Any]:
        return {"as_written": self.as_written} if self.as_written or self.widened else {}

    def assign(self, solution: Any, lp: Any) -> None:
        """Give the variables of a PuLP, Pyomo or gurobipy model the values of a solution."""
        floats = self.parse(solution, ids=False).floats
        bridges.required_for(lp).assign(lp, self.variables, floats)

    @cached_property
    def costs(self) -> np.ndarray:
        """`c` as it is minimised."""
        return frozen(self.sign * self.c + 0.0)

    @cached_property
    def offset(self) -> Exact:
        """`constant` as it is minimised."""
        return self.sign * exact_numbers(np.array([self.constant]))[0]

    @cached_property
    def cost_row(self) -> LinearRows:
        return LinearRows(sparse.csr_array(self.costs[None]), np.zeros(1), np.zeros(1))

    @cached_property
    def binary(self) -> np.ndarray:
        return frozen(self.integer & (self.lower >= 0) & (self.upper <= 1))

    def lazy_witnesses(self, point: np.ndarray) -> list[Any]:
        """JSON that names unlisted rows which `point` breaks; at least one if it is whole."""
        return []

    def lazy_cut(self, witness: Any) -> tuple[np.ndarray, np.ndarray, int]:
        """Variables, whole coefficients and least sum of the unlisted row that `witness` names."""
        raise InputError("this program has no lazy rows")

    def cost(self, solution: Values) -> Exact:
        return self.offset + self.cost_row.activity(0, solution)

    def faults(self, solution: Values, ids: bool) -> list[str]:
        found = faults.of_solution(self.region, solution, ids)
        if (ray := solution.ray) is not None:
            of_ray = faults.of_ray(self.region, ray, ids)
            if self.cost_row.activity(0, ray) >= 0:
                of_ray.append("the objective does not improve")
            if self.has_lazy_rows:
                of_ray.append("the lazy rows are not known to hold")
            found += [f"along the ray, {fault}" for fault in of_ray]
        if (roomy := solution.roomy) is not None:
            of_twin = self.faults(roomy, ids)
            if (roomy.floats != solution.floats)[self.integer].any():
                of_twin.append("the whole values are others")
            if not 0 <= self.leeway(solution) <= self.worth_of_room(roomy):
                of_twin.append("the cost differs by more than rounding explains")
            found += [f"in the twin that uses all room, {fault}" for fault in of_twin]
        return found

    def infeasibility(self, ids: bool) -> list[str]:
        return faults.of_limits(self.region, ids)

    def unbounded(self, solution: Values) -> bool:
        return solution.ray is not None

    def parse(self, solution: Any, ids: bool) -> Values:
        document = solutions.as_document(solution, self.variables, ids)
        fixed = {j: self.lower[j] for j in np.flatnonzero(self.lower == self.upper).tolist()}
        values = self.decode(solutions.with_fixed(document, self.variables, ids, fixed), ids)
        named = solutions.positions_in(document["values"], self.variables, ids)
        is_partial = 0 < len(named) < self.variables.count and self.integer[named].all()
        return replace(values, lacks_continuous=bool(is_partial and not self.integer.all()))

    def decode(self, document: Mapping[str, Any], ids: bool) -> Values:
        return solutions.decode_solution(document, self.variables, ids)

    def encode(self, solution: Values, ids: bool) -> dict[str, Any]:
        return solutions.encode_values(solution, self.variables, ids)

    def present(self, solution: Values) -> Any:
        return bridges.ByName(solutions.named_values(solution, self.variables, ids=False))

    def details(self, solution: Values, ids: bool) -> dict[str, Any]:
        return {} if solution.ray is None else {"ray": self.encode(solution, ids)["ray"]}

    def table(self, solution: Values) -> Iterable[Sequence[Any]]:
        named = solutions.named_values(solution, self.variables, ids=True)
        return ((name, solutions.number_text(value)) for name, value in named.items())

    def summary(self) -> dict[str, Any]:
        binary, integer = int(self.binary.sum()), int(self.integer.sum())
        return {
            "variables": self.variables.count,
            "binary": binary,
            "integer": integer - binary,
            "continuous": self.variables.count - integer,
            "constraints": self.constraints.count,
            "nonzeros": int(self.rows.matrix.nnz),
        }

    def content(self) -> Iterable[Any]:
        matrix, sides = self.rows.matrix, (self.rows.lower, self.rows.upper)
        domain = self.lower, self.upper, self.integer
        return self.c, self.constant, matrix.indptr, matrix.indices, matrix.data, *sides, *domain

    def weights(self) -> np.ndarray:
        return self.costs

    @cached_property
    def granularity(self) -> Exact:
        """Any two costs differ by a multiple of this; 0 if a continuous variable has a cost."""
        matrix, _, _, (scale,) = self.cost_row.whole
        if not scale or not self.integer[matrix.indices].all():
            return 0
        step = Fraction(int(np.gcd.reduce(matrix.data.astype(np.int64))) or 1, int(scale))
        return step if step.denominator > 1 else step.numerator

    def allowed_gap(self, cost: Exact) -> Exact:
        """The constant cannot widen it. Around 0 it covers room that is too fine for an LP."""
        if self._counts_constant or not self.tolerance:
            return super().allowed_gap(cost)
        size = min(abs(Fraction(cost)), abs(Fraction(cost - self.offset)))
        if self.room_pays:
            size = max(size, self._least_continuous_cost)
        return max(Fraction(self.tolerance) * size, _FLOAT_SPACING * abs(Fraction(cost)))

    def round_bound(self, bound: Exact) -> Exact:
        if not (step := self.granularity):
            return bound
        return self.offset + math.ceil(Fraction(bound - self.offset) / step) * step

    def objective(self, cost: Exact) -> int | float:
        return int(self.sign * cost) if cost.denominator == 1 else float(self.sign * cost)

    def objective_bound(self, cost: Exact) -> int | float:
        if cost.denominator == 1:
            return self.objective(cost)
        nearest = float(cost)
        if exact_numbers(np.array([nearest]))[0] > cost:
            nearest = math.nextafter(nearest, -math.inf)
        return self.sign * nearest + 0.0

    @cached_property
    def _least_continuous_cost(self) -> Fraction:
        return Fraction(np.abs(self.costs[~self.integer & (self.costs != 0)]).min())

    def _interpret(self, as_written: bool) -> None:
        vars(self).update(meaning_of(*self._given, as_written)._asdict(), as_written=as_written)
        is_loose = self.constant and _WITH_CONSTANT.is_to_come and self.tolerance
        vars(self)["_counts_constant"] = bool(is_loose and _WITH_CONSTANT.undone())

    def _reinterpreted(self, as_written: bool) -> Self:
        twin = copy.copy(self)
        for name in vars(self).keys() - {"warnings", "reading", "read_options"}:
            if isinstance(getattr(type(self), name, None), cached_property):
                del vars(twin)[name]
        twin._interpret(as_written)
        return twin

    def _place_in(self, matrix: sparse.csr_array) -> Any:
        def place(entry: int) -> str:
            row = self.constraints.describe(matrix.indptr.searchsorted(entry, "right") - 1, False)
            variable = self.variables.describe(matrix.indices[entry], False)
            return f"the coefficient of {variable} in {row}"

        return place
