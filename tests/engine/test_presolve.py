"""Each rule alone saves a tree of thousands of nodes, and together they keep every optimum."""

import math

import numpy as np
import pytest
from scipy import optimize

import optkit
from optkit.bounds.engine.presolve import RULES
from optkit.run.techniques import all_names
from tests.engine.programs import proved, rules_of
from tests.engine.test_tree_techniques import alone, grown

CEILING = 25  # nodes
TWOS, NONE, EYE = [2] * 15, [0] * 15, np.eye(8, dtype=int)


def odd_sum(others, *rows, equal=False):
    """Twice a sum of 0/1 variables, and `others`, make 15; `rows` are about the others."""
    matrix = [TWOS + others, *(NONE + row[:-1] for row in rows)]
    sides = [15, *(row[-1] for row in rows)]
    return rules_of(np.zeros(len(matrix[0])), matrix, sides, [True] + [equal] * len(rows))


TRIANGLES = np.kron(EYE, [[1, 1, 0], [0, 1, 1], [1, 0, 1]])
CASES = {
    "divisibility": odd_sum([]),
    "propagation": odd_sum([1], [-3, -2]),
    "substitution": odd_sum([1, 1], [1, -1, 0], equal=True),
    "probing": odd_sum([1, 0], [-1, 1, 0], [-1, -1, -1]),
    "dual-fixing": rules_of([-2] * 15 + [1], [-2] * 15 + [-1], [-15]),
    "parallel-columns": rules_of([*TWOS, 9], [*TWOS, 3], [15]),
    "clique-merging": rules_of([-1] * 24, -TRIANGLES, [-1] * 24),
    "coefficient-tightening": rules_of([-4] * 8 + [3] * 8, np.hstack([-EYE, 99 * EYE]), [0] * 8),
    "implied-integrality": rules_of(
        [*NONE, 1],
        [[-1] * 15 + [1], [1] * 16],
        [0, 15],
        upper=[1] * 15 + [math.inf],
        integer=[True] * 15 + [False],
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_a_rule_alone_meets_the_ceiling(name):
    """Most of them bring a common divisor to light."""
    rules, helpers = CASES[name], {"divisibility"} - {name}
    search = grown(run := alone(name, *helpers), rules, CEILING)
    assert search.exhausted
    assert np.ceil(float(proved(search))) == search.run.cost
    assert run.statistics["techniques"][name]["successes"] > 0
    assert not grown(alone(*helpers), rules, CEILING).exhausted


def test_parallel_rows_save_work():
    loads = np.random.default_rng(0).integers(10, 100, (2, 12))
    sides = loads.sum(axis=1).repeat(100) // 2 + np.tile(np.arange(100), 2)
    rules = rules_of(-loads.sum(axis=0), -loads.repeat(100, axis=0), -sides)
    lean, plain = (grown(run, rules, 1).tree for run in (alone("parallel-rows"), alone()))
    assert len(lean.relaxation.lp.rows) == 2
    assert lean.relaxation.work < plain.relaxation.work


def test_every_rule_has_its_test():
    """That of whole slacks is in test_tree_techniques.py."""
    assert {rule.name for rule in RULES} == {*CASES, "parallel-rows", "whole-slacks"}


def reducible(seed):
    """A feasible program with short equations, equal columns, big Ms and a makespan in tenths."""
    rng = np.random.default_rng(seed)
    matrix = rng.choice([-2, -1, 1, 1, 3, 50], (7, 9)) * (rng.random((7, 9)) < 0.3)
    matrix[:, 1], matrix[2] = matrix[:, 0], 2 * matrix[3]
    matrix = np.column_stack((matrix / rng.choice([1, 10]), -1.0 * (rng.random(7) < 0.4)))
    integer = np.append(rng.random(9) < 0.75, False)
    lower = rng.integers(-1, 1, 10)
    upper = np.append(lower[:9] + rng.choice([1, 1, 4], 9), np.inf)
    activity = np.round(matrix @ rng.integers(lower, np.minimum(upper, 5) + 1), 1)
    equal = rng.random(7) < 0.35
    rows = matrix, np.where(equal, activity, -np.inf), activity + ~equal * rng.integers(0, 3, 7)
    costs = np.append(rng.integers(-3, 4, 9), 2)
    return {"c": costs, "constraints": rows, "integrality": integer, "bounds": (lower, upper)}


def test_presolve_keeps_the_optimum():
    used = set()
    for seed in range(60):
        arguments = reducible(seed)
        program = optkit.IntegerProgram(**arguments)
        result = optkit.solve(program, "exact", off="lagrasp,neighbourhoods")
        truth = optimize.milp(**arguments, options={"presolve": False, "mip_rel_gap": 0})
        assert result.objective == pytest.approx(truth.fun, abs=1e-5), seed
        assert optkit.verify(program, result.certificate).optimal, seed
        tallies = result.statistics.get("techniques", {})
        used |= {name for name, tally in tallies.items() if tally["successes"]}
    assert {"substitution", "parallel-columns", "implied-integrality", "parallel-rows"} <= used


def test_multipliers_are_those_of_the_users_rows():
    """Minimise z = 3x + 5y, with 2x + 2y >= 6 and 4x - 2y <= 4, over real numbers."""
    rows = [[-3, -5, 1], [2, 2, 0], [4, -2, 0]], [0, 6, -np.inf], [0, np.inf, 4]
    result = optkit.solve(optkit.IntegerProgram([0, 0, 1], constraints=rows))
    assert result.statistics["techniques"]["substitution"]["successes"]
    assert list(result.multipliers.values()) == pytest.approx([1, 13 / 6, -1 / 3], abs=1e-5)
    assert list(result.reduced_costs.values()) == pytest.approx([0, 0, 0], abs=1e-5)


def test_parities_that_disagree_are_infeasible():
    rows = [[1, -2, 0], [1, 0, -2]], [0, 1], [0, 1]
    free = (-np.inf, np.inf)
    program = optkit.IntegerProgram([0, 0, 0], constraints=rows, integrality=1, bounds=free)
    assert optkit.verify(program, optkit.solve(program).certificate).status == "infeasible"


def test_a_makespan_in_tenths_has_that_step():
    rows = [[-0.1] * 15 + [1], [0.1] * 15 + [1]], [0, 1.5], np.inf
    kinds = {"integrality": [1] * 15 + [0], "bounds": (0, [1] * 15 + [np.inf])}
    program = optkit.IntegerProgram([*NONE, 1], constraints=rows, **kinds)
    result = optkit.solve(
        program, iterations=CEILING, off=set(all_names()) - {"implied-integrality"}
    )
    assert (result.objective, result.verified_bound) == (0.8, 0.8)


def test_independent_parts_add_their_trees():
    loads = np.random.default_rng(0).integers(20, 100, (6, 13))
    matrix = np.kron(np.eye(6), np.ones(13)) * loads.ravel()
    rows = matrix, -np.inf, loads.sum(axis=1) // 2
    program = optkit.IntegerProgram(
        -loads.ravel() - 9, constraints=rows, integrality=1, bounds=(0, 1)
    )
    others = set(all_names()) - {"independent-parts"}
    result = optkit.solve(program, iterations=4500, off=others)
    assert optkit.verify(program, result.certificate).optimal
    assert optkit.solve(program, iterations=4500, off=all_names()).status != "optimal"
