import csv
import json
import shutil

import pandas as pd
import pytest

import optkit
from optkit import InputError
from optkit.experiments import certify_batch
from tests.conftest import ROOT


@pytest.fixture
def table(tmp_path):
    """Six answers, in a folder that is not the working one."""
    for name in ("stations.csv", "cover-sample.txt"):
        shutil.copy(ROOT / "data" / name, tmp_path)
    (tmp_path / "best").write_text("Harbour Market Hilltop")
    (tmp_path / "worse").write_text('Harbour Market "Ring Road"')
    (tmp_path / "short").write_text("Harbour")
    (tmp_path / "answers.csv").write_text(
        "Instance,solution,objective,k,seconds\n"
        "stations.csv,best,,,0.1\n"
        "stations.csv,worse,,,0.2\n"
        "stations.csv,short,,,0.3\n"
        "cover-sample.txt,,578,2,\n"
        "cover-sample.txt,,577,2,\n"
        "cover-sample.txt,,600,2,\n"
    )
    return tmp_path / "answers.csv"


def test_the_command_writes_the_table_and_the_certificates(table, command, tmp_path):
    reports = [word for end in ("csv", "md", "tex") for word in ("--report", tmp_path / f"r.{end}")]
    finished = command("certify", "--batch", table, "--certificates", tmp_path / "c", *reports)
    assert finished.status == 1
    assert finished.out.endswith("2 optimal, 2 suboptimal, 1 infeasible, 1 impossible\n")
    rows = list(csv.DictReader((tmp_path / "r.csv").read_text().splitlines()))
    assert [(row["value"], row["bound"], row["verdict"]) for row in rows] == [
        ("16", "16", "optimal"),
        ("18", "16", "suboptimal"),
        (rows[2]["value"], "", "infeasible"),
        ("578", "578", "optimal"),
        ("577", "578", "impossible"),
        ("600", "578", "suboptimal"),
    ]
    assert float(rows[1]["gap %"]) == pytest.approx(100 * 2 / 18)
    assert [row["unchecked"] for row in rows] == 3 * [""] + 3 * ["value only"]
    assert rows[1]["seconds"] == "0.2"
    *lines, rule, means, _ = (tmp_path / "r.tex").read_text().splitlines()
    assert lines[1].startswith("instance & rows & columns & value & bound & gap")
    assert lines[4].startswith(r"stations \#2 & 5 & 6 & 18 & 16 & 11.11 & suboptimal")
    assert lines[6].startswith("cover-sample k=2 & ")
    assert rule == r"\hline"
    assert means.startswith(f"mean &  &  &  &  & {(100 * 2 / 18 + 100 * 22 / 600) / 4:.2f} & ")
    assert "| 577 | 578 | - | impossible |" in (tmp_path / "r.md").read_text()
    assert len(list((tmp_path / "c").iterdir())) == 5
    saved = tmp_path / "c" / "cover-sample.txt_k=2_2.cert.json.gz"
    assert command("verify", tmp_path / "cover-sample.txt", saved, "--json").json["optimal"]


def test_a_batch_does_again_only_what_changed_or_was_lost(table, tmp_path):
    def judged_anew():
        seen = []
        options = {"certificates": tmp_path / "c", "log": tmp_path / "log"}
        assert len(certify_batch(table, on_run=seen.append, **options).runs) == 6
        return [(run["instance"], run["verdict"]) for run in seen]

    assert len(judged_anew()) == 6
    assert judged_anew() == []
    (tmp_path / "short").write_text("Harbour Market Hilltop")
    (tmp_path / "c" / "stations.csv.cert.json.gz").unlink()
    assert judged_anew() == [("stations.csv", "optimal"), ("stations.csv #3", "optimal")]


def test_workers_give_the_same_table(table):
    assert certify_batch(table, workers=2).rows() == certify_batch(table).rows()


def test_one_bad_row_does_not_stop_the_others(table, command, tmp_path):
    (tmp_path / "best").write_text("Atlantis")
    (tmp_path / "cover-sample.txt").unlink()
    finished = command("certify", "--batch", table, "--json", "--log", tmp_path / "log")
    assert finished.status == 2
    assert finished.json["counts"] == {"error": 4, "suboptimal": 1, "infeasible": 1}
    assert "there is no column 'Atlantis'" in finished.json["answers"][0]["remark"]
    assert all("error" not in json.loads(x) for x in (tmp_path / "log").read_text().splitlines())


def test_frames_problems_and_a_maximised_objective():
    problem = optkit.ObnoxiousPMedian([[1, 2**0.5, 4]], 2)
    answers = {"instance": [problem] * 2, "solution": [[0, 1], None], "objective": [None, 3]}
    verdicts = certify_batch(pd.DataFrame(answers))
    assert [row["verdict"] for row in verdicts.rows()] == ["suboptimal", "impossible"]
    shown = float(verdicts.report().splitlines()[1].split()[3])
    assert 2**0.5 <= shown < 2**0.5 + 1e-8  # rounding never strengthens a bound


def test_a_column_with_no_effect_is_named(table):
    table.write_text("instance,objective,coverage\nstations.csv,16,3\n")
    with pytest.warns(UserWarning, match="'coverage' are only copied"):
        certify_batch(table)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("instance,k\nstations.csv,2\n", "must include instance, and solution or objective"),
        ("instance,objective,k\nstations.csv,,2\n", "line 2: give an instance, and a solution"),
        ("instance,objective\nstations.csv,low\n", "line 2: the objective .* must be a number"),
    ],
)
def test_a_bad_table_is_refused(table, text, message):
    table.write_text(text)
    with pytest.raises(InputError, match=message):
        certify_batch(table)


def test_flags_of_one_answer_and_of_many_do_not_mix(table, command):
    assert "does not go with" in command("certify", "--batch", table, "--certificate", "c").err
    assert "needs --batch" in command("certify", table, "--objective", 1, "--log", "l").err


def test_a_papers_table_rounds_a_bound_outward_and_no_gap_to_zero():
    from optkit.experiments.batch import Verdicts

    run = {"instance": "a.1.mps.gz", "objective": 1234.567891, "verified_bound": 1234.567}
    run |= {
        "verdict": "undecided",
        "remarks": {"seconds": "0.98765"},
        "reasons": [],
        "warnings": [],
    }
    row = "| a.1 | 1234.57 | 1234.56 | 0.00007 | undecided | - | 0.99 |"
    assert row in Verdicts([run]).report("markdown")
