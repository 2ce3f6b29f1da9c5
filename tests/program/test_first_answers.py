"""Each way to a first solution on a program that suits it, and the first LP from inside."""

from itertools import islice

import numpy as np
import pytest
from scipy.optimize import milp

import optkit
from benchmarks.textbook_models import program
from optkit import IntegerProgram
from optkit.bounds.engine import relaxation
from optkit.heuristics.program.situation import Situation
from optkit.heuristics.program.techniques import HEURISTICS
from optkit.models.program.formulation import AsGiven
from optkit.run.context import Run
from optkit.solvers.program.relaxing import limited_prover, relaxation_of
from optkit.solvers.program.tree import tree_of


def cost_after(name, problem, slices=5):
    """The run checks each solution that it is offered."""
    run, formulation = Run(problem), AsGiven(problem)
    situation = Situation(run, formulation, relaxation_of(run, prover := limited_prover(run)))
    if name == "highs-root":
        situation.tree = tree_of(run, prover, formulation, rounding=False)
        situation.tree.solve_root()
        assert run.solution is None
    (heuristic,) = (each for each in HEURISTICS if each.name == name)
    list(islice(heuristic.apply(situation), slices))
    return run.cost


def planted_partition(rows=12, columns=60):
    rng = np.random.default_rng(0)
    matrix = rng.random((rows, columns)) < 0.3
    matrix[:, -4:] = np.arange(rows)[:, None] % 4 == np.arange(4)
    costs = rng.integers(1, 9, columns)
    return IntegerProgram(costs, constraints=(matrix, 1, 1), integrality=1, bounds=(0, 1))


def test_a_trivial_point_may_mix_the_bounds():
    rows = [([[1, 1, -1]], 9, np.inf), ([[-1, 0, 2]], -np.inf, -3)]
    mixed = IntegerProgram([1, 1, 1], constraints=rows, integrality=1, bounds=(1, 5))
    assert cost_after("trivial-points", mixed) == 11
    assert cost_after("trivial-points", planted_partition()) == np.inf


@pytest.mark.parametrize("name", ["fix-and-propagate", "highs-root"])
def test_a_partition_is_found(name):
    assert cost_after(name, planted_partition(), slices=50) < np.inf


@pytest.mark.parametrize(
    "model", [("bin_packing", 1, 20), ("lot_sizing", 1, 5, 6), ("job_shop", 1, 3, 3)]
)
def test_the_jump_finds_a_solution(model):
    assert cost_after("feasibility-jump", program(*model)) < np.inf


def test_the_jump_drops_what_it_did_not_need():
    assert cost_after("feasibility-jump", program("colouring", 1, 6, 30)) <= 6


@pytest.fixture
def no_trial(monkeypatch):
    monkeypatch.setattr(relaxation, "trial_work", lambda prover, lp: 0)


@pytest.mark.usefixtures("no_trial")
@pytest.mark.parametrize("size", [(12, 6), (200, 40)])  # the second has its columns priced in
def test_the_interior_point_method_hands_over_an_optimal_basis(size):
    problem = program("warehouses", 1, *size)
    rows, bounds = problem.rows, (problem.lower, problem.upper)
    truth = milp(problem.c, constraints=(rows.matrix, rows.lower, rows.upper), bounds=bounds).fun
    result = optkit.bound(problem, "lp")
    assert result.verified_bound == pytest.approx(truth)
    assert result.statistics["techniques"]["interior-point"]["successes"] == 1
    plain = optkit.bound(problem, "lp", off=["interior-point"])
    assert "interior-point" not in plain.statistics.get("techniques", {})


@pytest.mark.usefixtures("no_trial")
def test_the_interior_point_method_proves_that_supply_falls_short():
    problem = program("warehouses", 1, 400, 30)
    result = optkit.bound(problem, "lp")
    assert result.certificate["status"] == "infeasible"
    assert result.statistics["techniques"]["interior-point"]["successes"] >= 1
    assert optkit.verify(problem, result.certificate).valid
