"""Tag SNPs: twins, the counting bound, and pairs that are made only as needed."""

import copy
import tracemalloc
from itertools import combinations, product

import numpy as np
import pytest

import optkit
from optkit import InputError, KCover
from optkit.certificate.rules.snp_counting import least_count
from optkit.heuristics.kcover.snp_swaps import SwapSearch
from optkit.run.context import Run
from optkit.solvers.kcover import tag_snps
from tests.support import assert_proved, assert_sound
from tests.tables.reading import optimum

pytestmark = pytest.mark.filterwarnings("ignore::optkit.errors.InputWarning")

TWINS = {"a": "AAC", "b": "AGC", "c": "AAC", "d": "TGC", "e": "T?C"}


def panel(haplotypes, snps, seed=1):
    rng = np.random.default_rng(seed)
    return rng.random((haplotypes, snps)) < rng.uniform(0.05, 0.5, snps)


def small(seed, weighted=False):
    """With two to four alleles, unknown calls, and pairs that fall short of their demand."""
    rng = np.random.default_rng(seed)
    calls = rng.choice([*"ACGT"[: 2 + seed % 3]], (rng.integers(2, 12), 9))
    calls[rng.random(calls.shape) < 0.1 * (seed % 2)] = "?"
    costs = rng.integers(0, 9, 9) if weighted else None
    return KCover.from_haplotypes(calls, seed % 4, costs, partial=True), calls


@pytest.mark.parametrize("seed", range(6))
def test_rows_made_as_needed_are_the_pairs_that_differ(seed):
    problem, calls = small(seed)
    rows = [(a != b) & (a != "?") & (b != "?") for a, b in combinations(calls, 2)]
    assert (problem.matrix.toarray() == rows).all()
    assert (problem.coverage(np.array([1, 4, 5])) == np.array(rows)[:, [1, 4, 5]].sum(1)).all()
    assert problem.fingerprint == KCover(rows, None, problem.demand).fingerprint


def test_identical_haplotypes_are_named_and_can_be_merged():
    assert optkit.solve(KCover.from_haplotypes(TWINS)).reasons == [
        "the haplotypes 'a', 'c' are identical: merge=true counts them as one",
        "0 SNP(s) tell 'd', 'e' apart, but 1 are needed: partial=true asks for no more than there are",
    ]
    result = optkit.solve(KCover.from_haplotypes(TWINS, merge=True, partial=True))
    assert_proved(result, 2)
    assert result.details == {
        "merged": [["a", "c"]],
        "short": [{"element": ("d", "e"), "needs": 1, "has": 0}],
    }


def test_counting_never_exceeds_the_optimum_and_often_meets_it():
    problems = [small(seed)[0] for seed in range(48)]
    slack = np.array([optimum(problem) - least_count(problem) for problem in problems])
    assert slack.min() == 0
    assert np.count_nonzero(slack == 0) >= 10


@pytest.mark.parametrize(
    ("calls", "missing", "count"),
    [
        (list(product((0, 1), repeat=6)), 0, 6),
        ([[*word, sum(word) % 2] for word in product((0, 1), repeat=4)], 1, 5),
        (np.array(list(product((0, 1), repeat=4))) @ [[1, 0, 0, 0, 1, 1, 0], [0, 1, 0, 0, 1, 0, 1], [0, 0, 1, 0, 0, 1, 1], [0, 0, 0, 1, 1, 1, 1]] % 2, 2, 7),
        (list(product("ACG", repeat=3)), 0, 3),
        (np.eye(64, dtype=int), 0, 52),  # each rare allele holds 0.116 of the 6 bits
    ],
    ids=["all words", "parity", "Hamming", "three alleles", "rare alleles"],
)  # fmt: skip
def test_counting_on_known_codes(calls, missing, count):
    assert least_count(KCover.from_haplotypes(np.tile(calls, 2), missing)) == count


def test_counting_gives_9_where_the_relaxation_gives_5():
    problem = KCover.from_haplotypes(panel(200, 2000), missing=1)
    result = optkit.solve(problem, iterations=1)
    assert result.verified_bound == optkit.verify(problem, result.certificate).verified_bound == 9


@pytest.mark.parametrize("method", ["greedy", "lagrasp", "mip"])
def test_every_method_and_bound_has_the_count(method):
    problem = KCover.from_haplotypes(np.tile(list(product((0, 1), repeat=4)), 2))
    assert optkit.solve(problem, method, iterations=3).verified_bound == 4
    assert optkit.bound(problem, "lp").verified_bound == 4


@pytest.mark.parametrize("seed", range(12))
def test_rounds_of_a_few_pairs_reach_the_optimum(seed, monkeypatch):
    for name, value in (
        ("_WHOLE_CELLS", 0),
        ("_ROUND_CELLS", 30),
        ("SLICE_WORK", 1e6),
        ("_ITERATION_WORK", 1e5),
    ):
        monkeypatch.setattr(tag_snps, name, value)
    problem = small(seed, weighted=seed % 3 > 0)[0]
    result = optkit.solve(problem, "exact", iterations=400)
    assert_proved(result, optimum(problem))
    assert set(result.multipliers or ()) <= {*problem.rows.names, "count"}


def test_swaps_improve_on_the_greedy_choice_and_keep_true_counts():
    problem = KCover.from_haplotypes(
        panel(80, 400), missing=3, forced=[7], forbidden=range(100, 200)
    )
    search = SwapSearch(run := Run(problem))
    search.complete()
    greedy = run.cost
    for _ in range(300):
        search.step()
    assert run.cost < greedy
    search.move_to(some := run.solution[1:])
    assert (search.short_pairs() == np.flatnonzero(problem.coverage(some) < problem.demand)).all()


def test_with_no_time_there_is_still_an_answer():
    problem = KCover.from_haplotypes(panel(60, 400), missing=1)
    assert problem.violations(optkit.solve(problem, time_limit=0).solution) == []


def test_a_thousand_haplotypes_need_no_matrix():
    tracemalloc.start()
    problem = KCover.from_haplotypes(panel(1000, 5000), missing=1)
    result = optkit.solve(problem, iterations=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**29
    assert result.verified_bound == 11
    assert optkit.verify(problem, result.certificate).objective == result.objective <= 20
    with pytest.raises(InputError, match="only the methods auto and exact"):
        optkit.solve(problem, "grasp")


@pytest.mark.parametrize("pairs", [[0, 0], [-1], [10**6], "all", None])
def test_a_proof_must_name_real_pairs(pairs):
    problem = KCover.from_haplotypes(list(product((0, 1), repeat=3)))
    result = optkit.solve(problem)
    assert_sound(result, 3)
    forged = copy.deepcopy(result.certificate)
    forged["proof"]["settings"]["pairs"] = pairs
    assert "pairs" in optkit.verify(problem, forged).reason
    plain = KCover(problem.matrix)
    assert "only tag SNPs" in optkit.verify(plain, result.certificate).reason
