"""A subset of 0 .. n - 1 in which adding, removing and drawing an item each take one step."""

from typing import NamedTuple

import numpy as np

from optkit.kernels.compiler import inlined, signed
from optkit.kernels.randomness import random_below


class IndexedList(NamedTuple):
    """`items[:size[0]]` are listed, in no order, and the rest are not; `place` inverts `items`."""

    items: np.ndarray
    place: np.ndarray
    size: np.ndarray


def indexed_list(count: int, members: np.ndarray | None = None) -> IndexedList:
    """A list for `count` items, which starts with the distinct `members`, or empty."""
    items = np.arange(count, dtype=np.uint32)  # unsigned, to spare the test for a negative index
    if members is None:
        return IndexedList(items=items, place=items.copy(), size=np.zeros(1, np.int64))
    items = np.concatenate((items[members], np.delete(items, members)))
    place = np.argsort(items).astype(np.uint32)
    return IndexedList(items=items, place=place, size=np.array([len(members)]))


@inlined
def enlist(subset: IndexedList, item: int) -> None:
    """The item must not be listed."""
    move_to(subset, item, subset.size[0])
    subset.size[0] += 1


@inlined
def delist(subset: IndexedList, item: int) -> None:
    """The item must be listed; the last one takes its place."""
    subset.size[0] -= 1
    move_to(subset, item, subset.size[0])


@inlined
def move_to(subset: IndexedList, item: int, place: int) -> None:
    """Swap an item with the one at `place`."""
    displaced, vacated = subset.items[np.uint64(place)], subset.place[np.uint64(item)]
    subset.items[vacated], subset.place[displaced] = displaced, vacated
    subset.items[np.uint64(place)], subset.place[np.uint64(item)] = item, place


@inlined
def item_at(subset: IndexedList, place: int) -> int:
    """The item at a place, as a signed number."""
    return signed(subset.items[np.uint64(place)])


@inlined
def random_listed(subset: IndexedList, random: np.ndarray) -> int:
    """A uniform draw from a list that is not empty."""
    return item_at(subset, random_below(random, subset.size[0]))


@inlined
def listed(subset: IndexedList) -> np.ndarray:
    """A view of the listed items, which changes with the list."""
    return subset.items[: subset.size[0]]


@inlined
def unlisted(subset: IndexedList) -> np.ndarray:
    """A view of the other items, which changes with the list."""
    return subset.items[subset.size[0] :]
