"""The Lagrangean relaxation of all covering rows (Pessoa's thesis, section 3.1)."""

import numpy as np

from optkit.kernels.compiler import kernel
from optkit.kernels.cover_arrays import Cover


class CoverRelaxation:
    """Callable as `Subgradient` needs; keeps the last Lagrangean costs and subgradient."""

    def __init__(self, cover: Cover) -> None:
        self.cover = cover
        self.reduced = cover.cost.copy()
        self.shortfall = cover.demand.astype(np.float64)

    def __call__(self, multipliers: np.ndarray) -> tuple[float, np.ndarray]:
        return _relax(self.cover, multipliers, self.reduced, self.shortfall), self.shortfall


@kernel
def _relax(
    cover: Cover, multipliers: np.ndarray, reduced: np.ndarray, shortfall: np.ndarray
) -> float:
    """Choose every column of negative Lagrangean cost; returns the bound."""
    value = 0.0
    for row in range(len(shortfall)):
        shortfall[row] = cover.demand[row]
        value += multipliers[row] * cover.demand[row]
    for column in range(len(reduced)):
        start, end = cover.column_start[column], cover.column_start[column + 1]
        cost = cover.cost[column]
        for entry in range(start, end):
            cost -= multipliers[cover.column_rows[entry]]
        reduced[column] = cost
        if cost < 0:
            value += cost
            for entry in range(start, end):
                shortfall[cover.column_rows[entry]] -= 1
    return value


@kernel
def share_multipliers(cover: Cover) -> np.ndarray:
    """A first guess: each row pays the cost per row of the last column it would buy alone."""
    multipliers = np.zeros(len(cover.demand))
    shares = np.empty(len(cover.cost))
    for row in range(len(multipliers)):
        count = 0
        for entry in range(cover.row_start[row], cover.row_start[row + 1]):
            column = cover.row_columns[entry]
            size = cover.column_start[column + 1] - cover.column_start[column]
            shares[count] = cover.cost[column] / size
            count += 1
        multipliers[row] = smallest(shares[:count], cover.demand[row])
    return multipliers


@kernel
def smallest(values: np.ndarray, rank: int) -> float:
    """The value of the given rank, from 1, by Hoare's selection; 0 for rank 0."""
    low, high = 0, len(values) - 1
    while rank > 0 and low < high:
        pivot, left, right = values[rank - 1], low, high
        while left <= right:
            while values[left] < pivot:
                left += 1
            while values[right] > pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left, right = left + 1, right - 1
        if right < rank - 1:
            low = left
        if rank - 1 < left:
            high = right
    return values[rank - 1] if rank > 0 else 0.0


def core_of(
    cover: Cover, reduced: np.ndarray, count: int, spare: int, rng: np.random.Generator
) -> np.ndarray:
    """A mask of the `count` columns of least |reduced cost|, ties drawn at random.

    More are added until, with those of negative reduced cost, each row has `spare` to spare.
    """
    doubt = np.abs(reduced)
    if count >= len(reduced):
        return np.ones(len(reduced), dtype=bool)
    limit = np.partition(doubt, count)[count]
    core = doubt < limit
    core[rng.permutation(np.flatnonzero(doubt == limit))[: count - core.sum()]] = True
    _widen(cover, reduced, core, spare)
    return core


@kernel
def _widen(cover: Cover, reduced: np.ndarray, core: np.ndarray, spare: int) -> None:
    """Add the cheapest columns to the core until each row has `spare` beyond its demand."""
    for row in range(len(cover.demand)):
        columns = cover.row_columns[cover.row_start[row] : cover.row_start[row + 1]]
        missing = cover.demand[row] + spare
        for column in columns:
            missing -= core[column] or reduced[column] < 0
        for _ in range(missing):
            best, least = -1, np.inf
            for column in columns:
                if 0 <= reduced[column] < least and not core[column]:
                    best, least = column, reduced[column]
            if best >= 0:
                core[best] = True
