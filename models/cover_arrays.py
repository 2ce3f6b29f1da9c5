"""A covering instance as the flat arrays that kernels read, by row and by column."""

from typing import NamedTuple

import numpy as np
from scipy import sparse


class Cover(NamedTuple):
    """Row i has `row_columns[row_start[i]:row_start[i + 1]]`, cheapest first; columns alike."""

    row_start: np.ndarray
    row_columns: np.ndarray
    column_start: np.ndarray
    column_rows: np.ndarray
    cost: np.ndarray
    demand: np.ndarray
    cheapest_first: np.ndarray


def cover_arrays(matrix: sparse.csr_array, costs: np.ndarray, demand: np.ndarray) -> Cover:
    by_column = matrix.tocsc()
    cheapest_first = np.argsort(costs, kind="stable")
    by_row = by_column[:, cheapest_first].tocsr()
    # Unsigned indices spare the kernels a test for negative ones at every access.
    return Cover(
        by_row.indptr.astype(np.uint32),
        cheapest_first.astype(np.uint32)[by_row.indices],
        by_column.indptr.astype(np.uint32),
        by_column.indices.astype(np.uint32),
        costs.astype(np.float64),
        demand.astype(np.int32),
        cheapest_first.astype(np.uint32),
    )
