"""What every problem offers to the layers below it."""

import copy
import hashlib
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar, Generic, Literal, Self, TypeVar

import numpy as np

from optkit.problems.earlier import Change
from optkit.problems.numbers import Exact, common_divisor, decimal_scale, exact_sum
from optkit.problems.solutions.forms import as_document

S = TypeVar("S")

FLOAT_TOLERANCE = 1e-9
_DECIMALS = Change(2, "a decimal means the binary fraction that its float stores")


class Problem(ABC, Generic[S]):
    """An instance. Users call `evaluate` and `violations`; the rest serves the solvers.

    Inside optkit a solution has the *indexed* form `S`, made of positions, and its *cost* is
    always minimised: the objective, negated where `sense` is "max". Wherever a method takes
    `ids`, true means the labels of files and false those of Python (see `Labels`).
    """

    name: ClassVar[str]
    solution_key: ClassVar[str]
    table_header: ClassVar[tuple[str, ...]]
    item_width: ClassVar[int] = 1  # ids per item, for grouping a flat list
    sense: Literal["min", "max"] = "min"

    def evaluate(self, solution: Any) -> int | float:
        """The objective value of a solution, feasible or not."""
        return self.objective(self.cost(self.parse(solution, ids=False)))

    def violations(self, solution: Any) -> list[str]:
        """The constraints that a solution breaks; empty if it is feasible."""
        return self.faults(self.parse(solution, ids=False), ids=False)

    @abstractmethod
    def cost(self, solution: S) -> Exact:
        """The exact minimised value."""

    @abstractmethod
    def faults(self, solution: S, ids: bool) -> list[str]:
        """One sentence per broken constraint."""

    @abstractmethod
    def decode(self, document: Mapping[str, Any], ids: bool) -> S:
        """The indexed form of `{solution_key: [items]}`; InputError if an item is malformed."""

    @abstractmethod
    def encode(self, solution: S, ids: bool) -> dict[str, list[Any]]:
        """The inverse of `decode`."""

    @abstractmethod
    def table(self, solution: S) -> Iterable[Sequence[Any]]:
        """The solution as rows under `table_header`, with the ids of files."""

    @abstractmethod
    def summary(self) -> dict[str, Any]:
        """Sizes and other short facts, as JSON values."""

    @abstractmethod
    def content(self) -> Iterable[Any]:
        """Arrays and numbers that determine feasibility and cost; no names."""

    @abstractmethod
    def weights(self) -> np.ndarray:
        """Finite numbers such that every cost is a sum of whole multiples of them."""

    def infeasibility(self, ids: bool) -> list[str]:
        """Evident reasons why no solution exists. The checker trusts these."""
        return []

    def unbounded(self, solution: S) -> bool:
        """Whether a feasible solution shows that costs fall without end; the checker trusts it."""
        return False

    def leeway(self, solution: S) -> Exact:
        """What a feasible solution forgoes by not using the room of widened rows."""
        return 0

    @property
    def widened(self) -> list[Any]:
        """The ids of the constraints and variables that were given room for rounded numbers."""
        return []

    @property
    def widening(self) -> str | None:
        """A sentence on those, and on how much room."""
        return None

    def options(self) -> dict[str, Any]:
        """Reader options, such as k, that a certificate must record to find this instance."""
        return {}

    def details(self, solution: S, ids: bool) -> dict[str, Any]:
        """Further facts about a feasible solution, for the result."""
        return {}

    def parse(self, solution: Any, ids: bool) -> S:
        """The indexed form of a list of items, or of a mapping that holds that list."""
        return self.decode(as_document(self, solution, ids), ids)

    def from_table(self, rows: list[list[str]]) -> Any:
        """What `parse` takes, from the rows that `table` wrote."""
        return [row[0] if self.item_width == 1 else row[: self.item_width] for row in rows]

    def present(self, solution: S) -> Any:
        """The solution as Python users get it."""
        return self.encode(solution, ids=False)[self.solution_key]

    @property
    def sign(self) -> int:
        return 1 if self.sense == "min" else -1

    @cached_property
    def decimal_scale(self) -> int:
        """If above 1, each weight stands for the nearest multiple of one over this."""
        return decimal_scale(self.weights())

    def as_it_was(self) -> Self:
        """The instance with the meaning that its numbers had in `earlier.as_in_version`."""
        if self.decimal_scale == 1 or not _DECIMALS.undone():
            return self
        twin = copy.copy(self)
        for derived in ("granularity", "_integral", "_binary_error"):
            vars(twin).pop(derived, None)
        vars(twin)["decimal_scale"] = 1
        return twin

    @cached_property
    def granularity(self) -> Exact:
        """Every cost is a multiple of this; 0 for general floats."""
        if (scale := self.decimal_scale) == 1:
            return common_divisor(self.weights())
        return Fraction(common_divisor(np.rint(self.weights() * scale)), scale)

    @property
    def tolerance(self) -> float:
        """The relative gap that counts as closed."""
        return 0 if self.granularity else FLOAT_TOLERANCE

    def allowed_gap(self, cost: Exact) -> Exact:
        """The absolute gap that counts as closed."""
        return abs(Fraction(self.tolerance) * cost)

    def exact_sum(self, values: np.ndarray) -> Exact:
        """The sum of some of this instance's numbers, with no rounding and no overflow."""
        if values.dtype.kind != "f" or (scale := self.decimal_scale) == 1:
            return exact_sum(values)
        return Fraction(exact_sum(np.rint(values * scale).astype(np.int64)), scale)

    def objective(self, cost: Exact) -> int | float:
        """A cost as users see it."""
        return int(self.sign * cost) if self._integral else float(self.sign * cost)

    def objective_bound(self, cost: Exact) -> int | float:
        """A lower bound on the cost as users see it, never rounded to a stronger claim."""
        if self._integral:
            return self.sign * math.ceil(cost)
        nearest = float(cost)
        if nearest > cost and Fraction(repr(nearest)) != cost:  # 0.3 stands for three tenths
            nearest = math.nextafter(nearest, -math.inf)
        return self.sign * nearest + 0.0

    def round_bound(self, bound: Exact) -> Exact:
        """The least cost that `bound` allows, though it be computed from the stored floats."""
        step = self.granularity
        return math.ceil(Fraction(bound - self._binary_error) / step) * step if step else bound

    def threshold(self, cost: Exact) -> Exact:
        """A bound above this shows that nothing is better than `cost`."""
        if self.granularity:
            return cost - self.granularity + self._binary_error
        return cost - Fraction(self.allowed_gap(cost), 2)

    def closes(self, bound: Exact, cost: Exact) -> bool:
        """Whether `bound` shows that `cost` is optimal."""
        return cost - bound <= self.allowed_gap(cost)

    @cached_property
    def fingerprint(self) -> str:
        digest = hashlib.sha256(f"{self.name} {self.sense}".encode())
        for item in self.content():
            array = np.asarray(item)
            array = np.ascontiguousarray(array, dtype="<f8" if array.dtype.kind == "f" else "<i8")
            digest.update(f"|{array.dtype.kind}{array.shape}".encode())
            digest.update(array.ravel().data)
        return f"sha256:{digest.hexdigest()}"

    @cached_property
    def read_options(self) -> dict[str, Any]:
        """The options with which `optkit.read` made this instance."""
        return {}

    @cached_property
    def warnings(self) -> list[str]:
        """What the input held that went unused, or could have been meant otherwise."""
        return []

    @cached_property
    def reading(self) -> list[str]:
        """How the input was understood: its format, and the part that each column played."""
        return []

    @cached_property
    def _binary_error(self) -> Exact:
        """The most by which a cost in stored floats can differ from the cost in decimals."""
        if self.decimal_scale == 1:
            return 0
        return Fraction(float(np.abs(self.weights()).sum())) / 2**50

    @cached_property
    def _integral(self) -> bool:
        return self.granularity > 0 and self.granularity % 1 == 0

    def __setattr__(self, name: str, value: Any) -> None:
        if name in self.__dict__:
            raise AttributeError(f"{type(self).__name__} is immutable: make a new one instead")
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        facts = ", ".join(f"{name}={value}" for name, value in self.summary().items())
        return f"{type(self).__name__}({facts})"
