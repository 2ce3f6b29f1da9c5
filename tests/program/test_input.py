"""Programs from PuLP, from scipy's arguments and from files."""

import math
from fractions import Fraction

import highspy
import numpy as np
import pandas as pd
import pulp
import pytest
from scipy import optimize, sparse

import optkit
from optkit import InputError, IntegerProgram
from optkit.errors import InputWarning
from tests.program.oracle import drawn, workshop

MPS = """\
NAME          SAMPLE
OBJSENSE
    MAX
ROWS
 N  PROFIT
 L  WOOD
 G  MIX
 E  EVEN
COLUMNS
    MARKER    'MARKER'                 'INTORG'
    CHAIRS    PROFIT          19.99    WOOD              0.1
    CHAIRS    MIX                 1
    MARKER    'MARKER'                 'INTEND'
    SHIFT     PROFIT             -1    EVEN                3
RHS
    RHS       WOOD              0.3    EVEN                1
    RHS       PROFIT             -5
RANGES
    RNG       MIX                 8
BOUNDS
 UP BND       CHAIRS             10
 FR BND       SHIFT
ENDATA
"""
LP = """\
\\ a comment
Maximize
 PROFIT: 19.99 CHAIRS - SHIFT + 5
Subject To
 WOOD: 0.1 CHAIRS <= 0.3
 MIX: 0 <= CHAIRS <= 8
 EVEN: 3 SHIFT = 1
Bounds
 CHAIRS <= 10
 SHIFT free
Generals
 CHAIRS
End
"""


@pytest.mark.parametrize("text", [MPS, LP], ids=["mps", "lp"])
def test_decimals_in_files_are_exact(read, text):
    """In floats, three tenths exceed 0.3."""
    result = optkit.solve(program := read(text))
    assert result.solution == {"CHAIRS": 3, "SHIFT": Fraction(1, 3)}
    assert result.objective == float(Fraction("64.97") - Fraction(1, 3))
    assert result.certificate["status"] == "optimal"
    assert program.fingerprint == read(MPS).fingerprint


@pytest.mark.parametrize("suffix", ["mps", "lp"])
@pytest.mark.parametrize("kind", ["general", "unlimited", "location"])
@pytest.mark.filterwarnings("ignore::optkit.errors.InputWarning")
def test_files_mean_to_highs_and_pulp_what_they_mean_to_us(kind, suffix, tmp_path):
    path = tmp_path / f"model.{suffix}"
    for data in (drawn(kind, seed) for seed in range(8)):
        data.unit, data.constant = 10, 0  # PuLP writes few digits, and no constant
        if (optimum := data.optimum()) is None or math.isinf(optimum):
            continue
        optkit.write(data.program(), path, suffix)
        highs = highspy.Highs()
        highs.silent()
        highs.readModel(str(path))
        highs.run()
        assert highs.getObjectiveValue() == pytest.approx(float(optimum), abs=1e-5)
        for write in (highs.writeModel, getattr(data.pulp(), f"write{suffix.upper()}")):
            write(str(path))
            assert optkit.solve(optkit.read(path)).objective == float(optimum)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (MPS.replace("ENDATA", "QUADOBJ\n    SHIFT SHIFT 2\nENDATA"), "line 23.*quadratic terms"),
        (MPS.replace("ENDATA", "SOS\n S1 SOS s1 1\nENDATA"), "line 23.*SOS constraints"),
        (MPS.replace("ENDATA", "INDICATORS\n IF MIX CHAIRS 1\nENDATA"), "indicator constraints"),
        (MPS.replace(" UP BND", " SC BND"), "line 21.*semi-continuous"),
        (MPS.replace("ENDATA\n", ""), "ends before ENDATA"),
        (MPS.replace("CHAIRS    MIX", "CHAIRS    MAX"), "line 12.*no row 'MAX'"),
        (MPS.replace("19.99", "19,99"), "line 11.*19,99"),
        (LP.replace("+ 5", "+ [ SHIFT ^ 2 ] / 2"), "line 3.*quadratic terms"),
        (LP.replace("3 SHIFT", "3 SHIFT * CHAIRS"), "line 7.*quadratic terms"),
        (LP.replace("EVEN:", "EVEN: CHAIRS = 1 ->"), "line 7.*indicator constraints"),
        (LP.replace("End", "SOS\n s1: S1:: CHAIRS:1 SHIFT:2\nEnd"), "SOS constraints"),
        (LP.replace("= 1", "= 1 + CHAIRS"), "line 7.*must stand on the left"),
        (LP.replace("End\n", ""), "the end of the file"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_bad_file_is_refused_with_place_and_cause(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (MPS.replace(" UP BND       CHAIRS             10\n", ""), "'CHAIRS', are taken as binary"),
        (MPS.replace(" L  WOOD", " N  SPARE\n L  WOOD"), "'SPARE', are not used"),
        (MPS.replace("CHAIRS             10", "CHAIRS             -1"), "negative upper bound"),
        (MPS.replace("BND       SHIFT", "BND       SHAFT"), "line 22: 'SHAFT' is in no constraint"),
        (LP.replace("EVEN", "WOOD"), "line 7: 'WOOD' names several constraints"),
        (LP.replace("Generals\n CHAIRS", "Generals\n CHAIR"), "'CHAIR' is in no constraint"),
    ],
    ids=lambda value: value[-20:],
)
def test_what_could_be_meant_otherwise_is_named(read, text, warning):
    with pytest.warns(InputWarning, match=warning):
        read(text)


@pytest.mark.parametrize(
    ("version", "profit"), [(3, "2.000000000000e+00"), (4, "-2.000000000000e0")]
)
def test_pulps_comment_on_the_sense_is_read_as_its_version_means_it(read, version, profit):
    rest = f"NAME m\nROWS\n N OBJ\nCOLUMNS\n x OBJ {profit}\nBOUNDS\n UP BND x 3\nENDATA\n"
    with pytest.warns(InputWarning, match=f"as PuLP {version} means it"):
        program = read(f"*SENSE:Maximize\n{rest}")
    assert (program.sense, program.c[0]) == ("max", 2)
    assert read(f"*SENSE:Maximize\nOBJSENSE\n MIN\n{rest}").sense == "min"


def test_the_arguments_of_milp_mean_the_same():
    arguments = {
        "constraints": [
            optimize.LinearConstraint([[-1, 1, 0], [3, 2, 1]], ub=[1, 12]),
            optimize.LinearConstraint(sparse.coo_array([[2, 3, -2]]), 1, 11.5),
        ],
        "integrality": [1, 1, 0],
        "bounds": optimize.Bounds([0, -1, 0], [9, np.inf, 0.25]),
    }
    theirs = optimize.milp([-1, -4, 0.5], **arguments)
    program = IntegerProgram([-1, -4, 0.5], **arguments)
    assert optkit.solve(program).objective == pytest.approx(theirs.fun)
    assert optkit.certify(program, theirs).verdict == "optimal"


def test_labelled_data_are_matched_by_label():
    costs, needs = pd.Series({"oats": 3, "milk": 5}), pd.Series({"fat": 4, "fibre": 2})
    contents = pd.DataFrame({"milk": [0, 2], "oats": [1, 0]}, index=["fibre", "fat"])
    program = IntegerProgram(costs, constraints=(contents, needs, None), bounds=(0, 9))
    assert optkit.solve(program).solution == {"oats": 2, "milk": 2}
    assert "'fat'" in program.violations({"oats": 2})[0]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"c": []}, "at least one variable"),
        ({"c": [1, math.nan]}, "nan"),
        ({"constraints": ([[1, 2, 3]], 0, 1)}, r"shape \(1, 3\), for 2 variables"),
        ({"constraints": ([[1, math.inf]], 0, 1)}, "coefficient of variable 1 in constraint 0"),
        ({"constraints": ([[1, 1]], [0, 0], 1)}, "one number or 1, not 2"),
        ({"constraints": optimize.NonlinearConstraint(sum, 0, 1)}, "nonlinear"),
        ({"integrality": [0, 2]}, "semi-continuous"),
        ({"bounds": [(0, 1), (0, 5)]}, "not a pair per variable"),
        ({"bounds": (math.nan, 1)}, "cannot be nan"),
        ({"sense": "best"}, "sense"),
        ({"variable_names": ["a", "a"]}, "'a'"),
    ],
)
def test_bad_arguments_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        IntegerProgram(**{"c": [1, 2]} | arguments)


def test_a_pulp_model_keeps_its_names_and_takes_the_answer_back():
    result = optkit.solve(lp := workshop())
    assert result.solution == {"chairs": 4, "tables": 2, "overtime": Fraction(4, 3)}
    result.assign(lp)
    assert pulp.value(lp.objective) == pytest.approx(result.objective)
    assert optkit.verify(lp, result.certificate).optimal
    lp += lp.variablesDict()["tables"] <= 1
    assert not optkit.verify(lp, result.certificate)


def test_a_pulp_model_needs_no_objective():
    lp = pulp.LpProblem("riddle")
    lp += 3 * lp.add_variable("a", 0, cat="Integer") + 5 * lp.add_variable("b", cat="Binary") == 11
    assert optkit.solve(lp).solution == {"a": 2, "b": 1}


def test_an_sos_in_a_pulp_model_is_refused():
    lp = workshop()
    weights = {variable: 1.0 + j for j, variable in enumerate(lp.variables())}
    if hasattr(lp, "add_sos_group"):  # PuLP 4
        lp.add_sos_group(pulp._rustcore.SosKind.Sos1, "one", weights)
    else:
        lp.sos1["one"] = weights
    with pytest.raises(InputError, match="SOS constraints"):
        optkit.solve(lp)


def test_noise_from_arithmetic_on_decimals_is_removed():
    program = IntegerProgram([1], constraints=([0.1 * 3], None, 0.9), integrality=1, sense="max")
    assert optkit.solve(program).objective == 3
    assert any("noise" in line for line in program.reading)
