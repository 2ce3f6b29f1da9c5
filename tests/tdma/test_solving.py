import math

import numpy as np
import pytest

import optkit
from optkit.certificate.fields import Rejected
from optkit.certificate.rules.tdma import TdmaRules
from optkit.heuristics.tdma import annealing, modes
from optkit.problems.tdma import Schedule
from optkit.run.context import Run
from optkit.run.kernels import random_state
from optkit.solvers.tdma import leader_tree
from tests.support import assert_mutants_prove_nothing_false, assert_proved, assert_sound
from tests.tdma.oracle import SIZES, brute_force, partition_lp, small_matrix

METHODS = ("auto", "exact", "grasp", "mip")


def kinds_of_step(result):
    return {step.get("name", step["kind"]) for step in result.certificate["proof"]["steps"]}


@pytest.mark.parametrize("sizes", SIZES)
def test_small_matrices_are_proved(sizes):
    for seed in range(60):
        problem = small_matrix(seed, sizes)
        assert_proved(optkit.solve(problem, ("auto", "exact")[seed % 2]), brute_force(problem))


@pytest.mark.parametrize("sizes", SIZES)
def test_the_tree_alone_proves_them_too(sizes):
    for seed in range(100, 120):
        run = Run(problem := small_matrix(seed, sizes))
        tree = leader_tree(run)
        tree.search()
        tree.submit()
        assert_proved(run.result("tree"), brute_force(problem))


@pytest.mark.parametrize("sizes", SIZES)
def test_other_methods_and_bounds_are_sound(sizes):
    for seed in range(12):
        optimum = brute_force(problem := small_matrix(seed, sizes))
        for method in ("grasp", "mip"):
            assert_sound(optkit.solve(problem, method, iterations=20), optimum)
        bounds = [optkit.bound(problem, name) for name in ("line-sum", "thresholds", "partition")]
        for result in bounds:
            assert_sound(result, optimum)
        assert bounds[0].verified_bound <= bounds[1].verified_bound <= bounds[2].verified_bound


def test_column_generation_reaches_the_lp_over_all_modes():
    stronger = 0
    for seed in range(25):
        problem = optkit.generate("tdma", stations=4, entries=16, seed=seed)
        bound = optkit.bound(problem, "partition").verified_bound
        assert bound == math.ceil(partition_lp(problem) - 1e-6)
        stronger += bound > optkit.bound(problem, "thresholds").verified_bound
    assert stronger > 5


def test_the_threshold_bound_by_its_definition():
    traffic = optkit.generate("tdma", max_traffic=30).traffic
    counts = [max((traffic >= t).sum(axis=k).max() for k in (0, 1)) for t in range(1, 31)]
    assert optkit.bound(optkit.TDMA(traffic), "thresholds").verified_bound == sum(counts)


@pytest.mark.parametrize(
    ("stations", "entries", "seed", "step"), [(5, 25, 25, "prices"), (7, 34, 10, "branch")]
)
def test_no_edit_of_a_proof_shows_anything_false(stations, entries, seed, step):
    problem = optkit.generate("tdma", stations=stations, entries=entries, seed=seed)
    optimum, result = optkit.solve(problem, "mip").objective, optkit.solve(problem)
    assert_proved(result, optimum)
    assert step in kinds_of_step(result)
    assert_mutants_prove_nothing_false(result, optimum)


def test_any_prices_and_tolls_give_a_valid_bound():
    for seed in range(60):
        problem, rng = small_matrix(seed), np.random.default_rng(seed)
        shape = len(set(problem.sizes)), problem.rows.count
        witness = {"prices": problem.sizes.tolist(), "tolls": rng.integers(9, size=shape).tolist()}
        assert TdmaRules(problem).argue("prices", witness) <= brute_force(problem)


def test_a_model_too_large_is_refused_before_it_is_built():
    problem = optkit.generate("tdma", stations=40, entries=1001)
    with pytest.raises(optkit.InputError, match="limit of 1,000"):
        optkit.solve(problem, "mip")
    with pytest.raises(Rejected, match="1,000 entries"):
        TdmaRules(problem).rows()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("traffic", [np.zeros((0, 0)), np.zeros((3, 3)), [[5]], 5 * np.eye(4)])
def test_degenerate_matrices(traffic, method):
    optimum = np.max(traffic, initial=0)
    assert_proved(optkit.solve(optkit.TDMA(traffic), method, iterations=3), optimum)


@pytest.mark.parametrize("method", METHODS)
def test_a_start_is_kept_and_no_time_still_gives_a_solution(method):
    problem = optkit.generate("tdma", stations=12)
    good = optkit.solve(problem, iterations=2)
    assert optkit.solve(problem, method, time_limit=0).objective is not None
    again = optkit.solve(problem, method, initial=good.solution[::-1], iterations=1)
    assert again.objective <= good.objective


def test_threads_share_one_proof():
    problem = optkit.generate("tdma", stations=7, entries=34, seed=10)
    assert_proved(optkit.solve(problem, threads=2), optkit.solve(problem, "mip").objective)


@pytest.mark.parametrize("alpha", ["reactive", "uniform", "hybrid", 0.1])
def test_every_alpha_strategy(alpha):
    problem = optkit.generate("tdma", stations=10)
    result = optkit.solve(problem, "grasp", alpha=alpha, block=20, iterations=100)
    assert problem.violations(result.solution) == []
    assert result.gap < 0.08
    learnt = result.statistics["alpha"]["probabilities"]
    assert (learnt[0] > learnt[-1]) == (alpha in ("reactive", "hybrid"))


def test_the_greedy_construction_is_first_fit_and_the_moves_improve_on_it():
    problem = optkit.TDMA(np.random.default_rng(0).random((70, 70)))
    first_fit = annealing.frame_of(problem, np.arange(4900)).best
    assert (modes.ModeSearch(Run(problem)).construct(0.0) == first_fit).all()
    search, gains = modes.ModeSearch(Run(problem := optkit.generate("tdma", entries=49))), []
    for _ in range(20):
        improved = search.improve(built := search.construct(0.5))
        assert problem.faults(search.export(improved), ids=False) == []
        assert search.cost(improved) == problem.cost(search.export(improved))
        gains.append(search.cost(built) - search.cost(improved))
    assert min(gains) >= 0 < max(gains)


def test_the_annealed_state_equals_a_recomputed_one():
    for seed in range(30):
        problem = optkit.generate("tdma", stations=8, entries=30 + seed, seed=seed)
        frame = annealing.frame_of(problem, np.arange(30 + seed))
        annealing.anneal(frame, 200.0, 0.1, 20_000, random_state(np.random.default_rng(seed)))
        assert problem.faults(Schedule.of(frame.mode_of), ids=False) == []
        assert frame.size[frame.leader].sum() == problem.cost(Schedule.of(frame.mode_of))
        assert frame.best_cost[0] == problem.cost(Schedule.of(frame.best))
        assert (frame.occupant >= 0).sum() == 2 * len(problem.sizes)
        assert (frame.occupant[frame.mode_of, problem.lines.T] == np.arange(30 + seed)).all()


def test_certify_gives_each_verdict():
    problem = optkit.TDMA([[3, 1], [1, 3]])
    schedules = (
        [[(0, 0), (0, 1)], [(1, 0), (1, 1)]],
        [[(0, 0), (1, 1)], [(0, 1), (1, 0)]],
        [[(0, 0)], [(1, 1)], [(0, 1), (1, 0)]],
    )
    verdicts = [optkit.certify(problem, schedule).verdict for schedule in schedules]
    assert verdicts == ["infeasible", "optimal", "suboptimal"]
