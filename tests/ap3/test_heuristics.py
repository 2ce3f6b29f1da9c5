from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import optkit
from optkit.heuristics.ap3 import moves
from optkit.heuristics.ap3.construction import rank_triples
from optkit.heuristics.ap3.dive import Dive
from optkit.heuristics.ap3.grasp import TripleSearch, partners_of
from optkit.heuristics.engine import grasp as engine
from optkit.heuristics.engine.alpha import ReactiveAlpha
from optkit.kernels import tiers
from optkit.kernels.assignment import assign
from optkit.run.context import Run, Settings
from tests.ap3.oracle import all_partners, brute_force, exchanged, random_costs, random_partners

METHODS = ("auto", "exact", "mip", "grasp", "grasp-pr", "lagrasp")


@pytest.mark.parametrize("mode", ["interpreted", "compiled"])
def test_the_distance_counts_both_partners(mode):
    with tiers.forced(mode):
        assert moves.distance(np.array([[0, 1], [0, 1]]), np.array([[1, 0], [1, 0]])) == 4


def test_linear_assignment_matches_scipy_and_its_duals_prove_it():
    rng = np.random.default_rng(0)
    for size in [1, 2, 3, 8, 30] * 10:
        costs = rng.integers(-5, rng.choice([0, 1000]), (size, size)).astype(float)
        prices = rng.integers(-9, 9, size).astype(float)
        value = costs[np.arange(size), assign(costs, prices)].sum()
        assert value == costs[linear_sum_assignment(costs)].sum()
        assert value == prices.sum() + (costs - prices).min(axis=1).sum()


def test_a_ranking_made_in_bands_is_sorted_and_can_be_stopped():
    rng = np.random.default_rng(0)
    costs, allowed = rng.integers(50, size=(101,) * 3).astype(float), rng.random((101,) * 3) < 0.7
    ranking = rank_triples(costs, allowed)
    assert (ranking.costs == np.sort(costs[allowed])).all()
    assert (ranking.costs[ranking.rank[allowed]] == costs[allowed]).all()
    assert (ranking.cells[ranking.rank.ravel()] == np.arange(costs.size)).all()
    assert rank_triples(costs, allowed, lambda: True) is None


def test_a_dive_that_spends_a_fractional_budget_returns():
    triples = np.argwhere(np.ones((5, 5, 5)))
    first, second = (Dive(5, triples, random_costs(5).ravel(), 5.0, 1e-9) for _ in range(2))
    first.advance(1)
    second.advance(first.work + 0.5)
    assert second.work == first.work


def test_exchange_descent_ends_in_a_local_optimum_however_it_is_sliced():
    costs, rng = random_costs(9), np.random.default_rng(0)
    for _ in range(10):
        whole = random_partners(9, rng)
        sliced = whole.copy()
        assert moves.exchange_descent(costs, whole, 10**6)
        while not moves.exchange_descent(costs, sliced, 1):
            pass
        assert (whole == sliced).all()
        assert moves.total_cost(costs, whole) < min(
            moves.total_cost(costs, exchanged(whole, side, p, q))
            for side in (0, 1)
            for p, q in combinations(range(9), 2)
        )


def test_assignment_descent_leaves_no_set_to_reassign():
    costs, rng = random_costs(4), np.random.default_rng(0)
    for _ in range(5):
        found = moves.assignment_descent(costs, random_partners(4, rng))
        assert moves.total_cost(costs, found) == min(
            moves.total_cost(costs, other)
            for other in all_partners(4)
            if (other == found).all(axis=1).any()
            or set(map(tuple, other.T)) == set(map(tuple, found.T))
        )


def test_a_dive_over_all_triples_finds_the_optimum_and_then_nothing():
    for seed in range(20):
        costs = np.random.default_rng(seed).integers(0, 40, (5, 5, 5)).astype(float)
        optimum, triples = brute_force(optkit.AP3(costs)), np.argwhere(costs >= 0)
        dive, best = Dive(5, triples, costs.ravel(), 200.0, 1.0), None
        while not dive.finished:
            best = best if (found := dive.advance(100.5)) is None else found
        assert optkit.AP3(costs).violations(best) == []
        assert costs[tuple(best.T)].sum() == optimum
        assert Dive(5, triples, costs.ravel(), optimum - 0.5, 1.0).advance(1e9) is None


def test_reactive_alpha_is_not_taught_infinite_costs():
    class SometimesInfeasible(TripleSearch):
        def cost(self, solution):
            return np.inf if solution[0, 0] % 2 else super().cost(solution)

    run = Run(optkit.generate("ap3"), Settings(iterations=60))
    strategy = ReactiveAlpha([0.1, 0.9], 10, 1)
    engine.grasp(run, SometimesInfeasible(run), strategy)
    assert (strategy.probabilities > 0.1).all()


def test_lagrasp_beats_grasp_and_brings_a_bound():
    problem = optkit.generate("ap3", size=20, max_cost=1000)
    hybrid = optkit.lagrasp(problem, iterations=300, neighbourhood="exchange")
    assert 0 < hybrid.verified_bound <= hybrid.objective
    assert hybrid.objective < optkit.solve(problem, "grasp", iterations=600).objective


@pytest.mark.parametrize("method", METHODS)
def test_no_time_still_gives_a_solution_and_keeps_the_initial_one(method):
    problem = optkit.generate("ap3", size=14)
    hurried = optkit.solve(problem, method, time_limit=0)
    assert problem.violations(hurried.solution) == []
    assert hurried.verified_bound is not None
    best = optkit.solve(problem)
    assert (
        optkit.solve(problem, method, initial=best.solution, iterations=2).objective
        == best.objective
    )


def test_a_long_run_repeats_under_an_iteration_limit():
    problem = optkit.AP3(random_costs(24))
    first, second = (optkit.solve(problem, iterations=150, seed=1) for _ in range(2))
    assert first.certificate == second.certificate


def test_auto_finds_a_solution_hidden_among_forbidden_triples():
    rng = np.random.default_rng(0)
    costs = np.where(rng.random((20, 20, 20)) < 0.008, rng.integers(9, size=(20, 20, 20)), np.inf)
    hidden = np.column_stack((np.arange(20), *random_partners(20, rng)))
    costs[tuple(hidden.T)] = 50
    result = optkit.solve(optkit.AP3(costs))
    assert result.status == "optimal"
    assert moves.total_cost(optkit.AP3(costs).costs, partners_of(np.array(result.solution))) <= 1000
