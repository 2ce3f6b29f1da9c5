"""Each technique of the tree, alone, proves a program within a ceiling that none at all exceeds."""

import numpy as np
import pytest

from optkit.bounds.engine.lemmas import PartSearch
from optkit.run.techniques import all_names
from tests.engine.programs import any_run, proved, rules_of


def packing(seed, items, rows):
    rng = np.random.default_rng(seed)
    loads = rng.integers(10, 100, (rows, items))
    return rules_of(-rng.integers(10, 100, items), -loads, -loads.sum(axis=1) // 2)


def market_split(seed):
    loads = np.random.default_rng(seed).integers(0, 100, (2, 14))
    return rules_of(np.zeros(14), loads, loads.sum(axis=1) // 2, equal=True)


CASES = {
    "node-fixing": (packing(1, 80, 1), 180),
    "node-propagation": (market_split(1), 480),
    "pseudo-cost-branching": (packing(2, 40, 5), 190),
    "reliability-branching": (market_split(2), 200),
    "restarts": (packing(1, 80, 1), 200),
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
