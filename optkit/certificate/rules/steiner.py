"""Steiner trees: the directed cut model, with each undirected edge as two arcs."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from optkit.certificate.fields import Rejected, field, index
from optkit.certificate.rules.arborescence import ArborescenceRules
from optkit.certificate.rules.base import Rules
from optkit.certificate.rules.bottlenecks import useful_steiner_edges
from optkit.certificate.rules.digraph import Digraph, digraph, off_grid, on_grid, read_shift
from optkit.certificate.rules.network import (
    DELETED,
    Network,
    contracted,
    keeping,
    without_low_degrees,
)
from optkit.certificate.rules.tree_models import FlowRules
from optkit.certificate.rules.voronoi import reduced_by_distances
from optkit.problems.graphs.steiner import Steiner

_WORK = 20  # units of the budget, per edge in a step on the network


class SteinerRules(ArborescenceRules[Steiner]):
    """Undirected instances may choose their `root` among the terminals, and a `reduction`.

    After the reduction "network" they may be contracted too, and `graph` is that of `network`.
    """

    network: Network | None = None
    _shift = _root = 0

    def build_graph(self) -> Digraph:
        problem, network = self.problem, self.network
        if network is not None:
            pairs, costs = np.column_stack((network.low, network.high)), network.cost
            root = int(np.flatnonzero(network.is_terminal)[self._root])
            return _rooted(
                *_both_ways(pairs, np.ldexp(costs, -self._shift)), network.is_terminal, root
            )
        number = index(self.settings.get("root", 0), len(problem.terminals), "the root")
        arcs, costs = problem.edges[self.edges], problem.costs[self.edges]
        if problem.directed:
            return _rooted(arcs, costs, terminal_mask(problem), problem.root)
        root = int(problem.terminals[number])
        return _rooted(*_both_ways(arcs, costs), terminal_mask(problem), root)

    @cached_property
    def edges(self) -> np.ndarray:
        """Positions in `problem.edges`."""
        if self.settings.get("reduction") is True and not self.problem.directed:
            return np.flatnonzero(useful_steiner_edges(self.problem))
        return np.arange(len(self.problem.edges))

    def take(self, name: str, step: Any) -> None:
        if name == "network" and not self.problem.directed:
            self._shift = read_shift(step)
            self._adopt(_network(self.problem, self.edges, self._shift))
        elif name == "degrees" and self.network is not None:
            self._adopt(without_low_degrees(self._undirected(self.network)))
        elif name == "distances" and self.network is not None:
            self._adopt(reduced_by_distances(self._undirected(self.network)))
        elif name == "root" and self.network is not None:
            root = index(field(step, "terminal"), int(self.network.is_terminal.sum()), "the root")
            self._adopt(self._undirected(self.network), root)
        elif name in ("network", "degrees", "distances", "root"):
            raise Rejected(f"{name!r} needs an undirected instance, made into a network first")
        else:
            super().take(name, step)

    def is_within(self, earlier: "SteinerRules") -> bool:
        """Whether the graph is the earlier one less some edges, with the nodes numbered alike."""
        mine, theirs = (rules.network and rules.network.is_terminal for rules in (self, earlier))
        return mine is theirs

    def _adopt(self, network: Network, root: int = 0) -> None:
        self.budget.spend(_WORK * (len(network.cost) + len(network.home)))
        self.network, self._root, self._offset = network, root, off_grid(network.paid, self._shift)
        vars(self).pop("graph", None)

    def _undirected(self, network: Network) -> Network:
        """The edges that still have an arc."""
        if "graph" not in vars(self):
            return network
        edges = edge_numbers(network, self.graph.tail, self.graph.head)
        return keeping(network, np.bincount(edges, minlength=len(network.cost)) > 0)


def terminal_mask(problem: Steiner) -> np.ndarray:
    return np.bincount(problem.terminals, minlength=problem.vertices.count) > 0


def edge_numbers(network: Network, ends: np.ndarray, other_ends: np.ndarray) -> np.ndarray:
    """The positions of edges that the network has."""
    count = len(network.is_terminal)
    keys = np.minimum(ends, other_ends).astype(np.int64) * count + np.maximum(ends, other_ends)
    return (network.low * count + network.high).searchsorted(keys)


def _network(problem: Steiner, edges: np.ndarray, shift: int) -> Network:
    """With costs rounded down to the grid, and the free edges contracted."""
    home, costs = np.full(len(problem.edges), DELETED), on_grid(problem.costs[edges], shift)
    home[edges] = np.arange(len(edges))
    low, high = problem.edges[edges].T
    network = Network(low, high, costs, terminal_mask(problem), 0, home)
    return contracted(network, np.flatnonzero(costs == 0), network.is_terminal)


def _both_ways(pairs: np.ndarray, costs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.vstack((pairs, pairs[:, ::-1])), np.tile(costs, 2)


def _rooted(arcs: np.ndarray, costs: np.ndarray, is_terminal: np.ndarray, root: int) -> Digraph:
    return digraph(arcs, costs, root, np.arange(len(is_terminal)), is_terminal, single_exit=False)


def RULES(problem: Steiner, settings: Mapping[str, Any] | None = None) -> Rules[Steiner]:
    if settings and settings.get("flow") is True:
        return FlowRules(SteinerRules, problem, settings)
    return SteinerRules(problem, settings)
