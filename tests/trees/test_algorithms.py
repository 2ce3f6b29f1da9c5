import networkx as nx
import numpy as np
import pytest

import optkit
from optkit.bounds.trees.flows import minimum_cut, network
from optkit.certificate.rules.bottlenecks import useful_gmst_edges, useful_steiner_edges
from optkit.heuristics.gmst import spanning
from tests.support import assert_mutants_prove_nothing_false, assert_proved, assert_sound
from tests.trees.oracle import gmst_optimum, small_gmst


def test_minimum_cuts_agree_with_networkx():
    for seed in range(60):
        rng = np.random.default_rng(seed)
        graph = nx.gnp_random_graph(12, 0.25, seed, directed=True)
        pairs, capacities = np.array(graph.edges), rng.random(len(graph.edges))
        demand = rng.random(12) * (rng.random(12) < 0.3)
        flow, inside = minimum_cut(network(12, pairs[:, 0], pairs[:, 1], capacities), 0, demand)
        nx.set_edge_attributes(graph, dict(zip(graph.edges, capacities, strict=True)), "capacity")
        graph.add_weighted_edges_from(
            ((v, "sink", demand[v]) for v in range(12)), weight="capacity"
        )
        assert flow == pytest.approx(nx.maximum_flow_value(graph, 0, "sink"))
        cut = nx.edge_boundary(graph, set(range(12)) - set(inside), data="capacity")
        assert flow == pytest.approx(sum(capacity for *_, capacity in cut))


def test_swaps_keep_a_minimum_spanning_tree():
    for seed in range(10):
        rng = np.random.default_rng(seed)
        costs = np.triu(rng.integers(1, 6, (30, 30)), 1)
        problem = optkit.GMST(costs + costs.T, np.arange(30) % rng.integers(2, 15))
        graph = spanning.clustered(problem)
        tree = spanning.spanning(graph, np.arange(problem.clusters.count))
        for vertex in rng.integers(30, size=40):
            predicted = spanning.swap_costs(graph, tree, np.array([vertex]))[0]
            spanning.swap(graph, tree, vertex)
            reference = nx.minimum_spanning_tree(
                nx.from_numpy_array(costs + costs.T).subgraph(tree.chosen)
            )
            assert predicted == spanning.total(tree) == reference.size("weight")
            assert nx.is_tree(nx.Graph(tree.ends.tolist()))


@pytest.mark.parametrize("construction", ["c1", "c2", "c3", "c4", "c5"])
@pytest.mark.parametrize("alpha", [0, 0.2])
def test_local_search_ends_where_no_swap_gains(construction, alpha):
    problem = optkit.generate("gmst", vertices=60)
    options = {"construction": construction, "alpha": alpha}
    built = optkit.solve(problem, "greedy", **options)
    result = optkit.solve(problem, "greedy", local_search=True, **options)
    assert result.objective <= built.objective
    for vertex in range(60):
        others = [
            v for v in result.details["vertices"] if problem.cluster[v] != problem.cluster[vertex]
        ]
        assert problem.evaluate([*others, vertex]) >= result.objective


@pytest.mark.parametrize("method", ["g1", "g2", "g3", "g4", "g5", "g6", "grasp", "ils"])
def test_heuristics_find_the_optimum_of_a_medium_instance(method):
    problem = optkit.generate("gmst", vertices=70, seed=3)
    optimum = optkit.solve(problem, "exact").verified_bound
    assert (
        optkit.solve(problem, method, iterations=10 if method == "ils" else 150).objective
        == optimum
    )


def test_equal_edges_do_not_remove_each_other():
    problem = optkit.GMST(np.ones((3, 3)), [0, 1, 2])
    assert all(len(useful_gmst_edges(problem, depth)) == 3 for depth in (1, 2, "any"))
    assert useful_steiner_edges(optkit.Steiner(nx.complete_graph(3), [0, 1, 2])).all()


def test_the_bottleneck_reduction_follows_its_definition():
    problem = optkit.generate("gmst", vertices=30)
    cost, clusters = problem.matrix, problem.members
    kept = {
        depth: set(map(tuple, useful_gmst_edges(problem, depth).tolist()))
        for depth in (0, 1, 2, "any")
    }
    for u, v in kept[0]:
        one = min(max(cost[u, a].max(), cost[a, v].max()) for a in clusters)
        two = min(
            max(cost[u, a].max(), cost[a][:, b].max(), cost[b, v].max())
            for a in clusters
            for b in clusters
        )
        assert ((u, v) in kept[1]) == (cost[u, v] <= one)
        assert ((u, v) in kept[2]) == (cost[u, v] <= min(one, two))
    assert kept["any"] <= kept[2] < kept[1] < kept[0]


def test_a_second_vertex_can_shorten_the_tree():
    line = [(0, 0), (4, 0), (8, 0), (12, 0)], ["a", "b", "b", "c"]
    squared = optkit.GMST.from_coordinates(*line).matrix ** 2
    assert [
        optkit.solve(optkit.GMST(squared, line[1], flag)).objective for flag in (False, True)
    ] == [80, 48]


def test_formulations_rank_as_theory_says():
    for seed in range(25):
        problem = small_gmst(seed, "fractional", at_least=False)
        if (optimum := gmst_optimum(problem)) is None:
            continue
        results = [
            optkit.bound(problem, "cuts", formulation=f)
            for f in ("cutset", "subpacking", "directed")
        ]
        for result in results:
            assert_sound(result, optimum)
            assert_mutants_prove_nothing_false(result, optimum, 20)
        cutset, subpacking, directed = (result.verified_bound for result in results)
        assert cutset - 1e-3 <= subpacking == pytest.approx(directed, abs=1e-3)
        assert optkit.bound(problem, "dual-ascent").verified_bound <= directed + 1e-3


def test_branching_closes_what_cuts_cannot():
    cube = nx.hypercube_graph(5)
    problem = optkit.Steiner(cube, [corner for corner in cube if sum(corner) % 2 == 0])
    result = optkit.solve(problem, "exact", iterations=10_000)
    assert_proved(result, 20)
    assert any(step["kind"] == "branch" for step in result.certificate["proof"]["steps"])
    assert nx.is_tree(problem.to_graph(result.solution))


@pytest.mark.parametrize(
    ("file", "optimum"),
    [
        ("gmst/10att48.clu", 10923),
        ("gmst/15spain47.clu", 2393),
        ("steiner/C/c13.stp", 258),
        ("steiner/GENE/gene42.stp", 126),
        ("steiner/pace2018-track1/instance001.gr", 503),
    ],
)
def test_published_optima_are_proved(instances, file, optimum):
    assert_proved(optkit.solve(optkit.read(instances / file), iterations=1000), optimum)


@pytest.mark.parametrize("name", ["gmst", "steiner"])
def test_cooperating_threads_prove_the_same_optimum(name):
    problem = optkit.generate(name, vertices=80)
    assert_proved(optkit.solve(problem, threads=2), optkit.solve(problem).objective)
