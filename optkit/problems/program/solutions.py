"""A program's solutions, between users' forms and `Values`."""

import math
import numbers
import re
from collections.abc import Hashable, Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from optkit.errors import InputError
from optkit.limits import MAX_MAGNITUDE
from optkit.problems.labels import Labels
from optkit.problems.numbers import Exact
from optkit.problems.program import bridges
from optkit.problems.program.rows import Values

_FRACTION = re.compile(r"[+-]?\d{1,4000}/0*[1-9]\d{0,4000}", re.A)


class ModelLabels(Labels):
    """In files, items with no names are called as in an exported model: x1, x2 or r1, r2."""

    def __init__(
        self, kind: str, count: int, names: Iterable[Hashable] | None, prefix: str
    ) -> None:
        super().__init__(kind, count, names)
        self._prefix = prefix

    def label(self, position: Any, ids: bool) -> Any:
        label = super().label(position, ids)
        return f"{self._prefix}{label}" if ids and self.names is None else label

    def position(self, label: Any, ids: bool) -> int:
        if ids and self.names is None and isinstance(label, str):
            label = label.removeprefix(self._prefix)
        return super().position(label, ids)


def as_document(solution: Any, variables: Labels, ids: bool) -> Mapping[str, Any]:
    """`{"values": {name: value}}` from that, a mapping, a vector, or a solver's answer."""
    if bridge := bridges.bridge_for(solution):
        return {"values": bridge.solved_values(solution)}
    if isinstance(solution, Mapping) and not all(isinstance(key, Hashable) for key in solution):
        solution = {bridges.name_of(key): value for key, value in solution.items()}  # Pyomo's keys
    if isinstance(solution, Mapping) and {"x", "fun", "success"} <= solution.keys():
        if (solution := solution["x"]) is None:
            raise InputError("the result from scipy holds no solution")
    elif isinstance(solution, Mapping) and isinstance(solution.get("values"), Mapping):
        return solution
    if hasattr(solution, "items"):
        return {"values": solution}
    if not isinstance(solution, Iterable) or isinstance(solution, str | bytes):
        raise InputError("a program's solution is {variable: value}, or a value for each variable")
    if len(vector := list(solution)) != variables.count:
        raise InputError(
            f"{len(vector)} values were given for {variables.count} variables; "
            "give one for each, or {variable: value}"
        )
    return {"values": dict(zip(variables.labels(range(len(vector)), ids), vector, strict=True))}


def with_fixed(
    document: Mapping[str, Any], variables: Labels, ids: bool, fixed: Mapping[int, float]
) -> Mapping[str, Any]:
    """A variable that is left out takes its `fixed` value, as a solver's stand-in for 1 must."""
    if not any(fixed.values()):
        return document
    values = dict(document["values"].items())
    given = set(positions_in(values, variables, ids))
    values |= {variables.label(j, ids): value for j, value in fixed.items() if j not in given}
    return {**document, "values": values}


def positions_in(given: Any, variables: Labels, ids: bool) -> list[int]:
    return [_position(key, variables, ids) for key, _ in given.items()]


def decode_solution(document: Mapping[str, Any], variables: Labels, ids: bool) -> Values:
    """The inverse of `encode_values`."""
    values = decode_values(document["values"], variables, ids, document.get("fractions"))
    if (ray := document.get("ray")) is not None:
        ray = decode_values(ray, variables, ids)
    if (roomy := document.get("roomy")) is not None:
        parts = roomy if isinstance(roomy, Mapping) else {}
        roomy = decode_values(parts.get("values"), variables, ids, parts.get("fractions"))
    return Values(values.floats, values.fractions, ray, roomy)


def decode_values(given: Any, variables: Labels, ids: bool, fractions: Any = None) -> Values:
    """`fractions` gives, as text, the exact numbers behind values that are rounded."""
    if not hasattr(given, "items") or not isinstance(fractions, Mapping | None):
        raise InputError("values must be given as {variable: value}")
    floats, seen = np.zeros(variables.count), np.zeros(variables.count, dtype=bool)
    exact: dict[int, Exact] = {}
    for key, value in given.items():
        position = _position(key, variables, ids)
        if seen[position]:
            raise InputError(f"{variables.describe(position, ids)} is given twice")
        if (number := _number(value)) is None:
            raise InputError(
                f"the value of {variables.describe(position, ids)} is {str(value)[:40]!r}; "
                f"it must be a number up to {MAX_MAGNITUDE:g}"
            )
        seen[position], floats[position] = True, number
        behind = _number(fractions.get(key)) if fractions else number
        if isinstance(behind, Fraction) and float(behind) == floats[position]:
            exact[position] = behind
    return Values.of_floats(floats).replaced(exact)


def encode_values(values: Values, variables: Labels, ids: bool) -> dict[str, Any]:
    """As JSON: numbers, and the fractions that those do not give back."""
    named = named_values(values, variables, ids)
    key = str if ids else lambda name: name
    document: dict[str, Any] = {
        "values": {key(name): v if type(v) is int else float(v) for name, v in named.items()}
    }
    read_back = Values.of_floats(values.floats)
    if lost := [j for j, number in values.fractions.items() if read_back[j] != number]:
        document["fractions"] = {key(variables.label(j, ids)): str(values[j]) for j in sorted(lost)}
    if values.ray is not None:
        steps = named_values(values.ray, variables, ids)
        document["ray"] = {key(name): v if type(v) is int else str(v) for name, v in steps.items()}
    if values.roomy is not None:
        document["roomy"] = encode_values(values.roomy, variables, ids)
    return document


def named_values(values: Values, variables: Labels, ids: bool) -> dict[Any, Exact]:
    return {variables.label(j, ids): values[j] for j in np.flatnonzero(values.nonzero).tolist()}


def number_text(number: Exact | float) -> str:
    """A decimal where that is short and exact, and otherwise a fraction."""
    text = f"{float(number):.15g}"
    return text if math.isinf(number) or Fraction(text) == number else str(number)


def _position(key: Any, variables: Labels, ids: bool) -> int:
    return variables.position(bridges.name_of(key), ids)


def _number(value: Any) -> float | Fraction | None:
    number: float | Fraction
    try:
        if isinstance(value, str):
            number = Fraction(value) if _FRACTION.fullmatch(value.strip()) else float(value)
        elif isinstance(value, Fraction | Decimal):
            number = Fraction(value)
        elif isinstance(value, numbers.Real | np.bool_):
            number = float(value)
        else:
            return None
    except (ValueError, OverflowError):
        return None
    return number if -MAX_MAGNITUDE <= number <= MAX_MAGNITUDE else None
