"""Random steps of every kind, in every order: whatever the checker accepts must be true."""

import math
from collections import Counter

import numpy as np
import pytest

from optkit.certificate.fields import Rejected, index
from optkit.certificate.replay import Replay, proven_bound, rules_for
from optkit.certificate.rounding import rounded_cuts
from optkit.certificate.rules.base import Cut
from optkit.certificate.rules.part import PartRules
from tests.engine.forgery import NODE_KINDS, ROOT_KINDS, forged_proof, rounding
from tests.engine.programs import (
    KINDS,
    floor_of,
    knapsacks,
    least_cost,
    rules_of,
    searched,
    small_program,
)
from tests.kcover.oracle import brute_force, small_cover

CLOSE = {"kind": "close"}


@pytest.mark.parametrize("kind", KINDS)
def test_no_forged_proof_passes_the_optimum(kind):
    accepted = Counter()
    for seed in range(20):
        rng, rules = np.random.default_rng(seed), small_program(seed, kind)
        optimum = least_cost(rules)
        for _ in range(4):
            assert floor_of(rules, forged_proof(rng, rules, accepted)) <= optimum + 1e-7, seed
    assert {"round", "lemmas", "propagate", "fix", "branch"} <= set(accepted)


def test_new_steps_are_sound_among_a_problems_own_reductions():
    accepted = Counter()
    for seed in range(80):
        rng, problem = np.random.default_rng(seed), small_cover(seed, "ties")
        if (optimum := brute_force(problem)) is not None:
            steps = forged_proof(rng, rules_for(problem), accepted)
            assert proven_bound(problem, {"settings": {}, "steps": steps}) <= optimum, seed
    assert {"reduce", "round", "lemmas", "fix"} <= set(accepted)


class WithEveryStep(PartRules):
    """Rules of which every kind of step is true, by enumeration."""

    def cut(self, witness, alive):
        """Two sums that are at least their minimum."""
        variables = np.arange(index(witness, 2, "a cut"), len(alive), 2)
        weights = np.bincount(variables, minlength=len(alive))
        return Cut(variables, weights[variables], min(least_cost(self, weights), 9))

    def reduce(self, name, witness, state):
        """One variable as in a best solution among those in `state`."""
        matrix, rhs, equal = self.rows()
        column = index(witness["columns"][0], len(state), "a column")
        lower, upper, least = (state == 1) * 1.0, (state != 0) * 1.0, []
        if lower[column] == upper[column]:
            raise Rejected("it is fixed")
        for lower[column] in (0, 1):
            upper[column] = lower[column]
            least.append(
                least_cost(rules_of(self.costs(), matrix.toarray(), rhs, equal, lower, upper))
            )
        chosen, none = np.array([column]), np.zeros(0, dtype=int)
        return (chosen, none) if least[0] <= least[1] else (none, chosen)

    def argue(self, name, witness):
        return min(least_cost(self), 99) - 3


@pytest.mark.parametrize("first", ROOT_KINDS + NODE_KINDS)
def test_any_kind_of_step_can_follow_any_other_and_prove_nothing_false(first):
    for second in (*ROOT_KINDS, *NODE_KINDS, "branch"):
        for seed in range(50):
            rng = np.random.default_rng([seed, *f"{first} {second}".encode()])
            source = small_program(int(rng.integers(999)), "knapsack", 4).source
            source.rows.rhs[:] += seed % 2 * 9 * ("infeasible" in (first, second))
            steps = forged_proof(rng, rules := WithEveryStep(source), Counter(), 1, (first, second))
            assert Replay(rules).follow(steps) <= least_cost(rules), (second, seed)
            if [step["kind"] for step in steps[:2]] == [first, second]:
                break
        else:
            pytest.fail(f"no {second} was accepted after a {first}")


def test_a_true_proof_shows_nothing_false_of_a_slightly_easier_program():
    """Its steps are sharp, as random ones rarely are."""
    accepted = 0
    for seed in range(4):
        rng, rules = np.random.default_rng(seed), knapsacks(seed)
        steps, (matrix, rhs, _) = searched(rules).witness()["steps"], rules.rows()
        for _ in range(8):
            costs = rules.costs() - rng.integers(0, 30, 13) * (rng.random(13) < 0.2)
            easier = rules_of(
                costs, matrix.toarray(), rhs - rng.integers(0, 9, 5) * rng.integers(2)
            )
            try:
                floor = floor_of(easier, steps)
            except Rejected:
                continue
            assert floor <= least_cost(easier), seed
            accepted += 1
    assert accepted > 5


@pytest.mark.parametrize("kind", KINDS)
def test_a_rounding_cut_holds_at_every_solution(kind):
    tight = 0
    for seed in range(25):
        rng, replay = np.random.default_rng(seed), Replay(small_program(seed, kind))
        for witness in (rounding(rng, replay) for _ in range(4)):
            try:
                (cut,) = rounded_cuts(replay.system, replay.box, [witness])
            except Rejected:
                continue
            row = np.zeros(len(replay.system.position), dtype=np.int64)
            row[cut.variables] = cut.coefficients
            size = 1 if replay.box.integer.all() else max(np.abs(row).max(), 1)
            least = least_cost(replay.rules, row if size == 1 else row / size)
            assert least >= (cut.rhs if replay.box.integer.all() else cut.rhs / size - 1e-6), seed
            tight += bool(row.any()) and least == pytest.approx(cut.rhs / size)
    assert tight > 0


def test_cuts_are_the_same_alone_and_together():
    rng, replay = np.random.default_rng(0), Replay(small_program(3, "mixed", variables=6))
    witnesses = [rounding(rng, replay) for _ in range(40)]
    for witness, cut in zip(
        witnesses, rounded_cuts(replay.system, replay.box, witnesses), strict=True
    ):
        (alone,) = rounded_cuts(replay.system, replay.box, [witness])
        assert (alone.coefficients.tolist(), alone.rhs) == (cut.coefficients.tolist(), cut.rhs)


@pytest.mark.parametrize("size", [1, 2**40])
def test_the_knapsack_rule_finds_the_optimum(size):
    rng = np.random.default_rng(size)
    for _ in range(150):
        lower = rng.integers(-2, 2, 5)
        costs, row = rng.integers(-9, 10, (2, 5)) * size + rng.integers(0, 2, (2, 5))
        rhs = [int(rng.integers(-20, 30)) * size]
        rules = rules_of(costs, row, rhs, lower=lower, upper=lower + rng.integers(0, 5, 5))
        assert rules.argue("knapsack", None) == least_cost(rules)


def test_a_clique_needs_every_pair_apart():
    edges = [[1, 1, 0], [0, 1, 1], [1, 0, 1]]
    assert rules_of([1, 1, 1], edges, [1, 1, 1]).argue("clique", None) == 2
    with pytest.raises(Rejected, match="apart"):
        rules_of([1, 1, 1], edges[:2], [1, 1]).argue("clique", None)


def claim(rhs, *steps):
    witness = {
        "rows": [0],
        "variables": [0, 1],
        "weights": [1, 2],
        "rhs": rhs,
        "steps": list(steps),
    }
    return {"kind": "lemmas", "witnesses": [witness]}


def multiplied(kind, row, multiplier, **more):
    return {"kind": kind, "rows": [row], "multipliers": [multiplier], "shift": 0, **more}


def test_fixing_inside_a_lemma_caps_the_lemma_and_nothing_else():
    rules = rules_of([5, 5], [1, 1], [1])
    inside = multiplied("fix", 0, 0, cutoff=1), multiplied("infeasible", 0, 1), CLOSE
    assert floor_of(rules, [claim(1, *inside), multiplied("bound", 0, 5), CLOSE]) == 5
    with pytest.raises(Rejected, match="does not reach"):
        floor_of(rules, [claim(2, *inside), CLOSE])


def test_lemmas_nest_only_so_deep():
    step = claim(0, multiplied("bound", 0, 0), CLOSE)
    for _ in range(20):
        step = claim(0, step, multiplied("bound", 0, 0), CLOSE)
    with pytest.raises(Rejected, match="nest at most"):
        floor_of(rules_of([5, 5], [1, 1], [1]), [step, CLOSE])


def test_an_infinite_bound_needs_exactly_the_right_sign():
    rules = rules_of([1], [3], [1], lower=-math.inf, upper=math.inf, integer=False)
    assert floor_of(rules, [multiplied("bound", 0, 2**60 // 3, shift=60), CLOSE]) == -math.inf
    assert 3 * floor_of(rules, [multiplied("bound", 0, 1, divisor=3), CLOSE]) == 1


def test_a_continuous_variable_is_neither_branched_on_nor_rounded_inward():
    rules = rules_of([1], [2], [3], upper=9, integer=False)
    assert (
        floor_of(rules, [{"kind": "propagate", "rows": [0]}, multiplied("bound", 0, 0), CLOSE]) == 1
    )
    with pytest.raises(Rejected, match="only an integer"):
        floor_of(rules, [{"kind": "branch", "variable": 0, "value": 1}, CLOSE, CLOSE])


def test_variables_are_settled_only_where_the_rows_are_the_whole_problem():
    rules, settle = rules_of([1, 1], [1, 0], [1]), {"kind": "settle", "variables": [1]}
    Replay(rules).apply(settle)
    with pytest.raises(Rejected, match="holds it back"):
        Replay(rules).apply(settle | {"variables": [0]})
    rules.complete = False
    with pytest.raises(Rejected, match="whole problem"):
        Replay(rules).apply(settle)
