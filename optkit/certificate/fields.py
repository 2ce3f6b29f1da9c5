"""Strict access to untrusted JSON."""

from typing import Any

import numpy as np


class Rejected(Exception):
    """The certificate does not show what it claims."""


def field(document: Any, key: str, kind: type = object) -> Any:
    if not isinstance(document, dict) or key not in document:
        raise Rejected(f"{key!r} is missing")
    if kind is not object and type(document[key]) is not kind:
        raise Rejected(f"{key!r} must be of type {kind.__name__}")
    return document[key]


def index(value: Any, count: int, what: str) -> int:
    if type(value) is not int or not 0 <= value < count:
        raise Rejected(f"{what} must be an integer from 0 to {count - 1}")
    return value


def integers(values: Any, what: str) -> np.ndarray:
    """As int64 where all fit, and otherwise as Python integers."""
    if type(values) is not list or not set(map(type, values)) <= {int}:
        raise Rejected(f"{what} must be a list of integers")
    try:
        return np.array(values, dtype=np.int64)
    except OverflowError:
        if max(map(int.bit_length, values)) > 2048:
            raise Rejected(f"{what} must have at most 2048 bits") from None
        return np.array(values, dtype=object)


def indices(values: Any, count: int, what: str) -> np.ndarray:
    """Distinct positions below `count`."""
    array = integers(values, what)
    ordered = np.sort(array)
    if len(array) and (ordered[0] < 0 or ordered[-1] >= count):
        raise Rejected(f"{what} must lie between 0 and {count - 1}")
    if (ordered[1:] == ordered[:-1]).any():
        raise Rejected(f"{what} must be distinct")
    return array
