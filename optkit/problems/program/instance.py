"""The problem class."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar, Literal, Self

import numpy as np
from scipy import sparse

from optkit.errors import InputError
from optkit.limits import check_size
from optkit.parameters import convert
from optkit.problems.base import Problem
from optkit.problems.numbers import Exact, cost_array, frozen
from optkit.problems.program import faults, milp_arguments, pulp_models, solutions
from optkit.problems.program.ratios import exact_numbers, without_noise
from optkit.problems.program.rows import LinearRows, Values
from optkit.problems.remarks import note, remarked


class IntegerProgram(Problem[Values]):
    """Minimise or maximise `c @ x + constant` under linear constraints, some of x being whole.

    The arguments are those of `scipy.optimize.milp`: `constraints` is a `LinearConstraint` or
    `(A, lower, upper)`, or a list of these; `integrality` is 1 for a whole variable and 0, the
    default, for a continuous one; `bounds` is a `Bounds` or `(lower, upper)`, by default x >= 0.
    A solution is `{variable: value}`, where zeros may be left out, or a value for each variable.

    The data are `c`, `constant`, `rows.matrix`, `rows.lower`, `rows.upper`, `lower`, `upper` and
    `integer`. A subclass with more constraints than can be listed sets `has_lazy_rows`, and
    overrides `faults`, `lazy_witnesses` and `lazy_cut`.
    """

    name = "program"
    solution_key = "values"
    table_header = ("variable", "value")
    has_lazy_rows: ClassVar[bool] = False
    decimal_scale = 1  # no cost is computed from the stored floats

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
        self.c, matrix.data = self._cleaned(c), self._cleaned(matrix.data)
        constants = cost_array([constant], "", negative=True, place=lambda _: "the constant")
        self.constant = self._cleaned(constants).item()
        self.rows = LinearRows(matrix, self._cleaned(least), self._cleaned(most))
        self.integer = frozen(milp_arguments.integer_mask(integrality, self.variables))
        lower, upper = map(self._cleaned, milp_arguments.variable_bounds(bounds, self.variables))
        self.lower = frozen(np.where(self.integer, np.ceil(lower), lower) + 0.0)
        self.upper = frozen(np.where(self.integer, np.floor(upper), upper) + 0.0)

    @classmethod
    def from_pulp(cls, lp: Any) -> Self:
        """A `pulp.LpProblem` as it stands, with its names. Later changes to it do not count."""
        return cls(**pulp_models.program_arguments(lp))

    def assign(self, solution: Any, lp: Any) -> None:
        """Give the variables of a PuLP model the values of a solution, as its own solvers do."""
        floats = self.parse(solution, ids=False).floats
        pulp_models.assign(lp, self.variables, floats)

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
        return faults.of_solution(self, solution, ids)

    def infeasibility(self, ids: bool) -> list[str]:
        return faults.of_limits(self, ids)

    def unbounded(self, solution: Values) -> bool:
        return solution.ray is not None

    def parse(self, solution: Any, ids: bool) -> Values:
        document = solutions.as_document(solution, self.variables, ids)
        fixed = {j: self.lower[j] for j in np.flatnonzero(self.lower == self.upper).tolist()}
        return self.decode(solutions.with_fixed(document, self.variables, ids, fixed), ids)

    def decode(self, document: Mapping[str, Any], ids: bool) -> Values:
        values = solutions.decode_values(
            document["values"], self.variables, ids, document.get("fractions")
        )
        if (ray := document.get("ray")) is None:
            return values
        direction = solutions.decode_values(ray, self.variables, ids)
        return Values(values.floats, values.fractions, direction)

    def encode(self, solution: Values, ids: bool) -> dict[str, Any]:
        return solutions.encode_values(solution, self.variables, ids)

    def present(self, solution: Values) -> Any:
        return solutions.named_values(solution, self.variables, ids=False)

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

    def _cleaned(self, numbers: np.ndarray) -> np.ndarray:
        cleaned = without_noise(floats := numbers + 0.0)
        if len(noisy := np.flatnonzero(cleaned != floats)):
            note(f"noise removed, as from {floats[noisy[0]]} to {cleaned[noisy[0]]}")
        return frozen(cleaned)

    def _place_in(self, matrix: sparse.csr_array) -> Any:
        def place(entry: int) -> str:
            row = self.constraints.describe(matrix.indptr.searchsorted(entry, "right") - 1, False)
            variable = self.variables.describe(matrix.indices[entry], False)
            return f"the coefficient of {variable} in {row}"

        return place
