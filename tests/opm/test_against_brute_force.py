from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linprog

import optkit
from optkit.certificate.fields import Rejected
from optkit.certificate.rules.opm import ObnoxiousRules
from optkit.models.base import formulate
from tests.opm.oracle import optimum, small_instance
from tests.support import assert_mutants_prove_nothing_false, assert_proved, assert_sound


@pytest.mark.parametrize("seed", range(60))
def test_every_method_is_sound_and_the_exact_ones_prove(seed):
    problem = small_instance(seed)
    best = optimum(problem)
    for method in ("auto", "exact"):
        assert_proved(optkit.solve(problem, method, iterations=2000), best)
    for neighbourhood in ("swap", "stochastic"):
        result = optkit.solve(problem, "grasp", neighbourhood=neighbourhood, iterations=2)
        assert_sound(result, best)
    assert_sound(optkit.solve(problem, "mip"), best)
    for method in ("orders", "lp"):
        assert_sound(optkit.bound(problem, method), best)


@pytest.mark.parametrize("seed", range(25))
def test_every_selection_satisfies_all_rows_and_cuts_at_no_more_than_its_cost(seed):
    problem = small_instance(seed)
    rules, formulation = ObnoxiousRules(problem), formulate(problem)
    matrix, rhs, equal = rules.rows()
    cuts = [rules.cut(number, None) for number in range(len(rules.radii.client))]
    for opened in map(np.array, combinations(range(problem.facilities.count), problem.p)):
        point = formulation.values(opened)
        assert np.where(equal, matrix @ point == rhs, matrix @ point >= rhs).all()
        assert all(cut.coefficients @ point[cut.variables] >= cut.rhs for cut in cuts)
        value = rules.offset() + sum(map(Fraction, rules.costs()[point > 0].tolist()))
        assert problem.cost(opened) * (1 + Fraction(1, 10**14)) <= value <= problem.cost(opened)


def test_the_bound_from_orders_tends_to_the_linear_relaxation():
    problem = optkit.generate("opm", "graph", clients=30, facilities=25, p=6)
    model = formulate(problem).model()
    matrix, rhs, _ = model.rows
    relaxed = linprog(model.costs, -matrix[1:], -rhs[1:], matrix[:1], rhs[:1], bounds=(0, 1))
    value = -relaxed.fun - model.offset
    assert value - 1 <= optkit.bound(problem).verified_bound <= 1.003 * value
    assert optkit.bound(problem, "lp").verified_bound < value - 1


@pytest.mark.parametrize(
    "witness",
    [
        {"orders": [[0, 1]], "weights": [1]},
        {"orders": [[0, 1, 1]], "weights": [1]},
        {"orders": [[0, 1, 2]], "weights": [0]},
        {"orders": [[0, 1, 2], [2, 1, 0]], "weights": [2, -1]},
        {"orders": [[0, 1, 2]], "weights": []},
        {"orders": [[0, 1, 2]] * 1001, "weights": [1] * 1001},
    ],
)
def test_unsound_orders_are_rejected(witness):
    with pytest.raises(Rejected):
        ObnoxiousRules(optkit.ObnoxiousPMedian([[1, 2, 3]], 1)).argue("orders", witness)


def test_damaged_proofs_show_nothing_false():
    problem = optkit.generate("opm", "graph", clients=12, facilities=19, p=3)
    tree = optkit.solve(problem, "exact")
    assert "cuts" in {step["kind"] for step in tree.certificate["proof"]["steps"]}
    for result in (tree, optkit.bound(problem, orders=5)):
        assert_mutants_prove_nothing_false(result, optimum(problem))
