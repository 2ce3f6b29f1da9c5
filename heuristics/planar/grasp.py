"""Resende and Ribeiro's GRASP: put the vertices on a line, then draw edges above and below it."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from optkit.kernels.candidates import draw_candidate
from optkit.kernels.compiler import inlined, kernel, signed
from optkit.kernels.indexed_list import (
    IndexedList,
    enlist,
    indexed_list,
    item_at,
    move_to,
    unlisted,
)
from optkit.kernels.planarity import NONE, Graph, embedded, tester_for
from optkit.kernels.randomness import random_state
from optkit.problems.graphs.planar import Planarization, Subgraph
from optkit.run.context import Run

PALE, RED, BLUE = range(3)  # not drawn, drawn above the line, drawn below it
_SLICE_WORK = 10_000_000  # inner steps of a kernel between looks at the clock


class BookDrawing(NamedTuple):
    sequence: np.ndarray
    colour: np.ndarray


class TwoPhaseSearch:
    """The first phase constructs and improves the sequence; the second colours the edges."""

    def __init__(self, run: Run[Planarization], graph: Graph) -> None:
        self._run, self._graph, self._tester = run, graph, tester_for(graph)
        self._random = random_state(run.rng("sequence"))

    def construct(self, alpha: float) -> BookDrawing | None:
        degree = np.diff(self._graph.start)
        line = indexed_list(len(degree))
        state = self._graph, line, degree, alpha, self._random
        done = self._in_slices(extend_sequence, len(degree), *state)
        return BookDrawing(line.items, np.full(len(self._run.problem.ends), PALE)) if done else None

    def improve(self, solution: BookDrawing) -> BookDrawing:
        line = indexed_list(len(solution.sequence), solution.sequence)
        sequence, colour = line.items, np.full(len(solution.colour), PALE)
        swapped = np.ones(1, dtype=bool)
        while swapped[0] and not self._run.should_stop():
            swapped[0] = False
            self._in_slices(uncross, len(sequence) - 1, self._graph, line, swapped)
        spans = np.sort(line.place[self._graph.origin].astype(np.int64).reshape(-1, 2), axis=1)
        # Blue comes first: `enlarge` moves edges to the red side, and the first side is full.
        for side in (BLUE, RED):
            pale = np.flatnonzero(colour == PALE)
            colour[self._largest_uncrossed(spans, pale, len(sequence))] = side
        self._in_slices(enlarge, len(colour), spans, colour)
        return BookDrawing(sequence, colour)

    def cost(self, solution: BookDrawing) -> float:
        return -int(np.count_nonzero(solution.colour))

    def export(self, solution: BookDrawing) -> Subgraph:
        return embedded(self._tester, np.flatnonzero(solution.colour))

    def _largest_uncrossed(self, spans: np.ndarray, edges: np.ndarray, length: int) -> np.ndarray:
        """A maximum independent set of the overlap graph of `edges`; none if the run stops."""
        edges = edges[np.lexsort((-spans[edges, 0], spans[edges, 1]))]
        left, right = np.append(spans[edges, 0], 0), np.append(spans[edges, 1], length - 1)
        first_ending = np.searchsorted(right, np.arange(length + 1))
        chords = Chords(left, right, first_ending, np.zeros_like(left), *np.zeros((2, length), int))
        if not self._in_slices(weigh_chords, len(edges), chords):
            return edges[:0]
        return edges[choose_chords(chords)]

    def _in_slices(self, step: Callable[..., int], end: int, *state: Any) -> bool:
        """Call a kernel that goes on from a position and returns the next; False if stopped."""
        at = 0
        while (at := step(*state, at)) < end:
            if self._run.should_stop():
                return False
        return True


@kernel
def extend_sequence(
    graph: Graph, line: IndexedList, degree: np.ndarray, alpha: float, random: np.ndarray, at: int
) -> int:
    """Next comes a vertex of low `degree` among the rest, next to the last one if possible."""
    candidates, degrees, work = np.empty(len(degree), np.int64), np.empty(len(degree)), 0
    while at < len(degree) and work < _SLICE_WORK:
        size = 0
        if at > 0:
            last = item_at(line, at - 1)
            for dart in graph.darts[graph.start[last] : graph.start[last + 1]]:
                neighbour = graph.origin[dart ^ 1]
                if line.place[neighbour] >= at:
                    degree[neighbour] -= 1
                    candidates[size], size = neighbour, size + 1
        if size == 0:
            for vertex in unlisted(line):
                candidates[size], size = vertex, size + 1
        for position in range(size):
            degrees[position] = degree[candidates[position]]
        enlist(line, candidates[draw_candidate(degrees[:size], alpha, random)])
        at, work = at + 1, work + 3 * size
    return at


@kernel
def uncross(graph: Graph, line: IndexedList, swapped: np.ndarray, at: int) -> int:
    """Swap consecutive vertices wherever fewer edges would cross, were all on one side."""
    origin, start, darts = graph
    length, work = len(line.items), 0
    while at + 1 < length and work < _SLICE_WORK:
        first, second, gain = item_at(line, at), item_at(line, at + 1), 0
        for dart in darts[start[first] : start[first + 1]]:
            far = _steps_ahead(line, at, origin[dart ^ 1])
            for other in darts[start[second] : start[second + 1]]:
                other_far = _steps_ahead(line, at, origin[other ^ 1])
                if far > 1 and other_far > 1 and far != other_far:
                    gain += 1 if far < other_far else -1
            work += 1 + start[second + 1] - start[second]
        if gain > 0:
            move_to(line, second, at)
            swapped[0] = True
        at += 1
    return at


@inlined
def _steps_ahead(line: IndexedList, at: int, vertex: int) -> int:
    """From the place `at` to the vertex, with the line bent into a circle."""
    steps = signed(line.place[vertex]) - at
    return steps + len(line.items) if steps < 0 else steps


class Chords(NamedTuple):
    """Sorted by right end, inner ones first. The last is no edge: it spans the whole line."""

    left: np.ndarray
    right: np.ndarray
    first_ending: np.ndarray  # by position: the first chord that ends there or later
    weight: np.ndarray  # the most chords that do not cross, of this one and those under it
    best: np.ndarray  # by position: the most weight up to there
    last: np.ndarray  # by position: the chord that ends there in that best choice


@kernel
def weigh_chords(chords: Chords, chord: int) -> int:
    """From `chord` on, count the most uncrossed chords within each; returns the next to do."""
    work = 0
    while chord < len(chords.left) - 1 and work < _SLICE_WORK:
        work += _pack_under(chords, chord)
        chords.weight[chord] = 1 + chords.best[chords.right[chord]]
        chord += 1
    return chord


@kernel
def choose_chords(chords: Chords) -> np.ndarray:
    """The chords that attain the weights, from the outside in."""
    chosen, size, done = np.full(len(chords.left), len(chords.left) - 1), 1, 0
    while done < size:
        outer, done = chosen[done], done + 1
        _pack_under(chords, outer)
        at = chords.right[outer]
        while at > chords.left[outer]:
            if chords.last[at] == NONE:
                at -= 1
            else:
                chosen[size], size = chords.last[at], size + 1
                at = chords.left[chords.last[at]]
    return chosen[1:size]


@kernel
def _pack_under(chords: Chords, outer: int) -> int:
    """Fill `best` and `last` for chords side by side under `outer`. Returns its work."""
    left, right, first_ending, weight, best, last = chords
    if right[outer] < 0:
        return 0
    best[left[outer]] = 0
    for at in range(left[outer] + 1, right[outer] + 1):
        best[at], last[at] = best[at - 1], NONE
        for chord in range(first_ending[at], min(first_ending[at + 1], outer)):
            if left[chord] >= left[outer] and best[left[chord]] + weight[chord] > best[at]:
                best[at], last[at] = best[left[chord]] + weight[chord], chord
    return 1 + right[outer] - left[outer] + outer - first_ending[left[outer]]


@kernel
def enlarge(spans: np.ndarray, colour: np.ndarray, edge: int) -> int:
    """Make a pale edge blue if all the blue edges that it crosses can turn red."""
    crossed, work = np.full(len(colour), 0), 0
    while edge < len(colour) and work < _SLICE_WORK:
        count, fits = 0, colour[edge] == PALE
        for other in range(len(colour) if fits else 0):
            if colour[other] == BLUE and _cross(spans, edge, other):
                crossed[count], count = other, count + 1
                for third in range(len(colour)):
                    if colour[third] == RED and _cross(spans, other, third):
                        fits = False
                        break
                if not fits:
                    break
        if fits:
            colour[edge] = BLUE
            for other in crossed[:count]:
                colour[other] = RED
        edge, work = edge + 1, work + (1 + count) * len(colour)
    return edge


@inlined
def _cross(spans: np.ndarray, first: int, second: int) -> bool:
    """Whether two edges on the same side of the line would cross."""
    a, b, c, d = spans[first, 0], spans[first, 1], spans[second, 0], spans[second, 1]
    return a < c < b < d or c < a < d < b
