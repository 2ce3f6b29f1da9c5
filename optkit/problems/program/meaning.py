"""From the floats that were given to the numbers and the region that a program is about."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from optkit.problems.earlier import Change
from optkit.problems.numbers import frozen
from optkit.problems.program.ratios import without_noise
from optkit.problems.program.region import Region
from optkit.problems.program.rows import LinearRows
from optkit.problems.program.widening import NOTHING, Widening, widened
from optkit.problems.remarks import note

UNWIDENED = Change(3, "rounded numbers are taken as written")


class Meaning(NamedTuple):
    """The data as written, and the `region` that counts: the same, or with the `room` added."""

    c: np.ndarray
    constant: float
    rows: LinearRows
    lower: np.ndarray
    upper: np.ndarray
    region: Region
    room: Widening


def meaning_of(c: np.ndarray, constant: np.ndarray, given: Region, as_written: bool) -> Meaning:
    c, matrix = _cleaned(c), given.rows.matrix
    parts = _cleaned(matrix.data), matrix.indices, matrix.indptr
    sides = _cleaned(given.rows.lower), _cleaned(given.rows.upper)
    rows = LinearRows(sparse.csr_array(parts, shape=matrix.shape), *sides)
    given = given._replace(rows=rows, lower=_cleaned(given.lower), upper=_cleaned(given.upper))
    written = given.with_limits(given.lower, given.upper), NOTHING
    region, room = written if as_written else widened(given)
    if (len(room.constraints) or len(room.variables)) and UNWIDENED.undone():
        region, room = written
    lower = frozen(np.where(given.integer, region.lower, given.lower))
    upper = frozen(np.where(given.integer, region.upper, given.upper))
    return Meaning(c, _cleaned(constant).item(), rows, lower, upper, region, room)


def _cleaned(numbers: np.ndarray) -> np.ndarray:
    cleaned = without_noise(numbers)
    if len(noisy := np.flatnonzero(cleaned != numbers)):
        note(f"noise removed, as from {numbers[noisy[0]]} to {cleaned[noisy[0]]}")
    return frozen(cleaned)
