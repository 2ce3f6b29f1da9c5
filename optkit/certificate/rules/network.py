"""An undirected Steiner instance that shrinks by deleting edges, and by contracting them."""

from typing import NamedTuple

import numpy as np

from optkit.certificate.rules.digraph import EXACT
from optkit.problems.graphs.trees import adjacency

DELETED, CONTRACTED = -1, -2


class Network(NamedTuple):
    """Edges have `low` < `high`, are sorted so, and cost whole units from 1 to `EXACT`.

    `paid` is the cost of the contracted edges. `home` gives, for each edge of the instance, the
    edge that it is now part of, or else DELETED or CONTRACTED.
    """

    low: np.ndarray
    high: np.ndarray
    cost: np.ndarray
    is_terminal: np.ndarray
    paid: int
    home: np.ndarray


def cheapest(owners: np.ndarray, costs: np.ndarray, count: int) -> np.ndarray:
    """The position of each owner's least cost, the first of equals; `len(costs)` if it has none."""
    least, first = np.full(count, np.inf), np.full(count, len(costs))
    np.minimum.at(least, owners, costs)
    best = np.flatnonzero(costs == least[owners])
    np.minimum.at(first, owners[best], best)
    return first


def components(count: int, ends: np.ndarray, other_ends: np.ndarray) -> np.ndarray:
    """Each node's component, numbered in the order of their first nodes."""
    from scipy.sparse.csgraph import connected_components

    _, labels = connected_components(adjacency(count, ends, other_ends), directed=False)
    _, first = np.unique(labels, return_index=True)
    return np.argsort(np.argsort(first))[labels]


def keeping(network: Network, kept: np.ndarray) -> Network:
    """Only the edges of a mask, with the nodes numbered as before."""
    fate = np.where(kept, kept.cumsum() - 1, DELETED)
    low, high, cost = network.low[kept], network.high[kept], network.cost[kept]
    return network._replace(low=low, high=high, cost=cost, home=_moved(network.home, fate))


def contracted(network: Network, edges: np.ndarray, is_terminal: np.ndarray) -> Network:
    """The ends of each of these distinct edges become one node, a terminal if either is one."""
    merged = components(len(is_terminal), network.low[edges], network.high[edges])
    fate = np.arange(len(network.cost))
    fate[edges] = CONTRACTED
    paid = network.paid + sum(network.cost[edges].astype(np.int64).tolist())
    return _tidied(
        Network(
            merged[network.low],
            merged[network.high],
            network.cost,
            np.bincount(merged, is_terminal) > 0,
            paid,
            _moved(network.home, fate),
        )
    )


def without_low_degrees(network: Network) -> Network:
    """A path through optional nodes of degree 2 becomes one edge; one to a dead end goes."""
    low, high, cost, is_terminal, paid, home = network
    count = len(is_terminal)
    degree = np.bincount(low, minlength=count) + np.bincount(high, minlength=count)
    is_inner = (degree <= 2) & ~is_terminal
    within = is_inner[low] & is_inner[high]
    chain = components(count, low[within], high[within])
    on_chain = np.flatnonzero(is_inner[low] | is_inner[high])
    chain_of = chain[np.where(is_inner[low], low, high)[on_chain]]
    # A chain that leads somewhere has two edges to outer nodes; the first stands for it all.
    exits = np.flatnonzero(~within[on_chain])
    exits = exits[np.bincount(chain_of[exits], minlength=count)[chain_of[exits]] == 2]
    first, last = on_chain[exits[np.argsort(chain_of[exits], kind="stable")]].reshape(-1, 2).T
    through, outer = np.unique(chain_of[exits]), np.where(is_inner[low], high, low)
    stand_in, fate = np.full(count, DELETED), np.arange(len(cost))
    stand_in[through] = first
    fate[on_chain] = stand_in[chain_of]
    low, high, cost = low.copy(), high.copy(), cost.copy()
    cost[first] = np.minimum(np.bincount(chain_of, cost[on_chain], count)[through], EXACT)
    high[on_chain] = low[on_chain]  # loops, which are dropped
    low[first], high[first] = outer[first], outer[last]
    return _tidied(Network(low, high, cost, is_terminal, paid, _moved(home, fate)))


def _tidied(network: Network) -> Network:
    """Without loops, dearer parallel edges and isolated optional nodes; and sorted."""
    ends, other_ends, cost, is_terminal, paid, home = network
    low, high = np.minimum(ends, other_ends), np.maximum(ends, other_ends)
    edges = np.flatnonzero((low != high) & (np.count_nonzero(is_terminal) > 1))
    keys = low[edges] * len(is_terminal) + high[edges]
    order = np.argsort(keys, kind="stable")
    edges, is_new = edges[order], np.diff(keys[order], prepend=-1) > 0
    edges = edges[cheapest(is_new.cumsum() - 1, cost[edges], int(is_new.sum()))]
    fate, stays = np.full(len(cost), DELETED), is_terminal.copy()
    fate[edges] = np.arange(len(edges))
    stays[low[edges]] = stays[high[edges]] = True
    number = stays.cumsum() - 1
    low, high = number[low[edges]], number[high[edges]]
    return Network(low, high, cost[edges], is_terminal[stays], paid, _moved(home, fate))


def _moved(home: np.ndarray, fate: np.ndarray) -> np.ndarray:
    return np.append(fate, (CONTRACTED, DELETED))[home]  # the two marks index themselves
