"""Wong's dual ascent ("A dual ascent approach for Steiner tree problems on a directed graph").

A group's cuts are nested, so one number per node records them all: its potential. A run of
Dijkstra's method raises many of them at once.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from optkit.bounds.arborescence.arc_lists import ArcLists, layout_of
from optkit.certificate.rules.digraph import Digraph, sinks_of
from optkit.kernels.compiler import kernel, signed
from optkit.kernels.heap import Heap, clear, empty_heap, pop, push
from optkit.kernels.union_find import find
from optkit.run.context import Run

_GROWTH = 0.2  # of a set in one turn; less takes longer and gives much the same bounds
_SLICE = 5_000_000  # arcs looked at between looks at the clock
_MOST_ENTRIES = 30_000_000  # of all sets together, to keep memory and certificate within limits
_WORK_PER_ARC = 12  # nanoseconds


class _Sets(NamedTuple):
    """Each group's set, from which it is reached at no cost, as a list linked from `last`.

    Entry i joined by an arc to `onward[i]`, when its group was at the height `joined[i]`. It is
    `enclosed` once no arc enters it from outside the set. A group whose `leader` is another has
    stopped growing. A node's `feeder` is a group known to reach it at no cost, or -1.
    """

    node: np.ndarray
    owner: np.ndarray
    onward: np.ndarray
    joined: np.ndarray
    enclosed: np.ndarray
    previous: np.ndarray
    size: np.ndarray
    last: np.ndarray
    height: np.ndarray
    leader: np.ndarray
    feeder: np.ndarray


_ENTRY_TYPES = dict.fromkeys(("node", "owner", "onward", "previous"), "int32") | {
    "joined": "float64",
    "enclosed": "bool",
}


class _Search(NamedTuple):
    """Scratch for one turn. `distance` is inf, and `found` is 0, between turns."""

    heap: Heap
    distance: np.ndarray
    onward: np.ndarray
    border: np.ndarray
    found: np.ndarray


def ascend(
    run: Run, graph: Digraph, slack: np.ndarray, growth: float = _GROWTH
) -> tuple[sparse.csr_array, float]:
    """Potentials, a row per group, that the arcs' `slack` pays for; and the work done.

    They are valid whenever the run stops. `slack` is lowered in place.
    """
    layout, nodes, groups = layout_of(graph), len(graph.group), len(graph.required)
    is_alone = graph.required & (np.diff(layout.groups.start) == 1)
    sets = _Sets(
        **{name: np.empty(0, kind) for name, kind in _ENTRY_TYPES.items()},
        size=np.zeros(1, np.int64),
        last=np.full(groups, -1),
        height=np.zeros(groups),
        leader=np.arange(groups),
        feeder=np.where(is_alone[graph.group], layout.group, -1),
    )
    search = _Search(
        heap=empty_heap(nodes),
        distance=np.full(nodes, np.inf),
        onward=np.empty(nodes, np.int32),
        border=np.empty(nodes, np.int64),
        found=np.zeros(groups, np.int64),
    )
    waiting, sinks, work = empty_heap(groups), sinks_of(graph), 0
    waiting.items[: len(sinks)], waiting.keys[:], waiting.size[0] = sinks, 0, len(sinks)
    waiting.place[sinks] = np.arange(len(sinks))
    while waiting.size[0] and sets.size[0] < _MOST_ENTRIES:
        if sets.size[0] + nodes > len(sets.node):
            room = 2 * sets.size[0] + 4 * nodes
            wider = {name: _widened(getattr(sets, name), room) for name in _ENTRY_TYPES}
            sets = sets._replace(**wider)
        work += _take_turns(layout, slack, sets, search, waiting, growth)
        if run.should_stop():
            break
    owner, node, joined = (each[: sets.size[0]] for each in (sets.owner, sets.node, sets.joined))
    values = sets.height[owner] - joined
    used = values > 0
    potentials = sparse.csr_array((values[used], (owner[used], node[used])), (groups, nodes))
    return potentials, _WORK_PER_ARC * work


def _widened(column: np.ndarray, room: int) -> np.ndarray:
    wider = np.empty(room, column.dtype)
    wider[: len(column)] = column
    return wider


@kernel
def _take_turns(
    graph: ArcLists, slack: np.ndarray, sets: _Sets, search: _Search, waiting: Heap, growth: float
) -> int:
    """Grow the set with the fewest arcs into it, again and again; returns the arcs looked at."""
    work = 0
    while waiting.size[0] and work < _SLICE and sets.size[0] + len(graph.group) <= len(sets.node):
        group = pop(waiting)
        size, borders = _open(graph, slack, sets, search, group)
        quota = 1 + int(growth * size) if size > 0 else 0  # a first turn only sizes the cut
        radius, borders = _spread(graph, slack, sets, search, group, borders, quota)
        crossing = 0
        for node in search.border[:borders]:
            work += 2 * (graph.in_start[node + 1] - graph.in_start[node])
            for arc in range(graph.in_start[node], graph.in_start[node + 1]):
                beyond = search.distance[graph.tail[arc]]
                slack[arc] -= max(0.0, min(beyond, radius) - search.distance[node])
                crossing += beyond > radius
        sets.height[group] += radius
        work += size // 2 + _close(graph, sets, search, group)
        if sets.leader[group] == group and crossing > 0:
            push(waiting, group, crossing)
    return work


@kernel
def _open(
    graph: ArcLists, slack: np.ndarray, sets: _Sets, search: _Search, group: int
) -> tuple[int, int]:
    """Put the set at distance 0 and queue its neighbours; returns its size and its border's."""
    distance, size, borders, entry = search.distance, 0, 0, sets.last[group]
    if entry < 0:
        for member in range(graph.groups.start[group], graph.groups.start[group + 1]):
            node = graph.groups.members[member]
            distance[node], search.onward[node] = 0.0, -1
            push(search.heap, node, 0.0)
    while entry >= 0:
        distance[sets.node[entry]], search.onward[sets.node[entry]] = 0.0, sets.onward[entry]
        search.found[graph.group[sets.node[entry]]] += 1
        size, entry = size + 1, sets.previous[entry]
    entry = sets.last[group]
    while entry >= 0:
        if not sets.enclosed[entry]:
            node, enclosed = np.int64(sets.node[entry]), True
            for arc in range(graph.in_start[node], graph.in_start[node + 1]):
                tail = graph.tail[arc]
                enclosed &= distance[tail] == 0 and search.heap.place[tail] < 0
                if slack[arc] < distance[tail]:
                    distance[tail], search.onward[tail] = slack[arc], node
                    push(search.heap, signed(tail), slack[arc])
            sets.enclosed[entry], search.border[borders] = enclosed, node
            borders += not enclosed
        entry = sets.previous[entry]
    return size, borders


@kernel
def _spread(
    graph: ArcLists,
    slack: np.ndarray,
    sets: _Sets,
    search: _Search,
    group: int,
    borders: int,
    quota: int,
) -> tuple[float, int]:
    """Dijkstra backwards until `quota` nodes join; returns the radius and the border's size."""
    heap, distance, radius = search.heap, search.distance, 0.0
    while heap.size[0] and (quota > 0 or heap.keys[0] <= radius):
        radius = heap.keys[0]
        node, entry = pop(heap), sets.size[0]
        sets.node[entry], sets.owner[entry], sets.enclosed[entry] = node, group, False
        sets.joined[entry], sets.previous[entry] = sets.height[group] + radius, sets.last[group]
        sets.onward[entry], sets.last[group] = search.onward[node], entry
        sets.size[0], quota = entry + 1, quota - 1
        if _meets_another(graph, sets, search, group, node):
            break
        search.border[borders], borders = node, borders + 1
        for arc in range(graph.in_start[node], graph.in_start[node + 1]):
            tail = graph.tail[arc]
            if radius + slack[arc] < distance[tail]:
                distance[tail], search.onward[tail] = radius + slack[arc], node
                push(heap, signed(tail), distance[tail])
    return radius, borders


@kernel
def _meets_another(graph: ArcLists, sets: _Sets, search: _Search, group: int, node: int) -> bool:
    """Stop a group that is now reached from one that it does not lead, such as the root's."""
    feeder, met = sets.feeder[node], graph.group[node]
    search.found[met] += 1
    if feeder >= 0 and find(sets.leader, feeder) != group:
        sets.leader[group] = feeder
        while node >= 0:
            sets.feeder[node], node = feeder, search.onward[node]
    elif search.found[met] == graph.groups.start[met + 1] - graph.groups.start[met] > 1:
        sets.leader[group] = find(sets.leader, met)
    return sets.leader[group] != group


@kernel
def _close(graph: ArcLists, sets: _Sets, search: _Search, group: int) -> int:
    """Restore the scratch; returns how many nodes were left in the queue."""
    entry, queued = sets.last[group], search.heap.size[0]
    while entry >= 0:
        search.distance[sets.node[entry]] = np.inf
        search.found[graph.group[sets.node[entry]]] = 0
        entry = sets.previous[entry]
    for position in range(queued):
        search.distance[search.heap.items[position]] = np.inf
    clear(search.heap)
    return queued
