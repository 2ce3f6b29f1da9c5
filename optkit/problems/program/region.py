"""The points that a program admits."""

from typing import NamedTuple

import numpy as np

from optkit.problems.labels import Labels
from optkit.problems.numbers import frozen
from optkit.problems.program.rows import LinearRows


class Region(NamedTuple):
    """What solutions are checked against, and bounds are proved for.

    Row i stands for the constraint `origins[i]`, or for one of its sides.
    """

    variables: Labels
    constraints: Labels
    integer: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    rows: LinearRows
    origins: np.ndarray

    def with_limits(self, lower: np.ndarray, upper: np.ndarray) -> "Region":
        """Those of integer variables are rounded inward."""
        return self._replace(
            lower=frozen(np.where(self.integer, np.ceil(lower), lower) + 0.0),
            upper=frozen(np.where(self.integer, np.floor(upper), upper) + 0.0),
        )
