"""Exact integer arrays: int64 where an estimate rules out overflow, else Python's integers."""

from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

SAFE = 2**62  # sums below this cannot overflow int64
_SMALL_MATRIX = 40_000  # nonzeros; up to here a full product beats slicing out the rows in use
_DENSE_MATRIX, _DENSE_ROWS = 100_000, 15_000  # cells; up to here, calling scipy costs more
_SHORT = 80  # numbers; up to here, a list is faster than two calls of numpy
_LEAST_LIMB_BITS = 12  # below this, Python's integers beat int64 products of pieces


def narrowed(values: np.ndarray | list[int]) -> np.ndarray:
    """Whole numbers as int64 if all are below `SAFE`, and otherwise as Python integers."""
    array = np.array(values, dtype=object) if isinstance(values, list) else values
    if magnitude(array) < SAFE:
        return array.astype(np.int64, copy=False)
    return np.array([int(value) for value in array.tolist()], dtype=object)


def magnitude(values: np.ndarray) -> int:
    if len(values) < _SHORT:
        return int(max(map(abs, values.tolist()), default=0))
    return max(int(values.max(initial=0)), -int(values.min(initial=0)))


def dot(values: np.ndarray, whole: np.ndarray) -> int:
    """`whole` may hold floats, which must be whole numbers below 2**63."""
    if whole.dtype.kind == "f":
        whole = whole.astype(np.int64)
    if len(values) < 200 or values.dtype == object or magnitude(whole) * len(whole) >= 2**30:
        return sum(map(int.__mul__, values.tolist(), whole.tolist()))
    return (int((values >> 32) @ whole) << 32) + int((values & 0xFFFFFFFF) @ whole)


def sums_of_products(
    count: int, owners: np.ndarray, left: np.ndarray, right: np.ndarray
) -> np.ndarray:
    """For each of `count` owners, in Python's integers."""
    used, sums = np.flatnonzero((left != 0) & (right != 0)), np.zeros(count, dtype=object)
    np.add.at(sums, owners[used], left[used].astype(object) * right[used].astype(object))
    return sums


class Matrix:
    """A sparse integer matrix. `wide` holds the entries where `csr` can only approximate them."""

    def __init__(self, csr: sparse.csr_array, wide: np.ndarray | None = None) -> None:
        self.csr = csr.astype(np.int64, casting="safe", copy=False) if wide is None else csr
        self.wide = wide

    @property
    def entries(self) -> np.ndarray:
        return self.csr.data if self.wide is None else self.wide

    @cached_property
    def largest(self) -> int:
        return max(1, magnitude(self.entries))

    def columns(self, kept: np.ndarray) -> Self:
        """Only the columns of a mask."""
        wide = None if self.wide is None else self.wide[kept[self.csr.indices]]
        return type(self)(self.csr[:, np.flatnonzero(kept)], wide)

    def first_rows(self, count: int) -> Self:
        csr, end = self.csr, self.csr.indptr[count]
        parts = csr.data[:end], csr.indices[:end], csr.indptr[: count + 1]
        wide = None if self.wide is None else self.wide[:end]
        return type(self)(sparse.csr_array(parts, shape=(count, csr.shape[1])), wide)

    def above(self, more: sparse.csr_array) -> Self:
        wide = None if self.wide is None else np.append(self.wide, more.data.astype(object))
        return type(self)(sparse.vstack([self.csr, more], format="csr"), wide)

    def gather(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each entry of these rows: its row's place in `rows`, its column and its value."""
        starts, stops = self.csr.indptr[rows], self.csr.indptr[rows + 1]
        owners = np.arange(len(rows)).repeat(stops - starts)
        places = np.arange(len(owners)) + (stops - np.cumsum(stops - starts))[owners]
        return owners, self.csr.indices[places], self.entries[places]

    def combine(self, rows: np.ndarray, multipliers: np.ndarray) -> np.ndarray:
        """The sum of these rows times their multipliers: below `SAFE` where it is int64."""
        size = magnitude(multipliers)
        if self.wide is None and (
            size * self.largest * len(rows) < SAFE
            or (size < SAFE and np.abs(multipliers) @ self.row_sizes[rows] < SAFE / 2)
        ):
            return self._product(rows, multipliers)
        bits = 62 - (self.largest * len(rows)).bit_length()
        if self.wide is None and bits >= _LEAST_LIMB_BITS:
            *lower_shifts, top = range(0, size.bit_length(), bits)
            total = self._product(rows, multipliers >> top).astype(object)
            for shift in reversed(lower_shifts):
                limb = (multipliers >> shift) & ((1 << bits) - 1)
                total = (total << bits) + self._product(rows, limb).astype(object)
            return total
        owners, columns, entries = self.gather(rows)
        total = np.zeros(self.csr.shape[1], dtype=object)
        np.add.at(total, columns, entries.astype(object) * multipliers.astype(object)[owners])
        return total

    @cached_property
    def row_sizes(self) -> np.ndarray:
        """At least the largest magnitude in each row, as floats."""
        sizes = np.append(np.abs(self.csr.data.astype(np.float64)), 0)
        return np.maximum.reduceat(sizes, self.csr.indptr[:-1])

    @cached_property
    def _transposed(self) -> sparse.csc_array:
        return self.csr.T

    @cached_property
    def _dense(self) -> np.ndarray:
        return self.csr.toarray()

    def _product(self, rows: np.ndarray, multipliers: np.ndarray) -> np.ndarray:
        count, width = self.csr.shape
        if count * width <= _DENSE_MATRIX and len(rows) * width <= _DENSE_ROWS:
            return multipliers.astype(np.int64) @ self._dense.take(rows, axis=0)
        if self.csr.nnz > _SMALL_MATRIX and 2 * len(rows) < count:
            return self.csr[rows].T @ multipliers.astype(np.int64)
        dense = np.zeros(count, dtype=np.int64)
        dense[rows] = multipliers
        return self._transposed @ dense
