"""A mixed-integer formulation. Each problem's module exports its own as `FORMULATION`."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Self

import numpy as np
from scipy import sparse

from optkit import registry
from optkit.certificate.rules.base import P, Rows, Rules
from optkit.problems.base import Problem


@dataclass(frozen=True)
class Model:
    """Minimise `offset + costs @ x` subject to `rows` and 0 <= x <= `upper`."""

    costs: np.ndarray
    rows: Rows
    integer: np.ndarray
    upper: np.ndarray
    offset: float = 0.0

    @classmethod
    def from_rules(cls, rules: Rules) -> Self:
        """The 0/1 model that the checker uses."""
        costs = rules.costs().astype(np.float64)
        integer, upper = np.ones(len(costs), dtype=bool), np.ones(len(costs))
        return cls(costs, rules.rows(), integer, upper, float(rules.offset()))


def stack(*blocks: Rows) -> Rows:
    matrices, sides, equalities = zip(*blocks, strict=True)
    matrix = sparse.vstack(matrices, format="csr")
    return Rows(matrix, np.concatenate(sides), np.concatenate(equalities))


class Formulation(ABC, Generic[P]):
    """A problem's model, and the translation between its vectors and indexed solutions."""

    def __init__(self, problem: P) -> None:
        self.problem = problem

    @abstractmethod
    def model(self) -> Model: ...

    @abstractmethod
    def keys(self) -> Sequence[Hashable]:
        """What the leading variables stand for, in Python labels; the rest are auxiliary."""

    @abstractmethod
    def solution(self, values: np.ndarray) -> Any:
        """The solution of a feasible vector whose integer variables are rounded."""

    @abstractmethod
    def values(self, solution: Any) -> np.ndarray:
        """The vector of a feasible solution, for a warm start."""

    def violated_rows(self, values: np.ndarray) -> Rows | None:
        """Where the model has too many rows to list: some that an integer vector breaks."""
        return None


def formulate(problem: Problem) -> Formulation:
    return registry.part("models", problem.name).FORMULATION(problem)
