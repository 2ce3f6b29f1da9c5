from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint, linprog, milp

import optkit
from optkit.bounds.engine.cuts.first_order import CutLoop
from optkit.bounds.engine.prover import Prover
from optkit.bounds.kcover import reductions
from optkit.bounds.kcover.first_order import CoverLP
from optkit.certificate.rules.kcover import KCoverRules
from optkit.run.context import Run
from optkit.solvers.kcover import pieces
from optkit.solvers.kcover.bounds import arrays_of
from tests.kcover.oracle import COSTS, brute_force, small_cover
from tests.support import assert_mutants_prove_nothing_false, assert_proved, assert_sound


def lp_value(problem):
    return linprog(problem.costs, -problem.matrix.astype(float), -problem.demand, bounds=(0, 1)).fun


def optimum(problem):
    rows = LinearConstraint(problem.matrix, problem.demand)
    options = {"mip_rel_gap": 0}
    return round(
        milp(problem.costs, constraints=rows, integrality=1, bounds=(0, 1), options=options).fun
    )


def kinds_of_steps(result):
    return {step["kind"] for step in result.certificate["proof"]["steps"]}


def test_bounds_meet_the_linear_relaxation():
    matrix = optkit.generate("kcover", rows=40, columns=150, density=0.1, k=3).matrix
    problem = optkit.KCover(matrix, 1 + np.random.default_rng(0).random(150), 3)
    lp = lp_value(problem)
    assert optkit.bound(problem, "lp").verified_bound == pytest.approx(lp, rel=1e-8)
    assert 0.995 * lp <= optkit.bound(problem, "lagrangean").verified_bound <= lp


@pytest.mark.parametrize("kind", ["discs", "shifts", "duties", "towns"])
def test_first_order_steps_approach_the_lp_from_below(kind):
    problem = optkit.generate("kcover", kind)
    lp, value = CoverLP(arrays_of(problem)), lp_value(problem)
    while not lp.is_settled(1e-4 * value):
        lp.advance()
    assert 0.999 * value <= lp.bound <= value * (1 + 1e-9)
    assert lp.primal @ problem.costs == pytest.approx(value, rel=0.01)


@pytest.mark.parametrize(
    ("kind", "size"), [("vertex-cover", {"vertices": 120}), ("trips", {"trips": 200})]
)
def test_first_order_cuts_close_most_of_the_gap(kind, size):
    problem = optkit.generate("kcover", kind, min_cost=20, max_cost=70, **size)
    run, best, lp = Run(problem), optimum(problem), lp_value(problem)
    run.offer(np.arange(problem.columns.count))
    prover, rows = Prover(run, KCoverRules(problem)), np.arange(problem.rows.count)
    loop = CutLoop(prover, rows, np.zeros(len(rows)), np.zeros(problem.columns.count))
    for _ in range(10):
        loop.advance()
    prover.submit()
    assert lp + 2 < best
    assert best - 0.2 * (best - lp) <= run.record.verified <= best


@pytest.mark.parametrize("costs", COSTS)
def test_first_order_cuts_keep_the_optimum(costs, monkeypatch):
    monkeypatch.setattr(pieces, "_TUNING", replace(pieces._TUNING, many_rows=0))
    for seed in range(10):
        rng = np.random.default_rng(seed)
        matrix = rng.random((40, 12)).argsort(axis=1) < rng.integers(2, 5, (40, 1))
        demand = np.where(matrix.sum(axis=1) == 4, 2, 1)
        problem = optkit.KCover(matrix, COSTS[costs](rng, 12), demand, forced=[0][: seed % 2])
        assert_proved(optkit.solve(problem), brute_force(problem))


def test_a_large_graph_is_proved_by_cuts_alone():
    problem = optkit.generate("kcover", "vertex-cover", vertices=400)
    result = optkit.solve(problem, iterations=2000)
    assert_proved(result, optimum(problem))
    assert result.statistics["cuts_added"]["first-order"] > 0
    assert result.statistics["nodes"] == 0


def test_random_covers_get_no_cuts():
    problem = optkit.generate("kcover", rows=100, columns=300, density=0.1, k=3)
    result = optkit.solve(problem, "exact", iterations=20)
    assert result.statistics["nodes"] > 0
    assert "cuts_added" not in result.statistics


def copies_of_triples(count):
    triples = optkit.generate("kcover", "sts", points=15).matrix
    return optkit.KCover(sparse.block_diag([triples] * count))


def test_the_trees_of_parts_add_up():
    """One tree over 12 copies would have some 100^12 nodes."""
    result = optkit.solve(copies_of_triples(12), "exact", iterations=5000)
    assert_proved(result, 12 * 9)
    assert result.statistics["parts"] == 12
    assert "branch" not in kinds_of_steps(result)


def test_no_edit_of_a_proof_by_parts_shows_anything_false():
    problem = optkit.generate("kcover", "towns", points=400, k=2, min_cost=80, max_cost=120)
    result, best = optkit.solve(problem, iterations=2000), optimum(problem)
    assert_proved(result, best)
    assert kinds_of_steps(result) >= {"reduce", "lemmas"}
    assert_mutants_prove_nothing_false(result, best, count=100)


def test_with_no_time_to_set_up_a_cover_is_searched_whole(monkeypatch):
    monkeypatch.setattr(reductions.Reducer, "has_time", False)
    result = optkit.solve(copies_of_triples(4), iterations=20)
    assert_sound(result, 4 * 9)
    assert result.verified_bound == 4 * 5
    assert kinds_of_steps(result) == {"bound", "close"}
    for seed in range(30):
        problem = small_cover(seed)
        assert_sound(optkit.solve(problem, iterations=5), brute_force(problem))


def test_a_gap_that_cuts_hardly_narrow_leaves_the_run_to_the_search(monkeypatch):
    shares, deserved = [], pieces.Piece.deserved_share
    monkeypatch.setattr(
        pieces.Piece, "deserved_share", lambda piece: shares.append(deserved(piece)) or shares[-1]
    )
    optkit.solve(optkit.generate("kcover", "sts", points=243), iterations=40)
    assert shares[0] > 0.5 > shares[-1]
