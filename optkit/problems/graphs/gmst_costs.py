"""The cost matrix of a GMST, from a frame, an array or a list of edges."""

from typing import Any

import numpy as np

from optkit.errors import InputError
from optkit.limits import MAX_DENSE_VERTICES, check_size
from optkit.problems.alignment import aligned
from optkit.problems.labels import Labels
from optkit.problems.numbers import first_unusable, frozen
from optkit.problems.remarks import note, warn

_ROUNDING = 1e-6  # the relative difference between there and back that single precision can make


def checked_costs(costs: np.ndarray, vertices: Labels) -> np.ndarray:
    """The matrix itself, made read-only and exactly symmetric, with no loops."""

    def place(position: int) -> str:
        u, v = (vertices.label(end, False) for end in divmod(position, len(costs)))
        return f"the cost from {u!r} to {v!r}"

    np.fill_diagonal(costs, np.inf)
    for start in range(0, len(costs), 256):
        block = costs[start : start + 256]
        if fault := first_unusable(np.where(block == np.inf, 0, block)):
            raise InputError(f"{place(start * len(costs) + fault[0])} {fault[1]}")
    if len(uneven := np.flatnonzero(costs != costs.T)):
        there, back = costs.flat[uneven], costs.T.flat[uneven]
        rounded = np.isclose(there, back, rtol=_ROUNDING, atol=0) & (
            (there != there.round()) | (back != back.round())
        )
        for at in np.flatnonzero(~rounded)[:1]:
            raise InputError(
                f"the matrix is not symmetric: {place(uneven[at])} is {there[at]:.15g}, "
                f"and back {back[at]:.15g}"
            )
        costs.flat[uneven] = np.minimum(there, back)
        note("symmetric but for rounding: the lesser of there and back counts")
    costs += 0.0  # no negative zeros in the fingerprint
    return frozen(costs)


def in_order_of_columns(
    costs: np.ndarray, rows: list[Any], columns: list[Any] | None
) -> np.ndarray:
    """A frame's rows go with the columns of the same labels; 7 goes with "7", as from a CSV."""
    labels = Labels("vertex", len(costs), columns)
    if set(map(str, rows)) != set(map(str, labels.labels(range(len(costs)), ids=False))):
        if columns is not None:
            warn(
                "the cost matrix has other labels on its rows than on its columns, "
                "so they are matched in order"
            )
        return costs
    return np.array(aligned(dict(zip(rows, costs, strict=True)), labels, "row"))


def matrix_of_edges(count: int, pairs: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """Of parallel edges, the cheapest counts."""
    check_size(count, "vertices", MAX_DENSE_VERTICES)
    matrix = np.full((count, count), np.inf)
    for tails, heads in (pairs.T, pairs.T[::-1]):
        np.minimum.at(matrix, (tails, heads), costs.astype(np.float64))
    return matrix
