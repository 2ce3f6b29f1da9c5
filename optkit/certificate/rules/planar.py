"""Planarization: a variable per edge, 1 if it is removed. Every cut is Euler's formula."""

import math
from collections import defaultdict
from typing import Any

import numpy as np
from scipy import sparse

from optkit.certificate.budget import Budget
from optkit.certificate.fields import Rejected, field, indices, integers
from optkit.certificate.rules.base import FREE, Cut, Rows, Rules
from optkit.problems.graphs.planar import Planarization, Subgraph
from optkit.problems.graphs.planar_embedding import find_rotation, rotation_fault

Neighbours = dict[int, set[int]]

MAX_GIRTH = 16  # a claim of more would gain little, and lengthen the search for cycles
_WORK = 10  # units of the budget, per neighbour in that search


class PlanarRules(Rules[Planarization]):
    def costs(self) -> np.ndarray:
        return np.ones(len(self.problem.ends), dtype=np.int64)

    def offset(self) -> int:
        return -len(self.problem.ends)

    def rows(self) -> Rows:
        ends = self.problem.ends
        least = len(ends) - most_planar_edges(len(np.unique(ends)), girth=3)
        return Rows(sparse.csr_array(self.costs()[None]), np.array([least]), np.array([False]))

    def cut(self, witness: Any, alive: np.ndarray) -> Cut:
        edges, excess = self._excess(witness)
        return Cut(edges, np.ones(len(edges), dtype=np.int64), excess)

    def argue(self, name: str, witness: Any) -> int:
        if name != "euler":
            return int(super().argue(name, witness))
        used, bound = np.zeros(len(self.problem.ends), dtype=bool), self.offset()
        for part in field(witness, "parts", list):
            edges, excess = self._excess(part)
            if used[edges].any():
                raise Rejected("the parts must have no edge in common")
            used[edges] = True
            bound += excess
        return bound

    def reduce(self, name: str, witness: Any, state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if name != "series":
            return super().reduce(name, witness, state)
        if (state != FREE).any():
            raise Rejected("the reduction 'series' must come before anything is fixed")
        return self._in_series(), np.zeros(0, dtype=np.int64)

    def solution_witness(self, solution: Subgraph) -> Any:
        rotation = solution.rotation
        if rotation is None:
            rotation = find_rotation(self.problem.ends[solution.edges])
        return None if rotation is None else {"rotation": rotation.tolist()}

    def check_solution_witness(self, solution: Subgraph, witness: Any) -> None:
        rotation = integers(field(witness, "rotation"), "the rotation")
        if fault := rotation_fault(self.problem.ends[solution.edges], rotation):
            raise Rejected(f"the rotation is no planar embedding of the solution: {fault}")
        solution.rotation = rotation

    def _excess(self, witness: Any) -> tuple[np.ndarray, int]:
        """The edges of a subgraph, and how many of them every solution must remove."""
        edges = indices(field(witness, "edges"), len(self.problem.ends), "the edges")
        girth = field(witness, "girth", int)
        if not 3 <= girth <= MAX_GIRTH:
            raise Rejected(f"the girth must be from 3 to {MAX_GIRTH}")
        graph = neighbours_of(self.problem.ends[edges])
        if field(witness, "smoothed", bool):
            smooth(graph)
        self.budget.spend(0, numbers=len(edges))
        if girth_up_to(graph, girth, budget=self.budget) < girth:
            raise Rejected(f"the subgraph has a cycle of fewer than {girth} edges")
        if (excess := euler_excess(graph, girth)) < 1:
            raise Rejected("Euler's formula does not show that the subgraph is not planar")
        return edges, excess

    def _in_series(self) -> np.ndarray:
        """Edges that no cycle passes, and all but the first edge of each path of degree 2."""
        ends = self.problem.ends.tolist()
        incident: dict[int, set[int]] = defaultdict(set)
        for edge, pair in enumerate(ends):
            for vertex in pair:
                incident[vertex].add(edge)
        kept, leaves = [], list(incident)
        while leaves:
            if len(edges := incident[leaves.pop()]) == 1:
                kept.append(edge := min(edges))
                for vertex in ends[edge]:
                    incident[vertex].remove(edge)
                    leaves.append(vertex)
        seen = set(kept)
        for first in range(len(ends)):
            path = [] if first in seen else [first]
            seen.add(first)
            for edge in path:
                for vertex in ends[edge]:
                    if len(incident[vertex]) == 2:
                        path += incident[vertex] - seen
                        seen |= incident[vertex]
            kept += path[1:]
        return np.array(kept, dtype=np.int64)


def most_planar_edges(vertices: int, girth: int) -> int:
    """For a simple planar graph with no cycle shorter than `girth`; it may be a forest."""
    return max(0, vertices - 1, girth * (vertices - 2) // (girth - 2))


def euler_excess(graph: Neighbours, girth: int) -> int:
    return sum(map(len, graph.values())) // 2 - most_planar_edges(len(graph), girth)


def neighbours_of(ends: np.ndarray) -> Neighbours:
    graph: Neighbours = defaultdict(set)
    for u, v in ends.tolist():
        graph[u].add(v)
        graph[v].add(u)
    return graph


def smooth(graph: Neighbours) -> None:
    """Remove vertices of degree 2 or less, joining their neighbours, until none is left.

    Each edge that remains stands for a path, and these paths share no inner vertex.
    """
    waiting = list(graph)
    while waiting:
        vertex = waiting.pop()
        if vertex in graph and len(graph[vertex]) <= 2:
            around = graph.pop(vertex)
            for neighbour in around:
                graph[neighbour] |= around
                graph[neighbour] -= {vertex, neighbour}
            waiting += around


def girth_up_to(
    graph: Neighbours, most: int, work: float = math.inf, budget: Budget | None = None
) -> int:
    """The length of a shortest cycle or `most`, whichever is less; 3 if `work` runs out."""
    done: set[int] = set()  # all cycles through these are known
    for root in sorted(graph, key=lambda vertex: -len(graph[vertex])):
        layer, inner, depth, steps = {root}, set[int](), 0, 0
        while layer and 2 * depth + 1 < most and most > 3:
            following: set[int] = set()
            for vertex in layer:
                onward = graph[vertex] - inner - done
                steps += len(graph[vertex]) + 10
                if not onward.isdisjoint(layer):
                    most = 2 * depth + 1
                elif not onward.isdisjoint(following):
                    most = min(most, 2 * depth + 2)
                following |= onward
            if steps > work:
                return 3
            layer, inner, depth = following, layer, depth + 1
        done.add(root)
        work -= steps
        if budget is not None:
            budget.spend(_WORK * steps)
    return most


RULES = PlanarRules
