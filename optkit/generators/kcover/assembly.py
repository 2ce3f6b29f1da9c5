"""The last steps that the cover generators share."""

from collections.abc import Collection, Sequence
from itertools import chain
from typing import Any

import numpy as np
from scipy import sparse

from optkit.errors import InputError
from optkit.problems.kcover.arguments import incidence
from optkit.problems.kcover.instance import KCover


def uniform_costs(rng: np.random.Generator, count: int, least: int, most: int) -> np.ndarray:
    if least > most:
        raise InputError(f"min_cost {least} is above max_cost {most}")
    return rng.integers(least, most, size=count, endpoint=True)


def matrix_of(lines: Sequence[Collection[int]], width: int) -> sparse.csr_array:
    """The 0/1 matrix with a row for each list of positions."""
    starts = np.cumsum([0, *map(len, lines)])
    return incidence(starts, np.fromiter(chain.from_iterable(lines), np.int64), width)


def coverable(matrix: Any, costs: np.ndarray, k: int | np.ndarray) -> KCover:
    """Rows need k columns where they have so many, and else all; empty rows are left out."""
    matrix = sparse.csr_array(matrix)
    matrix.sum_duplicates()
    demand = np.minimum(np.diff(matrix.indptr), k)
    kept = np.flatnonzero(np.diff(matrix.indptr))
    return KCover(matrix[kept], costs, demand[kept])
