import csv
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np
import pytest

import optkit
from optkit import InputError
from optkit.experiments import (
    Study,
    TimeToTarget,
    bench,
    certify_batch,
    load_study,
    multistart,
    ttt,
)
from tests.conftest import ROOT

SAMPLE = ROOT / "data" / "cover-sample.txt"
COVERS = {f"cover {seed}": optkit.generate("kcover", seed=seed, k=2) for seed in range(2)}


def outcomes(study):
    return [(run["instance"], run["method"], run["seed"], run["objective"]) for run in study.runs]


def wait_for(condition):
    deadline = time.monotonic() + 240
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_study_resumes_after_a_torn_line_with_no_run_lost_or_repeated(tmp_path):
    log, seen = tmp_path / "log", []
    first = bench(COVERS, ["grasp"], 3, iterations=5, log=log, on_run=lambda run: run["seed"] == 1)
    assert (first.complete, len(first.runs)) == (False, 2)
    log.write_bytes(log.read_bytes() + b'{"version": 1, "instan')
    resumed = bench(COVERS, ["grasp"], 3, iterations=5, log=log, on_run=seen.append)
    assert len(seen) == 4
    assert outcomes(resumed) == outcomes(bench(COVERS, ["grasp"], 3, iterations=5))
    assert outcomes(load_study(log)) == outcomes(resumed)


def test_runs_under_other_limits_are_not_reused(tmp_path):
    for iterations in (1, 2):
        study = bench(COVERS, "grasp", iterations=iterations, log=tmp_path / "log")
        assert {run["iterations"] for run in study.runs} == {iterations}


def test_a_file_that_is_no_log_is_left_alone(tmp_path):
    (tmp_path / "notes").write_text("my notes")
    with pytest.raises(InputError, match="line 1: not an entry"):
        bench(COVERS, "greedy", log=tmp_path / "notes")
    assert (tmp_path / "notes").read_text() == "my notes"


def test_stored_logs_of_version_1_still_open():
    assert load_study(ROOT / "tests" / "stored" / "study-v1.jsonl").summary()[0]["runs"] == 2


def test_a_study_of_the_release_resumes_with_no_run_repeated(tmp_path, command):
    released = ROOT / "tests" / "stored" / "released" / "6204039"
    log = shutil.copy(released / "study.jsonl", tmp_path)
    arguments = "-m", "grasp", "-m", "lagrasp", "--seeds", 2, "--iterations", 20, "--log", log
    finished = command("bench", released / "kcover.txt", "-k", 3, *arguments, "--json")
    assert [(row["runs"], row["unchecked"]) for row in finished.json["summary"]] == [(2, 0)] * 2
    assert (finished.err, len(load_study(log).runs)) == ("", 4)


def test_failures_are_recorded_and_the_rest_go_on(tmp_path):
    (tmp_path / "broken").write_text("2 2\n1")
    study = bench(
        {"a": SAMPLE, "b": tmp_path / "broken"},
        {"ok": "greedy", "bad": lambda problem, seed: 1 / 0},
    )
    assert ["error" in run for run in study.runs] == [False, True, True, True]
    assert [row["failed"] for row in study.summary()] == [1, 2]
    with pytest.raises(InputError, match="did you mean 'greedy'"):
        bench(COVERS, "gredy")


def dies_on_seed_1(problem, seed):
    if seed == 1:
        os._exit(1)
    return {"objective": seed}


def test_a_dying_process_fails_only_its_own_run():
    study = bench({"a": COVERS["cover 0"]}, {"m": dies_on_seed_1}, 6, workers=2)
    assert [run.get("objective") for run in study.runs] == [0, None, 2, 3, 4, 5]


def test_results_do_not_depend_on_the_workers():
    alone = bench(COVERS, ["grasp", "lagrasp:beta=0.5"], 2, iterations=10)
    assert outcomes(
        bench(COVERS, ["grasp", "lagrasp:beta=0.5"], 2, iterations=10, workers=2)
    ) == outcomes(alone)
    problem = COVERS["cover 0"]
    with ThreadPoolExecutor(3) as pool:
        merged = multistart(problem, "lagrasp", iterations=10, executor=pool)
    assert merged.certificate == multistart(problem, "lagrasp", iterations=10).certificate
    singles = [optkit.lagrasp(problem, iterations=10, seed=seed) for seed in range(8)]
    assert merged.objective == min(result.objective for result in singles)
    assert merged.verified_bound == max(result.verified_bound for result in singles)


def test_a_killed_driver_loses_and_doubles_nothing(tmp_path, command):
    log = tmp_path / "log"
    arguments = [
        "bench",
        str(SAMPLE),
        "-m",
        "grasp",
        "--iterations",
        "300",
        "--seeds",
        "20",
        "--log",
        str(log),
        "-q",
    ]
    with subprocess.Popen(
        [sys.executable, "-m", "optkit", *arguments, "--workers", "2"], cwd=ROOT
    ) as driver:
        wait_for(lambda: log.exists() and log.read_text().count("\n") >= 2)
        driver.kill()
    assert command(*arguments).status == 0
    assert sorted(json.loads(line)["seed"] for line in log.read_text().splitlines()) == list(
        range(20)
    )


def test_a_dask_cluster_survives_a_killed_worker(tmp_path):
    distributed = pytest.importorskip("distributed")
    announcement = tmp_path / "scheduler.json"
    with ExitStack() as stack:

        def start(*arguments):
            process = subprocess.Popen(
                [
                    sys.executable,
                    "-m",
                    "dask",
                    *arguments,
                    "--host",
                    "127.0.0.1",
                    "--no-dashboard",
                    "--dashboard-address",
                    "127.0.0.1:0",
                ],
                cwd=tmp_path,
                env=os.environ | {"PYTHONPATH": str(ROOT)},
                stderr=subprocess.DEVNULL,
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", "0", "--scheduler-file", str(announcement))
        wait_for(lambda: announcement.exists() and announcement.read_text().rstrip().endswith("}"))
        address = json.loads(announcement.read_text())["address"]
        workers = [start("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        with distributed.Client(address) as client:
            client.wait_for_workers(2, timeout=240)
        options = {"iterations": 200, "log": tmp_path / "log"}
        study = bench(
            COVERS,
            "grasp",
            8,
            scheduler=address,
            on_run=lambda run: workers[0].send_signal(signal.SIGKILL),
            **options,
        )
        merged = multistart(COVERS["cover 0"], "grasp", 8, scheduler=address, iterations=200)
        answers = [{"instance": SAMPLE, "k": 2, "objective": value} for value in (577, 578)]
        verdicts = certify_batch(answers, scheduler=address, certificates=tmp_path / "proofs")
    assert verdicts.counts() == {"impossible": 1, "optimal": 1}
    assert len(list((tmp_path / "proofs").iterdir())) == 2
    assert outcomes(study) == outcomes(bench(COVERS, "grasp", 8, iterations=200))
    assert len((tmp_path / "log").read_text().splitlines()) == 16
    assert merged.objective == min(run["objective"] for run in study.runs[:8])


def study_of(table, sense="min"):
    return Study(
        [
            {"instance": name, "method": method, "sense": sense, "objective": value, "seconds": 1.0}
            for name, row in table.items()
            for method, values in row.items()
            for value in values
        ]
    )


def test_the_papers_measures():
    table = {"x": {"a": [100, 104], "b": [102], "c": [102]}, "y": {"a": [55], "b": [50], "c": [60]}}
    keys = "#best", "mean deviation %", "score", "seconds"
    assert [[row[k] for k in keys] for row in study_of(table).summary()] == [
        [1, 5, 1, 2],
        [1, 1, 1, 2],
        [0, 11, 3, 2],
    ]
    assert [row["score"] for row in study_of(table, "max").summary()] == [1, 3, 1]


def test_names_stay_text_in_every_report():
    study = study_of({"=a|b_$%\\": {"m": [1]}})
    assert list(csv.reader(study.report("csv").splitlines()))[1][0] == "'=a|b_$%\\"
    assert r"| =a\|b\_\$%\\ |" in study.report("markdown")
    assert r"=a\textbar{}b\_\$\%\textbackslash{} &" in study.report("latex")


def test_the_fit_recovers_an_exponential_distribution():
    times = 2 + np.random.default_rng(0).exponential(3, 20_000)
    for limit in (np.inf, 4.5):
        sample = TimeToTarget(times[times < limit], np.full((times >= limit).sum(), limit))
        assert sample.fit == pytest.approx((2, 3), rel=0.04)
        assert sample.speedup(4) == pytest.approx(5 / 2.75, rel=0.04)
        assert sample.median == pytest.approx(2 + 3 * np.log(2), rel=0.02)


def test_misses_are_censored_not_dropped():
    sample = TimeToTarget([1, 2, 3], [9, 9])
    assert sample.probabilities == pytest.approx([0.1, 0.3, 0.5])
    assert TimeToTarget([1], [9, 9]).median is None
    assert sample.beats(TimeToTarget([2.5], [9])) == (5 + 2 / 2) / 10
    missed = ttt(COVERS["cover 0"], 0, ["greedy"], 3)["greedy"]
    assert (len(missed.times), len(missed.censored), missed.fit) == (0, 3, None)


def test_the_commands_write_their_reports(command, tmp_path):
    (tmp_path / "known.csv").write_text("instance,value\ncover-sample,500\n")
    report, picture = tmp_path / "r.tex", tmp_path / "t.png"
    compared = command(
        "bench",
        SAMPLE,
        "-k",
        2,
        "--reference",
        tmp_path / "known.csv",
        "--report",
        report,
        "--json",
    )
    assert compared.json["summary"][0]["mean deviation %"] == pytest.approx(15.6)
    assert report.read_text().startswith(r"\begin{tabular}")
    timed = command(
        "ttt",
        SAMPLE,
        "-k",
        2,
        "--target",
        600,
        "-m",
        "grasp",
        "-m",
        "auto",
        "--runs",
        6,
        "--plot",
        picture,
        "--json",
    )
    assert [row["runs"] for row in timed.json["summary"]] == [6, 6]
    assert picture.read_bytes().startswith(b"\x89PNG")
    assert (
        command("solve", SAMPLE, "--starts", 3, "-m", "greedy", "--json").json["statistics"][
            "starts"
        ]
        == 3
    )
