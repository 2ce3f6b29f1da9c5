"""A cover's matrix, costs and demands, from arrays, frames and collections of sets."""

from collections.abc import Hashable, Mapping, Set
from numbers import Real
from typing import Any

import numpy as np
from scipy import sparse

from optkit.errors import InputError
from optkit.limits import MAX_ENTRIES, MAX_ITEMS, check_size
from optkit.problems.alignment import aligned, is_series
from optkit.problems.labels import Labels, Names
from optkit.problems.numbers import as_floats, cost_array, frozen
from optkit.problems.remarks import warn
from optkit.problems.tables import names, roles
from optkit.problems.tables.frames import labelled_matrix


def named_matrix(data: Any, elements: Names) -> tuple[sparse.csr_array, Names, Names]:
    """The checked matrix and its row and column names; of named sets, `elements` come first."""
    if isinstance(data, Mapping) or is_series(data) or _lists_sets(data):
        named = hasattr(data, "items")
        sets = dict(data.items() if named else enumerate(data))
        if len(sets) < len(data):
            raise InputError("a set's name is used twice")
        matrix, elements = incidence_of_sets(sets, elements)
        return checked_incidence(matrix), elements, list(sets) if named else None
    if hasattr(data, "columns") and roles.plainly_means(data.index.name, roles.SET):
        warn(
            f"the rows are read as elements, though they are called {data.index.name!r}: "
            "transpose the frame if they are sets"
        )
    matrix, rows, columns = labelled_matrix(data, "the matrix", is_membership)
    return checked_incidence(matrix), rows, columns


def is_membership(cell: Any) -> bool:
    return names.mark(cell) is not None


def _lists_sets(data: Any) -> bool:
    """Rather than the rows of a matrix: they are sets, or hold names, or differ in length."""
    if not isinstance(data, list | tuple) or not all(
        isinstance(i, list | tuple | Set | range) for i in data
    ):
        return False
    if any(isinstance(item, Set) for item in data):
        return True
    other = any(not is_membership(member) for item in data for member in item)
    return other and (
        len(set(map(len, data))) > 1 or any(isinstance(m, str) for i in data for m in i)
    )


def incidence_of_sets(
    sets: Mapping[Hashable, Any], elements: Names
) -> tuple[sparse.csc_array, list[Hashable]]:
    """Elements by sets, and the elements: those given first, then the others as they appear."""
    row_of = {element: row for row, element in enumerate(() if elements is None else elements)}
    rows: list[int] = []
    starts = [0]
    for name, members in sets.items():
        try:
            if isinstance(members, str):
                raise TypeError
            if (flags := _flags(name, members)) is not None:
                row_of.update(
                    {
                        e: len(row_of) + at
                        for at, e in enumerate([e for e in flags if e not in row_of])
                    }
                )
                members = [element for element, flag in flags.items() if flag]
            # The order of a Python set changes between processes; the fingerprint must not.
            ordered = sorted(members, key=repr) if isinstance(members, set | frozenset) else members
            rows.extend({row_of.setdefault(member, len(row_of)) for member in ordered})
        except TypeError:
            raise InputError(f"{name!r} must map to a collection of hashable items") from None
        starts.append(len(rows))
    lengths = {len(members) if isinstance(members, list) else 0 for members in sets.values()}
    if elements is None and set(row_of) == {0, 1} and len(lengths) == 1 and min(lengths) > 1:
        warn("the sets' lists are read as the elements 0 and 1; for 0/1 columns, give a frame")
    return incidence(np.array(starts), np.array(rows), len(row_of)).T, list(row_of)


def _flags(name: Hashable, members: Any) -> dict[Hashable, bool] | None:
    """A column of a 0/1 frame, as `to_dict` gives it; None for a plain collection."""
    if is_series(members):
        if members.dtype.kind != "b" and (
            members.index.dtype.kind in "iu" or not members.isin((0, 1)).all()
        ):
            return None
    elif not isinstance(members, Mapping):
        return None
    values = dict(members.items())
    if not all(isinstance(value, Real | np.bool_) for value in values.values()):
        return None
    if not all(value in (0, 1) or value != value for value in values.values()):
        warn(f"every key in the dict of {name!r:.60} is taken as covered, whatever its value")
        return None
    return {element: value == 1 for element, value in values.items()}


def incidence(starts: np.ndarray, members: np.ndarray, width: int) -> sparse.csr_array:
    """The 0/1 matrix whose row i holds `members[starts[i]:starts[i + 1]]`, repeated or not."""
    parts = np.ones(len(members), dtype=bool), members.astype(np.int32), starts.astype(np.int32)
    return sparse.csr_array(parts, shape=(len(starts) - 1, width))


def checked_incidence(matrix: Any) -> sparse.csr_array:
    if not sparse.issparse(matrix):
        matrix = as_floats(matrix, "the matrix", 2)
    elif matrix.ndim != 2:
        raise InputError(f"the matrix must have 2 dimensions, not shape {matrix.shape}")
    check_size(max(matrix.shape), "rows or columns")
    try:
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
        result = sparse.csr_array(matrix, copy=True)
    except ValueError as error:
        raise InputError(f"the sparse matrix is malformed: {error}") from None
    result.sum_duplicates()
    result.eliminate_zeros()
    check_size(result.nnz, "nonzeros", MAX_ENTRIES)
    for entry in np.flatnonzero(result.data != 1):
        row = np.searchsorted(result.indptr, entry, side="right") - 1
        raise InputError(
            f"matrix[{row}, {result.indices[entry]}] is {result.data[entry]}; it must be 0 or 1 "
            "(give a list of sets as a dict, or as Python sets)"
        )
    parts = np.ones(result.nnz, np.int8), result.indices, result.indptr
    kinds = np.int8, np.int32, np.int32
    return sparse.csr_array(
        tuple(frozen(part.astype(kind)) for part, kind in zip(parts, kinds, strict=True)),
        shape=result.shape,
    )


def demand_of(k: Any, rows: Labels, supply: np.ndarray) -> np.ndarray:
    if isinstance(k, str):
        largest = int(supply.min()) if rows.count else 2
        # An empty row makes the largest feasible k 0, which would hide the infeasibility.
        named = {"min": 2, "med": (largest + 3) // 2, "max": max(largest, 1)}
        if k not in named:
            raise InputError(f"k must be an integer, one per row, min, med or max, not {k!r}")
        k = named[k]
    if isinstance(k, int | float | np.number):
        if not 0 <= k <= MAX_ITEMS or float(k) % 1:
            raise InputError(f"k must be an integer from 0 to {MAX_ITEMS:,}, not {k!r}")
        k = np.full(rows.count, k)
    demand = per_item(k, rows, "demand")
    for row in np.flatnonzero((demand % 1 != 0) | (demand > MAX_ITEMS)):
        raise InputError(
            f"the demand of {rows.describe(row, False)} is {demand[row]}; "
            f"it must be an integer up to {MAX_ITEMS:,}"
        )
    return demand


def per_item(values: Any, labels: Labels, what: str) -> np.ndarray:
    array = as_floats(aligned(values, labels, what, spare=what == "cost"), f"the {what}s", 1)
    if len(array) != labels.count:
        raise InputError(f"{len(array)} {what}s were given for {labels.count} {labels.kind}s")
    return cost_array(array, what, place=lambda i: f"the {what} of {labels.describe(i, False)}")
