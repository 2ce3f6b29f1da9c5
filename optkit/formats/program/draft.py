"""A program as its file is read, piece by piece."""

import math
import re
from array import array
from collections.abc import Iterator
from decimal import Decimal

import numpy as np
from scipy import sparse

from optkit.formats.source import FileError, Source
from optkit.limits import MAX_MAGNITUDE
from optkit.problems.program import IntegerProgram
from optkit.problems.program.milp_arguments import INFINITY
from optkit.problems.remarks import warn

USER_CUTS = "the user cuts count as constraints; delete any that cuts off an integer solution"

_FILLED = re.compile(r"\S.*")
_OVERRULED = "has a second bound on the same side, which replaces the first. Delete one"


class Draft:
    """Variables and rows are numbered in the order in which they first appear."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.variables: dict[str, int] = {}
        self.rows: dict[str, int] = {}
        self.costs: dict[int, float] = {}
        self.lower: dict[int, float] = {}
        self.upper: dict[int, float] = {}
        self.integer: set[int] = set()
        self.sides: list[tuple[float, float]] = []
        self.maximise, self.constant = False, 0.0
        self.warnings: list[str] = []
        self._entries = array("q"), array("q"), array("d")
        self._coefficients: dict[str, float] = {}
        self._renamed: dict[int, str] = {}  # the rows with no name of their own, and the one wanted
        self._doubts: dict[str, str] = {}

    def variable(self, name: str) -> int:
        return self.variables.setdefault(name, len(self.variables))

    def listed_variable(self, name: str, line: int) -> int:
        """One that a bound or a list of integers names."""
        if name not in self.variables:
            advice = "is in no constraint and not in the objective. Mend its spelling, or delete it"
            self.doubt(line, name, advice)
        return self.variable(name)

    def doubt(self, line: int, name: str, sentence: str) -> None:
        """Warn of the first name to which the sentence applies."""
        self._doubts.setdefault(sentence, f"line {line}: {name[:40]!r} {sentence}")

    def set_bounds(
        self, variable: int, lower: float | None, upper: float | None, line: int
    ) -> None:
        self.check_limits(lower or 0, upper or 0, line)
        for bounds, limit in ((self.lower, lower), (self.upper, upper)):
            if limit is None:
                continue
            if bounds.get(variable, limit) != limit and _OVERRULED not in self._doubts:
                self.doubt(line, list(self.variables)[variable], _OVERRULED)
            bounds[variable] = limit

    def add_row(self, name: str | None, lower: float, upper: float, line: int) -> int:
        row = len(self.sides)
        if name is not None and name in self.rows:
            self.doubt(line, name, "names several constraints; the later ones get their numbers")
        if name is None or name in self.rows:
            self._renamed[row] = f"{name}_{row + 1}" if name else f"r{row + 1}"
            name = f" {row}"  # no name starts with a space
        self.rows[name] = row
        self.sides.append((lower, upper))
        return row

    def add_entry(self, row: int, variable: int, coefficient: float) -> None:
        rows, variables, coefficients = self._entries
        rows.append(row)
        variables.append(variable)
        coefficients.append(coefficient)

    def coefficient(self, token: str, line: int) -> float:
        if (value := self._coefficients.get(token)) is None:
            value = self.source.cost(_plain(token), line, "a coefficient", negative=True)
            self._coefficients[token] = value
        return value

    def limit(self, token: str, line: int) -> float:
        """A bound or a right-hand side, which may be infinite."""
        if math.isnan(value := self.source.number(_plain(token), line, "a limit")):
            raise self.source.error(line, "a limit must be a number, not nan")
        return value if abs(value) < INFINITY else math.copysign(math.inf, value)

    def check_limits(self, lower: float, upper: float, line: int) -> None:
        if lower > MAX_MAGNITUDE or upper < -MAX_MAGNITUDE:
            raise self.source.error(line, f"this asks for a value beyond {MAX_MAGNITUDE:g}")

    def refusal(self, line: int, feature: str) -> FileError:
        return self.source.error(line, f"{feature} are not supported, only linear programs")

    def program(self) -> IntegerProgram:
        every = range(len(self.variables))
        rows, variables, coefficients = map(np.array, self._entries)
        matrix = sparse.csr_array((coefficients, (rows, variables)), (len(self.rows), len(every)))
        row_names = list(self.rows)
        for row, name in self._renamed.items():
            while name in self.rows:
                name += "_"
            row_names[row] = name
        program = IntegerProgram(
            [self.costs.get(j, 0.0) for j in every],
            constraints=[(matrix, *np.reshape(self.sides, (-1, 2)).T)],
            integrality=[j in self.integer for j in every],
            bounds=(
                [self.lower.get(j, 0.0) for j in every],
                [self.upper.get(j, math.inf) for j in every],
            ),
            sense="max" if self.maximise else "min",
            constant=self.constant,
            variable_names=self.variables,
            constraint_names=row_names,
        )
        for warning in (*self._doubts.values(), *self.warnings):
            warn(f"{self.source.name}: {warning}")
        return program


def filled_lines(text: str) -> Iterator[tuple[int, str]]:
    """The number and text of each line that is not blank, at no cost for those that are."""
    line, start = 1, 0
    while filled := _FILLED.search(text, start):
        line += text.count("\n", start, filled.start())
        yield line, text[text.rfind("\n", 0, filled.start()) + 1 : filled.end()]
        start = filled.end()


def decimal_sum(first: float, second: float) -> float:
    """The sum of two decimals, without the error that adding their floats would leave."""
    if math.isinf(first) or math.isinf(second):
        return first if math.isinf(first) else second
    return float(Decimal(repr(first)) + Decimal(repr(second)))


def _plain(token: str) -> str:
    """Fortran writes exponents with a D."""
    return token.upper().replace("D", "E") if token[-1].isdigit() and token[0] < "A" else token
