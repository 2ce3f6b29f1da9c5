import numpy as np
import pytest

import optkit
from optkit.bounds.engine.arguments import offer_argument
from optkit.bounds.engine.prover import Prover
from optkit.bounds.maxsat.cases import prove_by_cases
from optkit.bounds.maxsat.oracle import NOTHING, Oracle
from optkit.certificate.rules.maxsat import MaxSATRules
from optkit.kernels.clause_arrays import formula_of
from optkit.run.context import Run, Settings
from optkit.solvers.maxsat import bounds
from tests.maxsat.oracle import assignments, optimum, small_formula
from tests.support import assert_mutants_prove_nothing_false, assert_proved, assert_sound


def by_cases(problem):
    run = Run(problem)
    formula = bounds.offer_first_assignment(run)
    offer_argument(run, "empty")
    if not run.should_stop():
        list(prove_by_cases(run, formula))
    return run.result("cases")


def by_branch_and_cut(problem):
    run = Run(problem, Settings(iterations=5000))
    finder = bounds.core_finder(run, bounds.offer_first_assignment(run))
    offer_argument(run, "empty")
    if not run.should_stop():
        tree = bounds.core_tree(Prover(run, MaxSATRules(problem)), finder, NOTHING)
        tree.search()
        tree.submit()
    return run.result("branch-and-cut")


@pytest.mark.parametrize("seed", range(60))
def test_every_method_is_sound_and_each_prover_alone_proves(seed):
    problem = small_formula(seed)
    best = optimum(problem)
    for method in ("auto", "exact"):
        assert_proved(optkit.solve(problem, method, iterations=2000), best)
    assert_proved(by_cases(problem), best)
    assert_proved(by_branch_and_cut(problem), best)
    assert_sound(optkit.solve(problem, "grasp", iterations=10), best)
    assert_sound(optkit.solve(problem, "mip"), best)
    for method in ("cores", "packing"):
        assert_sound(optkit.bound(problem, method), best)


@pytest.mark.parametrize("seed", range(40))
def test_the_oracle_gives_a_model_or_a_cut_that_every_assignment_satisfies(seed):
    problem, rng = small_formula(seed), np.random.default_rng(seed)
    formula, feasible = formula_of(problem), list(assignments(problem))
    oracle = Oracle(Run(problem), formula)
    for _ in range(5):
        soft = np.flatnonzero(rng.random(len(formula.weight)) < 0.6)
        fixed = np.flatnonzero(rng.random(problem.variables) < 0.2)
        assumptions = 2 * fixed + rng.integers(2, size=len(fixed))
        models = [
            [literal > 0 for literal in literals]
            for literals, falsified in feasible
            if set(falsified).isdisjoint(formula.number[soft])
            and all((literals[a >> 1] < 0) == a & 1 for a in assumptions)
        ]
        assert oracle.satisfiable(soft, 1e9, assumptions) == bool(models)
        if models:
            assert oracle.assignment.tolist() in models
            continue
        core = oracle.small_core(formula.weight, 1e7, assumptions)
        cut = MaxSATRules(problem).cut(core.witness, None)
        assert set(core.clauses) <= set(soft)
        assert set(cut.variables[cut.variables < problem.variables]) <= set(fixed)
        for literals, falsified in feasible:
            point = np.r_[np.array(literals) > 0, np.isin(range(problem.soft_count), falsified)]
            assert cut.coefficients @ point[cut.variables] >= cut.rhs


@pytest.mark.parametrize(("prove", "kind"), [(by_cases, "argue"), (by_branch_and_cut, "cuts")])
def test_damaged_proofs_show_nothing_false(prove, kind):
    problem = optkit.generate("maxsat", variables=9, clauses=70, hard=8)
    result = prove(problem)
    assert kind in {step["kind"] for step in result.certificate["proof"]["steps"]}
    assert_mutants_prove_nothing_false(result, optimum(problem), 600)
