"""The part of the multi-commodity flow model that matters near a given point.

Each required group draws a unit of flow, within the arcs' usage, from outside a region of its
own: where it has a potential, and one arc in use further back. That is a relaxation, which grows
from round to round where it is too weak.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from optkit.bounds.arborescence.arc_lists import Lists, lists_of
from optkit.bounds.arborescence.flow_steps import USAGE_RATE, FlowPoint, FlowRows, take_steps
from optkit.certificate.rules.digraph import Digraph, ranges, sinks_of
from optkit.kernels.compiler import kernel
from optkit.problems.graphs.trees import adjacency
from optkit.run.context import Run

_IN_USE = 0.05  # usage from which a region grows back along an arc
_STEEP = 0.3  # of an arc's cost; a potential that falls by more will not draw flow within a round
_TOLL_INERTIA = 3 * USAGE_RATE  # in a toll's row, per arc; tolls move slowly, leaving usage free
_LANES = 64  # arcs in a block; the first so many rows are dummies, so that no two lanes share one
_WINDOW = 8192  # neighbouring arcs that are sorted into blocks together, to stay within the cache
_SLICE = 30_000_000  # nanoseconds between looks at the clock
_WORK_PER_FLOW, _WORK_PER_ROW = 3, 1.5  # nanoseconds in a step


class Estimate(NamedTuple):
    """Duals: `potentials` as [group, node], and `tolls`. Primal: `usage`, `flows` as [arc, group].

    A group's toll is charged for entering it. A terminal group, entered once, pays it back
    whole; any other node, which is no leaf, or a root with one exit, on each arc that leaves.
    """

    potentials: sparse.csr_array
    tolls: np.ndarray
    usage: np.ndarray
    flows: sparse.csr_array


def refunds(graph: Digraph) -> np.ndarray:
    """A mask of the nodes that pay their toll back on the arcs that leave them."""
    mask = ~graph.terminal[graph.group]
    mask[graph.root] = graph.single_exit
    return mask


class FlowModel:
    """The model on some `arcs`. Its rows: the dummies, a toll per group, a node per region."""

    def __init__(self, graph: Digraph, cost: np.ndarray, arcs: np.ndarray, start: Estimate) -> None:
        self._graph, groups = graph, len(graph.required)
        self._regions = regions = _regions(graph, start)
        node = np.arange(len(graph.group)).repeat(np.diff(regions.start))
        self._row = _LANES + groups + np.arange(len(node))
        own = np.flatnonzero(graph.group[node] == regions.items)
        sink_row = np.zeros(groups, dtype=np.int64)
        sink_row[regions.items[own]] = self._row[own]
        self._row[own] = sink_row[regions.items[own]]  # a group's members act as one node
        dual = np.concatenate((np.zeros(_LANES), start.tolls, regions.values))

        tail, head = graph.tail[arcs], graph.head[arcs]
        flows, into, out_of = _pair_up(
            tail, head, _STEEP * cost[arcs], regions, self._row, lists_of(start.flows[arcs])
        )
        counts = np.diff(flows.start)
        self._lay_out(arcs, counts, flows.items)
        leaving = np.where(refunds(graph)[tail], _LANES + graph.group[tail], 0)
        entering = _LANES + graph.group[head]
        sinks, counted = sinks_of(graph), partial(np.bincount, minlength=len(dual))
        size = (
            counted(into) + counted(out_of) + _TOLL_INERTIA * counted(np.append(entering, leaving))
        )
        size[:_LANES], self._size = 0, size
        demand, least = np.zeros((2, len(dual)))
        demand[sink_row[sinks]], demand[_LANES + sinks[graph.terminal[sinks]]] = 1, -1
        if graph.single_exit:
            root_row = _LANES + graph.group[graph.root]
            demand[root_row], least[root_row] = 1, -np.inf
        self._rows = FlowRows(
            cost=self._on_arcs(cost[arcs], np.float64),
            entering=_spread(self._on_arcs(entering, np.uint32)),
            leaving=_spread(self._on_arcs(leaving, np.uint32)),
            start=self._start,
            into=_spread(self._on_flows(into, np.uint32)),
            out_of=_spread(self._on_flows(out_of, np.uint32)),
            demand=demand,
            least=least,
            ease=np.divide(1, size, out=np.zeros(len(size)), where=size > 0),
        )
        usage = self._on_arcs(start.usage[arcs], np.float32)
        self._anchor = FlowPoint(usage, self._on_flows(flows.values, np.float32), dual)
        self._point = FlowPoint(*(part.copy() for part in self._anchor))
        lanes = self._point.flow.size + usage.size
        self.step_work = _WORK_PER_FLOW * lanes + _WORK_PER_ROW * len(dual)

    def step(self, run: Run, weight: float, steps: int) -> None:
        """So many steps, or as many as there is time for."""
        state, batch = (self._rows, self._point, self._anchor, weight), _SLICE / self.step_work
        for first in range(0, steps, math.ceil(batch)):
            take_steps(*state, first, min(first + math.ceil(batch), steps))
            if run.should_stop():
                break
        take_steps(*state, -1, 0)

    def balanced_weight(self) -> float | None:
        """How far the duals have gone for each unit that the flows have; None if either stood."""
        usage, flow, dual = (
            np.square(a - b) for a, b in zip(self._point, self._anchor, strict=True)
        )
        primal_move, dual_move = 2 * float(flow.sum() + usage.sum() / USAGE_RATE), self._size @ dual
        return math.sqrt(dual_move / primal_move) if primal_move > 0 and dual_move > 0 else None

    def estimate(self) -> Estimate:
        graph, regions, (usage, flow, dual) = self._graph, self._regions, self._point
        groups, arcs = len(graph.required), len(graph.tail)
        by_node = dual[self._row], regions.items.astype(np.int32), regions.start
        potentials = sparse.csr_array(by_node, (len(graph.group), groups)).T.tocsr()
        potentials.eliminate_zeros()
        flow = flow.ravel()[self._flow_place]
        used = np.flatnonzero(flow)
        entries = flow[used], (self._flow_arc[used], self._flow_group[used])
        return Estimate(
            potentials=potentials,
            tolls=np.rint(dual[_LANES : _LANES + groups]),
            usage=np.bincount(self._arcs, usage.ravel()[self._arc_place], arcs),
            flows=sparse.csr_array(entries, (arcs, groups)),
        )

    def _lay_out(self, arcs: np.ndarray, counts: np.ndarray, groups: np.ndarray) -> None:
        """Give each arc, and each of its `counts` flows, a place in the blocks."""
        numbers = np.arange(len(arcs))
        order = np.argsort(numbers // _WINDOW * (counts.max() + 1) + counts, kind="stable")
        self._arcs, self._arc_place = arcs, np.empty_like(numbers)
        self._arc_place[order] = numbers
        self._start = np.append(0, np.maximum.reduceat(counts[order], numbers[::_LANES]).cumsum())
        block, lane = np.divmod(self._arc_place, _LANES)
        self._flow_place = ranges(self._start[block], counts) * _LANES + lane.repeat(counts)
        self._flow_arc, self._flow_group = arcs.astype(np.int32).repeat(counts), groups

    def _on_arcs(self, values: np.ndarray, kind: type) -> np.ndarray:
        blocks: np.ndarray = np.zeros((len(self._start) - 1, _LANES), kind)
        blocks.ravel()[self._arc_place] = values
        return blocks

    def _on_flows(self, values: np.ndarray, kind: type) -> np.ndarray:
        lines: np.ndarray = np.zeros((self._start[-1], _LANES), kind)
        lines.ravel()[self._flow_place] = values
        return lines


def _spread(rows: np.ndarray) -> np.ndarray:
    """Row 0 becomes each lane's own dummy."""
    return np.maximum(rows, np.arange(_LANES, dtype=np.uint32), out=rows)


def _regions(graph: Digraph, start: Estimate) -> Lists:
    """For each node, the groups whose regions hold it, and their potentials there."""
    nodes, by_node = len(graph.group), start.potentials.T.tocsr()
    members = np.flatnonzero(np.isin(graph.group, sinks_of(graph)))
    own = sparse.csr_array((np.ones(len(members)), (members, graph.group[members])), by_node.shape)
    used = np.flatnonzero((start.usage > _IN_USE) & (graph.tail != graph.root))
    back = adjacency(nodes, graph.tail[used], graph.head[used])
    # The speck keeps a node with no potential in the matrix, and is lost in any sum.
    return lists_of(by_node + 1e-200 * (own + back @ (by_node + own)))


@kernel
def _pair_up(
    tail: np.ndarray,
    head: np.ndarray,
    steepest: np.ndarray,
    regions: Lists,
    row: np.ndarray,
    before: Lists,
) -> tuple[Lists, np.ndarray, np.ndarray]:
    """Each arc's flows, one per region that holds its head, and the rows at their two ends.

    Flows start as `before`. One that is 0, and whose potential falls by more than `steepest`,
    is left out.
    """
    most = 0
    for node in head:
        most += regions.start[node + 1] - regions.start[node]
    start, groups = np.zeros(len(head) + 1, np.int64), np.empty(most, np.int32)
    into, out_of = np.empty(most, np.uint32), np.empty(most, np.uint32)
    flow, count = np.empty(most, np.float32), 0
    for arc in range(len(head)):
        behind, behind_end = regions.start[tail[arc]], regions.start[tail[arc] + 1]
        old, old_end = before.start[arc], before.start[arc + 1]
        for entry in range(regions.start[head[arc]], regions.start[head[arc] + 1]):
            group = regions.items[entry]
            while behind < behind_end and regions.items[behind] < group:
                behind += 1
            while old < old_end and before.items[old] < group:
                old += 1
            is_within = behind < behind_end and regions.items[behind] == group
            fall = regions.values[behind] - regions.values[entry] if is_within else 0.0
            groups[count], into[count] = group, row[entry]
            out_of[count] = row[behind] if is_within else 0
            flow[count] = before.values[old] if old < old_end and before.items[old] == group else 0
            count += flow[count] > 0 or fall <= steepest[arc]
        start[arc + 1] = count
    return Lists(start, groups[:count], flow[:count]), into[:count], out_of[:count]
