"""Each move against its definition, and the search against proved optima."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import optkit
from optkit.certificate.rules.steiner import SteinerRules
from optkit.heuristics.steiner.evolution import Evolution
from optkit.heuristics.steiner.grasp import SteinerSearch
from optkit.run.context import Run, Settings


def local_optima(directed=False):
    """From trees of random paths; each between its graph and its terminals."""
    for seed in range(12):
        size = {"vertices": 40, "extra_edges": 70, "terminals": 9, "max_cost": 30}
        problem = optkit.generate("steiner", seed=seed, directed=directed, **size)
        search = SteinerSearch(Run(problem), SteinerRules(problem))
        start = search.connect(np.random.default_rng(seed).random(len(search.lengths)))
        edges = search.export(found := search.improve(start))
        assert problem.faults(edges, ids=False) == []
        assert problem.cost(edges) == search.cost(found) <= search.cost(start)
        graph = nx.DiGraph() if directed else nx.Graph()
        graph.add_weighted_edges_from(zip(*problem.edges.T.tolist(), problem.costs, strict=True))
        yield (
            graph,
            graph.edge_subgraph(map(tuple, edges.tolist())),
            set(problem.terminals.tolist()),
        )


def key_paths(tree, terminals):
    crucial = {node for node, degree in tree.degree if degree > 2} | terminals
    for node in crucial:
        for following in tree[node]:
            path = [node, following]
            while path[-1] not in crucial:
                path += [other for other in tree[path[-1]] if other != path[-2]]
            yield path


def without(tree, paths):
    """The parts that are left, and the cost of the paths."""
    rest = nx.Graph(tree)
    for path in paths:
        rest.remove_edges_from(nx.utils.pairwise(path))
        rest.remove_nodes_from(path[1:-1])
    return rest, tree.size("weight") - rest.size("weight")


def rejoining_cost(graph, rest):
    parts, links = list(nx.connected_components(rest)), nx.Graph()
    for (i, one), (j, other) in combinations(enumerate(parts), 2):
        distance = nx.multi_source_dijkstra_path_length(graph, one)
        links.add_edge(i, j, weight=min(distance[node] for node in other))
    return nx.minimum_spanning_tree(links).size("weight")


def test_no_key_path_has_a_cheaper_replacement():
    for graph, tree, terminals in local_optima():
        for path in key_paths(tree, terminals):
            rest, saved = without(tree, [path])
            assert rejoining_cost(graph, rest) >= saved


def test_no_key_vertex_is_worth_giving_up():
    for graph, tree, terminals in local_optima():
        for fork in {node for node, degree in tree.degree if degree > 2} - terminals:
            rest, saved = without(tree, [p for p in key_paths(tree, terminals) if p[0] == fork])
            rest.remove_node(fork)
            assert rejoining_cost(graph, rest) >= saved


def test_no_further_vertex_shortens_the_tree():
    for graph, tree, _ in local_optima():
        for node in nx.node_boundary(graph, tree):
            wider = nx.minimum_spanning_tree(graph.subgraph([*tree, node]))
            assert wider.size("weight") >= tree.size("weight")


def test_no_directed_subtree_can_hang_from_a_shorter_path():
    for graph, tree, terminals in local_optima(directed=True):
        for path in key_paths(tree, terminals):
            below = nx.descendants(tree, path[-1])
            above = set(tree) - below - set(path[1:])
            open_part = graph.subgraph(set(graph) - below)
            length, _ = nx.multi_source_dijkstra(open_part, above, path[-1])
            assert length >= nx.path_weight(tree, path, "weight")


@pytest.fixture(scope="module")
def streets():
    problem = optkit.generate("steiner", "road-grid", side=30, terminals=120)
    result = optkit.solve(problem, iterations=10_000)
    assert result.status == "optimal"
    return problem, result.objective


def exactly(union, most_work):
    return optkit.solve(union, iterations=10_000).indexed, True, 0.0


def test_crossing_and_unions_each_improve_on_restarts(streets, monkeypatch):
    problem, optimum = streets

    def excess(solve):
        runs = [Run(problem, Settings(seed=seed)) for seed in range(4)]
        for run in runs:
            evolution = Evolution(SteinerSearch(run, SteinerRules(problem)), solve)
            for _ in range(40):
                evolution.step()
                evolution.merge()
        return sum(run.cost - optimum for run in runs)

    crossed = excess(None)
    monkeypatch.setattr(Evolution, "_crossed", lambda self, found: found)
    assert max(crossed, excess(exactly)) < excess(None)


def test_a_support_that_holds_the_optimum_yields_it(streets):
    problem, optimum = streets
    evolution = Evolution(SteinerSearch(run := Run(problem), SteinerRules(problem)), exactly)
    evolution.adopt()
    assert run.cost > optimum
    best = optkit.solve(problem, target=optimum).indexed
    evolution.round_off(*best.T, np.full(len(best), 0.1))
    assert run.cost == optimum
