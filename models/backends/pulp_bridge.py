"""A problem's formulation in PuLP, open to side constraints."""

import math
import warnings
from collections.abc import Hashable, Iterable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pulp

from optkit.certificate.rules.base import Rows
from optkit.errors import InputError, InputWarning
from optkit.models.backends import pulp_solving
from optkit.models.base import formulate
from optkit.models.side_constraints import SideConstrained
from optkit.models.side_rows import side_constrained
from optkit.problems.adapters import as_problem
from optkit.problems.base import Problem
from optkit.problems.program import IntegerProgram, pulp_models
from optkit.run.context import Run, Settings
from optkit.run.result import Result

_GENERATED = "optkit_generated_"  # starts the names of the rows that `solve` adds


class PulpModel:
    """`lp` is the `pulp.LpProblem`; `variables` maps the problem's items to its variables.

    It serves wherever a problem does, with all that was added to it: `optkit.solve(model)`
    gives a verified bound. Its own `solve` calls a PuLP solver instead.
    """

    def __init__(self, problem: Problem, formulation: str | None = None) -> None:
        self.problem = problem = as_problem(problem)
        if isinstance(problem, SideConstrained):
            raise InputError("this is a PuLP model already: go on adding to it")
        self._formulation = formulate(problem, formulation)
        self._model = model = self._formulation.model()
        self.lp = pulp.LpProblem(
            problem.name, pulp.LpMinimize if problem.sense == "min" else pulp.LpMaximize
        )
        lower, upper = ([None if math.isinf(v) else v for v in s.tolist()] for s in model.bounds)
        kinds = np.where(model.integer, "Integer", "Continuous").tolist()
        self._columns = [
            self.lp.add_variable(f"x{number}", *domain)
            for number, domain in enumerate(zip(lower, upper, kinds, strict=True), start=1)
        ]
        self.variables: dict[Hashable, Any] = dict(
            zip(self._formulation.keys(), self._columns, strict=False)
        )
        costs = (problem.sign * model.costs).tolist()
        self.objective = self._sum(range(len(costs)), costs) + problem.sign * model.offset
        # PuLP 3 knows a variable only once it has listed it from an expression.
        unused = np.setdiff1d(np.flatnonzero(model.costs == 0), model.rows.matrix.indices)
        mentions = self._sum(unused.tolist(), [1] * len(unused))
        self.lp += self.objective + mentions - mentions
        self.lp.variables()
        for constraint in self._constraints(model.rows, model.ceilings):
            self.lp += constraint
        self._own_rows, self._generated, self._is_tied = self.lp.numConstraints(), 0, False

    def __iadd__(self, constraint: Any) -> "PulpModel":
        self.lp += constraint
        return self

    def as_problem(self) -> IntegerProgram:
        """The model as it stands, as a problem whose solutions are the original's."""
        arguments = pulp_models.program_arguments(self.lp)
        names, (matrix, *sides) = arguments["constraint_names"], arguments["constraints"][0]
        kept = [row for row, name in enumerate(names) if not name.startswith(_GENERATED)]
        arguments["constraints"] = [(matrix[kept], *(side[kept] for side in sides))]
        arguments["constraint_names"] = [names[row] for row in kept]
        if isinstance(self.problem, IntegerProgram):
            keys = {column.name: key for key, column in self.variables.items()}
            names = [keys.get(name, name) for name in arguments["variable_names"]]
            arguments["variable_names"] = names
            return IntegerProgram(**arguments, as_written=self.problem.as_written)
        columns = [column.name for column in self._columns]
        return side_constrained(self._formulation, self._model, columns, arguments)

    def listed(self) -> tuple[IntegerProgram, bool]:
        """The rows that `lp` lists, as a plain program, and whether the model has more."""
        self._tie_if_needed()
        return IntegerProgram.from_pulp(self.lp), self._formulation.partial

    def solve(self, solver: Any = None, time_limit: float | None = None) -> Result:
        """Solve with a PuLP solver, by default HiGHS, and read the solution back."""
        run, unit = Run(self.problem, Settings(time_limit=time_limit)), self.problem.granularity
        if solver is not None and time_limit is not None:
            raise InputError("give the time limit to the solver itself, as timeLimit")
        self._generate(pulp_solving.enlarged_rows(self.lp))
        self._tie_if_needed()
        while True:
            seconds = None if math.isinf(run.remaining) else run.remaining
            chosen = solver or pulp.HiGHS(msg=False, gapRel=0, gapAbs=0, timeLimit=seconds)
            outcome = pulp_solving.call_solver(self.lp, chosen, float(unit))
            values = self._values(outcome)
            rows = None if values is None else self._formulation.violated_rows(values)
            if rows is None or run.should_stop():
                return self._result(run, outcome, scaled=True)
            self._generate(self._constraints(rows))

    def result(self, outcome: Any = None) -> Result:
        """The solution after `lp.solve(...)`; under PuLP 4, pass what that call returned.

        The solution is checked against the problem and the side constraints. optkit cannot
        check the solver's bound, so `status` is at best "feasible", and
        `statistics["solver_status"]` is the solver's own word on the model as it stands:
        "optimal", "feasible" (stopped early), "infeasible", "unbounded" or "unknown".
        """
        return self._result(Run(self.problem), outcome, scaled=False)

    def _result(self, run: Run, outcome: Any, scaled: bool) -> Result:
        status, values = pulp_solving.solver_status(self.lp, outcome), self._values(outcome)
        if values is not None and (flaw := self._offer(run, values)):
            status = "unknown"
            run.warn(f"the solver's solution is dropped, as it breaks {flaw}")
        unit = float(self.problem.granularity)
        if status == "optimal" and pulp_solving.is_blurred(self.lp, unit, scaled):
            status = "feasible"
            run.warn(
                "the solver's tolerances are too coarse for these costs, so a better solution "
                "may exist: use optkit.solve(model)"
            )
        run.statistics["solver_status"] = status
        result = run.result("pulp")
        for sentence in result.cautions:
            warnings.warn(sentence, InputWarning, stacklevel=3)
        return result

    def _offer(self, run: Run, values: np.ndarray) -> str | None:
        """What keeps the solver's vector from being a solution, if anything does."""
        if breach := pulp_solving.first_breach(self.lp):
            return breach
        if self._formulation.violated_rows(values) is not None:
            return "rows that the partial model lacks; model.solve() generates them, given time"
        if (solution := self._formulation.solution(values)) is None:
            return "a constraint when it is checked exactly"
        if faults := self.problem.faults(solution, ids=False):
            return f"the problem's own constraints: {faults[0]}"
        run.offer(solution)
        return None

    def _values(self, outcome: Any) -> np.ndarray | None:
        if pulp_solving.solver_status(self.lp, outcome) not in ("optimal", "feasible"):
            return None
        values = np.array([column.value() or 0.0 for column in self._columns])
        return np.where(self._model.integer, np.rint(values), values)

    def _tie_if_needed(self) -> None:
        """A side constraint on the objective must not be met by misstating it."""
        auxiliary = {column.name for column in self._columns[len(self.variables) :]}
        added = list(self.lp.constraints())[self._own_rows :]
        if self._is_tied or not any(x.name in auxiliary for row in added for x, _ in row.items()):
            return
        if (ties := self._formulation.ties()) is not None:
            self._generate(self._constraints(ties))
        self._is_tied = True

    def _generate(self, constraints: Iterable[Any]) -> None:
        for constraint in constraints:
            self._generated += 1
            self.lp += constraint, f"{_GENERATED}{self._generated}"

    def _sum(self, columns: Any, coefficients: list[float]) -> Any:
        return pulp.lpSum(a * self._columns[j] for j, a in zip(columns, coefficients, strict=True))

    def _constraints(self, rows: Rows, ceilings: np.ndarray | float = math.inf) -> Iterator[Any]:
        matrix, most = rows.matrix, np.broadcast_to(ceilings, len(rows.rhs)).tolist()
        for row, (start, end) in enumerate(pairwise(matrix.indptr.tolist())):
            total = self._sum(matrix.indices[start:end].tolist(), matrix.data[start:end].tolist())
            least = float(rows.rhs[row])
            if rows.equal[row]:
                yield total == least
                continue
            if least > -math.inf:
                yield total >= least
            if most[row] < math.inf:
                yield total <= most[row]


def to_pulp(problem: Problem, formulation: str | None = None) -> PulpModel:
    """The problem's formulation in PuLP: add constraints with `+=`, then `optkit.solve` it."""
    return PulpModel(problem, formulation)
