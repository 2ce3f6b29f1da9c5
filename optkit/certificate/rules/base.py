"""The part of the checker that each problem supplies."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from scipy import sparse

from optkit.certificate.budget import Budget
from optkit.certificate.fields import Rejected, quoted
from optkit.problems.base import Problem
from optkit.problems.numbers import Exact

P = TypeVar("P", bound=Problem)

FREE = -1  # in an array of variable states; a fixed variable holds its value, 0 or 1
MAX_BOUND = 2**53  # of a variable; a float holds every whole number up to here


class Domain(NamedTuple):
    """Bounds as floats, each a whole number up to `MAX_BOUND` or infinite; and a mask."""

    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray


class Rows(NamedTuple):
    """`matrix @ x >= rhs`, or `==` where `equal`; all in integers."""

    matrix: sparse.csr_array
    rhs: np.ndarray
    equal: np.ndarray


class Cut(NamedTuple):
    """One more row: the sum of `coefficients * x[variables]` is >= `rhs`, or == if `equal`."""

    variables: np.ndarray
    coefficients: np.ndarray
    rhs: int
    equal: bool = False


class Part(NamedTuple):
    """Some rows as a program of their own, whose column j is the rules' `variables[j]`."""

    variables: np.ndarray
    costs: np.ndarray
    rows: Rows
    domain: Domain
    wide_entries: np.ndarray | None
    row_numbers: np.ndarray


class Rules(ABC, Generic[P]):
    """A relaxation of the problem as an integer program, built from the instance alone.

    Soundness rests on one condition: if the instance is feasible, some optimal solution maps
    to a vector x in the domain that satisfies all rows and cuts and has `offset + costs @ x`
    no greater than its cost. `settings` and all witnesses come from the certificate and are
    untrusted: read them through `optkit.certificate.fields` and raise `Rejected`.
    """

    # Whether each x in the domain that satisfies `rows` is a solution, and satisfies every cut.
    complete = False

    def __init__(self, problem: P, settings: Mapping[str, Any] | None = None) -> None:
        self.problem, self.settings = problem, dict(settings or {})
        self.budget = Budget()

    def begin(self, budget: Budget) -> None:
        """Called before each replay. Rules with long steps of their own charge them to `budget`."""
        self.budget = budget

    @abstractmethod
    def costs(self) -> np.ndarray:
        """The minimised cost of each variable, times `denominator`.

        Integers, in int64 or an object array; or float64 if no variable can be negative.
        """

    @abstractmethod
    def rows(self) -> Rows: ...

    def offset(self) -> Exact:
        return 0

    def cutoff(self) -> Exact | float:
        """Where `settings` set dear solutions aside: the condition holds only below this."""
        return math.inf

    def denominator(self) -> int:
        return 1

    def domain(self) -> Domain | None:
        """None if all variables are 0 or 1."""
        return None

    def wide_entries(self) -> np.ndarray | None:
        """Where int64 is too small, the exact `data` of a float matrix in canonical form."""
        return None

    def screen(self, steps: list[Any]) -> None:
        """Refuse at once a proof whose steps would run out of work only after a long time."""

    def cut(self, witness: Any, alive: np.ndarray) -> Cut:
        """The row that `witness` names. It may leave out variables that are not `alive`."""
        raise Rejected(f"{self.problem.name} has no cuts")

    def reduce(self, name: str, witness: Any, state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Free 0/1 variables to fix at 0 and at 1, keeping a best solution among those in `state`.

        That solution must satisfy all rows and cuts, so that what was derived from them holds.
        """
        raise Rejected(f"{self.problem.name} has no reduction {quoted(name)}")

    def reduce_part(
        self, part: Part, name: str, witness: Any, state: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """As `reduce`, inside a lemma. It must rest on `part` alone."""
        raise Rejected(f"a lemma has no reduction {quoted(name)}")

    def argue(self, name: str, witness: Any) -> Exact:
        """A lower bound on the cost by a direct argument that needs no rows."""
        raise Rejected(f"{self.problem.name} has no argument {quoted(name)}")

    def solution_witness(self, solution: Any) -> Any:
        """JSON that makes a solution's feasibility easy to check, where that is hard."""
        return None

    def check_solution_witness(self, solution: Any, witness: Any) -> None:
        if witness is not None:
            raise Rejected(f"{self.problem.name} solutions have no witness")
