"""Violated directed cuts, found on the support of a fractional arborescence."""

from typing import Any, NamedTuple

import numpy as np

from optkit.bounds.arborescence.arc_lists import Groups, groups_of
from optkit.bounds.engine.branch_and_cut import Point
from optkit.bounds.engine.prover import Prover
from optkit.certificate.rules.digraph import Digraph
from optkit.kernels.compiler import kernel
from optkit.kernels.max_flow import FlowNetwork, network, push_flow

_NESTED_CUTS = 3
_WORK = 400_000  # nodes written out as members of cuts in one call


class CutWriter:
    """Turns node sets into witnesses, each in the sparser of its two forms."""

    def __init__(self, graph: Digraph, prover: Prover) -> None:
        self._graph, self._prover = graph, prover
        self._variables: np.ndarray | None = None

    def witnesses(
        self, nodes: np.ndarray, ends: np.ndarray, targets: np.ndarray
    ) -> list[dict[str, Any]]:
        """Set i is `nodes[ends[i - 1]:ends[i]]`."""
        graph, variables = self._graph, self._prover.system.variables
        if variables is not self._variables:
            arcs = variables[variables >= len(graph.group)] - len(graph.group)
            self._start = graph.head[arcs].searchsorted(np.arange(len(graph.group) + 1))
            self._tails, self._variables = graph.tail[arcs], variables
        forms = _has_fewer_arcs_within(self._start, self._tails, nodes, ends).tolist()
        flat, starts = nodes.tolist(), [0, *ends.tolist()]
        return [
            {
                "inside": sorted(flat[starts[i] : starts[i + 1]]),
                "target": target,
                "subtour": forms[i],
            }
            for i, target in enumerate(targets.tolist())
        ]


@kernel
def _has_fewer_arcs_within(
    start: np.ndarray, tails: np.ndarray, nodes: np.ndarray, ends: np.ndarray
) -> np.ndarray:
    """For each set, whether its nodes and inner arcs are fewer than the arcs that enter it."""
    fewer = np.zeros(len(ends), dtype=np.bool_)
    in_set = np.full(len(start), -1)
    for number in range(len(ends)):
        members = nodes[ends[number - 1] if number else 0 : ends[number]]
        for node in members:
            in_set[node] = number
        balance = len(members)
        for node in members:
            for entry in range(start[node], start[node + 1]):
                balance += 1 if in_set[tails[entry]] == number else -1
        fewer[number] = balance < 0
    return fewer


class _Support(NamedTuple):
    """A relaxed solution: its arcs as capacities, and how far each node is present."""

    net: FlowNetwork
    groups: Groups
    presence: np.ndarray
    root: int
    violation: float


class _Cuts(NamedTuple):
    """Cut i has the nodes `found[ends[i]:ends[i + 1]]`, and one of them as its target."""

    found: np.ndarray
    ends: np.ndarray
    targets: np.ndarray


class Separator:
    """Callable on a point; `violation` is the least that is worth a cut."""

    def __init__(self, graph: Digraph, prover: Prover) -> None:
        self.graph = graph
        self._groups, self._writer = groups_of(graph), CutWriter(graph, prover)
        self._cheapest_first = np.argsort(graph.cost, kind="stable")
        self._rng = prover.run.rng("separation")

    def __call__(self, point: Point, violation: float = 1e-4) -> list[dict[str, Any]]:
        graph, nodes = self.graph, len(self.graph.group)
        is_arc = point.variables >= nodes
        presence = np.zeros(nodes)
        presence[point.variables[~is_arc]] = point.values[~is_arc]
        arcs = point.variables[is_arc] - nodes
        net = network(nodes, graph.tail[arcs], graph.head[arcs], point.values[is_arc])
        order = self._rng.permutation(np.flatnonzero(graph.required))
        found = np.empty(_WORK + 2 * nodes, dtype=np.int64)
        ends = np.zeros(1 + len(arcs) * 2 + _NESTED_CUTS * len(order), dtype=np.int64)
        targets = np.empty_like(ends)
        support = _Support(net, self._groups, presence, int(graph.root), violation)
        cuts = _Cuts(found, ends, targets)
        count = _short_cycles(support, graph.group, cuts)
        count = _nested_minimum_cuts(support, self._followers(net), order, cuts, count)
        return self._writer.witnesses(found[: ends[count]], ends[1 : count + 1], targets[:count])

    def _followers(self, net: FlowNetwork) -> Groups:
        """For each node of the support, the absent nodes that are nearest to it.

        They join it in any cut. Left outside, they would offer a cheap way to meet the cut by
        a detour that never leaves the region, and the same violation would return.
        """
        graph, present = self.graph, np.diff(net.start) > 0
        present[graph.root] = False
        absent = ~present
        absent[graph.root] = False
        arcs = self._cheapest_first
        arcs = arcs[present[graph.tail[arcs]] & absent[graph.head[arcs]]]
        nodes, first = np.unique(graph.head[arcs], return_index=True)
        leaders = graph.tail[arcs[first]]
        order = np.argsort(leaders, kind="stable")
        return Groups(leaders[order].searchsorted(np.arange(len(present) + 1)), nodes[order])


@kernel
def _short_cycles(support: _Support, group: np.ndarray, cuts: _Cuts) -> int:
    """Sets of a node and a group with more arcs between them than the node is present."""
    (net, groups, presence, root, violation), (found, ends, targets) = support, cuts
    between, count = np.zeros(len(groups.start)), 0
    for node in range(len(presence)):
        arcs = net.incoming[net.start[node] : net.start[node + 1]]
        for arc in arcs:
            between[group[net.tail[arc]]] += net.capacity[arc] + net.capacity[arc ^ 1]
        for arc in arcs:
            other = net.tail[arc]
            total, between[group[other]] = between[group[other]], 0
            if (
                total > presence[node] + violation
                and root not in (node, other)
                and ends[count] < _WORK
            ):
                end = ends[count]
                found[end] = node
                for entry in range(groups.start[group[other]], groups.start[group[other] + 1]):
                    end += 1
                    found[end] = groups.members[entry]
                ends[count + 1], targets[count] = end + 1, other
                count += 1
    return count


@kernel
def _nested_minimum_cuts(
    support: _Support, followers: Groups, order: np.ndarray, cuts: _Cuts, count: int
) -> int:
    """Minimum cuts between the root and each group, and further ones nested around them.

    A node that is wholly present becomes a source once its group is done: that hides no
    violation unless a cut was found, and keeps the later searches short. The cuts follow the
    first `count`; returns how many there are then.
    """
    (net, groups, presence, root, violation), (found, ends, targets) = support, cuts
    nodes = len(presence)
    is_source, inside = np.zeros(nodes, dtype=np.bool_), np.zeros(nodes, dtype=np.bool_)
    is_source[root] = True
    queue, via, residual = np.empty(nodes, dtype=np.int64), np.full(nodes, -2), net.capacity.copy()
    for group in order:
        sinks = groups.members[groups.start[group] : groups.start[group + 1]]
        unmet, missing = np.empty(len(sinks)), -violation
        for position, sink in enumerate(sinks):
            unmet[position] = presence[sink]
            missing += presence[sink]
        for arc in range(len(residual)):
            residual[arc] = net.capacity[arc]
        for _ in range(_NESTED_CUTS):
            sent, size = push_flow(net, residual, is_source, sinks, unmet, missing, queue, via)
            missing -= sent
            if size == 0 or ends[count] >= _WORK:
                break
            end = ends[count]
            for node in queue[:size]:
                found[end], inside[node] = node, True
                end += 1
            for node in queue[:size]:
                for other in followers.members[followers.start[node] : followers.start[node + 1]]:
                    if not inside[other]:
                        found[end], inside[other] = other, True
                        end += 1
            for sink in sinks:  # absent ones cost nothing now, and make the cut last
                if not inside[sink] and net.start[sink] == net.start[sink + 1]:
                    found[end] = sink
                    end += 1
            ends[count + 1], targets[count] = end, sinks[0]
            count += 1
            widened = False
            for node in queue[:size]:
                for arc in net.incoming[net.start[node] : net.start[node + 1]]:
                    if arc % 2 == 0 and not inside[net.tail[arc]]:
                        residual[arc] += 1
                        widened = True
            for node in found[ends[count - 1] : end]:
                inside[node] = False
            if not widened:
                break
        for sink in sinks:
            is_source[sink] |= presence[sink] > 1 - violation / 2
    return count
