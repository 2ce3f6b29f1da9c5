"""Subtour and rounded capacity cuts: sets that hold more links than their loads allow.

Components settle integer points, and minimum cuts the subtours. Capacity cuts come from sets that
are grown greedily and then improved by tabu search (Augerat and others, "Separating capacity
constraints in the CVRP using tabu search").
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from optkit.bounds.engine.hooks import Point
from optkit.bounds.engine.prover import Prover
from optkit.certificate.rules.routes.graph import Links, RouteGraph
from optkit.kernels.compiler import inlined, kernel
from optkit.kernels.max_flow import FlowNetwork, network, push_flow


@dataclass(frozen=True)
class _Tuning:
    cuts: int = 30  # the most violated that a round keeps, beside components
    violation: float = 0.01  # the least that is worth a row
    tabu_moves: int = 20  # from each set that has just come to need one more vehicle
    tenure: int = 5  # moves for which a customer stays where it was put
    round_work: float = 3e7  # customers looked at, which limits the seeds of a large graph


_TUNING = _Tuning()
_FULL = 1e-7  # of a vehicle; a load beyond a whole number by less is rounding error
_LOAD_PULL = 0.1  # links that a vehicle's load is worth in a move, so that heavy sets win ties
_ROUND_WORK, _CUT_WORK, _LINK_WORK = 5e5, 5e4, 10  # nanoseconds


class _Support(NamedTuple):
    """The links between customers in a point, at both their ends; loads are in vehicles."""

    start: np.ndarray
    neighbour: np.ndarray
    weight: np.ndarray
    load: np.ndarray


class _Found(NamedTuple):
    """The most violated sets so far, as rows of masks. An unused row has the least violation."""

    members: np.ndarray
    violation: np.ndarray


class RouteCuts:
    """The separator for a prover whose variables include these `links`."""

    def __init__(self, prover: Prover, graph: RouteGraph, links: Links) -> None:
        self._system, self._graph, self._links = prover.system, graph, links
        self._loads = (graph.loads / graph.capacity).astype(np.float64)
        self._link_of = np.full(len(prover.system.position), -1)
        self._link_of[links.variables] = np.arange(len(links.variables))
        self._rng, self.work = prover.run.rng("route cuts"), 0.0

    def __call__(self, point: Point) -> list[dict[str, Any]]:
        n, weights = self._graph.customers, self._weights(point)
        support = _Support(weights.indptr, weights.indices, weights.data, self._loads)
        found = _Found(np.zeros((_TUNING.cuts, n), bool), np.full(_TUNING.cuts, _TUNING.violation))
        sets, needs_one = self._components(weights), self._loads.sum() <= 1 + _FULL
        if not (needs_one and sets):
            seeds = self._rng.permutation(n)[: 1 + int(_TUNING.round_work / n**2)]
            self.work += (
                2 * n * _grow_sets(support, seeds, found, _TUNING.tabu_moves, _TUNING.tenure)
            )
        if not sets and not found.members.any():
            self.work += n * weights.nnz
            _minimum_cuts(support, _network(weights), found)
        sets += [members for members in found.members if members.any()]
        distinct = {members.tobytes(): members for members in sets}
        self.work += _ROUND_WORK + len(distinct) * (_CUT_WORK + _LINK_WORK * len(self._link_of))
        return self._witnesses(list(distinct.values()))

    def _weights(self, point: Point) -> sparse.csr_array:
        n, at = self._graph.customers, self._link_of[point.variables]
        tails, heads = self._links.tails[at], self._links.heads[at]
        inner = (at >= 0) & (tails < n) & (heads < n) & (tails != heads)
        ends = np.array([tails[inner], heads[inner]])
        places = ends.ravel(), ends[::-1].ravel()
        return sparse.csr_array((np.tile(point.values[inner], 2), places), (n, n))

    def _components(self, weights: sparse.csr_array) -> list[np.ndarray]:
        labels = csgraph.connected_components(weights, directed=False)[1]
        vehicles = np.ceil(np.bincount(labels, self._loads) - _FULL)
        violations = np.bincount(labels, weights.sum(axis=1) / 2 - 1) + vehicles
        return [labels == label for label in np.flatnonzero(violations > _TUNING.violation)]

    def _witnesses(self, sets: list[np.ndarray]) -> list[dict[str, Any]]:
        """Each in the form that has fewer entries among the links that are left."""
        links, witnesses = self._links, []
        alive = self._system.position[links.variables] >= 0
        tails, heads = links.tails[alive], links.heads[alive]
        for members in sets:
            inside = np.append(members, False)
            at_tail, at_head = inside[tails], inside[heads]
            crossing = np.count_nonzero(at_tail != at_head) / (1 + links.directed)
            boundary = self._graph.is_closed and crossing < np.count_nonzero(at_tail & at_head)
            customers = np.flatnonzero(members).tolist()
            witnesses.append({"customers": customers, "boundary": bool(boundary)})
        return witnesses


def _network(weights: sparse.csr_array) -> FlowNetwork:
    """The depot takes what each customer's degree lacks of 2."""
    n, links = weights.shape[0], weights.tocoo()
    lacking = np.maximum(2 - weights.sum(axis=1), 0)
    tails, heads = np.append(links.row, np.full(n, n)), np.append(links.col, np.arange(n))
    return network(n + 1, tails, heads, np.append(links.data, lacking))


@kernel
def _grow_sets(
    support: _Support, seeds: np.ndarray, found: _Found, tabu_moves: int, tenure: int
) -> int:
    """From each seed, add the customer that is most attached to the set. Returns the moves made.

    The best set for each number of vehicles is kept. `surplus` is the links inside less the size.
    """
    n, moves = len(support.load), 0
    for seed in seeds:
        inside, attached = np.zeros(n, dtype=np.bool_), np.zeros(n)
        surplus, load, customer = 0.0, 0.0, seed
        best, best_violation, vehicles = inside.copy(), 0.0, 1.0
        while customer >= 0:
            surplus += _flip(support, inside, attached, customer)
            load += support.load[customer]
            if load > vehicles + _FULL:
                _keep(found, best, best_violation)
                vehicles, best_violation = vehicles + 1, 0.0
                _improve(support, inside, attached, surplus, load, found, tabu_moves, tenure)
                moves += tabu_moves
            if load > _FULL and surplus + vehicles > best_violation:
                best[:], best_violation = inside, surplus + vehicles
            customer, most, moves = -1, -np.inf, moves + 1
            for other in range(n):
                if not inside[other] and attached[other] + _LOAD_PULL * support.load[other] > most:
                    customer, most = other, attached[other] + _LOAD_PULL * support.load[other]
        _keep(found, best, best_violation)
    return moves


@kernel
def _improve(
    support: _Support,
    inside: np.ndarray,
    attached: np.ndarray,
    surplus: float,
    load: float,
    found: _Found,
    moves: int,
    tenure: int,
) -> None:
    """Tabu search on a copy of the set, among those that need as many vehicles."""
    inside, attached, vehicles = inside.copy(), attached.copy(), np.ceil(load - _FULL)
    free_at, best, best_violation = np.zeros(len(inside), dtype=np.int64), inside.copy(), 0.0
    for move in range(moves):
        chosen, most = -1, -np.inf
        for customer in range(len(inside)):
            sign = -1 if inside[customer] else 1
            gain, change = sign * (attached[customer] - 1), sign * support.load[customer]
            allowed = free_at[customer] <= move and vehicles - 1 < load + change - _FULL <= vehicles
            if allowed and gain + _LOAD_PULL * change > most:
                chosen, most = customer, gain + _LOAD_PULL * change
        if chosen < 0:
            break
        surplus += _flip(support, inside, attached, chosen)
        load += support.load[chosen] if inside[chosen] else -support.load[chosen]
        free_at[chosen] = move + tenure
        if surplus + vehicles > best_violation:
            best[:], best_violation = inside, surplus + vehicles
    _keep(found, best, best_violation)


@kernel
def _minimum_cuts(support: _Support, net: FlowNetwork, found: _Found) -> None:
    """Exact for subtours. A customer that has been cut off joins the depot as a source."""
    n = len(support.load)
    is_source, queue, via = np.arange(n + 1) == n, np.empty(n + 1, np.int64), np.full(n + 1, -2)
    for sink in np.flatnonzero(support.load > _FULL):
        sinks, unmet = np.full(1, sink), np.full(1, np.inf)
        sent, count = push_flow(net, net.capacity.copy(), is_source, sinks, unmet, 2.0, queue, via)
        members = np.zeros(n, dtype=np.bool_)
        members[queue[:count]], is_source[sink] = True, True
        _keep(found, members, 1 - sent / 2)


@inlined
def _flip(support: _Support, inside: np.ndarray, attached: np.ndarray, customer: int) -> float:
    """Move a customer into or out of the set; returns the change in its surplus."""
    inside[customer] = not inside[customer]
    sign = 1 if inside[customer] else -1
    for at in range(support.start[customer], support.start[customer + 1]):
        attached[support.neighbour[at]] += sign * support.weight[at]
    return sign * (attached[customer] - 1)


@kernel
def _keep(found: _Found, members: np.ndarray, violation: float) -> None:
    """In place of the least violated set, unless it is there already."""
    worst = np.argmin(found.violation)
    if violation <= found.violation[worst] + _FULL:
        return
    for place in range(len(found.violation)):
        is_as_violated = abs(found.violation[place] - violation) <= _FULL
        if is_as_violated and (found.members[place] == members).all():
            return
    found.members[worst], found.violation[worst] = members, violation
