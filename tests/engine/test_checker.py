"""Forged certificates, written by hand against the specification."""

import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest

import optkit
from optkit import limits
from optkit.certificate.fields import Rejected
from optkit.certificate.replay import proven_bound
from optkit.run.context import Run
from tests.conftest import ROOT
from tests.kcover.oracle import brute_force, small_cover
from tests.support import assert_mutants_prove_nothing_false, assert_sound

TRIANGLE = optkit.KCover([[1, 1, 0], [0, 1, 1], [1, 0, 1]], [2, 2, 3])
CLOSE = {"kind": "close"}


def step(kind, multipliers, shift=0, **more):
    rows = list(range(len(multipliers)))
    return {"kind": kind, "shift": shift, "rows": rows, "multipliers": multipliers, **more}


def branch(variable):
    return {"kind": "branch", "variable": variable}


def bound_of(*steps, problem=TRIANGLE):
    return proven_bound(problem, {"settings": {}, "steps": list(steps)})


def test_a_bound_is_rounded_up_to_a_possible_cost():
    assert bound_of(step("bound", [1, 3, 3], shift=1), CLOSE) == 4


def test_a_tree_is_as_weak_as_its_weakest_leaf():
    assert bound_of(branch(0), step("bound", [2, 0, 3]), CLOSE, step("bound", []), CLOSE) == 2


def test_fixing_caps_the_bound_at_its_cutoff():
    assert bound_of(step("fix", [], cutoff=1), step("infeasible", [1]), CLOSE) == 1


def test_fixings_end_with_their_subtree():
    steps = branch(0), step("fix", [], cutoff=2), step("infeasible", [1]), CLOSE
    with pytest.raises(Rejected, match=r"step 4: .*do not show"):
        bound_of(*steps, step("infeasible", [0, 1]), CLOSE)


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ([branch(0), CLOSE], "not closed"),
        ([CLOSE, CLOSE], "step 1: the tree is already closed"),
        ([step("bound", [-1])], "step 0: .*negative multiplier"),
        ([step("bound", [float("nan")])], "list of integers"),
        ([step("bound", [True])], "list of integers"),
        ([step("bound", [1, 1, 1, 1])], "between 0 and 2"),
        ([step("bound", [1, 1]) | {"rows": [0, 0]}], "distinct"),
        ([step("bound", [1], shift=10**9)], "shift"),
        ([step("bound", [2**9999])], "2048 bits"),
        ([branch(-1)], "variable"),
        ([branch(0), {"kind": "reduce", "name": "forced", "witness": None}], "before the first"),
        ([{"kind": "cuts", "witnesses": [1]}], "no cuts"),
        (
            [{"kind": "reduce", "name": "dominated", "witness": {"columns": [2], "by": [0]}}],
            "not dominated",
        ),
        (
            [{"kind": "reduce", "name": "dominated", "witness": {"columns": [0], "by": [0]}}],
            "distinct",
        ),
    ],
)
def test_faulty_steps_are_named(steps, message):
    with pytest.raises(Rejected, match=message):
        bound_of(*steps)


def test_a_twin_does_not_dominate_where_both_are_needed():
    reduction = {"kind": "reduce", "name": "dominated", "witness": {"columns": [1], "by": [0]}}
    with pytest.raises(Rejected, match="not dominated"):
        bound_of(reduction, CLOSE, problem=optkit.KCover([[1, 1, 1]], [1, 1, 5], 2))


@pytest.mark.parametrize("bits", [10, 55, 59, 60, 61, 62, 63, 64, 200])
def test_arithmetic_is_exact_at_any_size(bits):
    rng = np.random.default_rng(bits)
    problem = optkit.KCover(rng.random((9, 300)) < 0.7, rng.random(300) * 1e6, 2)
    multipliers = [2**bits - int(n) for n in rng.integers(0, 1000, 9)]
    shift = max(0, bits - 18)
    reduced = [
        int(Fraction(cost) * 2**shift)
        - sum(y for y, a in zip(multipliers, column, strict=True) if a)
        for cost, column in zip(problem.costs, problem.matrix.toarray().T, strict=True)
    ]
    expected = Fraction(2 * sum(multipliers) + sum(min(0, d) for d in reduced), 2**shift)
    assert bound_of(step("bound", multipliers, shift), CLOSE, problem=problem) == expected


def test_deep_proofs_need_no_recursion_but_have_a_limit(monkeypatch):
    steps = (
        [branch(0)] * 20_000 + [step("bound", [])] + [CLOSE] * 20_000 + [step("bound", []), CLOSE]
    )
    assert bound_of(*steps) == 0
    monkeypatch.setattr(limits, "MAX_PROOF_DEPTH", 100)
    with pytest.raises(Rejected, match="deeper than"):
        bound_of(*steps)


@pytest.mark.parametrize(
    "edit",
    [
        {"objective": 3},
        {"bound": 5},
        {"bound": float("nan")},
        {"gap": -0.1},
        {"status": "infeasible"},
        {"tolerance": 0.5},
        {"solution": {"columns": [1]}},
        {"solution": {"columns": [1, 4]}},
        {"solution": {"columns": [1, 3]}},
        {"solution": {"columns": [1, 3]}, "objective": 5, "gap": 0.2},
        {"proof": None},
        {"options": {"k": 2}},
        {"version": 4},
        {"sense": "max"},
    ],
)
def test_false_claims_are_rejected(edit):
    certificate = optkit.solve(TRIANGLE).certificate
    assert optkit.verify(TRIANGLE, certificate).optimal
    verification = optkit.verify(TRIANGLE, certificate | edit)
    assert not verification.valid
    assert verification.reason


def test_a_certificate_is_bound_to_its_instance():
    other = optkit.KCover(TRIANGLE.matrix, [2, 2, 1])
    assert "another instance" in optkit.verify(other, optkit.solve(TRIANGLE).certificate).reason


@pytest.mark.parametrize("costs", ["ties", "fractional", "huge"])
def test_random_edits_prove_nothing_false(costs):
    for seed in range(15):
        problem = small_cover(seed, costs)
        assert_mutants_prove_nothing_false(
            optkit.solve(problem, "exact"), brute_force(problem), 100
        )


@pytest.mark.parametrize("iterations", [1, 10, 100, 400])
def test_a_search_stopped_early_proves_the_bound_of_its_open_nodes(iterations):
    result = optkit.solve(
        optkit.generate("kcover", "sts", points=45), "exact", iterations=iterations
    )
    assert_sound(result, 30)
    assert result.status == "feasible"
    assert result.verified_bound >= (17 if iterations == 400 else 15)


def test_a_bound_beyond_a_solution_is_an_error():
    run = Run(TRIANGLE)
    run.offer(np.array([0, 1]))
    with pytest.raises(optkit.InternalError, match="beyond"):
        run.announce(5)


def test_stored_certificates_of_version_1_still_verify():
    problem = optkit.read(ROOT / "data" / "cover-sample.txt", k=2)
    assert optkit.verify(problem, ROOT / "tests" / "stored" / "kcover-v1.json").optimal


def test_the_verify_command_loads_no_solver():
    script = (
        "import sys; from optkit.cli import run;"
        "assert run(['verify', 'data/cover-sample.txt', 'tests/stored/kcover-v1.json']) == 0;"
        "assert not {'numba', 'highspy', 'pulp'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT).returncode == 0
