"""An output's extension is honoured or refused."""

import json

import openpyxl
import pytest

import optkit
from optkit import InputError
from optkit.formats.outputs import write_solution
from optkit.formats.solutions import read_solution
from tests.conftest import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::optkit.errors.InputWarning")


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx", ".json", ".json.gz", ".sol", ".txt"])
def test_a_written_solution_reads_back(tmp_path, suffix):
    cover = optkit.KCover({"=A1": [1], "007": [2], "c d": [3]}, [1.5, 2, 3])
    program = optkit.IntegerProgram([1, 2, 4], variable_names=["x[0]", "y", "z"])
    for problem, solution in ((cover, ["=A1", "007", "c d"]), (program, {"x[0]": 0.5, "z": 2})):
        indexed, path = problem.parse(solution, ids=False), tmp_path / f"answer{suffix}"
        write_solution(problem, indexed, path)
        assert problem.cost(read_solution(problem, path)) == problem.cost(indexed)
        if suffix == ".json":
            assert json.loads(path.read_text())["objective"] == problem.evaluate(solution)
        if suffix == ".xlsx":
            assert openpyxl.load_workbook(path).active["A2"].data_type == "s"


def test_a_plan_as_a_workbook_lists_its_sites_with_their_prices(tmp_path):
    problem = optkit.read(ROOT / "data" / "plan.xlsx", radius=11, partial=True)
    chosen = problem.parse(["Beacon Hill", "Water Tower"], ids=False)
    write_solution(problem, chosen, path := tmp_path / "plan.xlsx")
    assert [row[:3] for row in openpyxl.load_workbook(path)["sites"].values][1:] == [
        ("Beacon Hill", "new", 16000),
        ("Water Tower", "built", 0),
        ("Total", None, 16000),
    ]
    assert sorted(read_solution(problem, path)) == sorted(chosen)


@pytest.mark.parametrize("option", ["--output", "--certificate"])
def test_another_kind_of_file_is_refused_before_any_work(command, tmp_path, option):
    done = command("solve", tmp_path / "not even read", option, tmp_path / "plan.pdf")
    assert (done.status, list(tmp_path.iterdir())) == (2, [])
    assert "cannot be written as .pdf" in done.err


@pytest.mark.parametrize(
    ("name", "suffix", "format"),
    [("ap3", ".csv", "triples"), ("tdma", ".npy", "npy"), ("planar", ".graphml", "graphml")],
)
def test_an_instance_is_written_as_its_name_asks(tmp_path, name, suffix, format):
    problem, path = optkit.generate(name), tmp_path / f"instance{suffix}"
    optkit.write(problem, path)
    assert optkit.read(path, name, format).fingerprint == problem.fingerprint
    with pytest.raises(InputError, match=r"cannot be written as \.xlsx"):
        optkit.write(problem, tmp_path / "instance.xlsx")
