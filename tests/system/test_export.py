"""Exported files, as HiGHS, CBC and GLPK read them."""

import re
import shutil
import subprocess

import highspy
import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import optkit
from optkit.formats.program.portable import Listing, lp_text, mps_text
from tests.conftest import ROOT
from tests.small_problems import SMALL


def highs(path):
    solver = highspy.Highs()
    solver.silent()
    assert solver.readModel(str(path)) != highspy.HighsStatus.kError
    solver.setOptionValue("mip_rel_gap", 0)
    solver.run()
    optimal = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return solver.getObjectiveValue() if optimal else None


def output_of(program, *arguments):
    if shutil.which(program) is None:
        pytest.skip(f"{program} is not installed")
    done = subprocess.run([program, *arguments], capture_output=True, text=True, timeout=60)
    assert not re.search(r"(?i)(?<!0 )error|###|bad image", done.stdout), done.stdout


def cbc(path):
    output_of("cbc", path, "solve", "solution", answer := path.with_suffix(".cbc"))
    found = re.match(r"Optimal - objective value (\S+)", answer.read_text())
    return found and float(found[1])


def glpk(path, mps="--freemps"):
    answer = path.with_suffix(".glpk")
    output_of("glpsol", "--lp" if path.suffix == ".lp" else mps, path, "-w", answer)
    found = re.search(r"^s (?:mip \d+ \d+ o|bas \d+ \d+ f f) (\S+)", answer.read_text(), re.M)
    return found and float(found[1])


readers = pytest.mark.parametrize("reader", [highs, cbc, glpk])
formats = pytest.mark.parametrize("suffix", [".lp", ".mps"])


@pytest.fixture
def optimum_of(reader, suffix, tmp_path):
    def solve_exported(problem, formulation=None):
        optkit.export(problem, path := tmp_path / f"model{suffix}", formulation)
        negated = "negated" in path.read_text()
        assert negated == (problem.sense == "max" and suffix == ".mps")
        value = reader(path)
        return -value if negated and value else value

    return solve_exported


@readers
@formats
@pytest.mark.parametrize("name", [name for name in SMALL if name != "planar"])
def test_every_reader_finds_the_optimum(name, optimum_of):
    make, optimum = SMALL[name]
    for problem in map(make, (0, 1, 2, 5, 6, 7)):
        value = optimum(problem)
        assert optimum_of(problem) == (value and pytest.approx(value, rel=1e-7))


@readers
@formats
def test_integers_are_not_relaxed_and_empty_models_are_read(optimum_of):
    assert optimum_of(optkit.read(ROOT / "data" / "cover-sample.txt", k=2)) == 578
    assert optimum_of(optkit.Planarization(nx.complete_graph(6))) == 12
    assert optimum_of(optkit.MaxSAT([[]], [7])) == 7
    assert optimum_of(optkit.Steiner(nx.empty_graph(1), [0])) == 0


@readers
@formats
def test_a_cut_model_says_that_it_is_partial_and_gives_a_bound(optimum_of, suffix, tmp_path):
    problem = optkit.generate("gmst", vertices=12, cluster_size=2)
    optimum = optkit.solve(problem).objective
    for formulation in ("directed", "subpacking", "cutset", "flow"):
        assert 0 < optimum_of(problem, formulation) <= optimum + 1e-6
        assert ("PARTIAL" in (tmp_path / f"model{suffix}").read_text()) == (formulation != "flow")


@readers
@pytest.mark.parametrize(("suffix", "text_of"), [(".lp", lp_text), (".mps", mps_text)])
def test_ranges_free_variables_and_awkward_names(reader, suffix, text_of, tmp_path):
    """The optimum is (7, -3, -5/2, -4, 3): each variable stops at a limit of another kind."""
    model = Listing(
        np.array([-1, 1, 1, -1, 1 / 3]),
        sparse.csr_array([[2, 0, 0, 0, 0], [0, 2, 0, 0, 0], [0, 0, 2, 0, 0], [1] * 5, [0] * 5]),
        (np.array([1, -7, -5, -np.inf, -1]), np.array([15, 9, np.inf, np.inf, 1])),
        (np.array([0, -np.inf, -np.inf, -np.inf, 2.5]), np.array([np.inf, 8, np.inf, -4, 9])),
        np.array([True, True, False, False, True]),
        offset=0.25,
        names=(["free", "e1", "Łódź x", "x1", "a_rather_long_name"], ["obj", "st", "a", "a", ""]),
    )
    (path := tmp_path / f"model{suffix}").write_text(text_of(model, "program", False, []))
    assert reader(path) == pytest.approx(-7 - 3 - 2.5 + 4 + 1 + 0.25)


def test_short_names_and_numbers_make_fixed_mps(tmp_path):
    optkit.export(optkit.read(ROOT / "data" / "cover-sample.txt", k=2), tmp_path / "model.mps")
    assert glpk(tmp_path / "model.mps", "--mps") == 578


def test_a_pulp_model_is_exported_with_its_side_constraints(tmp_path):
    problem, path = optkit.read(ROOT / "data" / "cables.csv"), tmp_path / "model.lp"
    for formulation in ("directed", "flow"):
        model = optkit.to_pulp(problem, formulation)
        model += model.variables["Bridge"] == 0
        optkit.export(model, path)
        assert ("PARTIAL" in path.read_text()) == (formulation == "directed")
    assert highs(path) == 14


@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
def test_a_program_is_written_in_the_format_of_its_name(tmp_path, name):
    program = optkit.IntegerProgram([2, 3], constraints=([[1, 1]], 1.5, np.inf), integrality=1)
    optkit.write(program, tmp_path / name)
    assert highs(tmp_path / name) == 4
