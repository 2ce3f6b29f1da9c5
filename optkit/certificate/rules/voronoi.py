"""Reductions by the distances to the nearest terminals, after Duin and after Polzin.

docs/proofs.md shows why each may be applied to all edges at once, ties included.
"""

import numpy as np

from optkit.certificate.rules.nearest import Regions, regions_of
from optkit.certificate.rules.network import Network, cheapest, components, contracted, keeping


def reduced_by_distances(network: Network) -> Network:
    """Delete the edges that have a detour, then contract nearest vertices and short links."""
    count, terminals = len(network.is_terminal), np.flatnonzero(network.is_terminal)
    regions = regions_of(count, network.low, network.high, network.cost, terminals)
    network = keeping(network, regions.base[network.low] >= 0)
    network = keeping(network, ~_has_detour(network, regions))
    forced = np.union1d(_nearest_vertices(network, regions), _short_links(network, regions))
    is_terminal = network.is_terminal.copy()
    is_terminal[network.low[forced]] = True
    return contracted(network, forced, is_terminal)


def _links(network: Network, regions: Regions) -> tuple[np.ndarray, np.ndarray]:
    """The edges between two regions, and the length of the path from base to base over each."""
    low, high, (distance, _, base) = network.low, network.high, regions
    edges = np.flatnonzero(base[low] != base[high])
    return edges, distance[low[edges]] + network.cost[edges] + distance[high[edges]]


def _has_detour(network: Network, regions: Regions) -> np.ndarray:
    """The bottleneck test: no leg of a path from terminal to terminal is dearer than the edge.

    Detours keep to the shortest paths to the bases and a minimum spanning tree of the links,
    which all stay. Boruvka's method builds that tree. While two bases are in different parts,
    the links that those parts choose are no longer than the bottleneck between them.
    """
    low, high, (distance, towards, base) = network.low, network.high, regions
    longest_leg = np.maximum(distance[low], distance[high])
    stays = (towards[low] == high) | (towards[high] == low)
    edges, lengths = _links(network, regions)
    parts, count = np.column_stack((base[low[edges]], base[high[edges]])), len(base)
    while len(edges):
        chosen = cheapest(parts.ravel(), lengths.repeat(2), count) // 2
        legs = np.append(lengths, 0)[chosen]
        longest_leg[edges] = np.maximum(longest_leg[edges], np.maximum(*legs[parts.T]))
        chosen = np.unique(chosen[chosen < len(edges)])
        stays[edges[chosen]] = True
        parts = components(count, *parts[chosen].T)[parts]
        apart = parts[:, 0] != parts[:, 1]
        edges, lengths, parts = edges[apart], lengths[apart], parts[apart]
    return (longest_leg <= network.cost) & ~stays


def _nearest_vertices(network: Network, regions: Regions) -> np.ndarray:
    """A terminal's cheapest edge, if it leads to another terminal for no more than its second."""
    low, high, (distance, _, base) = network.low, network.high, regions
    edges = np.flatnonzero(network.is_terminal[low] | network.is_terminal[high])
    node, edge, second = _two_cheapest(network, edges, low[edges], high[edges])
    links, lengths = _links(network, regions)
    nearest = np.full(len(base), np.inf)
    for ends in (low, high):
        np.minimum.at(nearest, base[ends[links]], lengths)
    other = low[edge] + high[edge] - node
    is_direct = (base[other] != node) & (network.cost[edge] + distance[other] <= second)
    return edge[network.is_terminal[node] & (is_direct | (nearest[node] < second))]


def _short_links(network: Network, regions: Regions) -> np.ndarray:
    """The cheapest edge out of a region, if its whole link costs no more than the second."""
    links, lengths = _links(network, regions)
    bases = regions.base[network.low[links]], regions.base[network.high[links]]
    _, edge, second = _two_cheapest(network, links, *bases)
    return edge[lengths[links.searchsorted(edge)] <= second]


def _two_cheapest(
    network: Network, edges: np.ndarray, owners: np.ndarray, other_owners: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The owners of the edges, each one's cheapest edge, and the cost of its next or inf."""
    owners, costs = np.column_stack((owners, other_owners)).ravel(), network.cost[edges].repeat(2)
    first = cheapest(owners, costs, len(network.is_terminal))
    present = np.flatnonzero(first < len(costs))
    costs[first[present]] = np.inf
    second = np.full(len(first), np.inf)
    np.minimum.at(second, owners, costs)
    return present, edges[first[present] // 2], second[present]
