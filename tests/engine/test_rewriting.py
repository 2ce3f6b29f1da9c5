"""The steps that rewrite the model: sound whatever is forged, and near misses are rejected."""

import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

from optkit.certificate.fields import Rejected
from optkit.certificate.replay import Replay
from optkit.certificate.rules.base import Domain, Part, Rows
from optkit.certificate.rules.part import PartRules
from tests.engine.forgery import some
from tests.engine.programs import floor_of, least_cost, rules_of

CLOSE = {"kind": "close"}
TRIVIAL = {"kind": "bound", "rows": [], "multipliers": [], "shift": 0}


def narrow(*sums, dropped=(), divisor=1):
    return {
        "kind": "narrow",
        "counts": [len(each) for each in sums],
        "rows": [row for each in sums for row in each],
        "multipliers": [value for each in sums for value in each.values()],
        "divisor": divisor,
        "dropped": list(dropped),
    }


def whole(variables, scale=1, equations=None):
    return {"kind": "whole", "variables": variables, "scale": scale, "equations": equations}


def merge(variable, twin):
    return {"kind": "merge", "variables": [variable], "twins": [twin]}


def forged(rng, replay):
    height, width = len(replay.system.rhs), len(replay.system.position)
    match rng.integers(4):
        case 0:
            sums = [{r: int(rng.integers(-2, 4)) for r in some(rng, height, 2)} for _ in range(3)]
            kept = [{row: 1} for row in range(height) if rng.random() < 0.8]
            dropped = some(rng, width, 1)[: rng.integers(2)]
            return narrow(*sums, *kept, dropped=dropped, divisor=int(rng.integers(1, 3)))
        case 1:
            return merge(*rng.integers(width, size=2).tolist())
        case 2:
            return whole(some(rng, width, 2), int(rng.integers(1, 3)))
    return whole(some(rng, width, 1), int(rng.integers(1, 3)), some(rng, height, 1))


def optimum_now(replay):
    system, box = replay.system, replay.box
    if not len(system.variables):
        return system.offset if (system.rhs <= 0).all() else math.inf
    rows, domain = (
        Rows(system.matrix, system.rhs, system.equal),
        Domain(box.lower, box.upper, box.integer),
    )
    cost = least_cost(
        PartRules(Part(system.variables, system.numerators, rows, domain, None, None))
    )
    return system.offset + cost / system.denominator


def test_no_accepted_step_raises_the_optimum_or_puts_it_off_the_grid():
    accepted = Counter()
    for seed in range(150):
        rng = np.random.default_rng(seed)
        matrix = rng.choice([-2, -1, 0, 0, 1, 1, 2], (2, 3))
        matrix[:, 1] = matrix[:, rng.integers(3)]
        kinds = rng.random(2) < 0.3, rng.integers(-1, 1, 3), 1, rng.random(3) < 0.5
        rules = rules_of(rng.integers(-3, 4, 3), matrix, rng.integers(-2, 2, 2), *kinds)
        steps, optimum = [], least_cost(rules)
        for _ in range(8):
            replay = Replay(rules)
            for step in steps:
                replay.apply(step)
            try:
                replay.apply(step := forged(rng, replay))
            except Rejected:
                continue
            steps.append(step)
            accepted[step["kind"]] += 1
            before, optimum = optimum, optimum_now(replay)
            assert replay.grid.above(optimum - 1e-7) <= before + 1e-7, (seed, steps)
    assert min(accepted[kind] for kind in ("narrow", "merge", "whole")) > 20


def makespan(first=2, integer=(True, True, False)):
    """Minimise z, with z >= first * x + 3y - 1 and x + y >= 1."""
    return rules_of([0, 0, 1], [[-first, -3, 1], [1, 1, 0]], [-1, 1], upper=9, integer=integer)


def test_the_bound_rises_to_the_grid_once_a_makespan_is_whole():
    half = {"kind": "bound", "rows": [0, 1], "multipliers": [1, 2], "shift": 1}
    assert floor_of(makespan(), [half, CLOSE]) == Fraction(1, 2)
    assert floor_of(makespan(), [whole([2]), half, CLOSE]) == 1


def test_a_bound_for_the_old_costs_is_kept_but_not_rounded():
    rules = rules_of([1, 1], [[0, 2]], [1], integer=[True, False])
    half = {"kind": "bound", "rows": [0], "multipliers": [1], "shift": 1}
    assert floor_of(rules, [half, narrow({}, dropped=[1]), CLOSE]) == Fraction(1, 2)


@pytest.mark.parametrize(
    ("rules", "step", "reason"),
    [
        (makespan(), narrow({0: -1}), "negative multiplier"),
        (makespan(), narrow({}, {1: -1}), "negative multiplier"),
        (makespan(), narrow({}, {0: 2**60}), "below 2"),
        (makespan(), narrow({}, {2: 1}), "rows must lie"),
        (makespan(), narrow({}, {0: 1}) | {"counts": [0, 2]}, "add up"),
        (rules_of([1], [1], [1], upper=math.inf), narrow({}, {0: 1}, dropped=[0]), "lacks"),
        (rules_of([-1], [1], [1], upper=math.inf), narrow({}, dropped=[0]), "lacks"),
        (makespan(integer=[True, False, False]), whole([2]), "whole multiple"),
        (makespan(), whole([2], equations=[0]), "needs an equation"),
        (rules_of([1], [2], [1], integer=False), whole([0]), "whole multiple"),
        (rules_of([1, 1], [1, 1], [1], integer=False), whole([0, 1]), "difference"),
        (rules_of([1, 1], [2, -1], [2], integer=False), whole([0, 1]), "difference"),
        (rules_of([1, 1], [1, 0], [1], True, integer=False), whole([0, 1], 1, [0]), "an equation"),
        (rules_of([1, 1], [2, 3], [2]), merge(0, 1), "same column"),
        (rules_of([1, 1], [2, 2], [2]), merge(0, 0), "stays"),
        (rules_of([1, 2], [2, 2], [2]), merge(0, 1), "costs more"),
        (rules_of([1, 1], [2, 2], [1], integer=[False, True]), merge(0, 1), "is integer"),
        (rules_of([2, 1], [2, 2], [1], lower=-math.inf), merge(0, 1), "lower bound"),
    ],
)
def test_near_misses_are_rejected(rules, step, reason):
    with pytest.raises(Rejected, match=reason):
        floor_of(rules, [step, CLOSE])


@pytest.mark.parametrize(
    ("steps", "reason"),
    [
        ([{"kind": "branch", "variable": 0}, narrow({})], "before the first branch"),
        ([narrow({}), {"kind": "argue", "name": "knapsack", "witness": None}], "rewritten"),
        ([narrow({}), {"kind": "cuts", "witnesses": []}], "rewritten"),
    ],
)
def test_rewriting_is_kept_apart_from_branches_and_the_problems_own_rules(steps, reason):
    with pytest.raises(Rejected, match=reason):
        floor_of(makespan(), steps)


def test_an_equation_that_loses_a_free_variable_is_an_inequality():
    rules = rules_of([-1, 0], [1, 1], [1], True)
    priced = {"kind": "bound", "rows": [0], "multipliers": [-1], "shift": 0}
    with pytest.raises(Rejected, match="negative multiplier"):
        floor_of(rules, [narrow({}, {0: 1}, dropped=[1]), priced, CLOSE])


def test_a_row_of_one_child_is_gone_in_the_other():
    rules = rules_of([-1, -1], [-1, 1], [0])
    lemma = {"rows": [], "variables": [0], "weights": [-1], "rhs": 0, "steps": [TRIVIAL, CLOSE]}
    used = {"kind": "bound", "rows": [1], "multipliers": [1], "shift": 0}
    down = [
        {"kind": "branch", "variable": 0},
        {"kind": "lemmas", "witnesses": [lemma]},
        used,
        CLOSE,
    ]
    assert floor_of(rules, [*down, TRIVIAL, CLOSE]) == -2
    with pytest.raises(Rejected, match="rows must lie"):
        floor_of(rules, [*down, used, CLOSE])
