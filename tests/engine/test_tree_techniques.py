"""Each technique of the tree, alone, proves a program within a ceiling that none at all exceeds."""

from dataclasses import replace

import numpy as np
import pytest

from optkit.bounds.engine.cuts import in_tree
from optkit.bounds.engine.cuts.rounds import RoundingCuts
from optkit.bounds.engine.float_rows import Limits, by_column, float_rows
from optkit.bounds.engine.lemmas import PartSearch
from optkit.bounds.engine.propagation import propagate_node
from optkit.certificate.system import System
from optkit.run.techniques import all_names
from tests.engine.programs import any_run, proved, rules_of


def packing(seed, items, rows):
    rng = np.random.default_rng(seed)
    loads = rng.integers(10, 100, (rows, items))
    return rules_of(-rng.integers(10, 100, items), -loads, -loads.sum(axis=1) // 2)


def market_split(seed):
    loads = np.random.default_rng(seed).integers(0, 100, (2, 14))
    return rules_of(np.zeros(14), loads, loads.sum(axis=1) // 2, equal=True)


def coverage(seed, clients=40, sites=16):
    """Open four sites, to serve the most weight."""
    rng = np.random.default_rng(seed)
    served = np.hstack((rng.random((clients, sites)) < 0.2, -np.eye(clients)))
    matrix = np.vstack((served, np.repeat([-1, 0], [sites, clients])))
    costs = np.append(np.zeros(sites), -rng.integers(1, 50, clients))
    return rules_of(costs, matrix, [0] * clients + [-4])


CASES = {
    "conflict-learning": (packing(4, 25, 3), 210),
    "node-fixing": (packing(1, 80, 1), 180),
    "node-propagation": (market_split(1), 480),
    "pseudo-cost-branching": (packing(2, 40, 5), 190),
    "reliability-branching": (market_split(2), 200),
    "restarts": (packing(1, 80, 1), 200),
    "whole-slacks": (coverage(1), 40),
}


def alone(*names):
    return any_run(set(all_names()) - set(names))


def grown(run, rules, nodes):
    search = PartSearch(run, rules)
    search.search(nodes)
    return search


@pytest.mark.parametrize("name", CASES)
def test_a_technique_alone_meets_its_ceiling(name):
    rules, ceiling = CASES[name]
    search = grown(run := alone(name), rules, ceiling)
    assert search.exhausted
    assert np.ceil(float(proved(search))) == search.run.cost
    assert run.statistics["techniques"][name]["successes"] > 0
    assert not grown(alone(), rules, ceiling).exhausted


def test_cuts_in_the_tree_make_up_for_a_root_without_any(monkeypatch):
    monkeypatch.setattr(RoundingCuts, "add_cuts", lambda *_: False)
    monkeypatch.setattr(in_tree, "_TUNING", replace(in_tree._TUNING, first_wait=1e7))
    loads = np.kron(np.eye(8), [7, 8, 9, 6])
    rules = rules_of(np.full(32, -10), -loads, np.full(8, -20))
    search = grown(alone("cover-cuts", "tree-cuts"), rules, 150)
    assert search.exhausted
    assert -170 < proved(search) <= search.run.cost == -160
    assert not grown(alone("cover-cuts"), rules, 150).exhausted


def test_propagation_passes_through_real_variables_and_lists_only_the_rows_it_needs():
    """Opening y forces x >= 5, then w >= 5, and that closes z. The last row only bounds v."""
    matrix = [[-5, 1, 0, 0, 0], [0, -1, 1, 0, 0], [0, 0, -1, -6, 0], [0, -1, 0, 0, 1]]
    integer = np.array([True, False, False, True, False])
    rules = rules_of(np.zeros(5), matrix, [0, 0, -10, 0], upper=10 - 9 * integer, integer=integer)
    system, root = System(rules), Limits(*rules.domain()[:2])
    (limits := root.copy()).lower[0] = 1
    used, holds = propagate_node(float_rows(system), by_column(system), integer, limits, root)
    assert holds
    assert used.tolist() == [0, 1, 2]
    assert [side.tolist() for side in limits] == [[1, 0, 0, 0, 0], [1, 10, 10, 0, 10]]
