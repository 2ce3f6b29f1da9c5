"""Exported proofs pass a checker that is not optkit's, and state the user's own problem."""

import gzip
import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

import optkit
from optkit.certificate import vipr
from optkit.certificate.replay import proven_bound, rules_for
from tests.conftest import ROOT
from tests.engine import forgery
from tests.program import oracle
from tests.small_problems import SMALL
from tests.vipr_oracle import Vipr, checked

RELEASED = ROOT / "tests" / "stored" / "released" / "0ffabcc"
MODEL = """Maximize
 profit: 3 bread + 2.5 cake + 0.1 crumbs + 7
Subject To
 oven: 2 bread + 3 cake <= 12.5
 flour: 1.5 bread + cake + crumbs <= 6.2
 d1: bread - cake >= -2
Bounds
 crumbs <= 0.75
General
 bread cake
End
"""


@pytest.fixture
def exported(tmp_path):
    """A result's file, checked, and with the result's own claims."""

    def export(result):
        result.save_vipr(path := tmp_path / "proof.vipr")
        file = checked(path)
        assert (file.range is None) == (result.status == "infeasible")
        if file.range is not None:
            first, sign = path.read_text().split("\n")[0].split(), result.problem.sign
            constant = Fraction(first[4]) if first[:2] == ["%", "Add"] else 0
            claimed = result.verified_bound, result.objective
            for end, value in zip(file.range[::sign], claimed, strict=True):
                assert (
                    math.isinf(end)
                    if value is None
                    else float(end + constant) == pytest.approx(value, rel=1e-12)
                )
        return file

    return export


def solved(problem, method="auto", **options):
    return optkit.solve(problem, method, portable=True, **{"time_limit": 600} | options)


@pytest.mark.parametrize("name", sorted(SMALL.keys() - {"planar"}))
def test_every_listed_problem_proves_its_optimum(name, exported):
    make, optimum_of = SMALL[name]
    for seed in range(4):
        result, optimum = solved(problem := make(seed)), optimum_of(problem)
        if optimum is not None or name not in ("steiner", "gmst"):
            exported(result)
        assert result.status == ("infeasible" if optimum is None else "optimal")
        assert optimum is None or result.objective == pytest.approx(optimum)


@pytest.mark.parametrize("kind", oracle.KINDS)
def test_programs_of_every_kind(kind, exported):
    for seed in range(5):
        if (result := solved(oracle.drawn(kind, seed).program())).status != "unbounded":
            assert result.status in ("optimal", "infeasible")
            exported(result)


@pytest.mark.parametrize("kind", ["general", "mixed", "unlimited", "equations"])
def test_whatever_the_checker_accepts_is_exported(kind, tmp_path, monkeypatch):
    """Random steps reach the corners that a solver does not."""
    monkeypatch.setattr(forgery, "ROOT_KINDS", ("round", "round", "lemmas"))
    monkeypatch.setattr(forgery, "NODE_KINDS", ("bound", "fix", "infeasible", "propagate", "round"))
    rules, refused = set(), 0
    for seed in range(40):
        problem, rng = oracle.drawn(kind, seed).program(), np.random.default_rng(seed)
        proof = {"settings": {}, "steps": forgery.forged_proof(rng, rules_for(problem), Counter())}
        bound, path = proven_bound(problem, proof), tmp_path / "proof.vipr"
        try:
            vipr.write_vipr(path, problem, None, proof | {"steps": iter(proof["steps"])}, bound)
        except optkit.InputError as error:
            assert "fix of a continuous variable" in str(error)
            refused += 1
        else:
            rules |= checked(path).rules
    assert refused < 10
    assert {"asm", "lin", "uns"} <= rules


@pytest.mark.parametrize("costs", ["decimal", "real"])
def test_covers_with_costs_that_are_not_whole(costs, exported):
    rng = np.random.default_rng(0)
    prices = 1 + rng.random(30)
    problem = optkit.KCover(
        rng.random((20, 30)) < 0.2, prices.round(2) if costs == "decimal" else prices
    )
    file = exported(result := solved(problem))
    assert result.status == "optimal"
    assert all(100 % cost.denominator == 0 for cost in file.objective.values()) == (
        costs == "decimal"
    )


@pytest.mark.filterwarnings("ignore:no solution was found")
@pytest.mark.parametrize("name", ["kcover", "ap3", "program"])
def test_every_bound_and_a_stopped_search(name, exported):
    problem = optkit.generate(name)
    for method in optkit.solvers.base.solver_for(name).bounds:
        result = optkit.bound(problem, method, portable=True, iterations=20, time_limit=600)
        assert result.verified_bound is not None
        exported(result)
    exported(solved(problem, "exact", iterations=3))


@pytest.mark.parametrize(
    "problem",
    [
        optkit.KCover([[1, 1], [0, 1]], k=2),
        optkit.AP3([[[np.inf] * 2] * 2, [[1, 2], [3, 4]]]),
        optkit.IntegerProgram(
            [1, 1], constraints=([[2, 4]], 3, 3), integrality=1, bounds=(None, None)
        ),
        optkit.IntegerProgram([1, 1], constraints=([[4, 8]], 1, 3), integrality=1),
        optkit.IntegerProgram([1], bounds=(0.2, 0.8), integrality=1),
    ],
    ids=["cover", "ap3", "parity", "range", "bounds"],
)
def test_infeasibility_that_needs_no_proof(problem, exported):
    assert exported(solved(problem)).range is None


def test_the_file_has_the_users_rows_in_her_order(read, exported):
    file = exported(solved(read(MODEL)))
    assert (file.sense, file.variables) == ("max", ["bread", "cake", "crumbs"])
    assert file.objective == {0: 3, 1: Fraction(5, 2), 2: Fraction(1, 10)}
    assert [(name, *row[:3]) for name, row in file.constraints.items()][file.bound_count - 1 :] == [
        ("crumbs.upper", -1, Fraction(3, 4), {2: 1}),
        ("oven", -1, Fraction(25, 2), {0: 2, 1: 3}),
        ("flour", -1, Fraction(31, 5), {0: Fraction(3, 2), 1: 1, 2: 1}),
        ("d1", 1, -2, {0: 1, 1: -1}),
    ]


def test_widened_rows_are_stated_as_such(exported, tmp_path):
    rows = [[0.333333333, np.pi], [np.e, 1e-9 * np.pi]], [1, -np.inf], [1, 40 * np.e]
    program = optkit.IntegerProgram([1, 20 * np.sqrt(2)], constraints=rows, integrality=1)
    file = exported(result := solved(program))
    assert (result.objective, result.status) == (3, "optimal")
    assert file.constraints["r1.lower"].terms[0] == Fraction("0.3333333335")
    assert "widened" in (tmp_path / "proof.vipr").read_text().splitlines()[0]


def test_names_become_single_distinct_words(exported):
    problem = optkit.KCover({"Old Town": ["% of", "a b"], "Old_Town": ["a_b"]})
    file = exported(solved(problem))
    assert file.variables == ["Old_Town", "Old_Town_1"]
    assert len(file.constraints) == 4 + 3


def test_tag_snps_do_without_the_count(exported):
    assert exported(solved(optkit.read(RELEASED / "haplotypes.csv", missing=1))).range == (4, 4)


def test_the_test_checker_rejects_a_bound_too_high(tmp_path):
    result = solved(optkit.generate("kcover"))
    result.save_vipr(path := tmp_path / "proof.vipr")
    text, value = path.read_text(), result.objective
    with pytest.raises(AssertionError):
        Vipr(text.replace(f"G {value} OBJ", f"G {value + 1} OBJ"))
    with pytest.raises(AssertionError):
        Vipr(text.replace(f"range {value} ", f"range {value + 1} "))


def test_a_step_in_the_way_is_named_and_nothing_is_written(tmp_path):
    path = tmp_path / "proof.vipr"
    with pytest.raises(
        optkit.InputError, match=r"proof step \d+, reduce 'presolve'.*portable=True"
    ):
        optkit.solve(optkit.KCover([[1, 1, 0], [0, 0, 1]], [1, 2, 3])).save_vipr(path)
    with pytest.raises(optkit.InputError, match="proof step 0, argue 'thresholds'"):
        optkit.bound(optkit.TDMA([[1, 2], [3, 4]]), "thresholds").save_vipr(path)
    with pytest.raises(optkit.InputError, match="too many"):
        solved(optkit.generate("planar"))
    with pytest.raises(optkit.InputError, match=r"grasp.*auto, exact"):
        solved(optkit.generate("steiner"), "grasp")
    with pytest.raises(optkit.InputError, match="no one row shows it"):
        solved(optkit.Steiner([(0, 1, 1), (2, 3, 1)], [0, 3])).save_vipr(path)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("task", [["solve"], ["bound"], ["certify", "--objective", 615]], ids=str)
def test_the_command_writes_it(task, command, tmp_path):
    path = tmp_path / "proof.vipr.gz"
    finished = command(*task, RELEASED / "kcover.txt", "-k", 2, "--vipr", path, "--json")
    assert finished.status == 0, finished.err
    file = Vipr(gzip.decompress(path.read_bytes()).decode())
    assert file.range[0] == finished.json["verified_bound"] > 600
