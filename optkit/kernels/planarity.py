"""The left-right planarity test (Brandes, "The left-right planarity test"), compiled.

Edge e has the darts 2e and 2e + 1, and dart d leaves the vertex `origin[d]`. A test costs time
in proportion to the edges that it is given, however large the whole graph is.
"""

from typing import NamedTuple

import numpy as np

from optkit.kernels.compiler import inlined, kernel
from optkit.problems.graphs.planar import Planarization, Subgraph

NONE = -1
SLICE_WORK = 400_000  # edges tested between looks at the clock
_LEFT_LOW, _LEFT_HIGH, _RIGHT_LOW, _RIGHT_HIGH = range(4)


class Graph(NamedTuple):
    """Only the vertices that have edges, renumbered; `darts[start[v]:start[v + 1]]` leave v."""

    origin: np.ndarray
    start: np.ndarray
    darts: np.ndarray


def graph_of(problem: Planarization) -> Graph:
    origin = np.unique(problem.ends.ravel(), return_inverse=True)[1]
    start = np.concatenate(([0], np.cumsum(np.bincount(origin))))
    return Graph(origin, start, np.argsort(origin, kind="stable"))


class Tester(NamedTuple):
    """Working memory for one thread. Names follow the paper."""

    origin: np.ndarray
    # by vertex
    height: np.ndarray
    parent_edge: np.ndarray
    first_out: np.ndarray
    cursor: np.ndarray
    # by edge
    out_dart: np.ndarray
    next_out: np.ndarray
    lowpt: np.ndarray
    lowpt2: np.ndarray
    nesting_depth: np.ndarray
    lowpt_edge: np.ndarray
    ref: np.ndarray
    side: np.ndarray
    stack_bottom: np.ndarray
    # the rest
    next_dart: np.ndarray
    bucket: np.ndarray
    pairs: np.ndarray  # the stack of conflict pairs


def tester_for(graph: Graph) -> Tester:
    vertices, edges = len(graph.start) - 1, len(graph.origin) // 2
    # One entry to spare, so that writing to the edge NONE needs no test and does no harm.
    sizes = [vertices] * 4 + [edges + 1] * 9 + [2 * edges, 4 * vertices + 4, (edges + 1, 4)]
    return Tester(graph.origin, *(np.zeros(size, dtype=np.int64) for size in sizes))


def embedded(tester: Tester, edges: np.ndarray) -> Subgraph:
    """The solution made of these ascending edges, with a rotation unless they are not planar."""
    after, before = np.zeros((2, len(tester.origin)), dtype=np.int64)
    if not embed(tester, edges, after, before):
        return Subgraph(edges)
    darts = (2 * edges[:, None] + np.arange(2)).ravel()
    renumbered = np.zeros(len(after), dtype=np.int64)
    renumbered[darts] = np.arange(len(darts))
    return Subgraph(edges, renumbered[after[darts]])


@kernel
def is_planar(tester: Tester, edges: np.ndarray) -> bool:
    """Whether the subgraph of these edges can be drawn without crossings."""
    _orient(tester, edges)
    _sort_by_nesting(tester, edges)
    for edge in edges:
        root = tester.origin[2 * edge]
        if tester.parent_edge[root] == NONE and not _test_component(tester, root):
            return False
    return True


@kernel
def embed(tester: Tester, edges: np.ndarray, after: np.ndarray, before: np.ndarray) -> bool:
    """Link the darts around each vertex in a planar order, which the order of `edges` decides."""
    if not is_planar(tester, edges):
        return False
    origin, out_dart, cursor = tester.origin, tester.out_dart, tester.cursor
    for edge in edges:
        tester.nesting_depth[edge] *= _final_side(tester, edge)
    _sort_by_nesting(tester, edges)
    for edge in edges:
        dart = out_dart[edge]
        if tester.first_out[origin[dart]] == edge:
            after[dart] = before[dart] = dart
            later = tester.next_out[edge]
            while later != NONE:
                link_before(after, before, out_dart[later], dart)
                later = tester.next_out[later]
    left_ref, right_ref = tester.height, tester.bucket  # free by now
    for edge in edges:
        vertex = origin[2 * edge]
        if tester.parent_edge[vertex] != NONE:
            continue
        while cursor[vertex] != NONE or tester.parent_edge[vertex] != NONE:
            out = cursor[vertex]
            if out == NONE:
                vertex = origin[out_dart[tester.parent_edge[vertex]]]
                continue
            cursor[vertex] = tester.next_out[out]
            back = out_dart[out] ^ 1
            head = origin[back]
            if tester.parent_edge[head] == out:
                after[back] = before[back] = back
                if tester.first_out[head] != NONE:
                    link_before(after, before, back, out_dart[tester.first_out[head]])
                left_ref[vertex] = right_ref[vertex] = out_dart[out]
                vertex = head
            elif tester.side[out] == 1:
                link_before(after, before, back, after[right_ref[head]])
            else:
                link_before(after, before, back, left_ref[head])
                left_ref[head] = back
    return True


@inlined
def link_before(after: np.ndarray, before: np.ndarray, dart: int, successor: int) -> None:
    """Insert a dart into the cycle around a vertex, just before `successor`."""
    predecessor = before[successor]
    after[predecessor], before[dart] = dart, predecessor
    after[dart], before[successor] = successor, dart


@kernel
def _orient(tester: Tester, edges: np.ndarray) -> None:
    """Depth-first search: directs the edges and finds their lowpoints and nesting depths."""
    origin, height, cursor = tester.origin, tester.height, tester.cursor
    lowpt, lowpt2, parent_edge = tester.lowpt, tester.lowpt2, tester.parent_edge
    for edge in edges:
        tester.out_dart[edge], tester.ref[edge], tester.side[edge] = NONE, NONE, 1
        for dart in range(2 * edge, 2 * edge + 2):
            height[origin[dart]] = cursor[origin[dart]] = NONE
    for edge in edges:
        for dart in range(2 * edge, 2 * edge + 2):
            tester.next_dart[dart], cursor[origin[dart]] = cursor[origin[dart]], dart
    for seed in edges:
        vertex = origin[2 * seed]
        if height[vertex] != NONE:
            continue
        height[vertex], parent_edge[vertex] = 0, NONE
        while cursor[vertex] != NONE or parent_edge[vertex] != NONE:
            dart = cursor[vertex]
            if dart == NONE:
                edge = parent_edge[vertex]
                vertex = origin[tester.out_dart[edge]]
            else:
                cursor[vertex], edge, head = tester.next_dart[dart], dart >> 1, origin[dart ^ 1]
                if tester.out_dart[edge] != NONE:
                    continue
                tester.out_dart[edge] = dart
                lowpt[edge] = lowpt2[edge] = height[vertex]
                if height[head] == NONE:
                    height[head], parent_edge[head] = height[vertex] + 1, edge
                    vertex = head
                    continue
                lowpt[edge] = height[head]
            tester.nesting_depth[edge] = 2 * lowpt[edge] + (lowpt2[edge] < height[vertex])
            parent = parent_edge[vertex]
            if lowpt[edge] < lowpt[parent]:
                lowpt2[parent], lowpt[parent] = min(lowpt[parent], lowpt2[edge]), lowpt[edge]
            elif lowpt[edge] > lowpt[parent]:
                lowpt2[parent] = min(lowpt2[parent], lowpt[edge])
            else:
                lowpt2[parent] = min(lowpt2[parent], lowpt2[edge])


@kernel
def _sort_by_nesting(tester: Tester, edges: np.ndarray) -> None:
    """Chain each vertex's outgoing edges by rising nesting depth, and rewind its cursor."""
    origin, bucket, next_out = tester.origin, tester.bucket, tester.next_out
    least = most = 0
    for edge in edges:
        least, most = min(least, tester.nesting_depth[edge]), max(most, tester.nesting_depth[edge])
        for dart in range(2 * edge, 2 * edge + 2):
            tester.first_out[origin[dart]] = tester.cursor[origin[dart]] = NONE
    for depth in range(most - least + 1):
        bucket[depth] = NONE
    for edge in edges:
        depth = tester.nesting_depth[edge] - least
        next_out[edge], bucket[depth] = bucket[depth], edge
    for depth in range(most - least, -1, -1):
        edge = bucket[depth]
        while edge != NONE:
            following, tail = next_out[edge], origin[tester.out_dart[edge]]
            next_out[edge] = tester.first_out[tail]
            tester.first_out[tail] = tester.cursor[tail] = edge
            edge = following


@kernel
def _test_component(tester: Tester, vertex: int) -> bool:
    """The second search, from a root: whether its back edges can be split into left and right."""
    origin, cursor, pairs = tester.origin, tester.cursor, tester.pairs
    size = 0
    while cursor[vertex] != NONE or tester.parent_edge[vertex] != NONE:
        edge = cursor[vertex]
        if edge == NONE:
            edge = tester.parent_edge[vertex]
            vertex = origin[tester.out_dart[edge]]
            size = _trim_back_edges(tester, edge, vertex, size)
        else:
            tester.stack_bottom[edge] = size
            head = origin[tester.out_dart[edge] ^ 1]
            if tester.parent_edge[head] == edge:
                vertex = head
                continue
            tester.lowpt_edge[edge] = edge
            pairs[size, _LEFT_LOW] = pairs[size, _LEFT_HIGH] = NONE
            pairs[size, _RIGHT_LOW] = pairs[size, _RIGHT_HIGH] = edge
            size += 1
        if tester.lowpt[edge] < tester.height[vertex]:
            parent = tester.parent_edge[vertex]
            if edge == tester.first_out[vertex]:
                tester.lowpt_edge[parent] = tester.lowpt_edge[edge]
            else:
                size = _add_constraints(tester, edge, parent, size)
                if size == NONE:
                    return False
        cursor[vertex] = tester.next_out[edge]
    return True


@inlined
def _add_constraints(tester: Tester, edge: int, parent: int, size: int) -> int:
    """Merge the return edges of `edge`, and those in conflict, into one pair; NONE if it fails."""
    pairs, lowpt, ref = tester.pairs, tester.lowpt, tester.ref
    left_low = left_high = right_low = right_high = NONE
    while size > tester.stack_bottom[edge]:
        size -= 1
        own = _RIGHT_LOW if pairs[size, _LEFT_LOW] == NONE else _LEFT_LOW
        if pairs[size, _RIGHT_LOW - own] != NONE:
            return NONE
        low, high = pairs[size, own], pairs[size, own + 1]
        if lowpt[low] > lowpt[parent]:
            ref[right_low] = high
            right_low, right_high = low, high if right_low == NONE else right_high
        else:
            ref[low] = tester.lowpt_edge[parent]
    while size > 0:
        left, right = pairs[size - 1, _LEFT_HIGH], pairs[size - 1, _RIGHT_HIGH]
        left_conflicts = left != NONE and lowpt[left] > lowpt[edge]
        right_conflicts = right != NONE and lowpt[right] > lowpt[edge]
        if left_conflicts == right_conflicts:
            if left_conflicts:
                return NONE
            break
        size -= 1
        opposed = _LEFT_LOW if left_conflicts else _RIGHT_LOW
        aligned = _RIGHT_LOW - opposed
        if pairs[size, aligned] != NONE:
            ref[right_low] = pairs[size, aligned + 1]
            right_high = pairs[size, aligned + 1] if right_low == NONE else right_high
            right_low = pairs[size, aligned]
        ref[left_low] = pairs[size, opposed + 1]
        left_high = pairs[size, opposed + 1] if left_low == NONE else left_high
        left_low = pairs[size, opposed]
    pairs[size, _LEFT_LOW], pairs[size, _LEFT_HIGH] = left_low, left_high
    pairs[size, _RIGHT_LOW], pairs[size, _RIGHT_HIGH] = right_low, right_high
    return size + (left_low != NONE or right_low != NONE)


@inlined
def _trim_back_edges(tester: Tester, edge: int, tail: int, size: int) -> int:
    """On the way back over the tree edge `edge`, drop the back edges that end at its `tail`."""
    pairs, lowpt, ref, height = tester.pairs, tester.lowpt, tester.ref, tester.height[tail]
    while size > 0:
        left, right = pairs[size - 1, _LEFT_LOW], pairs[size - 1, _RIGHT_LOW]
        if (left != NONE and lowpt[left] < height) or (right != NONE and lowpt[right] < height):
            break
        tester.side[left] = -1
        size -= 1
    if size == 0:
        return size
    top = size - 1
    for low in range(_LEFT_LOW, _RIGHT_LOW + 1, 2):
        while pairs[top, low + 1] != NONE and lowpt[pairs[top, low + 1]] == height:
            pairs[top, low + 1] = ref[pairs[top, low + 1]]
        if pairs[top, low + 1] == NONE and pairs[top, low] != NONE:
            ref[pairs[top, low]], tester.side[pairs[top, low]] = pairs[top, _RIGHT_LOW - low], -1
            pairs[top, low] = NONE
    if lowpt[edge] < height:
        left, right = pairs[top, _LEFT_HIGH], pairs[top, _RIGHT_HIGH]
        left_is_higher = left != NONE and (right == NONE or lowpt[left] > lowpt[right])
        ref[edge] = left if left_is_higher else right
    return size


@inlined
def _final_side(tester: Tester, edge: int) -> int:
    """Resolve the chain of sides that are given relative to one another."""
    ref, side, chain, length = tester.ref, tester.side, tester.stack_bottom, 0
    link = edge
    while ref[link] != NONE:
        chain[length], link = link, ref[link]
        length += 1
    for position in range(length - 1, -1, -1):
        link = chain[position]
        side[link] *= side[ref[link]]
        ref[link] = NONE
    return side[edge]
