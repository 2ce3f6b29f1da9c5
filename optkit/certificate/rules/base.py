"""The part of the checker that each problem supplies."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from scipy import sparse

from optkit.certificate.fields import Rejected
from optkit.problems.base import Problem
from optkit.problems.numbers import Exact

P = TypeVar("P", bound=Problem)

FREE = -1  # in an array of variable states; a fixed variable holds its value, 0 or 1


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


class Rules(ABC, Generic[P]):
    """A 0/1 relaxation of the problem, built from the instance alone.

    Soundness rests on one condition: if the instance is feasible, some optimal solution maps
    to a 0/1 vector x that satisfies all rows and cuts and has `offset + costs @ x` no greater
    than its cost. `settings` and all witnesses come from the certificate and are untrusted:
    read them through `optkit.certificate.fields` and raise `Rejected`.
    """

    def __init__(self, problem: P, settings: Mapping[str, Any] | None = None) -> None:
        self.problem, self.settings = problem, dict(settings or {})

    @abstractmethod
    def costs(self) -> np.ndarray:
        """The minimised cost of each variable, as int64 or float64."""

    @abstractmethod
    def rows(self) -> Rows: ...

    def offset(self) -> Exact:
        return 0

    def cut(self, witness: Any, alive: np.ndarray) -> Cut:
        """The row that `witness` names. It may leave out variables that are not `alive`."""
        raise Rejected(f"{self.problem.name} has no cuts")

    def reduce(self, name: str, witness: Any, state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Free variables to fix at 0 and at 1, keeping a best solution among those in `state`."""
        raise Rejected(f"{self.problem.name} has no reduction {name!r}")

    def argue(self, name: str, witness: Any) -> Exact:
        """A lower bound on the cost by a direct argument that needs no rows."""
        raise Rejected(f"{self.problem.name} has no argument {name!r}")

    def solution_witness(self, solution: Any) -> Any:
        """JSON that makes a solution's feasibility easy to check, where that is hard."""
        return None

    def check_solution_witness(self, solution: Any, witness: Any) -> None:
        if witness is not None:
            raise Rejected(f"{self.problem.name} solutions have no witness")
