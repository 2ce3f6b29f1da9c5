"""Solutions that mark each item as in or out: masks, 0/1 vectors, and the same by label."""

import numbers
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from optkit.errors import InputError
from optkit.problems.labels import Labels
from optkit.problems.remarks import warn

_NOISE = 1e-5  # MIP solvers return 0.99999 for 1; the rounded solution is checked exactly
_WORDS = {"true": True, "yes": True, "false": False, "no": False}


def chosen_from(problem: Any) -> Labels | None:
    """The items, where a solution is, or may be given as, a choice among them."""
    if problem.name == "gmst" or problem.solution_key in ("columns", "facilities"):
        return getattr(problem, "vertices" if problem.name == "gmst" else problem.solution_key)
    return None


def as_flag(value: Any, ids: bool = False) -> bool | None:
    """True or False for what says "in" or "out", else None. Only files give flags as text."""
    if ids and isinstance(value, str):
        try:
            value = _WORDS[value.lower()] if value.isalpha() else float(value)
        except (KeyError, ValueError):
            return None
    if isinstance(value, numbers.Real | np.bool_):
        for flag in (False, True):
            if value <= flag + _NOISE and not value < flag - _NOISE:
                return flag
    return None


def as_flags(values: Iterable[Any], ids: bool) -> list[bool] | None:
    """None unless there are values, and all are flags."""
    flags = []
    for value in values:
        if (flag := as_flag(value, ids)) is None:
            return None
        flags.append(flag)
    return flags or None


def flagged_keys(values: Mapping[Any, Any], ids: bool) -> list[Any]:
    for key, value in values.items():
        if as_flag(value, ids) is None:
            raise InputError(f"the value of {key!r} must be 0 or 1, not {value!s:.40}")
    return [key for key, value in values.items() if as_flag(value, ids)]


def are_labels(labels: Labels, items: Sequence[Any], ids: bool) -> bool:
    """Whether `items` name distinct items of `labels`."""
    try:
        return not _are_booleans(items) and len(set(labels.positions(items, ids))) == len(items)
    except InputError:
        return False


def chosen_items(labels: Labels, items: list[Any], ids: bool) -> list[Any]:
    """The labels that a mask or a 0/1 vector marks; a list of labels stays as it is."""
    flags = as_flags(items, ids)
    if flags is None:
        _refuse_fractions(labels, items, ids)
        return items
    if len(flags) != labels.count:
        mismatch = f"has {len(flags)} entries, and the instance has {labels.count}"
        if _are_booleans(items):
            raise InputError(f"a mask needs an entry for each {labels.kind}: this one {mismatch}")
        if len(flags) > 2:
            raise InputError(f"a 0/1 vector needs an entry for each {labels.kind}: it {mismatch}")
        return items
    marked = labels.labels(np.flatnonzero(flags), ids)
    return _preferring_labels(labels, items, marked, ids)


def chosen_of_series(labels: Labels, index: list[Any], values: list[Any]) -> list[Any]:
    """A series holds labels, or marks the items that its index names."""
    if as_flags(values, ids=False) is None:
        return values
    is_range = index == list(range(len(index)))
    is_vector = len(index) == labels.count or not all(values)  # x[x == 1] is no vector
    if is_range and is_vector and not _renumbers(labels, index):
        return chosen_items(labels, values, ids=False)
    if not are_labels(labels, index, ids=False):
        if are_labels(labels, values, ids=False):
            return values
        labels.positions(index, ids=False)
        raise InputError(f"the index of the series names a {labels.kind} twice")
    marked = flagged_keys(dict(zip(index, values, strict=True)), ids=False)
    return _preferring_labels(labels, values, marked, ids=False)


def _refuse_fractions(labels: Labels, items: list[Any], ids: bool) -> None:
    """A relaxation's solution, or one with gaps, would otherwise be taken for a list of ids."""
    if len(items) != labels.count or are_labels(labels, items, ids):
        return
    if all(isinstance(item, int | float) and not (item < 0 or item > 1) for item in items):
        flagged_keys(dict(zip(labels.labels(range(len(items)), ids), items, strict=True)), ids)


def _renumbers(labels: Labels, index: list[Any]) -> bool:
    """Whether the items are named by these numbers, though perhaps in another order."""
    return labels.names is not None and are_labels(labels, index, ids=False)


def _preferring_labels(labels: Labels, items: list[Any], marked: list[Any], ids: bool) -> list[Any]:
    is_repeat = len(items) == 2 and not marked  # [0, 0] would be a vector that chooses nothing
    if not are_labels(labels, items[:1] if is_repeat else items, ids):
        return marked
    if set(labels.positions(items, ids)) != set(labels.positions(marked, ids)):
        warn(
            f"the solution {items} was read as a list of ids; as a 0/1 vector it would choose "
            f"{marked}. If that was meant, give True and False"
        )
    return items


def _are_booleans(items: Sequence[Any]) -> bool:
    return any(isinstance(item, bool | np.bool_) for item in items)
