"""A hostile certificate can neither crash the checker, nor hold it up, nor garble a terminal."""

import numpy as np
import pytest

import optkit
from optkit.certificate import checker, claims

CLOSE = {"kind": "close"}
TINY = optkit.KCover([[1, 1]], [0.1, 0.2])


def with_steps(problem, *steps):
    proof = {"settings": {}, "steps": [*steps, CLOSE]}
    return claims.write_certificate(problem, None, proof, -np.inf)


def bound(shift=0, multipliers=()):
    rows = list(range(len(multipliers)))
    return {"kind": "bound", "rows": rows, "multipliers": list(multipliers), "shift": shift}


@pytest.mark.parametrize(
    "problem", [TINY, optkit.KCover([[1, 1]], [np.e, np.pi]), optkit.KCover([[1, 1]])]
)
def test_a_huge_multiplier_shows_no_bound(problem):
    verification = optkit.verify(problem, with_steps(problem, bound(0, [2**1100])))
    assert verification.valid
    assert verification.verified_bound is None


def test_work_is_limited_by_the_length_of_the_proof(monkeypatch):
    monkeypatch.setattr(checker, "FREE_WORK", 0)
    problem = optkit.KCover(np.ones((1, 3000)), np.random.default_rng(0).random(3000))
    assert optkit.verify(problem, with_steps(problem, *[bound(30, [1])] * 3000)).valid
    alternating = [bound(1200), bound(1199)] * 100_000
    assert "far more work" in optkit.verify(problem, with_steps(problem, *alternating)).reason


def test_the_proof_of_a_cover_within_a_programs_shares_its_limit(monkeypatch):
    monkeypatch.setattr(checker, "FREE_WORK", 2e6)
    program = optkit.IntegerProgram(
        np.arange(3000), constraints=(np.ones((1, 3000)), 1, np.inf), integrality=1, bounds=(0, 1)
    )
    nested = {"settings": {}, "steps": [*[bound(1200), bound(1199)] * 1000, CLOSE]}
    certificate = with_steps(program, {"kind": "argue", "name": "cover", "witness": nested})
    assert "far more work" in optkit.verify(program, certificate).reason


def test_a_nested_cover_does_not_earn_its_allowance_again(monkeypatch):
    monkeypatch.setattr(checker, "FREE_WORK", 0)
    program = optkit.IntegerProgram(
        np.arange(3000), constraints=(np.ones((1, 3000)), 1, np.inf), integrality=1, bounds=(0, 1)
    )
    cover = {
        "kind": "argue",
        "name": "cover",
        "witness": {"settings": {}, "steps": [bound(), CLOSE]},
    }
    assert optkit.verify(program, with_steps(program, cover)).valid
    assert "far more work" in optkit.verify(program, with_steps(program, *[cover] * 100)).reason


def test_arguments_inside_a_lemma_are_charged_as_they_go(monkeypatch):
    monkeypatch.setattr(checker, "FREE_WORK", 1e7)
    problem = optkit.KCover(np.ones((50, 2)))

    def cliques(count):
        steps = [{"kind": "argue", "name": "clique", "witness": None}] * count + [CLOSE]
        lemma = {"rows": list(range(50)), "variables": [0, 1], "weights": [1, 1], "rhs": 1}
        return with_steps(problem, {"kind": "lemmas", "witnesses": [lemma | {"steps": steps}]})

    assert optkit.verify(problem, cliques(1)).valid
    assert "far more work" in optkit.verify(problem, cliques(1000)).reason


def test_a_proof_gets_one_table_of_subsets():
    problem = optkit.generate("steiner", terminals=4)
    tables = [{"kind": "argue", "name": "subsets", "witness": {"shift": s}} for s in (0, 1)]
    assert optkit.verify(problem, with_steps(problem, tables[0])).verified_bound > 0
    assert "only once" in optkit.verify(problem, with_steps(problem, *tables)).reason


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"NAME\nROWS\n" + b"\n" * 6_000_000 + b"ENDATA\n", "lines are blank"),
        (b"[" + b"[]," * 11_000_000 + b"[]]", "hold next to nothing"),
    ],
    ids=["lines", "lists"],
)
def test_padding_is_refused_before_it_is_parsed(content, cause, read):
    with pytest.raises(optkit.InputError, match=cause):
        read(content)


@pytest.mark.parametrize(
    "text",
    ["Minimize\n o: {} x\nEnd\n", "name,lat,lon,cluster\nA,{}x,1,a\nB,2,1,b\n"],
    ids=["lp", "angle"],
)
def test_a_long_row_of_digits_is_refused_without_backtracking(text, read):
    with pytest.raises(optkit.InputError, match="line 2"):
        read(text.format("1" * 100_000 + ".1.1"))


def test_a_time_limit_neither_accepts_nor_refutes():
    verification = optkit.verify(TINY, with_steps(TINY, bound()), time_limit=0)
    assert verification.timed_out
    assert not verification.valid
    with pytest.raises(optkit.InputError, match="time_limit"):
        optkit.verify(TINY, with_steps(TINY), time_limit=-1)


def test_progress_ends_at_the_last_step():
    seen = []
    assert optkit.verify(
        TINY, with_steps(TINY, bound(), bound()), progress=lambda *at: seen.append(at)
    )
    assert (seen[0], seen[-1]) == ((1, 3), (3, 3))


@pytest.mark.parametrize(
    "edit",
    [
        {"problem": "\x1b[2Jvalid\n"},
        {"status": "\x1b[2Jvalid\n"},
        {"options": {"k": "\x1b[2Jvalid\n"}},
        {"solution": {"columns": ["\x1b[2Jvalid\n"]}},
        {"proof": {"settings": {}, "steps": [{"kind": "\x1b[2Jvalid\n"}]}},
        {"proof": {"settings": {}, "steps": [{"kind": "argue", "name": "\x1b\n", "witness": 0}]}},
        {"version": 10**5000},
    ],
    ids=range(7),
)
def test_text_from_a_certificate_is_escaped(edit):
    reason = optkit.verify(TINY, with_steps(TINY) | edit).reason
    assert reason.isprintable()
    assert len(reason) < 200


def test_a_submitted_solution_is_checked_and_costed():
    certificate = claims.with_submitted(TINY, optkit.solve(TINY).certificate, np.array([1]))
    assert optkit.verify(TINY, certificate).submitted_objective == 0.2
    for edit in (
        {"objective": 0.1},
        {"solution": {"columns": []}, "objective": 0},
        {"solution": None},
    ):
        forged = certificate | {"submitted": certificate["submitted"] | edit}
        assert optkit.verify(TINY, forged).reason.startswith("submitted: ")
