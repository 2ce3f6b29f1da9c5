"""Within some counted work, a program's search does worse without any one of its heuristics."""

import math

import numpy as np
import pytest

import optkit
from optkit.heuristics.program.techniques import HEURISTICS
from optkit.models.program.formulation import AsGiven
from optkit.run.context import Run, Settings
from optkit.solvers.program import auto
from optkit.solvers.program.tree import tree_of
from optkit.solvers.scheduler import Scheduler


def pipeline(program, off):
    return auto._Pipeline(Run(program, Settings(off=off)), AsGiven(program), auto._AUTO)


def searched(program, names, work):
    """The cost that these heuristics alone reach, with the first LP as a guide."""
    others = [each.name for each in HEURISTICS if each.name not in names]
    search = pipeline(program, [*others, "lagrangean-lead"])
    search._situation.tree = tree_of(search.run, search._prover, AsGiven(program), rounding=False)
    search._situation.tree.solve_root(fix=False)
    Scheduler(search.run, search.search(search.run), 0.5).wait(work)
    return search.run.cost


def lot_sizing(items=6, periods=10):
    """The variables are lots, stocks and set-ups; the items share each period's capacity."""
    rng, count = np.random.default_rng(0), items * periods
    demand, each = rng.integers(20, 100, count), np.eye(count)
    carried = np.kron(np.eye(items), np.eye(periods, k=-1)) - each
    shared = np.tile(np.eye(periods), items)
    rows = [
        (np.hstack((each, carried, 0 * each)), demand, demand),
        (np.hstack((each, 0 * each, -500 * each)), None, 0),
        (np.hstack((shared, 0 * shared, 0 * shared)), None, 90 * items),
    ]
    costs = np.concatenate((np.zeros(count), np.ones(count), rng.integers(100, 600, count)))
    bounds = 0, np.repeat([500, 1000, 1], count)
    integer = np.repeat([0, 0, 1], count)
    return optkit.IntegerProgram(costs, constraints=rows, integrality=integer, bounds=bounds)


@pytest.mark.parametrize(
    ("name", "other", "program"),
    [
        ("lagrasp", "neighbourhoods", optkit.generate("program", "assignment", agents=10, jobs=80)),
        ("neighbourhoods", "lagrasp", lot_sizing()),
    ],
)
def test_each_heuristic_leads_on_its_kind_of_program(name, other, program):
    assert searched(program, [name, other], 3e8) < searched(program, [other], 3e8)


def test_the_lagrangean_lead_spares_a_median_problem_most_of_its_tree():
    def tree_work(off):
        search = pipeline(optkit.generate("program", "median", sites=40, clients=60, p=5), off)
        search.prove(Scheduler(search.run, search.search(search.run), 1.0))
        assert search.run.record.verified == search.run.cost
        return getattr(search._situation.tree, "work", 0)

    assert 2 * tree_work([]) < tree_work(["lagrangean-lead"])


@pytest.mark.parametrize("off", [[], ["supports"]])
def test_with_lazy_rows_the_supports_give_a_solution_long_before_the_tree(off):
    model = optkit.to_pulp(optkit.generate("gmst", vertices=30, cluster_size=2))
    edges = {key: x for key, x in model.variables.items() if isinstance(key, tuple)}
    for vertex in range(30):
        model += sum(x for ends, x in edges.items() if vertex in ends) <= 2
    program = model.as_problem()
    run = Run(program, Settings(iterations=25, off=off))
    auto.solve_lazily(run, AsGiven(program), 0.25)
    assert (run.cost < math.inf) == (not off)
