"""The kernels keep their books, and each search does what it is there for."""

import itertools
import math

import numpy as np
import pytest
from scipy import sparse

import optkit
from optkit import IntegerProgram
from optkit.bounds.engine.float_rows import Limits
from optkit.bounds.program.linear import Linear
from optkit.bounds.program.shapes import shapes_of
from optkit.heuristics.program import chains, site_moves
from optkit.heuristics.program.arrays import SearchArrays
from optkit.heuristics.program.diving import constraints_of, narrow
from optkit.heuristics.program.lagrangean_search import LagrangeanSearch
from optkit.heuristics.program.sites import SiteSearch, site_model_of
from optkit.kernels.randomness import random_state
from optkit.run.context import Run
from optkit.solvers.program.relaxing import limited_prover
from tests.program.oracle import drawn
from tests.support import spy


@pytest.mark.parametrize("kind", ["binary", "general", "mixed", "assignment", "location"])
def test_chains_keep_sums_and_costs_current(kind):
    for seed in range(10):
        program = drawn(kind, seed).program()
        arrays, start = SearchArrays(program), program.lower.copy()
        columns, choices = arrays.columns, np.flatnonzero(arrays.columns.choice_of >= 0)
        start[choices[np.unique(columns.choice_of[choices], return_index=True)[1]]] = 1
        point = arrays.point(start, np.ones(len(arrays.constraints)))
        best = chains.Best(start.copy(), np.array([math.inf]), np.array([program.costs @ start]))
        state = columns, arrays.core(np.ones(len(start), bool)), point, chains.empty_chain(columns)
        chains.search(*state, best, 1e-9, 20_000, random_state(np.random.default_rng(seed)))
        fresh = arrays.point(point.values, point.weights)
        assert point.activity == pytest.approx(fresh.activity, abs=1e-9)
        assert (point.chosen == fresh.chosen).all() and point.broken == fresh.broken
        assert best.current[0] == pytest.approx(program.costs @ point.values)
        assert best.cost[0] in (math.inf, pytest.approx(program.costs @ best.values))


def test_propagation_loses_no_solution():
    narrowed = 0
    for seed in range(60):
        program = drawn("equations", seed).program()
        linear = Linear.of(limited_prover(Run(program)))
        bounds = Limits(linear.lower, linear.upper).copy()
        holds = narrow(constraints_of(linear), bounds, -1)
        points = np.array(list(itertools.product((0, 1), repeat=len(linear.costs))))
        surplus = np.where(linear.sizes > 0, points @ linear.matrix.T - linear.rhs, 0)
        solutions = points[np.where(linear.equal, surplus == 0, surplus >= 0).all(axis=1)]
        assert holds or not len(solutions)
        assert ((bounds.lower <= solutions) & (solutions <= bounds.upper)).all()
        narrowed += (bounds.upper - bounds.lower < 1).any()
    assert narrowed > 20


@pytest.mark.parametrize("kind", ["location", "median"])
def test_the_best_move_of_sites_is_the_best_of_all_recomputed(kind):
    for seed in range(10):
        linear = Linear.of(limited_prover(run := Run(optkit.generate("program", kind, seed=seed))))
        search = SiteSearch(run, layout := site_model_of(linear, shapes_of(linear)))
        is_open, prices = search.construct(1.0), site_moves.empty_prices(layout.sites)
        site_moves.price(layout.sites, is_open, prices)
        change = site_moves.best_move(layout.sites, is_open, np.ones_like(is_open), prices)[3]
        none, costs = len(is_open) - 1, []
        for entering, leaving in itertools.product(np.flatnonzero(~is_open), range(none + 1)):
            if entering != leaving and (is_open[leaving] or leaving == none):
                moved = is_open.copy()
                moved[entering], moved[leaving], moved[none] = True, False, False
                costs.append(search.cost(moved))
        assert search.cost(is_open) + change == pytest.approx(min(costs))
        assert run.problem.cost(search.export(is_open)) == search.cost(is_open)


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("assignment", {"agents": 5, "jobs": 25}),
        ("median", {"sites": 30, "clients": 40, "p": 5}),
        ("location", {"sites": 8, "clients": 20, "occupancy": 0.5, "split": True}),
    ],
)
def test_lagrasp_reaches_the_optimum_and_repeats(kind, options):
    program = optkit.generate("program", kind, **options)
    optimum = optkit.solve(program, "mip").objective
    first, again = (optkit.lagrasp(program, iterations=800, target=optimum) for _ in range(2))
    assert first.objective == optimum
    assert (first.solution, first.iterations) == (again.solution, again.iterations)


def test_dives_and_relinking_improve_on_what_they_are_given(monkeypatch):
    gains = {"improve": [], "relink": []}

    def noting(move):
        def noted(search, start, *rest):
            found = move(search, start, *rest)
            gains[move.__name__].append(start.cost - found.cost)
            return found

        return noted

    for name in gains:
        monkeypatch.setattr(LagrangeanSearch, name, noting(getattr(LagrangeanSearch, name)))
    program = optkit.generate("program", "knapsacks", items=60, resources=8)
    optkit.lagrasp(program, iterations=5, period=1, beta=1, alpha=1, patience=1, min_step=0.5)
    assert max(gains["improve"]) > 0 and min(gains["improve"] + gains["relink"]) >= 0
    assert gains["relink"]


def test_beta_and_period_decide_which_heuristic_runs_and_when(monkeypatch):
    alphas = spy(monkeypatch, SiteSearch, "construct", lambda _, alpha: alpha)
    program = optkit.generate("program", "median", sites=30, clients=40, p=5)
    optkit.lagrasp(program, iterations=10, period=3, beta=1, alpha=0.4, grasp_iterations=2)
    assert alphas == [0, *[0.4] * 6]


@pytest.mark.parametrize(("method", "iterations"), [("grasp", 3), ("lagrasp", 130)])
def test_repair_packs_bins_where_greed_cannot(method, iterations):
    """One round of chains here outlasts a slice of the search, and the weights must still adapt."""
    sizes, bins = np.random.default_rng(1).integers(20, 70, 50), sparse.eye_array(26)
    once = sparse.hstack((sparse.kron(np.ones((1, 26)), np.eye(50)), np.zeros((50, 26))))
    loads = sparse.hstack((sparse.kron(bins, sizes[None]), -100 * bins))
    program = IntegerProgram(
        np.repeat([0, 1], [50 * 26, 26]),
        constraints=[(once, 1, 1), (loads, None, 0)],
        integrality=1,
        bounds=(0, 1),
    )
    assert optkit.solve(program, method, iterations=iterations, target=26).objective <= 26


def test_lagrasp_keeps_general_integers_near_the_lp():
    """Shifts of three lengths, with no upper bounds, must meet a demand around the clock."""
    hours, lengths = np.arange(24), np.repeat([4, 6, 9], 24)
    on_duty = (hours[:, None] - np.tile(hours, 3)) % 24 < lengths
    demand = np.rint(200 + 140 * np.sin(hours / 4))
    program = IntegerProgram(lengths + 2, constraints=(on_duty, demand, None), integrality=1)
    result = optkit.lagrasp(program, iterations=1)
    assert result.gap < 0.002


def test_and_lets_them_go_further_if_no_solution_is_near():
    program = IntegerProgram([0, 0], constraints=([3, 5], 11, 11), integrality=1)
    assert optkit.lagrasp(program, iterations=200).solution == {0: 2, 1: 1}
