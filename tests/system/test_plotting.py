import sys

import pytest
from matplotlib.figure import Figure

import optkit
from optkit import plotting, registry
from tests.conftest import ROOT


@pytest.mark.parametrize("name", registry.PROBLEMS)
def test_every_problem_has_a_picture(name, command, tmp_path):
    file, answer = tmp_path / "instance", tmp_path / "answer.json"
    command("generate", name, "-o", file)
    solved = command(
        "solve", file, "-m", "grasp", "--iterations", 3, "--json", "--plot", tmp_path / "run.png"
    )
    assert (tmp_path / "run.png").read_bytes().startswith(b"\x89PNG")
    answer.write_text(solved.out)
    assert command("plot", file, "--solution", answer, "-o", tmp_path / "solution.svg").status == 0
    assert f"{solved.json['objective']:.10g}" in (tmp_path / "solution.svg").read_text()


def test_functions_draw_the_data_on_the_given_axes():
    problem = optkit.KCover({"$\\a$": ["$\\b{$", "y"], "c": ["y"]}, k={"$\\b{$": 1, "y": 2})
    result, figure = optkit.solve(problem, "grasp", iterations=2), Figure()
    coverage, history, alpha = figure.subplots(3)
    assert plotting.plot_solution(problem, result.solution, coverage) is coverage
    assert coverage.patches[0].get_data().values.tolist() == [1, 2]
    assert plotting.plot_history(result, history).lines[0].get_ydata()[-1] == 2
    assert sum(
        bar.get_height() for bar in plotting.plot_alpha(result, alpha).patches
    ) == pytest.approx(1)
    figure.draw_without_rendering()


def test_a_missing_extra_is_named_before_the_solve(command, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    finished = command("solve", ROOT / "data" / "stations.csv", "--plot", tmp_path / "p.png")
    assert (finished.status, finished.out) == (2, "")
    assert 'pip install ".[plot]"' in finished.err


def test_a_notebook_shows_names_as_text():
    assert "&lt;b&gt;" in optkit.solve(optkit.KCover({"<b>": [1]}))._repr_html_()


def test_a_model_with_side_constraints_gets_its_problems_picture():
    model = optkit.to_pulp(optkit.read(ROOT / "data" / "stations.csv"))
    model += model.variables["Ferry"] == 1
    assert plotting.plot_result(optkit.solve(model)).axes[0].get_title() == "kcover: cost 16"


def test_a_plain_list_of_times_is_a_sample():
    axes = plotting.plot_ttt([3, 0, 1.5, 2, 8], Figure().subplots())
    assert axes.lines[0].get_xydata()[-1].tolist() == [8, pytest.approx(0.9)]
    assert len(plotting.plot_qq({"a": [1, 2], "b": (4, 3)}, Figure().subplots()).lines) == 2
    with pytest.raises(optkit.InputError, match="times"):
        plotting.plot_ttt([1, -2])
