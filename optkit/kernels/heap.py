"""A priority queue of the items 0 .. n - 1, for Dijkstra's method and its relatives."""

from typing import NamedTuple

import numpy as np

from optkit.kernels.compiler import kernel, signed


class Heap(NamedTuple):
    """A binary heap on the first `size[0]` of `items` and `keys`; `place` is -1 outside it."""

    items: np.ndarray
    keys: np.ndarray
    place: np.ndarray
    size: np.ndarray


def empty_heap(count: int) -> Heap:
    return Heap(
        items=np.empty(count + 1, np.uint32),
        keys=np.empty(count + 1),
        place=np.full(count, -1, np.int32),
        size=np.zeros(1, np.int64),
    )


@kernel
def push(heap: Heap, item: int, key: float) -> None:
    """Add an item, or lower its key."""
    items, keys, place, size = heap
    one = np.uint64(1)
    if place[item] < 0:
        place[item] = size[0]
        size[0] += 1
    hole = np.uint64(place[item])
    while hole > 0 and keys[(hole - one) >> one] > key:
        above = (hole - one) >> one
        items[hole], keys[hole], place[items[above]] = items[above], keys[above], hole
        hole = above
    items[hole], keys[hole], place[item] = item, key, hole


@kernel
def pop(heap: Heap) -> int:
    """Remove and return the item with the least key, which is `keys[0]` until then."""
    items, keys, place, size = heap
    size[0] -= 1
    one, end = np.uint64(1), np.uint64(size[0])
    top, last, key = items[0], items[end], keys[end]
    hole, child = np.uint64(0), one
    while child < end:
        child += np.uint64(keys[child + one] < keys[child])  # at worst the last item itself
        if keys[child] >= key:
            break
        items[hole], keys[hole], place[items[child]] = items[child], keys[child], hole
        hole, child = child, child + child + one
    items[hole], keys[hole], place[last] = last, key, hole
    place[top] = -1
    return signed(top)


@kernel
def clear(heap: Heap) -> None:
    """Remove all items, in time proportional to their number."""
    for position in range(heap.size[0]):
        heap.place[heap.items[position]] = -1
    heap.size[0] = 0
