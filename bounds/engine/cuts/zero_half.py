"""Zero-half cuts: rows whose sum is even in the fractional variables, and odd on the right.

They are found by Gaussian elimination modulo 2 (Koster, Zymolka and Kutschka, "Algorithms to
separate {0, 1/2}-Chvátal-Gomory cuts"), within one neighbourhood of rows at a time.
"""

from typing import NamedTuple

import numpy as np

from optkit.bounds.engine.cuts.proposals import Proposal, Scene, Separator, rounded
from optkit.bounds.engine.cuts.vertex import TIGHT, Sums
from optkit.kernels.bits import lowest_bit
from optkit.kernels.compiler import kernel
from optkit.run.techniques import Technique


class _ZeroHalf(NamedTuple):
    neighbourhood: int = 1000  # rows; elimination takes about their number squared
    largest_entry: int = 1000  # halving a row with larger ones gains next to nothing
    most_slack: float = 0.95  # a cut's violation is half of one less its slack


_ZERO_HALF = _ZeroHalf()


class Parities(NamedTuple):
    """Which fractional variables have an odd entry in each row, listed both ways."""

    row_start: np.ndarray
    column: np.ndarray
    column_start: np.ndarray
    row: np.ndarray
    odd_side: np.ndarray
    slack: np.ndarray
    distance: np.ndarray  # of each variable from its nearer bound


def zero_half_cuts(scene: Scene) -> Proposal:
    vertex, rows, rng = scene.vertex, scene.rows, scene.rng
    values, lower, upper = vertex.values, vertex.lower, vertex.upper
    usable = (
        vertex.whole
        & (vertex.size <= _ZERO_HALF.largest_entry)
        & (vertex.surplus < _ZERO_HALF.most_slack)
    )
    rows = rng.permutation(rows[usable[rows]])
    origin = np.nan_to_num(np.where(upper - values < values - lower, upper, lower), neginf=0)
    distance = np.abs(values - origin)
    inside = rng.permutation(np.flatnonzero(distance > TIGHT))
    inside = inside[np.argsort(-distance[inside].round(6), kind="stable")]
    block = scene.system.matrix[rows]
    odd = block[:, inside]
    odd.data %= 2
    odd.eliminate_zeros()
    by_column = odd.tocsc()
    parities = Parities(
        row_start=odd.indptr.astype(np.int64),
        column=odd.indices.astype(np.int64),
        column_start=by_column.indptr.astype(np.int64),
        row=by_column.indices.astype(np.int64),
        odd_side=(scene.floats.rhs[rows] - block @ origin) % 2 == 1,
        slack=np.maximum(vertex.surplus[rows], 0),
        distance=distance[inside],
    )
    start, members = _odd_sums(parities)
    return rounded(scene, Sums(start, rows[members], np.full(len(members), 0.5)), search=False)


ZERO_HALF_CUTS: Separator = Technique("zero-half-cuts", zero_half_cuts)


@kernel
def _odd_sums(parities: Parities) -> tuple[np.ndarray, np.ndarray]:
    """Sets of rows that give violated cuts: set i is `members[start[i]:start[i + 1]]`."""
    start, members = [0], [0][:0]
    taken = np.zeros(len(parities.slack), dtype=np.bool_)
    place = np.full(len(parities.distance), -1)  # of a column, in the neighbourhood
    for seed in range(len(taken)):
        if taken[seed]:
            continue
        rows, columns, taken[seed], visited = [seed], [0][:0], True, 0
        while visited < len(rows):
            row, visited = rows[visited], visited + 1
            for column in parities.column[parities.row_start[row] : parities.row_start[row + 1]]:
                if place[column] < 0:
                    place[column] = 0
                    columns.append(column)
                    for at in range(
                        parities.column_start[column], parities.column_start[column + 1]
                    ):
                        if not taken[parities.row[at]] and len(rows) < _ZERO_HALF.neighbourhood:
                            taken[parities.row[at]] = True
                            rows.append(parities.row[at])
        columns.sort()
        for number, column in enumerate(columns):
            place[column] = number
        _eliminate(parities, rows, columns, place, start, members)
        for column in columns:
            place[column] = -1
    return np.array(start), np.array(members)


@kernel
def _eliminate(
    parities: Parities,
    rows: list[int],
    columns: list[int],
    place: np.ndarray,
    start: list[int],
    members: list[int],
) -> None:
    """Each working row is a bit set: its odd columns, the rows it sums, and an odd right side."""
    count, words = len(rows), len(columns) // 32 + 1
    bits = np.zeros((count, words + count // 32 + 2), dtype=np.int64)
    slack, length = np.empty(count), np.ones(count)
    for number, row in enumerate(rows):
        for column in parities.column[parities.row_start[row] : parities.row_start[row + 1]]:
            bits[number, place[column] // 32] |= 1 << place[column] % 32
        bits[number, words + number // 32] = 1 << number % 32
        bits[number, -1], slack[number] = parities.odd_side[row], parities.slack[row]
    holders, held = np.arange(count), count  # the rows that have changed
    for at in range(len(columns) + 1):
        for number in holders[:held]:
            if bits[number, -1] and _is_violated(
                bits[number, :words], slack[number], columns, parities
            ):
                members.extend([rows[other] for other in _listed(bits[number, words:-1])])
                start.append(len(members))
                slack[number] = np.inf
        held, pivot = 0, -1
        for number in range(count if at < len(columns) else 0):
            if slack[number] < _ZERO_HALF.most_slack and bits[number, at // 32] >> at % 32 & 1:
                holders[held], held = number, held + 1
                if (
                    pivot < 0
                    or slack[number] + TIGHT * length[number] < slack[pivot] + TIGHT * length[pivot]
                ):
                    pivot = number
        for number in holders[:held]:
            if number != pivot:
                for word in range(at // 32, bits.shape[1]):
                    bits[number, word] ^= bits[pivot, word]
                slack[number] += slack[pivot]
                length[number] += length[pivot]
        if held:  # the pivot keeps the column, which counts as slack from now on
            bits[pivot, at // 32] ^= 1 << at % 32
            slack[pivot] += parities.distance[columns[at]]


@kernel
def _is_violated(odd: np.ndarray, slack: float, columns: list[int], parities: Parities) -> bool:
    """Whether the slack stays small when the columns in the bit set `odd` count towards it."""
    for number, word in enumerate(odd):
        while word and slack < _ZERO_HALF.most_slack:
            slack += parities.distance[columns[32 * number + lowest_bit(word)]]
            word &= word - 1
    return slack < _ZERO_HALF.most_slack


@kernel
def _listed(bits: np.ndarray) -> list[int]:
    """The members of a bit set."""
    return [at for at in range(32 * len(bits)) if bits[at // 32] >> at % 32 & 1]
