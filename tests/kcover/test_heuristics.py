from itertools import combinations

import numpy as np
import pytest

import optkit
from optkit.bounds.kcover.first_order import CoverLP
from optkit.heuristics.kcover import annealing, moves, refinement, weighting
from optkit.heuristics.kcover.core_search import rounded_cover
from optkit.heuristics.kcover.neighbourhoods import opened, overlap, region
from optkit.kernels.cover_arrays import restrict, shortfall_of
from optkit.kernels.randomness import random_state
from optkit.run.context import Run
from optkit.solvers.kcover.bounds import arrays_of
from tests.kcover.oracle import small_cover
from tests.support import assert_proved, assert_sound


def medium(seed=0, k=3):
    return optkit.generate("kcover", rows=40, columns=150, density=0.1, k=k, seed=seed)


def plain_greedy(problem, rule):
    matrix, missing, chosen = problem.matrix.toarray(), problem.demand.copy(), []
    spare = problem.row_sizes - problem.demand
    while (missing > 0).any():
        weights = (missing > 0) * (1.0 if rule == "dobson" else missing / spare)
        merit = weights @ matrix / problem.costs
        merit[chosen] = -1
        chosen.append(int(np.argmax(merit)))
        missing = missing - matrix[:, chosen[-1]]
    return sorted(chosen)


@pytest.mark.parametrize("rule", ["dobson", "hall-hochbaum"])
def test_greedy_matches_a_plain_implementation(rule):
    for seed in range(5):
        rng = np.random.default_rng(seed)
        problem = optkit.KCover(rng.random((30, 90)) < 0.2, 1 + rng.random(90), 3)
        assert optkit.solve(problem, "greedy", rule=rule).solution == plain_greedy(problem, rule)


@pytest.mark.parametrize(
    ("exchanges", "most_out", "most_in"), [("1-0", 1, 0), ("1-1", 1, 1), ("2-1", 2, 1)]
)
@pytest.mark.filterwarnings("ignore:the solution .* was read as a list of ids")
def test_local_search_ends_in_a_local_optimum(exchanges, most_out, most_in):
    for seed in range(40):
        problem = small_cover(seed)
        everything = range(problem.columns.count)
        result = optkit.solve(problem, "local-search", exchanges=exchanges, initial=everything)
        chosen = set(result.solution)
        entering = [(), *((j,) for j in everything if most_in and j not in chosen)]
        for leaving in (out for n in range(most_out) for out in combinations(chosen, n + 1)):
            for added in entering:
                neighbour = [*(chosen - set(leaving)), *added]
                assert (
                    problem.violations(neighbour) or problem.evaluate(neighbour) >= result.objective
                )


@pytest.mark.parametrize("mixed", [False, True])
def test_relinking_stays_feasible_and_between_its_ends(mixed):
    problem = medium()
    cover, gains = arrays_of(problem), 0
    for seed in range(20):
        solutions = [
            optkit.solve(problem, "grasp", alpha=0.5, iterations=1, seed=2 * seed + n).solution
            for n in (0, 1)
        ]
        ends = np.array([np.isin(np.arange(150), solution) for solution in solutions])
        shortfalls = np.array([shortfall_of(cover, end) for end in ends])
        best = moves.relink(cover, ends.copy(), shortfalls, ends @ cover.cost, mixed)
        assert problem.violations(np.flatnonzero(best)) == []
        assert ((best == ends[0]) | (best == ends[1])).all()
        assert best @ cover.cost <= min(ends @ cover.cost)
        gains += best @ cover.cost < min(ends @ cover.cost)
    assert gains > 0


@pytest.mark.parametrize("k", [1, 3])
def test_row_weighting_scores_equal_recomputed_ones(k):
    problem = medium(k=k)
    cover, matrix = arrays_of(problem), problem.matrix.toarray()
    state = weighting.start_weighting(cover, np.ones(150, dtype=bool))
    random = random_state(np.random.default_rng(0))
    for _ in range(20):
        weighting.search(cover, state, 1.0, 5000, random)
        shortfall = problem.demand - matrix @ state.chosen.astype(int)
        assert (state.shortfall == shortfall).all()
        assert (state.gain == (state.weight * (shortfall > 0)) @ matrix).all()
        assert (state.loss == (state.weight * (shortfall >= 0)) @ matrix)[state.chosen].all()
        assert problem.violations(np.flatnonzero(state.best)) == []
        assert state.cost.tolist() == [state.chosen @ cover.cost, state.best @ cover.cost]


def test_annealing_energies_equal_recomputed_ones():
    problem, rng = medium(), np.random.default_rng(0)
    cover, matrix = arrays_of(problem), problem.matrix.toarray()
    walk = annealing.start_walk(cover, np.zeros(150, dtype=bool))
    thresholds = (rng.exponential(size=4096) * 1024).astype(np.int32)
    annealing.run_stage(
        cover, walk, np.full(40, 30.0), 128.0, 50, 2000, thresholds, random_state(rng)
    )
    shortfall = problem.demand - matrix @ walk.chosen.astype(int)
    adding, dropping = walk.change.reshape(2, -1)[:, :150]
    assert (walk.shortfall == shortfall).all()
    assert (adding == 128 * cover.cost - (walk.weight * (shortfall > 0)) @ matrix)[
        ~walk.chosen
    ].all()
    assert (dropping == (walk.weight * (shortfall >= 0)) @ matrix - 128 * cover.cost)[
        walk.chosen
    ].all()
    assert problem.evaluate(np.flatnonzero(walk.best)) == walk.cost[1]


def test_a_part_holds_what_is_left_to_decide():
    problem, rng = medium(), np.random.default_rng(1)
    free, taken = rng.random(150) < 0.5, rng.random(150) < 0.3
    part = restrict(arrays_of(problem), free, taken)
    missing = problem.demand - problem.coverage(np.flatnonzero(taken & ~free))
    assert part.cover.demand.tolist() == missing[missing > 0].tolist()
    block = problem.matrix.toarray()[part.rows][:, part.columns]
    assert part.cover.row_columns.tolist() == np.nonzero(block)[1].tolist()
    assert part.cover.column_rows.tolist() == np.nonzero(block.T)[1].tolist()


@pytest.mark.parametrize(
    ("method", "parameters"),
    [
        ("grasp-pr", {"direction": "forward", "alpha": "uniform"}),
        ("grasp-pr", {"direction": "mixed", "alpha": "hybrid", "elite_size": 3}),
        ("lagrangean", {"costs": "complementary"}),
        ("lagrangean", {"start": "empty"}),
        ("lagrangean", {"costs": "complementary", "start": "empty", "period": 5}),
        ("lagrasp", {"beta": 1, "period": "improved", "grasp_iterations": 2}),
    ],
)
def test_thesis_variants_beat_greedy(method, parameters):
    problem = medium()
    result = optkit.solve(problem, method, iterations=200, **parameters)
    assert_sound(result, optkit.solve(problem, "mip").objective)
    assert result.objective < optkit.solve(problem, "greedy").objective


@pytest.mark.parametrize("factor", [1, 1000, 1 / 7, 1e-9])
def test_auto_depends_on_neither_order_nor_scale(factor):
    problem, rng = medium(seed=2), np.random.default_rng(3)
    rows, columns = rng.permutation(40), rng.permutation(150)
    shuffled = optkit.KCover(problem.matrix[rows][:, columns], problem.costs[columns] * factor, 3)
    assert_proved(
        optkit.solve(shuffled, iterations=5000), optkit.solve(problem, "mip").objective * factor
    )


def test_cooperating_threads_prove_the_same_optimum():
    problem = medium(seed=5)
    assert_proved(optkit.solve(problem, threads=3), optkit.solve(problem, "mip").objective)


@pytest.mark.parametrize(
    ("file", "k", "optimum"),
    [
        ("orlib/scp41.txt", 2, 1148),
        ("orlib/scp61.txt", 1, 138),
        ("orlib/scp41.txt", "max", 18265),
        ("sts/data.27", 1, 18),
    ],
)
def test_published_optima_are_proved(instances, file, k, optimum):
    problem = optkit.read(instances / "cover" / file, k=k)
    assert_proved(optkit.solve(problem, "exact", iterations=100_000), optimum)


def discs(seed=0):
    return optkit.generate("kcover", "discs", points=120, discs=400, k=2, seed=seed)


def settled_lp(cover):
    lp = CoverLP(cover)
    for _ in range(14):
        lp.advance()
    return lp


def crude_cover(cover):
    return rounded_cover(cover, np.zeros(len(cover.cost), dtype=bool), cover.cost)


def test_a_neighbourhood_holds_the_open_rows_and_all_that_could_cover_them():
    problem, random = discs(), random_state(np.random.default_rng(0))
    cover, matrix = arrays_of(problem), problem.matrix.toarray()
    chosen = np.isin(np.arange(400), crude_cover(cover))
    freed = region(cover, chosen, np.ones(400), np.flatnonzero(chosen)[0], 5, random)
    assert len(set(freed)) == 5
    assert chosen[freed].all()
    point = np.zeros(400), np.zeros(len(matrix)), 1.0
    left = opened(cover, chosen, shortfall_of(cover, chosen), freed, *point)
    chosen[freed] = False
    missing = problem.demand - matrix @ chosen.astype(int)
    assert sorted(left.missing) == sorted(missing[missing > 0])
    useful = np.flatnonzero(matrix[missing > 0].any(axis=0) & ~chosen)
    assert sorted(left.names[: left.size[0]]) == useful.tolist()


def test_a_dive_beats_rounding_and_refinement_beats_the_dive():
    totals = np.zeros(3)
    for seed in range(3):
        problem = discs(seed)
        cover = arrays_of(problem)
        lp = settled_lp(cover)
        start = rounded_cover(cover, lp.primal > 0.5, cover.cost * np.maximum(0, 1 - 2 * lp.primal))
        refiner = refinement.Refiner(Run(problem), cover, lp.primal, lp.dual, start)
        totals[0] += refiner.best_cost
        for stage, work in ((1, 0), (2, 3e7)):
            refiner.refine(work)
            totals[stage] += problem.evaluate(refiner.best)
    assert totals[0] > totals[1] > totals[2]


def test_overlap_tells_discs_from_random_columns():
    random = random_state(np.random.default_rng(0))
    assert overlap(arrays_of(discs()), random) > 0.2
    assert abs(overlap(arrays_of(medium()), random)) < 0.03
