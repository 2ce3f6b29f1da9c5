"""What a pricing oracle is given, and what it answers."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from optkit.bounds.engine.steps import CLOSE, Written
from optkit.certificate.replay import Bound
from optkit.certificate.rules.base import Domain, Rows
from optkit.certificate.rules.part import PartRules

CALL_WORK = 30_000  # of any call of an oracle from Python
_LARGEST_SUM = 2.0**52  # floats are exact up to here


class Block(NamedTuple):
    rows: Rows
    domain: Domain

    def is_finite(self) -> bool:
        """Whether the variables are bounded integers, over which floats sum each row exactly."""
        (matrix, _, _), (lower, upper, integer) = self
        reach = np.maximum(-lower, upper)
        if not (integer & (reach < np.inf)).all():
            return False
        return bool((abs(matrix) @ reach < _LARGEST_SUM).all())

    def is_binary(self) -> bool:
        return self.is_finite() and self.domain.lower.min() >= 0 and self.domain.upper.max() <= 1


class Answer(NamedTuple):
    """The best `point` found, if any, and a `bound` on the cost of all: inf if there is none."""

    bound: float
    point: np.ndarray | None
    work: float


class Shown(NamedTuple):
    """Steps which prove that a part costs at least `least`."""

    least: Bound
    steps: list[Written]


class Oracle(Protocol):
    noun: str  # for its blocks, in the result

    def cheapest(
        self, costs: np.ndarray, lower: np.ndarray, upper: np.ndarray, nodes: int
    ) -> Answer:
        """Within bounds that are at least as tight as the block's. A search ends after `nodes`."""

    def proof(self, part: PartRules, least: float) -> Shown:
        """`part` is the block with whole costs, and `least` what `cheapest` makes of them.

        Raises `Rejected` if the checker could not follow the proof.
        """


def argued(name: str, witness: Any, least: float) -> Shown:
    """By an argument that is known to be within the checker's limits."""
    steps = [{"kind": "argue", "name": name, "witness": witness}, CLOSE.fields]
    return Shown(least if np.isinf(least) else int(np.floor(least)), steps)


def tried(name: str, witness: Any, part: PartRules) -> Shown:
    """By an argument whose size shows only when it is made."""
    return Shown(part.argue(name, witness), argued(name, witness, 0).steps)
