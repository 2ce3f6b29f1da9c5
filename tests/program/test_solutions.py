"""Solutions from elsewhere, their repair, and programs that have no optimum."""

from fractions import Fraction

import highspy
import numpy as np
import pulp
import pytest

import optkit
from optkit import InputError, IntegerProgram
from optkit.errors import InputWarning
from tests.program.oracle import drawn, workshop

BEST = {"chairs": 4, "tables": 2, "overtime": Fraction(4, 3)}
FILES = {
    "cbc": """\
Optimal - objective value 165.62666667
      0 chairs                 4               19.99
      2 overtime       1.3333333                   0
      3 tables                 2                45.5
""",
    "cbc with rows": """\
Stopped on time - objective value 165.62666667
      0 wood                   1                   0
      1 hours                 10           1.3333333
      2 orders                 2                   0
      0 chairs                 4               19.99
      1 idle                   0                  -1
      2 overtime       1.3333333                   0
      3 tables                 2                45.5
""",
    "scip": """\
solution status: optimal solution found
objective value:                     265.626666666667
chairs                                              4 \t(obj:19.99)
tables                                              2 \t(obj:45.5)
overtime                             1.33333333333333 \t(obj:-4)
""",
    "gurobi": """\
# Solution for model workshop
# Objective value = 2.6562666666666667e+02
chairs 4
idle -0
overtime 1.3333333333333333e+00
tables 1.9999999999
""",
    "miplib": "=obj= 265.6266667\nchairs 4\ntables 2\novertime 1.33333333\n",
    "table": "variable,value\nchairs,4\ntables,2\novertime,4/3\n",
    "json": '{"values": {"chairs": 4, "tables": 2, "overtime": "4/3"}}',
}


@pytest.fixture
def model(tmp_path):
    optkit.write(IntegerProgram.from_pulp(workshop()), tmp_path / "workshop.mps")
    return tmp_path / "workshop.mps"


@pytest.mark.parametrize("writer", FILES)
def test_solution_files_go_to_certify(writer, model, command):
    (path := model.with_suffix(".sol")).write_text(FILES[writer])
    judged = command("certify", model, "--solution", path, "--json").json
    assert judged["verdict"] == "optimal"
    assert judged["solution"]["values"] == {name: float(x) for name, x in BEST.items()}


@pytest.mark.parametrize("style", [0, 1, 4], ids=["raw", "pretty", "sparse"])
def test_so_do_those_that_highs_writes(style, model, command):
    highs, path = highspy.Highs(), model.with_suffix(".sol")
    highs.silent()
    highs.readModel(str(model))
    highs.run()
    highs.writeSolution(str(path), style)
    assert command("certify", model, "--solution", path, "--json").json["verdict"] == "optimal"


def test_and_what_optkit_writes(model, command):
    command("solve", model, "--output", path := model.with_suffix(".csv"))
    judged = command("certify", model, "--solution", path, "--json").json
    assert (judged["verdict"], judged["warnings"]) == ("optimal", [])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("chairs 4\nstools 2\n", "line 2"),
        ("chairs 4\nchairs 2\n", "given twice"),
        ("chairs four\n", "must be a number"),
        ("Infeasible - objective value 0.0\n      0 chairs 4 0\n", "holds no solution"),
        ("# Columns 4\nchairs 4\n", "4 columns are announced"),
    ],
)
def test_a_bad_solution_file_is_refused(text, cause, model, command):
    (path := model.with_suffix(".sol")).write_text(text)
    finished = command("certify", model, "--solution", path)
    assert finished.status == 2 and cause in finished.err


@pytest.mark.filterwarnings("ignore::optkit.errors.InputWarning")
def test_a_solved_pulp_model_is_a_solution():
    with pytest.raises(InputError, match="solve it first"):
        optkit.certify(lp := workshop(), lp)
    lp.solve(pulp.HiGHS(msg=False))
    assert optkit.certify(lp, lp).verdict == "optimal"


def test_a_solution_within_the_tolerance_is_repaired_and_the_verdict_says_so():
    with pytest.warns(InputWarning, match="repaired"):
        judged = optkit.certify(workshop(), BEST | {"chairs": 4.0000003, "overtime": 1.3333333})
    assert (judged.verdict, judged.solution) == ("optimal", BEST)
    assert "repaired" in judged.repair and "repaired" in str(judged)
    assert optkit.certify(workshop(), BEST).repair is None


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"overtime": 1.333}, "'hours' sums to 10.001 but must be 10"),
        ({"chairs": 3.5, "overtime": 1}, "'chairs' is 3.5 but must be whole"),
        ({"overtime": 6, "idle": 14}, "'overtime' is 6 but must be at most 5"),
    ],
)
def test_one_beyond_it_is_infeasible(change, reason):
    judged = optkit.certify(workshop(), BEST | change)
    assert judged.verdict == "infeasible" and reason in judged.reasons[0]


@pytest.mark.filterwarnings("ignore::optkit.errors.InputWarning")
def test_a_blurred_optimum_is_repaired_to_the_optimum():
    rng, repaired = np.random.default_rng(0), 0
    for seed in range(40):
        if (best := optkit.solve(program := drawn("mixed", seed).program())).solution is not None:
            blurred = best.indexed.floats + rng.uniform(-2e-8, 2e-8, program.variables.count)
            judged = optkit.certify(program, blurred)
            repaired += judged.repair is not None
            if judged.repair is not None:
                assert (judged.verdict, judged.submitted_objective) == ("optimal", best.objective)
    assert repaired > 25


def test_the_constraints_in_conflict_are_named():
    lp = workshop()
    lp += lp.variablesDict()["chairs"] >= 5, "contract"
    result = optkit.solve(lp)
    assert result.status == optkit.verify(lp, result.certificate).status == "infeasible"
    assert result.statistics["conflicting_constraints"] == ["wood", "orders", "contract"]
    assert "contract" in str(result) and "contract" in result.reasons[0]


def test_a_conflict_that_needs_integrality_is_proved_and_said_to():
    program = IntegerProgram([1, 1], constraints=([4, 7], 9, 9), integrality=1)
    result = optkit.solve(program)
    assert optkit.verify(program, result.certificate).status == "infeasible"
    assert "integrality" in result.reasons[0]


def test_a_sum_that_misses_its_side_by_divisibility_needs_no_tree():
    rows = [0.2, -0.4], 0.25, 0.35
    program = IntegerProgram([-1, 0], constraints=rows, integrality=1, bounds=(None, None))
    result = optkit.solve(program)
    assert optkit.verify(program, result.certificate).status == "infeasible"
    assert "a multiple of 0.2, and none lies between 0.25 and 0.35" in result.reasons[0]


@pytest.mark.parametrize("method", ["auto", "exact", "mip", "grasp", "lagrasp"])
def test_an_unbounded_program_comes_with_a_ray(method):
    program = IntegerProgram([1, 0], constraints=([2, -3], 1, 1), integrality=1, sense="max")
    result = optkit.solve(program, method)
    ray, certificate = result.details["ray"], result.certificate
    assert (result.status, result.bound) == ("unbounded", None)
    assert 2 * Fraction(ray[0]) == 3 * Fraction(ray[1]) > 0
    assert optkit.verify(program, certificate).status == "unbounded"
    bent = certificate | {"solution": certificate["solution"] | {"ray": {"x1": 1}}}
    assert "along the ray" in optkit.verify(program, bent).reason


def test_equations_that_hold_only_within_a_tolerance_have_no_solution():
    rows = [[3, 0], [1, 0]], [1, 0.333333333], [1, 0.333333333]
    program = IntegerProgram([1, 1], constraints=rows, bounds=(0, 1), as_written=True)
    with pytest.warns(InputWarning, match="no exact solution"):
        result = optkit.solve(program, "mip")
    assert result.solution is None and optkit.verify(program, result.certificate).valid
