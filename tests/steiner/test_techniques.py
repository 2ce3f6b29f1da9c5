"""Within some counted work, the search for trees does worse without any one of its techniques."""

import numpy as np
import pytest

import optkit
from optkit.run.context import Run, Settings
from optkit.solvers.gmst import auto as gmst
from optkit.solvers.scheduler import Scheduler
from optkit.solvers.steiner import auto as steiner


def searched(module, problem, work, off, monkeypatch):
    def search_alone(run, search, prove, share):
        Scheduler(run, search(run), share).wait(work)

    monkeypatch.setattr(module, "search_and_prove", search_alone)
    module.auto(run := Run(problem, Settings(off=off)))
    return run.cost


@pytest.mark.parametrize("name", ["crossed-trees", "tree-unions"])
def test_steiner_trees_are_dearer_without(name, monkeypatch):
    problem = optkit.generate("steiner", "road-grid", side=50, terminals=400)
    costs = [searched(steiner, problem, 2e8, off, monkeypatch) for off in ([], [name])]
    assert costs[0] < costs[1]


def test_spanning_trees_are_dearer_without_kicks(monkeypatch):
    problem = optkit.generate("gmst", vertices=200, clustering="random")
    costs = [searched(gmst, problem, 3e7, off, monkeypatch) for off in ([], ["cluster-kicks"])]
    assert costs[0] < costs[1]


@pytest.mark.parametrize("off", [[], ["tree-supports"]])
def test_a_faint_optimal_tree_is_found_only_by_solving_the_support(off, monkeypatch):
    problem = optkit.generate("steiner", "road-grid", side=30, terminals=120)
    best = optkit.solve(problem, iterations=10_000)
    run = Run(problem, Settings(off=off))
    searcher = steiner._started(run, lambda *union: steiner._solve_union(run, *union))
    searcher.evolution.adopt()
    faint = *best.indexed.T, np.full(len(best.indexed), 0.1)
    arcs_at = steiner.arcs_at
    monkeypatch.setattr(
        steiner, "arcs_at", lambda rules, x: faint if x is None else arcs_at(rules, x)
    )
    searcher.finish(searcher.rules, None)
    assert (run.cost == best.objective) == (not off)
