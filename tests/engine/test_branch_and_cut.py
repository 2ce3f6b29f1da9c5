"""The tree on general programs, against enumeration."""

import math

import numpy as np
import pytest

from optkit.bounds.engine import node_lp
from optkit.bounds.engine.cutting_planes import CuttingPlanes
from optkit.bounds.engine.lemmas import PartSearch, plain_tree
from optkit.bounds.engine.relaxation import Relaxation
from optkit.bounds.engine.simplex.compiled_lp import CompiledLP
from tests.engine.programs import (
    KINDS,
    any_run,
    knapsacks,
    least_cost,
    proved,
    searched,
    small_program,
)


def bare_tree(run, prover, rows=None):
    """With no presolve and no cuts, which would leave small programs nothing to branch on."""
    return plain_tree(run, prover, Relaxation(run, prover, rows=rows))


def assert_proves_optimum(rules, search):
    optimum, floor = least_cost(rules), proved(search)
    if rules.granularity() and math.isfinite(optimum):
        assert optimum - rules.granularity() < floor <= round(optimum)
    else:
        assert floor == pytest.approx(optimum, rel=1e-9, abs=1e-9)


@pytest.fixture
def highs_nodes(monkeypatch):
    solved, solve_node = [], CuttingPlanes.solve_node

    def counted(planes, limits):
        solved.append(limits)
        return solve_node(planes, limits)

    monkeypatch.setattr(CuttingPlanes, "solve_node", counted)
    return solved


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("tree_of", [plain_tree, bare_tree])
def test_the_tree_proves_the_optimum(kind, tree_of):
    for seed in range(30):
        rules = small_program(seed + 30 * (tree_of is bare_tree), kind)
        assert_proves_optimum(rules, searched(rules, tree_of))


def test_highs_solves_only_the_first_node_of_a_small_lp(highs_nodes):
    search = searched(rules := knapsacks(0), bare_tree)
    assert_proves_optimum(rules, search)
    assert search.tree.nodes > 20
    assert len(highs_nodes) == 1


@pytest.mark.parametrize("fault", ["too slow", "no answer"])
def test_highs_takes_over_from_the_compiled_method(fault, highs_nodes, monkeypatch):
    if fault == "too slow":
        monkeypatch.setattr(node_lp, "_TRIAL_WORK", -math.inf)
    else:
        monkeypatch.setattr(CompiledLP, "solve", lambda *_: None)
    search = searched(rules := knapsacks(1), bare_tree)
    assert_proves_optimum(rules, search)
    assert len(highs_nodes) == search.tree.nodes > 5


def test_rows_come_from_the_pool_when_a_node_breaks_them():
    for rules in map(knapsacks, range(8)):
        search = searched(rules, lambda run, prover: bare_tree(run, prover, np.arange(1)))
        assert_proves_optimum(rules, search)


def test_a_saved_basis_outlasts_a_change_of_rows():
    search = PartSearch(any_run(), knapsacks(0))
    relaxation = Relaxation(search.run, search.prover)
    lp, solved = relaxation.lp, relaxation.solve()
    saved, moved = lp.basis(), lp.rows[:2]
    (limits := relaxation.root.copy()).upper[solved.values > 0.5] = 0
    relaxation.solve(limits)
    relaxation.discard(moved)
    relaxation.add_rows(moved)
    lp.restore(saved)
    work = lp.work
    assert relaxation.solve().objective == pytest.approx(solved.objective)
    assert lp.work == work
