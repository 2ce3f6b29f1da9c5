"""Programs whose numbers were computed in floats, or printed to a few digits."""

import math
from fractions import Fraction

import numpy as np
import pulp
import pytest
from scipy.optimize import milp

import optkit
from optkit import InputError, IntegerProgram
from optkit.errors import InputWarning
from optkit.problems import earlier
from optkit.problems.program.ratios import exact_numbers
from tests.conftest import ROOT
from tests.program.oracle import workshop

THIRD = 0.333333333


def solved(program, method="auto"):
    result = optkit.solve(program, method, iterations=2000, time_limit=600)
    check = optkit.verify(program, result.certificate)
    assert check.valid and check.status == result.certificate["status"], check.reason
    assert list(check.widened) == result.widened
    return result


def blend(rounded=float):
    weights = [61.37, 23.09, 48.71]
    lp = pulp.LpProblem("blend", pulp.LpMaximize)
    run, total = lp.add_variable("run", cat="Binary"), lp.add_variable("total", 0, 100)
    parts = [lp.add_variable(f"part{i}", 0) for i in range(3)]
    lp += 5 * total - 50 * run
    lp += total <= 100 * run, "link"
    lp += pulp.lpSum(parts) == total, "mass"
    for i, (part, weight) in enumerate(zip(parts, weights, strict=True)):
        lp += part == rounded(weight / sum(weights)) * total, f"share{i}"
    return lp


def around_a_point(seed, digits):
    """A program that a known point satisfies before its data are printed; and that point."""
    rng = np.random.default_rng(seed)
    count, rows = rng.integers(3, 8), rng.integers(2, 9)
    integer = rng.random(count) < 0.5
    lower = rng.choice([0, -10], count, p=[0.75, 0.25])
    point = rng.uniform(lower, 10)
    point[integer] = np.rint(point[integer])
    matrix = rng.uniform(-2, 5, (rows, count)) * (rng.random((rows, count)) < 0.7)
    matrix[:, 0] = rng.uniform(1, 5, rows)
    sums, kinds = matrix @ point, rng.integers(0, 3, rows)
    if digits:
        matrix, sums = matrix.round(digits), sums.round(digits)
    sides = np.where(kinds == 1, -np.inf, sums), np.where(kinds == 2, np.inf, sums)
    costs = rng.integers(-9, 10, count)
    return IntegerProgram(
        costs, constraints=[(matrix, *sides)], integrality=integer, bounds=(lower, 10)
    ), point


@pytest.mark.parametrize("digits", [None, 6, 7, 9, 10, 12])
def test_a_model_built_around_a_point_is_solved_and_no_bound_passes_the_point(digits):
    for seed in range(10):
        program, point = around_a_point(seed, digits)
        result = solved(program)
        assert result.status == "optimal", seed
        assert result.verified_bound <= program.c @ point + 1e-12, seed


@pytest.mark.parametrize("digits", [None, 6, 8, 12])
def test_the_point_that_a_model_was_built_around_is_admitted(digits):
    for seed in range(100):
        program, point = around_a_point(seed, digits)
        assert program.violations(point) == [], seed


@pytest.mark.parametrize("seed", range(8))
def test_transport_with_computed_demands_has_the_optimum_that_highs_finds(seed):
    rng = np.random.default_rng(seed)
    demand, costs = rng.integers(10, 99, 5) * 1.1, rng.integers(1, 9, 15)
    supply = (capacity := rng.integers(10, 99, 3)) / capacity.sum() * demand.sum()
    rows = [(np.tile(np.eye(5), 3), demand, demand), (np.eye(3).repeat(5, 1), supply, supply)]
    result = solved(IntegerProgram(costs, constraints=rows))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(milp(costs, constraints=rows).fun, rel=1e-10)


@pytest.mark.filterwarnings("ignore:the solution is feasible only")
@pytest.mark.parametrize("rounded", [float, lambda share: round(share, 6) + 0.0])
@pytest.mark.parametrize("method", ["auto", "mip"])
def test_shares_that_miss_their_sum_still_blend(rounded, method):
    result = solved(lp := blend(rounded), method)
    assert (result.status, result.objective) == ("optimal", 450)
    assert result.widened == ["share1", "share2"] and "'share1'" in str(result)
    printed = {name: float(f"{float(x):.8g}") for name, x in result.solution.items()}
    assert optkit.certify(lp, printed).verdict == "optimal"


@pytest.mark.parametrize("most", [1, np.inf])
def test_a_third_to_nine_places_is_a_third_unless_taken_as_written(most, tmp_path, command):
    program = IntegerProgram([1], constraints=([THIRD], 1, most), integrality=1)
    result = solved(program)
    assert (result.objective, result.widened) == (3, ["r1"])
    optkit.write(program, path := tmp_path / "third.lp")
    assert command("solve", path, "--json").json["widened"] == ["r1"]
    options = "--read", "as_written=true", "--certificate", tmp_path / "c.json", "--json"
    literal = command("solve", path, *options).json
    assert literal["objective"] == (None if most == 1 else 4) and "widened" not in literal
    assert command("verify", path, tmp_path / "c.json").out.startswith("valid, but not for the")
    assert "as_written" in optkit.verify(program, tmp_path / "c.json").reason


@pytest.mark.parametrize(
    ("number", "is_rounded"),
    [(x, False) for x in (19.99, 100000001, 1 / 3, 0.1 * 3, 1 / 256, 0.00001, 12345.678, 0.12345)]
    + [(x, True) for x in (THIRD, 0.142857, 1.414214, 1234.56789, math.pi, 0.666666666666667)],
)
def test_which_numbers_are_rounded(number, is_rounded):
    for signed in (number, -number):
        assert bool(IntegerProgram([1], constraints=([signed], None, 1)).widened) == is_rounded
        assert bool(IntegerProgram([1], constraints=([1], None, signed)).widened) == is_rounded
        assert bool(IntegerProgram([1], bounds=(None, signed)).widened) == is_rounded


def test_the_room_is_half_a_last_digit_and_no_more():
    program = IntegerProgram([1], constraints=([1], 0.142857, 0.142857))
    assert not program.violations([0.1428565]) and not program.violations([0.1428575])
    assert program.violations([0.14285649]) and program.violations([0.14285751])


def test_a_rounded_big_m_does_not_leak():
    rows = [1, -1234567.891], None, 0
    program = IntegerProgram([-1, 9], constraints=rows, integrality=[0, 1], bounds=(0, 1))
    assert program.widened and program.violations([1e-9, 0]) and program.violations([1, 1e-6])


def test_a_float_has_one_reading():
    rows = np.eye(2), [0.1 * 3, math.sqrt(2)], [0.1 * 3, np.inf]
    assert solved(IntegerProgram([1, 1], constraints=rows)).solution[0] == Fraction(3, 10)
    rng = np.random.default_rng(0)
    values = np.append(rng.integers(1, 50, 999) / rng.integers(1, 10**9, 999), 1 / 604800000)
    assert exact_numbers(-values) == [-number for number in exact_numbers(values)]


@pytest.mark.parametrize("bounds", [(0, None), (None, None)])
def test_the_solution_keeps_to_the_rows_as_written_where_it_can(bounds):
    program = IntegerProgram([1], constraints=([0.142857], 1.42857, None), bounds=bounds)
    result = solved(program)
    assert (result.status, result.solution) == ("optimal", {0: 10})
    assert 9.999 < result.verified_bound < 1.42857 * 7
    tolerances = " ".join(optkit.verify(program, result.certificate).tolerances)
    assert all(word in tolerances for word in ("'r1'", "3.5e-06", "would gain", "absolute gap"))
    assert optkit.certify(program, [10]).verdict == "optimal"
    assert optkit.certify(program, [10.01]).verdict == "suboptimal"


def test_only_the_rows_that_need_room_take_it():
    rows = [[3, 0], [1, 0], [0, 0.142857]], [1, THIRD, 1.42857], [1, THIRD, np.inf]
    assert solved(IntegerProgram([1, 1], constraints=rows)).solution == {0: Fraction(1, 3), 1: 10}


@pytest.mark.parametrize(
    ("values", "twin", "reason"),
    [
        ({"x1": 10.1}, None, "more than rounding explains"),
        ({"x1": 10, "x2": 1}, None, "whole values"),
        ({"x1": 10}, {"values": {"x1": 9.9999}}, "must be at least"),
        ({"x1": 10}, 7, "values must be given"),
    ],
)
def test_a_twin_cannot_make_a_worse_solution_optimal(values, twin, reason):
    rows = [0.142857, 0], 1.42857, None
    program = IntegerProgram([1, 0], constraints=rows, integrality=[0, 1])
    certificate = solved(program).certificate
    forged = {"values": values, "roomy": twin or certificate["solution"]["roomy"]}
    claims = {"solution": forged, "objective": values["x1"], "gap": None}
    assert reason in optkit.verify(program, certificate | claims).reason


def test_the_constant_does_not_widen_the_tolerance_but_in_an_old_certificate():
    program = IntegerProgram([1, 1], integrality=[1, 0], bounds=(0, 1000), constant=1e12)
    poor = solved(program).certificate | {"solution": {"values": {"x1": 1}}, "gap": None}
    poor["objective"] = 10**12 + 1
    assert poor["status"] == "optimal" and "status" in optkit.verify(program, poor).reason
    old = optkit.verify(program, poor | {"version": 2})
    assert old.optimal and "constant" in old.earlier_reading[0]
    assert "1e-09" in old.tolerances[0] and old.tolerances[0].endswith("absolute gap is 1")


@pytest.mark.parametrize("constant", [0.1, 1e9 + 0.1])
@pytest.mark.parametrize("least", [0, 1])
def test_a_constant_does_not_keep_the_gap_open(constant, least):
    rows = [[3, 7], [1, -1]], [least, -0.5], np.inf
    program = IntegerProgram([1.3, 1], constraints=rows, integrality=[0, 1], constant=constant)
    assert solved(program).status == "optimal"


@pytest.mark.filterwarnings("ignore:the certificate is for the input as an earlier release")
def test_an_old_certificate_keeps_the_old_reading_of_its_numbers():
    def made():
        rows = np.diag([THIRD, -1 / 604800000, 1, 1]), [1, -1, 0.1 * 3, math.pi], np.inf
        return IntegerProgram([1, -1, 1, 1], constraints=rows, integrality=[1, 1, 0, 0])

    with earlier.as_in_version(2):
        old = optkit.solve(made()).certificate | {"version": 2}
    assert old["fingerprint"] != made().fingerprint and old["solution"]["values"]["x1"] == 4
    check = optkit.verify(made(), old)
    assert check.optimal and not check.widened and len(check.earlier_reading) == 3
    assert not optkit.verify(made(), old | {"version": 3})


def test_numbers_of_any_size_are_solved_or_refused():
    arguments = {"constraints": ([1e-300, 1], 1, None)}
    assert solved(IntegerProgram([1, 1], **arguments)).objective == 1
    with pytest.raises(InputError, match="1e-300 is too small"):
        optkit.solve(IntegerProgram([1, 1], **arguments, as_written=True))
    assert solved(optkit.read(ROOT / "tests" / "program" / "wide-range.lp")).status == "unbounded"


@pytest.mark.parametrize(
    "arguments",
    [
        {"constraints": ([[1], [1]], [1e-8, -1], [1, 0])},
        {"constraints": ([THIRD], 1, 1), "integrality": 1, "as_written": True},
    ],
)
def test_a_narrow_infeasibility_is_called_so(arguments):
    program = IntegerProgram([1], **arguments)
    with pytest.warns(InputWarning, match="HiGHS finds an answer that holds within 1e-06"):
        assert solved(program).status == "infeasible"


def test_a_near_answer_that_cannot_be_repaired_is_explained():
    program = IntegerProgram([1, 9], constraints=([1, -1e7], None, 0), integrality=[0, 1])
    with pytest.warns(InputWarning, match="other solvers would accept.*sums to 1 but"):
        judged = optkit.certify(program, [1, 1e-7])
    assert judged.verdict == "infeasible" and "off by 1e-07" in judged.reasons[0]


def test_a_side_that_is_the_noise_of_a_cancelled_sum_admits_zero():
    rows = [1, -60], -2.84217e-14, -2.84217e-14
    assert not IntegerProgram([1, 1], constraints=rows, integrality=1).violations([60, 1])


def test_a_repair_goes_far_if_the_cost_stays():
    rows = [[1, 0, -1e6], [1, 1, 0]], [-np.inf, 1], [0, 1]
    program = IntegerProgram([1, 1, 0], constraints=rows, integrality=[0, 0, 1])
    with pytest.warns(InputWarning, match="repaired"):
        assert optkit.certify(program, [0.1, 0.9, 1e-7]).verdict == "optimal"


def test_an_answer_with_only_its_integers_is_completed():
    with pytest.warns(InputWarning, match="completed by an LP"):
        judged = optkit.certify(workshop(), {"chairs": 4, "tables": 2})
    assert judged.verdict == "optimal" and judged.solution["overtime"] == Fraction(4, 3)
    assert "completed by an LP" in str(judged).splitlines()[0]
    with pytest.warns(InputWarning, match="no values were found that fit"):
        assert optkit.certify(workshop(), {"chairs": 400}).verdict == "infeasible"
