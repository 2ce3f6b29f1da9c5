import networkx as nx
import numpy as np
import pytest

import optkit
from optkit.bounds.gmst import reduction
from optkit.certificate.budget import Budget, OutOfTime
from optkit.certificate.rules.bottlenecks import useful_gmst_edges, useful_steiner_edges
from tests.engine.tree_oracle import gmst_optimum, small_gmst
from tests.support import assert_mutants_prove_nothing_false, assert_sound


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


@pytest.mark.parametrize("at_least", [False, True])
def test_with_no_time_for_the_graph_the_clusters_give_a_bound(at_least, monkeypatch):
    monkeypatch.setattr(reduction, "SWEPT", 1e18)
    for seed in range(12):
        problem = small_gmst(seed, ("zeros", "fractional")[seed % 2], at_least)
        for method in ("auto", "lagrasp"):
            result = optkit.solve(problem, method, iterations=2, time_limit=1000)
            assert_sound(result, gmst_optimum(problem))
    line = optkit.GMST.from_coordinates([(0, 0), (4, 0), (8, 0), (13, 0)], ["a", "b", "b", "c"])
    assert optkit.bound(line).verified_bound == 4 + 5


def test_the_reduction_stops_at_its_time_limit():
    with pytest.raises(OutOfTime):
        useful_gmst_edges(optkit.generate("gmst"), "any", Budget(time_limit=0))


@pytest.mark.parametrize("seed", range(5))
def test_edges_far_dearer_than_a_whole_tree_do_not_weaken_the_proof(seed):
    costs = np.triu(10 ** np.random.default_rng(seed).uniform(-4, 8, (60, 60)), 1)
    problem = optkit.GMST(costs + costs.T, np.arange(60) % 15, at_least=True)
    result = optkit.bound(problem, "lagrangean", iterations=12)
    assert result.verified_bound == pytest.approx(result.history[-1].bound, rel=1e-9)
