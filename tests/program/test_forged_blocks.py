"""Twins, pairs and the arguments for blocks: near misses are rejected, and what passes is true."""

import copy
import itertools
import math

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import optkit
from optkit.certificate.fields import Rejected
from optkit.certificate.replay import Replay, proven_bound
from optkit.certificate.rules.part import PartRules
from tests.engine.programs import floor_of, least_cost, rules_of
from tests.program import block_models as models
from tests.support import assert_mutants_prove_nothing_false

CLOSE = {"kind": "close"}
WEIGHTS = [61, 58, 55, 53, 52, 51, 49, 47, 45, 33]


def packing():
    return models.packing(WEIGHTS, 100, 8)


@pytest.fixture(scope="module")
def proof():
    return optkit.bound(packing().program(), "lagrangean").certificate["proof"]


def _lighter(draft):
    draft.rows[-1][1][0, 7] = 60


def _weightless(draft):
    draft.rows[-1][1][0, 7] = 0


def _roomier(draft):
    draft.rows[-1] = (*draft.rows[-1][:3], 1)


def _with_overflow(draft):
    draft.variable("overflow")
    draft.rows[-1][1]["overflow"] = -50


def _twice_as_large(draft):
    draft.variable(7, cost=1, upper=2)


def _divisible(draft):
    draft.variable((0, 7), integer=False)


def _turned(draft):
    draft.rows[-1] = (*draft.rows[-1][:2], 0, np.inf)


@pytest.mark.parametrize(
    "change",
    [_lighter, _weightless, _roomier, _with_overflow, _twice_as_large, _divisible, _turned],
)
def test_a_lemma_is_not_copied_to_a_bin_that_differs(proof, change):
    draft = packing()
    assert proven_bound(draft.program(), proof) == 6
    change(draft)
    with pytest.raises(Rejected, match=r"block|copy"):
        proven_bound(draft.program(), proof)


def test_a_side_constraint_on_the_first_bin_is_not_copied(proof):
    draft, forged = packing(), copy.deepcopy(proof)
    draft.row("side", {(8, 0): 1, (9, 0): 1}, upper=1)
    (lemma,) = next(step for step in forged["steps"] if step["kind"] == "lemmas")["witnesses"]
    lemma["rows"].append(side := len(draft.rows) - 1)
    lemma |= {
        "steps": [{"kind": "argue", "name": "sequence", "witness": {"order": [*range(11)]}}, CLOSE]
    }
    with pytest.raises(Rejected, match="has no copies"):
        proven_bound(draft.program(), forged)
    lemma["more_rows"] = [[side], *([row] for row in range(7))]
    with pytest.raises(Rejected, match="outside the block"):
        proven_bound(draft.program(), forged)


@pytest.mark.parametrize(
    "between",
    [
        [{"kind": "branch", "variable": 0}],  # the first bin is shut, and the others are not
        [{"kind": "whole", "variables": [], "scale": 1, "equations": None}],
    ],
)
def test_twins_do_not_outlast_a_change_to_one_block_or_to_the_model(proof, between):
    twins, *rest = proof["steps"]
    with pytest.raises(Rejected, match=r"may take a value|twins must be"):
        proven_bound(packing().program(), proof | {"steps": [twins, *between, *rest, CLOSE]})


PAIR = {"kind": "pair", "rows": [0, 1], "variables": [[0, 2], [1, 3]]}


@pytest.mark.parametrize(
    "change",
    [
        {"rhs": [-2, -1]},
        {"matrix": [[1, 1, 0, 0, 0], [0, 0, -1, -1, 0]], "rhs": [1, -1]},  # at least one
        {"matrix": [[-1, 0, 0, 0, 0], [0, 0, -1, -1, 0]]},
        {"matrix": [[-1, -1, 0, 0, 1], [0, 0, -1, -1, 0]]},
        {"matrix": [[-2, -1, 0, 0, 0], [0, 0, -1, -1, 0]], "rhs": [-2, -1]},
        {"lower": np.array([-1, 0, 0, 0, 0])},
        {"integer": np.arange(5) != 2},
    ],
)
def test_a_pair_needs_two_rows_that_admit_one_variable_each(change):
    usual = {"costs": [0] * 5, "matrix": [[-1, -1, 0, 0, 0], [0, 0, -1, -1, 0]], "rhs": [-1, -1]}
    assert floor_of(rules_of(**usual), [PAIR, CLOSE, CLOSE]) == -math.inf
    with pytest.raises(Rejected, match="0 or 1"):
        floor_of(rules_of(**usual | change), [PAIR, CLOSE, CLOSE])


def points_of(replay):
    system, box = replay.system, replay.box
    ranges = (range(int(a), int(b) + 1) for a, b in zip(box.lower, box.upper, strict=True))
    points = np.array(list(itertools.product(*ranges)))
    surplus = points @ system.matrix.T.toarray() - system.rhs
    return set(map(tuple, points[np.where(system.equal, surplus == 0, surplus >= 0).all(axis=1)]))


def test_the_children_of_an_accepted_pair_hold_every_point():
    accepted = 0
    for seed in range(300):
        rng = np.random.default_rng(seed)
        matrix = np.array([[-2, -2, 0, 0, 0], [0, 0, -2, -2, 0]]) + rng.choice(
            [-1, *[0] * 12, 1], (2, 5)
        )
        lower = rng.choice([-1, *[0] * 20, 1], 5)
        rules = rules_of(
            [0] * 5, matrix, rng.choice([-4, -3, -2, -2], 2), rng.random(2) < 0.3, lower, 2
        )
        replay = Replay(rules)
        before = points_of(replay)
        try:
            replay.apply(PAIR)
        except Rejected:
            continue
        apart = points_of(replay)
        replay.apply(CLOSE)
        assert apart | points_of(replay) == before, seed
        accepted += bool(before)
    assert accepted > 20


def test_an_accepted_copy_holds_at_every_point():
    accepted = 0
    for seed in range(150):
        rng = np.random.default_rng(seed)
        block, rhs, weights = (
            rng.integers(-3, 4, (2, 3)),
            rng.integers(-3, 1, 2),
            rng.integers(-5, 6, 3),
        )
        factor, equal = rng.choice([1, 1, 2, -1]), rng.random(2) < 0.3
        other = factor * block + (rng.random((2, 3)) < 0.05)
        matrix, sides = sparse.block_diag([block, other]).toarray(), [*rhs, *factor * rhs]
        upper = rng.choice([0, *[1] * 9, 2], 6)
        least = least_cost(rules_of(weights, block, rhs, equal, upper=upper[:3]))
        rules = rules_of([0] * 6, matrix, sides, np.tile(equal, 2), upper=upper)
        replay, argument = (
            Replay(rules),
            {"kind": "argue", "name": "sequence", "witness": {"order": [0, 1, 2]}},
        )
        before = points_of(replay)
        lemma = {"rows": [0, 1], "variables": [0, 1, 2], "weights": weights.tolist(), "twins": 0}
        lemma |= {"rhs": 0 if least == math.inf else least, "steps": [argument, CLOSE]}
        try:
            replay.apply(
                {"kind": "twins", "variables": [[0, 1, 2], [3, 4, 5]], "rows": [[0, 1], [2, 3]]}
            )
            replay.apply({"kind": "lemmas", "witnesses": [lemma]})
        except Rejected:
            continue
        assert points_of(replay) == before, seed
        accepted += bool(before)
    assert accepted > 20


@pytest.mark.parametrize("name", ["stable-set", "sequence"])
def test_an_argument_never_passes_the_optimum_of_any_rows(name):
    for seed in range(150):
        rng = np.random.default_rng(seed)
        matrix = rng.choice([-3, -2, -1, -1, 0, 0, 0, 0, 0, 1], (5, 6))
        matrix[0], rhs = [1, -1, 0, 0, 0, 0], np.append(0, rng.integers(-3, 1, 4))
        lower = rng.choice([0] * 9 + [1] + [-1] * (name == "sequence"), 6)
        upper = np.maximum(lower, rng.choice([0] + [1] * 9 + [2] * (name == "sequence"), 6))
        rules = rules_of(rng.integers(-9, 4, 6), matrix, rhs, rng.random(5) < 0.2, lower, upper)
        witness, least = {"order": rng.permutation(6).tolist()}, least_cost(rules)
        shown = PartRules(rules.source).argue(name, witness)
        assert shown == least if name == "sequence" else shown <= least, seed
        if name == "sequence":
            witness |= {"guide": seed % 5, "cutoff": (cutoff := int(rng.integers(-20, 5)))}
            assert PartRules(rules.source).argue(name, witness) == min(least, cutoff), seed


@pytest.mark.parametrize(
    ("name", "witness", "upper", "cause"),
    [
        ("sequence", {"order": [0]}, 1, "every variable"),
        ("stable-set", {"order": [0, 0]}, 1, "distinct"),
        ("stable-set", {"order": [0, 1]}, 2, "0/1 variables"),
        ("sequence", {"order": [0, 1]}, 10**9, "states"),
        ("sequence", {"order": [0, 1]}, np.inf, "bounded"),
    ],
)
def test_an_argument_refuses_what_it_cannot_follow(name, witness, upper, cause):
    with pytest.raises(Rejected, match=cause):
        rules_of([-1, -1], [[-1, -1]], [-1], upper=upper).argue(name, witness)


def test_no_mutant_of_a_tree_of_pairs_proves_too_much():
    result = optkit.solve(models.colouring(nx.mycielski_graph(4), 4).program())
    assert "pair" in {step["kind"] for step in result.certificate["proof"]["steps"]}
    assert_mutants_prove_nothing_false(result, 4, count=40)
