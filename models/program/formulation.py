"""A program is its own formulation."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from optkit.certificate.rules.base import Rows
from optkit.models.base import Formulation, Model
from optkit.models.program.recovery import exact_solution
from optkit.problems.program import IntegerProgram, Values

_GRACE_SECONDS = 0.25  # HiGHS hands its last solution over when the time is up


class AsGiven(Formulation[IntegerProgram]):
    """`remaining` gives the seconds left for making a solution exact."""

    def __init__(
        self, problem: IntegerProgram, remaining: Callable[[], float] = lambda: math.inf
    ) -> None:
        super().__init__(problem)
        self._remaining = remaining
        self.inexact = 0  # how many vectors stood for no exact solution

    def model(self) -> Model:
        program = self.problem
        columns, constraints = (
            [str(name) for name in labels.labels(range(labels.count), ids=True)]
            for labels in (program.variables, program.constraints)
        )
        return replace(model_of(program.taken_as_written()), names=(columns, constraints))

    def keys(self) -> Sequence[Hashable]:
        return self.problem.variables.labels(range(self.problem.variables.count), ids=False)

    def solution(self, values: np.ndarray, any_cost: bool = False) -> Values | None:
        found = exact_solution(self.problem, values, any_cost, self._remaining() + _GRACE_SECONDS)
        self.inexact += found is None and not self.problem.has_lazy_rows and self._remaining() > 0
        return found

    def values(self, solution: Values) -> np.ndarray:
        return solution.floats

    def violated_rows(self, values: np.ndarray) -> Rows | None:
        if not (witnesses := self.problem.lazy_witnesses(values)):
            return None
        variables, coefficients, rhs = zip(*map(self.problem.lazy_cut, witnesses), strict=True)
        starts = np.cumsum([0, *map(len, variables)])
        parts = np.concatenate(coefficients), np.concatenate(variables), starts
        matrix = sparse.csr_array(parts, shape=(len(rhs), len(values)))
        matrix.sum_duplicates()
        return Rows(matrix, np.array(rhs), np.zeros(len(rhs), dtype=bool))


def model_of(program: IntegerProgram) -> Model:
    """All the points that the program admits, with the room of its widened rows."""
    region, rows = program.region, program.region.rows
    sides, bounds = (rows.lower, rows.upper), (region.lower, region.upper)
    return Model.between(
        program.costs, rows.matrix, sides, bounds, program.integer, float(program.offset)
    )
