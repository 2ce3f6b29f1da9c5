"""Each separator closes, without a branch, a program that the LP alone does not."""

import itertools

import numpy as np
import pytest

from optkit.bounds.engine.lemmas import PartSearch
from optkit.bounds.engine.presolve import tighten_bounds
from optkit.bounds.engine.steps import CLOSE, written, written_proof
from optkit.run.techniques import all_names
from tests.engine.programs import (
    KINDS,
    any_run,
    floor_of,
    least_cost,
    proved,
    rules_of,
    small_program,
)


def vertex_cover(count, edges):
    matrix = np.zeros((len(edges), count), dtype=int)
    np.put_along_axis(matrix, np.array(edges), 1, axis=1)
    return rules_of(np.ones(count), matrix, np.ones(len(edges)))


def fixed_charges(arcs=3, capacity=7):
    """Parallel arcs, each with a fixed cost and this capacity, must carry 10."""
    links = np.hstack((-np.eye(arcs), capacity * np.eye(arcs)))
    integer, costs = np.arange(2 * arcs) >= arcs, np.append(np.ones(arcs), 20 + np.arange(arcs))
    rhs, upper = [10] + [0] * arcs, np.where(integer, 1, capacity)
    return rules_of(costs, np.vstack((~integer, links)), rhs, upper=upper, integer=integer)


def shared_link():
    """Two flows of at most 3 and 4 share a link with a fixed cost, and only the first pays."""
    integer = np.arange(3) == 2
    return rules_of([-2, 1, 5], [-1, -1, 7], [0], upper=np.array([3, 4, 1]), integer=integer)


CASES = {
    "odd cycle": ("zero-half-cuts", vertex_cover(9, [(v, (v + 1) % 9) for v in range(9)])),
    "clique": ("clique-cuts", vertex_cover(7, list(itertools.combinations(range(7), 2)))),
    "knapsack": ("cover-cuts", rules_of([-10, -10, -10, -10], [-7, -8, -9, -6], [-20])),
    "lifted": ("lifted-cover-cuts", rules_of([-10, -10, -10, -19], [-7, -8, -9, -15], [-20])),
    "implied": ("implied-bound-cuts", shared_link()),
    "flow": ("cover-cuts", fixed_charges()),
    "general": (
        "gomory-cuts",
        rules_of([-5, -8], [[-1, -1], [-5, -9]], [-6, -45], upper=9),
    ),
}


def root(rules, *allowed):
    search = PartSearch(any_run(set(all_names()) - set(allowed)), rules)
    search.search(nodes=0)
    search.tree.strengthen()
    return search


def root_gap(rules, *allowed):
    return least_cost(rules) - floor_of(rules, root(rules, *allowed).witness()["steps"])


@pytest.mark.parametrize("case", CASES)
def test_a_separator_closes_the_gap_of_its_kind(case):
    name, rules = CASES[case]
    assert root_gap(rules) > 0.4
    assert root_gap(rules, name) < 1e-3


@pytest.mark.parametrize("name", ["cover-cuts", "lifted-cover-cuts", "implied-bound-cuts"])
def test_the_checker_accepts_even_the_cuts_that_the_proof_leaves_out(name):
    cuts = 0
    for seed, kind in itertools.product(range(12), KINDS):
        prover = root(rules := small_program(seed, kind), name).prover
        floor = floor_of(rules, [written(step) for step in (*prover.steps, CLOSE)])
        assert floor == prover.lower_bound
        cuts += sum(len(step.fields.get("witnesses", ())) for step in prover.steps)
    assert cuts > 10


def test_one_flow_cover_takes_in_the_arcs_that_are_closed():
    search = root(fixed_charges(arcs=12, capacity=1000), "cover-cuts")
    assert proved(search) == pytest.approx(30)
    assert search.run.statistics["cuts_added"] == {"cover": 1}


def test_rounds_go_on_while_identical_bins_hold_the_bound_still():
    """The LP needs 21.5 bins, and each round of cuts only moves the load to other bins."""
    each = np.eye(bins := 30)
    loads = np.kron([100, -45, -36, -31], each)
    demands = np.kron(np.eye(3, 4, 1), np.ones(bins))
    costs, upper = np.repeat([1, 0, 0, 0], bins), np.repeat([1, 2, 2, 3], bins)
    rules = rules_of(costs, np.vstack((loads, demands)), [0] * bins + [22, 22, 12], upper=upper)
    assert proved(root(rules, "cover-cuts", "gomory-cuts")) > 24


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
