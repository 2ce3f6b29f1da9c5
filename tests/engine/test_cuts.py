"""Each separator closes, without a branch, a program that the LP alone does not."""

import itertools

import numpy as np
import pytest

from optkit.bounds.engine.cuts.separators import SEPARATORS
from optkit.bounds.engine.lemmas import PartSearch
from optkit.bounds.engine.presolve import tighten_bounds
from optkit.bounds.engine.steps import written_proof
from tests.engine.programs import any_run, floor_of, least_cost, rules_of


def vertex_cover(count, edges):
    matrix = np.zeros((len(edges), count), dtype=int)
    np.put_along_axis(matrix, np.array(edges), 1, axis=1)
    return rules_of(np.ones(count), matrix, np.ones(len(edges)))


def fixed_charges():
    """Three arcs, each with a fixed cost and a capacity of 7, must carry 10."""
    links = np.hstack((-np.eye(3), 7 * np.eye(3)))
    matrix, integer = np.vstack(([1, 1, 1, 0, 0, 0], links)), np.arange(6) >= 3
    return rules_of(
        [1, 1, 1, 20, 21, 22], matrix, [10, 0, 0, 0], upper=np.where(integer, 1, 7), integer=integer
    )


CASES = {
    "odd cycle": ("zero_half_cuts", vertex_cover(9, [(v, (v + 1) % 9) for v in range(9)])),
    "clique": ("clique_cuts", vertex_cover(7, list(itertools.combinations(range(7), 2)))),
    "knapsack": ("cover_cuts", rules_of([-10, -10, -10, -10], [-7, -8, -9, -6], [-20])),
    "flow": ("cover_cuts", fixed_charges()),
    "general": (
        "gomory_cuts",
        rules_of([-5, -8], [[-1, -1], [-5, -9]], [-6, -45], upper=9),
    ),
}


def root_gap(rules, *allowed):
    off = [each.name for each in SEPARATORS if each.name not in allowed]
    search = PartSearch(any_run([*off, "clique-merging"]), rules)
    search.search(nodes=0)
    search.tree.strengthen()
    return least_cost(rules) - floor_of(rules, search.witness()["steps"])


@pytest.mark.parametrize("case", CASES)
def test_a_separator_closes_the_gap_of_its_kind(case):
    name, rules = CASES[case]
    assert root_gap(rules) > 0.4
    assert root_gap(rules, name) < 1e-3


def test_cuts_that_do_not_pay_leave_the_lp_and_the_proof():
    triples = {
        tuple(sorted((a, b, (-a - b) % 3 + 3 * ((-(a // 3) - b // 3) % 3))))
        for a, b in itertools.combinations(range(9), 2)
    }
    rules = vertex_cover(9, sorted(triples))
    search = PartSearch(any_run(), rules)
    search.search(nodes=0)
    search.tree.strengthen()
    system, rows = search.prover.system, search.tree.relaxation.lp.rows
    kept = sum(len(step.get("witnesses", ())) for step in written_proof(search.prover.steps))
    assert len(system.rhs) > len(rows)
    assert kept < len(system.rhs) - system.base_rows


def test_presolve_follows_a_chain_and_derives_finite_bounds():
    matrix = [[-2, 0, 0, 0], [1, -1, 0, 0], [0, 3, -1, 0], [0, 0, 1, 1]]
    rules = rules_of([-1, -1, -1, 1], matrix, [-7, 0, 0, 0], upper=np.inf)
    prover = PartSearch(any_run(), rules).prover
    tighten_bounds(prover)
    assert prover.system.variables.tolist() == [0, 1, 2]
    assert prover.replay.box.lower.tolist() == prover.replay.box.upper.tolist() == [3, 3, 9]
