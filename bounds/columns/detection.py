"""Finding the rows that link a program's blocks, from nothing but the rows' forms.

Rows of one form are a family. Families are kept in turn, unless they would fuse the blocks.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optkit.bounds.columns.ranking import may_rank
from optkit.bounds.program.linear import Linear
from optkit.kernels.compiler import kernel
from optkit.kernels.union_find import find


@dataclass(frozen=True)
class _Tuning:
    largest_block: float = 0.6  # of the variables
    outgrowth: float = 1.5  # a family may not make a few blocks so much larger than all others
    strong_share: float = 0.7  # of the variables, at least, in like blocks that can beat their LP
    spread: float = 2.0  # like blocks are within this factor of the median size
    linking_share: float = 0.5  # linking rows for each variable, at most
    task_share: float = 0.8  # of the linking rows
    most_linking_rows: int = 5000
    most_families: int = 48  # beyond them, rows are told apart by their own entries alone
    held_back: int = 3  # each of so many of the largest families is also tried last


_TUNING = _Tuning()


def block_of_each_variable(linear: Linear, linking: np.ndarray) -> np.ndarray:
    """The least variable of its block, when the rows of a mask are taken away."""
    rows = np.flatnonzero(~linking & (linear.sizes > 0))
    return _blocks(linear, rows, np.array([0, len(rows)]), np.inf)


def are_assignments(linear: Linear, linking: np.ndarray) -> bool:
    """Whether most linking rows share out a task: they have entries of one size, mostly integer.

    Where blocks share a resource instead, cuts do better than columns.
    """
    if not (matrix := linear.matrix[np.flatnonzero(linking & ~may_rank(linear))]).nnz:
        return False
    first, is_integer = matrix.indptr[:-1], linear.integer[matrix.indices]
    entries = np.where(is_integer, np.abs(matrix.data), np.nan)
    is_even = np.fmin.reduceat(entries, first) == np.fmax.reduceat(entries, first)
    is_task = is_even & (2 * np.add.reduceat(1 * is_integer, first) > np.diff(matrix.indptr))
    return bool(is_task.mean() >= _TUNING.task_share)


def linking_rows(linear: Linear) -> np.ndarray | None:
    """A mask of rows whose removal leaves blocks that can beat their LP: tasks first, then few."""
    rows = np.flatnonzero(linear.sizes)
    if len(rows) < 3 or not linear.integer.any():
        return None
    traits = _traits(linear, rows)
    family = _families(linear, rows, traits)
    is_used = np.bincount(linear.matrix.indices, minlength=len(linear.costs)) > 0
    largest, tried, found = _TUNING.largest_block * is_used.sum(), set(), []
    most = min(_TUNING.most_linking_rows, _TUNING.linking_share * is_used.sum())
    members = np.split(rows[np.argsort(family, kind="stable")], np.bincount(family).cumsum()[:-1])
    for order in _orders(np.bincount(family, linear.sizes[rows]), np.bincount(family)):
        starts = np.cumsum([0, *(len(members[each]) for each in order)])
        block = _blocks(linear, np.concatenate([members[each] for each in order]), starts, largest)
        if (key := block.tobytes()) in tried:
            continue
        tried.add(key)
        of_entries, first = block[linear.matrix.indices], linear.matrix.indptr[rows]
        home = np.minimum.reduceat(of_entries, first)
        inside = (home == np.maximum.reduceat(of_entries, first)) & (np.bincount(block)[home] > 1)
        if 0 < len(rows) - inside.sum() <= most:
            strong = _strong_blocks(linear, block, traits, inside, home)
            if _are_repeated(np.bincount(block, minlength=len(block))[strong], is_used.sum()):
                found.append(np.bincount(rows[~inside], minlength=len(linear.rhs)) > 0)
    return min(
        found, key=lambda mask: (not are_assignments(linear, mask), mask.sum()), default=None
    )


class _Traits(NamedTuple):
    """Of each row, a number from 0 to 3 for each. None depends on its scale or on a big-M."""

    length: np.ndarray  # less one
    signs: np.ndarray  # 3 if they are mixed
    side: np.ndarray
    types: np.ndarray
    evenness: np.ndarray  # 1 if all entries are of one size, and 2 if the side is too


def _traits(linear: Linear, rows: np.ndarray) -> _Traits:
    columns, entries, first = linear.matrix.indices, linear.matrix.data, linear.matrix.indptr[rows]
    rhs, equal, weights = linear.rhs[rows], linear.equal[rows], np.abs(entries)
    heaviest, lightest = np.maximum.reduceat(weights, first), np.minimum.reduceat(weights, first)
    signs = np.bitwise_or.reduceat(1 + (entries > 0), first)
    return _Traits(
        length=np.minimum(linear.sizes[rows], 4) - 1,
        signs=np.where(equal & (signs < 3), 0, signs),
        side=np.where(equal, 3, np.sign(rhs) + 1),
        types=np.bitwise_or.reduceat(1 + linear.integer[columns], first),
        evenness=(heaviest == lightest) * (1 + (heaviest == np.abs(rhs))),
    )


def _families(linear: Linear, rows: np.ndarray, traits: _Traits) -> np.ndarray:
    """By a row's traits, and by those of the other rows in which its variables stand."""
    columns, entries, first = linear.matrix.indices, linear.matrix.data, linear.matrix.indptr[rows]
    sizes, equal = linear.sizes[rows], linear.equal[rows]
    coarse = _ranks(4 ** np.arange(len(traits)) @ np.array(traits))
    is_rising = (entries > 0) | equal.repeat(sizes)
    roles = np.zeros(len(linear.costs), dtype=np.int64)
    np.bitwise_or.at(roles, columns, 1 << (2 * coarse.repeat(sizes) + is_rising) % 62)
    company = np.bitwise_or.reduceat((1 << _ranks(roles) % 52)[columns], first)
    fine = _ranks(company << 10 | coarse)
    return fine if fine.max() < _TUNING.most_families else coarse


def _ranks(values: np.ndarray) -> np.ndarray:
    return np.unique(values, return_inverse=True)[1]


def _orders(entries: np.ndarray, rows: np.ndarray) -> Iterator[np.ndarray]:
    by_size = np.argsort(-entries, kind="stable")
    yield by_size
    for place in range(min(_TUNING.held_back, len(by_size) - 1)):
        yield np.append(np.delete(by_size, place), by_size[place])
    yield np.argsort(entries / rows, kind="stable")


def _strong_blocks(
    linear: Linear, block: np.ndarray, traits: _Traits, inside: np.ndarray, home: np.ndarray
) -> np.ndarray:
    """A block is weak if it has no integers, only rows like x <= y, or just one choice."""
    count, home = len(block), home[inside]
    length, is_mixed = traits.length[inside], traits.signs[inside] == 3
    is_choice = (traits.evenness[inside] > 0) & ~is_mixed & (np.bincount(home)[home] == 1)
    is_weak = (length == 0) | ((length == 1) & is_mixed) | is_choice
    has_integers = np.bincount(block[linear.integer], minlength=count) > 0
    return has_integers & (np.bincount(home[~is_weak], minlength=count) > 0)


def _are_repeated(sizes: np.ndarray, variables: int) -> bool:
    """Whether most variables are in blocks of about one size, as when a model has an index."""
    usual = np.median(sizes) if len(sizes) else 0
    alike = sizes[(sizes <= _TUNING.spread * usual) & (usual <= _TUNING.spread * sizes)]
    return len(alike) > 1 and alike.sum() >= _TUNING.strong_share * variables


def _blocks(linear: Linear, rows: np.ndarray, starts: np.ndarray, largest: float) -> np.ndarray:
    first, columns = linear.matrix.indptr.astype(np.int64), linear.matrix.indices.astype(np.int64)
    block, outgrowth = np.arange(len(linear.costs)), _TUNING.outgrowth
    _join_families(block, rows, starts, first, columns, float(largest), outgrowth)
    return block


@kernel
def _join_families(
    block: np.ndarray,
    rows: np.ndarray,
    starts: np.ndarray,
    first: np.ndarray,
    columns: np.ndarray,
    largest: float,
    outgrowth: float,
) -> None:
    """Join the variables of each family's rows, and undo it if that spoils the blocks."""
    widest, placed = 1, 0
    for family in range(len(starts) - 1):
        parent = block.copy()
        for place in range(starts[family], starts[family + 1]):
            row = rows[place]
            root = find(parent, columns[first[row]])
            for entry in range(first[row] + 1, first[row + 1]):
                other = find(parent, columns[entry])
                parent[max(root, other)] = min(root, other)
                root = min(root, other)
        sizes = np.zeros(len(block), np.int64)
        for variable in range(len(block)):
            parent[variable] = parent[parent[variable]]
            sizes[parent[variable]] += 1
        outgrown = sizes[sizes > outgrowth * widest].sum()
        fuses_a_few = 2 * placed > len(block) and 0 < 2 * outgrown < placed
        if sizes.max() <= largest and not fuses_a_few:
            block[:] = parent
            widest, placed = sizes.max(), sizes[sizes > 1].sum()
