"""The forms in which users hand in a solution.

`{solution_key: [items]}` always lists the items themselves: it is the form of certificates, and
the way to leave no doubt.
"""

from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np

from optkit.errors import InputError
from optkit.problems.solutions.edges import document_of_graph, is_graph, listed_pairs
from optkit.problems.solutions.flags import (
    as_flag,
    as_flags,
    chosen_from,
    chosen_items,
    chosen_of_series,
    flagged_keys,
)
from optkit.problems.solutions.tables import of_frame


def as_document(problem: Any, solution: Any, ids: bool) -> dict[str, Any]:
    """The mapping that `problem.decode` takes."""
    key = problem.solution_key
    if hasattr(solution, "save_certificate"):  # a result of our own
        if solution.indexed is None:
            raise InputError("this result has no solution")
        solution = solution.problem.encode(solution.indexed, ids)
    if isinstance(solution, dict) and key in solution and as_flag(solution[key]) is None:
        return {**solution, key: _as_list(problem, solution[key])}
    if hasattr(solution, "index") and getattr(solution, "ndim", 1) == 2:
        return as_document(problem, of_frame(problem, solution), ids)
    if is_graph(solution) and key == "edges":
        return document_of_graph(problem, solution)
    return {key: _items(problem, solution, ids)}


def _items(problem: Any, solution: Any, ids: bool) -> list[Any]:
    key, labels = problem.solution_key, chosen_from(problem)
    if hasattr(solution, "index") and hasattr(solution, "items"):
        index, values = list(solution.index), solution.tolist()
        if labels is not None and not hasattr(solution.index, "levels"):
            return chosen_of_series(labels, index, values)
        by_label = index != list(range(len(index))) and as_flags(values, ids)
        solution = dict(zip(index, values, strict=True)) if by_label else values
    # The edge view of a networkx graph is a mapping too, but stands for its keys.
    if isinstance(solution, Mapping) and not isinstance(solution, Set):
        marked = _of_mapping(problem, solution, ids)
        are_edges = key == "edges" and all(isinstance(item, tuple) for item in marked)
        return listed_pairs(problem, marked, ids) if are_edges else marked
    if hasattr(solution, "toarray"):
        solution = solution.toarray()
    if labels and isinstance(solution, tuple) and list(map(type, solution[:2])) == [np.ndarray]:
        return solution[0].tolist()  # as numpy.nonzero returns positions
    if isinstance(solution, np.ndarray):
        solution = np.asarray(solution)
        if key == "triples" and solution.ndim == 3:
            return _of_cube(problem, solution, ids)
        if (labels or key == "literals") and solution.ndim == 2 and _is_column(solution, key):
            solution = solution.ravel()
    items = _as_list(problem, solution)
    if isinstance(solution, set | frozenset) and as_flags(items, ids):
        return items  # with no order, it is no vector
    if key == "edges":
        return listed_pairs(problem, items, ids)
    if key == "literals":
        return _of_truth_values(problem, items, ids)
    return items if labels is None else chosen_items(labels, items, ids)


def _as_list(problem: Any, items: Any) -> list[Any]:
    key = problem.solution_key
    if isinstance(items, np.ndarray):
        items = items.tolist()
    if not isinstance(items, Iterable) or isinstance(items, str | bytes | dict):
        raise InputError(f"a {problem.name} solution is a list of {key}, or {{{key!r}: [...]}}")
    return list(items)


def _is_column(array: np.ndarray, key: str) -> bool:
    """Whether a matrix is a mere vector; one row of two is an edge."""
    return array.shape[1] == 1 or (len(array) == 1 and (key != "edges" or array.size > 3))


def _of_mapping(problem: Any, values: Mapping[Any, Any], ids: bool) -> list[Any]:
    """From a value for each item; items that are left out count as 0."""
    if any(isinstance(v, Iterable) and not isinstance(v, str) for v in values.values()):
        return _as_list(problem, None)
    marked = flagged_keys(values, ids)
    if problem.solution_key == "literals":
        for variable in values:
            if not str(variable).isdecimal():
                raise InputError(f"there is no variable {variable!r}: they are numbered from 1")
        return [int(v) if as_flag(value, ids) else -int(v) for v, value in values.items()]
    labels = chosen_from(problem)
    if labels and not any(isinstance(item, tuple) for item in values):
        labels.positions(values, ids)  # a misspelt name is an error even where its value is 0
    return marked


def _of_cube(problem: Any, cube: np.ndarray, ids: bool) -> list[Any]:
    flags = as_flags(cube.ravel().tolist(), ids)
    if flags is None or cube.shape != problem.costs.shape:
        raise InputError(f"a solution's array must be of shape {problem.costs.shape}, all 0 or 1")
    return [
        [labels.label(item, ids) for labels, item in zip(problem.sets, triple, strict=True)]
        for triple in np.argwhere(np.reshape(flags, cube.shape))
    ]


def _of_truth_values(problem: Any, items: list[Any], ids: bool) -> list[Any]:
    """A 0/1 vector is never a list of literals too, but for [1], which means the same."""
    flags = as_flags(items, ids)
    return flags if flags is not None and len(flags) == problem.variables else items
