import csv
from functools import cache

import numpy as np
import pytest
from scipy.optimize import linprog

import optkit
from optkit.certificate.fields import Rejected
from optkit.certificate.rules.ap3 import AP3Rules
from tests.ap3.oracle import COSTS, brute_force, small_instance
from tests.conftest import ROOT
from tests.support import assert_mutants_prove_nothing_false, assert_proved, assert_sound


@cache
def solved(seed, costs):
    problem = small_instance(seed, costs)
    return problem, brute_force(problem)


@pytest.mark.parametrize("costs", COSTS)
def test_auto_and_exact_prove_the_optimum(costs):
    for seed in range(80):
        problem, optimum = solved(seed, costs)
        assert_proved(
            optkit.solve(problem, "exact" if seed % 2 else "auto", iterations=10**4), optimum
        )


@pytest.mark.parametrize("costs", COSTS)
@pytest.mark.parametrize("method", ["grasp", "grasp-pr", "lagrasp", "mip"])
def test_other_methods_are_sound(method, costs):
    for seed in range(12):
        problem, optimum = solved(seed, costs)
        result = optkit.solve(problem, method, iterations=40)
        assert result.objective is not None or not problem.allowed.all()
        assert_sound(result, optimum)


@pytest.mark.parametrize("costs", COSTS)
@pytest.mark.parametrize("method", ["lagrangean", "lp"])
def test_bounds_are_sound(method, costs):
    for seed in range(12):
        problem, optimum = solved(seed, costs)
        result = optkit.bound(problem, method)
        assert result.verified_bound is not None or optimum is None
        assert_sound(result, optimum)


def test_the_bounds_reach_the_value_of_the_linear_program():
    problem = optkit.AP3(np.random.default_rng(0).random((14, 14, 14)))
    rules = AP3Rules(problem)
    value = linprog(rules.costs(), A_eq=rules.rows().matrix, b_eq=np.ones(42)).fun
    assert optkit.bound(problem, "lp").verified_bound == pytest.approx(value, rel=1e-7)
    assert 0.99 * value < optkit.bound(problem, "lagrangean").verified_bound <= value + 1e-9


def test_a_parity_obstacle_is_proved_infeasible_by_branching():
    """The Latin square of a cyclic group of even order has no transversal, but its LP is fine."""
    problem = optkit.AP3(np.where(np.indices((6, 6, 6)).sum(axis=0) % 6 == 0, 1, np.inf))
    assert optkit.bound(problem, "lp").verified_bound == 6
    assert_proved(optkit.solve(problem), None)


@pytest.mark.parametrize("threads", [1, 2])
def test_exact_agrees_with_highs(threads):
    problem = optkit.generate("ap3", size=11, max_cost=1000, seed=threads)
    result = optkit.solve(problem, "exact", threads=threads)
    assert_proved(result, optkit.solve(problem, "mip").objective)


def test_no_edit_of_a_proof_shows_anything_false():
    problem = optkit.generate("ap3", size=12, seed=2)
    optimum = optkit.solve(problem, "mip").objective
    tree, prices = optkit.solve(problem, "exact"), optkit.bound(problem)
    assert any(step["kind"] == "branch" for step in tree.certificate["proof"]["steps"])
    assert prices.certificate["proof"]["steps"][0]["name"] == "prices"
    for result in (tree, prices):
        assert_mutants_prove_nothing_false(result, optimum, count=400)


@pytest.mark.parametrize("costs", COSTS)
def test_any_prices_give_a_true_bound_or_are_rejected(costs):
    rng, accepted = np.random.default_rng(0), 0
    for seed in range(40):
        problem, optimum = solved(seed, costs)
        for shift in (0, 12, 61, 1200):
            most = 2 ** rng.choice([1, 20, 60, 62])
            second, third = rng.choice([-most, 0, most], (2, problem.size)).tolist()
            witness = {"shift": shift, "second": second, "third": third}
            try:
                bound = AP3Rules(problem).argue("prices", witness)
            except Rejected:
                continue
            accepted += 1
            assert optimum is None or float(bound) <= problem.sign * optimum
    assert accepted > 20


def test_published_optima(instances):
    with (ROOT / "data" / "reference" / "ap3.csv").open() as file:
        for row in csv.DictReader(file):
            if not row["file"].endswith(".xz"):
                result = optkit.solve(optkit.read(instances / row["file"]))
                assert_proved(result, int(row["value"]))
