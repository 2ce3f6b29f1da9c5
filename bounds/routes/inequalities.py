"""The checker's sides of a program in floats, with the counts by which patterns are picked out."""

import numpy as np
from scipy import sparse

from optkit.certificate.rules.base import Rules
from optkit.certificate.rules.routes.sides import Sides

NOISE = 1e-5  # relative; as much as the widening of rounded data may leave


class Inequalities:
    """Inequality i, `matrix[i] @ x >= rhs[i]`, is the side `numbers[i]` over its largest entry.

    Binary variables that must be 0 are left out. `switches` holds the entries of the other binary
    variables, and `amounts` those of the rest.
    """

    def __init__(self, rules: Rules, sides: Sides) -> None:
        given, rhs, equal = rules.rows()
        self.lower, self.upper = sides.lower, sides.upper
        self.binary = sides.integer & (self.lower >= 0) & (self.upper <= 1)
        self.numbers = np.append(np.arange(len(rhs)), len(rhs) + np.flatnonzero(equal))
        matrix = sparse.vstack([given, -given[equal]], format="csr", dtype=np.float64)
        matrix = _columns(matrix, ~self.binary | (self.upper > 0))
        self.lengths = np.diff(matrix.indptr)
        sizes = np.append(np.abs(matrix.data), 1)
        largest = np.where(self.lengths, np.maximum.reduceat(sizes, matrix.indptr)[:-1], 1)
        self.is_unit = np.minimum.reduceat(sizes, matrix.indptr)[:-1] >= (1 - NOISE) * largest
        self.is_unit &= self.lengths > 0
        matrix.data /= largest.repeat(self.lengths)
        self.matrix, self.rhs = matrix, np.append(rhs, -rhs[equal]).astype(np.float64) / largest
        self.switches, self.amounts = _columns(matrix, self.binary), _columns(matrix, ~self.binary)
        self.amount_counts = np.diff(self.amounts.indptr)

    def greatest(self, terms: sparse.csr_array) -> np.ndarray:
        """The most that each row of these terms can sum to, with no switch taken as forced."""
        lower = np.where(self.binary, 0, self.lower)
        best = np.where(terms.data > 0, self.upper[terms.indices], lower[terms.indices])
        return np.bincount(owners(terms), terms.data * best, terms.shape[0])


def owners(matrix: sparse.csr_array) -> np.ndarray:
    """The row of each entry."""
    return np.arange(matrix.shape[0]).repeat(np.diff(matrix.indptr))


def best_of(groups: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each group that occurs, in rising order, the place of its greatest value."""
    order = np.lexsort((-values, groups))
    return order[np.diff(groups[order], prepend=-1) != 0]


def _columns(matrix: sparse.csr_array, kept: np.ndarray) -> sparse.csr_array:
    """The same shape, with only the entries in the columns of a mask."""
    matrix = matrix.copy()
    matrix.data *= kept[matrix.indices]
    matrix.eliminate_zeros()
    return matrix
