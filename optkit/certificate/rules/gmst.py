"""GMST: Ferreira's transformation to a directed Steiner problem, and two undirected models."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from optkit.certificate.budget import Budget
from optkit.certificate.fields import Rejected, field, index, indices
from optkit.certificate.rules.arborescence import ArborescenceRules, Digraph, digraph
from optkit.certificate.rules.base import Cut, Rows, Rules
from optkit.certificate.rules.bottlenecks import prim_edges, useful_gmst_edges
from optkit.certificate.rules.tree_models import FlowRules
from optkit.problems.graphs.gmst import GMST
from optkit.problems.numbers import Exact


def _useful_edges(rules: Rules[GMST], budget: Budget | None = None) -> np.ndarray:
    depth = rules.settings.get("reduction", 0)
    if type(depth) not in (int, str) or depth not in (0, 1, 2, "any"):
        raise Rejected("the reduction must be 0, 1, 2 or 'any'")
    return useful_gmst_edges(rules.problem, depth, budget)


class DirectedRules(ArborescenceRules[GMST]):
    """An added root leads to one vertex of the cluster `settings["root"]`.

    For exactly one vertex per cluster, the clusters are the required groups. For at least
    one, each cluster's vertices lead at no cost to an added terminal.
    """

    def build_graph(self) -> Digraph:
        return gmst_digraph(self.problem, self.edges, self.root)

    @cached_property
    def edges(self) -> np.ndarray:
        return _useful_edges(self, self.budget)

    def argue(self, name: str, witness: Any) -> Any:
        return _cluster_tree(self.problem) if name == "clusters" else super().argue(name, witness)

    @property
    def root(self) -> int:
        return index(self.settings.get("root", 0), self.problem.clusters.count, "the root cluster")


def _cluster_tree(problem: GMST) -> Exact:
    """The cost of a minimum spanning forest of the clusters, each pair joined at its cheapest."""
    clusters = [members for members in problem.members if len(members)]
    nearest = np.array([problem.matrix[members].min(axis=0) for members in clusters])
    between = np.array([nearest[:, members].min(axis=1) for members in clusters])
    return sum(Fraction(cost) for *_, cost in prim_edges(between) if cost < np.inf)


def gmst_digraph(problem: GMST, edges: np.ndarray, root_cluster: int) -> Digraph:
    count, clusters, cluster = problem.vertices.count, problem.clusters.count, problem.cluster
    arcs = np.vstack((edges, edges[:, ::-1]))
    first = problem.members[root_cluster]
    free = np.column_stack((np.full(len(first), count), first))
    if problem.at_least:
        free = np.vstack((free, np.column_stack((np.arange(count), count + 1 + cluster))))
        group = np.arange(count + 1 + clusters)
        required = group >= count
    else:
        arcs = arcs[cluster[arcs[:, 1]] != root_cluster]
        group, required = np.append(cluster, clusters), np.ones(clusters + 1, dtype=bool)
    costs = np.append(problem.matrix[arcs[:, 0], arcs[:, 1]], np.zeros(len(free)))
    return digraph(np.vstack((arcs, free)), costs, count, group, required, single_exit=True)


class UndirectedRules(Rules[GMST]):
    """Variable v is vertex v, and `vertices + e` is edge e; for exactly one per cluster only."""

    @cached_property
    def edges(self) -> np.ndarray:
        if self.problem.at_least:
            raise Rejected("the undirected models hold only for exactly one vertex per cluster")
        return _useful_edges(self)

    def costs(self) -> np.ndarray:
        u, v = self.edges.T
        return np.concatenate((np.zeros(self.problem.vertices.count), self.problem.matrix[u, v]))

    def rows(self) -> Rows:
        """One vertex per cluster, and one edge fewer than clusters."""
        clusters = self.problem.clusters.count
        rows = np.append(self.problem.cluster, np.full(len(self.edges), clusters))
        entries = np.ones(len(rows), dtype=np.int64), (rows, np.arange(len(rows)))
        matrix = sparse.csr_array(entries, (clusters + 1, len(rows)))
        return Rows(
            matrix, np.append(np.ones(clusters, int), clusters - 1), np.ones(clusters + 1, bool)
        )

    def cut(self, witness: Any, alive: np.ndarray) -> Cut:
        """With an `outer` cluster, a cutset row; otherwise a subpacking row."""
        count, cluster = self.problem.vertices.count, self.problem.cluster
        inside = np.zeros(count, dtype=bool)
        inside[indices(field(witness, "inside"), count, "the vertices inside")] = True
        inner = cluster == index(field(witness, "inner"), self.problem.clusters.count, "inner")
        self.budget.spend(len(self.edges), numbers=int(inside.sum()))
        ends_inside = inside[self.edges].sum(axis=1)
        if field(witness, "outer") is None:
            plus, minus, rhs = (
                np.flatnonzero(inside & ~inner),
                count + np.flatnonzero(ends_inside == 2),
                0,
            )
        else:
            outer = cluster == index(witness["outer"], self.problem.clusters.count, "outer")
            plus, rhs = count + np.flatnonzero(ends_inside == 1), -1
            minus = np.flatnonzero(np.where(inside, inner, outer))
        return Cut(np.concatenate((plus, minus)), np.repeat((1, -1), (len(plus), len(minus))), rhs)


def RULES(problem: GMST, settings: Mapping[str, Any] | None = None) -> Rules[GMST]:
    settings = settings or {}
    if settings.get("flow") is True:
        return FlowRules(DirectedRules, problem, settings)
    undirected = settings.get("undirected") is True
    return (UndirectedRules if undirected else DirectedRules)(problem, settings)
